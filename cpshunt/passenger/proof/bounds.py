"""Lower bounds on the cost of every plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpshunt.engine import cpsat
from cpshunt.engine.formula import Formula, Literal, indicator
from cpshunt.passenger.data.yard import millimetres
from cpshunt.passenger.instance.trains import Block, Sink
from cpshunt.passenger.proof import gateways
from cpshunt.passenger.proof.argument import Evidence, model_evidence
from cpshunt.passenger.proof.assumptions import FOR_ONE_UNIT, RelaxingRule
from cpshunt.passenger.proof.facts import Facts, Kind
from cpshunt.passenger.proof.flow import flow_bounds
from cpshunt.passenger.proof.tours import SCALE, Tours

_ALLOWS_FOR = FOR_ONE_UNIT
_DEAREST = 2**40
"""A higher price is lowered to this, so that sums stay exact."""


def rising_bounds(facts: Facts) -> Iterator[int]:
    """Yield ever better bounds, each after a short piece of work.

    First come the forced moves and the tasks that must be skipped, then the cheapest matching, and then
    the flow of trains.
    """
    if not facts.relaxed_only_by(_ALLOWS_FOR):
        yield 0
        return
    bound = _tasks_out_of_reach(facts) + sum(gateways.forced_moves(facts))
    yield bound
    if len(facts.units) > facts.params.matching_units:
        return
    tours = Tours(facts)
    matching = _Matching(facts, tours)
    for count, block in enumerate((b for blocks in facts.instance.blocks.values() for b in blocks), 1):
        matching.add(block)
        if count % facts.params.blocks_per_piece == 0:
            yield bound
    bound = max(bound, matching.least_cost())
    yield bound
    yield from (max(bound, other) for other in flow_bounds(facts, tours))


def evidence(facts: Facts, cost: int) -> Evidence | None:
    """The matching with a cap below `cost`, if that leaves it no solution."""
    if not facts.relaxed_only_by(_ALLOWS_FOR) or len(facts.units) > facts.params.matching_units:
        return None
    matching = _Matching(facts, Tours(facts))
    for block in (block for blocks in facts.instance.blocks.values() for block in blocks):
        matching.add(block)
    model = matching.finished().to_cp_model(cost_at_most=SCALE * (cost - 1))
    is_proof = cpsat.is_infeasible(model, facts.control, work=facts.params.matching_work, linear=True)
    return model_evidence(model) if is_proof else None


def _tasks_out_of_reach(facts: Facts) -> int:
    """The price of the tasks that every plan skips, as their units can reach no workplace."""
    return sum(
        price
        for unit in facts.units
        for task in unit.tasks
        if (price := facts.skip_price(task)) and facts.at_work(unit, facts.workplaces(task)) is None
    )


class _Hold(NamedTuple):
    """If this option is `chosen`, a train never parks, and takes up a driver from `start` to `end`."""

    start: int
    end: int
    chosen: Literal


class _Matching:
    """A set partitioning model that covers each unit and each slot with one option.

    Any plan divides the units into blocks, which it never parts. An option sends a block to some slots, or
    lets it remain, at the least price of its split, its coupling, its lateness and its tour. Cancelling a
    departure is an option too.
    """

    def __init__(self, facts: Facts, tours: Tours) -> None:
        self._facts, self._weights, self._formula = facts, facts.scenario.weights, Formula()
        self._tours, self._gateways = tours, gateways.Gateways(facts)
        self._covers: dict[object, list[Literal]] = defaultdict(list)
        self._holds: list[_Hold] = []
        self._places: dict[tuple[Kind, ...], dict[tuple[Sink, int], None]] = defaultdict(dict)
        for sink in facts.instance.sinks:
            kinds = tuple(map(facts.kind, sink.slots))
            for offset in range(len(kinds)):
                for run in (kinds[offset:stop] for stop in range(offset + 1, len(kinds) + 1)):
                    self._places[run][sink, offset] = self._places[run[::-1]][sink, offset] = None
            if not facts.is_certain(sink):
                price = SCALE * (self._weights.cancelled_departure or 0)
                self._option(price, [(sink, index) for index in range(len(kinds))])

    def add(self, block: Block) -> None:
        """Add the options of one block."""
        facts, weights, tours = self._facts, self._weights, self._tours
        facts.control.raise_if_stopped()
        names, cut = [unit.name for unit in block.units], SCALE * weights.split * (block.span.start > 0)
        shared = tours.request(block, by_way_of=facts.instance.parking)
        unshared = tours.request(block, alone=True, by_way_of=facts.instance.standing)
        for sink, offset in self._places[tuple(map(facts.kind, block.units))]:
            if not all(facts.can_fill(unit, sink) for unit in block.units):
                continue
            covered = [*names, *((sink, offset + index) for index in range(len(names)))]
            fixed = cut + SCALE * weights.coupling * (offset > 0) + self._lateness(block, sink)
            tour = tours.to_sink(shared, sink)
            if not block.is_cut and len(names) == len(sink.slots):
                tour = _cheaper(tours.to_sink(unshared, sink), tour, weights.coupling + weights.split)
                self._hold(block, sink, fixed, tour, covered)
            if tour is not None:
                self._option(fixed + tour, covered)
        if RelaxingRule.REMAINING in facts.relaxing_rules:
            tour = tours.to_parking(shared)
            if not block.is_cut:
                tour = _cheaper(tours.to_parking(unshared), tour, weights.coupling)
            if tour is not None:
                self._option(cut + tour, [*names])

    def _hold(
        self, block: Block, sink: Sink, fixed: int, unshared: int | None, covered: Sequence[object]
    ) -> None:
        """Add the option in which a driver takes the train from its source to its sink without parking."""
        source, standing = block.source, self._facts.instance.standing
        if source.track in standing or sink.track in standing or not self._gateways.may_be_one(source, sink):
            return
        tour = self._tours.to_sink(self._tours.request(block, alone=True), sink)
        if tour is not None and (unshared is None or tour < unshared):
            chosen = self._option(fixed + tour, covered)
            self._holds.append(_Hold(self._gateways.driven(source), self._gateways.driven(sink), chosen))

    def _lateness(self, block: Block, sink: Sink) -> int:
        """The block's share, by length, of the price of the delay that it forces on the sink."""
        if not self._weights.late_minute:
            return 0
        seconds = max(0, *((self._facts.ready(unit, sink) or 0) - sink.time for unit in block.units))
        whole = sum(millimetres(slot.type.length) for slot in sink.slots)
        return SCALE * self._weights.late_minute * -(-seconds // 60) * block.length // whole

    def _option(self, price: int, covered: Sequence[object]) -> Literal:
        chosen = self._formula.boolean()
        self._formula.charge(chosen, min(price, _DEAREST))
        for thing in covered:
            self._covers[thing].append(chosen)
        return chosen

    def finished(self) -> Formula:
        """Add the constraints, once all blocks are in."""
        formula, facts = self._formula, self._facts
        for literals in self._covers.values():
            formula.exactly_one(literals)
        moments = sorted({hold.start for hold in self._holds}, reverse=True)
        for moment in moments[:: 1 + len(moments) // facts.params.driver_moments]:
            held = [indicator(hold.chosen) for hold in self._holds if hold.start <= moment < hold.end]
            formula.sum_between(held, 0, facts.drivers)
        return formula

    def least_cost(self) -> int:
        """Solve the model with presolve and without, and return the bound on which both agree."""
        facts = self._facts
        model, work = self.finished().to_cp_model(), facts.params.matching_work
        bounds = (
            cpsat.run(model, facts.control, work=work, linear=True, presolve=presolve).bound
            for presolve in (True, False)
        )
        return -(-min(bounds) // SCALE)


def _cheaper(alone: int | None, shared: int | None, joints: int) -> int | None:
    """The cheaper of two tours for a train that comes and goes whole.

    It can share moves only by splits or couplings of its own, which cost `joints`. Each serves two trains, so
    it pays half.
    """
    if shared is None:
        return alone
    shared += SCALE * joints // 2
    return shared if alone is None else min(alone, shared)
