"""The checker: it replays anyone's plan and lists each violation of the rules.

It shares only the data classes with the solver, and has a replay of its own on purpose, so that a mistake in
the solver's cannot hide itself. `state` holds the yard as the replay goes on.
"""

from __future__ import annotations

from collections.abc import Iterator

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.passenger.check import driving, ending, formation, servicing, timetable
from cpshunt.passenger.check.locate import locate
from cpshunt.passenger.check.offsets import Offsets, shift
from cpshunt.passenger.check.options import check_options
from cpshunt.passenger.check.rosters import check_walks_and_breaks
from cpshunt.passenger.check.sharing import check_sharing
from cpshunt.passenger.check.staffing import check_driver_crew
from cpshunt.passenger.check.state import YardState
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
from cpshunt.passenger.data.visits import has_returns, overstays, unrolled

__all__ = ["Verdict", "Violation", "check"]


def check(scenario: Scenario, plan: Plan) -> Verdict:
    """List the violations of `plan`, in order of time. The scenario must be valid; the plan need not be.

    After a violation the replay carries on as the plan seems to intend, so that a mistake is reported where
    it is made and not again at each of its consequences.
    """
    if has_returns(scenario):
        scenario, plan = unrolled(scenario, plan)
        found = sorted(
            [*check(scenario, plan).violations, *early_returns(scenario, plan)], key=lambda v: v.time
        )
        return Verdict(violations=tuple(evolve(v, units=tuple(map(str, v.units))) for v in found))
    state = YardState(scenario, plan)
    timetable.start(state)
    offsets = Offsets(state) if scenario.rules.positions else None
    for action in plan.actions:
        _check_times(state, action)
    for action in state:
        _perform(state, action)
        if state.driving and state.driving[-1] is action:
            check_driver_crew(state, action)
        if offsets:
            offsets.follow(action)
    timetable.finish(state)
    ending.finish(state)
    check_sharing(state)
    check_options(state)
    check_walks_and_breaks(state)
    return Verdict(violations=tuple(sorted(state.violations, key=lambda violation: violation.time)))


def early_returns(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    """In an unrolled plan, the arrivals of units that have not left."""
    for action, unit in overstays(scenario, plan):
        text = f"unit {unit} arrives again, but has not left the yard"
        yield Violation(
            rule=Rule.ARRIVAL.value, units=(unit,), track=action.track, time=action.start, text=text
        )


def _check_times(state: YardState, action: Action) -> None:
    start, end = state.scenario.start, state.scenario.end
    if action.end < action.start:
        state.report(Rule.DURATION, action, f"ends at {clock(action.end)}, before it starts")
    if action.start < start or action.end > end:
        state.report(Rule.HORIZON, action, f"lies outside the period from {clock(start)} to {clock(end)}")


def _perform(state: YardState, action: Action) -> None:
    """Check one action and apply it to the state."""
    if isinstance(action, Arrive):
        timetable.arrive(state, action)
    elif isinstance(action, Couple):
        formation.couple(state, action)
    elif train := locate(state, action, action.units):
        match action:
            case Move():
                driving.move(state, action, train)
            case Reverse():
                driving.reverse(state, action, train)
            case Shift():
                shift(state, action, train)
            case Split():
                formation.split(state, action, train)
            case Service():
                servicing.serve(state, action, train)
            case Depart():
                timetable.depart(state, action, train)
            case _:
                state.report(Rule.TRAIN, action, "is nothing that a train can do")
