"""The most worth that one track can take if its length is ignored, by a labelling algorithm.

No train on a track is blocked exactly if the departures rise from each end to one *last* train. So a track
holds its last train, and a stack on either side of it. An arrival goes on a stack whose top leaves no
sooner. If a stack is empty, a train that leaves after the last one may come in on that side and take its
role. A LIFO track is a single stack, and on a FIFO track each arrival must become the last train.

Departures between which no train arrives form a *batch*. Of a stack's trains in one batch, only the outermost
can ever be in the way. A label remembers that train for two batches of each stack, and forgets any others.
To forget a train only allows more, so the result is an upper bound. It is exact if no stack spans three
batches and the labels stay within their limit.
"""

from __future__ import annotations

from cpshunt.engine.integers import Integers, filled, widened

# The fields of a label. A and B are the tops of the stacks, and the next field is the train below in a later
# batch. TAKEN has a bit for each train that it took of those that arrive at this moment.
_VALUE, _A, _BELOW_A, _B, _BELOW_B, _LAST, _TAKEN, _PATH, _FIELDS = 0, 1, 2, 3, 4, 5, 6, 7, 8
_BUCKETS = 4096
_EMPTY = 1 << 40  # later than any departure


class Labelling:
    """The labels of one track, in order of falling value, as the trains arrive.

    Times are even numbers, and the odd number after one stands for any time up to the next that matters.
    `firsts` and `ends` give the first and the last number of the batch of each. Beyond `most` labels, the
    rest are replaced by an empty track. `offered` counts the labels made.
    """

    offered: int
    _firsts: Integers
    _ends: Integers
    _most: int
    _labels: Integers
    _count: int
    _next: Integers
    _next_count: int
    _buckets: Integers  # for each hash, the number of the latest label with it
    _first_number: int  # of the next labels; all labels ever kept are numbered from 1
    _earlier: Integers  # for each of the next labels, the number of the one before it in its bucket
    _paths: Integers  # pairs of a train and the place of the pair before it
    _paths_end: int
    _is_free: bool
    _rounded: int
    _rounded_up_to: int
    _lower: int

    def __init__(self, firsts: Integers, ends: Integers, most: int) -> None:
        self._firsts, self._ends, self._most = firsts, ends, most
        self._first_number, self.offered = 1, 0
        self._labels, self._next = filled(_FIELDS * (most + 2), 0), filled(_FIELDS * (most + 2), 0)
        self._buckets, self._earlier, self._paths = filled(_BUCKETS, 0), filled(most + 2, 0), filled(2, 0)

    def restart(self, is_free: bool) -> None:
        """Begin with an empty track. The two ends of a FREE track are alike."""
        self._is_free, self._paths_end, self._next_count = is_free, 2, 1
        self._write_empty(0, 0, 0)
        self._finish()

    def round_down(self, departure: int, lower: int) -> None:
        """Have the next call replace a departure, and the number after it, by a `lower` one of its batch."""
        self._rounded, self._lower = departure, lower
        self._rounded_up_to = min(departure + 1, self._ends[departure])

    def trains(self) -> list[int]:
        """The trains that the best label took."""
        trains, place = [], self._labels[_PATH]
        while place:
            trains.append(self._paths[place])
            place = self._paths[place + 1]
        return trains

    def advance(self, time: int) -> None:
        """Let the trains leave that are due by this time, and begin a new moment."""
        for label in range(0, _FIELDS * self._count, _FIELDS):
            new = self._copy(label)
            self._next[new + _TAKEN] = 0
            for top in range(new + _A, new + _LAST, 2):
                while self._next[top] <= time:
                    self._next[top], self._next[top + 1] = self._next[top + 1], _EMPTY
            if self._next[new + _LAST] <= time:
                self._next[new + _LAST] = _EMPTY
            self._offer()
        self._finish()

    def arrive(self, train: int, departure: int, worth: int, bit: int, on_stack: bool, as_last: bool) -> None:
        """Let each label take the train or not, in the ways given. The worth must be positive.

        A train that is offered twice needs a `bit` of its own, and any other has 0.
        """
        if len(self._paths) < self._paths_end + 4 * self._count:
            self._paths = widened(self._paths, 2 * self._paths_end + 4 * self._count)
        skipping, end = 0, _FIELDS * self._count
        for label in range(0, end, _FIELDS):
            value = self._labels[label + _VALUE] + worth
            while self._labels[skipping + _VALUE] >= value:
                self._copy(skipping)
                self._offer()
                skipping += _FIELDS
            if self._labels[label + _TAKEN] & bit:
                continue
            for side in range(_A, _LAST if self._is_free else _B, 2):
                new = self._copy(label)
                if self._enter(new, side, departure, on_stack, as_last):
                    self._next[new + _VALUE] = value
                    self._next[new + _TAKEN] |= bit
                    self._paths[self._paths_end] = train
                    self._paths[self._paths_end + 1] = self._labels[label + _PATH]
                    self._next[new + _PATH] = self._paths_end
                    if self._offer():
                        self._paths_end += 2
        for label in range(skipping, end, _FIELDS):
            self._copy(label)
            self._offer()
        self._finish()

    def _enter(self, new: int, side: int, departure: int, on_stack: bool, as_last: bool) -> bool:
        """Change a label for a train that comes in on this side, if it can."""
        top, last = self._next[new + side], self._next[new + _LAST]
        if self._is_free and top == _EMPTY and departure == last:
            return True  # the two act as one train
        if last == _EMPTY and self._is_free:
            as_last = True  # or an empty track would not take all that any other does
        if as_last and top == _EMPTY and (last == _EMPTY or last <= departure):
            self._next[new + _LAST] = departure
            if self._is_free and last != _EMPTY:
                self._put_under(new + _A + _B - side, last)
            return True
        if not on_stack or departure > top or (self._is_free and top == _EMPTY and departure > last):
            return False
        if top != _EMPTY and self._firsts[top] > departure:
            self._next[new + side + 1] = top
        self._next[new + side] = departure
        return True

    def _put_under(self, top: int, departure: int) -> None:
        """Add a train at the bottom of a stack."""
        if self._next[top] == _EMPTY:
            self._next[top] = departure
        elif self._next[top + 1] == _EMPTY and self._firsts[departure] > self._next[top]:
            self._next[top + 1] = departure

    def _copy(self, label: int) -> int:
        """Copy a label to the place after the next labels, and return that place."""
        new = _FIELDS * self._next_count
        for field in range(_FIELDS):
            self._next[new + field] = self._labels[label + field]
        return new

    def _offer(self) -> bool:
        """Add the label after the next labels to them, unless one of them dominates it."""
        new = _FIELDS * self._next_count
        if self._next_count > self._most:
            return False
        self.offered += 1
        for field in range(new + _A, new + _TAKEN):
            if self._rounded <= self._next[field] <= self._rounded_up_to:
                self._next[field] = self._lower
        last = self._next[new + _LAST]
        if self._is_free:
            self._turn(new)
            if last != _EMPTY and self._hides(new + _A, last) and self._hides(new + _B, last):
                last = self._ends[last]  # so that labels which differ only in this can be compared
                self._next[new + _LAST] = last
        bucket = (self._next[new + _BELOW_A] * 1021 + self._next[new + _BELOW_B] * 67 + last) >> 1
        bucket &= _BUCKETS - 1
        number = self._buckets[bucket]
        while number >= self._first_number:
            if self._dominates(_FIELDS * (number - self._first_number), new):
                return False
            number = self._earlier[number - self._first_number]
        if self._next_count == self._most:
            self._write_empty(new, self._next[new + _VALUE], self._next[new + _PATH])
        self._earlier[self._next_count] = self._buckets[bucket]
        self._buckets[bucket] = self._first_number + self._next_count
        self._next_count += 1
        return True

    def _turn(self, new: int) -> None:
        """Of a label and its mirror image, always keep the same one."""
        a, below_a = self._next[new + _A], self._next[new + _BELOW_A]
        b, below_b = self._next[new + _B], self._next[new + _BELOW_B]
        if below_a < below_b or (below_a == below_b and a < b):
            self._next[new + _A], self._next[new + _BELOW_A] = b, below_b
            self._next[new + _B], self._next[new + _BELOW_B] = a, below_a

    def _dominates(self, one: int, other: int) -> bool:
        """Whether two of the next labels differ only in their tops, and the first has the freer ones."""
        return (
            self._is_freer(self._next[one + _A], self._next[other + _A])
            and self._is_freer(self._next[one + _B], self._next[other + _B])
            and self._next[one + _BELOW_A] == self._next[other + _BELOW_A]
            and self._next[one + _BELOW_B] == self._next[other + _BELOW_B]
            and self._next[one + _LAST] == self._next[other + _LAST]
            and self._next[one + _TAKEN] & ~self._next[other + _TAKEN] == 0
        )

    def _is_freer(self, top: int, other_top: int) -> bool:
        return top >= other_top and (top == _EMPTY or self._firsts[top] <= other_top)

    def _hides(self, top: int, last: int) -> bool:
        """Whether a stack has a train in the batch of the last one, which then is never at that end."""
        first = self._firsts[last]
        return first <= self._next[top] < _EMPTY or first <= self._next[top + 1] < _EMPTY

    def _write_empty(self, new: int, value: int, path: int) -> None:
        for field in range(_A, _TAKEN):
            self._next[new + field] = _EMPTY
        self._next[new + _VALUE], self._next[new + _TAKEN], self._next[new + _PATH] = value, 0, path

    def _finish(self) -> None:
        self._labels, self._next, self._count = self._next, self._labels, self._next_count
        self._first_number += self._count
        self._next_count = self._rounded = self._rounded_up_to = 0
