"""What every plan must cost at least."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from cpshunt.engine import cpsat
from cpshunt.engine.formula import Formula, Literal
from cpshunt.passenger.model.trains import Block, Sink, Source, types_of
from cpshunt.passenger.proof.exploration import FEW_UNITS, PIECE, Exploration
from cpshunt.passenger.proof.facts import Facts, name_of
from cpshunt.passenger.proof.premises import Licence

_WORK = 0.5
_PIECES = 200


def rising_bounds(facts: Facts) -> Iterator[int]:
    """Each after a short piece of work."""
    if not facts.within(Licence.NONE):
        yield 0
        return
    skipped = _tasks_out_of_reach(facts) * facts.scenario.weights.skipped_task
    simple = sum(gateway_moves(facts))
    yield skipped + simple
    simple += _joints(facts)
    yield skipped + simple
    if 0 < len(facts.scenario.units) <= FEW_UNITS:
        exploration = Exploration(facts, frozenset(map(name_of, facts.trains)), cheapest=True)
        for _ in range(_PIECES):
            ended = exploration.advance(PIECE) is not None
            yield max(skipped + simple, exploration.bound)
            if ended:
                return


def _tasks_out_of_reach(facts: Facts) -> int:
    return sum(
        facts.at_work(unit, facts.workplaces(task)) is None for unit in facts.units for task in unit.tasks
    )


def gateway_moves(facts: Facts) -> list[int]:
    """The least costs of some moves that every plan has, all different.

    Where it can neither park nor be serviced, an arrival needs a move off its track and a departure one
    onto it. The exception is a train that the driver takes from one to the other without letting go.
    """
    site, weights = facts.site, facts.scenario.weights
    trains = [train for train in facts.trains if train.track not in site.standing]
    # The driver is free during a train that passes in no time, so such a train separates nothing.
    times = [train.time for train in trains if not facts.may_pass_through(train)]

    def may_be_one(source: Source, sink: Sink) -> bool:
        same = types_of(source.units) in (types_of(sink.slots), types_of(sink.slots)[::-1])
        return same and source.time <= sink.time and not any(source.time < t < sink.time for t in times)

    sources = [train for train in trains if isinstance(train, Source)]
    sinks = [train for train in trains if isinstance(train, Sink)]
    exempt = {
        train for source in sources for sink in sinks if may_be_one(source, sink) for train in (source, sink)
    }
    return [
        weights.move + seconds * weights.driving_second
        for train in trains
        if train not in exempt
        if (seconds := facts.network.first_move_seconds(train.track, inwards=isinstance(train, Sink)))
    ]


def _joints(facts: Facts) -> int:
    """The runs of units that a plan never parts are blocks. The fewest blocks need the fewest joints."""
    site, weights = facts.site, facts.scenario.weights
    formula = Formula()
    covers: dict[object, list[Literal]] = defaultdict(list)
    for block in (block for blocks in site.blocks.values() for block in blocks):
        facts.control.raise_if_stopped()
        for sink, offset in _places(facts, block):
            chosen = formula.boolean()
            formula.charge(chosen, weights.split * (block.span.start > 0) + weights.coupling * (offset > 0))
            for index, unit in enumerate(block.units):
                covers[unit.name].append(chosen)
                covers[sink, offset + index].append(chosen)
    for literals in covers.values():
        formula.exactly_one(literals)
    return cpsat.run(formula.to_cp_model(), facts.control, work=_WORK, linear=True).bound


def _places(facts: Facts, block: Block) -> Iterator[tuple[Sink, int]]:
    kinds = [facts.kind(unit) for unit in block.units]
    for sink in facts.site.sinks:
        for offset in range(len(sink.slots) - len(kinds) + 1):
            slots = [facts.kind(slot) for slot in sink.slots[offset : offset + len(kinds)]]
            if slots in (kinds, kinds[::-1]) and all(facts.can_fill(unit, sink) for unit in block.units):
                yield sink, offset
