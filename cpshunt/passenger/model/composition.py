"""Which blocks exist and where they go: matching, splitting and coupling."""

from __future__ import annotations

import itertools
from collections import defaultdict

from cpshunt.engine.formula import FALSE, TRUE, Integer, Literal, constant, indicator, truth
from cpshunt.passenger.model.movement import add_life, at_last_stay, pick_exit, source_position
from cpshunt.passenger.model.trains import Block, Inbound, Outbound, Sink, Source, Target, Train
from cpshunt.passenger.model.variables import Entry, Exit, Life, Model, Span, new_span
from cpshunt.passenger.yard import Side


def add_trains(model: Model) -> None:
    _Composition(model).build()


class _Composition:
    def __init__(self, model: Model) -> None:
        self._model, self._formula, self._site = model, model.formula, model.site
        self._freedom = model.domain.trains
        self._present = self._cover_units()
        self._targets = self._fill_slots()
        self._exits = self._sink_exits()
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
            self._add_inbound(self._site.inbound[source], literals)
        for sink, literals in parts.items():
            self._add_outbound(self._site.outbound[sink], literals)
        for block in self._present:
            self._add_block(block)
        for sink in parts:
            self._order_parts(sink)

    def _cover_units(self) -> dict[Block, Literal]:
        """Each unit is in one block, or pays to be left out."""
        formula, ejection = self._formula, self._model.domain.ejection
        blocks = [train for train in self._freedom if isinstance(train, Block)]
        holders = defaultdict(list)
        for block in blocks:
            for unit in block.units:
                holders[unit.name].append(block)
        certain = {found[0] for unit, found in holders.items() if len(found) == 1 and unit not in ejection}
        present = {block: TRUE if block in certain else formula.boolean() for block in blocks}
        for name, found in holders.items():
            literals = [present[block] for block in found]
            if name in ejection:
                formula.at_most_one(literals)
                self._model.charge(~formula.any_of(literals), ejection[name])
            else:
                formula.exactly_one(literals)
        for block in blocks:
            formula.hint_boolean(present[block], self._freedom[block].was is not None)
        if (most := self._model.domain.most_ejected) is not None:
            absent = [indicator(~present[block]) for block in blocks if self._freedom[block].was]
            formula.sum_between(absent, 0, most)
        return present

    def _fill_slots(self) -> dict[Block, dict[Target, Literal]]:
        """There are as many slots as units, so all are filled once every unit has its own."""
        targets = {}
        takers = defaultdict(list)
        for block, present in self._present.items():
            choices = self._freedom[block].targets
            targets[block] = dict(zip(choices, self._formula.one_of(len(choices), present), strict=True))
            for target, chosen in targets[block].items():
                for slot in block.slots(target):
                    takers[target.sink, slot].append(chosen)
        for literals in takers.values():
            self._formula.at_most_one(literals)
        return targets

    def _sink_exits(self) -> dict[Sink, Exit]:
        """Trains that remain are taken to leave by the A end after the horizon, which orders them."""
        formula = self._formula
        exits = {}
        remaining = [sink for sink in self._site.sinks if sink.exit is None]
        for sink in self._site.sinks:
            time = constant(sink.time)
            if sink.exit:
                exits[sink] = Exit(time, time, time, truth(sink.exit is Side.B), truth(sink.exit is Side.B))
            else:
                leave = formula.integer(sink.time + 1, sink.time + len(remaining))
                exits[sink] = Exit(time, leave, leave.plus(1), FALSE, formula.boolean())
        ordered = [(sink.position, sink) for sink in remaining if sink.position is not None]
        for (low, first), (high, second) in itertools.permutations(ordered, 2):
            if first.track == second.track and low < high:
                formula.at_most(exits[first].left, exits[second].leave)
        return exits

    def _add_inbound(self, train: Inbound, pieces: list[Literal]) -> None:
        formula, source = self._formula, train.source
        present = formula.any_of(pieces)
        split = self._joint(train, present, pieces, train.cut_seconds, self._site.scenario.weights.split)
        heading_b = formula.boolean()
        final = Exit(split.start, split.start, split.start, heading_b, heading_b)
        life = add_life(self._model, train, present, {source.track: present}, self._arrival(source), final)
        life.joint = split
        for track, here in life.ends.items():
            if track not in self._site.parking:
                formula.clause(~here)
        enter = at_last_stay(formula, life, lambda entry: entry.enter)
        position = at_last_stay(formula, life, lambda entry: entry.position)
        self._after_split[source] = Entry(enter, split.end, position, heading_b, life.flipped)

    def _add_outbound(self, train: Outbound, parts: list[Literal]) -> None:
        formula, sink, freedom = self._formula, train.sink, self._freedom[train]
        present = formula.any_of(parts)
        coupling = self._joint(
            train, present, parts, train.join_seconds, self._site.scenario.weights.coupling
        )
        may_flip = sink.either_order or any(route.mirrors for leg in freedom.legs for route in leg.routes)
        flipped = formula.boolean() if may_flip else FALSE
        first = Entry(coupling.start, coupling.end, constant(0), formula.boolean(), flipped)
        starts = dict(zip(freedom.starts, formula.one_of(len(freedom.starts), present), strict=True))
        life = add_life(self._model, train, present, starts, first, self._exits[sink])
        life.joint = coupling
        formula.clause(~present, life.ends.get(sink.track, FALSE))
        if not sink.either_order:
            formula.clause(~present, ~life.flipped)
        if self._site.leaves_with_another(sink):
            # With equal leaving times, the crossing rule would let the other train stand between the parts.
            formula.clause(~present, ~life.stays[0].last)
        self._slot_positions[sink] = defaultdict(list)

    def _joint(self, train: Train, present: Literal, parts: list[Literal], seconds: int, cost: int) -> Span:
        """A split or a coupling: one operation fewer than there are parts, one after another."""
        formula, freedom = self._formula, self._freedom[train]
        most = min(len(parts), len(train.types)) - 1
        span = new_span(formula, *freedom.window, seconds, most * seconds)
        if most > 1:
            used = [indicator(part, -seconds) for part in parts]
            formula.sum_between([span.size, *used], -seconds, most * seconds, present)
        self._model.hold_driver(span, present)
        self._model.charge(present, -cost)
        for part in parts:
            self._model.charge(part, cost)
        if freedom.was and freedom.was.joint:
            formula.hint(span.start, freedom.was.joint.start)
        return span

    def _arrival(self, source: Source) -> Entry:
        heading_b = self._formula.boolean() if source.entry is None else truth(source.entry is Side.A)
        time = constant(source.time)
        return Entry(time, time, source_position(self._site, source), heading_b, FALSE)

    def _add_block(self, block: Block) -> None:
        formula, present, targets = self._formula, self._present[block], self._targets[block]
        given = {target: TRUE if len(targets) == 1 else chosen for target, chosen in targets.items()}
        exits = [(given[target], self._block_exit(block, target)) for target in targets]
        if not exits:
            return
        starts, first = self._block_start(block)
        life = add_life(self._model, block, present, starts, first, pick_exit(formula, exits))
        life.targets = targets
        coupled = defaultdict(list)
        for target, chosen in targets.items():
            if block.is_coupled(target):
                coupled[target.sink].append(given[target])
            else:
                formula.clause(~chosen, life.ends.get(target.sink.track, FALSE))
                if target.backward is not None:
                    formula.same(life.flipped, truth(target.backward), chosen)
        for sink, literals in coupled.items():
            joins = formula.any_of(literals)
            for stay in life.stays:
                stay.joins[sink] = formula.all_of(stay.last, joins)
        if coupled:
            self._bring_to_coupling(block, life)

    def _block_start(self, block: Block) -> tuple[dict[str, Literal], Entry]:
        formula, source, present = self._formula, block.source, self._present[block]
        if not block.is_cut:
            return {source.track: present}, self._arrival(source)
        parent, entry = self._model.lives[self._site.inbound[source]], self._after_split[source]
        tracks = [track for track in self._freedom[block].starts if track in parent.ends]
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
        if not block.is_coupled(target):
            return self._exits[target.sink]
        joined = self._model.lives[self._site.outbound[target.sink]].stays[0]
        return joined.exit._replace(due=joined.entry.enter, heading_b=joined.entry.heading_b)

    def _bring_to_coupling(self, block: Block, life: Life) -> None:
        formula = self._formula
        position = at_last_stay(formula, life, lambda entry: entry.position)
        for target, chosen in life.targets.items():
            if not block.is_coupled(target):
                continue
            joined = self._model.lives[self._site.outbound[target.sink]].stays[0]
            for track, here in life.ends.items():
                formula.clause(~chosen, ~here, joined.tracks.get(track, FALSE))
            for track, here in joined.tracks.items():
                formula.clause(~chosen, ~here, life.ends.get(track, FALSE))
            if target.backward is not None:
                flipped = joined.entry.flipped
                formula.same(life.flipped, ~flipped if target.backward else flipped, chosen)
            self._slot_positions[target.sink][target.offset].append((chosen, position))

    def _order_parts(self, sink: Sink) -> None:
        """The parts stand in the order of their slots. The crossing rule keeps others from between them."""
        formula = self._formula
        flipped = self._model.lives[self._site.outbound[sink]].stays[0].entry.flipped
        heads = [
            (formula.any_of(chosen for chosen, _ in cases), formula.pick(cases))
            for _, cases in sorted(self._slot_positions[sink].items())
        ]
        for (first, low), (second, high) in itertools.combinations(heads, 2):
            formula.at_most(low.plus(1), high, first, second, ~flipped)
            formula.at_most(high.plus(1), low, first, second, flipped)
