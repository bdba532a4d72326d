"""Where along its track each train stands, and the shifts that change it. Lengths are millimetres."""

from __future__ import annotations

from cpshunt.passenger.check.state import TrainState, YardState
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import train_name
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Move, Shift
from cpshunt.passenger.data.yard import Side, metres, millimetres

_Stretch = tuple[int, int]


def shift(state: YardState, action: Shift, train: TrainState) -> None:
    rules = state.scenario.rules
    if not rules.positions:
        state.report(Rule.SHIFT, action, "needs the rule `positions`, which this scenario does not have")
    elif not train.track.parking:
        state.report(Rule.SHIFT, action, f"is on track {train.track.name}, which is not a parking track")
    state.occupy(action, train, least=rules.shift_seconds, driver=True)
    state.check_mobile(action, train)
    state.count_waiting(action, train, rules.shift_seconds)


class Offsets:
    """The stretch of track under each unit, under the rule `positions`. After a violation it is unknown."""

    def __init__(self, state: YardState) -> None:
        self._replay = state
        self._under: dict[str, _Stretch] = {}
        self._swept: dict[str, tuple[_Stretch, int]] = {}  # by a shift or a coupling, and until when
        offsets = state.scenario.initial_offsets()
        for initial in state.scenario.initial:
            self._put(state.train_of[initial.units[0].name], offsets[initial.name])

    def follow(self, action: Action) -> None:
        """Check and apply the offset of an action that has just been replayed."""
        trains = self._replay.train_of
        train = next((trains[unit] for unit in action.units if unit in trains), None)
        if train is None or not isinstance(action, Arrive | Move | Couple | Shift):
            return
        before = self._stretch(train, action.start) if isinstance(action, Couple | Shift) else None
        for unit in train.units:
            self._under.pop(unit, None)
            self._swept.pop(unit, None)
        if train.place_unknown or (here := self._on_the_track(action, train)) is None:
            return
        taken = _around([here, before or here])
        if self._reachable(action, train, here, before) and self._clear(action, train, taken):
            self._put(train, here[0])
            if before:
                self._swept.update(dict.fromkeys(train.units, (taken, action.end)))

    def _put(self, train: TrainState, offset: int) -> None:
        for unit in train.units:
            low, offset = offset, offset + millimetres(self._replay.types[unit].length)
            self._under[unit] = low, offset

    def _stretch(self, train: TrainState, now: int) -> _Stretch | None:
        """What the train takes up now, including all that a running shift or coupling sweeps over."""
        if any(unit not in self._under for unit in train.units):
            return None
        swept = [self._swept[unit] for unit in train.units if unit in self._swept]
        return _around([*(self._under[u] for u in train.units), *(s for s, until in swept if until > now)])

    def _on_the_track(self, action: Action, train: TrainState) -> _Stretch | None:
        """The stretch at which the action leaves the train, or None if that is not on its track."""
        state, track = self._replay, train.track
        if action.offset is None:
            state.report(Rule.OFFSET, action, "gives no offset", track=track.name)
            return None
        # A train that reaches back fills its track.
        room = millimetres(track.length)
        length = min(state.length(train), room)
        if -1 < action.offset <= track.length and 0 <= (low := millimetres(action.offset)) <= room - length:
            return low, low + length
        predicate = (
            f"has the offset {action.offset} m, but on track {track.name} "
            f"this train needs one from 0 m to {metres(room - length)}"
        )
        state.report(Rule.OFFSET, action, predicate, track=track.name)
        return None

    def _reachable(self, action: Action, train: TrainState, here: _Stretch, before: _Stretch | None) -> bool:
        """Whether a shift or a coupling can bring the train from `before` to `here`."""
        if before is None or before == here:
            return True
        if isinstance(action, Shift):
            self._replay.check_one_way(action, train.track, Side.A if here > before else Side.B)
        elif _around([here, before]) != before:
            predicate = f"leaves the train {_text(here)}, outside its parts, which stand {_text(before)}"
            self._replay.report(Rule.OFFSET, action, predicate)
            return False
        return True

    def _clear(self, action: Action, train: TrainState, taken: _Stretch) -> bool:
        """Whether the train keeps its place in the row, without running into another."""
        state, track = self._replay, train.track
        row = state.standing(track.name)
        if len(row) > 1 and sum(map(state.length, row)) > millimetres(track.length):
            return False  # No offset could be right, and the length has been reported.
        at = row.index(train)
        for index, other in enumerate(row):
            theirs = None if other is train else self._stretch(other, action.start)
            if theirs and (theirs[1] > taken[0] if index < at else theirs[0] < taken[1]):
                predicate = (
                    f"needs track {track.name} {_text(taken)}, but {train_name(other.units)}, "
                    f"on its {'A' if index < at else 'B'} side, has it {_text(theirs)}"
                )
                rule = Rule.SHIFT if isinstance(action, Shift) else Rule.OFFSET
                state.report(rule, action, predicate, track=track.name)
                return False
        return True


def _around(stretches: list[_Stretch]) -> _Stretch:
    """The shortest stretch that holds all of these."""
    return min(low for low, _ in stretches), max(high for _, high in stretches)


def _text(stretch: _Stretch) -> str:
    return f"from {metres(stretch[0])} to {metres(stretch[1])}"
