"""Simulated annealing on a window. It finds good layouts long before CP-SAT has solved its first LP.

This module lays a window out in tables, and `kernel/annealing.py` takes the steps.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from random import Random

from cpshunt.depot.instance import Instance, Layout, Slot
from cpshunt.depot.instance.window import TrackDomain, Window
from cpshunt.depot.kernel import IS_COMPILED
from cpshunt.depot.kernel.annealing import AnnealingState, Rows, SlotTable, TrainTable
from cpshunt.depot.params import ANNEALING
from cpshunt.engine.control import Control
from cpshunt.engine.integers import integers


class Annealer:
    """The tables of a window, which serve any number of runs. It ignores pins: leave those out."""

    def __init__(self, window: Window, control: Control) -> None:
        self._window, self._control = window, control
        stays, prices = window.instance.stays, window.instance.prices
        open_to_some = {train for domain in window.domains.values() for train in domain.ways}
        self._trains = {train: number for number, train in enumerate(sorted(open_to_some))}
        self._slots: list[Slot] = []
        self._work_to_build = ANNEALING.work_to_build
        slot_table = SlotTable(self._slot_rows())
        self._numbers = {slot: number for number, slot in enumerate(self._slots)}
        slots_of: dict[int, list[int]] = {train: [] for train in self._trains}
        for slot, number in self._numbers.items():
            slots_of[slot.train].append(number)
        rivals = [
            {self._trains[other]: price for other, price in prices[train].items() if other in self._trains}
            for train in self._trains
        ]
        train_table = TrainTable(
            [stays[train].length for train in self._trains],
            Rows(list(slots_of.values())),
            Rows([list(each) for each in rivals]),
            Rows([list(each.values()) for each in rivals]),
        )
        loads = [load for domain in window.domains.values() for load in domain.loads]
        members = Rows([[self._trains[train] for train in load.trains] for load in loads])
        self._state = state = AnnealingState(slot_table, train_table, members, [load.room for load in loads])
        self._is_priced = any(prices[train] for train in self._trains)
        state.pick_left_out, state.eject_two = ANNEALING.pick_left_out, ANNEALING.eject_two
        state.leave_out = ANNEALING.leave_out if self._is_priced else 0

    def first_fit(self, start: Layout, rng: Random) -> dict[int, Slot]:
        """Add to `start` each train for which there is a gap, in order of arrival."""
        self._restart(start, rng.getrandbits(32))
        self._state.fill_gaps()
        return self._best()

    def anneal(self, start: Layout, steps: int, rng: Random) -> dict[int, Slot]:
        """Take so many steps for each train from `start`, and return the best layout met."""
        self._restart(start, rng.getrandbits(32))
        gains = [self._window.instance.stays[train].gain for train in self._trains]
        if any(gains):
            hot = ANNEALING.hottest * sum(gains) / len(gains)
            cold = (ANNEALING.coldest_with_prices if self._is_priced else ANNEALING.coldest) * min(gains)
            steps = len(gains) * (steps if IS_COMPILED else min(steps, ANNEALING.most_steps_interpreted))
            for step in range(0, steps, ANNEALING.steps_per_temperature):
                temperature = round(1024 * hot * (cold / hot) ** (step / steps))
                count = min(ANNEALING.steps_per_temperature, steps - step)
                if self._control.stopped_by or not self._state.anneal(count, temperature):
                    break
        return self._best()

    def work(self, steps: int) -> float:
        """The work of a run with so many steps for each train. The first also counts the tables."""
        work_per_slot, self._work_to_build = steps * ANNEALING.work_per_step + self._work_to_build, 0
        return work_per_slot * (1 + len(self._slots))

    def nearby(self, layout: Layout) -> set[Slot]:
        """The slots that conflict with at most one of the layout's, which include those themselves."""
        self._restart(layout, 0)
        return {slot for slot, number in self._numbers.items() if self._state.conflicts(number, 1) <= 1}

    def _restart(self, start: Layout, seed: int) -> None:
        slots = (self._numbers[start[train]] for train in self._trains if train in start)
        self._state.restart(integers(slots), seed)

    def _best(self) -> dict[int, Slot]:
        return {self._slots[number].train: self._slots[number] for number in self._state.best if number >= 0}

    def _slot_rows(self) -> Iterator[tuple[int, int, int, int, int, list[int]]]:
        """Number the slots track by track, and yield the row of each for a `SlotTable`."""
        instance, first_load = self._window.instance, 0
        for track, domain in self._window.domains.items():
            self._control.raise_if_stopped()
            slots = [Slot(train, track, way) for train, ways in domain.ways.items() for way in ways]
            loads: dict[int, list[int]] = {train: [] for train in domain.ways}
            for number, load in enumerate(domain.loads, first_load):
                for train in load.trains:
                    loads[train].append(number)
            for (train, _, _), excluded in zip(slots, _exclusions(instance, domain, slots), strict=True):
                worth = instance.stays[train].gain - domain.fixed_prices[train]
                yield self._trains[train], track, worth, len(self._slots), excluded, loads[train]
            self._slots += slots
            first_load += len(domain.loads)


def _exclusions(instance: Instance, domain: TrackDomain, slots: Sequence[Slot]) -> Iterator[int]:
    """For each slot of a track, a bit for each slot of another train that cannot be used with it."""
    bits = dict.fromkeys(domain.ways, 0)
    for number, slot in enumerate(slots):
        bits[slot.train] |= 1 << number
    meets = dict.fromkeys(domain.ways, 0)
    for peak in instance.peaks(domain.ways):
        together = sum(bits[train] for train in peak)
        for train in peak:
            meets[train] |= together
    places = [instance.stays[slot.train].places(slot.way) for slot in slots]
    comes = _smaller_and_larger([place[0] for place in places])
    goes = _smaller_and_larger([place[1] for place in places])
    apart = {train: sum(bits.get(other, 0) for other in instance.apart[train]) for train in bits}
    for number, (train, _, _) in enumerate(slots):
        crossed = comes[number][0] & goes[number][1] | comes[number][1] & goes[number][0]
        yield crossed & meets[train] & ~bits[train] | apart[train]


def _smaller_and_larger(values: Sequence[float]) -> Mapping[int, tuple[int, int]]:
    """For each position, the bits of the positions with a smaller value and with a larger one."""
    sides, smaller = {}, 0
    for _, group in groupby(sorted(range(len(values)), key=values.__getitem__), key=values.__getitem__):
        numbers = list(group)
        up_to = smaller | sum(1 << number for number in numbers)
        sides.update(dict.fromkeys(numbers, (smaller, ~up_to)))
        smaller = up_to
    return sides
