"""Plan a freight classification yard: makeup, humping order, tracks, locomotives and staff.

    scenario = cpshunt.freight.read("day.yaml")
    result = cpshunt.freight.solve(scenario, time_limit=60)
    if result.plan:
        cpshunt.freight.write(result.plan, "plan.json", scenario=scenario)

The names in `__all__` are the public API; `Result` and the errors are those of `cpshunt`. Every submodule
is private.
"""

import typing as _typing

# Importing a submodule for the first time binds its name here. `check` and `solve` are therefore imported
# at once, so that their functions replace them for good. None of these modules loads OR-Tools.
from cpshunt.freight.check import Verdict, Violation, check
from cpshunt.freight.data import (
    Arrival,
    Assignment,
    Block,
    Chain,
    Departure,
    Hold,
    Plan,
    Process,
    Request,
    Resource,
    Scenario,
    Transitions,
)
from cpshunt.freight.formats import read, write
from cpshunt.freight.solve import solve

__all__ = [
    "Arrival",
    "Assignment",
    "Block",
    "Chain",
    "Departure",
    "Hold",
    "Model",
    "Plan",
    "Process",
    "Request",
    "Resource",
    "Scenario",
    "Transitions",
    "Verdict",
    "Violation",
    "check",
    "read",
    "solve",
    "write",
]

if _typing.TYPE_CHECKING:
    from cpshunt.freight.model import Model
else:

    def __getattr__(name: str) -> object:
        if name != "Model":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return __import__(f"{__name__}.model", fromlist=[name]).Model  # it loads OR-Tools

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
