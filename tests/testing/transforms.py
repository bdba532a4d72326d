"""Changes to a scenario that keep every plan valid. `shifted` applies to the plan too."""

from __future__ import annotations

from collections.abc import Iterable
from random import Random
from typing import Any, TypeVar

from attrs import evolve

from cpshunt.passenger.data.plan import Action, Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import millimetres
from cpshunt.testing._changes import with_track
from cpshunt.testing._draws import pick, shuffled

T = TypeVar("T")


def reordered(scenario: Scenario, rng: Random) -> Scenario:
    """Every list shuffled whose order means nothing."""

    def mixed(things: Iterable[T]) -> tuple[T, ...]:
        return shuffled(rng, things)

    def trains(things: Iterable[Any]) -> tuple[Any, ...]:
        return tuple(evolve(t, units=tuple(evolve(u, tasks=mixed(u.tasks)) for u in t.units)) for t in things)

    def resources(things: Iterable[Any]) -> tuple[Any, ...]:
        return mixed(
            evolve(
                r, tasks=mixed(r.tasks), tracks=r.tracks and mixed(r.tracks), hours=r.hours and mixed(r.hours)
            )
            for r in things
        )

    yard = evolve(
        scenario.yard,
        tracks=mixed(scenario.yard.tracks),
        junctions=mixed(
            evolve(junction, passages=mixed(pick(rng, ((a, b), (b, a))) for a, b in junction.passages))
            for junction in scenario.yard.junctions
        ),
        facilities=resources(scenario.yard.facilities),
    )
    return evolve(
        scenario,
        yard=yard,
        # Those on one track are listed in the order in which they stand.
        initial=trains(t for track in yard.tracks for t in scenario.initial if t.track == track.name),
        arrivals=mixed(trains(scenario.arrivals)),
        departures=mixed(scenario.departures),
        final=mixed(scenario.final),
        crews=resources(scenario.crews),
    )


def mirrored(scenario: Scenario) -> Scenario:
    """The A and B ends of every track swapped. See `mirrors_exactly`."""
    tracks = tuple(
        evolve(t, a=t.b, b=t.a, one_way_from=t.one_way_from and t.one_way_from.other)
        for t in scenario.yard.tracks
    )
    last = max((train.position or 0 for train in scenario.final), default=0)
    return evolve(
        scenario,
        yard=evolve(scenario.yard, tracks=tracks),
        initial=tuple(evolve(train, units=train.units[::-1]) for train in reversed(scenario.initial)),
        arrivals=tuple(evolve(train, side=train.side.other) for train in scenario.arrivals),
        departures=tuple(evolve(train, side=train.side.other) for train in scenario.departures),
        final=tuple(
            t if t.position is None else evolve(t, position=last - t.position) for t in scenario.final
        ),
    )


def mirrors_exactly(scenario: Scenario) -> bool:
    """Whether the mirror image surely has the same plans.

    An initial train that has yet to move is timed by the unit at its A end, which mirroring changes.
    """
    timings = {
        (train.track, unit.type.reverse_seconds, unit.type.split_seconds, unit.type.couple_seconds)
        for train in scenario.initial
        for unit in train.units
    }
    return len(timings) == len({train.track for train in scenario.initial})


def shifted(thing: Scenario | Plan, seconds: int) -> Scenario | Plan:
    """A scenario or its plan, with everything `seconds` later."""

    def later(action: Action) -> Action:
        return evolve(action, start=action.start + seconds, end=action.end + seconds)

    def resources(things: Iterable[Any]) -> tuple[Any, ...]:
        return tuple(
            evolve(r, hours=r.hours and tuple((a + seconds, b + seconds) for a, b in r.hours)) for r in things
        )

    if isinstance(thing, Plan):
        return Plan(actions=tuple(map(later, thing.actions)))
    return evolve(
        thing,
        yard=evolve(thing.yard, facilities=resources(thing.yard.facilities)),
        start=thing.start + seconds,
        end=thing.end + seconds,
        arrivals=tuple(evolve(train, time=train.time + seconds) for train in thing.arrivals),
        departures=tuple(evolve(train, time=train.time + seconds) for train in thing.departures),
        crews=resources(thing.crews),
    )


def lengthened(scenario: Scenario, rng: Random) -> Scenario:
    """One parking track made longer, if there is one and that makes no move slower."""
    if scenario.yard.speed or not (parking := [track for track in scenario.yard.tracks if track.parking]):
        return scenario
    track = pick(rng, parking)
    length = millimetres(track.length) + pick(rng, (1, 41_810, 100_000, 500_000))
    return with_track(scenario, evolve(track, length=length / 1000))
