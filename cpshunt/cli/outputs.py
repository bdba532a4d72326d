"""Where the result of `solve` goes: the files are checked before the search, and written after it."""

from __future__ import annotations

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from attrs import frozen

from cpshunt.cli import payload
from cpshunt.cli.payload import Extras
from cpshunt.cli.progress import interruptible
from cpshunt.cli.report import check_outputs
from cpshunt.cli.saving import Saver, saving
from cpshunt.cli.streams import emit
from cpshunt.cli.verify import Proof
from cpshunt.engine.result import Result
from cpshunt.io.tables import split_sheet
from cpshunt.passenger import formats
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.origin import origin_of
from cpshunt.passenger.formats.outputs import check_suffix

OutputFile = Annotated[
    Path | None,
    typer.Option(
        "-o",
        "--output",
        metavar="PLAN",
        help="Write the plan, in the format of the scenario, or as .csv or .xlsx.",
    ),
]
WorkListsFile = Annotated[
    Path | None,
    typer.Option(
        "--work-lists", metavar="PATH", help="Write each driver's and crew's shift, as .csv or .xlsx."
    ),
]


@frozen(kw_only=True)
class Outputs:
    """The files that `solve` writes, and how it prints. None of them may replace the `earlier` plan."""

    plan: Path | None = None
    work_lists: Path | None = None
    page: Path | None = None
    earlier: Path | None = None
    facts: Path | None = None
    as_json: bool = False
    statistics: bool = False
    proof: Proof | None = None

    def check(self, scenario: Scenario) -> None:
        """Raise InputError now for a file that could not be written after the search."""
        earlier = [split_sheet(path)[0] for path in (self.earlier, self.facts) if path]
        files = self.plan, self.work_lists, self.proof.path if self.proof else None
        check_outputs(*files, page=self.page, inputs=[*origin_of(scenario).inputs, *earlier])
        if self.plan is not None:
            check_suffix(scenario, self.plan, work_lists=False)
        if self.work_lists is not None:
            check_suffix(scenario, self.work_lists, work_lists=True)

    def deliver(self, scenario: Scenario, result: Result[Plan], *, with_risk: bool) -> None:
        """Write the files and print the result. `with_risk` adds the simulated chance of a late train."""
        extras, plan = Extras(), result.plan
        with saving(lambda saver: self._show(scenario, result, extras, saver)) as saver:
            if plan is not None:
                saver.save(self.plan, partial(formats.write, plan, scenario=scenario), other_suffix=".csv")
                saver.save(self.work_lists, partial(formats.write_work_lists, plan, scenario=scenario))
                if self.plan in saver.written:
                    extras.warnings = formats.caveats(plan, scenario)
            if with_risk and plan and not result.omitted:
                from cpshunt.passenger.modes.robust import simulate

                with interruptible():
                    extras.late_chance = simulate(scenario, plan).late_chance
            if self.proof:
                extras.warnings += self.proof.save(saver, scenario, result)
            saver.save_report(self.page, scenario, result)

    def _show(self, scenario: Scenario, result: Result[Plan], extras: Extras, saver: Saver) -> None:
        extras.plan_file, extras.written = saver.written.get(self.plan), list(saver.written.values())
        if self.as_json:
            payload.print_result(scenario, result, extras)
        else:
            from cpshunt.cli import display

            display.show_result(scenario, result, extras, statistics=self.statistics)
        emit(sys.stderr, *(f"warning: {warning}" for warning in extras.warnings))
