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
from cpshunt.depot.instance.window import TrackDomain, Window
from cpshunt.depot.params import ANNEALING
from cpshunt.engine.control import Control


class _Option:
    """A slot, with the slots of its track that it excludes and the loads that it adds to."""

    __slots__ = ("bit", "excludes", "length", "loads", "prices", "slot", "track", "train", "worth")

    def __init__(self, window: Window, slot: Slot, bit: int) -> None:
        stay = window.instance.stays[slot.train]
        self.slot, self.train, self.track, self.bit = slot, slot.train, slot.track, bit
        self.length = stay.length
        self.worth = stay.gain - window.domains[slot.track].fixed_prices[slot.train]
        self.prices = window.instance.prices[slot.train]
        self.excludes = 0
        self.loads: list[int] = []


class _State:
    """A layout of a window that can be changed quickly, and is valid after every change."""

    def __init__(self, window: Window, start: Layout, control: Control) -> None:
        self.options: dict[int, list[_Option]] = {train: [] for train in window.trains}
        self.parked: dict[int, _Option] = {}
        self.in_use = [0] * len(window.instance.ways)
        self._on_track: dict[int, list[_Option]] = {}
        self._room: list[int] = []
        self._members: list[int] = []
        for domain in window.domains.values():
            control.raise_if_stopped()
            self._add_track(window, domain)
        for train in start.keys() & self.options.keys():
            self.put(next(option for option in self.options[train] if option.slot == start[train]))

    def _add_track(self, window: Window, domain: TrackDomain) -> None:
        stays = window.instance.stays
        slots = [Slot(train, domain.track, way) for train, ways in domain.ways.items() for way in ways]
        options = self._on_track[domain.track] = [_Option(window, s, 1 << n) for n, s in enumerate(slots)]
        bits = dict.fromkeys(domain.ways, 0)
        loads: dict[int, list[int]] = {train: [] for train in domain.ways}
        for option in options:
            bits[option.train] |= option.bit
            option.loads = loads[option.train]
            self.options[option.train].append(option)
        for load in domain.loads:
            for train in load.trains:
                loads[train].append(len(self._room))
            self._room.append(load.room)
            self._members.append(sum(bits[train] for train in load.trains))
        meets = dict.fromkeys(domain.ways, 0)
        for peak in window.instance.peaks(domain.ways):
            together = sum(bits[train] for train in peak)
            for train in peak:
                meets[train] |= together
        places = [stays[slot.train].places(slot.way) for slot in slots]
        comes, goes = (
            _smaller_and_larger([place[0] for place in places]),
            _smaller_and_larger([place[1] for place in places]),
        )
        apart = {train: sum(bits.get(other, 0) for other in window.instance.apart[train]) for train in bits}
        for number, option in enumerate(options):
            crossed = comes[number][0] & goes[number][1] | comes[number][1] & goes[number][0]
            option.excludes = crossed & meets[option.train] & ~bits[option.train] | apart[option.train]

    def worth(self, option: _Option) -> int:
        """What the option gains, less the prices that it pays to the trains now on its track."""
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
        """Choose one of the best options that eject no train and lose nothing, and give its worth too."""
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
        """The options in use on a track whose bits are among `bits`."""
        bits &= self.in_use[track]
        options, found = self._on_track[track], []
        while bits:
            option = options[bits.bit_length() - 1]
            found.append(option)
            bits ^= option.bit
        return found


def _smaller_and_larger(values: Sequence[float]) -> Mapping[int, tuple[int, int]]:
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
    state = _State(window, start, control)
    for train in window.trains:
        if train not in state.parked and (gap := state.best_gap(train, rng)[0]):
            state.put(gap)
    return {train: option.slot for train, option in state.parked.items()}


def anneal(window: Window, start: Layout, steps: int, rng: Random, control: Control) -> dict[int, Slot]:
    """Take so many steps from `start`, and return the best layout met. It ignores pins: leave those out."""
    state = _State(window, start, control)
    trains = [train for train in window.trains if state.options[train]]
    gains = [window.instance.stays[train].gain for train in trains]
    best = _anneal(state, trains, gains, steps, rng, control) if any(gains) else state.parked
    return {train: option.slot for train, option in best.items()}


def nearby(window: Window, layout: Layout, control: Control) -> set[Slot]:
    """The slots that conflict with at most one of the layout's, which include those themselves."""
    state = _State(window, layout, control)
    return {
        option.slot
        for options in state.options.values()
        for option in options
        if (option.excludes & state.in_use[option.track]).bit_count() <= 1
    }


def _anneal(
    state: _State, trains: list[int], gains: list[int], steps: int, rng: Random, control: Control
) -> dict[int, _Option]:
    """Each step parks one train or drops it, and parks again what that ejects. A loss may be undone."""
    parked, in_use, random = state.parked, state.in_use, rng.random
    priced = any(state.options[train][0].prices for train in trains)
    hot = ANNEALING.hottest * sum(gains) / len(gains)
    cold = (ANNEALING.coldest_with_prices if priced else ANNEALING.coldest) * min(gains)
    left_out = [train for train in trains if train not in parked]
    best, below_best, temperature = dict(parked), 0, hot
    for step in range(steps):
        if not step % ANNEALING.steps_per_temperature:
            if control.stopped_by:
                break
            temperature = hot * (cold / hot) ** (step / steps)
        if not left_out and not priced:
            break
        candidates = left_out if left_out and random() < ANNEALING.pick_left_out else trains
        train = candidates[int(random() * len(candidates))]
        old, most = parked.get(train), 2 if random() < ANNEALING.eject_two else 1
        choices = [
            option
            for option in state.options[train]
            if (option.excludes & in_use[option.track]).bit_count() <= most and option is not old
        ]
        dropping = priced and old and random() < ANNEALING.leave_out
        if not choices and not dropping:
            continue

        gain, ejected, added, unparked = 0, list[_Option](), [], []
        if old:
            gain -= state.worth(old)
            state.take(old)
        if dropping:
            unparked.append(train)
        else:
            new = choices[int(random() * len(choices))]
            ejected, lost = state.clear_for(new, rng)
            gain += state.worth(new) - lost
            state.put(new)
            added.append(new)
        for other in ejected:
            gap, worth = state.best_gap(other.train, rng)
            if gap:
                gain += worth
                state.put(gap)
                added.append(gap)
            else:
                unparked.append(other.train)

        if gain >= 0 or gain > temperature * math.log(1 - random()):
            if not old:
                left_out.remove(train)
            left_out += unparked
            below_best -= gain
            if below_best <= 0:
                best, below_best = dict(parked), 0
        else:
            for option in added:
                state.take(option)
            for option in (*ejected, old) if old else ejected:
                state.put(option)
    return best
