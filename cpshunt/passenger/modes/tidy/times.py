"""New times for the actions of a valid plan. Each track, driver, crew and facility keeps its order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.engine.temporal import TemporalNetwork
from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Plan, Reverse, Service, Shift
from cpshunt.passenger.data.scenario import Crew, Scenario
from cpshunt.passenger.data.waiting import Timed, timed_actions
from cpshunt.passenger.data.yard import Facility, millimetres, walking_times
from cpshunt.passenger.formats.sheets.working_day import BREAK, MISSED_BREAK, WALK, working_day
from cpshunt.passenger.instance.estimates import scarce_tracks
from cpshunt.passenger.params import TIDYING
from cpshunt.passenger.partial_order import Activity, partial_order_schedule
from cpshunt.passenger.replay import in_order


class _Moment(NamedTuple):
    """So many `seconds` after an `event` of the network. In the given plan, it was at the time `was`."""

    event: int
    seconds: int
    was: int


class _Span(NamedTuple):
    start: _Moment
    end: _Moment


class Retiming:
    """The times that a plan's actions could have, as a temporal network that the given times satisfy.

    No action gets longer, or moves to another period of working hours, quiet hours or traffic. Those for
    which `keep` holds stay as they are, and no other comes before the second `now`.
    """

    def __init__(self, scenario: Scenario, plan: Plan, keep: Callable[[Action], bool], now: int) -> None:
        self._scenario, self._network = scenario, TemporalNetwork()
        self._units = {unit.name: unit for unit in scenario.units}
        resources: tuple[Facility | Crew, ...] = (*scenario.yard.facilities, *scenario.crews)
        self._resources = {resource.name: resource for resource in resources}
        timed = timed_actions(scenario, plan := evolve(plan, actions=tuple(in_order(plan.actions))))
        self._plan = plan = evolve(
            plan,
            actions=tuple(
                _trimmed(t) if self._may_park(t.action) and not keep(t.action) else t.action for t in timed
            ),
        )
        # Breaks get events of their own, so the partial order need not allow for them.
        tireless = evolve(scenario, crews=tuple(evolve(crew, breaks=()) for crew in scenario.crews))
        activities = partial_order_schedule(tireless, plan)
        self._timed = dict(zip(plan.actions, timed, strict=True))
        self._spans = [self._add(activity, keep(activity.action), now) for activity in activities]
        self._actions = [activity.action for activity in activities]
        for activity, span in zip(activities, self._spans, strict=True):
            for before, after_end, lag, _ in activity.precedences:
                self._separate(self._spans[before][after_end], span.start, lag)
        self._forbid_parking(activities)
        self._leave_time_for_breaks()
        self._network.tighten()

    def shorten_waits(self) -> None:
        """Make each action that waits as short as it can be, the longest wait first."""
        waiting = [(self._timed[a].waits, span) for a, span in zip(self._actions, self._spans, strict=True)]
        for _, (start, end) in sorted(waiting, reverse=True):
            if start.event != end.event:
                self._network.bring_together(start.event, end.event)

    def spare_facilities(self) -> None:
        """Send a train to a pit or a wash only shortly before its service, if that puts off no service."""
        network, scarce = self._network, scarce_tracks(self._scenario.yard)
        came_by: dict[str, _Span | None] = {}
        feeding = []
        for action, span in zip(self._actions, self._spans, strict=True):
            if isinstance(action, Service):
                soonest = network.earliest[span.start.event]
                network.confine(span.start.event, soonest, soonest + TIDYING.rounding)
                if action.track in scarce and (move := came_by.get(action.units[0])):
                    feeding.append((move, soonest))
            if not isinstance(action, Reverse):
                came_by.update(dict.fromkeys(action.units, span if isinstance(action, Move) else None))
        network.tighten()
        for (start, end), service in feeding:
            time = min(
                service - TIDYING.ahead_of_a_service - end.was + start.was,
                network.latest[start.event] - TIDYING.rounding,
            )
            if time > network.earliest[start.event]:
                network.confine(start.event, time, network.latest[start.event])
                network.tighten([start.event])

    def keep_durations(self) -> None:
        for start, end in self._spans:
            if start.event != end.event:
                self._separate(start, end, end.was - start.was)
        self._network.tighten()

    def round_starts(self) -> None:
        """Put off each action to a whole minute, if all that follows it still fits."""
        network = self._network
        for start, _ in self._spans:
            minute = -(-network.earliest[start.event] // 60) * 60
            if minute <= network.latest[start.event]:
                network.fix(start.event, minute)

    def plan(self) -> Plan:
        """The plan with every action as early as it can be."""
        times = self._network.earliest
        actions = (
            evolve(action, start=times[start.event], end=times[end.event] + end.seconds)
            for action, (start, end) in zip(self._actions, self._spans, strict=True)
        )
        return evolve(self._plan, actions=tuple(in_order(actions)))

    def _add(self, activity: Activity, is_kept: bool, now: int) -> _Span:
        """Give an action its start and, if it waits, an end of its own."""
        action, network, end = activity.action, self._network, self._scenario.end
        if is_kept or isinstance(action, Arrive | Depart):
            return self._fixed(action.start, action.end)
        span = self._lasting(action.start, action.end, Period(min(now, action.start), end))
        if waits := self._timed[action].waits:
            span = _Span(span.start, _Moment(network.event(action.end - end, end), 0, action.end))
            least = activity.seconds if isinstance(action, Reverse) else 0  # even if it is all waiting
            self._separate(span.start, span.end, max(least, action.end - action.start - waits))
            self._separate(span.end, span.start, action.start - action.end)
        for period in self._periods(activity):
            self._confine(span.start, period.start, end)
            self._confine(span.end, self._scenario.start, period.end)
        for earliest, latest in self._starts(activity):
            self._confine(span.start, earliest, latest)
        return span

    def _fixed(self, start: int, end: int) -> _Span:
        return self._lasting(start, end, Period(start, end))

    def _lasting(self, start: int, end: int, within: Period) -> _Span:
        event = self._network.event(within.start, within.end - (end - start))
        return _Span(_Moment(event, 0, start), _Moment(event, end - start, end))

    def _confine(self, moment: _Moment, earliest: int, latest: int) -> None:
        """Where the given plan goes beyond a limit, the rules allow that, but no more."""
        earliest, latest = min(earliest, moment.was), max(latest, moment.was)
        self._network.confine(moment.event, earliest - moment.seconds, latest - moment.seconds)

    def _separate(self, first: _Moment, second: _Moment, gap: int) -> None:
        gap = min(gap, second.was - first.was)
        self._network.separate(first.event, second.event, first.seconds + gap - second.seconds)

    def _periods(self, activity: Activity) -> Iterator[Period]:
        """The periods within which the whole action must lie."""
        action, start, end = activity.action, self._scenario.start, self._scenario.end
        yield from self._hours(action)
        for opens, closes in activity.blocked:
            yield Period(start, opens) if action.end <= opens else Period(closes, end)
        for name in action.units if isinstance(action, Move | Shift) else ():
            if (stopped := self._units[name].no_move_from) is not None:
                yield Period(start, stopped)

    def _starts(self, activity: Activity) -> Iterator[Period]:
        """The periods within which the action must start."""
        action, start, end = activity.action, self._scenario.start, self._scenario.end
        for hours in self._hours(action):
            yield Period(start, hours.end - 1)
        for quiet in self._scenario.rules.quiet_hours if isinstance(action, Move) else ():
            for time in (quiet.start, quiet.end):
                yield Period(time, end) if time <= action.start else Period(start, time - 1)
        for _, task in activity.tasks:
            deadline = end if task.deadline is None else task.deadline - self._timed[action].needs
            yield Period(start if task.earliest is None else task.earliest, deadline)

    def _hours(self, action: Action) -> Iterator[Period]:
        """The period of working hours in which the action is, for each of its facility and crews."""
        for name in self._staff(action):
            if hours := [Period(*h) for h in self._resources[name].hours or () if h[0] <= action.start]:
                yield max(hours, key=lambda period: period.end)

    def _staff(self, action: Action) -> list[str]:
        if isinstance(action, Service):
            return list(dict.fromkeys(filter(None, (action.resource, action.crew))))
        return [action.crew] if action.crew and self._timed[action].is_driven else []

    def _forbid_parking(self, activities: Sequence[Activity]) -> None:
        """Where a train may not park, each action follows the last at once, but for its standing times."""
        scenario, histories = self._scenario, defaultdict[str, list[tuple[Activity, _Span]]](list)
        for activity, span in zip(activities, self._spans, strict=True):
            for unit in activity.action.units:
                histories[unit].append((activity, span))
        stands = {u.name: a.time + a.stand_seconds for a in scenario.arrivals for u in a.units}
        for unit, history in histories.items():
            moves = [i for i, (activity, _) in enumerate(history) if isinstance(activity.action, Move)]
            departure, before = history[-1][0].departure, self._fixed(scenario.start, scenario.start).end
            ready = (
                departure.time - departure.stand_seconds if departure and departure.stand_seconds else None
            )
            for index, (activity, span) in enumerate(history):
                if not isinstance(activity.action, Arrive) and not self._may_park(activity.action):
                    if index <= min(moves, default=index) and span.start.was <= stands.get(unit, -1):
                        self._confine(span.start, scenario.start, stands[unit])
                    elif index > max(moves, default=-1) and ready is not None and before.was >= ready:
                        self._confine(before, ready, scenario.end)
                    elif before.was < span.start.was:
                        self._confine(before, before.was, before.was)
                        self._confine(span.start, span.start.was, span.start.was)
                    else:
                        self._separate(span.start, before, 0)
                before = span.end
            if not departure and not scenario.yard.track(self._timed[history[-1][0].action].track).parking:
                self._confine(before, scenario.end, scenario.end)

    def _may_park(self, action: Action) -> bool:
        """Whether the train may be left where the action finds it."""
        track = self._scenario.yard.track(action.track)
        length = sum(millimetres(self._units[unit].type.length) for unit in action.units)
        return track.parking and length <= millimetres(track.length)

    def _leave_time_for_breaks(self) -> None:
        """Each crew of one keeps its breaks between the same duties, and has time for its walks."""
        scenario, duties = self._scenario, defaultdict[str, dict[Action, _Span]](dict)
        for action, span in zip(self._actions, self._spans, strict=True):
            for name in self._staff(action):
                duties[name][action] = span
        walks = walking_times(scenario.yard)
        for crew in scenario.crews:
            if crew.capacity > 1 or not (crew.breaks or walks) or not (own := duties[crew.name]):
                continue
            day = []
            for start, end, origin, destination, kind, duty in working_day(scenario, crew, list(own)):
                if kind == BREAK:
                    rests = (
                        r
                        for r in crew.breaks
                        if r.seconds == end - start and r.start <= start <= r.end - r.seconds
                    )
                    firsts, lasts = zip(*((rest.start, rest.end) for rest in rests), strict=True)
                    day.append(
                        (self._lasting(start, end, Period(max(firsts), min(lasts))), origin, destination)
                    )
                elif kind not in (WALK, MISSED_BREAK):
                    day.append((own[duty] if duty else self._fixed(start, end), origin, destination))
            for (done, _, here), (following, there, _) in pairwise(day):
                self._separate(done.end, following.start, walks.get((here, there), 0))


def _trimmed(timed: Timed) -> Action:
    """Shorten a parked train's service or reversal to its need."""
    action = timed.action
    if timed.waits or timed.is_driven or action.end - action.start <= max(1, timed.needs):
        return action
    return evolve(action, end=action.start + timed.needs)
