"""A search in a process of its own, which shares its best schedule with the one that leads."""

from __future__ import annotations

import io
import math
import pickle
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from attrs import frozen

from cpshunt.engine.control import Control
from cpshunt.engine.improver import Best, Scored
from cpshunt.engine.workers import Link
from cpshunt.passenger.baseline import unaided
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.schedule import Schedule
from cpshunt.passenger.searcher import Searcher


@frozen
class Follower:
    """It sends its step reports, and each better schedule as bytes, a partial one without a score.

    If `whole`, it uses no LNS.
    """

    scenario: Scenario
    seed: str
    whole: bool

    def __call__(self, link: Link) -> None:
        instance, control = Instance(self.scenario), Control(math.inf)
        codec = Codec(instance)

        def send_partial(schedule: Schedule) -> None:
            link.send(codec.encode(schedule))

        def steps(best: Best[Schedule]) -> Iterator[float]:
            if self.whole:
                return unaided(instance, best, control, self.seed)
            return Searcher(instance, best, control, self.seed, link.send, send_partial).steps()

        follow(link, codec, control, steps)


def follow(
    link: Link, codec: Codec, control: Control, steps: Callable[[Best[Schedule]], Iterable[object]]
) -> None:
    """Take the `steps` of a search, sending its better schedules and taking in those of the leader."""
    theirs: Scored[Schedule] | None = None

    def share(found: Scored[Schedule]) -> None:
        if found is not theirs:
            link.send(codec.encode(found))

    best: Best[Schedule] = Best(control, on_better=share)
    for _ in steps(best):
        if message := link.latest():
            best.offer(theirs := codec.decode(message))


class Codec:
    """A schedule refers to the trains of its instance by identity, so they travel as numbers."""

    def __init__(self, instance: Instance) -> None:
        blocks = [block for blocks in instance.blocks.values() for block in blocks]
        self._things: list[object] = [
            *instance.sources,
            *instance.sinks,
            *instance.inbound.values(),
            *instance.outbound.values(),
            *blocks,
            *instance.passers.values(),
            *(target.sink for block in blocks if (target := instance.remaining(block))),
        ]
        self._numbers = {id(thing): number for number, thing in enumerate(self._things)}

    def encode(self, found: object) -> bytes:
        numbers, buffer = self._numbers, io.BytesIO()

        class Pickler(pickle.Pickler):
            def persistent_id(self, thing: object) -> int | None:
                return numbers.get(id(thing))

        Pickler(buffer).dump(found)
        return buffer.getvalue()

    def decode(self, message: bytes) -> Any:
        things = self._things

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, number: int) -> object:
                return things[number]

        return Unpickler(io.BytesIO(message)).load()
