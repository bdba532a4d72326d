"""The order of work in a valid plan: what each action has to wait for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from attrs import frozen

from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Plan, Reverse, Service, Shift
from cpshunt.passenger.data.scenario import Crew, Departure, Scenario, Task
from cpshunt.passenger.data.yard import Track
from cpshunt.passenger.modes.robust.work import departures_served, needed_seconds, tasks_done

TRAIN = "the train"


class Link(NamedTuple):
    """An action starts `lag` seconds or more after the action `before` has ended, or else started."""

    before: int
    after_end: bool
    lag: int
    shared: str


@frozen(kw_only=True)
class Step:
    """An action, of which `seconds` are work. Other traffic or a closure has its way when it is `barred`."""

    action: Action
    seconds: int
    tasks: tuple[tuple[str, Task], ...]
    links: tuple[Link, ...]
    barred: tuple[tuple[int, int], ...]
    departure: Departure | None


def order_of_work(scenario: Scenario, plan: Plan) -> list[Step]:
    """Links point backwards in the list, and the plan's own times keep to all of them."""
    actions = sorted(plan.actions, key=lambda action: (action.start, action.end))
    types = {unit.name: unit.type for unit in scenario.units}
    linker, barred = _Linker(scenario, actions), _barred_periods(scenario, plan)
    departures = departures_served(scenario, plan, actions)
    steps = []
    for index, (action, tasks) in enumerate(zip(actions, tasks_done(scenario, actions), strict=True)):
        other_work = needed_seconds(scenario, action, [types[unit] for unit in action.units])
        step = Step(
            action=action,
            seconds=other_work + sum(task.seconds for _, task in tasks),
            tasks=tuple(tasks),
            links=linker.links(index),
            barred=tuple(sorted({period for part in _way(action) for period in barred[part]})),
            departure=departures.get(index),
        )
        steps.append(step)
    return steps


def _way(action: Action) -> tuple[str, ...]:
    if isinstance(action, Move):
        return (action.track, *action.path)
    return (action.track,) if isinstance(action, Arrive | Depart | Shift) else ()


def _barred_periods(scenario: Scenario, plan: Plan) -> dict[str, list[tuple[int, int]]]:
    delays, sections = dict(plan.delays), {section.name: section for section in scenario.yard.sections}
    uses = [(closure, 0) for closure in scenario.closures]
    uses += [(use, delays.get(train.name, 0)) for train in scenario.passing for use in train.uses]
    periods = defaultdict(list)
    for use, delay in uses:
        start, end = use.start + delay, use.end + delay
        for name in use.parts:
            if section := sections.get(name):
                for part in section.parts:
                    periods[part].append((start - section.release_seconds, end + section.setup_seconds))
            else:
                periods[name].append((start, end))
    return periods


