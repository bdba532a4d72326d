"""Cuts a CP-SAT step down to the time in which the freed trains are in the yard.

Inside that window, other trains may slide. What they do outside it is constant, and trains that come nowhere
near it are left out. So a step costs the same however long the timetable is.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from random import Random

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.passenger.cpsat.block.domain import Domain, LegDomain, TrainDomain
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Passer, Sink, Target, Train
from cpshunt.passenger.lns.domains import fixed_leg, kept
from cpshunt.passenger.lns.restricted import RestrictedDomains
from cpshunt.passenger.params import DOMAINS, MODEL
from cpshunt.passenger.restrictions import Restrictions
from cpshunt.passenger.schedule import Itinerary, Schedule, delays, placed_blocks, trains_containing


def time_in_yard(block: Block, target: Target, late: int = 0) -> Period:
    return Period(block.source.time, target.sink.time + late)


def around(
    instance: Instance,
    schedule: Schedule,
    freed: Mapping[Train, TrainDomain],
    restrictions: Restrictions,
    rng: Random,
    *,
    calm: bool = False,
    short_reversals: bool = True,
    every_train: bool = False,
) -> Domain:
    """Build the domain of a step from the `freed` trains and those near them, under the restrictions.

    If it is `calm`, other drives slide only near the times at which the freed trains come, go and drive, and
    other services hardly at all. With `short_reversals`, trains do not linger at the platforms of a station.
    With `every_train`, those far from the window are in the model too, as constants.
    """
    trains = {
        train: RestrictedDomains(instance, restrictions, train, rng).freed(train_domain)
        for train, train_domain in freed.items()
    }
    window = _window(instance, schedule, trains)
    moments = sorted(time for train, train_domain in trains.items() for time in _moments(train, train_domain))
    horizon = Period(instance.scenario.start, instance.scenario.end).widened(1)
    near, rest = _divide(instance, schedule, horizon if every_train else _reach(instance, window))
    for train, was in near.items():
        if train in rest:
            trains[train] = kept(instance, train, was, _time_in_yard(instance, train, was), 0)
        elif train not in trains:
            train_domain = kept(
                instance, train, was, _time_in_yard(instance, train, was), DOMAINS.slide_seconds
            )
            if calm:
                legs = tuple(_calmed(leg, moments) for leg in train_domain.legs)
                train_domain = evolve(train_domain, legs=legs, service_slide=DOMAINS.near_seconds)
            trains[train] = RestrictedDomains(instance, restrictions, train, rng).kept(train_domain)
    if short_reversals and instance.platforms:
        trains = {
            train: _with_short_reversals(instance, train, train_domain)
            for train, train_domain in trains.items()
        }
    confined = {train: _confined(train_domain, window) for train, train_domain in trains.items()}
    return Domain(
        trains=confined, window=window, rest=rest, delays=delays(schedule), restrictions=restrictions
    )


def _moments(train: Train, train_domain: TrainDomain) -> Iterator[int]:
    if isinstance(train, Block):
        yield train.source.time
    yield from (target.sink.time for target in train_domain.targets)
    yield from (drive.start for drive in (train_domain.was.drives if train_domain.was else ()))


def _calmed(leg: LegDomain, moments: Sequence[int]) -> LegDomain:
    if leg.was is None:
        return leg
    near = Period(leg.was.start, leg.was.end).widened(DOMAINS.near_seconds)
    return leg if any(near.meets(moment, moment) for moment in moments) else fixed_leg(leg.was)


def _with_short_reversals(instance: Instance, train: Train, train_domain: TrainDomain) -> TrainDomain:
    """Narrow the windows of the drives from and to a platform, so that few others can meet them."""
    legs = list(train_domain.legs)

    def narrow(index: int, start: int, end: int) -> None:
        leg = legs[index]
        if leg.was:
            start, end = min(start, leg.was.start), max(end, leg.was.end)
        legs[index] = evolve(leg, window=leg.window.within(Period(start, end)))

    arrives = isinstance(train, Inbound) or (isinstance(train, Block) and not train.is_cut)
    if legs and arrives and isinstance(train, Inbound | Block):
        source = train.source
        if source.stand and source.track not in instance.standing:
            narrow(0, source.time, source.time + source.stand + DOMAINS.platform_seconds)
    sinks = [target.sink for target in train_domain.targets]
    if isinstance(train, Block) and any(train.is_coupled(target) for target in train_domain.targets):
        sinks = []
    elif isinstance(train, Outbound):
        sinks = [train.sink]
    if legs and sinks and all(sink.stand and sink.track not in instance.standing for sink in sinks):
        narrow(
            -1,
            min(sink.time - sink.stand for sink in sinks) - DOMAINS.platform_seconds,
            instance.scenario.end,
        )
    return evolve(train_domain, legs=tuple(legs), short_reversals=True)


def _window(instance: Instance, schedule: Schedule, freed: Mapping[Train, TrainDomain]) -> Period:
    periods = []
    for block, train_domain in freed.items():
        if isinstance(block, Block):
            periods += [
                time_in_yard(block, t, min(t.sink.most_late, train_domain.late[1]))
                for t in train_domain.targets
            ]
            periods += [_time_in_yard(instance, block, schedule[block])] if block in schedule else []
    first, last = instance.scenario.start, instance.scenario.end
    times = [
        time for in_yard in periods for time in in_yard
    ]  # a departure may be due before its block arrives
    start, end = min(times, default=first), max(times, default=last)
    return Period(max(first, start - DOMAINS.slide_seconds), min(last, end + DOMAINS.slide_seconds))


def _time_in_yard(instance: Instance, train: Train, was: Itinerary) -> Period:
    if isinstance(train, Outbound):
        return Period(instance.scenario.start, train.sink.time + was.late)
    assert isinstance(train, Inbound | Block)
    return Period(train.source.time, was.target.sink.time + was.late if was.target else instance.scenario.end)


def _reach(instance: Instance, window: Period) -> Period:
    """The period whose trains can be in the way of what happens in the window."""
    yard = instance.yard
    walk = max((walk.seconds for walk in yard.walks), default=0)
    reach = window.widened(
        max(walk, instance.headway, MODEL.switch_memory_seconds * bool(yard.throw_seconds))
    )
    breaks = [
        Period(rest.start, rest.end).widened(walk) for crew in instance.scenario.crews for rest in crew.breaks
    ]
    while partly := [rest for rest in breaks if reach.meets(*rest) and not reach.holds(*rest)]:
        reach = Period(min(reach.start, *(p.start for p in partly)), max(reach.end, *(p.end for p in partly)))
    return reach


def _divide(instance: Instance, schedule: Schedule, reach: Period) -> tuple[Schedule, Schedule]:
    """Divide the trains into the near and the rest. A split or coupled train may be in both."""
    near: dict[Train, Itinerary] = {}
    rest: dict[Train, Itinerary] = {}
    for block, target in placed_blocks(schedule).items():
        side = near if reach.meets(block.source.time, target.sink.time + schedule[block].late) else rest
        for train in (block, *trains_containing(instance, block, [target])):
            side[train] = schedule[train]
    return near, rest


def _confined(train_domain: TrainDomain, window: Period) -> TrainDomain:
    legs = tuple(
        fixed_leg(leg.was)
        if leg.was and not window.holds(leg.was.start, leg.was.end)
        else LegDomain(leg.routes, leg.window.within(window), leg.optional, leg.was)
        for leg in train_domain.legs
    )
    was, recomposition, late = train_domain.was, train_domain.window.within(window), train_domain.late
    if was and was.recomposition and not window.holds(*was.recomposition):
        recomposition = was.recomposition
    if was and was.target and not window.holds(was.target.sink.time, was.target.sink.time + was.late):
        late = was.late, was.late
    return evolve(train_domain, legs=legs, window=recomposition, late=late)


def delayed_within(instance: Instance, domain: Domain, rng: Random) -> list[Passer]:
    """Some of the passing trains whose delay the step could take back."""
    return _some(instance, domain, domain.delays, rng)


def in_the_way(instance: Instance, domain: Domain, blocks: Iterable[Block], rng: Random) -> list[Passer]:
    """Some passing trains that may be delayed, of those that run while these blocks come or go."""
    periods = []
    for block in blocks:
        sinks: list[Sink] = [target.sink for target in domain.trains[block].targets if target.sink.exit]
        periods += [Period(block.source.time, block.source.time + block.source.stand)]
        periods += [Period(sink.time - sink.stand, sink.time) for sink in sinks]
    near = [period.widened(DOMAINS.near_seconds) for period in periods]
    delayable = (train for train in instance.passers.values() if train.passing.most_delay_seconds)
    return _some(
        instance, domain, (t for t in delayable if any(p.meets(t.start, t.latest_end) for p in near)), rng
    )


def _some(instance: Instance, domain: Domain, trains: Iterable[Passer], rng: Random) -> list[Passer]:
    """Pick a few of the passing trains that run within the domain's window."""
    first, last = instance.scenario.start, instance.scenario.end
    inside = [t for t in trains if not domain.is_settled(max(first, t.start), min(last, t.latest_end))]
    return inside if len(inside) <= DOMAINS.most_retimed else rng.sample(inside, DOMAINS.most_retimed)
