"""The times at which trains may not use the yard freely: closures, passing trains and quiet hours."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict

from cpshunt.clock import Period
from cpshunt.engine.formula import FALSE, Integer, Literal, constant, indicator
from cpshunt.passenger.cpsat.block.variables import Model, Movement
from cpshunt.passenger.data.rules import QuietHours
from cpshunt.passenger.instance.traffic import Timeline, merged
from cpshunt.passenger.instance.trains import Passer
from cpshunt.passenger.schedule import move_times


def add_blocked_times(model: Model) -> None:
    """No train drives over or stands on a part while it is closed, or a passing train uses it."""
    traffic = model.instance.traffic
    if not traffic:
        return
    _delay_passers(model)
    blocked = BlockedTimes(model, model.instance.headway)
    for move in model.movements:
        blocked.clear_for_move(move)
        if move.before and move.held:
            for parts, literal in move.held.options:
                blocked.clear_between(traffic.on(parts), move.before.span.end, move.span.start, literal)
    for stay in model.stays:
        for track, here in stay.occupies.items():
            if track in traffic.parts:
                blocked.clear_between(traffic.on([track]), stay.entry.landing, stay.exit.clear, here)


def _delay_passers(model: Model) -> None:
    """A passing train may be held up at a price, but stays ahead of the train behind it."""
    formula, domain = model.formula, model.domain
    for train in domain.retimed:
        delay = model.delays[train] = formula.integer(0, train.passing.most_delay_seconds)
        formula.hint(delay, domain.delays.get(train, 0))
        model.charge_minutes(delay, model.instance.scenario.weights.passing_delay_minute)
    headways = {
        pair: s for train in domain.retimed for pair, s in model.instance.traffic.headways(train).items()
    }
    for pair, slack in headways.items():
        ahead, behind = (model.delays.get(train, constant(domain.delays.get(train, 0))) for train in pair)
        formula.at_most(ahead, behind.plus(slack))


class BlockedTimes:
    """Keeps moves and stays clear of the blocked times within `margin` seconds of the model's window.

    A fixed blocked time leaves a hole in a variable's domain. A passing train whose delay may change goes
    either before or after.
    """

    def __init__(self, model: Model, margin: int) -> None:
        self._model, self._formula = model, model.formula
        self._near = model.window.widened(margin)
        self._irregular = {*model.domain.delays, *model.delays}
        self._known: dict[Timeline, tuple[list[Period], list[tuple[Period, Passer]]]] = {}
        self._orders: dict[tuple[Integer, Integer], Literal] = {}

    def clear_for_move(self, move: Movement) -> None:
        """Whichever path the move takes is free while it is made."""
        start, _, end = move.span
        if not self._near.meets(start.low, end.high):
            return
        for path, taken in move.paths.options:
            timeline, seconds = self._model.instance.traffic.along(path), move.seconds[path]
            if seconds is None or not start.scale:
                self.clear_between(timeline, start, end, taken)
            elif timeline:
                gaps = self._gaps(timeline, start.low, start.high + seconds)
                starts = [(first, last - seconds) for first, last in gaps if last - first >= seconds]
                self._formula.within(start, starts, taken)
                self._dodge_retimed(timeline, start, end, taken)

    def clear_between(self, timeline: Timeline, start: Integer, end: Integer, when: Literal) -> None:
        """Nothing on the timeline overlaps the time from `start` to `end`."""
        if when == FALSE or not timeline or not self._near.meets(start.low, end.high):
            return
        formula = self._formula
        gaps = [
            gap
            for gap in self._gaps(timeline, start.low, end.high)
            if gap.start <= start.high and end.low <= gap.end
        ]
        if len(gaps) > 1:
            formula.within(start, gaps, when)
            formula.within(end, gaps, when)
        for gap, chosen in zip(gaps, formula.one_of(len(gaps), when), strict=True):
            formula.at_most(constant(gap.start), start, chosen)
            formula.at_most(end, constant(gap.end), chosen)
        self._dodge_retimed(timeline, start, end, when)

    def _gaps(self, timeline: Timeline, earliest: int, latest: int) -> list[Period]:
        """The periods from `earliest` to `latest` that no fixed blocked time covers."""
        taken = self._uses(timeline)[0]
        first = bisect_right(taken, earliest, key=lambda period: period.end)
        gaps = []
        for start, end in taken[first : bisect_left(taken, latest, key=lambda period: period.start)]:
            if earliest <= start:
                gaps.append(Period(earliest, start))
            earliest = end
        return [*gaps, Period(earliest, latest)] if earliest <= latest else gaps

    def _uses(self, timeline: Timeline) -> tuple[list[Period], list[tuple[Period, Passer]]]:
        """The periods that are fixed, and those of retimed trains without their delay."""
        if timeline not in self._known:
            self._known[timeline] = timeline.undelayed, []
            if not self._irregular.isdisjoint(timeline.trains):
                fixed, retimed = [], defaultdict(list)
                for start, end, train in timeline.near(*self._near):
                    if train and train in self._model.delays:
                        retimed[train].append((start, end))
                    else:
                        delay = self._model.domain.delays.get(train, 0) if train else 0
                        fixed.append((start + delay, end + delay))
                uses = [(period, train) for train, periods in retimed.items() for period in merged(periods)]
                self._known[timeline] = merged(fixed), uses
        return self._known[timeline]

    def _dodge_retimed(self, timeline: Timeline, start: Integer, end: Integer, when: Literal) -> None:
        """Each passing train whose delay may change comes before `start` or after `end`."""
        for use, train in self._uses(timeline)[1]:
            delay = self._model.delays[train]
            if start.low < use.end + delay.high and use.start < end.high:
                ways = self._order(end, delay.plus(use.start)), self._order(delay.plus(use.end), start)
                self._formula.clause(~when, *ways)

    def _order(self, first: Integer, second: Integer) -> Literal:
        if (first, second) not in self._orders:
            self._orders[first, second] = self._formula.implies_at_most(first, second)
        return self._orders[first, second]


def add_quiet_hours(model: Model) -> None:
    """Each move that starts in quiet hours is charged for, and there are no more than they allow."""
    formula, scenario = model.formula, model.instance.scenario
    if not scenario.rules.quiet_hours:
        return
    inside = [
        [_starts_in(model, move, quiet) for quiet in scenario.rules.quiet_hours] for move in model.movements
    ]
    for literals in inside:
        model.charge(formula.any_of(literals), scenario.weights.quiet_move)
    for index, quiet in enumerate(scenario.rules.quiet_hours):
        if quiet.most_moves is not None and model.window.meets(quiet.start, quiet.end):
            counted = [indicator(literals[index]) for literals in inside]
            formula.sum_between(counted, 0, quiet.most_moves - _moves_elsewhere(model, quiet))


def _starts_in(model: Model, move: Movement, quiet: QuietHours) -> Literal:
    """A literal that must hold if the move starts in these hours."""
    start, on = move.span.start, move.paths.on
    if start.high < quiet.start or quiet.end <= start.low:
        return FALSE
    if quiet.start <= start.low and start.high < quiet.end:
        return on
    inside = model.formula.boolean()
    model.formula.within(start, [(start.low, quiet.start - 1), (quiet.end, start.high)], on, ~inside)
    return inside


def _moves_elsewhere(model: Model, quiet: QuietHours) -> int:
    """How many moves the trains outside the model start in these hours."""
    return sum(
        quiet.start <= start < quiet.end
        for train, itinerary in model.domain.rest.items()
        if train not in model.trains
        for drive in itinerary.drives
        if drive.start < quiet.end and quiet.start < drive.end
        for start, _ in move_times(model.instance.yard, train, drive)
    )
