"""Turns the kernel's partial schedule into a `Schedule`, with every activity as early as it can be."""

from __future__ import annotations

from typing import cast

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.passenger.cpsat.matching import Matching
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.instance.trains import Block, Target, Train
from cpshunt.passenger.kernel import data
from cpshunt.passenger.kernel.constants import COUPLE, DEPART, SPLIT, TURN, B
from cpshunt.passenger.kernel.partial import PartialSchedule
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.schedule import (
    OWN_DRIVER,
    Drive,
    Itinerary,
    Schedule,
    ScheduledService,
    Visit,
    delayed,
)


def to_matching(assignments: list[data.Assignment]) -> Matching:
    return {
        cast(Block, assignment.block.train.original): cast(Target, assignment.target)
        for assignment in assignments
    }


def to_schedule(records: Records, partial: PartialSchedule) -> Schedule:
    """Convert a partial schedule, which must have been retimed since its last change."""
    trains = dict.fromkeys(activity.train for activity in partial.sequence if activity.train)
    schedule = {cast(Train, train.original): _itinerary(records, partial, train) for train in trains}
    return schedule | {train: delayed(seconds) for train, seconds in records.delays.items()}


def _itinerary(records: Records, partial: PartialSchedule, train: data.Train) -> Itinerary:
    own, assignment = train.itinerary, train.block.assignment if train.block else None
    assert own
    sink, flipped = assignment.sink if assignment else train.sink, own.first_flipped
    if train.sink:
        flipped = partial.orientation(train.sink, None, 0, 0)
    leaving = sink.outbound.itinerary or own if sink else own
    last = leaving.activities[-1]
    recomposition = next((activity for activity in own.activities if activity.kind in (SPLIT, COUPLE)), None)
    visits, drives = _visits_and_drives(records, cast(Train, train.original), own)
    return Itinerary(
        visits=tuple(visits),
        drives=tuple(drives),
        heading=Side.B if own.first_heading == B else Side.A,
        flipped=flipped == 1,
        position=partial.data.position_after(own.entered, own.rank) if own.entered else 0,
        recomposition=Period(recomposition.early, recomposition.end) if recomposition else None,
        target=cast(Target, assignment.target) if assignment else None,
        late=last.early - last.due if last.kind == DEPART else 0,
        crew=_driver(recomposition) if recomposition else None,
    )


def _visits_and_drives(
    records: Records, train: Train, own: data.Itinerary
) -> tuple[list[Visit], list[Drive]]:
    """What has not changed since it was loaded, or lies in the past, is given back exactly as it was."""
    instance, restrictions = records.instance, records.restrictions
    if own.is_on_time():
        loaded = cast(Itinerary, own.loaded)
        return list(loaded.visits), list(loaded.drives)
    track = own.leaves.origin if own.leaves else own.entered and own.entered.destination
    assert track
    visits = [Visit(instance.yard.tracks[track.index].name, None, ())]
    drives: list[Drive] = []
    if records.trains[train].past:
        past = restrictions.past[train]
        visits, drives = list(past.visits), list(past.drives)
    for activity in (activity for activity in own.activities if not activity.is_past):
        if activity.turns and (previous := activity.previous):
            start = previous.early + activity.lag - train.reverse_seconds
            if train not in restrictions.finished:
                start = max(start, restrictions.free_from.get(train, start))
            visits[-1] = evolve(visits[-1], turn=Period(start, start + train.reverse_seconds))
        if activity.kind == TURN:
            crew = None if visits[-1].track in instance.parking else _driver(activity)
            visits[-1] = evolve(visits[-1], turn=Period(activity.early, activity.end), crew=crew)
        elif activity.task and activity.lane and activity.lane.name:
            helper = activity.helper.name if activity.helper else None
            service = ScheduledService(
                activity.task.name, activity.lane.name, activity.early, activity.end, helper
            )
            visits[-1] = evolve(visits[-1], services=(*visits[-1].services, service))
        elif activity.move:
            route = cast(Route, activity.move.route)
            lags = tuple(
                len(instance.timing(path)[1]) * instance.yard.throw_seconds for path in route.moves[:-1]
            )
            drives.append(
                Drive(route, activity.early, activity.end, (), lags if any(lags) else (), _driver(activity))
            )
            visits.append(Visit(route.destination, None, ()))
    return visits, drives


def _driver(activity: data.Activity) -> str | None:
    return activity.lane.name if activity.lane else OWN_DRIVER
