"""The rest of a scenario as a scenario of its own, for a past that the block model cannot express.

The trains start where the past leaves them. What else it leaves behind, such as where a crew is, is not
carried over, so only the checker can say whether a plan for the rest goes with it.
"""

from __future__ import annotations

from collections import defaultdict

from attrs import define, evolve

from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Reverse, Service, Split
from cpshunt.passenger.data.scenario import InitialTrain, Scenario, Unit
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance.routes import side_towards
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import departures_of


@define(eq=False)
class _Train:
    """`units` run from A to B. One that has not moved yet is `facing` either way."""

    units: list[str]
    track: str
    facing: Side | None


class Resumption:
    """`past` is that of the rest. A train on its way goes on as planned until it can be parked."""

    def __init__(self, whole: Past) -> None:
        self._scenario = scenario = whole.scenario
        self._rows: dict[str, list[_Train]] = defaultdict(list)
        for train in scenario.initial:
            self._rows[train.track].append(_Train([unit.name for unit in train.units], train.track, None))
        self._taken: list[Action] = []
        rest = []
        for action in sorted(whole.earlier.actions, key=lambda action: (action.start, action.end)):
            if whole.has_begun(action.start) or self._is_on_its_way(action, whole):
                self._taken.append(action)
                self._perform(action)
            else:
                rest.append(action)
        due = {departure.name: departure.time for departure in scenario.departures}
        self._cancelled = tuple(
            name for name in whole.earlier.cancelled if due.get(name, whole.now) < whole.now
        )
        self.past = Past(
            self._rest(whole.now),
            evolve(whole.earlier, actions=tuple(rest)),
            whole.now,
            whole.pinned,
            under_way=[action for action in self._taken if action.end > whole.now],
            facing={unit: t.facing for t in self._trains() for unit in t.units if t.facing},
        )

    def joined(self, rest: Plan) -> Plan:
        actions = sorted([*self._taken, *rest.actions], key=lambda action: (action.start, action.end))
        return evolve(rest, actions=tuple(actions), cancelled=(*self._cancelled, *rest.cancelled))

    def _trains(self) -> list[_Train]:
        return [train for row in self._rows.values() for train in row]

    def _find(self, units: tuple[str, ...]) -> _Train | None:
        return next((train for train in self._trains() if set(train.units) == set(units)), None)

    def _is_on_its_way(self, action: Action, whole: Past) -> bool:
        train = self._find(action.units)
        faulty = any((v.time, set(v.units)) == (action.start, set(action.units)) for v in whole.violations)
        return train is not None and not faulty and not self._scenario.yard.track(train.track).parking

    def _perform(self, action: Action) -> None:
        yard = self._scenario.yard
        if isinstance(action, Arrive):
            arrival = next(a for a in self._scenario.arrivals if a.units[0].name in action.units)
            self._enter([unit.name for unit in arrival.units], arrival.track, arrival.side)
        elif isinstance(action, Couple):
            self._couple([train for train in self._rows[action.track] if train.units[0] in action.units])
        elif train := self._find(action.units):
            row = self._rows[train.track]
            if isinstance(action, Move | Depart):
                row.remove(train)
            if isinstance(action, Move):
                way_out = side_towards(yard.track(train.track), action.path[0])
                entry = side_towards(yard.track(action.path[-1]), (action.track, *action.path)[-2])
                self._enter(train.units[:: 1 if way_out is Side.A else -1], action.path[-1], entry)
            elif isinstance(action, Reverse):
                train.facing = train.facing and train.facing.other
            elif isinstance(action, Split):
                parts = [[unit for unit in train.units if unit in part] for part in action.parts]
                parts.sort(key=lambda part: train.units.index(part[0]))
                index = row.index(train)
                row[index : index + 1] = [evolve(train, units=part) for part in parts]

    def _enter(self, head_first: list[str], track: str, side: Side) -> None:
        row = self._rows[track]
        train = _Train(head_first[:: -1 if side is Side.A else 1], track, side.other)
        row.insert(0 if side is Side.A else len(row), train)

    def _couple(self, parts: list[_Train]) -> None:
        for part in parts[1:]:
            parts[0].units, parts[0].facing = parts[0].units + part.units, parts[0].facing or part.facing
            self._rows[part.track].remove(part)

    def _rest(self, now: int) -> Scenario:
        scenario, taken = self._scenario, self._taken
        done = {(unit, a.task) for a in taken if isinstance(a, Service) for unit in a.units}
        came = {unit for action in taken if isinstance(action, Arrive) for unit in action.units}
        gone = {d.name for d in departures_of(scenario, Plan(actions=tuple(taken))).values()}
        units: dict[str, Unit] = {
            unit.name: evolve(unit, tasks=tuple(t for t in unit.tasks if (unit.name, t.name) not in done))
            for unit in scenario.units
        }
        initial = (
            InitialTrain(name="+".join(t.units), track=t.track, units=tuple(units[name] for name in t.units))
            for t in self._trains()
        )
        return evolve(
            scenario,
            start=now,
            initial=tuple(initial),
            arrivals=tuple(arrival for arrival in scenario.arrivals if arrival.units[0].name not in came),
            departures=tuple(d for d in scenario.departures if d.name not in {*gone, *self._cancelled}),
            rules=evolve(scenario.rules, positions=False),
        )
