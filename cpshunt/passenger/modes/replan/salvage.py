"""The largest part of the earlier plan that still holds."""

from __future__ import annotations

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.passenger.cpsat.block.build import build, read_schedule
from cpshunt.passenger.cpsat.block.domain import Domain, TrainDomain
from cpshunt.passenger.instance.trains import Block, Train
from cpshunt.passenger.lns.geography import Geography
from cpshunt.passenger.lns.guide import Guide
from cpshunt.passenger.lns.matching import Matching
from cpshunt.passenger.modes.replan.earlier import Earlier
from cpshunt.passenger.modes.replan.leeway import as_it_was
from cpshunt.passenger.schedule import Schedule

_WORK = 2.0
_LOSS = 100_000
_LOSS_FOR_GOOD = 100 * _LOSS
"""For a unit that has nothing left to decide, and so could not make way for the others later."""


def old_matching(earlier: Earlier, geography: Geography, guide: Guide) -> Matching:
    blocks = (train for train in earlier.courses if isinstance(train, Block))
    return {
        block: target
        for block in blocks
        for target in earlier.same_targets(block, guide.targets(block, geography.targets(block)))[:1]
    }


def salvage(earlier: Earlier, geography: Geography, guide: Guide, control: Control, seed: int) -> Schedule:
    """A conflict-free schedule for the blocks that can drive exactly as they did."""
    instance, courses = earlier.instance, earlier.courses
    trains: dict[Train, TrainDomain] = {}
    losses: dict[str, int] = {}
    for block in old_matching(earlier, geography, guide):
        targets = earlier.same_targets(block, guide.targets(block, geography.targets(block)))
        targets = [t for t in targets if t.sink is targets[0].sink or not block.is_coupled(t)]
        family: list[Train] = [block, *([instance.inbound[block.source]] if block.is_cut else [])]
        family += [instance.outbound[targets[0].sink]] if block.is_coupled(targets[0]) else []
        if all(train in courses and courses[train].complete for train in family):
            trains |= {t: as_it_was(earlier, t, courses[t], targets if t is block else ()) for t in family}
            loss = _LOSS if guide.may_eject(block) else _LOSS_FOR_GOOD
            losses |= {unit.name: loss for unit in block.units}
    if not trains:
        return {}
    domain = Domain(
        trains=trains,
        ejection=losses,
        reserved=geography.reserved,
        reservation_price=_LOSS_FOR_GOOD // 2,
        delays=earlier.delays(earlier.past.earlier),
    )
    model = build(instance, domain, control)
    guide.extend(model)
    answer = cpsat.run(model.formula.to_cp_model(), control, seed=seed, work=_WORK)
    return read_schedule(model, answer.values) if answer.values else {}
