"""What a train may do in one step of a repair: its frozen drives, and then old ways as well as new ones."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from random import Random

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.passenger.cpsat.block.domain import LegDomain, TrainDomain
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Target, Train
from cpshunt.passenger.lns.domains import layered
from cpshunt.passenger.modes.replan.course import Course
from cpshunt.passenger.modes.replan.earlier import Earlier
from cpshunt.passenger.schedule import Drive

_Layers = list[tuple[Sequence[str], Drive | None]]
_OLD_WAY_CHANCE = 0.6


def fixed_leg(drive: Drive) -> LegDomain:
    return LegDomain((drive.route,), Period(drive.start, drive.end), optional=False, was=drive)


def sliding(earlier: Earlier, train: Train, freedom: TrainDomain) -> TrainDomain:
    """For a train that keeps its tracks. Each drive may also go back to what it was."""
    course, frozen = earlier.course(train), earlier.frozen(train)
    if course is None or frozen is None:
        return freedom
    done = len(frozen.drives)
    legs = [_or_as_before(leg, course.drives[done:]) for leg in freedom.legs[done:]]
    window = freedom.window
    if course.joint:
        window = Period(min(window.start, course.joint[0].start), max(window.end, course.joint[-1].end))
    return evolve(freedom, legs=(*map(fixed_leg, frozen.drives), *legs), window=window)


def _or_as_before(leg: LegDomain, drives: Iterable[Drive]) -> LegDomain:
    route = leg.routes[0]
    alike = [d for d in drives if (d.route.origin, d.route.destination) == (route.origin, route.destination)]
    if not alike:
        return leg
    old = min(alike, key=lambda drive: abs(drive.start - leg.window.start))
    window = Period(min(leg.window.start, old.start), max(leg.window.end, old.end))
    return evolve(leg, routes=tuple(dict.fromkeys([*leg.routes, old.route])), window=window)


def loosened(
    earlier: Earlier, train: Train, offered: TrainDomain, pinned: Sequence[str], rng: Random
) -> TrainDomain:
    """For a train that the search has freed. `pinned` are tracks that it must be offered."""
    course, frozen = earlier.course(train), earlier.frozen(train)
    done = frozen.drives if frozen else ()
    offered = evolve(_as_late_as_before(offered, course), starts=_starts(earlier, train, offered, pinned))
    if frozen and frozen.complete:
        return evolve(offered, legs=tuple(map(fixed_leg, done)))
    ahead = course.drives[len(done) :] if course else ()
    layers, ends = _layers(earlier, train, offered, ahead, pinned, rng)
    here = [done[-1].route.destination] if done else offered.starts
    first, last = offered.window
    life = Period(min(max(first, earlier.free_from(train)), last), last)
    future = layered(earlier.instance, train, here, layers, ends, life, rng)
    legs = (*map(fixed_leg, done), *(with_old_routes(leg, ahead) for leg in future.legs))
    return evolve(offered, starts=offered.starts if done else future.starts, legs=legs)


def _as_late_as_before(offered: TrainDomain, course: Course | None) -> TrainDomain:
    if course is None or course.sink is None or not course.late:
        return offered
    window = Period(offered.window.start, max(offered.window.end, course.sink.time + course.late))
    return evolve(offered, window=window, late=(0, max(offered.late[1], course.late)))


def _layers(
    earlier: Earlier,
    train: Train,
    offered: TrainDomain,
    ahead: Sequence[Drive],
    pinned: Sequence[str],
    rng: Random,
) -> tuple[_Layers, list[str]]:
    """The old stops that lie `ahead` or those on offer, widened a little, and the tracks to end on."""
    instance, course = earlier.instance, earlier.course(train)
    layers: _Layers = [([route.destination for route in leg.routes], leg.was) for leg in offered.legs]
    parking = [track for tracks, _ in layers for track in tracks if track in instance.parking]
    ends = _ends(earlier, train, offered, [*parking, *offered.starts, *pinned])
    if course and course.complete and rng.random() < _OLD_WAY_CHANCE:
        layers = around(earlier, train, ahead, parking, rng)
        layers += [] if ahead and ahead[-1].route.destination not in instance.parking else [(ends, None)]
    else:
        layers = _still_needed(earlier, train, layers) or [(ends, None)]
    if pinned and isinstance(train, Block):
        layers.insert(rng.randrange(len(layers)), (pinned, None))
    known = [track for track in (*(d.route.destination for d in ahead), *pinned) if track in instance.parking]
    extras = [*(rng.sample(known, min(1, len(known))) for _ in layers[:-1]), ends]
    widened = zip(layers, extras, strict=True)
    return [(list(dict.fromkeys([*tracks, *more])), was) for (tracks, was), more in widened], ends


def _starts(earlier: Earlier, train: Train, offered: TrainDomain, pinned: Sequence[str]) -> tuple[str, ...]:
    """Where the train's split or coupling is, was, or is pinned to be."""
    instance = earlier.instance
    if isinstance(train, Block) and train.is_cut:
        inbound = instance.inbound[train.source]
        course, frozen = earlier.course(inbound), earlier.frozen(inbound)
        old = [*course.tracks[-1:], *frozen.tracks[-1:]] if course and frozen else []
    elif isinstance(train, Outbound):
        course, frozen = earlier.course(train), earlier.frozen(train)
        old = [course.start] if course else []
    else:
        assert isinstance(train, Block | Inbound)
        return (train.source.track,)
    if frozen and frozen.joint:
        return (frozen.joint[0].track,)
    tracks = [track for track in (*offered.starts, *old, *pinned) if track in instance.parking]
    return tuple(instance.fitting(train, list(dict.fromkeys(tracks))))


