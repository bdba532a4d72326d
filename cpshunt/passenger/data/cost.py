"""What a plan costs."""

from __future__ import annotations

from collections import defaultdict

from attrs import fields_dict, frozen

from cpshunt.passenger.data.plan import Couple, Depart, Move, Plan, Service, Shift, Split
from cpshunt.passenger.data.rules import Weights
from cpshunt.passenger.data.scenario import Crew, Scenario
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.data.visits import unrolled
from cpshunt.passenger.data.waiting import timed_actions
from cpshunt.passenger.data.yard import Facility

_COUNTS = {name: name + ("es" if name.endswith("ch") else "s") for name in fields_dict(Weights)}
"""The field of `Tally` that counts each weight: the same name, in the plural."""


@frozen(kw_only=True)
class Tally:
    """The work in a plan. Driving is counted at its least duration, and the rest as waiting."""

    moves: int
    driving_seconds: int
    splits: int
    couplings: int
    skipped_tasks: int
    cancelled_tasks: int = 0
    cancelled_departures: int = 0
    late_minutes: int = 0
    passing_delay_minutes: int = 0
    changed_matches: int = 0
    overtime_minutes: int = 0
    quiet_moves: int = 0
    unpreferred_stops: int = 0
    shifts: int = 0
    waiting_minutes: int = 0

    def amounts(self) -> dict[str, int]:
        """How often each weight is paid, by its name."""
        return {weight: getattr(self, count) for weight, count in _COUNTS.items()}

    def costs(self, weights: Weights) -> dict[str, int]:
        """The items of the cost that are not zero, by the name of their weight."""
        items = ((name, amount * (getattr(weights, name) or 0)) for name, amount in self.amounts().items())
        return {name: cost for name, cost in items if cost}

    def cost(self, weights: Weights) -> int:
        return sum(self.costs(weights).values())


def tally(scenario: Scenario, plan: Plan) -> Tally:
    """Count everything in a valid plan that has a price."""
    scenario, plan = unrolled(scenario, plan)
    moves = [a for a in plan.actions if isinstance(a, Move)]
    services = [a for a in plan.actions if isinstance(a, Service)]
    leaving = [a for a in plan.actions if isinstance(a, Depart)]
    served = {(unit, service.task) for service in services for unit in service.units}
    undone = [task for unit in scenario.units for task in unit.tasks if (unit.name, task.name) not in served]
    quiet = scenario.rules.quiet_hours
    return Tally(
        moves=len(moves),
        driving_seconds=sum(driving_seconds(scenario.yard, (m.track, *m.path)) for m in moves),
        splits=sum(len(a.parts) - 1 for a in plan.actions if isinstance(a, Split)),
        couplings=sum(len(a.parts) - 1 for a in plan.actions if isinstance(a, Couple)),
        skipped_tasks=sum(task.optional for task in undone),
        cancelled_tasks=sum(not task.optional for task in undone),
        cancelled_departures=len(plan.cancelled),
        late_minutes=_late_minutes(scenario, leaving),
        passing_delay_minutes=sum(started_minutes(seconds) for _, seconds in plan.delays),
        changed_matches=_changed_matches(scenario, plan, leaving),
        overtime_minutes=_overtime_minutes(scenario, services),
        quiet_moves=sum(any(q.start <= m.start < q.end for q in quiet) for m in moves) if quiet else 0,
        unpreferred_stops=_unpreferred_stops(scenario, moves),
        shifts=sum(isinstance(a, Shift) for a in plan.actions),
        waiting_minutes=sum(started_minutes(timed.waits) for timed in timed_actions(scenario, plan)),
    )


def started_minutes(seconds: int) -> int:
    return max(0, -(-seconds // 60))


def _late_minutes(scenario: Scenario, leaving: list[Depart]) -> int:
    left = {action.departure: action.start for action in leaving}
    return sum(started_minutes(left[d.name] - d.time) for d in scenario.departures if d.name in left)


def _changed_matches(scenario: Scenario, plan: Plan, leaving: list[Depart]) -> int:
    planned = [d for d in scenario.departures if d.planned and d.name not in plan.cancelled]
    if not planned:
        return 0
    taken: defaultdict[object, set[str]] = defaultdict(set)
    for action in leaving:
        taken[action.departure or (action.start, action.track)].update(action.units)
    return sum(len(set(d.planned) - (taken[d.name] or taken[d.time, d.track])) for d in planned)


def _overtime_minutes(scenario: Scenario, services: list[Service]) -> int:
    resources: tuple[Facility | Crew, ...] = (*scenario.yard.facilities, *scenario.crews)
    hours = {r.name: r.hours for r in resources if r.overtime_seconds and r.hours}
    return sum(
        min((started_minutes(s.end - closes) for opens, closes in hours[name] if opens <= s.start), default=0)
        for s in (services if hours else ())
        for name in {s.resource, s.crew}
        if name in hours
    )


def _unpreferred_stops(scenario: Scenario, moves: list[Move]) -> int:
    preferred = scenario.rules.preferred_tracks
    if not preferred:
        return 0
    others = {track.name for track in scenario.yard.tracks if track.parking}.difference(preferred)
    return sum(move.path[-1] in others for move in moves)
