"""Starts every action as early as the partial order allows, which leaves the slack before the departures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from attrs import evolve

from cpshunt.passenger.check import check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Arrive, Depart, Move, Plan, Service
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import millimetres
from cpshunt.passenger.modes.robust.partial_order import Activity, partial_order_schedule
from cpshunt.passenger.replay import in_order


def brought_forward(scenario: Scenario, plan: Plan) -> Plan:
    """A valid plan with the same actions, as early as they can be, at no higher cost."""
    activities, cost = partial_order_schedule(scenario, plan), tally(scenario, plan).cost(scenario.weights)
    activities = [_trimmed(scenario, activity) for activity in activities]
    # If a rule that the partial order does not show is in the way, try again and bring less forward.
    for cautious in (False, True):
        releases = [_release_time(scenario, activity, cautious) for activity in activities]
        actions = [
            evolve(activity.action, start=start, end=start + activity.action.end - activity.action.start)
            for activity, start in zip(activities, _earliest(scenario, activities, releases), strict=True)
        ]
        early = evolve(plan, actions=tuple(in_order(actions)))
        if check(scenario, early).valid and tally(scenario, early).cost(scenario.weights) <= cost:
            return early
    return plan


def _trimmed(scenario: Scenario, activity: Activity) -> Activity:
    """Shorten a service to its work, if its train may park there afterwards."""
    action = activity.action
    if isinstance(action, Service) and scenario.yard.track(action.track).parking:
        return evolve(activity, action=evolve(action, end=action.start + activity.seconds))
    return activity


def _earliest(scenario: Scenario, activities: Sequence[Activity], releases: list[int]) -> list[int]:
    """The earliest starts, as longest paths. They exist, because the plan's own starts are feasible."""
    gaps = [
        (
            precedence.before,
            index,
            precedence.lag + (_seconds(activities[precedence.before]) if precedence.after_end else 0),
        )
        for index, activity in enumerate(activities)
        for precedence in activity.precedences
    ]
    gaps += reversed(list(_without_waiting(scenario, activities)))
    starts, settled = releases[:], False
    while not settled:
        settled = True
        for one, other, gap in gaps:
            if starts[other] < starts[one] + gap:
                starts[other], settled = starts[one] + gap, False
    return starts


def _seconds(activity: Activity) -> int:
    return activity.action.end - activity.action.start


def _without_waiting(scenario: Scenario, activities: Sequence[Activity]) -> Iterator[tuple[int, int, int]]:
    """The (from, to, gap) arcs that keep a train from waiting longer than planned where it may not park."""
    last: dict[str, int] = {}
    lengths = {unit.name: unit.type.length for unit in scenario.units}
    for index, activity in enumerate(activities):
        action = activity.action
        track = scenario.yard.track(action.track)
        reaches_back = sum(millimetres(lengths[unit]) for unit in action.units) > millimetres(track.length)
        if (before := last.get(action.units[0])) is not None and (reaches_back or not track.parking):
            yield index, before, activities[before].action.start - action.start
        last.update(dict.fromkeys(action.units, index))


def _release_time(scenario: Scenario, activity: Activity, cautious: bool) -> int:
    """The earliest start that keeps an action in its period of working hours, quiet hours and traffic.

    If `cautious`, an action that has a crew or blocked periods keeps its planned start.
    """
    action = activity.action
    names = {action.crew, action.resource if isinstance(action, Service) else None}
    crews = [crew for crew in scenario.crews if crew.name in names]
    if isinstance(action, Arrive | Depart) or any(crew.breaks or crew.starts_at for crew in crews):
        return action.start
    if cautious and (crews or activity.blocked):
        return action.start
    hours = [crew.hours for crew in crews] + [f.hours for f in scenario.yard.facilities if f.name in names]
    limits = [opens for periods in hours for opens, _ in periods or ()]
    limits += [closes for _, closes in activity.blocked]
    if isinstance(action, Move):
        limits += [time for quiet in scenario.rules.quiet_hours for time in (quiet.start, quiet.end)]
    return max(limit for limit in (scenario.start, *limits) if limit <= action.start)
