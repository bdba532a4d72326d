"""Workers share their solutions with the leading process, whose incumbent has the last word."""

from __future__ import annotations

import io
import pickle
from collections.abc import Iterable, Sequence
from typing import Any

from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Incumbent, News, Scored
from cpshunt.engine.workers import Link, WorkerPool


class Codec:
    """Pickles messages that refer by identity to `things` of which each process has its own copies."""

    def __init__(self, things: Sequence[object]) -> None:
        self._things, self._numbers = things, {id(thing): number for number, thing in enumerate(things)}

    def encode(self, message: object) -> bytes:
        numbers, buffer = self._numbers, io.BytesIO()

        class Pickler(pickle.Pickler):
            def persistent_id(self, thing: object) -> int | None:
                return numbers.get(id(thing))

        Pickler(buffer).dump(message)
        return buffer.getvalue()

    def decode(self, message: bytes) -> Any:
        things = self._things

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, number: int) -> object:
                return things[number]

        return Unpickler(io.BytesIO(message)).load()


def lead(incumbent: Incumbent[Any, Any], codec: Codec, control: Control) -> WorkerPool:
    """A pool with no workers yet. The incumbent hears all that they tell, and tells them its solutions."""
    pool = WorkerPool(control, lambda message: incumbent.hear(codec.decode(message)))

    def tell(news: News[Any]) -> None:
        if pool and isinstance(news, Scored):
            pool.send(codec.encode(news))

    incumbent.tell = tell
    return pool


def follow(incumbent: Incumbent[Any, Any], codec: Codec, link: Link, steps: Iterable[float]) -> None:
    """Take the `steps` of a worker's search, telling the leader all, and going on from its solutions."""
    theirs = None

    def tell(news: News[Any]) -> None:
        if news is not theirs:
            link.send(codec.encode(news))

    incumbent.tell = tell
    for _ in steps:
        if message := link.latest():
            incumbent.offer(theirs := codec.decode(message))
