"""The price of change: exactly for a plan, and as near as the model of a step can tell."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cpshunt.engine.formula import FALSE, TRUE, Integer, Literal, constant
from cpshunt.passenger.cpsat.block.variables import Life, Model
from cpshunt.passenger.data.plan import Move, Plan, Reverse, Shift
from cpshunt.passenger.data.rules import Weights
from cpshunt.passenger.instance.trains import Block, Inbound, Train
from cpshunt.passenger.modes.replan.changes import Difference, deed, differences
from cpshunt.passenger.modes.replan.course import Course
from cpshunt.passenger.modes.replan.earlier import Earlier
from cpshunt.passenger.modes.replan.freezing import done_by

_TYPICAL_MOVE_SECONDS = 300
_LEAST_STEP = 100


class Prices(NamedTuple):
    """Touching a `unit` costs more than a few moves would save, so that no train changes for gain alone."""

    unit: int
    new_move: int
    retiming: int
    reversal: int

    @classmethod
    def beside(cls, weights: Weights) -> Prices:
        step = max(_LEAST_STEP, (weights.move + _TYPICAL_MOVE_SECONDS * weights.driving_second) // 4)
        return cls(unit=20 * step, new_move=4 * step, retiming=2 * step, reversal=step)

    def of_plan(self, earlier: Plan, later: Plan) -> int:
        found = [each for each in differences(earlier.actions, later.actions) if is_chosen(each)]
        touched = {unit for each in found for unit in each.action.units}
        return self.unit * len(touched) + sum(map(self._of_difference, found))

    def _of_difference(self, difference: Difference) -> int:
        if difference.after is None or isinstance(difference.after, Reverse):
            return self.reversal
        rerouted = isinstance(difference.after, Move) and difference.kind != "retimed"
        return self.new_move if rerouted else self.retiming


def is_chosen(difference: Difference) -> bool:
    """The model knows no offsets, shifts or slack in an action. Those are given back later if they fit."""
    _, before, after = difference
    if before is None or after is None:
        return not isinstance(difference.action, Shift)
    return (before.start, deed(before), before.crew) != (after.start, deed(after), after.crew)


def charge_changes(model: Model, earlier: Earlier, prices: Prices) -> None:
    formula, instance = model.formula, model.instance
    lives = model.lives.values()
    same = {life.train: _Comparison(model, prices, life).charge(earlier.course(life.train)) for life in lives}
    kept: dict[str, list[Literal]] = {}
    for life in lives:
        if not isinstance(block := life.train, Block):
            continue
        course, literals = earlier.courses.get(block), [FALSE]
        if course and course.sink and course.complete:
            relatives: list[Train] = [block, *([instance.inbound[block.source]] if block.is_cut else [])]
            relatives += [instance.outbound[course.sink]] if len(course.sink.slots) > len(block.units) else []
            stays = formula.any_of(c for target, c in life.targets.items() if course.ends_in(target.sink))
            literals = [stays, *(same.get(train, FALSE) for train in relatives)]
        unchanged = formula.all_of(*literals)
        for unit in block.units:
            kept.setdefault(unit.name, []).append(unchanged)
    for literals in kept.values():
        model.charge(~formula.any_of(literals), prices.unit)


class _Comparison:
    """A literal for something that is as it was may hold only then; the solver sets it to save the price."""

    def __init__(self, model: Model, prices: Prices, life: Life) -> None:
        self._model, self._formula, self._prices, self._life = model, model.formula, prices, life

    def charge(self, course: Course | None) -> Literal:
        """Charge for each action that is not in the course, and return whether the train is as it was."""
        course = course or Course(units=(), start="")
        conditions = [
            *self._drives(course),
            *self._services(course),
            *self._turns(course),
            *self._joint(course),
        ]
        return self._formula.all_of(*conditions) if course.complete else FALSE

    def _at(self, start: Integer, time: int, *conditions: Literal) -> Literal:
        if FALSE in conditions or not start.low <= time <= start.high:
            return FALSE
        if start.low == start.high:
            return self._formula.all_of(*conditions)
        same = self._formula.boolean()
        self._formula.equal(start, constant(time), same)
        for condition in conditions:
            self._formula.clause(~same, condition)
        return same

    def _unless(self, happens: Literal, ways_to_be_same: Iterable[Literal], price: int) -> Literal:
        changed = self._formula.all_of(happens, ~self._formula.any_of(ways_to_be_same))
        self._model.charge(changed, price)
        return ~changed

    def _drives(self, course: Course) -> Iterator[Literal]:
        formula, prices = self._formula, self._prices
        ways: list[list[Literal]] = [[] for _ in course.drives]
        for leg in self._life.legs:
            routes = [
                formula.any_of(taken for route, taken in leg.options if route.moves == drive.route.moves)
                for drive in course.drives
            ]
            same = [
                self._at(leg.span.start, d.start, r, done_by(leg.duty, d.crew))
                for d, r in zip(course.drives, routes, strict=True)
            ]
            for literals, literal in zip(ways, same, strict=True):
                literals.append(literal)
            self._unless(leg.on, routes, prices.new_move - prices.retiming)
            yield self._unless(leg.on, same, prices.retiming)
        yield from map(formula.any_of, ways)

    def _services(self, course: Course) -> Iterator[Literal]:
        formula, old = self._formula, {action.task: action for _, action in course.services()}
        for service in self._life.services:
            same = FALSE
            if was := old.pop(service.job.task, None):
                there = formula.any_of(
                    formula.all_of(chosen, stay.tracks.get(was.track, FALSE))
                    for stay, resource, chosen in service.options
                    if resource.name == was.resource
                )
                same = self._at(service.span.start, was.start, there, done_by(service.duty, was.crew))
                yield same
            yield self._unless(service.done, [same], self._prices.retiming)
        yield FALSE if old else TRUE

    def _turns(self, course: Course) -> Iterator[Literal]:
        """One that nothing else competes with has no time in the model, and gets its old one afterwards."""
        old = [turn for index in range(len(course.stays)) if (turn := course.turn(index))]
        for stay in self._life.stays:
            if stay.turn:
                same = [
                    self._at(
                        stay.turn.start, a.start, stay.tracks.get(a.track, FALSE), done_by(stay.duty, a.crew)
                    )
                    for a in old
                ]
                yield self._unless(stay.timed, same, self._prices.reversal)

    def _joint(self, course: Course) -> Iterator[Literal]:
        life = self._life
        if life.joint:
            tracks = life.ends if isinstance(life.train, Inbound) else life.stays[0].tracks
            same = [
                self._at(life.joint.start, a.start, tracks.get(a.track, FALSE), done_by(life.duty, a.crew))
                for a in course.joint[:1]
            ]
            yield self._unless(life.present, same, self._prices.retiming)
