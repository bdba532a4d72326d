"""Services, by facilities and by crews."""

from __future__ import annotations

from cpshunt.passenger.check.replay import Replay, Train
from cpshunt.passenger.check.staffing import engage, named_crew
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.plan import Service
from cpshunt.passenger.data.scenario import Crew
from cpshunt.passenger.data.yard import Facility


def serve(replay: Replay, action: Service, train: Train) -> None:
    """The work counts as done whatever is wrong with it, or the departure would be faulted too."""
    work = [task for unit in train.units for task in replay.undone[unit] if task.name == action.task]
    if resource := replay.resources.get(action.resource):
        _check_offer(replay, action, train, resource)
        engage(replay, action, resource)
        _check_crew(replay, action, resource, {skill for task in work for skill in task.skills})
    else:
        replay.fault(Rule.SERVICE, action, f"names no facility or crew of this yard: '{action.resource}'")
    if not work:
        replay.fault(Rule.SERVICE, action, "is work that none of these units needs, or needs any more")
    replay.occupy(action, train, least=sum(task.seconds for task in work))
    _check_order(replay, action, train)
    for unit in train.units:
        replay.undone[unit] = [task for task in replay.undone[unit] if task.name != action.task]


def check_work_done(replay: Replay, train: Train, time: int, event: str) -> None:
    if replay.scenario.weights.cancelled_task is not None:
        return
    for unit in train.head_first:
        for task in replay.undone[unit]:
            if not task.optional:
                text = f"unit {unit} {event} with its task '{task.name}' undone"
                replay.report(Rule.TASK, [unit], train.track.name, time, text)


def _check_offer(replay: Replay, action: Service, train: Train, resource: Facility | Crew) -> None:
    track = train.track
    if action.task not in resource.tasks:
        replay.fault(Rule.SERVICE, action, f"is not work that {resource.name} does")
    if not (track.parking if resource.tracks is None else track.name in resource.tracks):
        where = "parking tracks" if resource.tracks is None else ", ".join(resource.tracks)
        replay.fault(Rule.SERVICE, action, f"is on track {track.name}, but {resource.name} works on {where}")


def _check_crew(replay: Replay, action: Service, resource: Facility | Crew, skills: set[str]) -> None:
    crew = named_crew(replay, action)
    if isinstance(resource, Crew):
        if crew and crew is not resource:
            replay.fault(Rule.CREW, action, f"is done by {resource.name}, and cannot also name {crew.name}")
        crew = resource
    elif crew:
        engage(replay, action, crew)
    if crew and (lacking := skills.difference(crew.skills)):
        replay.fault(Rule.SKILL, action, f"needs skills that {crew.name} lacks: {', '.join(sorted(lacking))}")
    elif skills and not crew and action.crew is None:
        replay.fault(Rule.SKILL, action, f"names no crew, but needs the skills {', '.join(sorted(skills))}")


def _check_order(replay: Replay, action: Service, train: Train) -> None:
    order = replay.scenario.rules.task_order
    if action.task not in order:
        return
    later = order[order.index(action.task) + 1 :]
    for unit in train.head_first:
        undone = {task.name for task in replay.undone[unit]}
        done = {task.name for task in replay.tasks[unit]} - undone
        if action.task in undone and (early := [task for task in later if task in done]):
            predicate = f"comes after '{early[0]}' of unit {unit}, but must come before it"
            replay.fault(Rule.TASK_ORDER, action, predicate)
            return
