"""Finds the largest part of a given plan that still holds, as a schedule without conflicts."""

from __future__ import annotations

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.passenger.cpsat.block.build import build, read_schedule
from cpshunt.passenger.cpsat.block.domain import Domain, TrainDomain
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Train
from cpshunt.passenger.lns.domains import as_it_was
from cpshunt.passenger.params import INSERTION
from cpshunt.passenger.restrictions import Restrictions
from cpshunt.passenger.schedule import Schedule, delayed, is_complete, placed_blocks, trains_containing


def salvage(instance: Instance, read: Schedule, restrictions: Restrictions, control: Control) -> Schedule:
    """Keep as many blocks as can drive exactly as they do in the schedule that was `read` from a plan."""
    trains: dict[Train, TrainDomain] = {}
    losses: dict[str, int] = {}
    for block in placed_blocks(read):
        control.raise_if_stopped()
        targets = restrictions.same_targets(instance, read, block)
        family = [block, *trains_containing(instance, block, targets)]
        if targets and all(train in read and is_complete(train, read[train]) for train in family):
            trains |= {t: as_it_was(instance, t, read[t], targets if t is block else ()) for t in family}
            loss = INSERTION.finished_loss if block in restrictions.finished else INSERTION.loss
            losses |= {unit.name: loss for unit in block.units}
    domain = Domain(
        trains=trains,
        ejection=losses,
        reserved=instance.estimates.reserved,
        reservation_price=INSERTION.finished_loss // 2,
        delays=restrictions.open_delays(read),
        restrictions=restrictions,
    )
    if trains:
        model = build(instance, domain, control)
        if values := cpsat.run(model.formula.to_cp_model(), control, work=INSERTION.salvage_work).values:
            return read_schedule(model, values)
    return {train: delayed(seconds) for train, seconds in domain.delays.items()}
