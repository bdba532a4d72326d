"""The steps of a block's path through a draft."""

from __future__ import annotations

from typing import NamedTuple

from attrs import define

from cpshunt.passenger.model.trains import Job, Target, Train
from cpshunt.passenger.sketch.atlas import Way
from cpshunt.passenger.sketch.openings import Booking, Stay
from cpshunt.passenger.yard import Side


class Driving(NamedTuple):
    way: Way
    gap: int


class Serving(NamedTuple):
    job: Job
    booking: Booking


class Splitting(NamedTuple):
    gap: int
    seconds: int


class Ending(NamedTuple):
    """The block leaves its last track by `exit`, and drives `way` to its sink unless it is there already.

    If it is the first of its sink's blocks to be placed, `coupling` is the gap and seconds for joining
    them, and the joined train is `flipped` or not.
    """

    target: Target
    exit: Side
    way: Way | None = None
    coupling: tuple[int, int] | None = None
    flipped: bool = False


@define(eq=False)
class Label:
    """A train that stands on `track` at `place`, as the `step` from `parent` left it.

    It can act from `gap` on, once it is `ready`, and pays rent for standing idle from then on. Its moves
    have delayed the driver, who is free no sooner than `delay` after his work so far.
    """

    parent: Label | None
    step: Driving | Serving | Splitting | Ending | None
    price: float
    train: Train
    track: str
    entry: Side
    heading: Side | None
    flipped: bool
    tasks: frozenset[str]
    gap: int
    ready: int
    delay: int
    entered: int
    place: float
    stay: Stay | None = None
    exits: tuple[tuple[int, int], tuple[int, int]] = ((0, 0), (0, 0))

    def then(self, step: Serving | Splitting | Ending, price: float) -> Label:
        """A child on the same spot."""
        return Label(
            self, step, self.price + price, self.train, self.track, self.entry, self.heading, self.flipped,
            self.tasks, self.gap, self.ready, self.delay, self.entered, self.place, self.stay,
        )  # fmt: skip
