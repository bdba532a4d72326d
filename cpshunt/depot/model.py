"""The CP-SAT model of a whole depot, handed to the user as a CpModel."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Literal

from ortools.sat.python import cp_model

from cpshunt.depot.check import replay
from cpshunt.depot.cpsat.model import FORMULATIONS, build, is_affordable
from cpshunt.depot.data import Assignment, Depot, Placement
from cpshunt.depot.data.validate import validate, validate_delays
from cpshunt.depot.instance import compile_depot
from cpshunt.depot.instance.window import open_window
from cpshunt.engine.bridge import Boolean, Bridge, Solver, hint_from, values_of
from cpshunt.engine.control import Control
from cpshunt.engine.formula import FALSE
from cpshunt.errors import InputError, InternalError


class Model:
    """The CP-SAT model of a depot, with the keywords of `solve`. `cp` maximises `objective`.

    `parked[train]` and `tracks[train, track]` are literals for all names, and `placements` has one for each
    possible `Placement`. Raises InputError if the depot makes no sense, or is too large for one model.
    """

    def __init__(
        self,
        depot: Depot,
        *,
        robust: float | None = None,
        gamma: float = 1,
        formulation: Literal["auto", "conflict", "departure"] = "auto",
    ) -> None:
        if formulation not in FORMULATIONS:
            raise ValueError(f"formulation must be one of {', '.join(FORMULATIONS)}, not {formulation!r}")
        validate(depot)
        validate_delays(robust=robust, gamma=gamma)
        control, rule = Control(math.inf), FORMULATIONS[formulation]
        instance = compile_depot(depot, control, robust=robust, gamma=gamma)
        trains, names = list(range(len(instance.trains))), [train.name for train in instance.trains]
        if trains and not is_affordable(instance, trains, rule):
            raise InputError(f"one model of all {len(trains)} trains would take too much memory; take fewer")
        built = build(open_window(instance, trains, control), rule, control, hint={})
        self._instance, self._built, self._robust = instance, built, robust
        bridge = Bridge(built.cp)
        self.cp: cp_model.CpModel = bridge.cp
        self.parked: Mapping[str, Boolean] = {
            names[train]: bridge.literal(~literal, f"{names[train]} parked")
            for train, literal in built.left_out.items()
        }
        self.tracks: Mapping[tuple[str, str], Boolean] = {
            (name, track.name): bridge.literal(
                built.tracks[train].get(number, FALSE), f"{name} on {track.name}"
            )
            for train, name in enumerate(names)
            for number, track in enumerate(depot.tracks)
        }
        self.placements: Mapping[Placement, Boolean] = {
            each: bridge.literal(literal, f"{each.train} on {each.track} from {each.enter} to {each.leave}")
            for slot, literal in built.slots.items()
            for each in instance.assignment({slot.train: slot}).placements
        }
        unit = int(instance.unit) if instance.unit.denominator == 1 else float(instance.unit)
        everything = sum(stay.gain for stay in instance.stays)
        self.objective: cp_model.LinearExpr = (everything - bridge.sum(built.costs)) * unit
        self.cp.maximize(self.objective)

    def plan(self, solver: Solver) -> Assignment:
        """The checked assignment of the solution that a `CpSolver` or a callback has. ValueError if none."""
        assignment = self._instance.assignment(self._built.layout(values_of(solver, self.cp)))
        if violations := replay(self._instance.depot, assignment, robust=self._robust).violations:
            raise InternalError(f"the checker refused an assignment of the model: {violations[0].text}")
        return assignment

    def hint(self, plan: Assignment) -> bool:
        """Hint every variable that `cp` has by now. False, with no hint left, if it cannot have the plan."""
        clone, chosen = self.cp.clone(), set(plan.placements)
        clone.add(chosen <= self.placements.keys())
        clone.add_bool_and([x if placement in chosen else ~x for placement, x in self.placements.items()])
        return hint_from(self.cp, [clone])
