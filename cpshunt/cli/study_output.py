"""What the commands `capacity` and `simulate` print."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from attrs import asdict

from cpshunt.cli.streams import columns, print_json
from cpshunt.clock import clock, span
from cpshunt.passenger.check.wording import subject
from cpshunt.passenger.data.plan import Action

if TYPE_CHECKING:
    from cpshunt.passenger.modes.robust import Risk
    from cpshunt.study.findings import Bottleneck, Count, Curve, Findings
    from cpshunt.study.running import Progress

_MOST_LISTED = 5
_BOTTLENECKS = {
    "parking": "room to park",
    "workload": "time for the tasks",
    "driver": "the drivers' time",
    "gateway": "the gateway",
    "blocking": "trains in each other's way",
    "exhaustive": "trains in each other's way",
    "supply": "units ready in time",
    "train": "a train that does not suit the yard",
    "workplace": "a place for a task",
    "quiet": "the quiet hours",
}


def progress_line(progress: Progress) -> str:
    if not progress.workers:
        return f"{progress.runs_done} runs done; waiting for the cluster to have a worker"
    line = f"{progress.runs_done} runs done, about {progress.runs_left} to go"
    if (seconds := progress.seconds_left) is not None:
        step = 60 if seconds > 120 else 10
        line += f", about {span(step * max(1, math.ceil(seconds / step)))} left"
    return line


def findings_lines(findings: Findings) -> Iterator[str]:
    standard = findings.standard
    for curve in findings.curves:
        head = ("Units", "Draws", "Planned", "", "Impossible", "", "Undecided", "")
        yield from (f"{findings.name}: {curve.name}", *columns([head, *map(_row, curve.counts)]))
        for bottleneck in curve.bottlenecks[:1]:
            yield f"One proof: {bottleneck.example}"
        yield ""
    yield from columns([("Variant", "Capacity in units", "Bottleneck"), *map(_summary, findings.curves)])
    yield ""
    yield (
        f"Capacity: the most units for which {_percent(standard.reliability)} of the scenarios have a plan.\n"
        f"Each bound and each end of an interval holds with {_percent(standard.confidence)} confidence."
    )
    if any(count.undecided for curve in findings.curves for count in curve.counts):
        yield f"Undecided runs found neither a plan nor a proof in {findings.time_limit:g} s."


def _row(count: Count) -> list[str]:
    cells = [str(count.units), str(count.draws)]
    for number in (count.planned, count.impossible, count.undecided):
        low, high = count.interval(number)
        cells += [str(number), f"({100 * low:.0f}-{100 * high:.0f}%)" if count.draws else ""]
    return cells


def _summary(curve: Curve) -> tuple[str, str, str]:
    bounds = [f"at least {curve.at_least}"] if curve.at_least else []
    bounds += [f"less than {curve.less_than}"] if curve.less_than else []
    proofs = sum(bottleneck.proofs for bottleneck in curve.bottlenecks)
    named = [f"{_named(b)} ({b.proofs} of {proofs} proofs)" for b in curve.bottlenecks[:2]]
    return curve.name, ", ".join(bounds) or "not shown", ", ".join(named) or "no proof names one"


def _named(bottleneck: Bottleneck) -> str:
    if bottleneck.tasks:
        return f"time for {' and '.join(bottleneck.tasks)}"
    return _BOTTLENECKS.get(bottleneck.cause, bottleneck.cause or "other")


def print_findings_json(findings: Findings, results: Path, plot: Path | None) -> None:
    def size(count: Count) -> dict[str, object]:
        verdicts = {"planned": count.planned, "impossible": count.impossible, "undecided": count.undecided}
        intervals = {
            f"{key}_interval": [round(x, 4) for x in count.interval(n)] for key, n in verdicts.items()
        }
        return {"units": count.units, "draws": count.draws, **verdicts, **intervals}

    variants = [
        {
            "name": curve.name,
            "at_least": curve.at_least,
            "less_than": curve.less_than,
            "bottlenecks": [asdict(bottleneck) for bottleneck in curve.bottlenecks],
            "sizes": [size(count) for count in curve.counts],
        }
        for curve in findings.curves
    ]
    print_json(
        name=findings.name,
        complete=findings.complete,
        reliability=findings.standard.reliability,
        confidence=findings.standard.confidence,
        time_limit=findings.time_limit,
        variants=variants,
        new_runs=findings.new_runs,
        seconds=round(findings.seconds, 3),
        failures=findings.failures,
        results=str(results),
        plot=None if plot is None else str(plot),
    )


def risk_lines(risk: Risk) -> Iterator[str]:
    model = risk.disturbance
    yield (
        f"Some departure is more than {span(round(model.tolerance_seconds))} late "
        f"in {_percent(risk.late_chance)} of {risk.runs} runs."
    )
    yield (
        f"On average, arrivals are {span(round(model.arrival_seconds))} late "
        f"and tasks take {_percent(model.overrun)} longer."
    )
    rows = [
        (d.name, clock(d.time), _percent(d.late_chance), _minutes(d.mean_seconds), _minutes(d.p95_seconds))
        for d in risk.departures
    ]
    if rows:
        yield from ("", *columns([("Departure", "Due", "Late in", "Then on average", "95% within"), *rows]))
    causes = [(_percent(cause.chance), _told(cause.action)) for cause in risk.causes[:_MOST_LISTED]]
    if causes:
        yield from ("", *columns([("Runs", "Largest delay behind a late departure"), *causes]))
    links = [
        (_percent(link.chance), span(link.slack_seconds), link.shared, _told(link.before), _told(link.after))
        for link in risk.weak_links[:_MOST_LISTED]
    ]
    if links:
        yield from ("", "Weakest links", *columns([("Runs", "Slack", "Shared", "This", "holds up"), *links]))


def print_risk_json(risk: Risk) -> None:
    def tagged(_: object, __: object, value: object) -> object:
        return (
            {"action": type(value).__name__.lower(), **asdict(value)} if isinstance(value, Action) else value
        )

    def flat(thing: object) -> dict[str, object]:
        return asdict(thing, recurse=False, value_serializer=tagged)  # type: ignore[arg-type]

    links, causes = list(map(flat, risk.weak_links)), list(map(flat, risk.causes))
    print_json(**asdict(risk) | {"weak_links": links, "causes": causes})


def _told(action: Action) -> str:
    return f"{clock(action.start)} {subject(action).removeprefix('the ')}"


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def _minutes(seconds: float) -> str:
    return f"{seconds / 60:.1f} min" if seconds else "-"