class _Linker:
    """Takes the actions in order, and remembers who last had each thing that they share."""

    def __init__(self, scenario: Scenario, actions: list[Action]) -> None:
        self._scenario, self._actions = scenario, actions
        self._crews = {crew.name: crew for crew in scenario.crews}
        self._breaks = {crew.name: list(crew.breaks) for crew in scenario.crews}
        self._capacities = {facility.name: facility.capacity for facility in scenario.yard.facilities}
        self._walks = {(walk.origin, walk.destination): walk.seconds for walk in scenario.yard.walks}
        self._users: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._found: dict[tuple[int, bool], Link] = {}
        self._index = 0

    @property
    def _action(self) -> Action:
        return self._actions[self._index]

    def links(self, index: int) -> tuple[Link, ...]:
        self._index, self._found = index, {}
        for unit in self._action.units:
            self._follow(("unit", unit), TRAIN)
        self._share_staff()
        self._share_tracks()
        self._share_sections()
        return tuple(self._found.values())

    def _link(self, before: int, shared: str, lag: int = 0, *, after_end: bool = True) -> None:
        """Where the plan leaves less room than asked, the rules allow that, and only the order is kept."""
        earlier, start = self._actions[before], self._action.start
        if after_end and earlier.end <= start:
            same_train = not set(earlier.units).isdisjoint(self._action.units)
            link = Link(before, True, min(lag, start - earlier.end), TRAIN if same_train else shared)
        else:
            link = Link(before, False, min(1, start - earlier.start), shared)
        known = self._found.get(link[:2])
        if known is None or known.lag < link.lag:
            self._found[link[:2]] = link

    def _wait_for(self, users: Iterable[int], shared: str, lag: int = 0) -> None:
        for user in users:
            apart = set(self._actions[user].units).isdisjoint(self._action.units)
            self._link(user, shared, lag if apart else 0)

    def _follow(self, thing: tuple[str, str], shared: str, lag: int = 0) -> None:
        """Wait for those who have the thing, and take it over."""
        users = self._users[thing]
        self._wait_for(users, shared, lag)
        users[:] = [*(user for user in users if self._actions[user].end > self._action.start), self._index]

    def _take_place(self, pool: tuple[str, str], capacity: int) -> int | None:
        """Take one of several equal places, and return who had it: this train, or the one longest gone."""
        users, action = self._users[pool], self._action
        gone = [user for user in users if self._actions[user].end <= action.start]
        own = [user for user in gone if not set(self._actions[user].units).isdisjoint(action.units)]
        choice = own or (gone if len(users) >= capacity else [])
        before = min(choice, key=lambda user: self._actions[user].end, default=None)
        users[:] = [*(user for user in users if user != before), self._index]
        return before

    def _share_staff(self) -> None:
        action, pools = self._action, []
        if self._needs_driver():
            drivers = self._scenario.rules.drivers
            pools.append((("drivers", ""), drivers, "the driver" if drivers == 1 else "a driver"))
        resource = action.resource if isinstance(action, Service) else ""
        if resource in self._capacities:
            pools.append((("facility", resource), self._capacities[resource], resource))
        for pool, capacity, shared in pools:
            if (before := self._take_place(pool, capacity)) is not None:
                self._link(before, shared)
        for name in dict.fromkeys((resource, action.crew or "")):
            crew = self._crews.get(name)
            if crew and (before := self._take_place(("crew", name), crew.capacity)) is not None:
                self._link(before, name, self._between_duties(crew, self._actions[before]))

    def _needs_driver(self) -> bool:
        if isinstance(self._action, Reverse):
            return not self._scenario.yard.track(self._action.track).parking
        return not isinstance(self._action, Arrive | Depart | Service)

    def _between_duties(self, crew: Crew, earlier: Action) -> int:
        """The walk, and each break that is taken in this gap because it is the first to hold it."""
        if crew.capacity > 1:
            return 0
        action, seconds = self._action, 0
        places = [earlier.path[-1] if isinstance(earlier, Move) else earlier.track]
        for rest in list(self._breaks[crew.name]):
            if min(rest.end, action.start) - max(rest.start, earlier.end) >= rest.seconds:
                self._breaks[crew.name].remove(rest)
                seconds += rest.seconds
                places += filter(None, [rest.at])
        for here, there in zip(places, [*places[1:], action.track], strict=True):
            seconds += self._walks.get((here, there), self._walks.get((there, here), 0))
        return seconds

    def _share_tracks(self) -> None:
        """Trains come onto, leave and pass each track in the plan's order, so none is blocked or too full."""
        action, rules = self._action, self._scenario.rules
        if isinstance(action, Service):
            here = f"track {action.track}"
            if rules.protect_work:
                self._wait_for(self._users["part", action.track] + self._users["left", action.track], here)
            if rules.one_task_per_track:
                self._wait_for(self._users["work", action.track][-1:], here)
            self._users["work", action.track].append(self._index)
        for place, part in enumerate(_way(action)):
            is_track = isinstance(self._scenario.yard.part(part), Track)
            shared = f"{'track' if is_track else 'switch'} {part}"
            buffer = rules.buffer_seconds if is_track else 0
            if rules.protect_work:
                self._wait_for(self._users["work", part], shared)
            # A move does not hold the track that it leaves.
            for user in self._users.pop(("left", part), []):
                self._link(user, shared, after_end=False)
            if isinstance(action, Move) and not place and not buffer:
                self._wait_for(self._users["part", part], shared)
                self._users["left", part].append(self._index)
            else:
                self._follow(("part", part), shared, buffer)

    def _share_sections(self) -> None:
        if isinstance(action := self._action, Move):
            for section in self._scenario.yard.sections:
                if not set(section.parts).isdisjoint(action.path):
                    lag = section.release_seconds + section.setup_seconds
                    self._follow(("section", section.name), f"section {section.name}", lag)
