"""The time that it takes to throw switches, which a move saves where one already lies right."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from cpshunt.engine.formula import FALSE, Integer, Literal, indicator
from cpshunt.passenger.cpsat.block.blocked_times import BlockedTimes
from cpshunt.passenger.cpsat.block.variables import Model, Movement
from cpshunt.passenger.instance import Setting
from cpshunt.passenger.params import MODEL


def add_switches(model: Model) -> None:
    """Each move lasts long enough to throw the switches that do not lie right for it."""
    if model.instance.yard.throw_seconds:
        switches = _Switches(model)
        for move in model.movements:
            start = move.span.start
            if move.counts_throws and model.window.meets(start.low - MODEL.switch_memory_seconds, start.high):
                switches.allow_for_throws(move)


class _Switches:
    def __init__(self, model: Model) -> None:
        self._model, self._formula = model, model.formula
        self._blocked = BlockedTimes(model, MODEL.switch_memory_seconds)
        self._needs: dict[Movement, dict[Setting, int]] = {}
        self._users: dict[str, list[tuple[Movement, Setting, int]]] = defaultdict(list)
        for move in model.movements:
            needs = self._needs[move] = defaultdict(int)
            for index, (path, _) in enumerate(move.paths.options):
                for setting in model.instance.timing(path)[1]:
                    needs[setting] |= 1 << index
            for setting, mask in needs.items():
                self._users[setting[0]].append((move, setting, mask))

    def allow_for_throws(self, move: Movement) -> None:
        """The move lasts long enough for the switches that do not lie right."""
        formula, instance = self._formula, self._model.instance
        throw = instance.yard.throw_seconds
        right = {setting: self._lies_right(move, setting) for setting in self._needs[move]}
        for path, taken in move.paths.options:
            seconds, settings = instance.timing(path)
            # A junction that the path crosses twice is thrown both times.
            once = [s for s in settings if path.count(s[0]) == 1]
            saved = [indicator(right[setting], throw) for setting in once]
            most = move.span.size.high + throw * len(settings)
            formula.sum_between([move.span.size, *saved], seconds + throw * len(settings), most, taken)

    def _lies_right(self, move: Movement, setting: Setting) -> Literal:
        """A literal that holds only if a move has set the junction this way, and nothing has changed it."""
        formula, start = self._formula, move.span.start
        setters = list(self._setters(move, setting))
        if not setters:
            return FALSE
        right = formula.boolean()
        earliest = max(
            start.low - MODEL.switch_memory_seconds, min(other.span.start.low for other, _ in setters)
        )
        since = formula.integer(earliest, max(other.span.start.high for other, _ in setters))
        formula.at_most(start, since.plus(MODEL.switch_memory_seconds), right)
        for (other, sets), chosen in zip(setters, formula.one_of(len(setters), right), strict=True):
            formula.clause(~chosen, sets)
            formula.equal(since, other.span.start, chosen)
            formula.at_most(other.span.end, start, chosen)
        self._undisturbed(move, setting, since, right)
        return right

    def _setters(self, move: Movement, setting: Setting) -> Iterator[tuple[Movement, Literal]]:
        """The moves that could have made this setting, each with whether it does.

        While a schedule is being built, another train may yet be taken out, so only a train's own moves
        count.
        """
        start, domain = move.span.start, self._model.domain
        earliest = start.low - MODEL.switch_memory_seconds
        was = domain.trains[move.train].was
        anyone = domain.due is not None or (domain.inherited and was is not None)
        for other, other_setting, mask in self._users[setting[0]]:
            fits = other.span.end.low <= start.high and earliest <= other.span.start.high
            if (
                other is not move
                and other_setting == setting
                and fits
                and (anyone or other.train is move.train)
            ):
                twice = sum(
                    1 << index
                    for index, (path, _) in enumerate(other.paths.options)
                    if path.count(setting[0]) > 1
                )
                yield other, other.paths.among(mask & ~twice)

    def _undisturbed(self, move: Movement, setting: Setting, since: Integer, right: Literal) -> None:
        """From `since` until the move, no move sets the junction otherwise, and nothing blocks it."""
        formula, start = self._formula, move.span.start
        for other, other_setting, mask in self._users[setting[0]]:
            begins = other.span.start
            if (
                other is not move
                and other_setting != setting
                and since.low <= begins.high
                and begins.low <= start.high
            ):
                before = formula.implies_at_most(begins.plus(1), since)
                after = formula.implies_at_most(start.plus(1), begins)
                formula.clause(~right, ~other.paths.among(mask), before, after)
        self._blocked.clear_between(
            self._model.instance.traffic.on([setting[0]]), since, start.plus(1), right
        )
