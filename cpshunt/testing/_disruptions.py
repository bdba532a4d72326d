"""Things that go wrong while a plan is carried out, for the tests and the benchmark of replanning.

Each function changes the scenario at random, and gives the time at which the change first shows. It returns
None if the scenario or the plan has nothing that could go wrong in this way.
"""

from __future__ import annotations

from collections.abc import Callable
from random import Random
from typing import NamedTuple

from attrs import evolve

from cpshunt.passenger.data.drivers import by_yard_drivers
from cpshunt.passenger.data.edits import moved, with_task_time, with_unit
from cpshunt.passenger.data.plan import Move, Plan, Service
from cpshunt.passenger.data.scenario import Crew, Occupation, Scenario

_MINUTE = 60


class Disruption(NamedTuple):
    """The changed `scenario`, the `plan` that the yard works to, and the `time` at which things go wrong."""

    scenario: Scenario
    plan: Plan
    time: int


def overdue(scenario: Scenario, plan: Plan, rng: Random) -> Disruption | None:
    """An arrival is 5 to 60 minutes late."""
    if not scenario.arrivals:
        return None
    arrival = rng.choice(scenario.arrivals)
    seconds = min(rng.randint(5, 60) * _MINUTE, scenario.end - arrival.time)
    return Disruption(moved(scenario, arrival.name, seconds, incoming=True), plan, arrival.time)


def early(scenario: Scenario, plan: Plan, rng: Random) -> Disruption | None:
    """An arrival is 2 to 20 minutes early."""
    if not scenario.arrivals:
        return None
    arrival = rng.choice(scenario.arrivals)
    seconds = min(rng.randint(2, 20) * _MINUTE, arrival.time - scenario.start)
    return Disruption(moved(scenario, arrival.name, -seconds, incoming=True), plan, arrival.time - seconds)


def overrun(scenario: Scenario, plan: Plan, rng: Random) -> Disruption | None:
    """A service lasts 5 to 45 minutes longer than the plan gives it."""
    services = [action for action in plan.actions if isinstance(action, Service)]
    if not services:
        return None
    service = rng.choice(services)
    work = [(u.name, t) for u in scenario.units if u.name in service.units for t in u.tasks]
    work = [(unit, task) for unit, task in work if task.name == service.task]
    others = sum(task.seconds for _, task in work[1:])
    seconds = service.end - service.start - others + rng.randint(5, 45) * _MINUTE
    return Disruption(with_task_time(scenario, work[0][0], service.task, seconds), plan, service.end)


def failed_unit(scenario: Scenario, plan: Plan, rng: Random) -> Disruption | None:
    """A unit fails as it is to set off from a parking track, and cannot be moved any more."""
    moves = [a for a in plan.actions if isinstance(a, Move) and scenario.yard.track(a.track).parking]
    if not moves:
        return None
    move = rng.choice(moves)
    name = rng.choice(move.units)
    return Disruption(
        with_unit(scenario, name, lambda unit: evolve(unit, no_move_from=move.start)), plan, move.start
    )


def closure(scenario: Scenario, plan: Plan, rng: Random) -> Disruption | None:
    """A parking track that the plan uses closes for one to four hours, whether or not a train is on it."""
    moves = [action for action in plan.actions if isinstance(action, Move)]
    tracks = sorted({move.path[-1] for move in moves if scenario.yard.track(move.path[-1]).parking})
    if not tracks:
        return None
    time = min(rng.randint(moves[0].start, moves[-1].start), scenario.end - 1)
    end = min(time + rng.randint(60, 240) * _MINUTE, scenario.end)
    closed = Occupation(parts=(rng.choice(tracks),), start=time, end=end)
    return Disruption(evolve(scenario, closures=(*scenario.closures, closed)), plan, time)


def missing_driver(scenario: Scenario, plan: Plan, rng: Random) -> Disruption | None:
    """A driver does not turn up for a move, and is away for 15 to 90 minutes. A lone one gets a name."""
    if not any(crew.drives for crew in scenario.crews):
        if scenario.rules.drivers > 1 or scenario.yard.walks:
            return None
        driven = by_yard_drivers(scenario, plan)
        scenario = evolve(scenario, crews=(*scenario.crews, Crew(name="the driver", drives=True)))
        named = (evolve(a, crew="the driver") if a in driven else a for a in plan.actions)
        plan = evolve(plan, actions=tuple(named))
    moves = [action for action in plan.actions if isinstance(action, Move) and action.crew]
    if not moves:
        return None
    move = rng.choice(moves)
    time, back = move.start, move.start + rng.randint(15, 90) * _MINUTE

    def away(crew: Crew) -> Crew:
        hours = ((scenario.start, scenario.end),) if crew.hours is None else crew.hours
        parts = (part for a, b in hours for part in ((a, min(b, time)), (max(a, back), b)))
        return evolve(crew, hours=tuple((a, b) for a, b in parts if a < b))

    crews = tuple(away(crew) if crew.name == move.crew else crew for crew in scenario.crews)
    return Disruption(evolve(scenario, crews=crews), plan, time)


DISRUPTIONS: dict[str, Callable[[Scenario, Plan, Random], Disruption | None]] = {
    "overdue": overdue,
    "early": early,
    "overrun": overrun,
    "failed unit": failed_unit,
    "closure": closure,
    "missing driver": missing_driver,
}
