"""Running CP-SAT so that it can be stopped, and so that its answers mean what they say."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Protocol

from attrs import evolve, frozen
from ortools.sat.python import cp_model_helper as sat

from cpshunt.engine.control import LOG, Control
from cpshunt.engine.formula import Values
from cpshunt.errors import InternalError


class Model(Protocol):
    """A CpModel, or a parsed Formula."""

    @property
    def proto(self) -> sat.CpModelProto: ...


@frozen(kw_only=True)
class Answer:
    """What a run of CP-SAT gave, and the deterministic time that it took as `work`.

    `finished` says that the search ran to its end: `values` is then optimal, or None as there is no solution.
    """

    values: Values | None
    finished: bool
    bound: int
    work: float


class _EachSolution(sat.SolutionCallback):
    def __init__(self, receive: Callable[[Values], None]) -> None:
        super().__init__()
        self._receive = receive

    def OnSolutionCallback(self) -> None:
        self._receive(Values(self.Response().solution))  # type: ignore[no-untyped-call]


def run(
    model: Model,
    control: Control,
    *,
    seed: int = 0,
    work: float | None = None,
    gap: int = 0,
    presolve: bool = True,
    linear: bool = False,
    on_solution: Callable[[Values], None] | None = None,
    overrides: str = "",
) -> Answer:
    """Solve on one thread, for at most `work` units of deterministic time, to within `gap` of the best.

    A `linear` model, such as a matching, gets the LP. `overrides` are the user's settings, as text.
    """
    settings = _settings(control, seed, work)
    settings.absolute_gap_limit = gap
    settings.cp_model_presolve = presolve
    settings.max_presolve_iterations = 1
    settings.linearization_level = 2 if linear else 0
    settings.use_sat_inprocessing = False  # its probing can eat the whole work limit of a short step
    if overrides:
        settings.merge_text_format(overrides)
    return _solve(settings, model, control, on_solution)[0]


def run_core_guided(model: Model, control: Control, *, seed: int, work: float) -> Answer:
    """Minimise by core-guided search, which raises the bound fast for an objective that counts things.

    The bound holds even if no solution was found. It rests on no presolve, which has been known to cut off
    solutions. The objective must not be able to fall below 0.
    """
    settings = _settings(control, seed, work)
    settings.optimize_with_core = True
    settings.cp_model_presolve = False
    settings.linearization_level = 0
    answer, bound = _solve(settings, model, control, None)
    infeasible = answer.finished and answer.values is None
    return evolve(answer, bound=max(0, round(bound)) if not infeasible and math.isfinite(bound) else 0)


def _settings(control: Control, seed: int, work: float | None) -> sat.SatParameters:
    """Make the settings that all runs share.

    Probing and symmetry are off: in models with many optional intervals, they cost more than they give.
    """
    control.raise_if_stopped()
    settings = sat.SatParameters()
    settings.num_workers = 1
    settings.catch_sigint_signal = False  # CP-SAT would take Python's handler away for good
    settings.random_seed = seed % 2**31
    settings.max_time_in_seconds = control.remaining
    if work is not None:
        settings.max_deterministic_time = work
    settings.cp_model_probing_level = 0
    settings.symmetry_level = 0
    settings.use_disjunctive_constraint_in_cumulative = False
    return settings


def _solve(
    settings: sat.SatParameters, model: Model, control: Control, on_solution: Callable[[Values], None] | None
) -> tuple[Answer, float]:
    """The answer, and the solver's bound whether or not it found a solution."""
    solver, callback = sat.SolveWrapper(), _EachSolution(on_solution) if on_solution else None
    if settings.log_search_progress:
        settings.log_to_stdout = False
        solver.add_log_callback(lambda line: LOG.info("%s", line))
    solver.set_parameters(settings)
    if callback:
        solver.add_solution_callback(callback)
    cancel = solver.stop_search
    control.watch(cancel)
    try:
        response = solver.solve(model.proto)  # type: ignore[no-untyped-call]
    finally:
        control.unwatch(cancel)
    status, statuses = response.status, sat.CpSolverStatus
    if status == statuses.MODEL_INVALID:
        fault = sat.CpSatHelper.validate_model(model.proto) or response.solution_info
        raise InternalError(f"CP-SAT refused a model: {fault}")
    found = status in (statuses.OPTIMAL, statuses.FEASIBLE)
    answer = Answer(
        values=Values(response.solution) if found else None,
        finished=status in (statuses.OPTIMAL, statuses.INFEASIBLE),
        bound=round(response.best_objective_bound) if found else 0,
        work=response.deterministic_time,
    )
    return answer, response.best_objective_bound


def is_infeasible(model: Model, control: Control, *, work: float, linear: bool = False) -> bool | None:
    """Whether the model has no solution: True only after a second solve, and None if it stays open."""
    answer = run(model, control, work=work, linear=linear)
    if answer.values:
        return False
    return (answer.finished and confirm_infeasible(model, control, work=4 * work, linear=linear)) or None


def confirm_infeasible(
    model: Model, control: Control, *, work: float | None = None, linear: bool = False
) -> bool:
    """Ask again without presolve, which has been known to call feasible models infeasible."""
    answer = run(model, control, seed=1, work=work, presolve=False, linear=linear)
    return answer.finished and answer.values is None