def _ends(earlier: Earlier, train: Train, offered: TrainDomain, tracks: list[str]) -> list[str]:
    """A train that ends in a split or coupling, or just stays, may do so on any of the parking `tracks`."""
    instance, course, frozen = earlier.instance, earlier.course(train), earlier.frozen(train)
    if isinstance(train, Outbound):
        return [train.sink.track]
    tracks = [*(course.tracks[-1:] + frozen.tracks[-1:] if course and frozen else ()), *tracks]
    ends = []
    for target in offered.targets if isinstance(train, Block) else ():
        assert isinstance(train, Block)
        if train.is_coupled(target):
            joined = earlier.course(instance.outbound[target.sink])
            tracks += [joined.start] if joined else []
        ends.append("" if train.is_coupled(target) else target.sink.track)
    if not ends or "" in ends:
        ends += [track for track in tracks if track in instance.parking]
    return [track for track in dict.fromkeys(ends) if track]


def around(
    earlier: Earlier, train: Train, ahead: Sequence[Drive], parking: list[str], rng: Random, width: int = 2
) -> _Layers:
    """The old stops with `width` alternatives to each, and room for one stop more."""
    instance, others = earlier.instance, list(dict.fromkeys(parking))
    workplaces = [instance.workplaces(train, job.task) for job in train.jobs]

    def some(tracks: Sequence[str]) -> list[str]:
        return rng.sample(tracks, min(len(tracks), width))

    layers: _Layers = []
    for drive in ahead:
        track = drive.route.destination
        twins = min((tracks for tracks in workplaces if track in tracks), key=len, default=others)
        layers.append(([track, *(some(twins) if track in instance.standing else ())], drive))
    layers.insert(rng.randrange(max(1, len(layers))), (some(others), None))
    return layers


def _still_needed(earlier: Earlier, train: Train, layers: _Layers) -> _Layers:
    """Without the stops for services that are over, and the one that follows each."""
    frozen = earlier.frozen(train)
    if frozen is None or not frozen.drives:
        return layers
    over = [set(earlier.instance.workplaces(train, service.task)) for _, service in frozen.services()]
    skipped = {i + step for i, (tracks, _) in enumerate(layers) if set(tracks) in over for step in (0, 1)}
    return [
        (tracks, None if was in frozen.drives else was)
        for index, (tracks, was) in enumerate(layers)
        if index not in skipped or index == len(layers) - 1
    ]


def with_old_routes(leg: LegDomain, drives: Sequence[Drive]) -> LegDomain:
    pairs = {(route.origin, route.destination) for route in leg.routes}
    old = [drive.route for drive in drives if (drive.route.origin, drive.route.destination) in pairs]
    return evolve(leg, routes=tuple(dict.fromkeys([*leg.routes, *old])))


def as_it_was(earlier: Earlier, train: Train, course: Course, targets: Sequence[Target]) -> TrainDomain:
    """The same drives at the same times."""
    scenario = earlier.instance.scenario
    return TrainDomain(
        starts=(course.start,),
        legs=tuple(map(fixed_leg, course.drives)),
        window=Period(scenario.start, scenario.end),
        targets=tuple(targets),
        late=(course.late, course.late),
        droppable={job.task for job in train.jobs} - {service.task for _, service in course.services()},
    )
