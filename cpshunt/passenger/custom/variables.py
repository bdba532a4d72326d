"""The variables of a CP-SAT model as a user sees them: OR-Tools' own objects, under the user's names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import TypeVar

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import FlatIntExpr

from cpshunt.engine.bridge import Boolean, Bridge
from cpshunt.engine.formula import FALSE, Literal
from cpshunt.engine.workers import users_code
from cpshunt.errors import InputError
from cpshunt.passenger.cpsat.block.variables import Model
from cpshunt.passenger.custom.rules import Rule
from cpshunt.passenger.custom.terms import MoveTerm, ServiceTerm, StayTerm, Terms, Timed
from cpshunt.passenger.data.scenario import Scenario

K = TypeVar("K", str, tuple[str, ...])


class TimedVar:
    """Something that a plan may have. `start` and `end` mean nothing unless it is `present`."""

    def __init__(self, bridge: Bridge, timed: Timed) -> None:
        self._bridge, self._timed = bridge, timed
        self.present: Boolean = bridge.literal(timed.present, timed.name)
        self.start: cp_model.LinearExpr = bridge.integer(timed.start, f"{timed.name} start")
        self.end: cp_model.LinearExpr = bridge.integer(timed.end, f"{timed.name} end")

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._timed.name}>"

    @cached_property
    def interval(self) -> cp_model.IntervalVar:
        """From `start` to `end`, if it is `present`."""
        return self._interval(self.present, self._timed.name)

    @cached_property
    def _size(self) -> cp_model.LinearExprT:
        name, _, start, end = self._timed
        if start[:2] == end[:2] and start.offset <= end.offset:
            return end.offset - start.offset
        least, most = max(0, end.low - start.high), max(0, end.high - start.low)
        return self._bridge.cp.new_int_var(least, most, f"{name} size")

    def _interval(self, when: Boolean, name: str) -> cp_model.IntervalVar:
        return self._bridge.cp.new_optional_interval_var(self.start, self._size, self.end, when, name)

    def _choice(self, literals: Mapping[K, Literal], word: str) -> dict[K, Boolean]:
        return {
            key: self._bridge.literal(
                literal, f"{self._timed.name} {word} {key if isinstance(key, str) else '>'.join(key)}"
            )
            for key, literal in literals.items()
            if literal != FALSE
        }


class _StandingVar(TimedVar):
    def __init__(self, bridge: Bridge, timed: Timed, tracks: Mapping[str, Literal]) -> None:
        super().__init__(bridge, timed)
        self.tracks: Mapping[str, Boolean] = self._choice(tracks, "on")

    @cached_property
    def intervals(self) -> Mapping[str, cp_model.IntervalVar]:
        """For each of `tracks`, the interval that is present only on that track."""
        return {t: self._interval(here, f"{self._timed.name} on {t}") for t, here in self.tracks.items()}


class StayVar(_StandingVar):
    """A `Stay` that a plan may have. If it is `present`, one literal of `tracks` holds, and else none."""

    def __init__(self, bridge: Bridge, term: StayTerm, kind: str) -> None:
        super().__init__(bridge, term.timed, term.tracks)
        self.unit: str = term.unit
        self.type: str = kind


class MoveVar(TimedVar):
    """A `Move` that a plan may have. It takes one of `paths`, each of which begins with its origin."""

    def __init__(self, bridge: Bridge, term: MoveTerm) -> None:
        super().__init__(bridge, term.timed)
        self.units: Mapping[str, Boolean] = self._choice(term.units, "with")
        self.paths: Mapping[tuple[str, ...], Boolean] = self._choice(term.paths, "over")


class ServiceVar(_StandingVar):
    """A `Service` that a plan may have, on one of `tracks` and by one of `resources`."""

    def __init__(self, bridge: Bridge, term: ServiceTerm) -> None:
        super().__init__(bridge, term.timed, term.tracks)
        self.units: Mapping[str, Boolean] = self._choice(term.units, "for")
        self.task: str = term.task
        self.resources: Mapping[str, Boolean] = self._choice(term.resources, "by")


class Variables:
    """The CP-SAT model `cp` of a `scenario`, and its variables.

    It always holds a whole plan. In a step of the search most of that plan is fixed, so most variables are
    constants, and choices that are not open are left out.
    """

    def __init__(self, model: Model) -> None:
        self._terms = Terms(model)
        self._bridge = Bridge(model.formula.to_cp_model())
        self.cp: cp_model.CpModel = self._bridge.cp
        self.scenario: Scenario = model.instance.scenario

    @cached_property
    def matching(self) -> Mapping[tuple[str, str], Boolean]:
        """For each (unit, departure), whether the one leaves with the other."""
        chosen = {sink.name: units for sink, units in self._terms.matching.items() if sink.exit}
        return {
            (unit.name, train.name): self._bridge.literal(
                chosen.get(train.name, {}).get(unit.name, FALSE), f"unit {unit.name} leaves with {train.name}"
            )
            for unit in self.scenario.units
            for train in self.scenario.departures
        }

    @cached_property
    def stays(self) -> Sequence[StayVar]:
        types = {unit.name: unit.type.name for unit in self.scenario.units}
        return tuple(StayVar(self._bridge, term, types[term.unit]) for term in self._terms.stays)

    @cached_property
    def moves(self) -> Sequence[MoveVar]:
        return tuple(MoveVar(self._bridge, term) for term in self._terms.moves)

    @cached_property
    def services(self) -> Sequence[ServiceVar]:
        return tuple(ServiceVar(self._bridge, term) for term in self._terms.services)

    def _impose(self, rules: Sequence[Rule]) -> cp_model.LinearExpr:
        """Have each rule constrain the model, and return the sum of their prices."""
        prices = []
        for rule in rules:
            with users_code():
                price = rule.constrain(self)
                if fault := self._fault_of(price):
                    raise InputError(f"{rule.name}.constrain {fault}")
            prices += [] if price is None else [price]
        return cp_model.LinearExpr.sum(prices)

    def _fault_of(self, price: object) -> str | None:
        if self.cp.has_objective():
            return "must not set the objective: it returns its price"
        if invalid := self.cp.validate():
            return f"made the model invalid: {invalid}"
        if price is None:
            return None
        if isinstance(price, Integral) and not isinstance(price, bool):
            price = cp_model.LinearExpr.constant(int(price))
        if not isinstance(price, cp_model.LinearExpr) or not price.is_integer():
            return f"must return None, or a price with whole coefficients, not {price!r}"
        flat = FlatIntExpr(price)
        least, most = reach(self.cp, [variable.index for variable in flat.vars], flat.coeffs)
        if least + flat.offset < 0 and most + flat.offset <= 0:
            return "gave a negative price; a rule may only add to the cost"
        return None


def reach(cp: cp_model.CpModel, variables: Sequence[int], factors: Sequence[int]) -> tuple[int, int]:
    """The least and the most that a weighted sum of these variables can be, by their domains."""
    least = most = 0
    for variable, factor in zip(variables, factors, strict=True):
        ends = [factor * bound for bound in cp.proto.variables[variable].domain]
        least, most = least + min(ends), most + max(ends)
    return least, most
