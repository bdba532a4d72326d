"""The rest of a scenario as a scenario of its own, for a past that the block model cannot express.

The trains start where the past leaves them. What else it leaves behind, such as where a crew is, is not
carried over, so only the checker can say whether a plan for the rest goes with it.
"""

from __future__ import annotations

from attrs import evolve

from cpshunt.passenger.data.plan import Action, Arrive, Plan
from cpshunt.passenger.data.scenario import InitialTrain, Scenario
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.replay import Replay, Stay, in_order
from cpshunt.passenger.schedule.from_plan import departures_of


class Resumption:
    """Cuts a scenario at `now`. Its `past` has the rest as its scenario, and `joined` puts a plan back.

    A train that is on its way goes on as planned until it can be parked.
    """

    def __init__(self, whole: Past) -> None:
        self._scenario = scenario = whole.scenario
        self._replay = Replay(scenario)
        self._taken: list[Action] = []
        rest = []
        for action in in_order(whole.earlier.actions):
            if whole.has_begun(action.start) or self._is_on_its_way(action, whole):
                self._taken.append(action)
                self._replay.apply(action)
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
            facing={unit: t.facing for t in self._stays for unit in t.units if t.facing},
        )

    @property
    def _stays(self) -> list[Stay]:
        return [stay for row in self._replay.rows.values() for stay in row]

    def joined(self, rest: Plan) -> Plan:
        actions = in_order([*self._taken, *rest.actions])
        return evolve(rest, actions=tuple(actions), cancelled=(*self._cancelled, *rest.cancelled))

    def _is_on_its_way(self, action: Action, whole: Past) -> bool:
        train = self._replay.find(action.units)
        faulty = any((v.time, set(v.units)) == (action.start, set(action.units)) for v in whole.violations)
        return train is not None and not faulty and not self._scenario.yard.track(train.track).parking

    def _rest(self, now: int) -> Scenario:
        scenario, taken = self._scenario, self._taken
        came = {unit for action in taken if isinstance(action, Arrive) for unit in action.units}
        gone = {d.name for d in departures_of(scenario, Plan(actions=tuple(taken))).values()}
        units = {unit.name: evolve(unit, tasks=self._replay.undone[unit.name]) for unit in scenario.units}
        initial = (
            InitialTrain(name="+".join(t.units), track=t.track, units=tuple(units[name] for name in t.units))
            for t in self._stays
        )
        return evolve(
            scenario,
            start=now,
            initial=tuple(initial),
            arrivals=tuple(arrival for arrival in scenario.arrivals if arrival.units[0].name not in came),
            departures=tuple(d for d in scenario.departures if d.name not in {*gone, *self._cancelled}),
            rules=evolve(scenario.rules, positions=False),
        )
