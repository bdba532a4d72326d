"""The question that a capacity study asks."""

from __future__ import annotations

from pathlib import Path

from attrs import frozen

from cpshunt.passenger.data.scenario import Scenario
from cpshunt.study.draw import Traffic


@frozen(kw_only=True)
class Standard:
    """When a size counts as reliable: if the share `reliability` of its scenarios has a plan.

    That is judged with this `confidence`, on up to `draws` scenarios. Every size gets `least_draws`, to give
    the whole curve.
    """

    reliability: float = 0.8
    confidence: float = 0.9
    draws: int = 20
    least_draws: int = 3


@frozen(kw_only=True)
class Study:
    """A capacity study: which `sizes` of traffic to try on which `variants` of a yard.

    The first variant is the yard as it is. The draws of each size have the seeds from `seed` upwards.
    """

    name: str
    variants: dict[str, Traffic]
    sizes: tuple[int, ...]
    standard: Standard
    time_limit: float
    seed: int
    inputs: tuple[Path, ...]

    def scenario(self, variant: str, size: int, draw: int) -> Scenario:
        return self.variants[variant].draw(size, self.seed + draw)
