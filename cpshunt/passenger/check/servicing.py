"""Services, by facilities and by crews."""

from __future__ import annotations

from cpshunt.clock import clock
from cpshunt.passenger.check.staffing import hold_resource, named_crew
from cpshunt.passenger.check.state import TrainState, YardState
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.plan import Service
from cpshunt.passenger.data.scenario import Crew, Task
from cpshunt.passenger.data.yard import Facility


def serve(state: YardState, action: Service, train: TrainState) -> None:
    """Check and apply a service. Its task always counts as done, or the departure would be blamed too."""
    work = [task for unit in train.units for task in state.undone[unit] if task.name == action.task]
    if resource := state.resources.get(action.resource):
        _check_offer(state, action, train, resource)
        hold_resource(state, action, resource)
        _check_crew(state, action, resource, {skill for task in work for skill in task.skills})
    else:
        state.report(Rule.SERVICE, action, f"names no facility or crew of this yard: '{action.resource}'")
    if not work:
        state.report(Rule.SERVICE, action, "is work that none of these units needs, or needs any more")
    state.occupy(action, train, least=sum(task.seconds for task in work))
    if work and not train.track.parking:
        state.count_waiting(action, train, sum(task.seconds for task in work))
    _check_order(state, action, train)
    _check_window(state, action, work)
    for unit in train.units:
        state.unserved_since.pop(unit, None)
        state.undone[unit] = [task for task in state.undone[unit] if task.name != action.task]


def check_tasks_done(state: YardState, train: TrainState, time: int, event: str) -> None:
    """Report each task that the train still needs when it leaves or stays behind, as `event` says."""
    if state.scenario.weights.cancelled_task is not None:
        return
    for unit in train.head_first:
        for task in state.undone[unit]:
            if not task.optional:
                text = f"unit {unit} {event} with its task '{task.name}' undone"
                state.report_at(Rule.TASK, [unit], train.track.name, time, text)


def _check_offer(state: YardState, action: Service, train: TrainState, resource: Facility | Crew) -> None:
    track = train.track
    if action.task not in resource.tasks:
        state.report(Rule.SERVICE, action, f"is not work that {resource.name} does")
    if not (track.parking if resource.tracks is None else track.name in resource.tracks):
        where = "parking tracks" if resource.tracks is None else ", ".join(resource.tracks)
        state.report(Rule.SERVICE, action, f"is on track {track.name}, but {resource.name} works on {where}")


def _check_crew(state: YardState, action: Service, resource: Facility | Crew, skills: set[str]) -> None:
    crew = named_crew(state, action)
    if isinstance(resource, Crew):
        if crew and crew is not resource:
            state.report(Rule.CREW, action, f"is done by {resource.name}, and cannot also name {crew.name}")
        crew = resource
    elif crew:
        hold_resource(state, action, crew)
    if crew and (lacking := skills.difference(crew.skills)):
        state.report(Rule.SKILL, action, f"needs skills that {crew.name} lacks: {', '.join(sorted(lacking))}")
    elif skills and not crew and action.crew is None:
        state.report(Rule.SKILL, action, f"names no crew, but needs the skills {', '.join(sorted(skills))}")


def _check_window(state: YardState, action: Service, work: list[Task]) -> None:
    done = action.start + sum(task.seconds for task in work)
    earliest = max((task.earliest for task in work if task.earliest is not None), default=action.start)
    deadline = min((task.deadline for task in work if task.deadline is not None), default=done)
    if action.start < earliest:
        state.report(
            Rule.WINDOW, action, f"starts at {clock(action.start)}, but may not before {clock(earliest)}"
        )
    elif done > deadline:
        state.report(Rule.WINDOW, action, f"is not done until {clock(done)}, but is due by {clock(deadline)}")


def _check_order(state: YardState, action: Service, train: TrainState) -> None:
    order = state.scenario.rules.task_order
    if action.task not in order:
        return
    later = order[order.index(action.task) + 1 :]
    for unit in train.head_first:
        undone = {task.name for task in state.undone[unit]}
        done = {task.name for task in state.tasks[unit]} - undone
        if action.task in undone and (early := [task for task in later if task in done]):
            predicate = f"comes after '{early[0]}' of unit {unit}, but must come before it"
            state.report(Rule.TASK_ORDER, action, predicate)
            return
