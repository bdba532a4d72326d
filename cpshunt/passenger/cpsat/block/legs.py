"""One drive of a train: what it costs, how long it takes, and when each of its moves is made."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from cpshunt.clock import Period
from cpshunt.engine.formula import FALSE, TRUE, Formula, Literal
from cpshunt.passenger.cpsat.block.domain import LegDomain
from cpshunt.passenger.cpsat.block.variables import (
    Choice,
    Duty,
    Leg,
    Model,
    Movement,
    Span,
    fixed_span,
    grouped,
    new_span,
)
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance.routes import Path, Route
from cpshunt.passenger.instance.trains import Train
from cpshunt.passenger.params import MODEL
from cpshunt.passenger.schedule import move_times

Options: TypeAlias = list[tuple[Route, Literal]]


def add_leg(
    model: Model, train: Train, present: Literal, choice: LegDomain, options: Options, *, optional: bool
) -> Leg:
    """Make a leg that takes one of `options`, within its window and with a driver, and charge for it."""
    formula, was = model.formula, choice.was
    on = formula.any_of(literal for _, literal in options) if optional else present
    timer = _Timer(model, train, choice, options, on)
    span, movements = timer.move_by_move() if model.instance.times_moves else (timer.whole(), [])
    model.confine(span, Period(choice.window.start, min(choice.window.end, train.moves_until)), on)
    arrives = grouped(formula, ((route.destination, literal) for route, literal in options), on)
    duty = model.hold_driver(Duty(span, on), may_be_own=True)
    if model.instance.drivers:
        duty.origins = [(route.origin, literal) for route, literal in options]
        duty.destinations = arrives.items()
    if was:
        duty.was, duty.settled = was.crew, model.domain.is_settled(was.start, was.end)
        formula.hint(span.start, was.start)
    for route, literal in options if any(leg.was for leg in model.domain.trains[train].legs) else ():
        formula.hint_boolean(literal, was is not None and route is was.route)
    exits_b = whether(formula, options, lambda route: route.exit is Side.B)
    slow = set() if movements else {route for route, _ in options if timer.is_slow(route)}
    return Leg(options, span, on, on if optional else TRUE, exits_b, arrives, duty, movements, was, slow)


def whether(formula: Formula, options: Options, test: Callable[[Route], bool]) -> Literal:
    """Whether the route taken passes the test, provided that one is taken."""
    literals = [literal for route, literal in options if test(route)]
    return TRUE if len(literals) == len(options) else formula.any_of(literals)


def last_moves(formula: Formula, movements: Sequence[Movement]) -> list[tuple[Movement, Literal]]:
    """Each move of a leg, and whether the leg ends with it, provided that it is driven at all."""
    made = [TRUE, *(move.paths.on for move in movements[1:]), FALSE]
    made = [TRUE if literal == movements[0].paths.on else literal for literal in made]
    return [(move, formula.all_of(made[index], ~made[index + 1])) for index, move in enumerate(movements)]


class _Timer:
    """Makes the times of one leg, which lasts as long as its route takes, and charges for that route."""

    def __init__(self, model: Model, train: Train, choice: LegDomain, options: Options, on: Literal) -> None:
        self._model, self._formula, self._instance = model, model.formula, model.instance
        self._train, self._choice, self._options, self._on = train, choice, options, on
        self._was = move_times(model.instance.yard, train, choice.was) if choice.was else []

    def whole(self) -> Span:
        """Time the leg as one interval."""
        formula, instance, (earliest, latest) = self._formula, self._instance, self._choice.window
        keyed = [
            ((r.duration(self._train.reverse_seconds), self.is_slow(r), instance.route_cost(r)), literal)
            for r, literal in self._options
        ]
        timings = grouped(formula, keyed, self._on)
        least = min(seconds for seconds, _, _ in timings)
        most = max(max(seconds, slow * (latest - earliest)) for seconds, slow, _ in timings)
        fixed = self._choice.fixed
        span = fixed_span(earliest, latest) if fixed else new_span(formula, earliest, latest, least, most)
        for (seconds, slow, _), taken in timings.items():
            formula.sum_between([span.size], seconds, most if slow else seconds, taken)
        self._charge([(cost, taken) for (_, _, cost), taken in timings.items()])
        return span

    def move_by_move(self) -> tuple[Span, list[Movement]]:
        """Time each move of the leg on its own."""
        formula = self._formula
        costs = grouped(
            formula, ((self._instance.route_cost(r), taken) for r, taken in self._options), self._on
        )
        self._charge(list(costs.items()))
        movements: list[Movement] = []
        for index in range(max(len(route.moves) for route, _ in self._options)):
            movements.append(self._movement(index, movements[-1] if movements else None))
        if len(movements) == 1:
            return movements[0].span, movements
        start = movements[0].span.start
        end = formula.pick([(last, move.span.end) for move, last in last_moves(formula, movements)])
        return Span(start, formula.length(start, end, movements[0].span.size.low), end), movements

    def _charge(self, costs: list[tuple[int, Literal]]) -> None:
        lowest = min(cost for cost, _ in costs)
        self._model.charge(self._on, lowest)
        for cost, taken in costs:
            self._model.charge(taken, cost - lowest)

    def is_slow(self, route: Route) -> bool:
        """Whether the drive may take longer than it needs, because the train can wait at neither end.

        A step of the search does not allow that where the train can stand at a platform.
        """
        instance, was = self._instance, self._choice.was
        if was and route is was.route:
            start, end = self._was[-1]
            if end - start > self._seconds(route, route.reversals)[1]:
                return True
        if route.origin in instance.parking or route.destination in instance.parking:
            return False
        at_platform = route.origin in instance.platforms or route.destination in instance.platforms
        return not at_platform or self._model.domain.trains[self._train].in_turn

    def _seconds(self, route: Route, index: int) -> tuple[int, int]:
        """How long a move of the route takes if every switch lies right, and if none does."""
        seconds, settings = self._instance.timing(route.moves[index])
        if index == route.reversals:
            seconds = route.seconds - sum(self._instance.timing(path)[0] for path in route.moves[:-1])
        return seconds, seconds + len(settings) * self._instance.yard.throw_seconds

    def _counts_throws(self, index: int) -> bool:
        """Whether to work out which switches lie right for this move. Otherwise all are thrown."""
        if not self._instance.yard.throw_seconds:
            return False
        if (was := self._choice.was) and index < len(self._was):
            start, end = self._was[index]
            if end - start < self._seconds(was.route, index)[1]:
                return True
        return not self._choice.fixed and (index > 0 or len(self._model.domain.trains) <= MODEL.few_trains)

    def _movement(self, index: int, before: Movement | None) -> Movement:
        """Make the leg's move of this index, which is driven if the route has that many."""
        formula = self._formula
        options = [(route, taken) for route, taken in self._options if len(route.moves) > index]
        on = self._on if len(options) == len(self._options) else formula.any_of(taken for _, taken in options)
        counts_throws = self._counts_throws(index)
        ranges = {route: self._range(route, index, counts_throws) for route, _ in options}
        span = self._span(index, list(ranges.values()), before, on)
        for (least, most), taken in grouped(formula, ((ranges[r], x) for r, x in options), on).items():
            formula.sum_between([span.size], least, most, taken)
        seconds: dict[Path, int | None] = {}
        for route, (least, most) in ranges.items():
            path = route.moves[index]
            seconds[path] = least if least == most == seconds.get(path, least) else None
        paths = grouped(formula, ((route.moves[index], taken) for route, taken in options), on)
        held = None
        if before:
            self._turn_round(before.span, span, on)
            parts = grouped(formula, ((r.covers | {r.moves[index][0]}, x) for r, x in options), on)
            held = Choice(formula, list(parts.items()), on)
        choice = Choice(formula, list(paths.items()), on)
        longest = ((route.moves[index], most) for route, (_, most) in ranges.items())
        slow = {path for path, most in longest if most > self._instance.move_need(path)}
        return Movement(self._train, span, choice, seconds, counts_throws, before, held, slow)

    def _range(self, route: Route, index: int, counts_throws: bool) -> Period:
        """The least and most seconds of a move."""
        least, most = self._seconds(route, index)
        least, was = least if counts_throws else most, self._choice.was
        if index == route.reversals and self.is_slow(route):
            most = max(most, self._choice.window.end - self._choice.window.start)
        elif was and route is was.route:
            most = max(most, self._was[index].end - self._was[index].start)
        return Period(least, most)

    def _span(self, index: int, ranges: list[Period], before: Movement | None, on: Literal) -> Span:
        if self._choice.fixed:
            return fixed_span(*self._was[index])
        earliest, latest = self._choice.window
        if before:
            earliest = before.span.end.low + self._train.reverse_seconds
        least, most = min(least for least, _ in ranges), max(most for _, most in ranges)
        span = new_span(self._formula, earliest, latest, least, most)
        if span.size.scale:
            self._formula.sum_between([span.start, span.size, span.end.times(-1)], 0, 0, on)
        if index < len(self._was):
            self._formula.hint(span.start, self._was[index].start)
        return span

    def _turn_round(self, before: Span, after: Span, on: Literal) -> None:
        """Between two moves the train reverses, and may wait if its way can be taken."""
        least, was = self._train.reverse_seconds, self._choice.was
        wait = max([MODEL.most_wait_seconds if self._instance.contested else 0, *(was.waits if was else ())])
        self._formula.sum_between([after.start, before.end.times(-1)], least, least + wait, on)
