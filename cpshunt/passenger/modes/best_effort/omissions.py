"""Which trains and tasks to give up: a small CP-SAT model that matches units and knows nothing of tracks."""

from __future__ import annotations

import copy
import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from random import Random
from typing import NamedTuple, TypeVar

from attrs import evolve

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import FALSE, Formula, Literal, indicator
from cpshunt.engine.result import Omissions, Reason
from cpshunt.passenger.data.edits import without_task, without_trains
from cpshunt.passenger.data.scenario import FinalTrain, Scenario, Slot, Unit, may_remain, takes
from cpshunt.passenger.data.yard import millimetres
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.params import BEST_EFFORT
from cpshunt.passenger.proof.facts import Facts, Name, name_of, names_in

T = TypeVar("T")


class Remainder(NamedTuple):
    """The `scenario` that is left after some omissions, and the literals that are true for those."""

    scenario: Scenario
    omitted: Omissions
    given_up: frozenset[Literal]


class OmissionModel:
    """Chooses the cheapest omissions that settle every conflict that it has been told of.

    The arrivals that have `come` already cannot be turned away.
    """

    def __init__(self, instance: Instance, control: Control, rng: Random, come: Collection[str] = ()) -> None:
        self._facts, self._rng = Facts(instance.scenario, control, instance=instance), rng
        scenario = instance.scenario
        self._formula = formula = Formula()
        self._may_remain = may_remain(scenario)
        # Whether to cancel a departure that has a price is left to the search.
        trains = [
            *self._facts.instance.timetable,
            *(sink for sink in self._facts.instance.sinks if not sink.exit),
        ]
        names = (name_of(train) for train in trains if self._facts.is_certain(train))
        self._dropped = {n: formula.boolean() for n in names if not (n.incoming and n.name in come)}
        self._skipped = {
            (u.name, t.name): formula.boolean() for u in scenario.units for t in self._facts.required(u)
        }
        self._stays = {unit.name: formula.boolean() for unit in scenario.units}
        left = 0 if self._may_remain else BEST_EFFORT.unit_left
        for literals, price in (
            (self._dropped, BEST_EFFORT.train),
            (self._skipped, BEST_EFFORT.task),
            (self._stays, left),
        ):
            for literal in literals.values():
                formula.charge(literal, price)
        self._fill_slots()
        self._guesses: list[list[Literal]] = []
        self._excluded: list[frozenset[Literal]] = []

    def _fill_slots(self) -> None:
        facts, formula = self._facts, self._formula
        outcomes: dict[str, list[Literal]] = defaultdict(list)
        for sink in facts.sinks(self._dropped):
            for slot, count in Counter(sink.slots).items():
                takers = []
                for unit in facts.scenario.units:
                    if takes(slot, unit) and facts.source_of[unit.name].time <= facts.latest(sink):
                        takers.append(formula.boolean())
                        outcomes[unit.name].append(takers[-1])
                        if not facts.can_fill(unit, sink):
                            formula.clause(~takers[-1], *self._skips(unit))
                dropped = indicator(self._dropped[name_of(sink)], count)
                formula.sum_between([dropped, *map(indicator, takers)], count, count)
        for name, stays in self._stays.items():
            turned_away = self._dropped.get(name_of(facts.source_of[name]), FALSE)
            formula.exactly_one([*outcomes[name], stays, turned_away])

    def _skips(self, unit: Unit, tasks: Iterable[str] | None = None) -> list[Literal]:
        return [
            self._skipped[unit.name, t.name]
            for t in self._facts.required(unit)
            if tasks is None or t.name in tasks
        ]

    def rule_out(self, rest: Scenario, reason: Reason) -> None:
        """Require that one of a conflict's trains, or one more of its tasks in the `rest`, is given up."""
        names = names_in(reason)
        involved = {unit.name for source in self._facts.sources(names) for unit in source.units}
        units = [unit for unit in rest.units if unit.name in involved]
        literals = [self._dropped[name] for name in names if name in self._dropped]
        literals += [literal for unit in units for literal in self._skips(unit, reason.tasks)]
        if literals:
            self._formula.clause(*literals)

    def give_up_more(self, rest: Scenario, stuck: list[str], count: int) -> None:
        """Without a proof, give up something more on each of `count` trains, the `stuck` ones first."""
        names = dict.fromkeys([*stuck, *(arrival.name for arrival in rest.arrivals)])
        units = {unit.name: unit for unit in rest.units}
        guesses = []
        for name in names:
            (source,) = self._facts.sources([Name(True, name)])
            skips = [literal for unit in source.units for literal in self._skips(units[unit.name])]
            if name_of(source) in self._dropped or skips:
                guesses.append([self._dropped.get(name_of(source), FALSE), *skips])
        self._guesses += guesses[:count]

    def turn_away(self, arrivals: Iterable[str], departures: Iterable[str]) -> bool:
        """Give up the arrivals that an attempt left out, and by preference the departures that it did.

        False if one of them is a train that is in the yard from the start.
        """
        literals = [self._dropped.get(Name(True, name)) for name in arrivals]
        self._guesses += [[literal] for literal in literals if literal is not None]
        for name in departures:
            self._formula.charge(self._dropped.get(Name(False, name), FALSE), -BEST_EFFORT.unserved)
        return None not in literals

    def exclude(self, failed: Remainder, current: Remainder) -> None:
        """Never again take back all that `failed` took back, unless an arrival comes without its tasks."""
        taken_back = current.given_up - failed.given_up
        ways_out = set(taken_back)
        for source in self._facts.sources(
            {n for n, dropped in self._dropped.items() if dropped in taken_back}
        ):
            skips = [literal for unit in source.units for literal in self._skips(unit)]
            if not failed.given_up.issuperset(skips):
                ways_out.add(self._formula.all_of(*skips))
        self._excluded.append(frozenset(ways_out))

    def choose(self) -> Remainder | None:
        """Choose the least loss that meets all conflicts, and all that was given up without a proof."""
        formula = copy.deepcopy(self._formula)
        for literals in self._guesses:
            formula.clause(*literals)
        return self._solve(formula)

    def choose_more(self, current: Remainder) -> Remainder | None:
        """Choose all that is served now, and a little more. An arrival may come back without some tasks."""
        formula = copy.deepcopy(self._formula)
        away = self._facts.sources({Name(True, name) for name in current.omitted.arrivals})
        free = {literal for source in away for unit in source.units for literal in self._skips(unit)}
        for literal in (*self._dropped.values(), *self._skipped.values()):
            if literal not in current.given_up and literal not in free:
                formula.clause(~literal)
        formula.sum_between(
            [indicator(~literal) for literal in sorted(current.given_up)], 1, BEST_EFFORT.most_taken_back
        )
        for literals in self._excluded:
            formula.clause(*sorted(literals))
        return self._solve(formula)

    def _solve(self, formula: Formula) -> Remainder | None:
        model, control = formula.to_cp_model(), self._facts.control
        values = cpsat.run(model, control, seed=self._rng.getrandbits(31), work=1, linear=True).values
        if values is None:
            return None

        def given_up(literals: dict[T, Literal]) -> list[T]:
            return [key for key, literal in literals.items() if values.holds(literal)]

        dropped = given_up(self._dropped)
        turned_away = {unit.name for source in self._facts.sources(dropped) for unit in source.units}
        unservable = [
            sink.name
            for sink in self._facts.instance.sinks
            if not self._facts.is_certain(sink) and any(slot.unit in turned_away for slot in sink.slots)
        ]
        omitted = Omissions(
            arrivals=tuple(name for incoming, name in dropped if incoming),
            departures=(*(name for incoming, name in dropped if not incoming), *unservable),
            tasks=tuple(pair for pair in given_up(self._skipped) if pair[0] not in turned_away),
            units=() if self._may_remain else tuple(given_up(self._stays)),
        )
        literals = (*self._dropped.values(), *self._skipped.values())
        return Remainder(self._rest(omitted), omitted, frozenset(filter(values.holds, literals)))

    def _rest(self, omitted: Omissions) -> Scenario:
        scenario = self._facts.scenario
        for unit, task in omitted.tasks:
            scenario = without_task(scenario, unit, task)
        rest = without_trains(scenario, omitted.arrivals, omitted.departures)
        if self._may_remain and not may_remain(rest):  # a failed unit has been turned away
            rest = evolve(rest, rules=evolve(rest.rules, units_may_remain=True))
        return evolve(rest, final=(*rest.final, *self._staying(omitted.units, rest.final)))

    def _staying(self, names: tuple[str, ...], final: Iterable[FinalTrain]) -> Iterator[FinalTrain]:
        """Make final trains of the units that stay behind, on tracks that they can reach: dead ends if
        possible.
        """
        facts, instance = self._facts, self._facts.instance
        room = Counter(instance.room)
        for train in final:
            room[train.track] -= sum(millimetres(slot.type.length) for slot in train.slots)
        taken = {sink.name for sink in instance.sinks}
        for source in instance.sources:
            for stays, group in itertools.groupby(source.units, lambda unit: unit.name in names):
                if not stays:
                    continue
                units = list(group)
                length = sum(millimetres(unit.type.length) for unit in units)
                tracks = [
                    t for t in instance.parking if all(facts.at_work(u, [t]) is not None for u in units)
                ]
                track = max(
                    tracks or [source.track],
                    key=lambda t: (
                        room[t] >= length and self._is_open(t, source.time),
                        self._is_quiet(t) + 2 * self._rng.random(),
                    ),
                )
                room[track] -= length
                name = f"staying {units[0].name}"
                while name in taken:
                    name += "'"
                slots = tuple(Slot(type=unit.type, unit=unit.name) for unit in units)
                yield FinalTrain(name=name, track=track, slots=slots)

    def _is_open(self, name: str, time: int) -> bool:
        blocked = self._facts.with_all_obstacles.blocked
        return blocked.next_free(name, time, self._facts.scenario.end - time) == time

    def _is_quiet(self, name: str) -> bool:
        track = self._facts.instance.yard.track(name)
        return None in (track.a, track.b) and all(
            train.track != name for train in self._facts.instance.timetable
        )
