"""Replanning a week: first only the nights that have gone wrong, so that the others stay as they are."""

from __future__ import annotations

from bisect import bisect_right

from attrs import evolve

from cpshunt.engine.control import Control, Nested
from cpshunt.engine.result import Result
from cpshunt.errors import InputError
from cpshunt.passenger.check import check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import FinalTrain, Scenario, Slot
from cpshunt.passenger.modes.replan.rest import Rest, until
from cpshunt.passenger.modes.replan.search import replan
from cpshunt.passenger.modes.week.cuts import cuts
from cpshunt.passenger.modes.week.returns import by_unit, by_visit
from cpshunt.passenger.params import WEEK
from cpshunt.passenger.request import Request
from cpshunt.passenger.search import Options


def replan_week(scenario: Scenario, control: Control, options: Options, request: Request) -> Result[Plan]:
    """Replan a scenario in which units return. Only the last plan is reported."""
    flat, asked = by_visit(scenario, request)
    quiet = evolve(options, on_plan=lambda plan, cost: None)
    times = [scenario.start, *(cut.start for cut in cuts(scenario)), scenario.end]
    within = Nested(control, seconds_to_plan=WEEK.share_of_nights * control.remaining, reports=True)
    part = _some_nights(flat, times, within, quiet, asked)
    result = by_unit(scenario, request, part) if part else None
    if not (result and result.plan):
        result = by_unit(scenario, request, replan(flat, control, quiet, asked))
    if result.plan and result.objective is not None and options.on_plan:
        options.on_plan(result.plan, result.objective)
    return result


def _some_nights(
    whole: Scenario, times: list[int], control: Control, options: Options, request: Request
) -> Result[Plan] | None:
    """Replan from the night of `now` to that of the last violation, which must leave the yard as it did."""
    earlier, now = request.earlier, request.now
    assert earlier
    wrong = [violation.time for violation in check(whole, earlier).violations]
    stated = [fact.time for fact in request.facts if fact.time is not None]
    if not (moments := wrong if now is None else [now, *stated, *(time for time in wrong if time > now)]):
        return None
    start = times[max(0, bisect_right(times[:-1], min(moments)) - 1)]
    end = times[min(len(times) - 1, bisect_right(times, max(moments)))]
    before, after = (_before(earlier, time) for time in (start, end))
    if (start, end) == (whole.start, whole.end) or request.pins:
        return None
    nights = until(Rest(whole, before, start).scenario, end)
    nights = evolve(nights, departures=tuple(d for d in nights.departures if d.time >= start))
    if end < whole.end:
        final = (
            FinalTrain(
                name=f"staying {t.name}",
                track=t.track,
                slots=tuple(Slot(type=u.type, unit=u.name) for u in t.units),
                position=place,
            )
            for place, t in enumerate(Rest(whole, after, end).scenario.initial)
        )
        nights = evolve(nights, final=tuple(final))
    later = [action for action in earlier.actions if action.start >= end] if end < whole.end else []
    leaving, passing = {d.name for d in nights.departures}, {train.name for train in nights.passing}
    part = Plan(
        actions=tuple(a for a in earlier.actions if start <= a.start < end + (end == whole.end)),
        cancelled=tuple(name for name in earlier.cancelled if name in leaving),
        delays=tuple(delay for delay in earlier.delays if delay[0] in passing),
    )
    try:
        result = replan(nights, control, options, evolve(request, earlier=part, best_effort=False))
    except InputError:  # a fact about another night, which the whole will judge
        return None
    if result.plan is None:
        return None
    plan = Plan(
        actions=(*before.actions, *result.plan.actions, *later),
        cancelled=(*(name for name in earlier.cancelled if name not in leaving), *result.plan.cancelled),
        delays=(*(delay for delay in earlier.delays if delay[0] not in passing), *result.plan.delays),
    )
    costs = tally(whole, plan).costs(whole.weights)
    return evolve(result, plan=plan, objective=sum(costs.values()), costs=costs)


def _before(plan: Plan, time: int) -> Plan:
    return Plan(actions=tuple(action for action in plan.actions if action.start < time), delays=plan.delays)
