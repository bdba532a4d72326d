"""The commands that study a yard or a plan."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from cpshunt import formats
from cpshunt.cli.options import Seed, new_app
from cpshunt.cli.streams import emit
from cpshunt.errors import InputError
from cpshunt.passenger.clock import span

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
    profile: Annotated[str, typer.Option(metavar="NAME|FILE", help="night, day, or your own.")] = "night",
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
    emit(sys.stdout, f"Trains come and go by {tracks}, at least {span(fitted.headway_seconds)} apart.")
    for number in range(seed, seed + count):
        scenario, path = traffic.draw(units, number), Path(str(output).replace("{seed}", str(number)))
        formats.write_scenario(
            scenario, path, comment=f"Drawn from profile {fitted.name} with seed {number}."
        )
        tasks = sum(len(unit.tasks) for unit in scenario.units)
        emit(
            sys.stdout,
            f"{path}: units {units}, arrivals {len(scenario.arrivals)}, "
            f"departures {len(scenario.departures)}, tasks {tasks}",
        )
