"""Minimising from below, for objectives that count things."""

from __future__ import annotations

import math

from ortools.sat.python import cp_model

from cpshunt.engine.control import Control
from cpshunt.engine.cpsat import Answer
from cpshunt.engine.formula import Values
from cpshunt.errors import InternalError


def ascend(model: cp_model.CpModel, control: Control, *, seed: int, work: float) -> Answer:
    """Raise the bound by unsatisfiable cores, on one thread, for at most `work` units of deterministic time.

    The bound holds even if no solution was found. It rests on no presolve, which has been known to
    cut off solutions. The objective must not be able to fall below 0.
    """
    control.raise_if_stopped()
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers = 1
    settings.catch_sigint_signal = False  # CP-SAT would take Python's handler away for good
    settings.random_seed = seed % 2**31
    settings.max_time_in_seconds = control.remaining
    settings.max_deterministic_time = work
    settings.optimize_with_core = True
    settings.cp_model_presolve = False
    settings.linearization_level = 0
    settings.cp_model_probing_level = 0
    settings.symmetry_level = 0
    settings.use_disjunctive_constraint_in_cumulative = False
    control.watch(solver.stop_search)
    try:
        status = solver.solve(model)
    finally:
        control.unwatch(solver.stop_search)
    if status == cp_model.MODEL_INVALID:
        raise InternalError(f"CP-SAT refused a model: {model.validate() or solver.solution_info()}")
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    bound = solver.best_objective_bound
    return Answer(
        values=Values(solver.response_proto.solution) if found else None,
        finished=status in (cp_model.OPTIMAL, cp_model.INFEASIBLE),
        bound=max(0, round(bound)) if status != cp_model.INFEASIBLE and math.isfinite(bound) else 0,
        work=solver.deterministic_time,
    )
