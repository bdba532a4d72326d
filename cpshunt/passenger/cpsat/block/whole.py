"""The domain of the whole problem, up to a number of drives for each train."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from cpshunt.clock import Period
from cpshunt.passenger.cpsat.block.domain import Domain, LegDomain, TrainDomain, pruned
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Target, Train


def whole_domain(instance: Instance, drives: int, *, largest: int) -> Domain | None:
    """Let every train take any route. None if that gives more than `largest` routes to choose from.

    A block gets `drives` legs, and one more for each task. A train gets half of `drives` before it is split,
    and after it is coupled.
    """
    trains: dict[Train, TrainDomain] = {}
    size = 0

    def allow(train: Train, starts: Sequence[str], ends: Collection[str], count: int, window: Period) -> None:
        nonlocal size
        tracks = instance.fitting(train, list(instance.room))
        routes = tuple(
            route for track in tracks for found in instance.routes(train, track).values() for route in found
        )
        targets: tuple[Target, ...] = instance.targets(train) if isinstance(train, Block) else ()
        legs = (LegDomain(routes, window),) * count
        starts = tuple(instance.fitting(train, starts))
        train_domain = TrainDomain(
            starts=starts,
            legs=legs,
            window=window,
            targets=targets,
            in_turn=True,
            late=(0, instance.scenario.rules.most_late_seconds),
        )
        trains[train] = pruned(train_domain, ends)
        size += sum(len(leg.routes) for leg in trains[train].legs) + len(targets)

    for source in instance.sources:
        for block in instance.blocks[source]:
            targets = instance.targets(block)
            window = Period(
                source.time, max((t.sink.time + t.sink.most_late for t in targets), default=source.time)
            )
            coupled = [target.sink for target in targets if block.is_coupled(target)]
            parks = coupled or instance.may_remain
            ends = {*(target.sink.track for target in targets), *(instance.parking if parks else ())}
            starts = instance.parking if block.is_cut else [source.track]
            allow(block, starts, ends, drives + len(block.tasks), window)
            if block.is_cut and (inbound := instance.inbound[source]) not in trains:
                window = Period(source.time, instance.scenario.end)
                allow(inbound, [source.track], instance.parking, drives // 2, window)
            for sink in coupled:
                if (outbound := instance.outbound[sink]) not in trains:
                    window = Period(source.time, sink.time + sink.most_late)
                    allow(outbound, instance.parking, [sink.track], drives // 2, window)
            if size > largest:
                return None
    retimed = [train for train in instance.passers.values() if train.passing.most_delay_seconds]
    return Domain(trains=trains, due=instance.sinks, retimed=retimed)
