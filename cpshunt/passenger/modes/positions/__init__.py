"""Gives each train of a finished plan its place along the track, and shifts trains where it must."""

from __future__ import annotations

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.passenger.check import check
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.plan import Plan, Shift
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.modes.positions.openings import Openings
from cpshunt.passenger.modes.positions.packing import pack
from cpshunt.passenger.modes.positions.shifting import fewest_shifts
from cpshunt.passenger.modes.positions.spots import rows_of

__all__ = ["place"]

_ATTEMPTS = 20


def place(scenario: Scenario, plan: Plan, control: Control, *, keep_before: int | None = None) -> Plan | None:
    """A checked plan with offsets and the fewest shifts, from one that is valid but for the rule `positions`.

    No action is moved, so None, for no shifts that fit, proves nothing about other plans. The offsets and
    shifts that start before `keep_before` are kept, and none is added there; later ones are made afresh.
    Like any search, this raises Stopped once `control` has stopped, but only if shifts are needed.
    """
    if not scenario.rules.positions:
        return plan
    now = scenario.start if keep_before is None else keep_before
    plan = evolve(plan, actions=tuple(a for a in plan.actions if a.start < now or not isinstance(a, Shift)))
    crowded = {track: row for track, row in rows_of(scenario, plan, now).items() if pack(row, Side.A) is None}
    if not crowded:
        return _with_offsets(scenario, plan, now)
    openings = Openings(scenario, plan)
    for _ in range(_ATTEMPTS):
        shifts = fewest_shifts(scenario, crowded, openings, now, control)
        if shifts is None:
            return None
        if placed := _with_offsets(scenario, _adding(plan, shifts), now):
            return placed
        if not (culprit := _upsets_roster(scenario, plan, shifts)):
            return None
        openings.refuse(culprit)
    return None


def _adding(plan: Plan, shifts: list[Shift]) -> Plan:
    return evolve(plan, actions=tuple(sorted((*plan.actions, *shifts), key=lambda a: (a.start, a.end))))


def _with_offsets(scenario: Scenario, plan: Plan, keep_before: int) -> Plan | None:
    actions = list(plan.actions)
    for track, row in rows_of(scenario, plan, keep_before).items():
        offsets = pack(row, scenario.far_end(track))
        if offsets is None:
            return None
        for spot, offset in offsets.items():
            if spot.action is not None:
                actions[spot.action] = evolve(actions[spot.action], offset=offset / 1000)
    placed = evolve(plan, actions=tuple(actions))
    return placed if check(scenario, placed) else None


def _upsets_roster(scenario: Scenario, plan: Plan, shifts: list[Shift]) -> Shift | None:
    """The model leaves out the walks to and from a break, so a shift may leave a crew short of time."""
    for count, shift in enumerate(shifts, 1):
        violations = check(scenario, _adding(plan, shifts[:count])).violations
        if any(violation.rule in (Rule.WALK, Rule.BREAK) for violation in violations):
            return shift
    return None
