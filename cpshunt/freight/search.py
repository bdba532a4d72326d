"""The search behind `solve`: find a makeup, construct a plan, and let the bound and the LNS take turns."""

from __future__ import annotations

from itertools import chain
from random import Random

from attrs import evolve

from cpshunt.engine.control import Control, cores
from cpshunt.engine.incumbent import Checked, Incumbent
from cpshunt.engine.result import Reason, Result, Status, Stop
from cpshunt.engine.turns import Routine, take_turns
from cpshunt.errors import InternalError
from cpshunt.freight.check import violations
from cpshunt.freight.data import Plan, Scenario, cost
from cpshunt.freight.data.validate import validate
from cpshunt.freight.instance import Instance, Schedule
from cpshunt.freight.lns.construct import bank_where_cheaper, construct
from cpshunt.freight.lns.improve import improve
from cpshunt.freight.lns.repair import scored
from cpshunt.freight.proof.bounds import prove
from cpshunt.freight.proof.makeup import first_makeup


def solve_under(
    control: Control, scenario: Scenario, *, workers: int | None, seed: int, first: bool
) -> Result[Plan]:
    """Do what `solve` does, on the caller's clock."""
    validate(scenario)
    instance, workers = Instance(scenario), workers or cores()
    incumbent = new_incumbent(instance, control, first=first)
    reason = control.call(lambda: _construct_or_refute(instance, incumbent, control))
    if not control.stopped_by:
        take_turns(_routines(instance, incumbent, control, workers, seed), control, threads=workers)
    result = evolve(incumbent.result(), reason=reason)
    is_proved = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
    return evolve(result, stopped_by=Stop.PROOF) if is_proved else result


def new_incumbent(instance: Instance, control: Control, *, first: bool = False) -> Incumbent[Schedule, Plan]:
    """Make an incumbent that keeps no plan without the checker's consent."""

    def check(schedule: Schedule) -> Checked[Plan]:
        if incumbent.best and instance.cost(schedule) >= incumbent.best.cost:
            return incumbent.best  # only its score is better, so the plan stays
        plan = instance.plan(schedule)
        if broken := violations(instance.scenario, plan):
            raise InternalError(f"a plan of ours breaks the rules: {broken[0].text}")
        return Checked(plan, cost(instance.scenario, plan))

    def on_plan(plan: Plan, its_cost: int) -> None:
        if not its_cost:
            incumbent.raise_bound(0)  # no cost is negative

    incumbent: Incumbent[Schedule, Plan] = Incumbent(control, check, on_plan=on_plan, first=first)
    return incumbent


def _construct_or_refute(
    instance: Instance, incumbent: Incumbent[Schedule, Plan], control: Control
) -> Reason | None:
    """Give the incumbent its first schedule, or return the reason why there is none."""
    makeup = first_makeup(instance, control)
    if isinstance(makeup, Reason):
        incumbent.refute()
        return makeup
    incumbent.offer(scored(instance, bank_where_cheaper(instance, construct(instance, makeup, control))))
    return None


def _routines(
    instance: Instance, incumbent: Incumbent[Schedule, Plan], control: Control, workers: int, seed: int
) -> list[Routine]:
    """One thread proves for as long as it can, and the others search. One alone does as much of each."""
    proof = prove(instance, incumbent, control, Random(seed))
    own, *others = (
        improve(instance, incumbent, control, Random(f"{seed}/{n}"), leading=n == min(1, workers - 1))
        for n in range(workers)
    )
    return [Routine(steps) for steps in ([chain(proof, own), *others] if others else [proof, own])]
