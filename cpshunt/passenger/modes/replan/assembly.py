"""From a schedule to a plan that has the earlier plan's own actions wherever it can."""

from __future__ import annotations

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.passenger.data.plan import Plan, Reverse
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Train
from cpshunt.passenger.modes.replan.changes import deed
from cpshunt.passenger.modes.replan.earlier import Earlier
from cpshunt.passenger.schedule import Itinerary, Schedule
from cpshunt.passenger.schedule.to_plan import to_plan


def assemble(earlier: Earlier, schedule: Schedule) -> Plan:
    """The frozen actions as they were, and the schedule's for the rest."""
    past = earlier.past
    plan = to_plan(earlier.instance, {t: _with_old_turns(earlier, schedule, t) for t in schedule})
    joints = [(type(action), set(action.units)) for action in earlier.joints]
    order = {(deed(a), a.start, a.end): index for index, a in enumerate(plan.actions)}
    new = [
        action
        for action in plan.actions
        if not past.holds(action)
        and not any(isinstance(action, kind) and set(action.units) <= units for kind, units in joints)
    ]
    actions = [*dict.fromkeys([*past.actions, *earlier.joints]), *new]
    # Actions of one second take effect as listed: in the past as they were, and later as the model has them.
    actions.sort(
        key=lambda a: (
            a.start,
            a.end,
            0 if past.has_begun(a.start) else order.get((deed(a), a.start, a.end), 0),
        )
    )
    return evolve(plan, actions=tuple(actions))


def _with_old_turns(earlier: Earlier, schedule: Schedule, train: Train) -> Itinerary:
    """A parked reversal needs nobody, so it can be at its old time if the train is idle then."""
    itinerary, course, frozen = schedule[train], earlier.course(train), earlier.frozen(train)
    old = [a for stay in (course.stays if course else ()) for a in stay if isinstance(a, Reverse)]
    visits, free_from = list(itinerary.visits), earlier.free_from(train)
    for index, visit in enumerate(visits):
        if visit.turn is None or visit.track not in earlier.instance.parking:
            continue
        if frozen and index < len(frozen.stays) and (begun := frozen.turn(index)):
            visits[index] = evolve(visit, turn=Period(begun.start, begun.end))
            continue
        start, seconds = max(visit.turn.start, free_from), visit.turn.end - visit.turn.start
        ready = max(free_from, itinerary.drives[index - 1].end if index else start)
        due = (
            itinerary.drives[index].start if index < len(itinerary.drives) else _end(earlier, schedule, train)
        )
        idle = [
            Period(a.start, a.end)
            for a in old
            if a.track == visit.track
            and ready <= a.start <= a.end - seconds <= due - seconds
            and not any(work.start < a.end and a.start < work.end for work in visit.works)
        ]
        visits[index] = evolve(visit, turn=idle[0] if idle else Period(start, start + seconds))
    return evolve(itinerary, visits=tuple(visits))


def _end(earlier: Earlier, schedule: Schedule, train: Train) -> int:
    """When the train is split, is coupled, or is due to leave."""
    itinerary = schedule[train]
    if isinstance(train, Outbound):
        return train.sink.time
    if isinstance(train, Block) and itinerary.target:
        if not train.is_coupled(itinerary.target):
            return itinerary.target.sink.time
        itinerary = schedule[earlier.instance.outbound[itinerary.target.sink]]
    assert isinstance(train, Block | Inbound) and itinerary.joint
    return itinerary.joint.start
