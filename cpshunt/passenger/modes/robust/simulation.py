"""How a plan stands up to late arrivals and tasks that overrun."""

from __future__ import annotations

import numpy as np
from attrs import frozen

from cpshunt.errors import InputError
from cpshunt.passenger.check import check
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Departure, Scenario
from cpshunt.passenger.data.validate import validate
from cpshunt.passenger.data.visits import unrolled
from cpshunt.passenger.modes.robust.disturbance import Disturbance, Draws, Seconds
from cpshunt.passenger.modes.robust.execution import Cause, CriticalPaths, WeakLink, execute
from cpshunt.passenger.modes.tidy import brought_forward
from cpshunt.passenger.partial_order import partial_order_schedule

MOST_RUNS = 20_000


@frozen(kw_only=True)
class DepartureRisk:
    """`mean_seconds` is over the runs in which it is late. 95 % of all runs stay within `p95_seconds`."""

    name: str
    time: int
    late_chance: float
    mean_seconds: float
    p95_seconds: float


@frozen(kw_only=True)
class Risk:
    """`late_chance` is the share of the runs in which any departure is late."""

    runs: int
    disturbance: Disturbance
    late_chance: float
    departures: tuple[DepartureRisk, ...]
    weak_links: tuple[WeakLink, ...]
    causes: tuple[Cause, ...]


def simulate(
    scenario: Scenario,
    plan: Plan,
    disturbance: Disturbance | None = None,
    *,
    runs: int = 1000,
    seed: int = 0,
    early: bool = False,
) -> Risk:
    """Carry out the plan many times under random delays. Raises InputError if the plan is not valid.

    Each train, track, driver, crew and facility keeps the plan's order of actions. Nothing starts before its
    planned time or, with `early`, before that order allows.
    """
    if not 1 <= runs <= MOST_RUNS:
        raise InputError(f"runs must be from 1 to {MOST_RUNS}, not {runs!r}")
    validate(scenario)
    if violations := check(scenario, plan).violations:
        raise InputError(f"only a valid plan can be simulated, and in this one {violations[0].text}")
    scenario, plan = unrolled(scenario, plan)
    draws = Draws(disturbance or Disturbance(), runs, f"simulation/{seed}")
    activities = partial_order_schedule(scenario, brought_forward(scenario, plan) if early else plan)
    times, tolerance = execute(activities, draws), draws.disturbance.tolerance_seconds
    paths = CriticalPaths(activities, draws, times)
    return Risk(
        runs=runs,
        disturbance=draws.disturbance,
        late_chance=float(np.mean(times.worst > tolerance)),
        departures=tuple(
            _risk(activity.departure, times.lateness[index], tolerance)
            for index, activity in enumerate(activities)
            if activity.departure
        ),
        weak_links=tuple(paths.weak_links()),
        causes=tuple(paths.causes()),
    )


def _risk(departure: Departure, lateness: Seconds, tolerance: float) -> DepartureRisk:
    late = lateness[lateness > tolerance]
    return DepartureRisk(
        name=departure.name,
        time=departure.time,
        late_chance=len(late) / len(lateness),
        mean_seconds=float(late.mean()) if len(late) else 0.0,
        p95_seconds=float(np.quantile(lateness, 0.95)),
    )
