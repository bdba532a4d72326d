"""Trains that closures and passing trains keep from their track, their work or their departure."""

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
    attempt,
    described,
    from_finding,
    listed,
    reason,
)
from cpshunt.passenger.proof.facts import Facts, Name
from cpshunt.passenger.proof.obstacles import Obstacle, obstacles
from cpshunt.passenger.proof.premises import FOR_ONE_UNIT
from cpshunt.passenger.proof.screens import task_out_of_reach

_UNITS_A_PIECE = 10


def on_gateways(facts: Facts) -> InfeasibilityTest:
    if facts.barred.bars:
        yield attempt(_obstructed(from_finding("", _track_barred, FOR_ONE_UNIT)), facts, facts.trains)


def on_the_way(facts: Facts) -> InfeasibilityTest:
    """The proofs about single units once more, now that they must wait for each part to be free."""
    if not facts.barred.bars:
        return
    exits = {(sink.track, sink.exit): sink for sink in facts.instance.sinks}.values()
    for count, unit in enumerate(facts.units, 1):
        for sink in exits:
            facts.barred.ready(unit, sink)  # which is remembered, so that the proofs below are short
        if count % _UNITS_A_PIECE == 0:
            yield None
    yield attempt(
        _obstructed(from_finding("", task_out_of_reach, FOR_ONE_UNIT)), facts, facts.instance.sources
    )
    yield attempt(_obstructed(supply.shortage()), facts, facts.instance.sinks)


def _track_barred(facts: Facts, names: Collection[Name]) -> Reason | None:
    """A train is on its track for the move that brings or takes it, unless it needs none."""
    for train in facts.named(names):
        leaves = isinstance(train, Sink)
        stays = facts.network.first_move_seconds(train.track, inwards=leaves), facts.least_stay(train)
        remains = None if leaves else facts.scenario.end - train.time
        seconds = min((s for s in (*stays, remains) if s is not None), default=0)
        first = train.time - seconds * leaves
        if facts.bars.next_free(train.track, first, seconds) - first > facts.latest(train) - train.time:
            when = f"from {clock(first)} to {clock(first + seconds)} at least" if seconds else "at that time"
            later = f", or as long at some time up to {clock(facts.latest(train))}"
            text = f"{described(train)} needs its track {when}{later * (facts.latest(train) > train.time)}."
            return reason(text, [train], [train.track])
    return None


def _obstructed(plain: Argument) -> Argument:
    """The same argument among the obstacles. Its reason names as few of them as there is time to find."""

    def tell(facts: Facts, names: Collection[Name]) -> Reason:
        def suffice(some: list[Obstacle]) -> bool | None:
            return None if facts.control.stopped_by else plain.test(facts.obstructed(some), names)

        few, _ = shrink(sorted(obstacles(facts.scenario), key=lambda o: o.end - o.start), suffice)
        found = plain.tell(facts.obstructed(few), names)
        few.sort(key=lambda obstacle: obstacle.start)
        tracks = (*found.tracks, *(part for part, *_ in few if part in facts.instance.room))
        text = f"{found.text} In its way: {listed(map(str, few))}."
        return evolve(found, text=text, tracks=tuple(dict.fromkeys(tracks)))

    return Argument("closure", lambda facts, names: plain.test(facts.barred, names), tell, plain.knows)
