"""Assign trains to depot tracks so that none needs shunting (Gilg et al. 2017).

    from cpshunt import depot

    week = depot.read("trains.csv", tracks="tracks.csv")
    result = depot.solve(week, robust=0.9)
    if result.plan:
        depot.write(result.plan, "assignment.csv", depot=week)

The names in `__all__` are the public API. Every submodule is private.
"""

import typing as _typing

# Importing a submodule for the first time binds its name here. `check` and `solve` are therefore imported
# at once, so that their functions replace them for good. None of these modules loads OR-Tools or NumPy.
from cpshunt.depot.check import Verdict, Violation, check
from cpshunt.depot.data import Assignment, Depot, Placement, Side, Track, TrackType, Train
from cpshunt.depot.formats import read, write
from cpshunt.depot.simulation import Simulation, simulate
from cpshunt.depot.solve import Result, fit, solve, sweep

__all__ = [
    "Assignment",
    "Depot",
    "Model",
    "Placement",
    "Result",
    "Side",
    "Simulation",
    "Track",
    "TrackType",
    "Train",
    "Verdict",
    "Violation",
    "check",
    "fit",
    "read",
    "simulate",
    "solve",
    "sweep",
    "write",
]

if _typing.TYPE_CHECKING:
    from cpshunt.depot.model import Model
else:

    def __getattr__(name: str) -> object:
        if name != "Model":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return __import__(f"{__name__}.model", fromlist=[name]).Model  # it loads OR-Tools

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
