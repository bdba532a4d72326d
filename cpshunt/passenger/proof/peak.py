"""The peak: a moment of every plan at which the yard is fullest, and what is known of the trains then."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from cpshunt.passenger.instance.trains import Sink, Source, types_of
from cpshunt.passenger.proof.assumptions import RelaxingRule
from cpshunt.passenger.proof.facts import Facts, members
from cpshunt.passenger.proof.runs import Runs, TooLarge
from cpshunt.passenger.proof.tours import SCALE, Tours, length_of


class WayOut(NamedTuple):
    """A train drives from `origin` to its sink for at least `price`, if the tracks `through` are empty."""

    origin: str
    through: tuple[str, ...]
    price: int


class Peak(NamedTuple):
    """It comes after all that starts by `time`, and before the next train of the timetable is due.

    Drivers then hold trains on at most `held` of the tracks that need a driver. If a departure is `leaving`,
    the peak is the moment at which its train sets off for good, by one of its `ways`.
    """

    time: int
    held: int
    leaving: Sink | None = None
    ways: tuple[WayOut, ...] = ()


def find_peak(facts: Facts, tours: Tours) -> Peak:
    """The peak at the last time at which the timetable has the most length in the yard."""
    changes: dict[int, int] = defaultdict(int)
    for train in facts.trains:
        changes[train.time] += length_of(members(train)) * (1 if isinstance(train, Source) else -1)
    _, time = max(zip(accumulate(changes.values()), changes, strict=True))
    if (leaving := _fetched_after(facts, time)) is None:
        return Peak(time, facts.drivers)
    try:
        return Peak(time, 0, leaving, tuple(_ways_out(facts, tours, leaving)))
    except TooLarge:
        return Peak(time, 0)


def _fetched_after(facts: Facts, time: int) -> Sink | None:
    """The next departure, if a lone driver must fetch its train after `time` from where it needs no driver.

    That is so if the driver is busy at `time` with an arrival that cannot become this departure as it is.
    While the driver brings the departure, all other trains stand still, and where they need no driver.
    """
    if facts.drivers != 1 or RelaxingRule.LATENESS in facts.relaxing_rules:
        return None
    following = min((train.time for train in facts.trains if train.time > time), default=None)
    driven = [
        train
        for train in facts.instance.timetable
        if train.track not in facts.driverless
        and facts.is_certain(train)
        and not facts.may_pass_through(train)
    ]
    for arrival in (train for train in driven if isinstance(train, Source) and train.time == time):
        for departure in (train for train in driven if isinstance(train, Sink) and train.time == following):
            differs = Counter(types_of(arrival.units)) != Counter(types_of(departure.slots))
            if differs or any(map(facts.required, arrival.units)):
                return departure
    return None


def _ways_out(facts: Facts, tours: Tours, sink: Sink) -> Iterator[WayOut]:
    """Each first move of the last drive to a sink, priced with the cheapest way on from there."""
    runs, weights = Runs(facts.scenario.yard, (), facts.params.paths_from_a_track), facts.scenario.weights
    length, electric = length_of(sink.slots), any(slot.type.electric for slot in sink.slots)
    for origin in sorted(track for track in facts.driverless if tours.room[track] >= length):
        facts.control.raise_if_stopped()
        for run in runs.leaving(origin, electric=electric):
            stop = run.path[-1]
            may_stop = stop not in facts.driverless and tours.room[stop] >= length
            if may_stop and (rest := tours.whole(sink, stop)) is not None:
                price = weights.move + run.seconds * weights.driving_second + rest // SCALE
                yield WayOut(origin, tuple(sorted(run.through)), price)
