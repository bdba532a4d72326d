"""Simulated annealing on a window: put a train somewhere, eject what is in its way, and re-park that.

A step takes microseconds, so this finds good layouts long before CP-SAT has solved its first LP.
Sets of slots are the bits of an int, one int per track.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from random import Random

from cpshunt.depot.instance import Layout, Slot
from cpshunt.depot.instance.window import Lane, Window
from cpshunt.engine.control import Control

_HOT, _COLD, _COLD_WITH_PRICES = 0.6, 0.15, 0.02
"""Temperatures, as shares of the gain of a train."""
_PICK_LEFT_OUT = 0.6
_EJECT_TWO = 0.3
_DROP = 0.1
_STEPS_PER_TEMPERATURE = 200


class _Option:
    """A slot, with the slots of its track that it excludes and the loads that it adds to."""

    __slots__ = ("bit", "excludes", "length", "loads", "prices", "slot", "track", "train", "worth")

    def __init__(self, window: Window, slot: Slot, bit: int) -> None:
        stay = window.problem.stays[slot.train]
        self.slot, self.train, self.track, self.bit = slot, slot.train, slot.track, bit
        self.length = stay.length
        self.worth = stay.gain - window.lanes[slot.track].tolls[slot.train]
        self.prices = window.problem.prices[slot.train]
        self.excludes = 0
        self.loads: list[int] = []


class _Board:
    """A layout of a window that is valid after every change."""

    def __init__(self, window: Window, start: Layout, control: Control) -> None:
        self.options: dict[int, list[_Option]] = {train: [] for train in window.trains}
        self.parked: dict[int, _Option] = {}
        self.in_use = [0] * len(window.problem.ways)
        self._on_track: dict[int, list[_Option]] = {}
        self._room: list[int] = []
        self._members: list[int] = []
        for lane in window.lanes.values():
            control.raise_if_stopped()
            self._add_lane(window, lane)
        for train in start.keys() & self.options.keys():
            self.put(next(option for option in self.options[train] if option.slot == start[train]))

    def _add_lane(self, window: Window, lane: Lane) -> None:
        stays = window.problem.stays
        slots = [Slot(train, lane.track, way) for train, ways in lane.ways.items() for way in ways]
        options = self._on_track[lane.track] = [_Option(window, s, 1 << n) for n, s in enumerate(slots)]
        bits = dict.fromkeys(lane.ways, 0)
        loads: dict[int, list[int]] = {train: [] for train in lane.ways}
        for option in options:
            bits[option.train] |= option.bit
            option.loads = loads[option.train]
            self.options[option.train].append(option)
        for load in lane.loads:
            for train in load.trains:
                loads[train].append(len(self._room))
            self._room.append(load.room)
            self._members.append(sum(bits[train] for train in load.trains))
        meets = dict.fromkeys(lane.ways, 0)
        for peak in window.problem.peaks(lane.ways):
            together = sum(bits[train] for train in peak)
            for train in peak:
                meets[train] |= together
        places = [stays[slot.train].places(slot.way) for slot in slots]
        comes, goes = _sides([place[0] for place in places]), _sides([place[1] for place in places])
        apart = {train: sum(bits.get(other, 0) for other in window.problem.apart[train]) for train in bits}
        for number, option in enumerate(options):
            crossed = comes[number][0] & goes[number][1] | comes[number][1] & goes[number][0]
            option.excludes = crossed & meets[option.train] & ~bits[option.train] | apart[option.train]

    def worth(self, option: _Option) -> int:
        worth = option.worth
        if option.prices:
            for other in self._among(option.track, -1):
                worth -= option.prices.get(other.train, 0)
        return worth

    def put(self, option: _Option) -> None:
        self.parked[option.train] = option
        self.in_use[option.track] |= option.bit
        room = self._room
        for load in option.loads:
            room[load] -= option.length

    def take(self, option: _Option) -> None:
        del self.parked[option.train]
        self.in_use[option.track] ^= option.bit
        room = self._room
        for load in option.loads:
            room[load] += option.length

    def clear_for(self, option: _Option, rng: Random) -> tuple[list[_Option], int]:
        """Take off the trains that are in the way or leave too little room; return them and their worth."""
        ejected, lost = self._among(option.track, option.excludes), 0
        for other in ejected:
            lost += self.worth(other)
            self.take(other)
        for load in option.loads:
            while (short := option.length - self._room[load]) > 0:
                present = self._among(option.track, self._members[load])
                present = [other for other in present if other.length >= short] or present
                other = present[int(rng.random() * len(present))]
                lost += self.worth(other)
                self.take(other)
                ejected.append(other)
        return ejected, lost

    def best_gap(self, train: int, rng: Random) -> tuple[_Option | None, int]:
        """A random one of the best options that eject nothing and lose nothing, and its worth."""
        in_use, room = self.in_use, self._room
        best, most = [], 0
        for option in self.options[train]:
            if not option.excludes & in_use[option.track]:
                for load in option.loads:
                    if room[load] < option.length:
                        break
                else:
                    worth = self.worth(option)
                    if worth > most:
                        best, most = [option], worth
                    elif worth == most:
                        best.append(option)
        return (best[int(rng.random() * len(best))] if best else None), most

    def _among(self, track: int, bits: int) -> list[_Option]:
        bits &= self.in_use[track]
        options, found = self._on_track[track], []
        while bits:
            option = options[bits.bit_length() - 1]
            found.append(option)
            bits ^= option.bit
        return found


def _sides(values: Sequence[float]) -> Mapping[int, tuple[int, int]]:
    """For each position, the bits of the positions with a smaller value and with a larger one."""
    sides, smaller = {}, 0
    for _, group in groupby(sorted(range(len(values)), key=values.__getitem__), key=values.__getitem__):
        numbers = list(group)
        up_to = smaller | sum(1 << number for number in numbers)
        sides.update(dict.fromkeys(numbers, (smaller, ~up_to)))
        smaller = up_to
    return sides


def first_fit(window: Window, start: Layout, rng: Random, control: Control) -> dict[int, Slot]:
    """Add to `start` each train for which there is a gap, in order of arrival."""
    board = _Board(window, start, control)
    for train in window.trains:
        if train not in board.parked and (gap := board.best_gap(train, rng)[0]):
            board.put(gap)
    return {train: option.slot for train, option in board.parked.items()}


def anneal(window: Window, start: Layout, steps: int, rng: Random, control: Control) -> dict[int, Slot]:
    """The best layout met, which is no worse than `start`. It pays no heed to pins: leave those out."""
    board = _Board(window, start, control)
    trains = [train for train in window.trains if board.options[train]]
    gains = [window.problem.stays[train].gain for train in trains]
    best = _cool(board, trains, gains, steps, rng, control) if any(gains) else board.parked
    return {train: option.slot for train, option in best.items()}


def nearby(window: Window, layout: Layout, control: Control) -> set[Slot]:
    """The slots that conflict with at most one of the layout's, which include those themselves."""
    board = _Board(window, layout, control)
    return {
        option.slot
        for options in board.options.values()
        for option in options
        if (option.excludes & board.in_use[option.track]).bit_count() <= 1
    }


