"""Units that come and go several times. To everything else, each visit is a unit of its own.

`unrolled` makes that scenario and its plan. Which units a working brings back, and on which visit a task with
a window is done, it reads off the plan.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Self

from attrs import evolve

from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Plan, Service, Split
from cpshunt.passenger.data.scenario import Arrival, Departure, InitialTrain, Scenario, Slot, Task, Unit


class Visit(str):
    """The name of a unit on a later visit. It is written as that name, but equal only to the same visit."""

    arrival: str

    def __new__(cls, unit: str, arrival: str) -> Self:
        visit = super().__new__(cls, unit)
        visit.arrival = arrival
        return visit

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return str(self), self.arrival

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Visit) and self.arrival == other.arrival and str.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((str(self), self.arrival))


def has_returns(scenario: Scenario) -> bool:
    """Whether any unit may come more than once."""
    names = [unit.name for unit in scenario.units]
    return len(set(names)) < len(names) or any(arrival.returns for arrival in scenario.arrivals)


def is_once(task: Task) -> bool:
    """Whether a task is needed once, on any visit in its window. Any other is needed on every visit."""
    return task.earliest is not None or task.deadline is not None


def unrolled(scenario: Scenario, plan: Plan) -> tuple[Scenario, Plan]:
    """The scenario and the plan with a unit for each visit. A working that never leaves does not return."""
    if not has_returns(scenario):
        return scenario, plan
    visits = _Visits(scenario, plan)
    return visits.scenario(), visits.plan


def rolled(plan: Plan) -> Plan:
    """A plan of an unrolled scenario, with the units' own names."""
    return evolve(plan, actions=tuple(_renamed(action, str) for action in plan.actions))


def with_own_names(scenario: Scenario) -> Scenario:
    """An unrolled scenario in which no unit comes twice, with the units' own names."""
    return _with_names(
        scenario, lambda train, unit: evolve(unit, name=str(unit.name)), lambda unit, time: str(unit)
    )


def _with_names(
    scenario: Scenario,
    member: Callable[[Arrival | InitialTrain, Unit], Unit],
    named: Callable[[str, int], str],
) -> Scenario:
    """Replace each `member` of a train that comes, and each unit `named` by one that goes at some time."""

    def slots(listed: tuple[Slot, ...], time: int) -> tuple[Slot, ...]:
        return tuple(
            evolve(s, unit=s.unit and named(s.unit, time), alternatives=slots(s.alternatives, time))
            for s in listed
        )

    return evolve(
        scenario,
        initial=tuple(evolve(t, units=tuple(member(t, u) for u in t.units)) for t in scenario.initial),
        arrivals=tuple(evolve(t, units=tuple(member(t, u) for u in t.units)) for t in scenario.arrivals),
        departures=tuple(
            evolve(d, slots=slots(d.slots, d.time), planned=tuple(named(u, d.time) for u in d.planned))
            for d in scenario.departures
        ),
        final=tuple(evolve(train, slots=slots(train.slots, scenario.end + 1)) for train in scenario.final),
    )


def visit_at(scenario: Scenario, unit: str, time: int) -> str:
    """Of an unrolled scenario: the unit on the last visit that begins by this time, or on its first."""
    come = sorted((arrival for arrival in scenario.arrivals if arrival.time <= time), key=lambda a: -a.time)
    return next((u.name for arrival in come for u in arrival.units if str(u.name) == unit), unit)


def overstays(scenario: Scenario, plan: Plan) -> Iterator[tuple[Action, str]]:
    """Of an unrolled plan: each arrival that brings a unit which is still in the yard, and that unit."""
    present = {str(unit.name): unit.name for train in scenario.initial for unit in train.units}
    for action in sorted(plan.actions, key=lambda action: action.start):
        for unit in action.units:
            if isinstance(action, Depart) and present.get(str(unit)) == unit:
                del present[str(unit)]
            elif isinstance(action, Arrive):
                if present.get(str(unit), unit) != unit:
                    yield action, str(unit)
                present[str(unit)] = unit


