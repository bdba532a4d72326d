"""Infeasibility because closures or passing trains keep a train from its track, tasks or departure."""

from __future__ import annotations

from collections.abc import Collection

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.engine.result import Reason
from cpshunt.engine.shrink import shrink
from cpshunt.passenger.instance.trains import Sink
from cpshunt.passenger.proof import supply
from cpshunt.passenger.proof.argument import (
    Argument,
    InfeasibilityTest,
    conflict_among,
    described,
    from_finding,
    listed,
    reason,
)
from cpshunt.passenger.proof.assumptions import FOR_ANY_SLOT
from cpshunt.passenger.proof.elementary import task_out_of_reach
from cpshunt.passenger.proof.facts import Facts, Name
from cpshunt.passenger.proof.obstacles import Obstacle, obstacles


def on_gateways(facts: Facts) -> InfeasibilityTest:
    """Test whether a train's own track is blocked when it comes or goes."""
    if facts.with_all_obstacles.blocked:
        yield conflict_among(
            _among_obstacles(from_finding("", _track_blocked, FOR_ANY_SLOT)), facts, facts.trains
        )


def on_the_way(facts: Facts) -> InfeasibilityTest:
    """Repeat the tests of single tasks and of supply, with units that wait for each part to be free."""
    hindered = facts.with_all_obstacles
    if not hindered.blocked:
        return
    exits = {(sink.track, sink.exit): sink for sink in facts.instance.sinks}.values()
    for count, unit in enumerate(facts.units, 1):
        for sink in exits:
            hindered.ready(unit, sink)  # The answer is cached, which keeps the pieces below short.
        if count % facts.params.units_per_piece == 0:
            yield None
    yield conflict_among(
        _among_obstacles(from_finding("", task_out_of_reach, FOR_ANY_SLOT)), facts, facts.instance.sources
    )
    yield conflict_among(_among_obstacles(supply.shortage()), facts, facts.instance.sinks)


def _track_blocked(facts: Facts, names: Collection[Name]) -> Reason | None:
    """A train's track is blocked while the train must be on it.

    It is there during the move that brings or takes it or, if it needs no move, for as long as it stays.
    """
    for train in facts.named(names):
        leaves = isinstance(train, Sink)
        stays = facts.network.first_move_seconds(train.track, inwards=leaves), facts.least_stay(train)
        remains = None if leaves else facts.scenario.end - train.time
        seconds = min((s for s in (*stays, remains) if s is not None), default=0)
        first = train.time - seconds * leaves
        if facts.blocked.next_free(train.track, first, seconds) - first > facts.latest(train) - train.time:
            when = f"from {clock(first)} to {clock(first + seconds)} at least" if seconds else "at that time"
            later = f", or as long at some time up to {clock(facts.latest(train))}"
            text = f"{described(train)} needs its track {when}{later * (facts.latest(train) > train.time)}."
            return reason(text, [train], [train.track])
    return None


def _among_obstacles(plain: Argument) -> Argument:
    """The same argument, with obstacles. Its reason names as few of them as there is time to find."""

    def test(facts: Facts, names: Collection[Name]) -> bool | None:
        return plain.test(facts.with_all_obstacles, names)

    def describe(facts: Facts, names: Collection[Name]) -> Reason:
        def suffice(some: list[Obstacle]) -> bool | None:
            return None if facts.control.stopped_by else plain.test(facts.with_obstacles(some), names)

        few, _ = shrink(sorted(obstacles(facts.scenario), key=lambda o: o.end - o.start), suffice)
        found = plain.describe(facts.with_obstacles(few), names)
        few.sort(key=lambda obstacle: obstacle.start)
        tracks = (*found.tracks, *(part for part, *_ in few if part in facts.instance.room))
        text = f"{found.text} In its way: {listed(map(str, few))}."
        return evolve(found, text=text, tracks=tuple(dict.fromkeys(tracks)))

    return Argument("closure", test, describe, plain.allows_for)
