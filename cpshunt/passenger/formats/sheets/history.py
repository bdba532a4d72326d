"""A replayed plan, indexed by unit and by track, for questions about what comes before or after an action."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from cpshunt.passenger.data.drivers import by_yard_drivers
from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Plan
from cpshunt.passenger.data.scenario import Crew, Departure, Occupation, Scenario
from cpshunt.passenger.data.yard import Facility, Side
from cpshunt.passenger.formats.routing import Router, side_towards
from cpshunt.passenger.formats.wording import joined
from cpshunt.passenger.replay import Effect, Replay, Stay


class TrackUse(NamedTuple):
    """A train comes onto a track by the end `entry`, leaves it by `exit`, or drives through by both.

    `step` is the index of the action in the history. `row` has the trains there, from the A end: those
    that it found if it leaves, and else those that are there once it has come.
    """

    step: int
    action: Action
    entry: Side | None
    exit: Side | None
    row: tuple[Stay, ...]


class BlockedTime(NamedTuple):
    """A closure, or the use of a part by the passing train `train`, with its delay."""

    start: int
    end: int
    train: str | None

    def of(self, part: str) -> str:
        return f"{part} is closed" if self.train is None else f"{self.train} passes over {part}"


def blocked_times(scenario: Scenario, delays: Iterable[tuple[str, int]]) -> dict[str, list[BlockedTime]]:
    """The times at which each track and junction is not the plan's to use, in order."""
    sections, delay = {section.name: section.parts for section in scenario.yard.sections}, dict(delays)
    uses: list[tuple[str | None, Occupation]] = [(None, closure) for closure in scenario.closures]
    uses += [(train.name, use) for train in scenario.passing for use in train.uses]
    found = defaultdict(list)
    for train, use in uses:
        late = delay.get(train or "", 0)
        for part in {part for name in use.parts for part in sections.get(name, (name,))}:
            found[part].append(BlockedTime(use.start + late, use.end + late, train))
    return {part: sorted(times, key=lambda blocked: blocked[:2]) for part, times in found.items()}


def able_to_do(scenario: Scenario, task: str, track: str) -> list[str]:
    """The facilities and crews that do a task on a track."""
    resources: tuple[Facility | Crew, ...] = (*scenario.yard.facilities, *scenario.crews)
    parks = any(each.parking for each in scenario.yard.tracks if each.name == track)
    return [
        r.name for r in resources if task in r.tasks and (parks if r.tracks is None else track in r.tracks)
    ]


class History:
    """`effects` has each action that names a known unit and track, in order. An index is a place in it."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario, self.router = scenario, Router(scenario)
        self.tracks = {track.name: track for track in scenario.yard.tracks}
        self.blocked = blocked_times(scenario, plan.delays)
        self.driven = by_yard_drivers(scenario, plan)
        self.effects: list[Effect] = []
        self.uses = defaultdict[str, list[TrackUse]](list)
        self.departure_of: dict[str, Departure] = {}
        self.arrival_of = {unit.name: train for train in scenario.arrivals for unit in train.units}
        self._indexes = defaultdict[str, list[int]](list)
        replay = Replay(scenario)
        rows = {track: tuple(row) for track, row in replay.rows.items()}
        for effect in replay.follow(plan):
            if effect.before or effect.after:
                self._add(effect, rows.get(effect.action.track, ()), replay)
                rows |= {
                    stay.track: tuple(replay.rows[stay.track]) for stay in (*effect.before, *effect.after)
                }
        self.stays = replay.stays

    def _add(self, effect: Effect, found: tuple[Stay, ...], replay: Replay) -> None:
        index, action = len(self.effects), effect.action
        self.effects.append(effect)
        for unit in self.units(index):
            self._indexes[unit].append(index)
            if effect.departure:
                self.departure_of[unit] = effect.departure
        if isinstance(action, Depart) and effect.departure:
            self.uses[action.track].append(TrackUse(index, action, None, effect.departure.side, found))
        elif isinstance(action, Arrive) and (facing := effect.after[0].facing):
            row = tuple(replay.rows[action.track])
            self.uses[action.track].append(TrackUse(index, action, facing.other, None, row))
        elif isinstance(action, Move) and action.path:
            path = (action.track, *action.path)
            for place, name in enumerate(path):
                if track := self.tracks.get(name):
                    entry = side_towards(track, path[place - 1]) if place else None
                    way_out = side_towards(track, path[place + 1]) if place < len(action.path) else None
                    row = tuple(replay.rows[name]) if place else found
                    self.uses[name].append(TrackUse(index, action, entry, way_out, row))

    def units(self, index: int) -> tuple[str, ...]:
        effect = self.effects[index]
        return tuple(unit for stay in effect.before or effect.after for unit in stay.units)

    def after(self, index: int, unit: str) -> Iterator[int]:
        """The later actions of a unit."""
        indexes = self._indexes[unit]
        return (indexes[place] for place in range(bisect_right(indexes, index), len(indexes)))

    def next(self, index: int) -> int | None:
        """The next action of any unit of this one."""
        firsts = (first for unit in self.units(index) for first in islice(self.after(index, unit), 1))
        return min(firsts, default=None)

    def before(self, index: int) -> Iterator[int]:
        """The earlier actions of this one's first unit, latest first."""
        indexes = self._indexes[self.units(index)[0]]
        return (indexes[place] for place in range(bisect_right(indexes, index) - 2, -1, -1))

    def uses_after(self, index: int, track: str) -> Iterator[TrackUse]:
        uses = self.uses[track]
        first = bisect_right(uses, index, key=lambda use: use.step)
        return (uses[place] for place in range(first, len(uses)))

    def use(self, index: int, track: str) -> TrackUse | None:
        """How an action first uses a track, if it does."""
        use = next(self.uses_after(index - 1, track), None)
        return use if use and use.step == index else None

    def bound_for(self, units: Iterable[str]) -> str:
        """The departures of these units, in a sentence. A bare number could be taken for a unit or track."""
        return joined([f"train {d.name}" if d.name.isdigit() else d.name for d in self.departures(units)])

    def departures(self, units: Iterable[str]) -> list[Departure]:
        """The departures in which these units leave, in order of time."""
        found = {d.name: d for unit in units if (d := self.departure_of.get(unit))}
        return sorted(found.values(), key=lambda departure: departure.time)
