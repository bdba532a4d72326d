"""A plan for as much as possible of a scenario that has none.

Each conflict that is met, and each train that the search cannot place, names things of which one must
go. A small CP-SAT model gives up the least that settles them all, and the rest is planned afresh.
"""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from random import Random
from typing import TypeVar

from attrs import evolve

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import FALSE, Formula, Literal, indicator
from cpshunt.engine.nested import Nested
from cpshunt.engine.result import Omissions, Stop
from cpshunt.passenger.attempt import Attempt, Options
from cpshunt.passenger.edits import without_task
from cpshunt.passenger.plan import Plan
from cpshunt.passenger.proof.explanation import shrunk
from cpshunt.passenger.proof.facts import Facts, Name, name_of, required
from cpshunt.passenger.scenario import FinalTrain, Scenario, Slot, Unit
from cpshunt.passenger.yard import millimetres

T = TypeVar("T")

_TRAIN, _TASK, _UNIT_LEFT = 1000, 100, 1
_SHARE_OF_TIME = 0.25
"""How much of the remaining time a selection gets to show a first plan."""


def best_effort(failed: Attempt, control: Control, options: Options) -> tuple[Plan, Omissions] | None:
    selection = _Selection(failed.scenario, control, Random(options.seed))
    attempt, hurry = failed, 1
    while True:
        if attempt.conflict:
            reason, _ = shrunk(attempt.scenario, attempt.conflict, control)
            names = [*(Name(True, n) for n in reason.arrivals), *(Name(False, n) for n in reason.departures)]
            selection.give_up_one(names, reason.tasks)
        elif attempt is not failed or attempt.inserters:
            selection.give_up_some(attempt, hurry)
            hurry *= 2
        if not (chosen := selection.choose()):
            return None
        scenario, omitted = chosen
        attempt = Attempt(scenario, _Trial(control), evolve(options, exact=False))
        attempt.run()
        if attempt.plan:
            return attempt.plan, omitted


class _Trial(Nested):
    def __init__(self, outer: Control) -> None:
        super().__init__(outer)
        self._patience = _SHARE_OF_TIME * outer.remaining

    @property
    def stopped_by(self) -> Stop | None:
        if self.progress.objective is None and self.elapsed > self._patience:
            self.stop(Stop.TIME_LIMIT)
        return super().stopped_by


