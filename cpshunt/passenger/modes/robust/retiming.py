"""Doing everything as early as the order of work allows, which leaves the slack before the departures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from attrs import evolve

from cpshunt.passenger.check import check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Arrive, Depart, Move, Plan, Service
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import millimetres
from cpshunt.passenger.modes.robust.order import Step, order_of_work


def brought_forward(scenario: Scenario, plan: Plan) -> Plan:
    """A valid plan with the same actions, at no higher cost."""
    steps, cost = order_of_work(scenario, plan), tally(scenario, plan).cost(scenario.weights)
    steps = [_trimmed(scenario, step) for step in steps]
    # Where a rule that the order of work does not show is in the way, less is brought forward.
    for cautious in (False, True):
        floors = [_floor(scenario, step, cautious) for step in steps]
        actions = [
            evolve(step.action, start=start, end=start + step.action.end - step.action.start)
            for step, start in zip(steps, _earliest(scenario, steps, floors), strict=True)
        ]
        early = evolve(plan, actions=tuple(sorted(actions, key=lambda action: (action.start, action.end))))
        if check(scenario, early).valid and tally(scenario, early).cost(scenario.weights) <= cost:
            return early
    return plan


def _trimmed(scenario: Scenario, step: Step) -> Step:
    """Where the train may park, a service need not last longer than its work."""
    action = step.action
    if isinstance(action, Service) and scenario.yard.track(action.track).parking:
        return evolve(step, action=evolve(action, end=action.start + step.seconds))
    return step


def _earliest(scenario: Scenario, steps: Sequence[Step], floors: list[int]) -> list[int]:
    """The least solution of a system of differences. The plan is one solution, so there is a least."""
    gaps = [
        (link.before, index, link.lag + (_seconds(steps[link.before]) if link.after_end else 0))
        for index, step in enumerate(steps)
        for link in step.links
    ]
    gaps += reversed(list(_without_waiting(scenario, steps)))
    starts, settled = floors[:], False
    while not settled:
        settled = True
        for one, other, gap in gaps:
            if starts[other] < starts[one] + gap:
                starts[other], settled = starts[one] + gap, False
    return starts


def _seconds(step: Step) -> int:
    return step.action.end - step.action.start


def _without_waiting(scenario: Scenario, steps: Sequence[Step]) -> Iterator[tuple[int, int, int]]:
    """Where a train may not park, it comes no longer before its next action than it does in the plan."""
    last: dict[str, int] = {}
    lengths = {unit.name: unit.type.length for unit in scenario.units}
    for index, step in enumerate(steps):
        action = step.action
        track = scenario.yard.track(action.track)
        reaches_back = sum(millimetres(lengths[unit]) for unit in action.units) > millimetres(track.length)
        if (before := last.get(action.units[0])) is not None and (reaches_back or not track.parking):
            yield index, before, steps[before].action.start - action.start
        last.update(dict.fromkeys(action.units, index))


def _floor(scenario: Scenario, step: Step, cautious: bool) -> int:
    """An action stays in its period of working hours, of quiet, and between other traffic."""
    action = step.action
    names = {action.crew, action.resource if isinstance(action, Service) else None}
    crews = [crew for crew in scenario.crews if crew.name in names]
    if isinstance(action, Arrive | Depart) or any(crew.breaks or crew.starts_at for crew in crews):
        return action.start
    if cautious and (crews or step.barred):
        return action.start
    hours = [crew.hours for crew in crews] + [f.hours for f in scenario.yard.facilities if f.name in names]
    limits = [opens for periods in hours for opens, _ in periods or ()]
    limits += [closes for _, closes in step.barred]
    if isinstance(action, Move):
        limits += [time for quiet in scenario.rules.quiet_hours for time in (quiet.start, quiet.end)]
    return max(limit for limit in (scenario.start, *limits) if limit <= action.start)
