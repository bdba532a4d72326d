"""Steers the ordinary search, so that it keeps the past and the pins and changes little."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from attrs import evolve

from cpshunt.engine.formula import FALSE, TRUE, Literal
from cpshunt.passenger.cpsat.block.domain import TrainDomain
from cpshunt.passenger.cpsat.block.variables import Life, Model
from cpshunt.passenger.instance.trains import Block, Outbound, Target, Train
from cpshunt.passenger.lns.guide import Guide
from cpshunt.passenger.modes.replan import leeway
from cpshunt.passenger.modes.replan.assembly import assemble
from cpshunt.passenger.modes.replan.earlier import Earlier
from cpshunt.passenger.modes.replan.freezing import await_slow_services, freeze, freeze_traffic
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.passenger.modes.replan.prices import Prices, charge_changes
from cpshunt.passenger.schedule import Schedule


class Steering(Guide):
    """Without `prices` there is no earlier plan, and only the pins count."""

    def __init__(self, earlier: Earlier, pins: Pins, prices: Prices | None, rng: Random) -> None:
        self._earlier, self._pins, self._prices, self._rng = earlier, pins, prices, rng
        self._stay_cancelled = set(earlier.past.earlier.cancelled) - set(pins.departures.values())

    def targets(self, block: Block, targets: Sequence[Target]) -> Sequence[Target]:
        names = {self._pins.departures.get(unit.name) for unit in block.units} - {None}
        if len(self._pinned_tracks(block)) > 1:
            return []
        return [
            target
            for target in targets
            if self._earlier.allows(block, target)
            and not (target.sink.cancellable and target.sink.name in self._stay_cancelled)
            and all(target.sink.exit and target.sink.name == name for name in names)
        ]

    def freedom(self, train: Train, freedom: TrainDomain, *, freed: bool) -> TrainDomain:
        if freedom.droppable is not None:
            freedom = evolve(freedom, droppable={*freedom.droppable, *self._earlier.given_up(train)})
        if not freed:
            return leeway.sliding(self._earlier, train, freedom)
        tracks = self._pinned_tracks(train)
        if self._prices is None and not tracks:
            return freedom
        return evolve(leeway.loosened(self._earlier, train, freedom, tracks, self._rng), rents={})

    def may_eject(self, block: Block) -> bool:
        frozen = self._earlier.frozen(block)
        return not (frozen and frozen.complete)

    def extend(self, model: Model) -> None:
        for train, life in model.lives.items():
            if self._prices:
                freeze(model, self._earlier, life)
                given_up = self._earlier.given_up(train)
                for service in (service for service in life.services if service.job.task in given_up):
                    model.formula.clause(~service.done)
            for track in self._pinned_tracks(train) if isinstance(train, Block) else ():
                _stop_longest_on(model, life, track)
        if self._prices:
            freeze_traffic(model, self._earlier)
            await_slow_services(model, self._earlier)
            charge_changes(model, self._earlier, self._prices)

    def price(self, schedule: Schedule) -> int:
        earlier = self._earlier
        return self._prices.of_plan(earlier.past.earlier, assemble(earlier, schedule)) if self._prices else 0

    def _pinned_tracks(self, train: Train) -> list[str]:
        tracks = self._pins.tracks
        if isinstance(train, Outbound):
            return []
        return sorted({tracks[unit.name] for unit in train.units if unit.name in tracks})


def _stop_longest_on(model: Model, life: Life, track: str) -> None:
    """Before its split and after its coupling, too, the block stands nowhere else for longer."""
    formula, instance, block = model.formula, model.instance, life.train
    assert isinstance(block, Block)
    longest = formula.integer(0, instance.scenario.end - instance.scenario.start)
    lives: list[tuple[Life, Literal]] = [(life, TRUE)]
    if block.is_cut:
        lives.append((model.lives[instance.inbound[block.source]], life.present))
    lives += [
        (model.lives[instance.outbound[t.sink]], c) for t, c in life.targets.items() if block.is_coupled(t)
    ]
    horizon, witnesses = instance.scenario.end - instance.scenario.start + len(instance.sinks) + 1, []
    for each, applies in lives:
        for stay in each.stays:
            there, margin = stay.tracks.get(track, FALSE), longest.times(-1)
            at_most = [stay.exit.leave, stay.entry.enter.times(-1), margin]
            formula.sum_between(at_most, -2 * horizon, 0, applies, stay.real, ~there)
            if there != FALSE:
                witnesses.append(witness := formula.boolean())
                formula.clause(~witness, there)
                formula.clause(~witness, applies)
                at_least = [stay.exit.due, stay.entry.ready.times(-1), margin]
                formula.sum_between(at_least, 0, horizon, witness)
    formula.clause(~life.present, *witnesses)
