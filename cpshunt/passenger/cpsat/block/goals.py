"""What the departures get, and what it costs if they are cancelled, late or not as planned."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from cpshunt.engine.formula import TRUE, Integer, Literal, constant
from cpshunt.passenger.cpsat.block.domain import TrainDomain
from cpshunt.passenger.cpsat.block.variables import Model
from cpshunt.passenger.instance.trains import Block, Sink, Target


def fill_sinks(model: Model, targets: Mapping[Block, Mapping[Target, Literal]]) -> None:
    """No slot is taken twice. A sink that is due has all its slots taken, or is cancelled."""
    formula, weights, due = model.formula, model.instance.scenario.weights, model.domain.due or ()
    takers: dict[Sink, dict[int, list[Literal]]] = {sink: defaultdict(list) for sink in due}
    for block, choices in targets.items():
        for target, chosen in choices.items():
            for slot in block.slots(target):
                takers.setdefault(target.sink, defaultdict(list))[slot].append(chosen)
            model.charge(chosen, -weights.changed_match * block.planned_for(target.sink))
    for sink, slots in takers.items():
        if sink in due:
            served = formula.any_of(slots[0]) if sink.cancellable else TRUE
            for slot in range(len(sink.slots)):
                formula.exactly_one([*slots[slot], ~served])
            model.charge(~served, weights.cancelled_departure or 0)
        else:
            served = formula.any_of(chosen for literals in slots.values() for chosen in literals)
            for literals in slots.values():
                formula.at_most_one(literals)
        model.served[sink] = served
        model.charge(served, weights.changed_match * len(sink.planned))


def leaving_time(model: Model, sink: Sink, takers: Sequence[TrainDomain]) -> Integer:
    """A departure may be as late as any of the blocks that could take it."""
    if not sink.most_late:
        return constant(sink.time)
    least, most = (min(sink.most_late, max(ends)) for ends in zip(*(f.late for f in takers), strict=True))
    late = model.late[sink] = model.formula.integer(least, most)
    model.charge_minutes(late, model.instance.scenario.weights.late_minute or 0, model.served[sink])
    before = [f.was.late for f in takers if f.was and f.was.target and f.was.target.sink is sink]
    model.formula.hint(late, max(before, default=0))
    return late.plus(sink.time)