class _Selection:
    def __init__(self, scenario: Scenario, control: Control, rng: Random) -> None:
        self._facts, self._rng = Facts(scenario, control), rng
        self._formula = formula = Formula()
        self._dropped = {name_of(train): formula.boolean() for train in self._facts.site.timetable}
        self._dropped |= {
            name_of(sink): formula.boolean() for sink in self._facts.site.sinks if not sink.exit
        }
        self._skipped = {(u.name, t.name): formula.boolean() for u in scenario.units for t in required(u)}
        self._stays = {unit.name: formula.boolean() for unit in scenario.units}
        for literals, price in ((self._dropped, _TRAIN), (self._skipped, _TASK), (self._stays, _UNIT_LEFT)):
            for literal in literals.values():
                formula.charge(literal, price)
        self._fill_slots()

    def _fill_slots(self) -> None:
        facts, formula = self._facts, self._formula
        fates: dict[str, list[Literal]] = defaultdict(list)
        for sink in facts.site.sinks:
            for kind, count in Counter(map(facts.kind, sink.slots)).items():
                takers = []
                for unit in facts.scenario.units:
                    suits = unit.type == kind[0] and kind[1] in (None, unit.name)
                    if suits and facts.source_of[unit.name].time <= sink.time:
                        takers.append(formula.boolean())
                        fates[unit.name].append(takers[-1])
                        if not facts.can_fill(unit, sink):
                            formula.clause(~takers[-1], *self._skips(unit))
                dropped = indicator(self._dropped[name_of(sink)], count)
                formula.sum_between([dropped, *map(indicator, takers)], count, count)
        for name, stays in self._stays.items():
            turned_away = self._dropped.get(name_of(facts.source_of[name]), FALSE)
            formula.exactly_one([*fates[name], stays, turned_away])

    def _skips(self, unit: Unit, tasks: Iterable[str] | None = None) -> list[Literal]:
        return [self._skipped[unit.name, t.name] for t in required(unit) if tasks is None or t.name in tasks]

    def give_up_one(self, names: list[Name], tasks: tuple[str, ...] | None) -> None:
        """Of these trains, or of these tasks on their units. A final train of our making has neither."""
        units = [unit for source in self._facts.sources(names) for unit in source.units]
        literals = [self._dropped[name] for name in names if name in self._dropped]
        literals += [literal for unit in units for literal in self._skips(unit, tasks)]
        if literals:
            self._formula.clause(*literals)

    def give_up_some(self, attempt: Attempt, count: int) -> None:
        """Something more, on each of the trains that the search had most trouble with."""
        inserter = min(attempt.inserters, key=lambda inserter: inserter.unplaced, default=None)
        troubles = [block.source for block in inserter.troubles] if inserter else []
        names = dict.fromkeys(
            [*map(name_of, troubles), *(Name(True, a.name) for a in attempt.scenario.arrivals)]
        )
        units = {unit.name: unit for unit in attempt.scenario.units}
        for source in itertools.islice((s for name in names for s in self._facts.sources([name])), count):
            skips = [literal for unit in source.units for literal in self._skips(units[unit.name])]
            if source.entry or skips:
                self._formula.clause(self._dropped.get(name_of(source), FALSE), *skips)

    def choose(self) -> tuple[Scenario, Omissions] | None:
        model, control = self._formula.to_cp_model(), self._facts.control
        values = cpsat.run(model, control, seed=self._rng.getrandbits(31), work=1, linear=True).values
        if values is None:
            return None

        def given_up(literals: dict[T, Literal]) -> list[T]:
            return [key for key, literal in literals.items() if values.holds(literal)]

        dropped = given_up(self._dropped)
        turned_away = {unit.name for source in self._facts.sources(dropped) for unit in source.units}
        omitted = Omissions(
            arrivals=tuple(name for incoming, name in dropped if incoming),
            departures=tuple(name for incoming, name in dropped if not incoming),
            tasks=tuple(pair for pair in given_up(self._skipped) if pair[0] not in turned_away),
            units=tuple(given_up(self._stays)),
        )
        return self._rest(omitted), omitted

    def _rest(self, omitted: Omissions) -> Scenario:
        scenario = self._facts.scenario
        for unit, task in omitted.tasks:
            scenario = without_task(scenario, unit, task)
        final = [train for train in scenario.final if train.name not in omitted.departures]
        return evolve(
            scenario,
            arrivals=tuple(train for train in scenario.arrivals if train.name not in omitted.arrivals),
            departures=tuple(train for train in scenario.departures if train.name not in omitted.departures),
            final=(*final, *self._staying(omitted.units, final)),
        )

    def _staying(self, names: tuple[str, ...], final: list[FinalTrain]) -> Iterator[FinalTrain]:
        """Units stay as they came, on a track that they can reach; dead ends are least in the way."""
        facts, site = self._facts, self._facts.site
        room = Counter(site.room)
        for train in final:
            room[train.track] -= sum(millimetres(slot.type.length) for slot in train.slots)
        taken = {sink.name for sink in site.sinks}
        for source in site.sources:
            for stays, group in itertools.groupby(source.units, lambda unit: unit.name in names):
                if not stays:
                    continue
                units = list(group)
                length = sum(millimetres(unit.type.length) for unit in units)
                tracks = [t for t in site.parking if all(facts.at_work(u, [t]) is not None for u in units)]
                track = max(
                    tracks or [source.track],
                    key=lambda t: (room[t] >= length, self._is_quiet(t) + 2 * self._rng.random()),
                )
                room[track] -= length
                name = f"staying {units[0].name}"
                while name in taken:
                    name += "'"
                slots = tuple(Slot(type=unit.type, unit=unit.name) for unit in units)
                yield FinalTrain(name=name, track=track, slots=slots)

    def _is_quiet(self, name: str) -> bool:
        track = self._facts.site.yard.track(name)
        return None in (track.a, track.b) and all(train.track != name for train in self._facts.site.timetable)
