"""Replays anyone's plan against the rules. It shares only the data classes with the solver."""

from __future__ import annotations

from cpshunt.clock import clock
from cpshunt.passenger.check import driving, ending, formation, servicing, timetable
from cpshunt.passenger.check.locate import locate
from cpshunt.passenger.check.offsets import Offsets, shift
from cpshunt.passenger.check.replay import Replay
from cpshunt.passenger.check.rosters import check_rosters
from cpshunt.passenger.check.sharing import check_sharing
from cpshunt.passenger.check.staffing import engage_driver
from cpshunt.passenger.check.verdict import Rule, Verdict, Violation
from cpshunt.passenger.data.plan import (
    Action,
    Arrive,
    Couple,
    Depart,
    Move,
    Plan,
    Reverse,
    Service,
    Shift,
    Split,
)
from cpshunt.passenger.data.scenario import Scenario

__all__ = ["Verdict", "Violation", "check"]


def check(scenario: Scenario, plan: Plan) -> Verdict:
    """List the violations of `plan`, in order of time. The scenario must be valid; the plan may be anything.

    After a violation the replay carries on as the plan seems to intend, so that a fault is
    reported where it is made and not again at each of its consequences.
    """
    replay = Replay(scenario, plan)
    timetable.start(replay)
    offsets = Offsets(replay) if scenario.rules.positions else None
    for action in replay:
        _check_times(replay, action)
        _perform(replay, action)
        if replay.driving and replay.driving[-1] is action:
            engage_driver(replay, action)
        if offsets:
            offsets.follow(action)
    timetable.finish(replay)
    ending.finish(replay)
    check_sharing(replay)
    check_rosters(replay)
    return Verdict(violations=tuple(sorted(replay.violations, key=lambda violation: violation.time)))


def _check_times(replay: Replay, action: Action) -> None:
    start, end = replay.scenario.start, replay.scenario.end
    if action.end < action.start:
        replay.fault(Rule.DURATION, action, f"ends at {clock(action.end)}, before it starts")
    if action.start < start or action.end > end:
        replay.fault(Rule.HORIZON, action, f"lies outside the period from {clock(start)} to {clock(end)}")


def _perform(replay: Replay, action: Action) -> None:
    if isinstance(action, Arrive):
        timetable.arrive(replay, action)
    elif isinstance(action, Couple):
        formation.couple(replay, action)
    elif train := locate(replay, action, action.units):
        match action:
            case Move():
                driving.move(replay, action, train)
            case Reverse():
                driving.reverse(replay, action, train)
            case Shift():
                shift(replay, action, train)
            case Split():
                formation.split(replay, action, train)
            case Service():
                servicing.serve(replay, action, train)
            case Depart():
                timetable.depart(replay, action, train)
            case _:
                replay.fault(Rule.TRAIN, action, "is nothing that a train can do")
