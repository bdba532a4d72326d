"""Several lines of work on one thread, none of which starves the others."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from attrs import define

from cpshunt.engine.control import Control


@define(kw_only=True)
class Strand:
    """Each item of `pieces` is the work that a piece took. It gets `share` times as much as the usual.

    It begins once the others have `spent` that much, and only runs while it is `wanted`.
    """

    pieces: Iterator[float]
    share: float = 1.0
    spent: float = 0.0
    wanted: Callable[[], bool] = lambda: True


def take_turns(strands: Sequence[Strand], control: Control) -> None:
    """Until none that is wanted has work left. Work, unlike time, is the same on every run."""
    strands, now = list(strands), 0.0
    while ready := [strand for strand in strands if strand.wanted()]:
        control.raise_if_stopped()
        strand = min(ready, key=lambda strand: strand.spent)
        # A strand that was not wanted for a while has nothing to catch up on.
        now = strand.spent = max(now, strand.spent)
        work = next(strand.pieces, None)
        if work is None:
            strands = [other for other in strands if other is not strand]
        else:
            strand.spent += work / strand.share


def doubling(step: Callable[[float], float | None], first: float) -> Iterator[float]:
    """For work that cannot be resumed: `step` gets a budget, which doubles whenever it uses all of it.

    It returns what it used, or None once it has nothing more to do.
    """
    budget = first
    while (used := step(budget)) is not None:
        yield used
        budget *= 2 if used >= budget else 1
