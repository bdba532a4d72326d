"""What --json prints. Keys may be added, but never renamed or removed."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from attrs import Factory, asdict, define

from cpshunt.cli.streams import print_json
from cpshunt.engine.result import Result
from cpshunt.passenger.check import Verdict
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Depart, Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.kernel import IS_COMPILED


@define
class Extras:
    """What a command adds to a result: the files that it has `written`, and what it found out on the way."""

    plan_file: Path | None = None
    written: list[Path] = Factory(list)
    warnings: list[str] = Factory(list)
    late_chance: float | None = None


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


def print_result(scenario: Scenario, result: Result[Plan], extras: Extras) -> None:
    print_json(
        **head(result),
        omitted=None if result.omitted is None else asdict(result.omitted),
        **_about(scenario, result.plan, priced=result.omitted is None),
        changes=None if result.changes is None else [asdict(change) for change in result.changes],
        assumed=result.assumed,
        late_chance=extras.late_chance,
        statistics=[asdict(effort) | {"seconds": round(effort.seconds, 3)} for effort in result.statistics],
        kernel="compiled" if IS_COMPILED else "python",
        output=None if extras.plan_file is None else str(extras.plan_file),
        warnings=extras.warnings,
    )


def print_verdict(scenario: Scenario, plan: Plan, verdict: Verdict) -> None:
    print_json(
        valid=verdict.valid,
        violations=[asdict(violation) for violation in verdict.violations],
        assumed=verdict.assumed,
        objective=tally(scenario, plan).cost(scenario.weights) if verdict.valid else None,
        **_about(scenario, plan if verdict.valid else None),
    )


def _about(scenario: Scenario, plan: Plan | None, *, priced: bool = True) -> dict[str, object]:
    """The keys that describe a plan and the rules. Its costs are left out unless it is `priced`."""
    rules = {"rules": asdict(scenario.rules), "weights": asdict(scenario.weights)}
    if plan is None:
        return dict.fromkeys(["work", "costs", "cancelled", "late", "delayed"]) | rules
    work, due = tally(scenario, plan), {departure.name: departure.time for departure in scenario.departures}
    leaving = {a.departure: a.start for a in plan.actions if isinstance(a, Depart)}
    return {
        "work": asdict(work),
        "costs": work.costs(scenario.weights) if priced else None,
        "cancelled": plan.cancelled,
        "late": {name: leaving[name] - time for name, time in due.items() if leaving.get(name, time) > time},
        "delayed": {name: seconds for name, seconds in plan.delays if seconds},
        **rules,
    }
