"""Follows a plan through the yard, to say where every unit is and when. Every view of a plan reads this.

    replay = Replay(scenario)
    for effect in replay.follow(plan):
        ...  # `replay.rows` is now the yard as `effect.action` leaves it

The replay judges nothing. It takes each action at its word, so that a partial or invalid plan is followed as
it was meant. The checker has a replay of its own, in order to stay independent.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby

from attrs import Factory, define, frozen

from cpshunt.clock import Period
from cpshunt.passenger.data.plan import (
    Action,
    Arrive,
    Couple,
    Depart,
    Move,
    Plan,
    Reverse,
    Service,
    Shift,
    Split,
    order_of,
)
from cpshunt.passenger.data.scenario import Departure, Scenario, Task, takes
from cpshunt.passenger.data.yard import Side, Yard


@define(eq=False)
class Stay:
    """A train's time on a track, until it leaves or is split, coupled or shifted.

    An action takes effect when it starts, so a moving train already counts on its destination.
    """

    track: str
    units: tuple[str, ...]
    """From the A end of the track."""
    facing: Side | None
    """The end that the train now heads for. None if it has stood in the yard from the start, unmoved."""
    offset: float | None
    """The metres from the A end of the track to the train, where the plan or the scenario gives them."""
    start: int
    busy_until: int
    """The end of the train's actions so far."""
    end: int | None = None
    """None while the stay lasts."""
    idle: list[Period] = Factory(list)
    """The periods so far in which the train waited for its next action."""

    @property
    def head_first(self) -> tuple[str, ...]:
        return self.units[::-1] if self.facing is Side.B else self.units


@frozen
class Effect:
    """What an action did. A reversal or a service has the same stay `before` and `after` it."""

    action: Action
    before: tuple[Stay, ...] = ()
    """The trains that it found, from the A end."""
    after: tuple[Stay, ...] = ()
    """The trains that it left, from the A end."""
    tasks: tuple[tuple[str, Task], ...] = ()
    """Each task that a service did, with the name of its unit."""
    departure: Departure | None = None
    """The departure that a leaving train served."""


def in_order(actions: Iterable[Action]) -> list[Action]:
    """The actions in the order in which they take effect."""
    return sorted(actions, key=order_of)


def needs_driver(yard: Yard, action: Action) -> bool:
    """Whether the action, seen by itself, takes up a driver. A reversal on a parking track does not.

    Only the whole plan shows reaching back and a train's own driver: see `data.drivers.by_yard_drivers`.
    """
    if isinstance(action, Reverse):
        return not any(track.parking for track in yard.tracks if track.name == action.track)
    return isinstance(action, Move | Split | Couple | Shift)


