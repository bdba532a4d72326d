"""Replanning a week: first only the nights that have gone wrong, so that the others stay as they are."""

from __future__ import annotations

from bisect import bisect_right
from typing import NamedTuple

from attrs import evolve

from cpshunt.engine.control import Control, Nested
from cpshunt.engine.result import Result
from cpshunt.errors import InputError
from cpshunt.passenger.check import check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import FinalTrain, Scenario, Slot
from cpshunt.passenger.data.visits import rolled, unrolled
from cpshunt.passenger.modes.replan.changes import changes
from cpshunt.passenger.modes.replan.rest import Rest, until
from cpshunt.passenger.modes.replan.restrict import served
from cpshunt.passenger.modes.replan.search import replan
from cpshunt.passenger.modes.week.cuts import Cut, cuts
from cpshunt.passenger.modes.week.night import Done, facing_after
from cpshunt.passenger.modes.week.returns import by_unit, by_visit
from cpshunt.passenger.modes.week.search import after
from cpshunt.passenger.params import BEST_EFFORT, WEEK
from cpshunt.passenger.request import Request
from cpshunt.passenger.schedule.from_plan import departures_of
from cpshunt.passenger.search import Options


class _Part(NamedTuple):
    """Some `nights` as a scenario, the `result` of replanning them, and the whole plan up to their end."""

    nights: Scenario
    result: Result[Plan]
    plan: Plan


def replan_week(scenario: Scenario, control: Control, options: Options, request: Request) -> Result[Plan]:
    """Replan a scenario in which units return. Only the last plan is reported."""
    flat, asked = by_visit(scenario, request)
    quiet, result = evolve(options, on_plan=lambda plan, cost: None), None
    for way in () if request.pins else (_with_the_same_later_nights, _with_new_later_nights):
        within = Nested(control, WEEK.share_to_replan * control.remaining)
        if (found := way(scenario, within, quiet, request)) and (
            result := by_unit(scenario, request, found)
        ).plan:
            break
    if not (result and result.plan):
        result = by_unit(scenario, request, replan(flat, control, quiet, asked))
    if result.plan and result.objective is not None and options.on_plan:
        options.on_plan(result.plan, result.objective)
    return result


def _with_the_same_later_nights(
    scenario: Scenario, control: Control, options: Options, request: Request
) -> Result[Plan] | None:
    """The nights that have gone wrong must send out the same workings, and leave the yard as they did."""
    whole, asked = by_visit(scenario, evolve(request, best_effort=False))
    earlier = asked.earlier
    assert earlier
    first, last = _gone_wrong(scenario, asked, whole)
    if (first.start, last.start) == (whole.start, whole.end):
        return None
    staying = Rest(whole, _before(earlier, last.start), last.start).scenario.initial
    final = tuple(
        FinalTrain(
            name=f"staying {train.name}",
            track=train.track,
            slots=tuple(Slot(type=unit.type, unit=unit.name) for unit in train.units),
            position=place,
        )
        for place, train in enumerate(staying)
    )
    if not (part := _replanned(whole, first.start, last.start, final, control, options, asked)):
        return None
    is_last, due = last.start == whole.end, {departure.name: departure.time for departure in whole.departures}
    plan = evolve(
        part.plan,
        actions=(*part.plan.actions, *(a for a in earlier.actions if a.start >= last.start and not is_last)),
        cancelled=(
            *part.plan.cancelled,
            *(name for name in earlier.cancelled if due.get(name, 0) > last.start),
        ),
    )
    return _priced(whole, evolve(part.result, plan=plan))


def _with_new_later_nights(
    scenario: Scenario, control: Control, options: Options, request: Request
) -> Result[Plan] | None:
    """Replan the first night that has gone wrong by itself, and plan those after it afresh."""
    assert request.earlier
    whole, earlier = unrolled(scenario, request.earlier)
    asked = evolve(request, earlier=earlier)
    first = _gone_wrong(scenario, asked, whole)[0]
    cut = next((cut for cut in cuts(scenario) if cut.end > max(first.start, request.now or 0)), None)
    if cut is None or not (part := _replanned(whole, first.start, cut.end, (), control, options, asked)):
        return None
    assert part.result.plan
    leaving, so_far = departures_of(whole, part.plan), rolled(part.plan)
    left_as = {departure.name: tuple(map(str, action.units)) for action, departure in leaving.items()}
    facing = facing_after(whole, part.plan)
    done = Done(part.nights, part.result.plan, so_far, frozenset(served(so_far)), left_as, facing)
    rules = evolve(scenario.rules, units_may_remain=True) if part.result.omitted else scenario.rules
    if not (plan := after(done, cut, evolve(scenario, rules=rules), control, options)):
        return None
    return _priced(scenario, evolve(part.result, plan=plan, changes=changes(scenario, request.earlier, plan)))


def _gone_wrong(scenario: Scenario, request: Request, whole: Scenario) -> tuple[Cut, Cut]:
    """The cuts around `now`, the facts, and the violations that are still to come."""
    assert request.earlier
    now, moments = request.now, [violation.time for violation in check(whole, request.earlier).violations]
    if now is not None:
        stated = [fact.time for fact in request.facts if fact.time is not None]
        moments = [now, *stated, *(time for time in moments if time > now)]
    found = [Cut(whole.start, whole.start), *cuts(scenario), Cut(whole.end, whole.end)]
    times = [cut.start for cut in found[1:-1]]
    first, last = min(moments, default=whole.start), max(moments, default=whole.start)
    return found[bisect_right(times, first)], found[bisect_right(times, last) + 1]


def _replanned(
    whole: Scenario,
    start: int,
    end: int,
    final: tuple[FinalTrain, ...],
    control: Control,
    options: Options,
    request: Request,
) -> _Part | None:
    """Replan the time from `start` to `end`. Unless that is the last night, it has these `final` trains."""
    earlier = request.earlier
    assert earlier
    before = _before(earlier, start)
    nights = until(Rest(whole, before, start).scenario, end)
    departures = tuple(departure for departure in nights.departures if departure.time >= start)
    nights = evolve(nights, departures=departures, final=nights.final if end == whole.end else final)
    leaving, passing = {d.name for d in departures}, {train.name for train in nights.passing}
    own = Plan(
        actions=tuple(
            action for action in earlier.actions if start <= action.start < end + (end == whole.end)
        ),
        cancelled=tuple(name for name in earlier.cancelled if name in leaving),
        delays=tuple(delay for delay in earlier.delays if delay[0] in passing),
    )
    if request.best_effort:
        options = evolve(options, seconds_to_plan=BEST_EFFORT.share_for_the_whole * control.remaining)
    try:
        result = replan(nights, control, options, evolve(request, earlier=own))
    except InputError:  # a fact about another night, which the whole will judge
        return None
    if result.plan is None:
        return None
    over = {departure.name for departure in whole.departures if departure.time < start}
    plan = Plan(
        actions=(*before.actions, *result.plan.actions),
        cancelled=(*(name for name in earlier.cancelled if name in over), *result.plan.cancelled),
        delays=(*(delay for delay in earlier.delays if delay[0] not in passing), *result.plan.delays),
    )
    return _Part(nights, result, plan)


def _priced(scenario: Scenario, result: Result[Plan]) -> Result[Plan]:
    if result.plan is None or result.omitted:
        return result
    costs = tally(scenario, result.plan).costs(scenario.weights)
    return evolve(result, objective=sum(costs.values()), costs=costs)


def _before(plan: Plan, time: int) -> Plan:
    return Plan(actions=tuple(action for action in plan.actions if action.start < time), delays=plan.delays)
