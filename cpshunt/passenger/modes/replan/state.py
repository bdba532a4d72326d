"""The yard at one moment, and the scenario that goes on from there."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TypeVar

from attrs import evolve, field, frozen

from cpshunt.clock import DAY, clock
from cpshunt.passenger.check.wording import subject, train_name
from cpshunt.passenger.data.facts import Fact
from cpshunt.passenger.data.plan import Plan, Service
from cpshunt.passenger.data.scenario import Crew, Scenario, Task
from cpshunt.passenger.data.validate import validate
from cpshunt.passenger.data.visits import with_own_names
from cpshunt.passenger.data.yard import Facility
from cpshunt.passenger.formats.sheets.morning import Snapshot, snapshots
from cpshunt.passenger.modes.replan.history import History
from cpshunt.passenger.modes.replan.rest import Rest, until

_Staff = TypeVar("_Staff", Crew, Facility)


@frozen(kw_only=True)
class State:
    """The yard at second `time`. `tracks` has the units on each occupied track, from its A end.

    `tasks` has the open tasks of each unit in the yard that has any. One that is under way takes what is left
    of it. `assumed` says where the past cannot have been as the plan has it.

    `scenario` starts from this state. It has the trains that are still to come or, from the very end, none,
    and the same hours one or more days later. `warnings` says what it cannot express.
    """

    time: int
    tracks: Mapping[str, tuple[str, ...]]
    tasks: Mapping[str, tuple[Task, ...]]
    scenario: Scenario = field(repr=False)
    assumed: tuple[str, ...]
    warnings: tuple[str, ...]


def state(scenario: Scenario, plan: Plan, at: int, *, facts: Iterable[Fact] = ()) -> State:
    """Say where every unit stands at the second `at`, and what work is open.

    A moving train counts on its destination. The past is worked out as `solve` does.
    Raises InputError if the scenario, the time or the `facts` make no sense.
    """
    validate(scenario)
    return state_and_snapshot(scenario, plan, at, tuple(facts))[0]


def state_and_snapshot(
    scenario: Scenario, plan: Plan, at: int, facts: tuple[Fact, ...]
) -> tuple[State, Snapshot]:
    history = History(scenario, plan, at, facts)
    scenario, plan = history.as_written()
    (snapshot,) = snapshots(scenario, plan, [at])
    tasks = {
        str(standing.unit.name): tuple(
            evolve(each.task, seconds=min(each.task.seconds, each.service.end - at))
            if each.service and each.service.start < at
            else each.task
            for each in standing.open_tasks
        )
        for row in snapshot.tracks.values()
        for standing in row
        if standing.open_tasks
    }
    is_over = at == scenario.end
    begun = tuple(action for action in plan.actions if action.start < at + is_over)
    due = {departure.name: departure.time for departure in scenario.departures}
    cancelled = tuple(name for name in plan.cancelled if due.get(name, at) < at)
    rest = Rest(scenario, evolve(plan, actions=begun, cancelled=cancelled), at)
    following = _next_period(scenario, rest.scenario) if is_over else _without_the_past(rest.scenario)
    following, cut = _until_a_return(following)
    if scenario.start < at < scenario.end:
        following = evolve(following, crews=tuple(_at_work(crew, at) for crew in following.crews))
    found = State(
        time=at,
        tracks={track: tuple(str(s.unit.name) for s in row) for track, row in snapshot.tracks.items() if row},
        tasks=tasks,
        scenario=following,
        assumed=history.assumed,
        warnings=(*_warnings(rest, Plan(actions=begun)), *cut),
    )
    return found, snapshot


def _without_the_past(rest: Scenario) -> Scenario:
    def with_later_breaks(crew: Crew) -> Crew:
        breaks = (evolve(each, start=max(each.start, rest.start)) for each in crew.breaks)
        return evolve(crew, breaks=tuple(each for each in breaks if each.start + each.seconds <= each.end))

    departures = tuple(departure for departure in rest.departures if departure.time >= rest.start)
    return evolve(rest, departures=departures, crews=tuple(map(with_later_breaks, rest.crews)))


def _at_work(crew: Crew, time: int) -> Crew:
    """A crew whose last shift has begun is no longer where that starts."""
    has_begun = crew.hours is None or all(opens == time for opens, _ in crew.hours)
    return evolve(crew, starts_at=None) if has_begun else crew


def _until_a_return(rest: Scenario) -> tuple[Scenario, list[str]]:
    """The scenario with the units' own names, and a warning if it ends early so that each comes only once."""
    seen, end = {str(unit.name) for train in rest.initial for unit in train.units}, rest.end + 1
    for arrival in sorted(rest.arrivals, key=lambda arrival: arrival.time):
        if not seen.isdisjoint(names := [str(unit.name) for unit in arrival.units]):
            end = min(end, arrival.time)
        seen.update(names)
    if end > rest.end:
        return with_own_names(rest), []
    times = [d.time for d in rest.departures if d.time < end] + [
        a.time for a in rest.arrivals if a.time < end
    ]
    night = until(rest, max(rest.start + 1, (max(times, default=rest.start) + end) // 2))
    return with_own_names(night), [f"it ends at {clock(night.end)}, before any unit comes a second time"]


def _next_period(whole: Scenario, rest: Scenario) -> Scenario:
    """The trains that are left, and the hours and breaks of the whole so many days later that they follow."""
    later = -(-(whole.end - whole.start) // DAY) * DAY

    def again(staff: _Staff) -> _Staff:
        return evolve(staff, hours=staff.hours and tuple((a + later, b + later) for a, b in staff.hours))

    crews = (
        evolve(again(c), breaks=tuple(evolve(b, start=b.start + later, end=b.end + later) for b in c.breaks))
        for c in whole.crews
    )
    quiet = (evolve(q, start=q.start + later, end=q.end + later) for q in whole.rules.quiet_hours)
    return evolve(
        rest,
        end=whole.end + later,
        yard=evolve(whole.yard, facilities=tuple(map(again, whole.yard.facilities))),
        arrivals=(),
        departures=(),
        final=(),
        crews=tuple(crews),
        rules=evolve(whole.rules, quiet_hours=tuple(quiet)),
    )


def _warnings(rest: Rest, done: Plan) -> Iterator[str]:
    scenario, start = rest.scenario, rest.scenario.start
    for action in done.actions:
        if action.end > start and not isinstance(action, Service):
            yield f"{subject(action)} goes on until {clock(action.end)}, but is taken to be over"
    closed = {part for closure in scenario.closures if closure.start <= start for part in closure.parts}
    for stay in rest.stays:
        stands = f"{train_name(stay.units)} stands on track {stay.track}"
        if stay.track in closed:
            yield f"{stands}, which is closed, so there is no plan unless the closure begins later"
        elif not scenario.yard.track(stay.track).parking:
            yield f"{stands}, where it may not park, so it must go on at once"
    for departure in scenario.departures:
        if departure.time < start:
            yield f"departure {departure.name}, at {clock(departure.time)}, has not left, and is left out"