class Replay:
    """The state of the yard after the actions applied so far.

    `rows` has the trains now on each track, from its A end. `stays` also has those that have ended, in the
    order in which they began. `undone` has the tasks that each unit still needs. An initial train faces
    either way, unless `facing` has its units.
    """

    def __init__(self, scenario: Scenario, facing: Mapping[str, Side] | None = None) -> None:
        self.rows = defaultdict[str, list[Stay]](list)
        self.stays: list[Stay] = []
        self.undone = {unit.name: unit.tasks for unit in scenario.units}
        self._tracks = {track.name: track for track in scenario.yard.tracks}
        self._units = {unit.name: unit for unit in scenario.units}
        self._types = {unit.name: unit.type for unit in scenario.units}
        self._arrivals = {unit.name: arrival for arrival in scenario.arrivals for unit in arrival.units}
        self._departures = {departure.name: departure for departure in scenario.departures}
        self._unclaimed = defaultdict[tuple[int, str], dict[str, Departure]](dict)
        for departure in scenario.departures:
            self._unclaimed[departure.time, departure.track][departure.name] = departure
        self._stay_of: dict[str, Stay] = {}
        offsets = scenario.initial_offsets() if scenario.rules.positions else {}
        for train in scenario.initial:
            units = tuple(unit.name for unit in train.units)
            offset = offsets[train.name] / 1000 if offsets else None
            stay = Stay(
                train.track, units, (facing or {}).get(units[0]), offset, scenario.start, scenario.start
            )
            self._begin(stay, len(self.rows[train.track]))

    def follow(self, plan: Plan) -> Iterator[Effect]:
        """Apply the plan's actions in order, and pause after each."""
        named = (action.departure for action in plan.actions if isinstance(action, Depart))
        for name in filter(None, (*plan.cancelled, *named)):
            self._claim(name)
        return map(self.apply, in_order(plan.actions))

    def find(self, units: Iterable[str]) -> Stay | None:
        """The train that now consists of exactly these units, if there is one."""
        wanted = set(units)
        stay = next((self._stay_of.get(unit) for unit in wanted), None)
        return stay if stay and set(stay.units) == wanted else None

    def locate(self, action: Action) -> Stay | None:
        """The train of the action's units on the action's track. If it is not there, it is put there.

        None if the scenario has no such track, or none of the units.
        """
        units = self._known_units(action)
        if not units:
            return None
        stay = self.find(units)
        return stay if stay and stay.track == action.track else self._join(action, units)

    def apply(self, action: Action) -> Effect:
        """Carry out one action. One that names no known track or no known unit has no effect."""
        units = self._known_units(action)
        if not units:
            return Effect(action)
        if isinstance(action, Arrive):
            return Effect(action, after=(self._arrive(action, units),))
        before = self._holding(units, action.track) if isinstance(action, Couple) else ()
        stay = self.locate(action)
        assert stay is not None
        before = before or (stay,)
        for train in (*before, stay):
            if train.busy_until < action.start:
                train.idle.append(Period(train.busy_until, action.start))
            train.busy_until = max(train.busy_until, action.end)
        match action:
            case Depart():
                self._end(stay, action.start)
                return Effect(action, before, departure=self._departure(action, stay))
            case Move():
                return Effect(action, before, (self._move(action, stay),))
            case Split():
                return Effect(action, before, self._split(action, stay))
            case Shift():
                stay = self._begin(self._portion(stay, stay.units, action), self._end(stay, action.start))
            case Reverse() if stay.facing:
                stay.facing = stay.facing.other
        if action.offset is not None:
            stay.offset = action.offset
        return Effect(action, before, (stay,), self._serve(action) if isinstance(action, Service) else ())

    def _known_units(self, action: Action) -> tuple[str, ...]:
        known = (unit for unit in dict.fromkeys(action.units) if unit in self._types)
        return tuple(known) if action.track in self._tracks else ()

    def _holding(self, units: tuple[str, ...], track: str) -> tuple[Stay, ...]:
        return tuple(stay for stay in self.rows[track] if not set(stay.units).isdisjoint(units))

    def _arrive(self, action: Arrive, units: tuple[str, ...]) -> Stay:
        arrival = self._arrivals.get(units[0])
        timetabled = tuple(unit.name for unit in arrival.units) if arrival else ()
        head_first = timetabled if set(timetabled) == set(units) else units
        return self._enter(action, head_first, action.track, arrival.side if arrival else Side.A)

    def _move(self, action: Move, stay: Stay) -> Stay:
        path = (action.track, *action.path)
        if not action.path or path[-1] not in self._tracks:
            return stay
        head_first = stay.units if self._tracks[path[0]].a == path[1] else stay.units[::-1]
        way_in = Side.B if self._tracks[path[-1]].b == path[-2] else Side.A
        return self._enter(action, head_first, path[-1], way_in)

    def _enter(self, action: Action, head_first: tuple[str, ...], track: str, side: Side) -> Stay:
        """Bring a train onto a track by the end `side`."""
        self._take_away(head_first, action)
        units = head_first[::-1] if side is Side.A else head_first
        stay = Stay(track, units, side.other, action.offset, action.start, action.end)
        return self._begin(stay, 0 if side is Side.A else len(self.rows[track]))

    def _split(self, action: Split, whole: Stay) -> tuple[Stay, ...]:
        part_of = {unit: number for number, part in enumerate(action.parts) for unit in part}
        parts = [self._portion(whole, tuple(units), action) for _, units in groupby(whole.units, part_of.get)]
        first = self._end(whole, action.start)
        return tuple(self._begin(part, index) for index, part in enumerate(parts, first))

    def _join(self, action: Action, units: tuple[str, ...]) -> Stay:
        """Make one train of the units, where the first of them stands on the action's track."""
        here = self._holding(units, action.track)
        order = dict.fromkeys([*(unit for stay in here for unit in stay.units if unit in units), *units])
        facing = next((stay.facing for stay in here if stay.facing), None)
        index, offset = (self.rows[action.track].index(here[0]), here[0].offset) if here else (0, None)
        self._take_away(units, action)
        return self._begin(
            Stay(action.track, tuple(order), facing, offset, action.start, action.start), index
        )

    def _take_away(self, units: tuple[str, ...], action: Action) -> None:
        """Take the units off their tracks. Any others of their trains remain."""
        for stay in dict.fromkeys(self._stay_of[unit] for unit in units if unit in self._stay_of):
            index = self._end(stay, action.start)
            if rest := tuple(unit for unit in stay.units if unit not in units):
                self._begin(self._portion(stay, rest, action), index)

    def _portion(self, whole: Stay, units: tuple[str, ...], action: Action) -> Stay:
        """The stay that the action begins for some units of a train, where they stand."""
        ahead = sum(self._types[unit].length for unit in whole.units[: whole.units.index(units[0])])
        offset = None if whole.offset is None else whole.offset + ahead
        return Stay(whole.track, units, whole.facing, offset, action.start, action.end)

    def _begin(self, stay: Stay, index: int) -> Stay:
        self.rows[stay.track].insert(index, stay)
        self.stays.append(stay)
        self._stay_of.update(dict.fromkeys(stay.units, stay))
        return stay

    def _end(self, stay: Stay, time: int) -> int:
        """End a stay, and return the index that it had in its row."""
        index = self.rows[stay.track].index(stay)
        del self.rows[stay.track][index]
        for unit in stay.units:
            del self._stay_of[unit]
        stay.end = time
        return index

    def _serve(self, action: Service) -> tuple[tuple[str, Task], ...]:
        done = []
        for unit in self._known_units(action):
            done += [(unit, task) for task in self.undone[unit] if task.name == action.task]
            self.undone[unit] = tuple(task for task in self.undone[unit] if task.name != action.task)
        return tuple(done)

    def _departure(self, action: Depart, stay: Stay) -> Departure | None:
        """The departure that the action names, or else the one due here and now that suits the train best."""
        types = Counter(self._types[unit] for unit in stay.units)
        units = [self._units[unit] for unit in stay.head_first]

        def misfit(departure: Departure) -> tuple[bool, ...]:
            named = {slot.unit for slot in departure.slots if slot.unit}
            orders = (units, units[::-1]) if departure.either_order or not stay.facing else (units,)
            fills = len(units) == len(departure.slots) and any(
                all(map(takes, departure.slots, order)) for order in orders
            )
            return (
                stay.facing is departure.side.other,
                not fills,
                any(slot.alternatives for slot in departure.slots),  # another train may need that one
                Counter(slot.type for slot in departure.slots) != types,
                not named.issubset(stay.units),
                not named,
            )

        due = self._unclaimed[action.start, action.track].values()
        departure = self._departures.get(action.departure or "") or min(due, key=misfit, default=None)
        if departure:
            self._claim(departure.name)
        return departure

    def _claim(self, name: str) -> None:
        if departure := self._departures.get(name):
            self._unclaimed[departure.time, departure.track].pop(name, None)
