"""The best trains for one track, if its length is ignored. `kernel/labelling.py` has the algorithm."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from itertools import groupby

from cpshunt.depot.instance import AA, AB, Instance
from cpshunt.depot.kernel.labelling import Labelling
from cpshunt.depot.params import LAGRANGIAN
from cpshunt.engine.control import Control
from cpshunt.engine.integers import integers

_MOST_TOGETHER = 62
"""The bits that a label has for trains that arrive at one moment."""


class TrackRelaxation:
    """Chooses among some trains for a track of unlimited length. No valid choice is worth more."""

    def __init__(self, instance: Instance, trains: Sequence[int], control: Control) -> None:
        stays = [instance.stays[train] for train in trains]
        times = sorted({time for stay in stays for time in (stay.arrival, stay.departure)})
        even = {time: 2 * number for number, time in enumerate(times, 1)}
        self._stays = [(even[stay.arrival], even[stay.departure]) for stay in stays]
        arrivals, self._firsts = {arrival for arrival, _ in self._stays}, [0]
        for time in range(1, 2 * len(times) + 2):
            self._firsts.append(time if time - 1 in arrivals else self._firsts[-1])
        ends = {first: time for time, first in enumerate(self._firsts)}
        self._labelling = Labelling(
            integers(self._firsts), integers(ends[first] for first in self._firsts), LAGRANGIAN.most_labels
        )
        self._control = control
        self._offers = 0

    @property
    def work(self) -> float:
        """The work of all choices so far."""
        return self._labelling.offered * LAGRANGIAN.work_per_label + self._offers * LAGRANGIAN.work_per_train

    def choose(self, ways: tuple[int, ...], worths: Sequence[int]) -> list[int] | None:
        """Give the positions of the best trains for a track with these ways, and each train's worth.

        None means that it takes too many labels, as it does if trains come and go all day and stay long.
        """
        labelling, stays = self._labelling, self._stays
        on_stack, as_last = AA in ways, AB in ways
        labelling.restart(on_stack and as_last)
        wanted = [train for train, worth in enumerate(worths) if worth > 0]
        self._offers += len(worths)
        most_offered = labelling.offered + LAGRANGIAN.labels_per_train * len(worths)
        to_come = sorted(stays[train][1] for train in wanted)
        departures, unchecked, gone = to_come.copy(), list[int](), 0
        for time, group in groupby(wanted, key=lambda train: stays[train][0]):
            self._control.raise_if_stopped()
            if labelling.offered > most_offered:
                return None
            if gone != (gone := bisect_right(departures, time)):
                labelling.advance(time)
            together = sorted(group, key=stays.__getitem__)
            if len(together) == 1:
                (train,) = together
                self._round_down(stays[train][1], to_come)
                labelling.arrive(train, stays[train][1], worths[train], 0, on_stack, as_last)
                continue
            # They come in the order that suits: first those that become the last train, then the others.
            unchecked += together[_MOST_TOGETHER:]
            offers = [(t, stays[t][1], worths[t], 1 << n) for n, t in enumerate(together[:_MOST_TOGETHER])]
            for offer in offers if as_last else ():
                labelling.arrive(*offer, False, True)
            for offer in reversed(offers) if on_stack else ():
                labelling.arrive(*offer, True, False)
            for train in together:
                self._round_down(stays[train][1], to_come)
                labelling.advance(time)
        return labelling.trains() + unchecked

    def _round_down(self, departure: int, to_come: list[int]) -> None:
        """Strike a departure off those `to_come`, and let the labels forget what only it could tell."""
        place = bisect_right(to_come, departure) - 1
        del to_come[place]
        before = to_come[place - 1] if place else 0
        if before != departure:
            self._labelling.round_down(departure, max(before + 1, self._firsts[departure]))
