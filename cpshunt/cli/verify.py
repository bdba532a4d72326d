"""The command that checks a certificate, and the writing of one for `solve --proof`."""

from __future__ import annotations

import sys
from functools import partial
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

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
from cpshunt.cli.options import new_app
from cpshunt.cli.progress import stop_on_interrupt
from cpshunt.cli.saving import Saver
from cpshunt.cli.streams import emit
from cpshunt.engine.control import Control
from cpshunt.engine.result import Result, Status
from cpshunt.io.files import read_bytes, write_file
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario

_MOST_BYTES = 200_000_000
_EXITS = {"holds": ExitCode.OK, "refused": ExitCode.REFUTED, "model_only": ExitCode.UNDECIDED}

app = new_app()

ProofFile = Annotated[
    Path | None,
    typer.Option(
        "--proof", metavar="FILE", help="If the answer is proved, write a certificate for `verify`."
    ),
]


@app.command()
def verify(
    scenario_file: ScenarioFile,
    certificate: Annotated[Path, typer.Argument(metavar="FILE", help="A certificate from solve --proof.")],
    yard: YardFile = None,
    drivers: Drivers = None,
    arrival_wait: ArrivalWait = None,
    departure_delay: DepartureDelay = None,
    preset: Preset = None,
    weights: WeightSettings = None,
) -> None:
    """Check a certificate that there is no plan, or no cheaper one, without a solver.

    Exits 0 if it holds, 1 if it does not, 2 on bad input, and 3 if it can only be solved again.
    """
    from cpshunt.passenger.verify import verify as judge

    scenario = read_scenario(
        scenario_file,
        yard,
        drivers=drivers,
        preset=preset,
        weights=weights,
        arrival_wait=arrival_wait,
        departure_delay=departure_delay,
    )
    finding = judge(scenario, read_bytes(certificate, _MOST_BYTES))
    emit(sys.stdout, finding.text)
    raise typer.Exit(_EXITS[finding.outcome])


class Proof(NamedTuple):
    """Where `solve` writes a certificate, and the `seconds` that it may take for that after the search."""

    path: Path
    seconds: float

    def save(self, saver: Saver, scenario: Scenario, result: Result[Plan]) -> list[str]:
        """Write the certificate of a result, or return a warning that says why there is none."""
        from cpshunt.passenger.proof.certificate import certify

        why = f"the status is {result.status}, which is no proof"
        if result.status in (Status.OPTIMAL, Status.INFEASIBLE):
            control, optimum = Control(self.seconds), result.plan if result.status is Status.OPTIMAL else None
            with stop_on_interrupt(control):
                found = control.call(lambda: certify(scenario, optimum, control))
            if found:
                saver.save(self.path, partial(write_file, content=found))
                return []
            why = (
                "its time ran out or it was interrupted"
                if control.stopped_by
                else "no certificate can hold this proof"
            )
        return [f"{self.path} is not written: {why}"]
