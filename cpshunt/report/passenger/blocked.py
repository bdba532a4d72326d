"""Closures and passing trains, by the parts of the yard that they take."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from attrs import frozen

from cpshunt.clock import clock, span
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.report.colours import SAND, STRIPED_ALARM, Look
from cpshunt.report.page import Line, Table
from cpshunt.report.passenger.wording import period

CLOSED, PASSING = Look("closed", STRIPED_ALARM), Look("passing train", SAND)


@frozen
class BlockedPeriod:
    """A closure, or one use by a passing train. `parts` are the tracks and junctions that it takes.

    `train` is the name of the passing train, and `what` says what happens.
    """

    start: int
    end: int
    parts: tuple[str, ...]
    look: Look
    train: str
    what: str
    where: str

    @property
    def text(self) -> str:
        return f"{period(self.start, self.end)}, {self.where}: {self.what}"


def blocked_periods(scenario: Scenario, plan: Plan | None) -> Iterator[BlockedPeriod]:
    """Those within the scenario's period, with passing trains delayed as the plan says."""
    sections = {section.name: section.parts for section in scenario.yard.sections}
    delays = dict(plan.delays) if plan else {}
    uses = [(closure, 0, CLOSED, "", "closed") for closure in scenario.closures]
    for train in scenario.passing:
        delay = delays.get(train.name, 0)
        what = f"{train.name} passes" + (f", {span(delay)} late" if delay else "")
        uses += [(use, delay, PASSING, train.name, what) for use in train.uses]
    for use, delay, look, name, what in uses:
        start, end = use.start + delay, use.end + delay
        if start < scenario.end and scenario.start < end:
            parts = tuple(
                dict.fromkeys(part for given in use.parts for part in sections.get(given, (given,)))
            )
            yield BlockedPeriod(start, end, parts, look, name, what, ", ".join(use.parts))


def blocked_table(blocked: Iterable[BlockedPeriod]) -> Table:
    """A line for each closure, and for each passing train from its first use to its last."""
    uses: dict[str | int, list[BlockedPeriod]] = {}
    for number, use in enumerate(sorted(blocked, key=lambda use: use.start)):
        uses.setdefault(use.train or number, []).append(use)
    lines = []
    for own in uses.values():
        start, end, where = own[0].start, max(use.end for use in own), "; ".join(use.where for use in own)
        lines.append(Line((clock(start), clock(end), where, own[0].what), time=start))
    return Table(("Time", "Until", "Where", "What happens"), lines, "Passing trains and closures")
