"""Running CP-SAT so that it can be stopped, and so that its answers mean what they say."""

from __future__ import annotations

import math
from collections.abc import Callable

from attrs import evolve, frozen
from ortools.sat.python import cp_model

from cpshunt.engine.control import Control
from cpshunt.engine.formula import Values
from cpshunt.errors import InternalError


@frozen(kw_only=True)
class Answer:
    """`finished` says that the search ran to its end: `values` is then optimal, or None as none exist."""

    values: Values | None
    finished: bool
    bound: int
    work: float


class _EachSolution(cp_model.CpSolverSolutionCallback):
    def __init__(self, receive: Callable[[Values], None]) -> None:
        super().__init__()
        self._receive = receive

    def on_solution_callback(self) -> None:
        self._receive(Values(self.response_proto.solution))


def run(
    model: cp_model.CpModel,
    control: Control,
    *,
    seed: int = 0,
    work: float | None = None,
    gap: int = 0,
    presolve: bool = True,
    linear: bool = False,
    on_solution: Callable[[Values], None] | None = None,
) -> Answer:
    """Solve on one thread, for at most `work` units of deterministic time, to within `gap` of the best.

    A `linear` model, such as a matching, gets the LP.
    """
    solver = _solver(control, seed, work)
    solver.parameters.absolute_gap_limit = gap
    solver.parameters.cp_model_presolve = presolve
    solver.parameters.max_presolve_iterations = 1
    solver.parameters.linearization_level = 2 if linear else 0
    return _solve(solver, model, control, on_solution)


def ascend(model: cp_model.CpModel, control: Control, *, seed: int, work: float) -> Answer:
    """Like `run`, but raises the bound by unsatisfiable cores, which suits objectives that count things.

    The bound holds even if no solution was found. It rests on no presolve, which has been known to
    cut off solutions. The objective must not be able to fall below 0.
    """
    solver = _solver(control, seed, work)
    solver.parameters.optimize_with_core = True
    solver.parameters.cp_model_presolve = False
    solver.parameters.linearization_level = 0
    answer, bound = _solve(solver, model, control, None), solver.best_objective_bound
    infeasible = answer.finished and answer.values is None
    return evolve(answer, bound=max(0, round(bound)) if not infeasible and math.isfinite(bound) else 0)


def _solver(control: Control, seed: int, work: float | None) -> cp_model.CpSolver:
    """In scheduling models with many optional intervals, probing and symmetry cost more than they give."""
    control.raise_if_stopped()
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers = 1
    settings.catch_sigint_signal = False  # CP-SAT would take Python's handler away for good
    settings.random_seed = seed % 2**31
    settings.max_time_in_seconds = control.remaining
    if work is not None:
        settings.max_deterministic_time = work
    settings.cp_model_probing_level = 0
    settings.symmetry_level = 0
    settings.use_disjunctive_constraint_in_cumulative = False
    return solver


def _solve(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    control: Control,
    on_solution: Callable[[Values], None] | None,
) -> Answer:
    control.watch(solver.stop_search)
    try:
        status = solver.solve(model, _EachSolution(on_solution) if on_solution else None)
    finally:
        control.unwatch(solver.stop_search)
    if status == cp_model.MODEL_INVALID:
        raise InternalError(f"CP-SAT refused a model: {model.validate() or solver.solution_info()}")
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Answer(
        values=Values(solver.response_proto.solution) if found else None,
        finished=status in (cp_model.OPTIMAL, cp_model.INFEASIBLE),
        bound=round(solver.best_objective_bound) if found else 0,
        work=solver.deterministic_time,
    )


def is_infeasible(
    model: cp_model.CpModel, control: Control, *, work: float, linear: bool = False
) -> bool | None:
    """True only once it is confirmed, and None if the work does not settle it."""
    answer = run(model, control, work=work, linear=linear)
    if answer.values:
        return False
    return (answer.finished and confirm_infeasible(model, control, work=4 * work, linear=linear)) or None


def confirm_infeasible(
    model: cp_model.CpModel, control: Control, *, work: float | None = None, linear: bool = False
) -> bool:
    """Ask again without presolve, which has been known to call feasible models infeasible."""
    answer = run(model, control, seed=1, work=work, presolve=False, linear=linear)
    return answer.finished and answer.values is None
