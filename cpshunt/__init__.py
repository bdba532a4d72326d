"""Plan railway shunting yards with CP-SAT and large neighbourhood search.

    scenario = cpshunt.read("night.yaml")
    result = cpshunt.solve(scenario, time_limit=60)
    if result.plan:
        cpshunt.write(result.plan, "plan.yaml", scenario=scenario)

The public API is the names in `__all__`, here and in `depot`, `freight`, `report`, `study` and `testing`.
Every other submodule is private.
"""

import importlib as _importlib
import typing as _typing

from cpshunt.engine.result import Change, Effort, Omissions, Reason, Result, Status, Stop
from cpshunt.errors import InputError, InternalError
from cpshunt.passenger.check import Verdict, Violation
from cpshunt.passenger.check import check as _check
from cpshunt.passenger.data.plan import (
    Action,
    Arrive,
    Couple,
    Depart,
    Move,
    Plan,
    Reverse,
    Service,
    Shift,
    Split,
)
from cpshunt.passenger.data.rules import QuietHours, Rules, Weights
from cpshunt.passenger.data.scenario import (
    Arrival,
    Break,
    Crew,
    Departure,
    FinalTrain,
    InitialTrain,
    Occupation,
    PassingTrain,
    Scenario,
    Slot,
    Task,
    Unit,
    UnitType,
)
from cpshunt.passenger.data.validate import validate as _validate
from cpshunt.passenger.data.yard import Facility, Junction, Section, Side, Track, Walk, Yard
from cpshunt.passenger.formats import read, write, write_scenario, write_work_lists
from cpshunt.passenger.request import Pin

__version__ = "0.1.0"

__all__ = [
    "Action",
    "Arrival",
    "Arrive",
    "Break",
    "Change",
    "Couple",
    "Crew",
    "Depart",
    "Departure",
    "Disturbance",
    "Effort",
    "Facility",
    "FinalTrain",
    "InitialTrain",
    "InputError",
    "InternalError",
    "Junction",
    "Move",
    "Occupation",
    "Omissions",
    "PassingTrain",
    "Pin",
    "Plan",
    "QuietHours",
    "Reason",
    "Result",
    "Reverse",
    "Risk",
    "Rules",
    "Scenario",
    "Section",
    "Service",
    "Shift",
    "Side",
    "Slot",
    "Split",
    "Status",
    "Stop",
    "Task",
    "Track",
    "Unit",
    "UnitType",
    "Verdict",
    "Violation",
    "Walk",
    "Weights",
    "Yard",
    "__version__",
    "check",
    "read",
    "simulate",
    "solve",
    "write",
    "write_scenario",
    "write_work_lists",
]


def check(scenario: Scenario, plan: Plan) -> Verdict:
    """Check anyone's plan, and list every violation of the rules in order of time.

    Raises InputError if the scenario makes no sense. Whatever is wrong with the plan is a violation.
    """
    _validate(scenario)
    return _check(scenario, plan)


if _typing.TYPE_CHECKING:
    from cpshunt.passenger.modes.robust import Disturbance, Risk, simulate
    from cpshunt.passenger.solve import solve
else:
    # OR-Tools, networkx and NumPy are slow to load, and only these need them.
    _LAZY = {"solve": "solve"} | dict.fromkeys(("simulate", "Disturbance", "Risk"), "modes.robust")

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_importlib.import_module(f"cpshunt.passenger.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LAZY})
