"""The hours and capacity of facilities and crews, and the crews that drive."""

from __future__ import annotations

from cpshunt.clock import clock, span
from cpshunt.passenger.check.state import YardState
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import subject_until
from cpshunt.passenger.data.plan import Action, Service
from cpshunt.passenger.data.scenario import Crew
from cpshunt.passenger.data.yard import Facility


def hold_resource(state: YardState, action: Action, resource: Facility | Crew) -> None:
    """Check that a facility or crew is open and has room for the action, and book it."""
    _check_hours(state, action, resource)
    _check_capacity(state, action, resource)
    state.duties[resource.name].append(action)


def named_crew(state: YardState, action: Action) -> Crew | None:
    """The crew that the action names, if it names one. None, after a violation, if there is no such crew."""
    if action.crew is None:
        return None
    if isinstance(crew := state.resources.get(action.crew), Crew):
        return crew
    state.report(Rule.CREW, action, f"names no crew of this scenario: '{action.crew}'")
    return None


def check_driver_crew(state: YardState, action: Action) -> None:
    """Check and book the crew that drives an action."""
    if crew := named_crew(state, action):
        if not crew.drives:
            state.report(Rule.CREW, action, f"is driven by {crew.name}, which does not drive")
        hold_resource(state, action, crew)
    elif action.crew is None and state.crews_drive:
        state.report(Rule.CREW, action, "names no crew to drive it")


def period_of(action: Action, resource: Facility | Crew) -> tuple[int, int] | None:
    """The period of the resource's hours in which the action is done, with the least overtime."""
    overtime = resource.overtime_seconds if isinstance(action, Service) else 0
    periods = [
        (opens, closes)
        for opens, closes in resource.hours or ()
        if opens <= action.start and action.end <= closes + (overtime if action.start < closes else 0)
    ]
    return max(periods, key=lambda period: period[1], default=None)


def _check_hours(state: YardState, action: Action, resource: Facility | Crew) -> None:
    if resource.hours is not None and period_of(action, resource) is None:
        periods = ", ".join(f"{clock(opens)} to {clock(closes)}" for opens, closes in resource.hours)
        predicate = (
            f"runs from {clock(action.start)} to {clock(action.end)}, "
            f"outside the hours of {resource.name}: {periods or 'none'}"
        )
        if resource.overtime_seconds and isinstance(action, Service):
            predicate += f", with up to {span(resource.overtime_seconds)} of overtime"
        state.report(Rule.HOURS, action, predicate)


def _check_capacity(state: YardState, action: Action, resource: Facility | Crew) -> None:
    running = [other for other in state.using[resource.name] if other.end > action.start]
    if len(running) >= resource.capacity:
        predicate = f"finds {resource.name} full: it takes {resource.capacity} at a time"
        if running:
            predicate += f", and is busy with {' and '.join(map(subject_until, running))}"
            # A service that is hours too long is still one violation.
            running.remove(max(running, key=lambda other: other.end))
        state.report(Rule.CAPACITY, action, predicate)
    state.using[resource.name] = [*running, action]
