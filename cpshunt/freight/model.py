"""The CP-SAT model of a whole freight yard, handed to the user as a CpModel."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ortools.sat.python import cp_model

from cpshunt.engine.bridge import Boolean, Bridge, Solver, hint_from, values_of
from cpshunt.engine.formula import FALSE, Formula, indicator
from cpshunt.errors import InternalError
from cpshunt.freight.check import violations
from cpshunt.freight.cpsat.pooling import Pooling
from cpshunt.freight.cpsat.roster import assign_members, exact_roster
from cpshunt.freight.cpsat.timing import Timing
from cpshunt.freight.data import Plan, Scenario, block_names
from cpshunt.freight.data.validate import validate
from cpshunt.freight.instance import Instance, Schedule


class Model:
    """The CP-SAT model of a freight scenario. `cp` minimises `objective`, which is the cost of the plan.

    `intervals[train, process]` is that process, by names. `matching[block, departure]` is a literal for each
    position in `Scenario.blocks` and each departure's name, and `banked` has one for each request.
    Raises InputError if the scenario makes no sense.
    """

    def __init__(self, scenario: Scenario) -> None:
        validate(scenario)
        instance = self._instance = Instance(scenario)
        timing = self._timing = Timing(Formula(), instance)
        pooling = Pooling(timing, dict.fromkeys(instance.jobs, math.inf))
        self._roster = exact_roster(pooling)
        bridge, names = Bridge(timing.formula.to_cp_model()), [train.name for train in instance.trains]
        self.cp: cp_model.CpModel = bridge.cp
        self.intervals: Mapping[tuple[str, str], cp_model.IntervalVar] = {
            (names[each.train], each.name): self.cp.new_fixed_size_interval_var(
                bridge.integer(start, f"{label} start"), each.duration, label
            )
            for each, start in zip(instance.operations, timing.start, strict=True)
            for label in [f"{names[each.train]} {each.name}"]
        }
        self.matching: Mapping[tuple[int, str], Boolean] = {
            (block, names[train]): bridge.literal(
                choice.get(train, FALSE), f"{name} leaves with {names[train]}"
            )
            for block, (name, choice) in enumerate(zip(block_names(scenario), timing.choices, strict=True))
            for train in instance.departures
        }
        jobs = {request: job for job in instance.jobs for request in job.requests}
        self.banked: Sequence[Boolean] = tuple(
            bridge.literal(pooling.banked[jobs[request]], f"request {request} banked")
            for request in sorted(jobs)
        )
        costs = [indicator(literal, price) for literal, price in pooling.costs(instance.jobs)]
        self.objective: cp_model.LinearExpr = bridge.sum(costs)
        self.cp.minimize(self.objective)

    def plan(self, solver: Solver) -> Plan:
        """The checked plan of the solution that a `CpSolver` or a callback has. ValueError if it has none."""
        instance, values = self._instance, values_of(solver, self.cp)
        starts = self._timing.starts(values)
        resources = assign_members(instance, starts, self._roster.decode(values))
        plan = instance.plan(Schedule(starts, self._timing.targets(values), resources))
        if broken := violations(instance.scenario, plan):
            raise InternalError(f"the checker refused a plan of the model: {broken[0].text}")
        return plan

    def hint(self, plan: Plan) -> bool:
        """Hint every variable that `cp` has by now, from the plan's times, makeup and banked requests.

        False, with no hint left, if the plan is invalid or the model cannot have it.
        """
        scenario = self._instance.scenario
        if violations(scenario, plan):
            return hint_from(self.cp, [])
        clone, trains, requests = self.cp.clone(), scenario.trains, scenario.requests
        clone.add_bool_and([self.matching[block, trains[n].name] for block, n in enumerate(plan.blocks)])
        for each in plan.assignments:
            request = requests[each.request]
            interval = self.intervals[trains[request.train].name, request.process.name]
            clone.add(interval.start_expr() == each.start)
            clone.add(self.banked[each.request] == (each.resource is None))
        return hint_from(self.cp, [clone])
