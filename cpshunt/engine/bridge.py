"""Turns a `Formula` into a CpModel that a user can go on building with OR-Tools' own calls.

Importing this module loads pandas, so the search does that only when it has a user's rule.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from ortools.sat.python import cp_model

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import FALSE, TRUE, Integer, Literal, Parsed, Values

Boolean: TypeAlias = Any
"""An IntVar or its negation. OR-Tools' stubs give a negation a type that its own methods refuse."""
Solver: TypeAlias = cp_model.CpSolver | cp_model.CpSolverSolutionCallback

_HINT_WORK = 5.0


class Bridge:
    """`cp` is the model, with no objective. The methods give the formula's terms as OR-Tools' objects.

    A variable gets the first name under which it is asked for.
    """

    def __init__(self, parsed: Parsed) -> None:
        self.cp = cp_model.CpModel(parsed.proto)
        self.cp.proto.clear_objective()
        self._variables: dict[int, cp_model.IntVar] = {}
        self._variable(TRUE, "true")

    def literal(self, literal: Literal, name: str = "") -> Boolean:
        if literal >= 0:
            return self._variable(literal, name)
        return ~self._variable(~literal, f"not {name}" if name and literal != FALSE else "")

    def integer(self, value: Integer, name: str = "") -> cp_model.LinearExpr:
        if not value.scale:
            return cp_model.LinearExpr.constant(value.offset)
        if name and value.offset:
            name = f"{name} {-value.offset:+}"
        variable = self._variable(value.variable, name if value.scale == 1 else "")
        return cp_model.LinearExpr.affine(variable, value.scale, value.offset)

    def sum(self, terms: Sequence[Integer]) -> cp_model.LinearExpr:
        varying = [term for term in terms if term.scale]
        variables = [self._variable(term.variable, "") for term in varying]
        total = cp_model.LinearExpr.weighted_sum(variables, [term.scale for term in varying])
        return total + sum(term.offset for term in terms)

    def _variable(self, index: int, name: str) -> cp_model.IntVar:
        if index not in self._variables:
            self._variables[index] = self.cp.get_int_var_from_proto_index(index)
        variable = self._variables[index]
        if name and not variable.name:
            variable.name = name
        return variable


def values_of(solver: Solver, cp: cp_model.CpModel) -> Values:
    """The solution that a solver, or a callback of one, has found for this model or a clone of it."""
    response = solver.response_proto
    if not len(response.solution):
        raise ValueError(f"the solver has no solution: its status is {response.status.name}")
    if len(response.solution) < len(cp.proto.variables):
        raise ValueError("the solution has fewer variables than the model; solve the model as it is now")
    return Values(response.solution)


def solved(cp: cp_model.CpModel, work: float, seed: int = 0, *, linear: bool = False) -> cpsat.Answer:
    """Run CP-SAT outside any search. Ctrl-C stops it, and is raised."""
    control = Control(float("inf"))
    answer = control.call(lambda: cpsat.run(cp, control, seed=seed, work=work, linear=linear))
    if answer is None or control.stopped_by:
        raise KeyboardInterrupt
    return answer


def hint_from(cp: cp_model.CpModel, narrowed: Iterable[cp_model.CpModel]) -> bool:
    """Hint every variable of `cp`, from the first of its `narrowed` clones that has a solution."""
    cp.proto.clear_solution_hint()
    if fault := cp.validate():
        raise ValueError(f"the model is invalid: {fault}")
    for clone in narrowed:
        clone.proto.clear_solution_hint()
        if values := solved(clone, _HINT_WORK).values:
            count = len(cp.proto.variables)
            cp.proto.solution_hint.vars.extend(range(count))
            cp.proto.solution_hint.values.extend(values.solution[:count])
            return True
    return False
