"""The steps of simulated annealing: put a train somewhere, eject what is in its way, and re-park that.

Trains, slots and loads are numbered from 0 within one window. A set of slots is a row of words, with a bit
for each slot. `lns/annealing.py` fills the tables and lowers the temperature.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate, chain

from cpshunt.engine.integers import Integers, filled, integers
from cpshunt.engine.xorshift import Xorshift

_NO_SLOT = -1
_WORD_BITS = 63
_BIT_MODULUS = 67  # the bits of a word leave different remainders
_TEMPERATURE_BITS = 10


class Rows:
    """Lists of numbers, end to end. Row `r` lies in `values` from `starts[r]` up to `starts[r + 1]`."""

    starts: Integers
    values: Integers

    def __init__(self, rows: Sequence[Sequence[int]]) -> None:
        self.starts = integers(accumulate(map(len, rows), initial=0))
        self.values = integers(chain.from_iterable(rows))


class SlotTable:
    """The slots of a window, numbered track by track, and the slots that each excludes."""

    trains: Integers
    tracks: Integers
    worths: Integers
    words: Integers
    bits: Integers
    first_words: Integers
    excluded: Rows
    loads: Rows

    def __init__(self, rows: Iterable[tuple[int, int, int, int, int, list[int]]]) -> None:
        """Each row has a train, a track, a worth, the first slot of that track, the bits of the slots that
        it excludes counted from that one, and the loads that it adds to.
        """
        trains, tracks, worths, first_words, excluded, loads = [], [], [], [], [], []
        for train, track, worth, first, bits, its_loads in rows:
            trains.append(train)
            tracks.append(track)
            worths.append(worth)
            loads.append(its_loads)
            lowest = max(0, (bits & -bits).bit_length() - 1)
            first_word, shift = divmod(first + lowest, _WORD_BITS)
            rest, words = bits >> lowest << shift, []
            while rest:
                words.append(rest & 0x7FFF_FFFF_FFFF_FFFF)
                rest >>= _WORD_BITS
            first_words.append(first_word)
            excluded.append(words)
        self.trains, self.tracks, self.worths = integers(trains), integers(tracks), integers(worths)
        self.first_words, self.excluded, self.loads = integers(first_words), Rows(excluded), Rows(loads)
        self.words, self.bits = filled(len(trains), 0), filled(len(trains), 0)
        for slot in range(len(trains)):  # by doubling, as C would shift a 1 of only 32 bits
            self.words[slot] = slot // _WORD_BITS
            self.bits[slot] = 2 * self.bits[slot - 1] if slot % _WORD_BITS else 1


class TrainTable:
    """The trains of a window. A train pays its `prices` for those of its `rivals` that share its track."""

    lengths: Integers
    slots: Rows
    rivals: Rows
    prices: Rows

    def __init__(self, lengths: Iterable[int], slots: Rows, rivals: Rows, prices: Rows) -> None:
        self.lengths, self.slots, self.rivals, self.prices = integers(lengths), slots, rivals, prices


class AnnealingState:
    """A layout that is valid after every change. `parked` and `best` give each train's slot, or -1.

    The chances `pick_left_out`, `eject_two` and `leave_out` are percentages.
    """

    parked: Integers
    best: Integers
    pick_left_out: int
    eject_two: int
    leave_out: int
    _slots: SlotTable
    _trains: TrainTable
    _members: Rows
    _room: Integers
    _in_use: Integers
    _track_of: Integers
    _bit_numbers: Integers
    _order: Integers  # the trains that are left out, then the others
    _places: Integers  # of each train in that order
    _left_out: int
    _ejected: Integers
    _ejected_count: int
    _below_best: int
    _random: Xorshift

    def __init__(self, slots: SlotTable, trains: TrainTable, members: Rows, rooms: Iterable[int]) -> None:
        """Each load has some `members`, which are trains, and a room."""
        count = len(trains.lengths)
        self._slots, self._trains, self._members, self._room = slots, trains, members, integers(rooms)
        self.parked, self.best = filled(count, _NO_SLOT), filled(count, _NO_SLOT)
        self._track_of, self._ejected = filled(count, -1), filled(count, 0)
        self._order, self._places, self._left_out = integers(range(count)), integers(range(count)), count
        self._in_use = filled(len(slots.trains) // _WORD_BITS + 1, 0)
        self._bit_numbers, bit = filled(_BIT_MODULUS, 0), 1
        for number in range(_WORD_BITS):
            self._bit_numbers[bit], bit = number, 2 * bit % _BIT_MODULUS

    def restart(self, slots: Integers, seed: int) -> None:
        """Begin a run from the layout that has these slots."""
        self._random = Xorshift(seed)
        for train in range(len(self.parked)):
            if self.parked[train] != _NO_SLOT:
                self._take(self.parked[train])
        for place in range(len(slots)):
            self._put(slots[place])
        self._keep()

    def fill_gaps(self) -> None:
        """Park each train for which there is a gap, in order of arrival."""
        for train in range(len(self.parked)):
            if self.parked[train] == _NO_SLOT:
                self._park_in_gap(train)
        self._keep()

    def anneal(self, steps: int, temperature: int) -> bool:
        """Take so many steps, unless nothing is left to gain. The temperature is in 1024ths of a gain."""
        can_gain = True
        for _ in range(steps):
            can_gain = self._left_out > 0 or self.leave_out > 0
            if not can_gain:
                break
            self._step(temperature)
        if self._below_best == 0:
            self._keep()
        return can_gain

    def conflicts(self, slot: int, most: int) -> int:
        """Count the slots in use that this one excludes, up to one more than `most`."""
        count, start = 0, self._slots.excluded.starts[slot]
        shift = self._slots.first_words[slot] - start
        for place in range(start, self._slots.excluded.starts[slot + 1]):
            bits = self._slots.excluded.values[place] & self._in_use[place + shift]
            while bits:
                count += 1
                if count > most:
                    return count
                bits &= bits - 1
        return count

    def _step(self, temperature: int) -> None:
        """Park one train or drop it, and park again what that ejects. A loss may be undone."""
        count = len(self.parked)
        if self._left_out > 0 and self._random.happens(self.pick_left_out):
            count = self._left_out
        train = self._order[self._random.below(count)]
        old, new = self.parked[train], _NO_SLOT
        if old == _NO_SLOT or self.leave_out == 0 or not self._random.happens(self.leave_out):
            new = self._choose_slot(train)
            if new == _NO_SLOT:
                return
        gain: int = 0
        self._ejected_count = 0
        if old != _NO_SLOT:
            gain -= self._worth(old)
            self._take(old)
        if new != _NO_SLOT:
            gain -= self._clear_for(new)
            gain += self._worth(new)
            self._put(new)
        for place in range(self._ejected_count):
            gain += self._park_in_gap(self._slots.trains[self._ejected[place]])
        if gain >= 0 or -gain <= self._random.exponential(temperature) >> _TEMPERATURE_BITS:
            self._below_best -= gain
            if self._below_best < 0:
                self._keep()
        else:
            self._undo(old, new)

    def _undo(self, old: int, new: int) -> None:
        if new != _NO_SLOT:
            self._take(new)
        for place in range(self._ejected_count):
            slot = self.parked[self._slots.trains[self._ejected[place]]]
            if slot != _NO_SLOT:
                self._take(slot)
            self._put(self._ejected[place])
        if old != _NO_SLOT:
            self._put(old)

    def _choose_slot(self, train: int) -> int:
        """Draw another slot for the train, from those with few trains in the way."""
        most = 2 if self._random.happens(self.eject_two) else 1
        chosen, count = _NO_SLOT, 0
        for place in range(self._trains.slots.starts[train], self._trains.slots.starts[train + 1]):
            slot = self._trains.slots.values[place]
            if slot != self.parked[train] and self.conflicts(slot, most) <= most:
                count += 1
                if count == 1 or self._random.below(count) == 0:
                    chosen = slot
        return chosen

    def _clear_for(self, slot: int) -> int:
        """Eject the trains that are in the way or leave too little room, and return their worth."""
        lost: int = 0
        start = self._slots.excluded.starts[slot]
        for place in range(start, self._slots.excluded.starts[slot + 1]):
            word = self._slots.first_words[slot] + place - start
            bits = self._slots.excluded.values[place] & self._in_use[word]
            while bits:
                lost += self._eject(word * _WORD_BITS + self._bit_numbers[(bits & -bits) % _BIT_MODULUS])
                bits &= bits - 1
        length = self._trains.lengths[self._slots.trains[slot]]
        for place in range(self._slots.loads.starts[slot], self._slots.loads.starts[slot + 1]):
            load = self._slots.loads.values[place]
            while self._room[load] < length:
                other = self._choose_member(load, self._slots.tracks[slot], length - self._room[load])
                lost += self._eject(self.parked[other])
        return lost

    def _choose_member(self, load: int, track: int, length: int) -> int:
        """Draw a train of the load that is on the track: one of at least this length, if there is any."""
        chosen, count, found_long = 0, 0, False
        for place in range(self._members.starts[load], self._members.starts[load + 1]):
            train = self._members.values[place]
            if self._track_of[train] == track:
                is_long = self._trains.lengths[train] >= length
                if is_long and not found_long:
                    count, found_long = 0, True
                if is_long or not found_long:
                    count += 1
                    if self._random.below(count) == 0:
                        chosen = train
        return chosen

    def _park_in_gap(self, train: int) -> int:
        """Park the train in one of the best slots that eject none and lose nothing, and return its worth."""
        most: int = 0
        chosen, count = _NO_SLOT, 0
        for place in range(self._trains.slots.starts[train], self._trains.slots.starts[train + 1]):
            slot = self._trains.slots.values[place]
            if self.conflicts(slot, 0) == 0 and self._has_room(slot, self._trains.lengths[train]):
                worth = self._worth(slot)
                if worth > most:
                    most, count = worth, 0
                if worth == most:
                    count += 1
                    if count == 1 or self._random.below(count) == 0:
                        chosen = slot
        if chosen != _NO_SLOT:
            self._put(chosen)
        return most

    def _has_room(self, slot: int, length: int) -> bool:
        place, end = self._slots.loads.starts[slot], self._slots.loads.starts[slot + 1]
        while place < end and self._room[self._slots.loads.values[place]] >= length:
            place += 1
        return place == end

    def _worth(self, slot: int) -> int:
        """What the slot gains, less the prices that it pays to the trains now on its track."""
        worth, train = self._slots.worths[slot], self._slots.trains[slot]
        for place in range(self._trains.rivals.starts[train], self._trains.rivals.starts[train + 1]):
            if self._track_of[self._trains.rivals.values[place]] == self._slots.tracks[slot]:
                worth -= self._trains.prices.values[place]
        return worth

    def _eject(self, slot: int) -> int:
        self._ejected[self._ejected_count] = slot
        self._ejected_count += 1
        self._take(slot)
        return self._worth(slot)

    def _put(self, slot: int) -> None:
        train = self._slots.trains[slot]
        self.parked[train], self._track_of[train] = slot, self._slots.tracks[slot]
        self._left_out -= 1
        self._switch(slot, train, self._trains.lengths[train])

    def _take(self, slot: int) -> None:
        train = self._slots.trains[slot]
        self.parked[train], self._track_of[train] = _NO_SLOT, -1
        self._switch(slot, train, -self._trains.lengths[train])
        self._left_out += 1

    def _switch(self, slot: int, train: int, length: int) -> None:
        """Flip the slot's bit, add to its loads, and move its train to the border of those left out."""
        self._in_use[self._slots.words[slot]] ^= self._slots.bits[slot]
        for place in range(self._slots.loads.starts[slot], self._slots.loads.starts[slot + 1]):
            self._room[self._slots.loads.values[place]] -= length
        other, its_place = self._order[self._left_out], self._places[train]
        self._order[its_place], self._places[other] = other, its_place
        self._order[self._left_out], self._places[train] = train, self._left_out

    def _keep(self) -> None:
        self._below_best = 0
        for train in range(len(self.parked)):
            self.best[train] = self.parked[train]
