"""The public `solve`. It imports the search when it is called, since OR-Tools is slow to load."""

from __future__ import annotations

from cpshunt.engine.control import Control
from cpshunt.engine.result import Result
from cpshunt.errors import check_budget
from cpshunt.freight.data import Plan, Scenario


def solve(
    scenario: Scenario,
    *,
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
    first: bool = False,
) -> Result[Plan]:
    """Find a plan, and improve it until it is proved optimal or `time_limit` seconds are over.

    Ctrl-C returns the best plan so far. With `first`, the first plan is returned as it is.
    Raises InputError if the scenario makes no sense.
    """
    from cpshunt.freight.search import solve_under

    check_budget(time_limit, workers)
    return solve_under(Control(time_limit), scenario, workers=workers, seed=seed, first=first)
