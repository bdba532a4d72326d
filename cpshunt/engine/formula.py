"""A CP-SAT model under construction, which leaves out whatever is already decided.

An LNS step builds a model in which most decisions are constants. Every method here folds those
away, so that callers state each rule once, for any mix of fixed and open decisions. Constraints are
collected as text and parsed in one go, which is several times faster than a call per constraint.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from ortools.sat.python.cp_model_helper import CpModelProto

Literal: TypeAlias = int
"""A Boolean in CP-SAT's numbering; `~literal` is its negation."""
Interval: TypeAlias = int

TRUE: Literal = 0
FALSE: Literal = ~TRUE


class Integer(NamedTuple):
    """An integer expression: `scale` times a variable, plus `offset`. It lies between `low` and `high`."""

    variable: int
    scale: int
    offset: int
    low: int
    high: int

    def plus(self, amount: int) -> Integer:
        return Integer(self.variable, self.scale, self.offset + amount, self.low + amount, self.high + amount)

    def times(self, factor: int) -> Integer:
        low, high = sorted((self.low * factor, self.high * factor))
        return Integer(self.variable, self.scale * factor, self.offset * factor, low, high)


def constant(value: int) -> Integer:
    return Integer(TRUE, 0, value, value, value)


def truth(value: bool) -> Literal:
    return TRUE if value else FALSE


def indicator(literal: Literal, value: int = 1) -> Integer:
    """`value` where the literal holds, else 0."""
    if literal in (TRUE, FALSE):
        return constant(value if literal == TRUE else 0)
    one = Integer(literal, 1, 0, 0, 1) if literal > 0 else Integer(~literal, -1, 1, 0, 1)
    return one.times(value)


def _expression(value: Integer) -> str:
    if not value.scale:
        return f"{{offset:{value.offset}}}"
    return f"{{vars:{value.variable} coeffs:{value.scale} offset:{value.offset}}}"


def _collect(terms: Iterable[Integer]) -> tuple[dict[int, int], int]:
    scales: dict[int, int] = {}
    offset = 0
    for term in terms:
        offset += term.offset
        if term.scale:
            scales[term.variable] = scales.get(term.variable, 0) + term.scale
    return scales, offset


class Parsed(NamedTuple):
    """A finished model. It stands in for a CpModel, whose module takes half a second to load pandas."""

    proto: CpModelProto


