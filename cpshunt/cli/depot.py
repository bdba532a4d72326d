"""The commands for depot track assignment."""

from __future__ import annotations

from collections.abc import Callable
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from cpshunt import depot
from cpshunt.cli import depot_output, exits
from cpshunt.cli.export import ModelFile, write_model
from cpshunt.cli.options import AsJson, DateOrder, Encoding, Seed, TimeLimit, TimeZone, Workers, new_app
from cpshunt.cli.progress import stop_on_interrupt, watching
from cpshunt.cli.report import ReportFile, check_outputs
from cpshunt.cli.saving import Saver, saving
from cpshunt.engine.control import Control
from cpshunt.io.tables import write_table

app = new_app("Assign trains to depot tracks so that none needs shunting.")


class _Formulation(StrEnum):
    AUTO = "auto"
    CONFLICT = "conflict"
    DEPARTURE = "departure"


TrainsFile = Annotated[
    Path,
    typer.Argument(
        metavar="TRAINS",
        help="CSV with train, arrival, departure and length; optionally weight, pinned, barred, mean_delay.",
    ),
]
TracksFile = Annotated[
    Path,
    typer.Option("--tracks", metavar="TRACKS", help="CSV with track, type (FIFO, LIFO, FREE) and length."),
]
AssignmentFile = Annotated[
    Path, typer.Argument(metavar="ASSIGNMENT", help="CSV with train, track, enter and leave, by anyone.")
]
Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="ASSIGNMENT.csv", help="Write the track and sides of each train."),
]
Robust = Annotated[
    float | None,
    typer.Option(
        metavar="P", help="Keep two trains off one track if their arrivals swap with a chance above 1 - P."
    ),
]
Gamma = Annotated[
    float, typer.Option(metavar="G", help="Maximise G x trains parked - (1 - G) x expected conflicts.")
]
Formulation = Annotated[
    _Formulation, typer.Option(help="The fastest search, or one of the two models of the paper.")
]