def _renamed(action: Action, name: Callable[[str], str]) -> Action:
    if isinstance(action, Split | Couple):
        action = evolve(action, parts=tuple(tuple(map(name, part)) for part in action.parts))
    return evolve(action, units=tuple(map(name, action.units)))


class _Visits:
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario = scenario
        self._units = {unit.name: unit for unit in reversed(scenario.units)}
        self._arrivals = list(self._with_workings(plan))
        self._visits: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
        """When each unit comes, and its name on that visit."""
        for unit in (unit for train in scenario.initial for unit in train.units):
            self._visits[unit.name].append((scenario.start, unit.name))
        self._names: dict[tuple[str, str], str] = {}
        for arrival in sorted(self._arrivals, key=lambda arrival: arrival.time):
            for unit in arrival.units:
                name = Visit(unit.name, arrival.name) if self._visits[unit.name] else unit.name
                self._visits[unit.name].append((arrival.time, name))
                self._names[arrival.name, unit.name] = name
        self.plan = evolve(plan, actions=tuple(self._actions(plan)))

    def _with_workings(self, plan: Plan) -> Iterator[Arrival]:
        """The arrivals. Each that returns from a departure has the units with which the plan sends that."""
        departures = {departure.name: departure for departure in self._scenario.departures}
        leaving: defaultdict[object, list[Action]] = defaultdict(list)
        for action in plan.actions:
            if isinstance(action, Depart) and self._units.keys() >= set(action.units):
                leaving[action.departure or (action.start, action.track)].append(action)
        for arrival in self._scenario.arrivals:
            if arrival.returns is None:
                yield arrival
                continue
            departure = departures[arrival.returns]
            candidates = leaving[departure.name] or leaving[departure.time, departure.track]
            if found := min(candidates, key=lambda a: self._misfits(a, departure), default=None):
                candidates.remove(found)
                yield evolve(arrival, units=tuple(self._units[name] for name in found.units), returns=None)

    def _misfits(self, action: Action, departure: Departure) -> int:
        types = Counter(self._units[name].type for name in action.units)
        return (Counter(slot.type for slot in departure.slots) - types).total()

    def _actions(self, plan: Plan) -> list[Action]:
        """An arrival begins the visit that is due nearest to it. Other actions belong to the last begun."""
        actions, current = list(plan.actions), dict[str, str]()
        for index in sorted(range(len(actions)), key=lambda index: actions[index].start):
            action = actions[index]
            for unit in action.units if isinstance(action, Arrive) else ():
                due = [(abs(time - action.start), name) for time, name in self._visits[unit]]
                current[unit] = min(due[::-1], key=lambda pair: pair[0], default=(0, unit))[1]
            actions[index] = _renamed(action, lambda unit: current.get(unit, unit))
        return actions

    def _at(self, unit: str, time: int) -> str:
        """The unit on the last visit that begins before this time."""
        return next((name for since, name in reversed(self._visits[unit]) if since < time), unit)

    def _once(self) -> defaultdict[str, list[Task]]:
        """Each task with a window belongs to the visit on which it is done, or else to the last in time."""
        services = (action for action in reversed(self.plan.actions) if isinstance(action, Service))
        done = defaultdict(list)
        for service in services:
            for name in service.units:
                done[str(name), service.task].append((service.start, name))
        found = defaultdict(list)
        for unit, task in dict.fromkeys(
            (u.name, t) for u in self._scenario.units for t in u.tasks if is_once(t)
        ):
            opens, closes = task.earliest or 0, self._scenario.end if task.deadline is None else task.deadline
            within = (name for start, name in sorted(done[unit, task.name]) if opens <= start <= closes)
            outside = (name for _, name in done[unit, task.name])
            found[next(within, None) or next(outside, None) or self._at(unit, closes)].append(task)
        return found

    def scenario(self) -> Scenario:
        once = self._once()

        def member(train: Arrival | InitialTrain, unit: Unit) -> Unit:
            name = self._names[train.name, unit.name] if isinstance(train, Arrival) else unit.name
            return evolve(unit, name=name, tasks=(*(t for t in unit.tasks if not is_once(t)), *once[name]))

        return _with_names(evolve(self._scenario, arrivals=tuple(self._arrivals)), member, self._at)
