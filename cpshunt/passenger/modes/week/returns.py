"""Replanning where units return. Each visit is a unit, and each working keeps the units that it had."""

from __future__ import annotations

from attrs import evolve

from cpshunt.engine.result import Reason, Result, Status, Stop
from cpshunt.errors import InputError
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario, Slot
from cpshunt.passenger.data.visits import Visit, rolled, unrolled
from cpshunt.passenger.modes.replan.given import check_from
from cpshunt.passenger.request import Request
from cpshunt.passenger.schedule.from_plan import departures_of


def by_visit(scenario: Scenario, request: Request) -> tuple[Scenario, Request]:
    """The scenario and the request with a unit for each visit. Raises InputError for an unclear pin."""
    assert request.earlier
    flat, earlier = unrolled(scenario, request.earlier)
    returning = {str(unit.name) for unit in flat.units if isinstance(unit.name, Visit)}
    for pin in request.pins:
        if pin.train in returning:
            raise InputError(
                f"the pin of {pin.train}: this unit comes several times; name one of its arrivals"
            )
    types, workings = {u.name: u.type for u in flat.units}, {arrival.returns for arrival in scenario.arrivals}
    slots = {
        departure.name: tuple(Slot(type=types[unit], unit=unit) for unit in action.units)
        for action, departure in departures_of(flat, earlier).items()
        if departure.name in workings
    }
    departures = tuple(evolve(d, slots=slots.get(d.name, d.slots)) for d in flat.departures)
    return evolve(flat, departures=departures), evolve(request, earlier=earlier)


def by_unit(scenario: Scenario, request: Request, result: Result[Plan]) -> Result[Plan]:
    """The result for the scenario itself.

    What was proved holds only while the workings and the tasks keep their visits, so it is no verdict.
    """
    if result.reason and result.status is not Status.UNKNOWN:
        text = f"While each working keeps its units, and each task its night: {result.reason.text}"
        result = evolve(
            result,
            status=Status.UNKNOWN,
            reason=evolve(result.reason, text=text, cause="search"),
            stopped_by=Stop.STALL,
        )
    if result.plan is None:
        return result
    plan, changes = rolled(result.plan), result.changes or ()
    result = evolve(
        result, plan=plan, changes=tuple(evolve(c, units=tuple(map(str, c.units))) for c in changes)
    )
    if result.omitted:
        tasks = tuple((str(unit), task) for unit, task in result.omitted.tasks)
        return evolve(
            result, omitted=evolve(result.omitted, tasks=tasks, units=tuple(map(str, result.omitted.units)))
        )
    if violations := check_from(scenario, plan, request.now, request.facts)[0].violations:
        reason = Reason(text=f"The plan that was found upsets a later night: {violations[0].text}.")
        return evolve(
            result, status=Status.UNKNOWN, plan=None, objective=None, costs=None, changes=None, reason=reason
        )
    return result
