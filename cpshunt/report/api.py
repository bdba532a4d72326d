"""The public functions and classes of the report."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, overload

from cpshunt import depot, freight
from cpshunt.engine.result import Result
from cpshunt.errors import InputError
from cpshunt.freight.formats import inputs as freight_inputs
from cpshunt.io.files import write_file
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Yard
from cpshunt.passenger.formats.origin import origin_of
from cpshunt.report.chart import chart
from cpshunt.report.page import Page, html
from cpshunt.report.timeline import Timeline

_Path = str | PathLike[str]


class Report:
    """Made by `draw`. As the value of a notebook's cell, it shows its main chart."""

    def __init__(self, page: Page, inputs: Iterable[Path]) -> None:
        self._page, self._inputs = page, tuple(inputs)

    @property
    def html(self) -> str:
        """The whole page, which needs no other file."""
        return html(self._page)

    @property
    def svg(self) -> str:
        """The main chart; for a yard by itself, its drawing."""
        main = self._page.main
        return str(chart(main) if isinstance(main, Timeline) else main)

    def write(self, path: _Path) -> None:
        """Write the page to a path that ends in .html, or the main chart to one that ends in .svg.

        The file is replaced in one step. Raises InputError if it cannot be, or is one of the scenario's own.
        """
        path = Path(path)
        write_file(path, self.svg if wants_svg(path) else self.html, self._inputs)

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return f"<Report of {self._page.title!r}: {self._page.headline.text}>"


def wants_svg(path: Path) -> bool:
    """Whether the path asks for the main chart alone. Raises InputError for an unknown suffix."""
    if path.suffix.lower() not in (".html", ".htm", ".svg"):
        raise InputError(f"{path}: a report must end in .html, or in .svg for the main chart alone")
    return path.suffix.lower() == ".svg"


@overload
def draw(scenario: Scenario, plan: Plan | Result[Plan] | None = None) -> Report: ...
@overload
def draw(scenario: Yard, plan: None = None) -> Report: ...
@overload
def draw(scenario: freight.Scenario, plan: freight.Plan | Result[freight.Plan] | None = None) -> Report: ...
@overload
def draw(
    scenario: depot.Depot, plan: depot.Assignment | depot.Result | Sequence[depot.Result] | None = None
) -> Report: ...
def draw(scenario: Any, plan: Any = None) -> Report:
    """Draw a scenario with anyone's plan, valid or not, with the result of a solve, or by itself.

    A result adds the search or the conflict, and those of a depot's `sweep` add their trade-off.
    A `Yard` by itself is drawn with the tracks that cannot be reached or left.
    Raises InputError if the scenario makes no sense.
    """
    sweep = tuple(plan) if isinstance(scenario, depot.Depot) and isinstance(plan, list | tuple) else None
    if sweep is not None:
        plan = max(sweep, key=_most_parked, default=None)
    result: Any
    result, plan = (plan, plan.plan) if isinstance(plan, Result) else (None, plan)
    # Each kind is loaded only when it is drawn, as the passenger yard's layout needs a solver.
    match scenario, plan:
        case Scenario(), Plan() | None:
            from cpshunt.report.passenger.contents import passenger_page

            return Report(passenger_page(scenario, plan, result), origin_of(scenario).inputs)
        case Yard(), None:
            from cpshunt.report.passenger.site import yard_page

            return Report(yard_page(scenario), ())
        case depot.Depot(), depot.Assignment() | None:
            from cpshunt.report.depot import depot_page

            return Report(depot_page(scenario, plan, result, sweep or ()), scenario.sources)
        case freight.Scenario(), freight.Plan() | None:
            from cpshunt.report.freight import freight_page

            return Report(freight_page(scenario, plan, result), freight_inputs(scenario))
    given = " and ".join(f"{type(x).__module__}.{type(x).__name__}" for x in (scenario, plan))
    raise TypeError(f"needs a scenario or depot, and a plan or result of the same kind, not {given}")


def _most_parked(result: depot.Result) -> tuple[int, float]:
    return len(result.plan.placements) if result.plan else -1, -(result.expected_conflicts or 0)
