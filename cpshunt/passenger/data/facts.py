"""What the controller knows to have happened, where that differs from the plan."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import field, frozen

from cpshunt.errors import InputError


@frozen(kw_only=True)
class Fact:
    """The train of `unit` stands on `track`, or the unit's `task` is `done` or is not.

    It was so at second `time`, by default at the time from which one replans.
    """

    unit: str
    track: str | None = None
    task: str | None = None
    done: bool = True
    time: int | None = None
    # Where it was read, for an error message.
    _place: str = field(default="", eq=False, repr=False, alias="_place")


def require_time(facts: Sequence[Fact], now: int | None) -> None:
    if facts and now is None:
        raise InputError("facts need the time by which they have happened (--now)")
