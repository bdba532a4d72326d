"""Closures and passing trains, by the parts of the yard that they take."""

from __future__ import annotations

from collections.abc import Iterator

from attrs import frozen

from cpshunt.clock import span
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.report.colours import SAND, STRIPED_ALARM, Look
from cpshunt.report.passenger.wording import period

CLOSED, PASSING = Look("closed", STRIPED_ALARM), Look("passing train", SAND)


@frozen
class BlockedPeriod:
    """A closure, or one use by a passing train. `parts` are the tracks and junctions that it takes."""

    start: int
    end: int
    parts: tuple[str, ...]
    look: Look
    text: str


def blocked_periods(scenario: Scenario, plan: Plan | None) -> Iterator[BlockedPeriod]:
    """Those within the scenario's period, with passing trains delayed as the plan says."""
    sections = {section.name: section.parts for section in scenario.yard.sections}
    delays = dict(plan.delays) if plan else {}
    uses = [(closure, 0, CLOSED, "closed") for closure in scenario.closures]
    for train in scenario.passing:
        delay = delays.get(train.name, 0)
        what = f"{train.name} passes" + (f", {span(delay)} late" if delay else "")
        uses += [(use, delay, PASSING, what) for use in train.uses]
    for use, delay, look, what in uses:
        start, end = use.start + delay, use.end + delay
        if start < scenario.end and scenario.start < end:
            parts = tuple(dict.fromkeys(part for name in use.parts for part in sections.get(name, (name,))))
            yield BlockedPeriod(
                start, end, parts, look, f"{period(start, end)}, {', '.join(use.parts)}: {what}"
            )
