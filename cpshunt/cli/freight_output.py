"""Freight results and verdicts, for people or as JSON. Keys may be added, but never renamed or removed."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from attrs import asdict

from cpshunt.cli.display import STATUSES, how_it_stopped
from cpshunt.cli.payload import head
from cpshunt.cli.streams import columns, emit, print_json, print_tables
from cpshunt.engine.result import Result, Status
from cpshunt.freight import Plan, Scenario, Verdict
from cpshunt.freight.data import clock, cost
from cpshunt.freight.formats import sheets
from cpshunt.wording import counted


def show_result(scenario: Scenario, result: Result[Plan], written: Path | None, *, as_json: bool) -> None:
    plan = result.plan
    if as_json:
        print_json(**head(result), output=written and str(written), **_usage(scenario, plan))
    else:
        facts = [("Status", f"{result.status}: {_meaning(result)}")]
        if result.reason:
            facts += [("Reason", line) for line in result.reason.text.split("\n")]
        if plan:
            facts += _costs(scenario, plan)
        if result.bound and result.status is Status.FEASIBLE:
            facts.append(("Bound", f"no plan costs less than {result.bound}"))
        facts.append(("Search", how_it_stopped(result)))
        facts += [("Written", str(written))] if written else []
        print_tables(*([_timeline(scenario, plan), _duties(scenario, plan)] if plan else []), facts)
    if plan:
        _warn_of_banked(scenario, plan)


def show_verdict(scenario: Scenario, plan: Plan, verdict: Verdict, *, as_json: bool) -> None:
    if as_json:
        objective = cost(scenario, plan) if verdict else None
        usage = _usage(scenario, plan if verdict else None)
        print_json(valid=verdict.valid, **asdict(verdict), objective=objective, **usage)
    elif verdict:
        print_tables([("Verdict", "valid"), *_costs(scenario, plan)])
    else:
        rows = [(violation.rule, violation.text) for violation in verdict.violations]
        headline = f"invalid: {counted(len(rows), 'violation')}"
        print_tables([("Rule", "Violation"), *rows], [("Verdict", headline)])
    if verdict:
        _warn_of_banked(scenario, plan)


def _meaning(result: Result[Plan]) -> str:
    meaning = STATUSES[result.status][1]
    return f"{meaning}; BUT SOME WORK IS DONE BY NOBODY" if result.plan and result.plan.banked else meaning


def _usage(scenario: Scenario, plan: Plan | None) -> dict[str, object]:
    if plan is None:
        return {"bank_cost": scenario.bank_cost, "resources": None, "banked": None}
    return {
        "bank_cost": scenario.bank_cost,
        "resources": [scenario.resources[number].name for number in plan.resources],
        "banked": [
            asdict(duty, filter=lambda field, _: field.name != "resource") for duty in _undone(scenario, plan)
        ],
    }


def _undone(scenario: Scenario, plan: Plan) -> list[sheets.Duty]:
    return [duty for duty in sheets.duties(scenario, plan) if duty.resource is None]


def _warn_of_banked(scenario: Scenario, plan: Plan) -> None:
    """List the banked work on stderr, so that it is seen wherever the plan goes."""
    if plan.banked:
        rows = [
            (
                "",
                duty.train,
                duty.process,
                f"{clock(duty.start)} to {clock(duty.end)}",
                f"has no {duty.skill}",
            )
            for duty in _undone(scenario, plan)
        ]
        banked = counted(len(plan.banked), "banked request")
        emit(
            sys.stderr,
            f"warning: NOBODY DOES THIS WORK ({banked}); the plan cannot be run as it stands:",
            *columns(rows),
        )


def _costs(scenario: Scenario, plan: Plan) -> list[tuple[str, str]]:
    total = str(cost(scenario, plan))
    alike = Counter((scenario.resources[n].skills, scenario.resources[n].cost) for n in plan.resources)
    items = [
        (number * price, f"{number} x {' + '.join(skills)}") for (skills, price), number in alike.items()
    ]
    if plan.banked:
        items.append((len(plan.banked) * scenario.bank_cost, counted(len(plan.banked), "BANKED request")))
    parts = [("", f"{amount:>{len(total)}} for {what}") for amount, what in items]
    return [("Cost", f"{total} in all, with {counted(len(plan.resources), 'resource')}"), *parts]


def _timeline(scenario: Scenario, plan: Plan) -> list[Sequence[str]]:
    rows = [
        (train, process, start, end, ", ".join(filter(None, (served, banked and f"NO {banked}"))), blocks)
        for train, process, start, end, served, banked, blocks in sheets.timeline_rows(scenario, plan)
    ]
    return [("Train", "Process", "Start", "End", "Resources", "Blocks"), *_grouped(rows)]


def _duties(scenario: Scenario, plan: Plan) -> list[Sequence[str]]:
    rows = [(name or "NOBODY", *rest) for name, *rest in sheets.duty_rows(scenario, plan)]
    return [[heading.capitalize() for heading in sheets.DUTIES], *_grouped(rows)]


def _grouped(rows: Sequence[Sequence[str]]) -> Iterable[Sequence[str]]:
    """Leave the first cell empty where it repeats the one above."""
    return (("", *row[1:]) if n and row[0] == rows[n - 1][0] else row for n, row in enumerate(rows))
