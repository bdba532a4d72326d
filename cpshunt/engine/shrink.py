"""Shrinking a set of things that conflict to a minimal one, by a deletion filter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")


def shrink(items: Sequence[T], conflicts: Callable[[list[T]], bool | None]) -> tuple[list[T], bool]:
    """Find a part of `items` that still conflicts, and say whether none of its members can be spared.

    `conflicts` may answer None where it cannot tell. Earlier items are the first to go, in long runs while
    that works, so that a small conflict in a long list takes few questions.
    """
    kept = list(items)
    run = max(1, len(kept) // 2)
    while True:
        before, minimal, index = len(kept), True, 0
        while index < len(kept):
            rest = kept[:index] + kept[index + run :]
            answer = bool(rest) and conflicts(rest)
            if answer:
                kept = rest
            else:
                minimal &= answer is not None
                index += run
        if run == 1 and len(kept) == before:
            return kept, minimal
        run = max(1, run // 2)