def _cool(
    board: _Board, trains: list[int], gains: list[int], steps: int, rng: Random, control: Control
) -> dict[int, _Option]:
    parked, in_use, random = board.parked, board.in_use, rng.random
    priced = any(board.options[train][0].prices for train in trains)
    hot, cold = _HOT * sum(gains) / len(gains), (_COLD_WITH_PRICES if priced else _COLD) * min(gains)
    left_out = [train for train in trains if train not in parked]
    best, behind, temperature = dict(parked), 0, hot
    for step in range(steps):
        if not step % _STEPS_PER_TEMPERATURE:
            if control.stopped_by:
                break
            temperature = hot * (cold / hot) ** (step / steps)
        if not left_out and not priced:
            break
        pool = left_out if left_out and random() < _PICK_LEFT_OUT else trains
        train = pool[int(random() * len(pool))]
        old, most = parked.get(train), 2 if random() < _EJECT_TWO else 1
        choices = [
            option
            for option in board.options[train]
            if (option.excludes & in_use[option.track]).bit_count() <= most and option is not old
        ]
        dropping = priced and old and random() < _DROP
        if not choices and not dropping:
            continue

        gain, ejected, added, homeless = 0, list[_Option](), [], []
        if old:
            gain -= board.worth(old)
            board.take(old)
        if dropping:
            homeless.append(train)
        else:
            new = choices[int(random() * len(choices))]
            ejected, lost = board.clear_for(new, rng)
            gain += board.worth(new) - lost
            board.put(new)
            added.append(new)
        for other in ejected:
            gap, worth = board.best_gap(other.train, rng)
            if gap:
                gain += worth
                board.put(gap)
                added.append(gap)
            else:
                homeless.append(other.train)

        if gain >= 0 or gain > temperature * math.log(1 - random()):
            if not old:
                left_out.remove(train)
            left_out += homeless
            behind -= gain
            if behind <= 0:
                best, behind = dict(parked), 0
        else:
            for option in added:
                board.take(option)
            for option in (*ejected, old) if old else ejected:
                board.put(option)
    return best