class Formula:
    """Collects the variables, constraints, costs and hints of one model.

    Wherever a method takes `when`, its constraint holds only if all those literals do.
    """

    def __init__(self) -> None:
        self._variables = ["variables{domain:[1,1]}"]
        self._constraints: list[str] = []
        self._costs: list[Integer] = []
        self._hints: dict[int, int] = {}

    @property
    def costs(self) -> Sequence[Integer]:
        """The terms of the objective."""
        return self._costs

    def boolean(self) -> Literal:
        self._variables.append("variables{domain:[0,1]}")
        return len(self._variables) - 1

    def integer(self, low: int, high: int) -> Integer:
        """A new variable. An empty range gives `low`, and leaves it to the constraints to object."""
        if high <= low:
            return constant(low)
        self._variables.append(f"variables{{domain:[{low},{high}]}}")
        return Integer(len(self._variables) - 1, 1, 0, low, high)

    def clause(self, *literals: Literal) -> None:
        """At least one of the literals holds."""
        if TRUE not in literals:
            self._add(f"bool_or{{literals:{[x for x in literals if x != FALSE]}}}")

    def at_most_one(self, literals: Iterable[Literal]) -> None:
        possible = [x for x in literals if x != FALSE]
        if len(possible) > 1:
            self._add(f"at_most_one{{literals:{possible}}}")

    def exactly_one(self, literals: Iterable[Literal]) -> None:
        self._add(f"exactly_one{{literals:{[x for x in literals if x != FALSE]}}}")

    def one_of(self, count: int, when: Literal) -> list[Literal]:
        """`count` literals, of which one holds if `when` does, and none otherwise."""
        if count == 1 or when == FALSE:
            return [when] * count
        literals = [self.boolean() for _ in range(count)]
        self.exactly_one([*literals, ~when])
        return literals

    def any_of(self, literals: Iterable[Literal]) -> Literal:
        """A literal that holds exactly if one of these does."""
        possible = dict.fromkeys(x for x in literals if x != FALSE)
        if TRUE in possible or any(~x in possible for x in possible):
            return TRUE
        if len(possible) <= 1:
            return next(iter(possible), FALSE)
        result = self.boolean()
        self.clause(~result, *possible)
        self._add(f"enforcement_literal:{~result} bool_and{{literals:{[~x for x in possible]}}}")
        return result

    def all_of(self, *literals: Literal) -> Literal:
        return ~self.any_of(~x for x in literals)

    def differ(self, first: Literal, second: Literal) -> Literal:
        """A literal that holds exactly if the two differ."""
        if second in (TRUE, FALSE):
            return ~first if second == TRUE else first
        if first in (second, ~second):
            return truth(first != second)
        return self.pick_boolean([(first, ~second), (~first, second)])

    def same(self, first: Literal, second: Literal, *when: Literal) -> None:
        """The two literals have the same value."""
        if first != second:
            unless = [~x for x in when]
            self.clause(~first, second, *unless)
            self.clause(first, ~second, *unless)

    def pick_boolean(self, cases: Iterable[tuple[Literal, Literal]]) -> Literal:
        """The value of the (condition, value) case that holds; anything if none does."""
        possible = [(when, value) for when, value in cases if when != FALSE]
        if len({value for _, value in possible}) <= 1:
            return possible[0][1] if possible else FALSE
        result = self.boolean()
        for when, value in possible:
            self.same(result, value, when)
        return result

    def pick(self, cases: Sequence[tuple[Literal, Integer]]) -> Integer:
        """The value of the (condition, value) case that holds; anything if none does."""
        possible = [(when, value) for when, value in cases if when != FALSE] or cases[:1]
        values = {value for _, value in possible}
        if len(values) <= 1:
            return next(iter(values), constant(0))
        result = self.integer(min(v.low for v in values), max(v.high for v in values))
        for when, value in possible:
            self.equal(result, value, when)
        return result

    def at_most(self, smaller: Integer, larger: Integer, *when: Literal) -> None:
        """`smaller` <= `larger`. Most of a model is such precedences, so they are written out directly."""
        if smaller.high <= larger.low or FALSE in when:
            return
        if smaller.variable == larger.variable:
            self.sum_between([larger, smaller.times(-1)], 0, larger.high - smaller.low, *when)
            return
        if not smaller.scale:
            terms = f"vars:{larger.variable} coeffs:{larger.scale}"
        elif not larger.scale:
            terms = f"vars:{smaller.variable} coeffs:{-smaller.scale}"
        else:
            terms = f"vars:[{larger.variable},{smaller.variable}] coeffs:[{larger.scale},{-smaller.scale}]"
        least = smaller.offset - larger.offset
        self._add(
            f"enforcement_literal:{[literal for literal in when if literal != TRUE]} "
            f"linear{{{terms} domain:[{least},{least + max(0, larger.high - smaller.low)}]}}"
        )

    def within(self, time: Integer, periods: Iterable[tuple[int, int]], *when: Literal) -> None:
        """The time lies in one of the periods, ends included. They must be in order and not overlap."""
        bounds: list[int] = []
        for first, last in periods:
            low, high = max(first, time.low) - time.offset, min(last, time.high) - time.offset
            if low <= high and bounds and low <= bounds[-1] + 1:
                bounds[-1] = high
            elif low <= high:
                bounds += low, high
        if FALSE in when or bounds == [time.low - time.offset, time.high - time.offset]:
            return
        if not bounds:
            self.clause(*(~literal for literal in when))
            return
        self._add(
            f"enforcement_literal:{[literal for literal in when if literal != TRUE]} "
            f"linear{{vars:{time.variable} coeffs:{time.scale} domain:{bounds}}}"
        )

    def equal(self, first: Integer, second: Integer, *when: Literal) -> None:
        if first != second:
            self.sum_between([first, second.times(-1)], 0, 0, *when)

    def implies_at_most(self, smaller: Integer, larger: Integer) -> Literal:
        """A literal that can be true only if `smaller` <= `larger`."""
        if smaller.high <= larger.low or smaller.low > larger.high:
            return truth(smaller.high <= larger.low)
        literal = self.boolean()
        self.at_most(smaller, larger, literal)
        return literal

    def sum_between(self, terms: Sequence[Integer], low: int, high: int, *when: Literal) -> None:
        if FALSE in when:
            return
        scales, offset = _collect(terms)
        if high < low or not scales:
            if not low <= offset <= high:
                self.clause(*(~x for x in when))
            return
        self._add(
            f"enforcement_literal:{[x for x in when if x != TRUE]} linear{{vars:{list(scales)} "
            f"coeffs:{list(scales.values())} domain:[{low - offset},{high - offset}]}}"
        )

    def length(self, start: Integer, end: Integer, least: int = 0) -> Integer:
        """A variable that can be the size of an interval from `start` to `end`."""
        return self.integer(max(least, end.low - start.high), end.high - start.low)

    def interval(self, start: Integer, size: Integer, end: Integer, when: Literal) -> Interval:
        """An interval that exists when the literal holds, and then has start + size = end."""
        self._add(
            f"enforcement_literal:{[] if when == TRUE else [when]} "
            f"interval{{start{_expression(start)} size{_expression(size)} end{_expression(end)}}}"
        )
        return len(self._constraints) - 1

    def no_overlap(self, intervals: list[Interval]) -> None:
        if len(intervals) > 1:
            self._add(f"no_overlap{{intervals:{intervals}}}")

    def cumulative(self, loads: Sequence[tuple[Interval, int]], capacity: int) -> None:
        if sum(demand for _, demand in loads) > capacity:
            demands = " ".join(f"demands{{offset:{demand}}}" for _, demand in loads)
            self._add(
                f"cumulative{{capacity{{offset:{capacity}}} intervals:{[i for i, _ in loads]} {demands}}}"
            )

    def at_most_at_once(self, intervals: list[Interval], count: int) -> None:
        if count == 1:
            self.no_overlap(intervals)
        else:
            self.cumulative([(interval, 1) for interval in intervals], count)

    def charge(self, literal: Literal, price: int) -> None:
        """Add `price` to the objective, which is minimised, where the literal holds."""
        if price:
            self._costs.append(indicator(literal, price))

    def charge_each(self, count: Integer, price: int) -> None:
        """Add `price` times `count` to the objective."""
        self._costs.append(count.times(price))

    def hint(self, value: Integer, wanted: int) -> None:
        if value.scale and value.low <= wanted <= value.high:
            self._hints[value.variable] = (wanted - value.offset) // value.scale

    def hinted(self, value: Integer) -> int:
        """The value that has been hinted, or else the lowest."""
        if value.scale and value.variable in self._hints:
            return self._hints[value.variable] * value.scale + value.offset
        return value.low

    def hint_boolean(self, literal: Literal, wanted: bool) -> None:
        self.hint(indicator(literal), wanted)

    def to_cp_model(self, *, cost_at_most: int | None = None) -> Parsed:
        """The model for the solver, with a cap on the objective if `cost_at_most` is given."""
        scales, offset = _collect(self._costs)
        parts = [*self._variables, *self._constraints]
        if cost_at_most is not None:
            least = min(cost_at_most, sum(cost.low for cost in self._costs))
            parts.append(
                f"constraints{{linear{{vars:{list(scales)} coeffs:{list(scales.values())} "
                f"domain:[{least - offset},{cost_at_most - offset}]}}}}"
            )
        if scales:
            parts.append(f"objective{{vars:{list(scales)} coeffs:{list(scales.values())} offset:{offset}}}")
        if self._hints:
            parts.append(f"solution_hint{{vars:{list(self._hints)} values:{list(self._hints.values())}}}")
        model = Parsed(CpModelProto())
        if not model.proto.parse_text_format("\n".join(parts)):
            raise ValueError("CP-SAT cannot parse the model")
        return model

    def _add(self, constraint: str) -> None:
        self._constraints.append(f"constraints{{{constraint}}}")


class Values:
    """What a solution gives to the variables of a Formula."""

    def __init__(self, solution: Iterable[int]) -> None:
        self.solution = list(solution)

    def holds(self, literal: Literal) -> bool:
        return bool(self.solution[literal]) if literal >= 0 else not self.solution[~literal]

    def of(self, value: Integer) -> int:
        return self.solution[value.variable] * value.scale + value.offset
