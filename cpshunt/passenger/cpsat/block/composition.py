"""The trains of the model, and how they connect: sources are split into blocks, and blocks are coupled."""

from __future__ import annotations

import itertools
from collections import defaultdict

from cpshunt.engine.formula import FALSE, TRUE, Integer, Literal, constant, indicator, truth
from cpshunt.passenger.cpsat.block.flow import add_train, at_last_stay, pick_exit, source_position
from cpshunt.passenger.cpsat.block.variables import Duty, Entry, Exit, Model, TrainVars, fixed_span, new_span
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Sink, Source, Target, Train


def add_trains(model: Model) -> None:
    """Each train gets its legs and stays. It begins at its source or split, and ends at its target."""
    _Composition(model).build()


class _Composition:
    def __init__(self, model: Model) -> None:
        self._model, self._formula, self._instance = model, model.formula, model.instance
        self._domains, self._present = model.domain.trains, model.present
        self._targets, self._exits = model.targets, model.exits
        self._after_split: dict[Source, Entry] = {}
        self._slot_positions: dict[Sink, dict[int, list[tuple[Literal, Integer]]]] = {}

    def build(self) -> None:
        pieces: dict[Source, list[Literal]] = defaultdict(list)
        parts: dict[Sink, list[Literal]] = defaultdict(list)
        for block, present in self._present.items():
            if block.is_cut:
                pieces[block.source].append(present)
            for target, chosen in self._targets[block].items():
                if block.is_coupled(target):
                    parts[target.sink].append(chosen)
        for source, literals in pieces.items():
            self._add_inbound(self._instance.inbound[source], literals)
        for sink, literals in parts.items():
            self._add_outbound(self._instance.outbound[sink], literals)
        for block in self._present:
            self._add_block(block)
        for sink in parts:
            self._order_parts(sink)
        self._pin_settled_recompositions()

    def _add_inbound(self, train: Inbound, pieces: list[Literal]) -> None:
        """A source that is split is driven whole to a parking track, and split there."""
        formula, source = self._formula, train.source
        present = formula.any_of(pieces)
        duty = self._recomposition(
            train, present, pieces, train.split_seconds, self._instance.scenario.weights.split
        )
        split = duty.span
        heading_b = formula.boolean()
        final = Exit(split.start, split.start, split.start, heading_b, heading_b, split.start, split.start)
        train_vars = add_train(
            self._model, train, present, {source.track: present}, self._arrival(source), final
        )
        train_vars.recomposition, train_vars.duty = split, duty
        duty.origins = duty.destinations = train_vars.ends.items()
        for track, here in train_vars.ends.items():
            if track not in self._instance.parking:
                formula.clause(~here)
        enter = at_last_stay(formula, train_vars, lambda entry: entry.enter)
        position = at_last_stay(formula, train_vars, lambda entry: entry.position)
        self._after_split[source] = Entry(enter, split.end, position, heading_b, train_vars.flipped, enter)

    def _add_outbound(self, train: Outbound, parts: list[Literal]) -> None:
        """A train that is coupled is then driven to its sink, and gets there the right way round."""
        formula, sink, train_domain = self._formula, train.sink, self._domains[train]
        present = formula.any_of(parts)
        duty = self._recomposition(
            train, present, parts, train.coupling_seconds, self._instance.scenario.weights.coupling
        )
        coupling = duty.span
        may_flip = sink.either_order or any(
            route.mirrors for leg in train_domain.legs for route in leg.routes
        )
        flipped = formula.boolean() if may_flip else FALSE
        first = Entry(coupling.start, coupling.end, constant(0), formula.boolean(), flipped, coupling.start)
        starts = dict(
            zip(train_domain.starts, formula.one_of(len(train_domain.starts), present), strict=True)
        )
        train_vars = add_train(self._model, train, present, starts, first, self._exits[sink])
        train_vars.recomposition, train_vars.duty = coupling, duty
        duty.origins = duty.destinations = starts.items()
        formula.clause(~present, train_vars.ends.get(sink.track, FALSE))
        if not sink.either_order:
            formula.clause(~present, ~train_vars.flipped)
        if self._instance.leaves_with_another(sink):
            # With equal leaving times, the crossing rule would let the other train stand between the parts.
            formula.clause(~present, ~train_vars.stays[0].last)
        self._slot_positions[sink] = defaultdict(list)

    def _recomposition(
        self, train: Train, present: Literal, parts: list[Literal], seconds: int, cost: int
    ) -> Duty:
        """A split or coupling takes a driver, and `seconds` and `cost` for each part beyond the first."""
        formula, train_domain = self._formula, self._domains[train]
        most = min(len(parts), len(train.types)) - 1
        was = train_domain.was.recomposition if train_domain.was else None
        settled = was == train_domain.window
        span = (
            fixed_span(*train_domain.window)
            if settled
            else new_span(formula, *train_domain.window, seconds, most * seconds)
        )
        self._model.confine(span, train_domain.window, present)
        if most > 1 or settled:
            used = [indicator(part, -seconds) for part in parts]
            formula.sum_between([span.size, *used], -seconds, span.size.high, present)
        self._model.charge(present, -cost)
        for part in parts:
            self._model.charge(part, cost)
        duty = Duty(span, present)
        if train_domain.was and was:
            formula.hint(span.start, was.start)
            duty.was, duty.settled = train_domain.was.crew, self._model.domain.is_settled(*was)
        return self._model.hold_driver(duty)

    def _arrival(self, source: Source) -> Entry:
        heading_b = self._formula.boolean() if source.entry is None else truth(source.entry is Side.A)
        time = constant(source.time)
        return Entry(
            time, time, source_position(self._instance, source), heading_b, FALSE, time, source.stand
        )

    def _add_block(self, block: Block) -> None:
        """A block ends on its sink's track the right way round, or else at its coupling."""
        formula, present, targets = self._formula, self._present[block], self._targets[block]
        given = {target: TRUE if len(targets) == 1 else chosen for target, chosen in targets.items()}
        exits = [(given[target], self._block_exit(block, target)) for target in targets]
        if not exits:
            return
        starts, first = self._block_start(block)
        train_vars = add_train(self._model, block, present, starts, first, pick_exit(self._model, exits))
        train_vars.targets = targets
        coupled = defaultdict(list)
        for target, chosen in targets.items():
            if block.is_coupled(target):
                coupled[target.sink].append(given[target])
            elif target.sink.anywhere:
                formula.clause(
                    ~chosen, *(here for t, here in train_vars.ends.items() if t in self._instance.parking)
                )
            else:
                if target.sink.exit and target.sink.time <= block.source.time:
                    formula.at_most(constant(block.source.time + 1), self._exits[target.sink].leave, chosen)
                formula.clause(~chosen, train_vars.ends.get(target.sink.track, FALSE))
                if target.backward is not None:
                    formula.same(train_vars.flipped, truth(target.backward), chosen)
        for sink, literals in coupled.items():
            joins = formula.any_of(literals)
            for stay in train_vars.stays:
                stay.joins[sink] = formula.all_of(stay.last, joins)
        if coupled:
            self._bring_to_coupling(block, train_vars)

    def _block_start(self, block: Block) -> tuple[dict[str, Literal], Entry]:
        """A block begins where its source does, or else where and as its train stood at the split."""
        formula, source, present = self._formula, block.source, self._present[block]
        if not block.is_cut:
            return {source.track: present}, self._arrival(source)
        parent, entry = self._model.trains[self._instance.inbound[source]], self._after_split[source]
        tracks = [track for track in self._domains[block].starts if track in parent.ends]
        starts = dict(zip(tracks, formula.one_of(len(tracks), present), strict=True))
        for track, here in starts.items():
            formula.clause(~here, parent.ends[track])
        from_a, from_b = block.span.start, len(source.units) - block.span.stop
        position = formula.pick(
            [(~entry.flipped, entry.position.plus(from_a)), (entry.flipped, entry.position.plus(from_b))]
        )
        heading_b = entry.heading_b
        if source.entry is None:  # it faces either way until it has moved
            heading_b = formula.boolean()
            formula.same(heading_b, entry.heading_b, ~parent.stays[0].last)
        return starts, entry._replace(position=position, heading_b=heading_b)

    def _block_exit(self, block: Block, target: Target) -> Exit:
        """How the block's last stay ends. A coupled block holds its room until the whole train leaves."""
        if not block.is_coupled(target):
            return self._exits[target.sink]
        joined = self._model.trains[self._instance.outbound[target.sink]].stays[0]
        due = joined.entry.enter
        return joined.exit._replace(due=due, idle=due, heading_b=joined.entry.heading_b)

    def _bring_to_coupling(self, block: Block, train_vars: TrainVars) -> None:
        """A block that is coupled ends on the track of the coupling, the right way round."""
        formula = self._formula
        position = at_last_stay(formula, train_vars, lambda entry: entry.position)
        for target, chosen in train_vars.targets.items():
            if not block.is_coupled(target):
                continue
            joined = self._model.trains[self._instance.outbound[target.sink]].stays[0]
            for track, here in train_vars.ends.items():
                formula.clause(~chosen, ~here, joined.tracks.get(track, FALSE))
            for track, here in joined.tracks.items():
                formula.clause(~chosen, ~here, train_vars.ends.get(track, FALSE))
            if target.backward is not None:
                flipped = joined.entry.flipped
                formula.same(train_vars.flipped, ~flipped if target.backward else flipped, chosen)
            self._slot_positions[target.sink][target.offset].append((chosen, position))

    def _order_parts(self, sink: Sink) -> None:
        """The parts stand in the order of their slots. The crossing rule keeps others from between them."""
        formula = self._formula
        flipped = self._model.trains[self._instance.outbound[sink]].stays[0].entry.flipped
        heads = [
            (formula.any_of(chosen for chosen, _ in cases), formula.pick(cases))
            for _, cases in sorted(self._slot_positions[sink].items())
        ]
        for (first, low), (second, high) in itertools.combinations(heads, 2):
            formula.at_most(low.plus(1), high, first, second, ~flipped)
            formula.at_most(high.plus(1), low, first, second, flipped)

    def _pin_settled_recompositions(self) -> None:
        """A train with blocks outside the model keeps its heading and order, on which they rely."""
        for train, train_vars in self._model.trains.items():
            if was := self._model.domain.rest.get(train):
                first = train_vars.stays[0].entry
                self._formula.same(first.heading_b, truth(was.heading is Side.B), train_vars.present)
                self._formula.same(first.flipped, truth(was.flipped), train_vars.present)
                for stay, visit in zip(train_vars.stays, was.visits, strict=True):
                    turns = self._formula.differ(stay.entry.heading_b, stay.exit.heading_b)
                    self._formula.same(turns, truth(visit.turn is not None), train_vars.present)
