"""The matching: which blocks there are, which slots each fills, and when the departures leave."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence

from cpshunt.engine.formula import FALSE, TRUE, Integer, Literal, constant, indicator, truth
from cpshunt.passenger.cpsat.block.domain import TrainDomain
from cpshunt.passenger.cpsat.block.variables import Event, Exit, Model
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance.trains import Block, Sink, Source


def add_assignment(model: Model) -> None:
    """Fills in the model's `present`, `targets`, `served`, `late`, `exits` and `events`."""
    _cover_units(model)
    _choose_targets(model)
    _fill_slots(model)
    _time_sinks(model)
    _list_events(model)


def _cover_units(model: Model) -> None:
    """Each unit is in exactly one block, or pays to be left out."""
    formula, domains, ejection = model.formula, model.domain.trains, model.domain.ejection
    blocks = [train for train in domains if isinstance(train, Block)]
    holders = defaultdict(list)
    for block in blocks:
        for unit in block.units:
            holders[unit.name].append(block)
    certain = {found[0] for unit, found in holders.items() if len(found) == 1 and unit not in ejection}
    present = model.present = {block: TRUE if block in certain else formula.boolean() for block in blocks}
    for name, found in holders.items():
        literals = [present[block] for block in found]
        if name in ejection:
            formula.at_most_one(literals)
            model.charge(~formula.any_of(literals), ejection[name])
        else:
            formula.exactly_one(literals)
    for block in blocks:
        formula.hint_boolean(present[block], domains[block].was is not None)
    if (most := model.domain.most_ejected) is not None:
        formula.sum_between([indicator(~present[block]) for block in blocks if domains[block].was], 0, most)


def _choose_targets(model: Model) -> None:
    """Each block that is present takes exactly one target."""
    for block, present in model.present.items():
        choices, was = model.domain.trains[block].targets, model.domain.trains[block].was
        model.targets[block] = dict(zip(choices, model.formula.one_of(len(choices), present), strict=True))
        if was and len(choices) > 1:
            for target, chosen in model.targets[block].items():
                model.formula.hint_boolean(chosen, target == was.target)


def _fill_slots(model: Model) -> None:
    """No slot is taken twice. A sink that is due has all its slots taken, or is cancelled."""
    formula, weights, due = model.formula, model.instance.scenario.weights, model.domain.due or ()
    takers: dict[Sink, dict[int, list[Literal]]] = {sink: defaultdict(list) for sink in due}
    for block, choices in model.targets.items():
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


def _time_sinks(model: Model) -> None:
    """Each departure leaves at its time, or late, and the final trains stand in their order.

    A train that stays is taken to leave by the A end after the horizon. The crossing rule then orders it.
    """
    formula, exits = model.formula, model.exits
    takers: dict[Sink, list[TrainDomain]] = defaultdict(list)
    for block, targets in model.targets.items():
        for target in targets:
            takers[target.sink].append(model.domain.trains[block])
    remaining = [sink for sink in takers if sink.exit is None]
    for sink, domains in takers.items():
        if sink.exit:
            time, exits_b = _leaving_time(model, sink, domains), truth(sink.exit is Side.B)
            idle = constant(sink.time - sink.stand) if sink.stand else time
            exits[sink] = Exit(time, time, time, exits_b, exits_b, time, idle)
        else:
            time, leave = constant(sink.time), formula.integer(sink.time + 1, sink.time + len(remaining))
            exits[sink] = Exit(time, leave, leave.plus(1), FALSE, formula.boolean(), time, time)
    ordered = [(sink.position, sink) for sink in remaining if sink.position is not None]
    for (low, first), (high, second) in itertools.permutations(ordered, 2):
        if first.track == second.track and low < high:
            formula.at_most(exits[first].left, exits[second].leave)


def _leaving_time(model: Model, sink: Sink, takers: Sequence[TrainDomain]) -> Integer:
    """When the departure leaves. It may be as late as the domain of any of its `takers` allows."""
    if not sink.most_late:
        return constant(sink.time)
    least, most = (min(sink.most_late, max(ends)) for ends in zip(*(f.late for f in takers), strict=True))
    late = model.late[sink] = model.formula.integer(least, most)
    model.charge_minutes(late, model.instance.scenario.weights.late_minute or 0, model.served[sink])
    before = [f.was.late for f in takers if f.was and f.was.target and f.was.target.sink is sink]
    model.formula.hint(late, max(before, default=0))
    return late.plus(sink.time)


def _list_events(model: Model) -> None:
    """List the arrivals and departures near the window, for the families that keep moves clear of them.

    A departure that has no train yet is listed too, unless it may be late or cancelled.
    """
    instance = model.instance
    near = model.window.widened(instance.scenario.rules.buffer_seconds)
    for event in instance.timetable:
        if isinstance(event, Source):
            if near.meets(event.time, event.time):
                model.events.append(Event(instance.inbound[event], event.track, constant(event.time), TRUE))
        elif near.meets(event.time, event.time + event.most_late):
            on = model.served.get(event, FALSE) if event.cancellable or event.most_late else TRUE
            time = model.exits[event].leave if event in model.exits else constant(event.time)
            if on != FALSE:
                model.events.append(Event(instance.outbound[event], event.track, time, on))
