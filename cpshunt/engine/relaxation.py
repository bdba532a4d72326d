"""A bound from the linear relaxation of a CP-SAT model that is too large for CP-SAT's own simplex."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpshunt.engine.control import Control
from cpshunt.engine.cpsat import Model

_ITERATIONS = 20_000
_ABSOLUTE_ERROR = 1e-4
_RELATIVE_ERROR = 1e-3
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
    """Solve the LP through MathOpt, the only one of OR-Tools' interfaces that can interrupt PDLP."""
    # These are slow to load, and small depots do without them.
    from ortools.math_opt import model_pb2
    from ortools.math_opt.python import mathopt
    from ortools.util.python.solve_interrupter import SolveInterrupter

    scale = max(map(abs, costs)) or 1
    proto = model_pb2.ModelProto()
    proto.variables.ids.extend(range(len(ranges)))
    proto.variables.lower_bounds.extend(low for low, _ in ranges)
    proto.variables.upper_bounds.extend(high for _, high in ranges)
    proto.variables.integers.extend([False] * len(ranges))
    proto.objective.linear_coefficients.ids.extend(range(len(costs)))
    proto.objective.linear_coefficients.values.extend(cost / scale for cost in costs)
    proto.linear_constraints.ids.extend(range(len(rows)))
    proto.linear_constraints.lower_bounds.extend(row.low for row in rows)
    proto.linear_constraints.upper_bounds.extend(row.high for row in rows)
    matrix = proto.linear_constraint_matrix
    for number, row in enumerate(rows):
        control.raise_if_stopped()
        terms: dict[int, int] = {}
        for variable, coefficient in sorted(row.terms):
            terms[variable] = terms.get(variable, 0) + coefficient
        matrix.row_ids.extend([number] * len(terms))
        matrix.column_ids.extend(terms)
        matrix.coefficients.extend(terms.values())
    program, interrupter = mathopt.Model.from_model_proto(proto), SolveInterrupter()
    settings = mathopt.SolveParameters(iteration_limit=_ITERATIONS)
    criteria = settings.pdlp.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_absolute, criteria.eps_optimal_relative = _ABSOLUTE_ERROR, _RELATIVE_ERROR
    control.watch(interrupter.interrupt)
    try:
        answer = mathopt.solve(program, mathopt.SolverType.PDLP, params=settings, interrupter=interrupter)
    finally:
        control.unwatch(interrupter.interrupt)
    control.raise_if_stopped()
    if not answer.solutions or not (dual := answer.solutions[0].dual_solution):
        return None
    return [dual.dual_values[row] * scale for row in program.linear_constraints()]
