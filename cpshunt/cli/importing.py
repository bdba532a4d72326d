"""The command that makes a yard from a map or from railML."""

from __future__ import annotations

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from cpshunt.cli.options import new_app
from cpshunt.cli.streams import emit
from cpshunt.errors import InputError
from cpshunt.io.files import check_target
from cpshunt.wording import counted

_WIDTH, _MOST_NAMES = 110, 8

app = new_app()


@app.command("import")
def import_(
    source: Annotated[
        Path, typer.Argument(metavar="FILE", help="OpenStreetMap (.osm, .osm.pbf, Overpass JSON) or railML.")
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="YARD", help="The yard file to write.")],
    bbox: Annotated[
        str | None,
        typer.Option(metavar="WEST,SOUTH,EAST,NORTH", help="Cut the yard out of a larger map; in degrees."),
    ] = None,
) -> None:
    """Make a yard file from OpenStreetMap or railML.

    It says what it guessed and what it left out. Correct those in the file.
    """
    from cpshunt.passenger.formats.layouts import import_yard

    try:
        box = None if bbox is None else [float(edge) for edge in bbox.split(",")]
    except ValueError:
        raise InputError(f"--bbox {bbox}: needs four numbers, as in 6.979,50.938,6.999,50.953") from None
    check_target(output, [source])
    imported = import_yard(source, bbox=box)
    imported.write(output)
    yard = imported.yard
    parking = [track.length for track in yard.tracks if track.parking]
    switches = sum(junction.switches > 0 for junction in yard.junctions)
    noun = "switch" if switches == 1 else "switches"
    is_json = output.suffix.lower() == ".json"  # which has no comments to hold the other names
    command = shlex.join(["cpshunt", "generate", str(output), "--units", "12", "-o", "night.yaml"])
    emit(
        sys.stdout,
        f"Wrote {output}: {counted(len(yard.tracks), 'track')} and {switches} {noun}. "
        f"Trains can park on {len(parking)} of the tracks, with {sum(parking):,.0f} m in all.",
        *imported._summary(_WIDTH, None if is_json else _MOST_NAMES),
        *([] if is_json else [f"The top of {output} has every name. Make your corrections in that file."]),
        f"Draw a night for it with: {command}",
    )
