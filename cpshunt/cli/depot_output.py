"""What the depot commands print, for people or as JSON. Keys may be added, but never renamed or removed."""

from __future__ import annotations

from pathlib import Path

from attrs import asdict

from cpshunt.cli.display import how_it_stopped
from cpshunt.cli.payload import head
from cpshunt.cli.streams import print_json, print_tables
from cpshunt.depot import Assignment, Depot, Result, Simulation, Verdict
from cpshunt.depot.data import TRAIN_HEADINGS, figure, train_cells, when, why_no_track_fits
from cpshunt.depot.data.delays import expected_conflicts
from cpshunt.engine.control import Control
from cpshunt.engine.result import Status, Stop
from cpshunt.wording import counted

_STATUSES = {
    Status.OPTIMAL: "a checked assignment, and no better one exists",
    Status.FEASIBLE: "a checked assignment",
    Status.INFEASIBLE: "the trains that must be parked do not fit",
    Status.UNKNOWN: "neither an assignment nor a proof was found in time",
}


def describe(control: Control) -> str:
    progress, state = control.progress, "searching"
    if progress.objective is not None:
        state = f"best {progress.objective}" + (f", bound {progress.bound}" if progress.bound else "")
    hint = "stopping" if control.stopped_by else "Ctrl-C keeps what there is"
    return f"{control.elapsed:3.0f} s  {state}  ({hint})"


def show_result(depot: Depot, result: Result, written: Path | None, *, as_json: bool) -> None:
    if as_json:
        return print_json(
            **(summary(result) | head(result)),
            trains=len(depot.trains),
            left_out=result.left_out,
            assignment=None if result.plan is None else [asdict(p) for p in result.plan.placements],
            output=None if written is None else str(written),
        )
    trains, tables = {train.name: train for train in depot.trains}, []
    facts = [("Status", f"{result.status}: {_STATUSES[result.status]}")]
    if result.reason:
        tables.append([TRAIN_HEADINGS, *(train_cells(trains[name]) for name in result.reason.arrivals)])
        facts.append(("Reason", result.reason.text))
        if result.reason.remedy:
            removed = (train_cells(trains[name]) for name in result.left_out or ())
            tables.append([("To remove", *TRAIN_HEADINGS[1:]), *removed])
            facts.append(("Remedy", result.reason.remedy))
    if result.plan is not None:
        if written is None and result.plan.placements:
            parked = (
                (*train_cells(trains[p.train]), p.track, p.enter, p.leave) for p in result.plan.placements
            )
            tables.append([(*TRAIN_HEADINGS, "Track", "Enter", "Leave"), *parked])
        if result.left_out:
            out = [
                (*train_cells(trains[n]), why_no_track_fits(trains[n], depot.tracks) or "")
                for n in result.left_out
            ]
            tables.append([("Left out", *TRAIN_HEADINGS[1:], ""), *out])
        facts += _facts(depot, result.plan)
        if result.objective != len(result.plan.placements):
            facts.append(("Objective", figure(result.objective or 0)))
        if result.bound != result.objective:
            facts.append(("Bound", f"no assignment scores more than {figure(result.bound or 0)}"))
    if result.robust is not None:
        facts.append(("Robust", f"no two trains on a track swap with a chance above {1 - result.robust:g}"))
    facts.append(("Search", how_it_stopped(result)))
    if written is not None:
        facts.append(("Written", str(written)))
    return print_tables(*tables, facts)


def show_verdict(depot: Depot, plan: Assignment, verdict: Verdict, *, as_json: bool) -> None:
    violations = verdict.violations
    if as_json:
        print_json(
            valid=verdict.valid,
            violations=[{**asdict(v), "time": v.time and v.time.isoformat()} for v in violations],
            parked=len(plan.placements) if verdict.valid else None,
            expected_conflicts=round(expected_conflicts(depot, plan), 6) if verdict.valid else None,
        )
    elif verdict.valid:
        print_tables([("Verdict", "valid"), *_facts(depot, plan)])
    else:
        rows = [(when(v.time) if v.time else "", v.rule, v.text) for v in violations]
        headline = f"invalid: {counted(len(rows), 'violation')}"
        print_tables([("Time", "Rule", "Violation"), *rows], [("Verdict", headline)])


def show_simulation(depot: Depot, plan: Assignment, simulation: Simulation, *, as_json: bool) -> None:
    if as_json:
        return print_json(**asdict(simulation), expected_conflicts=round(expected_conflicts(depot, plan), 6))
    mean = f"{simulation.mean_conflicts:.2f} blocked pairs on average"
    return print_tables(
        [
            *_facts(depot, plan),
            ("Simulated", f"{mean} (standard error {simulation.standard_error:.2f})"),
            ("Worst", f"{simulation.most_conflicts} in one of {simulation.scenarios} scenarios"),
            ("No conflict", f"in {simulation.conflict_free:.1%} of the scenarios"),
        ]
    )


def show_sweep(depot: Depot, rows: list[dict[str, object]], control: Control, *, as_json: bool) -> None:
    if as_json:
        return print_json(rows=rows, trains=len(depot.trains), seconds=round(control.elapsed, 3))

    def cell(value: object) -> str:
        return "-" if value is None else figure(round(value, 4)) if isinstance(value, float) else str(value)

    headings = [key.replace("_", " ").capitalize() for key in rows[0]]
    stop = "; interrupted" if control.stopped_by is Stop.INTERRUPT else ""
    facts = [("Trains", str(len(depot.trains))), ("Search", f"{control.elapsed:.1f} s{stop}")]
    return print_tables([headings, *([cell(value) for value in row.values()] for row in rows)], facts)


def summary(result: Result) -> dict[str, object]:
    """The figures of a result, which are also its row in a sweep."""
    conflicts = result.expected_conflicts
    return {
        "gamma": result.gamma,
        "robust": result.robust,
        "parked": None if result.plan is None else len(result.plan.placements),
        "expected_conflicts": None if conflicts is None else round(conflicts, 6),
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
    }


def _facts(depot: Depot, plan: Assignment) -> list[tuple[str, str]]:
    conflicts = expected_conflicts(depot, plan)
    return [
        ("Parked", f"{len(plan.placements)} of {len(depot.trains)} trains"),
        ("Delays", f"{conflicts:.2f} expected conflicts (pairs on one track that arrive in the wrong order)"),
    ]
