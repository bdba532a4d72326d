"""A small CP-SAT model that splits the sources into blocks and gives each a target, ignoring the tracks."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import TypeAlias

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import FALSE, TRUE, Formula, Literal
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.estimates import Estimates
from cpshunt.passenger.instance.trains import Block, Sink, Target
from cpshunt.passenger.params import MATCHING
from cpshunt.passenger.restrictions import UNRESTRICTED, Restrictions

Matching: TypeAlias = dict[Block, Target]
Price: TypeAlias = Callable[[Block, Target], int]


def match(
    instance: Instance,
    price: Price,
    control: Control,
    seed: int,
    restrictions: Restrictions = UNRESTRICTED,
    *,
    cancellation: int | None = None,
    keep: Mapping[Block, Target] | None = None,
) -> Matching | None:
    """A cheap matching that gives every unit a slot, or None if there is none. See `matching_model`."""
    is_long = instance.scenario.end - instance.scenario.start > MATCHING.long_stay
    for longest in (MATCHING.long_stay, math.inf) if is_long else (math.inf,):
        formula, choices = matching_model(
            instance, price, control, restrictions, cancellation=cancellation, keep=keep, longest=longest
        )
        model, work = formula.to_cp_model(), MATCHING.work
        while not (answer := cpsat.run(model, control, seed=seed, work=work, linear=True)).values:
            if answer.finished:
                break
            work *= 4
        if answer.values:
            return {block: target for (block, target), on in choices.items() if answer.values.holds(on)}
    return None


def matching_model(
    instance: Instance,
    price: Price,
    control: Control,
    restrictions: Restrictions = UNRESTRICTED,
    *,
    cancellation: int | None = None,
    keep: Mapping[Block, Target] | None = None,
    longest: float = math.inf,
) -> tuple[Formula, dict[tuple[Block, Target], Literal]]:
    """The model, and the literal of each way to place a block.

    Each unit is in one block, and each slot is filled once. The blocks in `keep` have their targets fixed,
    and no other waits more than `longest` seconds for a departure. A departure that may be cancelled costs
    its weight, or `cancellation` if that is given.
    """
    formula, keep = Formula(), keep or {}
    choices: dict[tuple[Block, Target], Literal] = dict.fromkeys(keep.items(), TRUE)
    for block, target in _options(instance, control, restrictions, keep):
        if target.sink.exit is None or target.sink.time - block.source.time <= longest:
            choices[block, target] = formula.boolean()
            formula.charge(choices[block, target], price(block, target))
    holders: dict[str, list[Literal]] = {unit.name: [] for unit in instance.scenario.units}
    takers: dict[tuple[Sink, int], list[Literal]] = defaultdict(list)
    for (block, target), chosen in choices.items():
        for unit in block.units:
            holders[unit.name].append(chosen)
        for slot in block.slots(target):
            takers[target.sink, slot].append(chosen)
    for literals in holders.values():
        formula.exactly_one(literals)
    if cancellation is None:
        cancellation = instance.scenario.weights.cancelled_departure or 0
    for sink in instance.sinks:
        cancelled = formula.boolean() if sink.cancellable else FALSE
        formula.charge(cancelled, cancellation)
        for slot in range(len(sink.slots)):
            formula.exactly_one([*takers[sink, slot], cancelled])
    _agree_on_order(formula, instance.estimates, choices)
    return formula, choices


def _options(
    instance: Instance, control: Control, restrictions: Restrictions, keep: Mapping[Block, Target]
) -> Iterator[tuple[Block, Target]]:
    """Each block and target that is still open beside those in `keep`."""
    units = {unit.name for block in keep for unit in block.units}
    slots = {(target.sink, slot) for block, target in keep.items() for slot in block.slots(target)}
    for block in (block for blocks in instance.blocks.values() for block in blocks):
        if units.isdisjoint(unit.name for unit in block.units):
            control.raise_if_stopped()
            for target in restrictions.targets_of(instance, block):
                if (target.sink, target.offset) not in slots:
                    yield block, target


def _agree_on_order(
    formula: Formula, estimates: Estimates, choices: Mapping[tuple[Block, Target], Literal]
) -> None:
    """The parts of a train that may leave either way round must all get there the same way round."""
    mirrored: dict[Sink, Literal] = {}
    for (block, target), chosen in choices.items():
        if target.backward is not None and len(flips := estimates.flips(block, target.sink.track)) == 1:
            if target.sink not in mirrored:
                mirrored[target.sink] = formula.boolean() if target.sink.either_order else FALSE
            turned = mirrored[target.sink]
            formula.clause(~chosen, ~turned if target.backward in flips else turned)
