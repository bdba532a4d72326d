"""The generators as Hypothesis strategies. Hypothesis makes their random draws, and so can shrink them."""

from __future__ import annotations

from collections.abc import Callable, Collection
from random import Random
from typing import TypeVar

from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Yard
from cpshunt.testing._broken import random_broken
from cpshunt.testing._corners import corner_yard
from cpshunt.testing._planted import random_planted
from cpshunt.testing._ruled import RULES, under_rules
from cpshunt.testing._scenarios import made_harder, random_scenario
from cpshunt.testing._yards import random_yard

try:
    from hypothesis import strategies as st
    from hypothesis.errors import InvalidArgument
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "cpshunt.testing needs Hypothesis: pip install hypothesis", name=error.name
    ) from error

T = TypeVar("T")

_DRAWS = st.randoms(use_true_random=False)


def yards(*, max_tracks: int = 6) -> st.SearchStrategy[Yard]:
    """Connected yards of any shape. The tracks named G1, G2... have an end open to the main line."""
    _check_sizes(max_tracks=max_tracks)

    def padded(rng: Random) -> Yard:
        # A small yard takes as many draws as a large one, so that shrinking it disturbs no later draw.
        counted = _Counted(rng)
        yard = random_yard(counted, max_tracks=max_tracks)
        for _ in range(counted.draws, 20 * max_tracks + 20):
            rng.randint(0, 99)
        return yard

    corners = _DRAWS.map(lambda rng: corner_yard(rng, max_tracks=max_tracks))
    return st.integers(0, 9).flatmap(lambda draw: corners if draw == 9 else _DRAWS.map(padded))


def scenarios(
    *, max_tracks: int = 6, max_units: int = 5, rules: bool | Collection[str] = False
) -> st.SearchStrategy[Scenario]:
    """Scenarios that make sense, but need not have a plan. With `rules`: planted ones, made harder."""
    _check_sizes(max_tracks=max_tracks, max_units=max_units)
    if _names(rules):
        planted = planted_scenarios(max_tracks=max_tracks, max_units=max_units, rules=rules)
        return st.tuples(planted, _DRAWS).map(lambda drawn: made_harder(drawn[1], *drawn[0]))
    return _on_a_yard(max_tracks, lambda rng, yard: random_scenario(rng, yard=yard, max_units=max_units))


def planted_scenarios(
    *,
    max_tracks: int = 6,
    max_units: int = 5,
    slack: bool | None = None,
    rules: bool | Collection[str] = False,
) -> st.SearchStrategy[tuple[Scenario, Plan]]:
    """Pairs of a scenario and a valid plan for it, seldom the cheapest.

    With `slack=False`, no train waits or dawdles by choice. With None, some plans have slack and some none.
    `rules` brings in a mix of the working rules: of all of them, or of those that it names.
    """
    _check_sizes(max_tracks=max_tracks, max_units=max_units)
    planted = _on_a_yard(
        max_tracks, lambda rng, yard: random_planted(rng, yard=yard, max_units=max_units, slack=slack)
    )
    if names := _names(rules):
        return st.tuples(planted, _DRAWS).map(lambda drawn: under_rules(drawn[1], *drawn[0], names))
    return planted


def broken_plans(*, max_tracks: int = 6, max_units: int = 5) -> st.SearchStrategy[tuple[Scenario, Plan, str]]:
    """Triples of a scenario, a plan, and the name of the one basic rule that the plan breaks."""
    planted = planted_scenarios(max_tracks=max_tracks, max_units=max_units)
    return st.tuples(planted, _DRAWS).map(lambda drawn: random_broken(drawn[1], *drawn[0]))


def _names(rules: bool | Collection[str]) -> list[str]:
    if isinstance(rules, bool):
        return list(RULES) if rules else []
    names = [rules] if isinstance(rules, str) else list(rules)
    if unknown := [name for name in names if name not in RULES]:
        raise InvalidArgument(f"there is no rule {unknown[0]!r} to draw; choose from {', '.join(RULES)}")
    return names


def _check_sizes(**sizes: int) -> None:
    for name, size in sizes.items():
        if not isinstance(size, int) or size < 1:
            raise InvalidArgument(f"{name} must be a whole number of 1 or more, not {size!r}")


def _on_a_yard(max_tracks: int, generate: Callable[[Random, Yard], T]) -> st.SearchStrategy[T]:
    return st.tuples(yards(max_tracks=max_tracks), _DRAWS).map(lambda drawn: generate(drawn[1], drawn[0]))


class _Counted(Random):
    def __init__(self, source: Random) -> None:
        super().__init__(0)
        self.source, self.draws = source, 0

    def randint(self, a: int, b: int) -> int:
        self.draws += 1
        return self.source.randint(a, b)
