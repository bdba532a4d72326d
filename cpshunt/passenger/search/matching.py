"""Which blocks the sources are cut into and where each goes, decided without regard to other trains."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import TypeAlias

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Formula, Literal
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.model.trains import Block, Sink, Target
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.search.guide import UNGUIDED, Guide

Matching: TypeAlias = dict[Block, Target]

_WORK = 1.0


def match(
    site: Site,
    geography: Geography,
    price: Callable[[Block, Target], int],
    control: Control,
    seed: int,
    guide: Guide = UNGUIDED,
) -> Matching | None:
    """A cheap matching that gives every unit a slot, or None if there is none."""
    formula = Formula()
    choices: dict[tuple[Block, Target], Literal] = {}
    covers: dict[object, list[Literal]] = {unit.name: [] for unit in site.scenario.units}
    covers |= {(sink, slot): [] for sink in site.sinks for slot in range(len(sink.slots))}
    mirrored: dict[Sink, Literal] = defaultdict(formula.boolean)
    for blocks in site.blocks.values():
        for block in blocks:
            control.raise_if_stopped()
            for target in guide.targets(block, geography.targets(block)):
                flips = geography.flips(block, target.sink.track)
                chosen = choices[block, target] = formula.boolean()
                formula.charge(chosen, price(block, target))
                for unit in block.units:
                    covers[unit.name].append(chosen)
                for slot in block.slots(target):
                    covers[target.sink, slot].append(chosen)
                if target.backward is not None and len(flips) == 1:
                    turned = mirrored[target.sink]
                    formula.clause(~chosen, ~turned if target.backward in flips else turned)
    for literals in covers.values():
        formula.exactly_one(literals)
    for sink, literal in mirrored.items():
        if not sink.either_order:
            formula.clause(~literal)
    model, work = formula.to_cp_model(), _WORK
    while not (answer := cpsat.run(model, control, seed=seed, work=work, linear=True)).values:
        if answer.finished:
            return None
        work *= 4
    return {block: target for (block, target), chosen in choices.items() if answer.values.holds(chosen)}
