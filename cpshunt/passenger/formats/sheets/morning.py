"""The yard at one moment: each track, its units in order, their departures, and the work still open."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from attrs import frozen

from cpshunt.clock import DAY, span
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Split
from cpshunt.passenger.data.scenario import Arrival, Departure, Scenario, Task, Unit
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.formats.sheets.history import History
from cpshunt.passenger.formats.wording import local_clock, named
from cpshunt.passenger.replay import Replay, Stay

HEADER = ("track", "place", "unit", "type", "train", "faces", "departure", "leaves", "moves at", "open work")


@frozen(kw_only=True)
class OpenTask:
    """A task that is not finished. `service` is the action that does it, unless the plan leaves it undone."""

    task: Task
    service: Action | None


@frozen(kw_only=True)
class Standing:
    """A unit in the yard. It is coupled into `train`, which is listed from the A end of its track.

    `facing` and `offset` are those of the train's `Stay`. `doing` has its actions that are under way: if one
    is a move, the unit counts on the destination. `leaving` is its action that serves the `departure`,
    and `formations` are its splits and couplings to come.
    """

    unit: Unit
    train: tuple[str, ...]
    facing: Side | None
    offset: float | None
    doing: tuple[Action, ...]
    next_move: Action | None
    formations: tuple[Split | Couple, ...]
    leaving: Action | None
    departure: Departure | None
    open_tasks: tuple[OpenTask, ...]


@frozen(kw_only=True)
class Snapshot:
    """`tracks` has every track in the yard's order, each with its units from the A end."""

    time: int
    tracks: dict[str, tuple[Standing, ...]]


def snapshots(scenario: Scenario, plan: Plan, times: Iterable[int]) -> Iterator[Snapshot]:
    """The yard at each of these times, earliest first.

    An action counts if it started before that time, or if it is an instant at that time, such as an arrival.
    """
    history, replay, done = History(scenario, plan), Replay(scenario), 0
    units = {unit.name: unit for unit in scenario.units}
    for time in sorted(times):
        while done < len(history.effects) and _has_begun(history.effects[done].action, time):
            replay.apply(history.effects[done].action)
            done += 1
        tracks = {
            track: tuple(
                _standing(history, units[name], stay, time)
                for stay in replay.rows[track]
                for name in stay.units
            )
            for track in history.tracks
        }
        yield Snapshot(time=time, tracks=tracks)


def _has_begun(action: Action, time: int) -> bool:
    is_instant = isinstance(action, Arrive | Depart) or action.end <= action.start
    return action.start < time or (action.start == time and is_instant)


def _standing(history: History, unit: Unit, stay: Stay, time: int) -> Standing:
    effects = [history.effects[index] for index in history.after(-1, unit.name)]
    actions = [effect.action for effect in effects]
    services = {task: e.action for e in effects for name, task in e.tasks if name == unit.name}
    to_come = [action for action in actions if not _has_begun(action, time)]
    return Standing(
        unit=unit,
        train=stay.units,
        facing=stay.facing,
        offset=stay.offset,
        doing=tuple(action for action in actions if action.start < time < action.end),
        next_move=next((action for action in to_come if isinstance(action, Move)), None),
        formations=tuple(action for action in to_come if isinstance(action, Split | Couple)),
        leaving=next((action for action in to_come if isinstance(action, Depart)), None),
        departure=history.departure_of.get(unit.name),
        open_tasks=tuple(
            OpenTask(task=task, service=services.get(task))
            for task in unit.tasks
            if task not in services or services[task].end > time
        ),
    )


