"""Gives each train of a finished plan its place along the track, and shifts trains where it must."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.passenger.check import check
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.plan import Plan, Shift
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.modes.positions.adjacency import track_graphs
from cpshunt.passenger.modes.positions.drivers import Drivers
from cpshunt.passenger.modes.positions.shifting import SHIFTING, fewest_shifts
from cpshunt.passenger.replay import in_order


def place(
    scenario: Scenario,
    plan: Plan,
    control: Control,
    *,
    keep_before: int | None = None,
    accepts: Callable[[Plan], object] | None = None,
) -> Plan | None:
    """Add offsets and the fewest shifts to a plan that is valid but for the rule `positions`, and check it.

    None means that no shifts were found to fit. As no action is moved in time, that proves nothing about
    other plans. The offsets and shifts that start before `keep_before` are kept, and none is added there;
    later ones are made afresh. If shifts are needed, this raises Stopped once `control` has stopped.
    `accepts` takes the place of the checker.
    """
    if not scenario.rules.positions:
        return plan
    accepts = accepts or partial(check, scenario)
    now = scenario.start if keep_before is None else keep_before
    plan = evolve(plan, actions=tuple(a for a in plan.actions if a.start < now or not isinstance(a, Shift)))
    crowded = [graph for graph in track_graphs(scenario, plan, now) if graph.offsets(Side.A) is None]
    if not crowded:
        return _with_offsets(scenario, plan, now, accepts)
    drivers = Drivers(scenario, plan)
    for _ in range(SHIFTING.attempts):
        shifts = fewest_shifts(scenario, crowded, drivers, now, control)
        if shifts is None:
            return None
        if placed := _with_offsets(scenario, _adding(plan, shifts), now, accepts):
            return placed
        if not (upsetting := _upsets_roster(scenario, plan, shifts)):
            return None
        drivers.refuse(upsetting)
    return None


def _adding(plan: Plan, shifts: list[Shift]) -> Plan:
    return evolve(plan, actions=tuple(in_order((*plan.actions, *shifts))))


def _with_offsets(
    scenario: Scenario, plan: Plan, keep_before: int, accepts: Callable[[Plan], object]
) -> Plan | None:
    """The plan with each train as far in as it can stand. None if they do not fit, or the checker objects."""
    metres = {}
    for graph in track_graphs(scenario, plan, keep_before):
        offsets = graph.offsets(scenario.far_end(graph.track.name))
        if offsets is None:
            return None
        metres.update({node.action: offset / 1000 for node, offset in offsets.items()})
    actions = (evolve(a, offset=metres[a]) if a in metres else a for a in plan.actions)
    placed = evolve(plan, actions=tuple(actions))
    return placed if accepts(placed) else None


def _upsets_roster(scenario: Scenario, plan: Plan, shifts: list[Shift]) -> Shift | None:
    """The first shift that leaves a crew short of time, as the model omits the walks to and from breaks."""
    for count, shift in enumerate(shifts, 1):
        violations = check(scenario, _adding(plan, shifts[:count])).violations
        if any(violation.rule in (Rule.WALK, Rule.BREAK) for violation in violations):
            return shift
    return None
