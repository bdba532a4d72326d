"""A bound from the linear relaxation of a CP-SAT model that is too large for CP-SAT's own simplex."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ortools.linear_solver.python import model_builder_helper as lp

from cpshunt.engine.control import Control
from cpshunt.engine.cpsat import Model

_SETTINGS = """termination_criteria {
    iteration_limit: 20000
    simple_optimality_criteria { eps_optimal_absolute: 1e-4 eps_optimal_relative: 1e-3 }
}"""
_ROUNDING = 1e-12
"""Far more than floating point can lose, as a share of the terms that are added."""


class _Row(NamedTuple):
    terms: Sequence[tuple[int, int]]
    low: float
    high: float


def lower_bound(model: Model, control: Control) -> int | None:
    """Bound the objective of a model that minimises, or return None if the LP solver PDLP gives nothing.

    PDLP is inexact, so only its dual values are used: any values at all give a valid Lagrangian bound.
    """
    proto = model.proto
    if not proto.has_objective():
        return None
    ranges = [
        (min(domain), max(domain)) for variable in proto.variables for domain in [list(variable.domain)]
    ]
    costs = [0] * len(ranges)
    for variable, cost in zip(proto.objective.vars, proto.objective.coeffs, strict=True):
        costs[variable] += cost
    rows = list(_rows(model, control))
    duals = _duals(ranges, costs, rows, control)
    if duals is None:
        return None
    terms = [proto.objective.offset]
    reduced: list[list[float]] = [[cost] for cost in costs]
    for row, dual in zip(rows, duals, strict=True):
        side = row.low if dual > 0 else row.high
        if math.isfinite(dual * side):
            terms.append(dual * side)
            for variable, coefficient in row.terms:
                reduced[variable].append(-dual * coefficient)
    magnitude = math.fsum(map(abs, terms))
    for parts, (low, high) in zip(reduced, ranges, strict=True):
        cost_left = math.fsum(parts)
        terms.append(min(cost_left * low, cost_left * high))
        magnitude += math.fsum(map(abs, parts)) * max(-low, high)
    return math.ceil(math.fsum(terms) - _ROUNDING * magnitude)


def _rows(model: Model, control: Control) -> Iterator[_Row]:
    """Yield the constraints that are plainly linear. To leave out the others only relaxes the model."""
    for constraint in model.proto.constraints:
        control.raise_if_stopped()
        if len(constraint.enforcement_literal):
            continue
        if constraint.has_linear():
            linear, domain = constraint.linear, list(constraint.linear.domain)
            yield _Row(list(zip(linear.vars, linear.coeffs, strict=True)), domain[0], domain[-1])
        elif constraint.has_at_most_one():
            yield _count(list(constraint.at_most_one.literals), -math.inf, 1)
        elif constraint.has_exactly_one():
            yield _count(list(constraint.exactly_one.literals), 1, 1)
        elif constraint.has_bool_or():
            yield _count(list(constraint.bool_or.literals), 1, math.inf)


def _count(literals: list[int], low: float, high: float) -> _Row:
    """The row that says that between `low` and `high` of the literals hold."""
    negated = sum(literal < 0 for literal in literals)
    return _Row([(x, 1) if x >= 0 else (~x, -1) for x in literals], low - negated, high - negated)


def _duals(
    ranges: list[tuple[int, int]], costs: list[int], rows: list[_Row], control: Control
) -> list[float] | None:
    scale = max(map(abs, costs)) or 1
    program = lp.ModelBuilderHelper()
    for (low, high), cost in zip(ranges, costs, strict=True):
        variable = program.add_var()
        program.set_var_lower_bound(variable, low)
        program.set_var_upper_bound(variable, high)
        program.set_var_objective_coefficient(variable, cost / scale)
    for row in rows:
        control.raise_if_stopped()
        number = program.add_linear_constraint()
        program.set_constraint_lower_bound(number, row.low)
        program.set_constraint_upper_bound(number, row.high)
        for variable, coefficient in row.terms:
            program.safe_add_term_to_constraint(number, variable, coefficient)
    solver = lp.ModelSolverHelper("pdlp")
    solver.set_solver_specific_parameters(_SETTINGS)

    def cancel() -> None:
        solver.interrupt_solve()

    control.watch(cancel)
    try:
        solver.solve(program)
    finally:
        control.unwatch(cancel)
    if not solver.has_solution():
        return None
    return [float(dual) * scale for dual in solver.dual_values()]
