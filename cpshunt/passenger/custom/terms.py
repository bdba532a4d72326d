"""The block model in the terms of a plan: each unit's stays, each move, each service, and the matching.

The block model has a stay for each train and none within a saw movement, and its trains change at a split or
coupling. Each term here stands for exactly one item of the plan that a solution gives.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from cpshunt.engine.formula import FALSE, TRUE, Integer, Literal, constant
from cpshunt.passenger.cpsat.block.flow import at_last_stay
from cpshunt.passenger.cpsat.block.services import service_tracks
from cpshunt.passenger.cpsat.block.variables import Leg, Model, TrainVars, grouped
from cpshunt.passenger.instance.routes import Path
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Sink, Train
from cpshunt.passenger.schedule import Drive, move_times


class Timed(NamedTuple):
    """Something that may happen, under a `name` that is unique in the model."""

    name: str
    present: Literal
    start: Integer
    end: Integer


class StayTerm(NamedTuple):
    unit: str
    timed: Timed
    tracks: Mapping[str, Literal]


class MoveTerm(NamedTuple):
    units: Mapping[str, Literal]
    timed: Timed
    paths: Mapping[Path, Literal]


class ServiceTerm(NamedTuple):
    units: Mapping[str, Literal]
    timed: Timed
    tracks: Mapping[str, Literal]
    task: str
    resources: Mapping[str, Literal]


class Terms:
    """Adds to the formula of a model what the terms need. No train may be left out of that model."""

    def __init__(self, model: Model) -> None:
        self._model, self._formula = model, model.formula
        takers: dict[Sink, dict[str, list[Literal]]] = defaultdict(lambda: defaultdict(list))
        for block, targets in model.targets.items():
            for target, chosen in targets.items():
                for unit in block.units:
                    takers[target.sink][unit.name].append(chosen)
        self.matching = {
            sink: {unit: self._formula.any_of(literals) for unit, literals in units.items()}
            for sink, units in takers.items()
        }
        self.stays: list[StayTerm] = []
        self.moves: list[MoveTerm] = []
        self.services: list[ServiceTerm] = []
        for train_vars in model.trains.values():
            if train_vars.present != FALSE:
                self._add_train(train_vars)

    def _add_train(self, train_vars: TrainVars) -> None:
        train, name = train_vars.train, _name_of(train_vars.train)
        units = {unit.name: TRUE for unit in train.units}
        if isinstance(train, Outbound):
            units = self.matching[train.sink]
        for timed, tracks in self._stops(train_vars, name):
            self._add_stay(units, timed, tracks)
        for number, leg in enumerate(train_vars.legs, 1):
            moves = list(self._moves(train, leg, f"{name} drive {number}"))
            self.moves += [
                MoveTerm(self._given(units, timed.present), timed, paths) for timed, paths in moves
            ]
            for (before, _), (after, paths) in pairwise(moves):
                tracks = grouped(self._formula, ((p[0], taken) for p, taken in paths.items()), after.present)
                timed = Timed(f"{before.name} reversal", after.present, before.end, after.start)
                self._add_stay(units, timed, tracks)
        for service in train_vars.services:
            timed = Timed(f"{name} {service.task.name}", service.done, service.span.start, service.span.end)
            resources = grouped(self._formula, ((r.name, on) for _, r, on in service.options), service.done)
            tracks, served = service_tracks(self._model, service), self._given(units, service.done)
            self.services.append(ServiceTerm(served, timed, tracks, service.task.name, resources))

    def _stops(self, train_vars: TrainVars, name: str) -> Iterator[tuple[Timed, Mapping[str, Literal]]]:
        """The stays between a train's drives. Those on which it is split or coupled count for its blocks."""
        formula, train = self._formula, train_vars.train
        for index, stay in enumerate(train_vars.stays):
            present, start = stay.real, stay.entry.ready
            if isinstance(train, Inbound):
                present = formula.all_of(stay.real, ~stay.last)
            elif isinstance(train, Block) and train.is_cut and not index:
                inbound = self._model.trains[self._model.instance.inbound[train.source]]
                start = at_last_stay(formula, inbound, lambda entry: entry.ready)
            if stay.occupies and present != FALSE:
                end = self._within_horizon(stay.exit.leave)
                yield Timed(f"{name} stay {index + 1}", present, start, end), stay.occupies

    def _within_horizon(self, time: Integer) -> Integer:
        """In the block model, a train that remains leaves just after the end of the scenario."""
        formula, end = self._formula, constant(self._model.instance.scenario.end)
        if time.high <= end.low or time.low >= end.low:
            return time if time.high <= end.low else end
        inside = formula.implies_at_most(time, end)
        formula.at_most(end.plus(1), time, ~inside)
        return formula.pick([(inside, time), (~inside, end)])

    def _moves(self, train: Train, leg: Leg, name: str) -> Iterator[tuple[Timed, Mapping[Path, Literal]]]:
        formula, yard = self._formula, self._model.instance.yard
        for number, move in enumerate(leg.movements, 1):
            timed = Timed(f"{name} move {number}", move.paths.on, move.span.start, move.span.end)
            yield timed, dict(move.paths.options)
        if leg.movements:
            return
        offsets = {route: move_times(yard, train, Drive(route, 0, 0)) for route, _ in leg.options}
        for index in range(max(map(len, offsets.values()))):
            options = [(route, taken) for route, taken in leg.options if len(route.moves) > index]
            on = leg.on if len(options) == len(leg.options) else formula.any_of(x for _, x in options)
            starts, ends = [], []
            for route, taken in options:
                start, end = offsets[route][index]
                starts.append((leg.span.start.plus(start), taken))
                ends.append((leg.span.end if index == route.reversals else leg.span.start.plus(end), taken))
            paths = grouped(formula, ((route.moves[index], taken) for route, taken in options), on)
            yield Timed(f"{name} move {index + 1}", on, self._pick(starts, on), self._pick(ends, on)), paths

    def _pick(self, options: list[tuple[Integer, Literal]], on: Literal) -> Integer:
        return self._formula.pick([(x, time) for time, x in grouped(self._formula, options, on).items()])

    def _add_stay(self, units: Mapping[str, Literal], timed: Timed, tracks: Mapping[str, Literal]) -> None:
        for unit, is_in in units.items():
            if (present := self._formula.all_of(timed.present, is_in)) != FALSE:
                own = timed._replace(name=f"unit {unit} in {timed.name}", present=present)
                self.stays.append(StayTerm(unit, own, self._given(tracks, is_in)))

    def _given(self, literals: Mapping[str, Literal], condition: Literal) -> dict[str, Literal]:
        both = ((key, self._formula.all_of(literal, condition)) for key, literal in literals.items())
        return {key: literal for key, literal in both if literal != FALSE}


def _name_of(train: Train) -> str:
    if isinstance(train, Inbound):
        return f"{train.source.name} before its split"
    if isinstance(train, Outbound):
        return f"{train.sink.name} after its coupling"
    return "+".join(unit.name for unit in train.units)
