"""The random delays of a simulation."""

from __future__ import annotations

import hashlib
import math
from typing import TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from cpshunt.errors import InputError
from cpshunt.passenger.data.plan import Arrive
from cpshunt.passenger.partial_order import Activity

Seconds: TypeAlias = NDArray[np.float64]
"""One figure for each run, or a row of them for each activity."""


@frozen(kw_only=True)
class Disturbance:
    """Independent, exponentially distributed delays. A departure is late beyond `tolerance_seconds`.

    On average an arrival is `arrival_seconds` late, and a task takes the share `overrun` longer.
    """

    arrival_seconds: float = 300
    overrun: float = 0.15
    tolerance_seconds: float = 60

    def __attrs_post_init__(self) -> None:
        for name in ("arrival_seconds", "overrun", "tolerance_seconds"):
            if not 0 <= getattr(self, name) < math.inf:
                raise InputError(f"{name} must be a number from 0 up, not {getattr(self, name)!r}")


class Draws:
    """The random delays of all runs. They depend on the names of units, so every plan meets the same ones."""

    def __init__(self, disturbance: Disturbance, runs: int, seed: str) -> None:
        self.disturbance, self.runs, self._seed = disturbance, runs, seed
        self._drawn: dict[tuple[str, ...], Seconds] = {}

    def delay(self, activity: Activity) -> Seconds | float:
        """How late an arrival is, or how much longer a service takes."""
        if isinstance(activity.action, Arrive):
            return self.disturbance.arrival_seconds * self._draw(min(activity.action.units))
        overruns = (task.seconds * self._draw(unit, task.name) for unit, task in activity.tasks)
        return self.disturbance.overrun * sum(overruns, 0.0)

    def _draw(self, *names: str) -> Seconds:
        if names not in self._drawn:
            digest = hashlib.sha256(ascii((self._seed, names)).encode()).digest()
            self._drawn[names] = np.random.default_rng(int.from_bytes(digest)).exponential(size=self.runs)
        return self._drawn[names]
