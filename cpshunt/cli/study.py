"""The commands that study a yard or a plan."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import typer

from cpshunt.cli import study_output
from cpshunt.cli.exits import ExitCode
from cpshunt.cli.inputs import (
    ArrivalWait,
    DepartureDelay,
    Drivers,
    Preset,
    ScenarioFile,
    WeightSettings,
    YardFile,
    read_scenario,
)
from cpshunt.cli.options import AsJson, Seed, Workers, new_app
from cpshunt.cli.streams import emit
from cpshunt.clock import span
from cpshunt.errors import InputError
from cpshunt.io.files import check_target, write_file
from cpshunt.passenger import formats

_LOG_EVERY_SECONDS = 15

app = new_app()


@app.command()
def generate(
    yard: Annotated[
        Path, typer.Argument(metavar="YARD", help="A yard, a Robust Rail location, or a scenario of ours.")
    ],
    units: Annotated[int, typer.Option(metavar="N", min=1, max=1000, help="Units that come and go.")],
    output: Annotated[
        Path,
        typer.Option(
            "-o", "--output", metavar="SCENARIO", help="Where to write it; {seed} stands for the seed."
        ),
    ],
    profile: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="night, day, tram, or your own.")
    ] = "night",
    seed: Seed = 0,
    count: Annotated[
        int, typer.Option(metavar="N", min=1, max=10_000, help="Scenarios to draw, from --seed upwards.")
    ] = 1,
    without: Annotated[
        list[str] | None, typer.Option(metavar="TASK", help="Leave out this task, or all. May be repeated.")
    ] = None,
    gateway: Annotated[
        list[str] | None, typer.Option(metavar="TRACK", help="Where trains come and go. May be repeated.")
    ] = None,
) -> None:
    """Draw random scenarios for a yard from a traffic profile."""
    from cpshunt.study import read_traffic

    if count > 1 and "{seed}" not in str(output):
        raise InputError(f"{output}: with --count, the name needs {{seed}} in it, as in night-{{seed}}.yaml")
    traffic = read_traffic(yard, profile, without=without or (), gateways=gateway or ())
    fitted = traffic.profile
    tracks = ", ".join(dict.fromkeys(t for t, _ in fitted.arrivals.gateways + fitted.departures.gateways))
    trains = "Trams" if fitted.name == "tram" else "Trains"
    emit(sys.stdout, f"{trains} come and go by {tracks}, at least {span(fitted.headway_seconds)} apart.")
    if (drivers := traffic.site.rules.drivers) > 1:
        emit(sys.stdout, f"{drivers} drivers can work at once.")
    for number in range(seed, seed + count):
        scenario, path = traffic.draw(units, number), Path(str(output).replace("{seed}", str(number)))
        formats.write_scenario(
            scenario, path, comment=f"Drawn from profile {fitted.name} with seed {number}."
        )
        tasks = sum(len(unit.tasks) for unit in scenario.units)
        times = sorted(train.time for flow in (scenario.arrivals, scenario.departures) for train in flow)
        gap = min(later - earlier for earlier, later in pairwise(times))
        closer = f"; trains are {span(gap)} apart, to fit the hours" if gap < fitted.headway_seconds else ""
        emit(
            sys.stdout,
            f"{path}: units {units}, arrivals {len(scenario.arrivals)}, "
            f"departures {len(scenario.departures)}, tasks {tasks}{closer}",
        )


@app.command()
def capacity(
    study_file: Annotated[Path, typer.Argument(metavar="STUDY", help="A yard, its traffic and what to try.")],
    results: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where runs are saved; by default STUDY-results.jsonl, here."),
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="PLOT.svg", help="Draw the curves.")] = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster, not this machine's cores.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Throw away the saved runs first.")] = False,
    as_json: AsJson = False,
) -> None:
    """Find the most units that a yard can reliably take. Run it again to resume.

    Exits 0 when the study is complete, 2 on bad input, and 130 after Ctrl-C.
    """
    from cpshunt.report.capacity import capacity_plot
    from cpshunt.study import read_study, run_study

    if workers and scheduler is not None:
        raise InputError("--workers is for this machine; a cluster at --scheduler uses all its own")
    results = results or Path(f"{study_file.stem}-results.jsonl")
    study = read_study(study_file)
    if plot is not None:
        if plot.suffix.lower() != ".svg" or plot.resolve() == results.resolve():
            raise InputError(f"{plot}: the plot needs a file of its own, whose name ends in .svg")
        check_target(plot, study.inputs)
    with _status_line() as show:
        findings = run_study(
            study,
            results,
            workers=workers,
            scheduler=scheduler,
            fresh=fresh,
            on_progress=lambda progress: show(study_output.progress_line(progress)),
        )
    try:
        if plot is not None:
            write_file(plot, capacity_plot(findings), study.inputs)
    finally:
        if as_json:
            study_output.print_findings_json(findings, results, plot)
        else:
            made = (
                f"Made {findings.new_runs} new runs in {span(round(findings.seconds))}; all are in {results}."
            )
            emit(sys.stdout, *study_output.findings_lines(findings), made)
    emit(sys.stderr, *(f"error: counted as undecided, since {failure}" for failure in findings.failures))
    if not findings.complete:
        emit(sys.stderr, "The study is not complete. Run it again, without --fresh, to go on.")
        raise typer.Exit(ExitCode.INTERRUPTED)
    raise typer.Exit(ExitCode.BUG if findings.failures else ExitCode.OK)


def _amount(value: float) -> float:
    if not 0 <= value <= 10_000:
        raise typer.BadParameter(f"must be a number from 0 to 10000, not {value:g}")
    return value


@app.command()
def simulate(
    scenario_file: ScenarioFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A valid plan for this scenario.")],
    yard: YardFile = None,
    arrival_delay: Annotated[
        float, typer.Option(metavar="MINUTES", callback=_amount, help="The mean delay of an arrival.")
    ] = 5,
    overrun: Annotated[
        float, typer.Option(metavar="PERCENT", callback=_amount, help="The mean overrun of a task.")
    ] = 15,
    tolerance: Annotated[
        float, typer.Option(metavar="MINUTES", callback=_amount, help="A departure is late beyond this.")
    ] = 1,
    early: Annotated[
        bool, typer.Option("--early", help="Start work before its planned time where the order allows.")
    ] = False,
    runs: Annotated[int, typer.Option(metavar="N", min=1, help="How often to replay the plan.")] = 1000,
    seed: Seed = 0,
    drivers: Drivers = None,
    arrival_wait: ArrivalWait = None,
    departure_delay: DepartureDelay = None,
    preset: Preset = None,
    weight: WeightSettings = None,
    as_json: AsJson = False,
) -> None:
    """Replay a plan under late arrivals and task overruns, and find its weakest links."""
    from cpshunt.passenger.check import check
    from cpshunt.passenger.modes import robust as robustness

    scenario = read_scenario(
        scenario_file,
        yard,
        drivers=drivers,
        arrival_wait=arrival_wait,
        departure_delay=departure_delay,
        preset=preset,
        weights=weight,
    )
    plan = formats.read(plan_file, scenario=scenario)
    if violations := check(scenario, plan).violations:
        raise InputError(f"{plan_file}: is not valid, as `cpshunt check` shows: {violations[0].text}")
    disturbance = robustness.Disturbance(
        arrival_seconds=60 * arrival_delay, overrun=overrun / 100, tolerance_seconds=60 * tolerance
    )
    risk = robustness.simulate(scenario, plan, disturbance, runs=runs, seed=seed, early=early)
    if as_json:
        study_output.print_risk_json(risk)
    else:
        emit(sys.stdout, *study_output.risk_lines(risk))


@contextmanager
def _status_line() -> Iterator[Callable[[str], None]]:
    """Give a function that shows progress: as one live line on a terminal, and now and then in a log."""
    if sys.stderr is not None and sys.stderr.isatty():
        from rich.console import Console

        with Console(stderr=True).status("Starting") as status:
            yield lambda line: status.update(f"{line} (Ctrl-C pauses the study)")
        return
    shown = time.monotonic()

    def show(line: str) -> None:
        nonlocal shown
        if time.monotonic() > shown + _LOG_EVERY_SECONDS:
            shown = time.monotonic()
            emit(sys.stderr, line)

    yield show
