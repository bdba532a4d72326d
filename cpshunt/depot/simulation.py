"""Counting the conflicts of an assignment under random delays (Gilg et al. 2017, section 5)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from attrs import frozen

from cpshunt.depot.check import check
from cpshunt.depot.data import Assignment, Depot, Placement, Side, Train, instant
from cpshunt.depot.data.delays import by_track
from cpshunt.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@frozen(kw_only=True)
class Simulation:
    """The conflicts under random delays. A conflict is a pair of trains of which one blocks the other.

    `conflict_free` is the share of the scenarios that have none.
    """

    scenarios: int
    mean_conflicts: float
    standard_error: float
    most_conflicts: int
    conflict_free: float


def simulate(depot: Depot, assignment: Assignment, *, scenarios: int = 10_000, seed: int = 0) -> Simulation:
    """Delay the arrivals at random, and count the pairs of trains of which one then blocks the other.

    Raises InputError if the assignment is invalid even without delays.
    """
    if scenarios < 1 or seed < 0:
        raise ValueError(f"scenarios must be at least 1 and seed at least 0, not {scenarios} and {seed}")
    if violations := check(depot, assignment).violations:
        raise InputError(*(f"the assignment is invalid without delays: {v.text}" for v in violations))
    return _run_scenarios(depot, assignment, scenarios, seed)


def _run_scenarios(depot: Depot, assignment: Assignment, scenarios: int, seed: int) -> Simulation:
    """Draw late arrivals, and keep departures, tracks and sides as planned.

    A train's delays depend on the seed and its place in the depot alone, so that two assignments are compared
    on the same scenarios.
    """
    import numpy as np  # NumPy is slow to load, and only a simulation needs it.

    placements = {placement.train: placement for placement in assignment.placements}
    numbers = {train.name: number for number, train in enumerate(depot.trains)}
    conflicts = np.zeros(scenarios, dtype=np.int64)
    for trains in by_track(depot, assignment).values():
        present: list[tuple[Train, NDArray[np.float64]]] = []
        origin = min(instant(train.arrival) for train in trains)
        for train in sorted(trains, key=lambda train: instant(train.arrival)):
            due = instant(train.arrival)
            delays = np.random.default_rng([seed, numbers[train.name]]).standard_exponential(scenarios)
            comes = due - origin + delays * (train.mean_delay.total_seconds() * 1e6)
            present = [(other, times) for other, times in present if instant(other.departure) > due]
            for other, other_comes in present:
                ends = instant(train.departure) - origin, instant(other.departure) - origin
                blocked = _blocked(placements[train.name], placements[other.name], comes, other_comes, ends)
                conflicts += blocked & (np.maximum(comes, other_comes) < min(ends))
            present.append((train, comes))
    return Simulation(
        scenarios=scenarios,
        mean_conflicts=float(conflicts.mean()),
        standard_error=float(conflicts.std()) / math.sqrt(scenarios),
        most_conflicts=int(conflicts.max()),
        conflict_free=float((conflicts == 0).mean()),
    )


def _blocked(
    one: Placement,
    other: Placement,
    comes: NDArray[np.float64],
    other_comes: NDArray[np.float64],
    ends: tuple[int, int],
) -> NDArray[np.bool_]:
    """In which scenarios the two stand in the wrong order for leaving, should they meet."""
    import numpy as np

    if ends[0] == ends[1] and one.leave == other.leave:
        return np.zeros(len(comes), dtype=np.bool_)
    must_be_nearer_a = one.leave == Side.A if ends[0] <= ends[1] else other.leave == Side.B
    enters_at_a = one.enter == Side.A
    if one.enter != other.enter:
        return np.full(len(comes), enters_at_a != must_be_nearer_a)
    return comes < other_comes if enters_at_a == must_be_nearer_a else comes > other_comes
