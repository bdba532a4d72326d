"""Stage 1: the decisions that a strategy makes before it looks at routes."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Flag, auto
from functools import partial

from attrs import frozen

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Values
from cpshunt.passenger.cpsat.matching import Matching, matching_model
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Target
from cpshunt.passenger.modes.staged.maintenance import Maintenance, PlannedService
from cpshunt.passenger.modes.staged.parking import Parking, park
from cpshunt.passenger.params import STAGES


class Decision(Flag):
    MATCHING = auto()
    MAINTENANCE = auto()
    PARKING = auto()


@frozen
class FirstStage:
    """The decisions of stage 1. Those that it did not make are empty."""

    matching: Matching
    services: Mapping[Block, tuple[PlannedService, ...]]
    parking: Parking


def first_stage(instance: Instance, decisions: Decision, control: Control, seed: int) -> FirstStage | str:
    """Make these decisions, or say how that failed. A failure says nothing of the whole problem."""
    formula, choices = matching_model(instance, partial(_price, instance), control)
    maintenance = Maintenance(instance, formula, choices) if Decision.MAINTENANCE in decisions else None
    model = formula.to_cp_model()
    for attempt in range(STAGES.attempts):
        values = _solve(model, control, seed + attempt)
        if values is None:
            return "found no matching" + (" with time for the tasks" if maintenance else "")
        matching = {block: target for (block, target), chosen in choices.items() if values.holds(chosen)}
        services = {block: maintenance.services(block, values) for block in matching} if maintenance else {}
        parking = park(instance, matching, services) if Decision.PARKING in decisions else {}
        if parking is not None:
            return FirstStage(matching, services, parking)
    return "found no track for a train"


def _solve(model: cpsat.Model, control: Control, seed: int) -> Values | None:
    work = min(STAGES.work, STAGES.work_per_second * control.remaining)
    while not (answer := cpsat.run(model, control, seed=seed, work=work, linear=True)).values:
        if answer.finished:
            return None
        work *= 4
    return answer.values


def _price(instance: Instance, block: Block, target: Target) -> int:
    """A block's share in their equation 1: every part but the first takes a split, or a coupling."""
    weights = instance.scenario.weights
    planned = (unit for d in instance.scenario.departures if d.name != target.sink.name for unit in d.planned)
    changes = len({unit.name for unit in block.units}.intersection(planned))
    recompositions = weights.split * (block.span.start > 0) + weights.coupling * (target.offset > 0)
    return recompositions + weights.changed_match * changes
