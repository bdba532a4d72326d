"""What --json prints. Keys may be added, but never renamed or removed."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from attrs import asdict

from cpshunt.engine.result import Result
from cpshunt.passenger.check import Verdict
from cpshunt.passenger.cost import tally
from cpshunt.passenger.plan import Plan
from cpshunt.passenger.scenario import Scenario


def head(result: Result[Any]) -> dict[str, object]:
    """The keys that the results of all three planning problems have."""
    first = result.first_plan_seconds
    return {
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
        "seconds": round(result.seconds, 3),
        "first_plan_seconds": None if first is None else round(first, 3),
        "reason": None if result.reason is None else asdict(result.reason),
        "stopped_by": result.stopped_by,
    }


def of_result(scenario: Scenario, result: Result[Plan], written: Path | None, warnings: list[str]) -> str:
    return json.dumps(
        {
            **head(result),
            "omitted": None if result.omitted is None else asdict(result.omitted),
            "work": None if result.plan is None else asdict(tally(scenario, result.plan)),
            "rules": _rules(scenario),
            "output": None if written is None else str(written),
            "warnings": warnings,
        }
    )


def of_verdict(scenario: Scenario, plan: Plan, verdict: Verdict) -> str:
    work = tally(scenario, plan) if verdict.valid else None
    return json.dumps(
        {
            "valid": verdict.valid,
            "violations": [asdict(violation) for violation in verdict.violations],
            "objective": None if work is None else work.cost(scenario.weights),
            "work": None if work is None else asdict(work),
            "rules": _rules(scenario),
        }
    )


def _rules(scenario: Scenario) -> dict[str, object]:
    return {"drivers": 1, **asdict(scenario.rules)}
