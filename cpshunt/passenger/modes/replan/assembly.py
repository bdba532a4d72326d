"""Turns a schedule into a plan that has the earlier plan's own actions wherever it can."""

from __future__ import annotations

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.passenger.data.plan import Action, Couple, Plan, Split
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Train
from cpshunt.passenger.modes.replan.changes import substance
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.restrictions import Restrictions
from cpshunt.passenger.schedule import Itinerary, Schedule, units_of
from cpshunt.passenger.schedule.to_plan import to_plan


def assemble(instance: Instance, past: Past, restrictions: Restrictions, schedule: Schedule) -> Plan:
    """Make a plan of the frozen actions exactly as they were, and of the schedule's for the rest."""
    plan = to_plan(instance, {t: _with_old_turns(instance, restrictions, schedule, t) for t in schedule})
    # A split or coupling in several steps is frozen as a whole.
    recompositions = [
        (
            Split if isinstance(train, Inbound) else Couple,
            units_of(restrictions.earlier, train),
            own.recomposition,
        )
        for train, own in restrictions.past.items()
        if own.recomposition
    ]

    def periods_of(action: Action) -> list[Period]:
        return [
            when
            for kind, units, when in recompositions
            if isinstance(action, kind) and set(action.units) <= units
        ]

    begun = [a for a in past.earlier.actions if any(when.holds(a.start, a.end) for when in periods_of(a))]
    order = {(substance(a), a.start, a.end): index for index, a in enumerate(plan.actions)}
    new = [action for action in plan.actions if not past.holds(action) and not periods_of(action)]
    actions = [*dict.fromkeys([*past.actions, *begun]), *new]
    # Actions of one second take effect as listed: in the past as they were, and later as the model has them.
    actions.sort(
        key=lambda a: (
            a.start,
            a.end,
            0 if past.has_begun(a.start) else order.get((substance(a), a.start, a.end), 0),
        )
    )
    return evolve(plan, actions=tuple(actions))


def _with_old_turns(
    instance: Instance, restrictions: Restrictions, schedule: Schedule, train: Train
) -> Itinerary:
    """Move each parked reversal back to its old time if the train is idle then, as it needs nobody."""
    itinerary, past = schedule[train], restrictions.past.get(train)
    earlier = restrictions.earlier_of(instance, train)
    old = [(visit.track, visit.turn) for visit in (earlier.visits if earlier else ()) if visit.turn]
    visits, free_from = list(itinerary.visits), restrictions.free_from.get(train, instance.scenario.start)
    for index, visit in enumerate(visits):
        if visit.turn is None or visit.track not in instance.parking:
            continue
        if past and index < len(past.visits) and (begun := past.visits[index].turn):
            visits[index] = evolve(visit, turn=begun)
            continue
        start, seconds = max(visit.turn.start, free_from), visit.turn.end - visit.turn.start
        ready = max(free_from, itinerary.drives[index - 1].end if index else start)
        due = (
            itinerary.drives[index].start
            if index < len(itinerary.drives)
            else _end(instance, schedule, train)
        )
        idle = [
            a
            for track, a in old
            if track == visit.track
            and ready <= a.start <= a.end - seconds <= due - seconds
            and not any(service.start < a.end and a.start < service.end for service in visit.services)
        ]
        visits[index] = evolve(visit, turn=idle[0] if idle else Period(start, start + seconds))
    return evolve(itinerary, visits=tuple(visits))


def _end(instance: Instance, schedule: Schedule, train: Train) -> int:
    """When the train is split, is coupled, or is due to leave."""
    itinerary = schedule[train]
    if isinstance(train, Outbound):
        return train.sink.time
    if isinstance(train, Block) and itinerary.target:
        if not train.is_coupled(itinerary.target):
            return itinerary.target.sink.time
        itinerary = schedule[instance.outbound[itinerary.target.sink]]
    assert isinstance(train, Block | Inbound) and itinerary.recomposition
    return itinerary.recomposition.start
