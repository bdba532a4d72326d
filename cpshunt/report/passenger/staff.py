"""The load and the work list of each driver, crew and facility."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from attrs import Factory, define

from cpshunt.passenger.data.plan import Action, Plan, Service
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.replay import in_order, needs_driver
from cpshunt.report.colours import STRIPED, Look
from cpshunt.report.page import Table
from cpshunt.report.passenger.wording import HEADINGS, Wording, named
from cpshunt.report.timeline import Bar, Row, packed

_OFF_DUTY = Look("off duty", STRIPED)


@define
class Roster:
    """The actions of one driver, crew or facility."""

    name: str
    capacity: int = 1
    hours: Sequence[tuple[int, int]] | None = None
    duties: list[Action] = Factory(list)


def rosters(scenario: Scenario, plan: Plan) -> list[Roster]:
    """All rosters. Driving for which the plan names no crew goes to the first driver who is free."""
    known = {r.name: Roster(r.name, r.capacity, r.hours) for r in scenario.crews}
    known |= {r.name: Roster(r.name, r.capacity, r.hours) for r in scenario.yard.facilities}
    drivers: list[Roster] = []
    for action in in_order(plan.actions):
        resource = action.resource if isinstance(action, Service) else None
        for name in dict.fromkeys(filter(None, (resource, action.crew))):
            known.setdefault(name, Roster(name)).duties.append(action)
        if not action.crew and needs_driver(scenario.yard, action):
            driver = next((d for d in drivers if d.duties[-1].end <= action.start), None)
            if driver is None and len(drivers) < scenario.rules.drivers:
                drivers.append(driver := Roster(f"Driver {len(drivers) + 1}"))
            (driver or min(drivers, key=lambda d: d.duties[-1].end)).duties.append(action)
    if len(drivers) == 1:
        drivers[0].name = "Driver"
    return [*drivers, *known.values()]


def load(roster: Roster, scenario: Scenario, wording: Wording) -> Row:
    bars = packed(
        Bar(a.start, a.end, wording.look(a), label=named(a.units), tip=wording.sentence(a), who=a.units)
        for a in roster.duties
    )
    off_duty = list(_off_duty(roster, scenario))
    on_duty = scenario.end - scenario.start - sum(end - start for start, end in off_duty)
    busy = sum(max(0, action.end - action.start) for action in roster.duties)
    note = f"{busy / max(1, on_duty * roster.capacity):.0%} busy"
    note += f", of {roster.capacity} at once" if roster.capacity > 1 else ""
    return Row(roster.name, note, [*bars, *(Bar(start, end, _OFF_DUTY, None) for start, end in off_duty)])


def work_list(roster: Roster, wording: Wording) -> Table:
    return Table(HEADINGS, [wording.line(action) for action in roster.duties], roster.name)


def _off_duty(roster: Roster, scenario: Scenario) -> Iterator[tuple[int, int]]:
    if roster.hours is None:
        return
    since = scenario.start
    for start, end in (*sorted(roster.hours), (scenario.end, scenario.end)):
        if since < (until := min(start, scenario.end)):
            yield since, until
        since = max(since, end)
