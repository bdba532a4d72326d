"""Where the result of `solve` goes: the files are checked before the search, and written after it."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer
from attrs import frozen

from cpshunt import formats
from cpshunt.cli import payload
from cpshunt.cli.payload import Extras
from cpshunt.cli.streams import emit
from cpshunt.engine.result import Result
from cpshunt.passenger.plan import Plan
from cpshunt.passenger.scenario import Scenario

OutputFile = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="PLAN", help="Write the plan, in the format of the scenario."),
]


@frozen(kw_only=True)
class Outputs:
    """Only the new `plan` may replace the `earlier` one."""

    plan: Path | None = None
    earlier: Path | None = None
    as_json: bool = False
    statistics: bool = False

    def check(self, scenario: Scenario) -> None:
        if self.plan is not None:
            formats.ensure_writable(self.plan, scenario=scenario)

    def deliver(self, scenario: Scenario, result: Result[Plan], *, with_risk: bool) -> None:
        extras = Extras()
        try:
            self._write(scenario, result, extras)
        finally:
            # A disk that has filled up during the search must not cost the planner the answer too.
            if with_risk and result.plan and not result.omitted:
                from cpshunt.passenger.robustness import simulate

                extras.late_chance = simulate(scenario, result.plan).late_chance
            self._show(scenario, result, extras)
        emit(sys.stderr, *(f"warning: {warning}" for warning in extras.warnings))

    def _write(self, scenario: Scenario, result: Result[Plan], extras: Extras) -> None:
        if self.plan is not None and result.plan is not None:
            formats.write(result.plan, self.plan, scenario=scenario)
            extras.plan_file, extras.warnings = self.plan, formats.caveats(result.plan, scenario)
            extras.written.append(self.plan)

    def _show(self, scenario: Scenario, result: Result[Plan], extras: Extras) -> None:
        if self.as_json:
            emit(sys.stdout, payload.of_result(scenario, result, extras))
        else:
            from cpshunt.cli import display

            display.show_result(scenario, result, extras, statistics=self.statistics)
