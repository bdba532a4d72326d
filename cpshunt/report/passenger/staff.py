"""The load and the work list of each driver, crew and facility."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from attrs import Factory, define

from cpshunt.passenger.data.plan import Action, Couple, Move, Plan, Reverse, Service, Shift, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.report.colours import STRIPED, Look
from cpshunt.report.page import Table
from cpshunt.report.passenger.wording import HEADINGS, Wording, named
from cpshunt.report.timeline import Bar, Row, packed

_OFF_DUTY = Look("off duty", STRIPED)


@define
class Worker:
    name: str
    capacity: int = 1
    hours: Sequence[tuple[int, int]] | None = None
    duties: list[Action] = Factory(list)


def workers(scenario: Scenario, plan: Plan) -> list[Worker]:
    """Driving for which the plan names no crew goes to the first driver who is free."""
    known = {r.name: Worker(r.name, r.capacity, r.hours) for r in scenario.crews}
    known |= {r.name: Worker(r.name, r.capacity, r.hours) for r in scenario.yard.facilities}
    parking = {track.name for track in scenario.yard.tracks if track.parking}
    drivers: list[Worker] = []
    for action in sorted(plan.actions, key=lambda action: (action.start, action.end)):
        resource = action.resource if isinstance(action, Service) else None
        for name in dict.fromkeys(filter(None, (resource, action.crew))):
            known.setdefault(name, Worker(name)).duties.append(action)
        turning = isinstance(action, Reverse) and action.track not in parking
        if not action.crew and (turning or isinstance(action, Move | Split | Couple | Shift)):
            driver = next((d for d in drivers if d.duties[-1].end <= action.start), None)
            if driver is None and len(drivers) < scenario.rules.drivers:
                drivers.append(driver := Worker(f"Driver {len(drivers) + 1}"))
            (driver or min(drivers, key=lambda d: d.duties[-1].end)).duties.append(action)
    if len(drivers) == 1:
        drivers[0].name = "Driver"
    return [*drivers, *known.values()]


def load(worker: Worker, scenario: Scenario, wording: Wording) -> Row:
    bars = packed(
        Bar(a.start, a.end, wording.look(a), label=named(a.units), tip=wording.sentence(a), who=a.units)
        for a in worker.duties
    )
    rests = list(_rests(worker, scenario))
    on_duty = scenario.end - scenario.start - sum(end - start for start, end in rests)
    busy = sum(max(0, action.end - action.start) for action in worker.duties)
    note = f"{busy / max(1, on_duty * worker.capacity):.0%} busy"
    note += f", of {worker.capacity} at once" if worker.capacity > 1 else ""
    return Row(worker.name, note, [*bars, *(Bar(start, end, _OFF_DUTY, None) for start, end in rests)])


def work_list(worker: Worker, wording: Wording) -> Table:
    return Table(HEADINGS, [wording.line(action) for action in worker.duties], worker.name)


def _rests(worker: Worker, scenario: Scenario) -> Iterator[tuple[int, int]]:
    if worker.hours is None:
        return
    since = scenario.start
    for start, end in (*sorted(worker.hours), (scenario.end, scenario.end)):
        if since < (until := min(start, scenario.end)):
            yield since, until
        since = max(since, end)
