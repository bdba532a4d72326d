"""The verdict, the conflict and the search, which all three planning problems show alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from cpshunt.engine.result import Reason, Result, Status
from cpshunt.report.page import Headline, Line, Panel, Table
from cpshunt.report.plot import Series, plot
from cpshunt.wording import counted

_MOST_MILESTONES = 600
_WITHOUT_PLAN = {
    Status.INFEASIBLE: Headline("No plan exists", "bad"),
    Status.INFEASIBLE_WITHIN_LIMITS: Headline("No plan within the limits of the model", "open"),
}


def headline(result: Result[Any] | None, *, planned: bool, violations: int) -> Headline:
    if violations:
        return Headline(f"Invalid plan: {counted(violations, 'violation')}", "bad")
    if result is None:
        return Headline("Valid plan", "good") if planned else Headline("No plan given", "open")
    if result.status is Status.OPTIMAL:
        return Headline("Valid plan, and no better one exists", "good")
    if result.status is Status.FEASIBLE:
        return Headline("Valid plan", "good")
    verdict = _WITHOUT_PLAN.get(result.status, Headline("No plan was found; one may still exist", "open"))
    return Headline(f"{verdict.text}. This one serves only a part", verdict.tone) if planned else verdict


def violations(headings: Sequence[str], lines: Sequence[Line]) -> list[Panel]:
    note = "Each is marked in the charts. Choose one to go there."
    return [Panel("violations", "Violations", note, tables=[Table(headings, lines)])] if lines else []


def conflict(result: Result[Any] | None) -> list[Panel]:
    if result is None or (reason := result.reason) is None:
        return []
    titles = {Status.INFEASIBLE: "The conflict", Status.UNKNOWN: "What the best attempt lacks"}
    title = titles.get(result.status, "Why there is no plan")
    return [Panel("conflict", title, reason.text, tables=[Table((), _involved(reason))])]


def _involved(reason: Reason) -> list[Line]:
    trains_and_tracks = named_lines(
        ("Arrivals", "train", reason.arrivals),
        ("Departures", "train", reason.departures),
        ("Tracks", "track", reason.tracks),
    )
    parts = {"Tasks": ", ".join(reason.tasks), "Remedy": reason.remedy}
    return trains_and_tracks + [Line((name, text)) for name, text in parts.items() if text]


def named_lines(*groups: tuple[str, str, Sequence[str]]) -> list[Line]:
    """A line for each (title, noun, names). The noun keeps a name such as 12 from being read as a count."""
    return [Line((title, ", ".join(f"{noun} {n}" for n in names))) for title, noun, names in groups if names]


def bound_and_time(result: Result[Any] | None) -> list[tuple[str, str]]:
    if result is None:
        return []
    bound = [("Bound", f"{result.bound:,.10g}")] if result.bound and result.plan is not None else []
    return [*bound, ("Search", f"{result.seconds:.1f} s")]


def search(result: Result[Any] | None, measure: str = "Cost") -> list[Panel]:
    """The panel that plots the best objective and the bound over time, if there is anything to plot."""
    if result is None or not result.history or result.status is Status.INFEASIBLE:
        return []
    milestones = result.history[:: len(result.history) // _MOST_MILESTONES + 1]
    best = _levels([(m.seconds, m.objective) for m in milestones], result.seconds, result.objective)
    bound = _levels([(m.seconds, m.bound) for m in milestones], result.seconds, result.bound)
    series = [Series(name, p, style="steps") for name, p in (("best plan", best), ("bound", bound)) if p]
    if not best and not any(level for _, level in bound):
        return []
    picture = plot(series, title=f"{measure} and bound", x_label="Seconds", y_label=measure, from_origin=True)
    return [Panel("search", "The search", "No plan is better than the bound.", picture)]


def _levels(
    readings: Sequence[tuple[float, float | None]], end: float, last: float | None
) -> list[tuple[float, float]]:
    """The (seconds, level) points at which a level changed, and its `last` value at the `end`."""
    changes: list[tuple[float, float]] = []
    for seconds, level in readings:
        if level is not None and (not changes or changes[-1][1] != level):
            changes.append((seconds, level))
    if changes or last is not None:
        changes.append((end, changes[-1][1] if last is None else last))
    return changes
