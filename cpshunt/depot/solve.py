"""The three questions about a depot: the best assignment, whether all trains fit, and what safety costs.

Each function imports the search when it is called, since OR-Tools is slow to load and nothing else needs it.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import Literal, TypeVar

from attrs import frozen

from cpshunt.depot.data import Assignment, Depot
from cpshunt.engine import result
from cpshunt.engine.control import Control
from cpshunt.errors import check_budget

T = TypeVar("T")


@frozen(kw_only=True)
class Result(result.Result[Assignment]):
    """The outcome of a depot solve. `objective` is maximised, and no assignment scores more than `bound`.

    The objective is `gamma` times the weight parked, less 1 - `gamma` times `expected_conflicts`: by default,
    the number of trains parked. `left_out` names the others, in the order of the depot.
    """

    objective: float | None  # type: ignore[assignment]
    bound: float | None  # type: ignore[assignment]
    left_out: tuple[str, ...] | None
    expected_conflicts: float | None
    gamma: float
    robust: float | None


def solve(
    depot: Depot,
    *,
    robust: float | None = None,
    gamma: float = 1,
    formulation: Literal["auto", "conflict", "departure"] = "auto",
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
) -> Result:
    """Park as many trains, or as much weight, as can be done without shunting.

    `robust` keeps two trains off one track if their arrivals swap with a chance above 1 - `robust`.
    A `gamma` below 1 trades trains for fewer expected conflicts. The status is infeasible only if
    the pinned trains do not fit. Ctrl-C returns the best so far. Raises InputError for a senseless depot.
    """
    from cpshunt.depot.search import solve_under

    search = partial(
        solve_under, robust=robust, gamma=gamma, formulation=formulation, workers=workers, seed=seed
    )
    return _interruptible(search, depot, time_limit, workers)


def fit(
    depot: Depot,
    *,
    robust: float | None = None,
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
) -> Result:
    """Decide whether all trains fit: the status is feasible, infeasible or, if time ran out, unknown.

    If they do, `plan` parks them. If not, `reason.arrivals` names a small set that cannot share the
    depot, whatever becomes of the others, and `reason.text` says why. `left_out` then names the fewest
    trains found whose removal lets the rest fit, or is None if time ran out first.
    """
    from cpshunt.depot.search import fit_under

    return _interruptible(
        partial(fit_under, robust=robust, workers=workers, seed=seed), depot, time_limit, workers
    )


def sweep(
    depot: Depot,
    *,
    gammas: Iterable[float] = (),
    robusts: Iterable[float] = (),
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
) -> tuple[Result, ...]:
    """Solve once for each of `gammas` and of `robusts`; given neither, for the values of the paper.

    Each result has the best of all the assignments found that its setting allows. The time limit is
    for all of them, and a setting that was never begun has no `bound`.
    """
    from cpshunt.depot.search import sweep_under

    search = partial(sweep_under, gammas=list(gammas), robusts=list(robusts), workers=workers, seed=seed)
    return _interruptible(search, depot, time_limit, workers)


def _interruptible(
    search: Callable[[Control, Depot], T], depot: Depot, time_limit: float, workers: int | None
) -> T:
    """Run the search in a thread, so that Ctrl-C at any moment is only a request to stop."""
    check_budget(min(time_limit, sys.maxsize), workers)  # here the limit may be infinite
    control = Control(time_limit)
    answer = control.call(lambda: search(control, depot))
    assert answer is not None  # a search that is stopped still gives its answer
    return answer
