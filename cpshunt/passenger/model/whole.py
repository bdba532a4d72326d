"""The domain of the whole problem, up to a number of drives for each train."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from cpshunt.passenger.model.domain import Domain, Freedom, LegChoice, pruned
from cpshunt.passenger.model.schedule import Period
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.model.trains import Block, Target, Train


def whole_domain(site: Site, drives: int, *, largest: int) -> Domain | None:
    """None if it would have more than `largest` routes to choose from.

    A block gets `drives`, and one more for each job. A train gets half as many before it is split, and
    after it is coupled.
    """
    trains: dict[Train, Freedom] = {}
    size = 0

    def allow(train: Train, starts: Sequence[str], ends: Collection[str], count: int, window: Period) -> None:
        nonlocal size
        tracks = site.fitting(train, list(site.room))
        routes = tuple(
            route for track in tracks for found in site.routes(train, track).values() for route in found
        )
        targets: tuple[Target, ...] = site.targets(train) if isinstance(train, Block) else ()
        legs = (LegChoice(routes, window),) * count
        starts = tuple(site.fitting(train, starts))
        freedom = Freedom(
            starts=starts,
            legs=legs,
            window=window,
            targets=targets,
            in_turn=True,
            late=(0, site.scenario.rules.most_late_seconds),
        )
        trains[train] = pruned(freedom, ends)
        size += sum(len(leg.routes) for leg in trains[train].legs) + len(targets)

    for source in site.sources:
        for block in site.blocks[source]:
            targets = site.targets(block)
            window = Period(
                source.time, max((t.sink.time + t.sink.most_late for t in targets), default=source.time)
            )
            coupled = [target.sink for target in targets if block.is_coupled(target)]
            parks = coupled or site.may_remain
            ends = {*(target.sink.track for target in targets), *(site.parking if parks else ())}
            allow(
                block,
                site.parking if block.is_cut else [source.track],
                ends,
                drives + len(block.jobs),
                window,
            )
            if block.is_cut and (inbound := site.inbound[source]) not in trains:
                allow(
                    inbound, [source.track], site.parking, drives // 2, Period(source.time, site.scenario.end)
                )
            for sink in coupled:
                if (outbound := site.outbound[sink]) not in trains:
                    allow(
                        outbound,
                        site.parking,
                        [sink.track],
                        drives // 2,
                        Period(source.time, sink.time + sink.most_late),
                    )
            if size > largest:
                return None
    retimed = [train for train in site.passers.values() if train.passing.most_delay_seconds]
    return Domain(trains=trains, due=site.sinks, retimed=retimed)
