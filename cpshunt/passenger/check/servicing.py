"""Services, by facilities and by crews."""

from __future__ import annotations

from cpshunt.passenger.check.replay import Replay, Train
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import lasting
from cpshunt.passenger.clock import clock
from cpshunt.passenger.plan import Service
from cpshunt.passenger.scenario import Crew
from cpshunt.passenger.yard import Facility


def serve(replay: Replay, action: Service, train: Train) -> None:
    """The work counts as done whatever is wrong with it, or the departure would be faulted too."""
    resources: tuple[Facility | Crew, ...] = (*replay.scenario.yard.facilities, *replay.scenario.crews)
    if resource := next((r for r in resources if r.name == action.resource), None):
        _check_offer(replay, action, train, resource)
        _check_hours(replay, action, resource)
        _check_capacity(replay, action, resource)
    else:
        replay.fault(Rule.SERVICE, action, f"names no facility or crew of this yard: '{action.resource}'")
    work = [task for unit in train.units for task in replay.undone[unit] if task.name == action.task]
    if not work:
        replay.fault(Rule.SERVICE, action, "is work that none of these units needs, or needs any more")
    replay.occupy(action, train, least=sum(task.seconds for task in work))
    for unit in train.units:
        replay.undone[unit] = [task for task in replay.undone[unit] if task.name != action.task]


def check_work_done(replay: Replay, train: Train, time: int, event: str) -> None:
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


def _check_hours(replay: Replay, action: Service, resource: Facility | Crew) -> None:
    hours = resource.hours
    if hours is not None and not any(
        opens <= action.start and action.end <= closes for opens, closes in hours
    ):
        periods = ", ".join(f"{clock(opens)} to {clock(closes)}" for opens, closes in hours) or "none"
        predicate = (
            f"runs from {clock(action.start)} to {clock(action.end)}, "
            f"outside the hours of {resource.name}: {periods}"
        )
        replay.fault(Rule.HOURS, action, predicate)


def _check_capacity(replay: Replay, action: Service, resource: Facility | Crew) -> None:
    running = [other for other in replay.serving[resource.name] if other.end > action.start]
    if len(running) >= resource.capacity:
        predicate = f"finds {resource.name} full: it takes {resource.capacity} at a time"
        if running:
            predicate += f", and is busy with {' and '.join(map(lasting, running))}"
            # A service that is hours too long is still one fault.
            running.remove(max(running, key=lambda other: other.end))
        replay.fault(Rule.CAPACITY, action, predicate)
    replay.serving[resource.name] = [*running, action]