@app.command()
def solve(
    context: typer.Context,
    trains: TrainsFile,
    tracks: TracksFile,
    output: Output = None,
    report: ReportFile = None,
    robust: Robust = None,
    gamma: Gamma = 1,
    formulation: Formulation = _Formulation.AUTO,
    time_limit: TimeLimit = 60,
    workers: Workers = None,
    seed: Seed = 0,
    date_order: DateOrder = None,
    time_zone: TimeZone = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Park as many trains as possible. Ctrl-C keeps the best so far.

    Exits 0 with an assignment, 1 if the pinned trains do not fit, 2 on bad input, and 3 if undecided.
    """
    control = Control(time_limit, started=context.obj)
    site = depot.read(trains, tracks=tracks, date_order=date_order, time_zone=time_zone, encoding=encoding)

    def search() -> depot.Result:
        # Imported here, so that no other command waits for OR-Tools.
        from cpshunt.depot.search import solve_under

        return solve_under(
            control, site, robust=robust, gamma=gamma, formulation=formulation, workers=workers, seed=seed
        )

    _answer(control, site, search, output, report, as_json=as_json)


@app.command()
def export(
    trains: TrainsFile,
    tracks: TracksFile,
    output: ModelFile,
    robust: Robust = None,
    gamma: Gamma = 1,
    formulation: Formulation = _Formulation.AUTO,
    date_order: DateOrder = None,
    time_zone: TimeZone = None,
    encoding: Encoding = None,
) -> None:
    """Write the whole CP-SAT model. It maximises what `solve` does."""
    site = depot.read(trains, tracks=tracks, date_order=date_order, time_zone=time_zone, encoding=encoding)
    build = partial(depot.Model, site, robust=robust, gamma=gamma, formulation=formulation.value)
    write_model(lambda: build().cp, output, site.sources)


@app.command()
def fit(
    context: typer.Context,
    trains: TrainsFile,
    tracks: TracksFile,
    output: Output = None,
    report: ReportFile = None,
    robust: Robust = None,
    time_limit: TimeLimit = 60,
    workers: Workers = None,
    seed: Seed = 0,
    date_order: DateOrder = None,
    time_zone: TimeZone = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Say whether all trains fit and, if not, which clash, why, and which to remove.

    Exits 0 if they fit, 1 if they do not, 2 on bad input, and 3 if undecided.
    """
    control = Control(time_limit, started=context.obj)
    site = depot.read(trains, tracks=tracks, date_order=date_order, time_zone=time_zone, encoding=encoding)

    def search() -> depot.Result:
        from cpshunt.depot.search import fit_under

        return fit_under(control, site, robust=robust, workers=workers, seed=seed)

    _answer(control, site, search, output, report, as_json=as_json)


@app.command()
def check(
    trains: TrainsFile,
    assignment: AssignmentFile,
    tracks: TracksFile,
    robust: Robust = None,
    date_order: DateOrder = None,
    time_zone: TimeZone = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Replay an assignment and list every violation.

    Exits 0 if it is valid, 1 if it is not, and 2 on bad input.
    """
    site = depot.read(trains, tracks=tracks, date_order=date_order, time_zone=time_zone, encoding=encoding)
    plan = depot.read(assignment, depot=site, encoding=encoding)
    verdict = depot.check(site, plan, robust=robust)
    depot_output.show_verdict(site, plan, verdict, as_json=as_json)
    raise typer.Exit(exits.ExitCode.OK if verdict.valid else exits.ExitCode.REFUTED)


@app.command()
def simulate(
    trains: TrainsFile,
    assignment: AssignmentFile,
    tracks: TracksFile,
    scenarios: Annotated[
        int, typer.Option(metavar="N", min=1, max=1_000_000, help="How many times to draw the delays.")
    ] = 10_000,
    seed: Seed = 0,
    date_order: DateOrder = None,
    time_zone: TimeZone = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Count the conflicts of an assignment under random delays."""
    site = depot.read(trains, tracks=tracks, date_order=date_order, time_zone=time_zone, encoding=encoding)
    plan = depot.read(assignment, depot=site, encoding=encoding)
    simulation = depot.simulate(site, plan, scenarios=scenarios, seed=seed)
    depot_output.show_simulation(site, plan, simulation, as_json=as_json)


@app.command()
def sweep(
    context: typer.Context,
    trains: TrainsFile,
    tracks: TracksFile,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="TABLE.csv", help="Write the table.")
    ] = None,
    report: ReportFile = None,
    gamma: Annotated[
        list[float] | None, typer.Option(metavar="G", help="A weight to try, as in solve. May be repeated.")
    ] = None,
    robust: Annotated[
        list[float] | None, typer.Option(metavar="P", help="A safety level to try. May be repeated.")
    ] = None,
    time_limit: TimeLimit = 60,
    workers: Workers = None,
    seed: Seed = 0,
    date_order: DateOrder = None,
    time_zone: TimeZone = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Tabulate trains parked against expected conflicts.

    Without --gamma and --robust, it tries the twelve settings of the paper.
    """
    control = Control(time_limit, started=context.obj)
    site = depot.read(trains, tracks=tracks, date_order=date_order, time_zone=time_zone, encoding=encoding)
    check_outputs(output, page=report, inputs=site.sources)
    with stop_on_interrupt(control):
        with watching(control, depot_output.describe):
            from cpshunt.depot.search import sweep_under

            results = sweep_under(
                control, site, gammas=gamma or [], robusts=robust or [], workers=workers, seed=seed
            )
        rows = [depot_output.summary(result) for result in results]
        header, table = list(rows[0]), [list(row.values()) for row in rows]
        with saving(lambda _: depot_output.show_sweep(site, rows, control, as_json=as_json)) as saver:
            saver.save(output, lambda path: write_table(path, header, table, site.sources))
            saver.save_report(report, site, results)
    raise typer.Exit(min(exits.OF_STATUS[result.status] for result in results))


def _answer(
    control: Control,
    site: depot.Depot,
    search: Callable[[], depot.Result],
    output: Path | None,
    report: Path | None,
    *,
    as_json: bool,
) -> None:
    check_outputs(output, page=report, inputs=site.sources)
    with stop_on_interrupt(control):
        with watching(control, depot_output.describe):
            result = search()

        def show(saver: Saver) -> None:
            depot_output.show_result(site, result, saver.written.get(output), as_json=as_json)

        with saving(show) as saver:
            if result.plan is not None:
                saver.save(output, partial(depot.write, result.plan, depot=site), other_suffix=".csv")
            saver.save_report(report, site, result)
    raise typer.Exit(exits.OF_STATUS[result.status])