def morning_times(scenario: Scenario, plan: Plan) -> list[int]:
    """For each 24 hours from the start: the last minute before a train sets off from the yard at its fullest.

    If no train leaves after that, it is the end of those hours. Days with an empty yard are left out.
    """
    history, times = History(scenario, plan), []
    changes: list[tuple[int, int]] = []  # for each arrival and departure, its index and the units it adds
    for index, effect in enumerate(history.effects):
        if isinstance(effect.action, Arrive | Depart):
            changes.append((index, len(history.units(index)) * (1 if effect.after else -1)))
    present, place = sum(len(train.units) for train in scenario.initial), 0
    for start in range(scenario.start, scenario.end, DAY):
        end = min(start + DAY, scenario.end)
        most, since, time = present, start, end
        while place < len(changes) and (action := history.effects[changes[place][0]].action).start <= end:
            index, change = changes[place]
            if change < 0 and present == most:
                time = max(since, _sets_off(history, index) // 60 * 60)
            present, place = present + change, place + 1
            if present >= most:
                most, since, time = present, action.start, end
        if most:
            times.append(time)
    return times


def _sets_off(history: History, departure: int) -> int:
    """When a departing train left its last parking track. At the latest, a second before it departs."""
    for index in (departure, *history.before(departure)):
        action = history.effects[index].action
        if isinstance(action, Move | Depart) and history.tracks[action.track].parking:
            break
    else:
        action = history.effects[departure].action
    return action.start - 1 if isinstance(action, Depart) else action.start


def rows(scenario: Scenario, snapshot: Snapshot) -> Iterator[tuple[str, ...]]:
    """The cells under the `HEADER`, in local time: a row for each unit, and for each empty parking track."""
    clock = local_clock(scenario)

    def at(action: Action | None) -> str:
        return clock(action.start) if action else ""

    def bans(unit: Unit) -> Iterator[str]:
        for what, time in (("move", unit.no_move_from), ("leave", unit.no_leave_from)):
            if time is not None:
                yield f"must not {what}" + (f" after {clock(time)}" if time > snapshot.time else "")

    def formations(standing: Standing) -> Iterator[str]:
        for action in standing.formations:
            others = [unit for part in action.parts if standing.unit.name not in part for unit in part]
            verb = "split from" if isinstance(action, Split) else "couple with"
            yield f"{verb} {named(others)} at {at(action)} on {action.track}"

    def work(open_task: OpenTask) -> str:
        task, service = open_task.task, open_task.service
        due = "" if task.deadline is None else f", due by {clock(task.deadline)}"
        if service is None:
            return f"{task.name} ({span(task.seconds)}), not planned{due}"
        if service.start < snapshot.time:
            return f"{task.name}, until {clock(service.end)}{due}"
        return f"{task.name} at {at(service)} on {service.track}{due}"

    for track, row in snapshot.tracks.items():
        if not row and scenario.yard.track(track).parking:
            yield (track, "", "empty", *[""] * (len(HEADER) - 3))
        for place, standing in enumerate(row, 1):
            under_way = any(isinstance(action, Move) for action in standing.doing)
            yield (
                track,
                _place(scenario, track, place, len(row)),
                standing.unit.name,
                standing.unit.type.name,
                named(standing.train) if len(standing.train) > 1 else "",
                _end(scenario, track, standing.facing) if standing.facing else "",
                standing.departure.name if standing.departure else "" if standing.leaving else "stays",
                at(standing.leaving),
                "under way" if under_way else at(standing.next_move),
                "; ".join([*bans(standing.unit), *map(work, standing.open_tasks), *formations(standing)]),
            )


def _place(scenario: Scenario, track: str, place: int, units: int) -> str:
    """The number of a unit from the A end. The outer two of several say at which end they are."""
    side = None if units == 1 else {1: Side.A, units: Side.B}.get(place)
    return f"{place} ({_end(scenario, track, side)})" if side else str(place)


def _end(scenario: Scenario, track: str, side: Side) -> str:
    """One end of a track, as someone on the ground knows it."""
    timed: tuple[Arrival | Departure, ...] = (*scenario.arrivals, *scenario.departures)
    if neighbour := scenario.yard.track(track).neighbour(side):
        return f"{neighbour} end"
    return "main line" if any((t.track, t.side) == (track, side) for t in timed) else "buffers"
