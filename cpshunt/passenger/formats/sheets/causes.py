"""What can be seen in a plan to force a long wait.

A train that may not park waits at the end of one action for its next. Two things explain that: what keeps it
from going on sooner, and why it is not on a parking track meanwhile. Each is stated as a fact of this plan,
with the other trains as they are. None says that another plan could not do without the wait.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, takewhile
from math import inf
from typing import NamedTuple

from attrs import evolve

from cpshunt.clock import Period, gaps
from cpshunt.passenger.data.plan import Action, Depart, Move, Service
from cpshunt.passenger.data.scenario import Crew
from cpshunt.passenger.data.yard import Facility, millimetres, walking_times
from cpshunt.passenger.formats.sheets.history import History
from cpshunt.passenger.formats.sheets.purposes import makes_way
from cpshunt.passenger.formats.sheets.working_day import BREAK, working_day
from cpshunt.passenger.formats.wording import named
from cpshunt.passenger.replay import Stay

NO_CAUSE = "no cause can be seen in the plan"

_MOST_OBSTACLES = 3
_NOTABLE_SECONDS = 300
"""A part of the wait that no obstacle covers is pointed out if it is so long."""


class _Obstacle(NamedTuple):
    """An action cannot be under way between `start` and `end`, because of what `text` says."""

    start: float
    end: int
    text: str


class Cause:
    """The cause of one wait, which ends the action at `index`. `clock` writes a time."""

    def __init__(self, history: History, index: int, wait: Period, clock: Callable[[int], str]) -> None:
        self._history, self._index, self._wait, self._clock = history, index, wait, clock
        self._scenario, self._train = history.scenario, history.effects[index].after[0]
        self._length = history.router.length(self._train.units)
        self._others = [e.action for e in history.effects if self._is_other(e.action.units)]

    def text(self) -> str:
        if self._history.tracks[self._train.track].parking:
            return NO_CAUSE
        obstacles, (parking, is_forced) = self._why_not_on(), self._why_not_parked()
        if obstacles or is_forced:
            return "; ".join([*(obstacles or ["nothing is seen to keep it from going on"]), parking])
        return NO_CAUSE

    def _is_other(self, units: Iterable[str]) -> bool:
        return set(units).isdisjoint(self._train.units)

    def _why_not_on(self) -> list[str]:
        """The obstacles that between them cover the wait, and the longest part that none covers."""
        wait, obstacles = self._wait, []
        for index in self._journey():
            # Each obstacle, with the times at which it keeps the journey from starting.
            action = self._history.effects[index].action
            ahead, behind = action.start - wait.end, action.end - wait.end
            obstacles += [(o.start - behind, o.end - ahead, o) for o in self._obstacles(index)]
        obstacles = [
            entry for entry in obstacles if entry[0] < wait.end and wait.start < entry[1] <= wait.end
        ]
        time, seconds, until, open_periods = wait.start, Counter[str](), {}, []
        while time < wait.end:
            if covering := [entry for entry in obstacles if entry[0] <= time < entry[1]]:
                _, later, obstacle = max(covering, key=lambda entry: entry[1])
                seconds[obstacle.text] += later - time
                until[obstacle.text] = obstacle.end
            else:
                later = int(min((first for first, _, _ in obstacles if first > time), default=wait.end))
                open_periods.append((later - time, time, later))
            time = later
        main = sorted((until[text], text) for text, _ in seconds.most_common(_MOST_OBSTACLES))
        texts = [f"{text} until {self._clock(end)}" for end, text in main]
        length, first, last = max(open_periods, default=(0, 0, 0))
        if texts and length >= _NOTABLE_SECONDS:
            texts.append(f"nothing is seen to hold it from {self._clock(first)} to {self._clock(last)}")
        return texts

    def _journey(self) -> Iterator[int]:
        """The train's next actions, until it departs or is on a parking track."""
        history, index = self._history, self._history.next(self._index)
        while index is not None:
            yield index
            after = history.effects[index].after
            index = history.next(index) if after and not history.tracks[after[0].track].parking else None

    def _obstacles(self, index: int) -> Iterator[_Obstacle]:
        effect, rules = self._history.effects[index], self._scenario.rules
        action = effect.action
        if isinstance(action, Depart) and effect.departure:
            yield _Obstacle(-inf, effect.departure.time, f"{effect.departure.name} is not due")
        for unit, task in effect.tasks:
            if task.earliest is not None:
                yield _Obstacle(-inf, task.earliest, f"{task.name} of {unit} may not start")
        if isinstance(action, Move):
            yield from self._on_the_route(action)
            yield from self._at_either_end(index)
            for quiet in rules.quiet_hours:
                made = sum(isinstance(a, Move) and quiet.start <= a.start < quiet.end for a in self._others)
                if quiet.most_moves is not None and made >= quiet.most_moves:
                    yield _Obstacle(quiet.start + action.end - action.start, quiet.end, "quiet hours last")
        if action in self._history.driven:
            driven = [other for other in self._others if other in self._history.driven]
            text = "the driver is busy" if rules.drivers == 1 else "all drivers are busy"
            yield from (_Obstacle(*period, text) for period in _full(driven, rules.drivers))
        resources: tuple[Facility | Crew, ...] = (*self._scenario.yard.facilities, *self._scenario.crews)
        for resource in resources:
            if _takes(action, resource):
                yield from self._unavailable(resource, action)

    def _on_the_route(self, move: Move) -> Iterator[_Obstacle]:
        for part in move.path:
            for blocked in self._history.blocked.get(part, ()):
                yield _Obstacle(blocked.start, blocked.end, blocked.of(part))
        for stay in self._history.stays:
            if stay.track in move.path[:-1] and stay.end is not None and self._is_other(stay.units):
                yield _Obstacle(
                    stay.start, stay.end, f"{named(stay.units)} stands in the way on {stay.track}"
                )
        for other in self._others:
            if isinstance(other, Move) and not {move.track, *move.path}.isdisjoint(other.path):
                yield _Obstacle(other.start, other.end, f"the route is held by {named(other.units)}")

    def _at_either_end(self, index: int) -> Iterator[_Obstacle]:
        """The trains that must first leave the origin of a move, or first use its destination."""
        history, effect = self._history, self._history.effects[index]
        origin, goal = effect.action.track, effect.after[0]
        leaving, coming = history.use(index, origin), history.use(index, goal.track)
        room = millimetres(history.tracks[goal.track].length) - self._length
        # Brought forward, the train would stand on a parking track for longer, and on another for as long.
        stands = inf if history.tracks[goal.track].parking else (goal.end or inf) - effect.action.end
        for track, own in ((origin, leaving), (goal.track, coming)):
            for use in takewhile(lambda use: use.step < index, history.uses[track]) if own else ():
                action, name = use.action, named(use.action.units)
                if not self._is_other(action.units) or own is None:
                    continue
                came = history.effects[use.step].before[0].start if use.entry is None else action.start
                if own is leaving:
                    if use.entry is None and use.exit is own.exit:
                        yield _Obstacle(came, action.end, f"{name} is in front of it")
                elif use.entry is None and sum(history.router.length(s.units) for s in use.row) > room:
                    yield _Obstacle(came - stands, action.end, f"{name} takes up {track}")
                elif own.entry in (use.entry, use.exit):
                    yield _Obstacle(came - stands, action.end, f"{name} needs {track} first,")

    def _unavailable(self, resource: Facility | Crew, action: Action) -> Iterator[_Obstacle]:
        scenario, name = self._scenario, resource.name
        shut = "is closed" if isinstance(resource, Facility) else "is off duty"
        for period in () if resource.hours is None else gaps(resource.hours, scenario.start, scenario.end):
            yield _Obstacle(*period, f"{name} {shut}")
        duties = [other for other in self._others if _takes(other, resource)]
        if isinstance(resource, Facility) or resource.capacity > 1:
            yield from (_Obstacle(*period, f"{name} is busy") for period in _full(duties, resource.capacity))
            return
        walks = walking_times(scenario.yard)
        every = [effect.action for effect in self._history.effects if _takes(effect.action, resource)]
        for activity in working_day(scenario, resource, every):
            if activity.kind == BREAK or (activity.action and self._is_other(activity.action.units)):
                start = activity.start - walks.get((action.track, activity.origin), 0)
                end = activity.end + walks.get((activity.destination, action.track), 0)
                yield _Obstacle(start, end, f"{name} {'is busy' if activity.action else 'has a break'}")

    def _why_not_parked(self) -> tuple[str, bool]:
        """What can be said of the parking tracks, and whether that keeps the train off them."""
        history, wait, track = self._history, self._wait, self._history.tracks[self._train.track]
        others = [s for s in history.stays if s.start < wait.end and wait.start < (s.end or inf)]
        others = [stay for stay in others if self._is_other(stay.units)]
        throughout: dict[str, list[Stay]] = {}
        for stay in others:
            if stay.start <= wait.start and wait.end <= (stay.end or inf) and stay.track != track.name:
                throughout.setdefault(stay.track, []).append(stay)
        train = evolve(self._train, facing=None) if track.reversal else self._train
        routes = [
            route
            for route in history.router.routes(train, throughout)
            if not route.forbidden
            and history.tracks[route.destination].parking
            and not history.router.why_not_stop(train.units, history.tracks[route.destination])
        ]
        if not routes:
            return "it can reach no parking track", True
        roomy = [route for route in routes if self._has_room(route.destination, others)]
        if not roomy:
            return "no parking track that it can reach is free for that time", True
        if all(route.blocked for route in roomy):
            return "trains block the way to each free parking track", True
        left, early = self._left_early() or (None, None)
        free = (f"parking track {r.destination} has room" for r in roomy if r.destination != left)
        return "; ".join(filter(None, (early, next(free, None)))), bool(early)

    def _has_room(self, track: str, others: Sequence[Stay]) -> bool:
        history, wait = self._history, self._wait
        if any(b.start < wait.end and wait.start < b.end for b in history.blocked.get(track, ())):
            return False
        here = [stay for stay in others if stay.track == track]
        taken = (
            sum(history.router.length(s.units) for s in here if s.start <= stay.start < (s.end or inf))
            for stay in here
        )
        return max(taken, default=0) + self._length <= millimetres(history.tracks[track].length)

    def _left_early(self) -> tuple[str, str] | None:
        """The parking track that the train came from and why it could not wait there, if it could not."""
        history = self._history
        for index in (self._index, *history.before(self._index)):
            action = history.effects[index].action
            if isinstance(action, Move) and history.tracks[action.track].parking:
                reason = makes_way(history, index, action.start + self._wait.end - self._wait.start)
                return (action.track, f"it left {action.track} early {reason}") if reason else None
        return None


def _takes(action: Action, resource: Facility | Crew) -> bool:
    return resource.name in (action.crew, action.resource if isinstance(action, Service) else None)


def _full(actions: Sequence[Action], capacity: int) -> list[tuple[int, int]]:
    """The periods in which at least `capacity` of the actions are under way."""
    changes = sorted([*((a.start, 1) for a in actions), *((a.end, -1) for a in actions)])
    loads = accumulate(change for _, change in changes)
    return [
        (start, end)
        for (start, _), (end, _), load in zip(changes, changes[1:], loads, strict=False)
        if load >= capacity and start < end
    ]
