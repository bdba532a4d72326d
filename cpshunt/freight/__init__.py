"""Plan a freight classification yard: makeup, humping order, tracks, locomotives and staff.

    scenario = cpshunt.freight.read("day.yaml")
    result = cpshunt.freight.solve(scenario, time_limit=60)
    if result.plan:
        cpshunt.freight.write(result.plan, "plan.json", scenario=scenario)

The names in `__all__` are the public API; `Result` and the errors are those of `cpshunt`. Every submodule
is private.
"""

import typing as _typing

from cpshunt.freight.checker import Verdict, Violation
from cpshunt.freight.checker import violations as _violations
from cpshunt.freight.files import read, write
from cpshunt.freight.plan import Assignment, Plan
from cpshunt.freight.scenario import (
    Arrival,
    Block,
    Chain,
    Departure,
    Hold,
    Process,
    Request,
    Resource,
    Scenario,
    Transitions,
)
from cpshunt.freight.validate import validate as _validate

__all__ = [
    "Arrival",
    "Assignment",
    "Block",
    "Chain",
    "Departure",
    "Hold",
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


def check(scenario: Scenario, plan: Plan) -> Verdict:
    """List every violation of the rules in anyone's plan. Banked requests break no rule.

    Raises InputError if the scenario makes no sense. Whatever is wrong with the plan is a violation.
    """
    _validate(scenario)
    return Verdict(violations=_violations(scenario, plan))


if _typing.TYPE_CHECKING:
    from cpshunt.freight.solver import solve
else:
    # OR-Tools is slow to load, and only `solve` needs it.
    def __getattr__(name: str) -> object:
        if name != "solve":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from cpshunt.freight.solver import solve

        return solve

    def __dir__() -> list[str]:
        return sorted({*globals(), "solve"})
