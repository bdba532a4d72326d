"""Plan railway shunting yards with CP-SAT and large neighbourhood search.

    scenario = cpshunt.read("night.yaml")
    result = cpshunt.solve(scenario, time_limit=60)
    if result.plan:
        cpshunt.write(result.plan, "plan.yaml", scenario=scenario)

The public API is the names in `__all__`, here and in `depot`, `freight`, `report`, `study` and `testing`.
Every other submodule is private.
"""

from __future__ import annotations

# This module loads nothing, not even `typing`: the command cannot answer Ctrl-C until it has been imported.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from cpshunt.engine.result import Change, Effort, Omissions, Reason, Result, Status, Stop
    from cpshunt.errors import InputError, InternalError
    from cpshunt.passenger.check import Verdict, Violation
    from cpshunt.passenger.custom.parameters import Parameters
    from cpshunt.passenger.custom.rules import Rule
    from cpshunt.passenger.custom.variables import MoveVar, ServiceVar, StayVar, Variables
    from cpshunt.passenger.data.facts import Fact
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
    from cpshunt.passenger.data.yard import Facility, Junction, Section, Side, Track, Walk, Yard
    from cpshunt.passenger.formats import read, read_facts, write, write_scenario, write_work_lists
    from cpshunt.passenger.formats.layouts import ImportedYard, import_yard
    from cpshunt.passenger.model import Model
    from cpshunt.passenger.modes.replan.state import State, state
    from cpshunt.passenger.modes.robust import Disturbance, Risk, simulate
    from cpshunt.passenger.request import Pin
    from cpshunt.passenger.solve import solve
    from cpshunt.passenger.tabular import Stay, graph, records, stays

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
    "Fact",
    "FinalTrain",
    "ImportedYard",
    "InitialTrain",
    "InputError",
    "InternalError",
    "Junction",
    "Model",
    "Move",
    "MoveVar",
    "Occupation",
    "Omissions",
    "Parameters",
    "PassingTrain",
    "Pin",
    "Plan",
    "QuietHours",
    "Reason",
    "Result",
    "Reverse",
    "Risk",
    "Rule",
    "Rules",
    "Scenario",
    "Section",
    "Service",
    "ServiceVar",
    "Shift",
    "Side",
    "Slot",
    "Split",
    "State",
    "Status",
    "Stay",
    "StayVar",
    "Stop",
    "Task",
    "Track",
    "Unit",
    "UnitType",
    "Variables",
    "Verdict",
    "Violation",
    "Walk",
    "Weights",
    "Yard",
    "__version__",
    "check",
    "graph",
    "import_yard",
    "read",
    "read_facts",
    "records",
    "simulate",
    "solve",
    "state",
    "stays",
    "write",
    "write_scenario",
    "write_work_lists",
]


def check(
    scenario: Scenario,
    plan: Plan,
    *,
    rules: Iterable[Rule] = (),
    now: int | None = None,
    facts: Iterable[Fact] = (),
) -> Verdict:
    """Check anyone's plan, and list every violation of the rules in order of time.

    Your own `rules` judge a plan that breaks no other, and their prices are part of its cost.
    Given the second `now`, the past is worked out as `solve` does, and only the rest is judged.
    Raises InputError if the scenario or the `facts` make no sense. A fault of the plan is a violation.
    """
    from cpshunt.passenger.custom.rules import as_rules, verdict_under
    from cpshunt.passenger.data.validate import validate

    validate(scenario)
    own, stated = as_rules(rules), tuple(facts)
    if now is None and not stated:
        return verdict_under(own, scenario, plan)
    if own:
        from cpshunt.errors import InputError

        raise InputError("rules of your own cannot be combined with a past that is given")
    from cpshunt.passenger.modes.replan.given import check_from

    return check_from(scenario, plan, now, stated)[0]


_HOMES = {
    "engine.result": "Change Effort Omissions Reason Result Status Stop",
    "errors": "InputError InternalError",
    "passenger.check": "Verdict Violation",
    "passenger.custom.parameters": "Parameters",
    "passenger.custom.rules": "Rule",
    "passenger.custom.variables": "MoveVar ServiceVar StayVar Variables",
    "passenger.data.facts": "Fact",
    "passenger.data.plan": "Action Arrive Couple Depart Move Plan Reverse Service Shift Split",
    "passenger.data.rules": "QuietHours Rules Weights",
    "passenger.data.scenario": "Arrival Break Crew Departure FinalTrain InitialTrain Occupation "
    "PassingTrain Scenario Slot Task Unit UnitType",
    "passenger.data.yard": "Facility Junction Section Side Track Walk Yard",
    "passenger.formats": "read read_facts write write_scenario write_work_lists",
    "passenger.formats.layouts": "ImportedYard import_yard",
    "passenger.model": "Model",
    "passenger.modes.replan.state": "State state",
    "passenger.modes.robust": "Disturbance Risk simulate",
    "passenger.request": "Pin",
    "passenger.solve": "solve",
    "passenger.tabular": "Stay graph records stays",
}
"""The module that is loaded when one of these names is first used."""

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        for module, names in _HOMES.items():
            if name in names.split():
                return globals().setdefault(name, getattr(import_module(f"cpshunt.{module}"), name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__} - {"annotations", "TYPE_CHECKING"})
