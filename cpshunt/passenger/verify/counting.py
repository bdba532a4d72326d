"""The counting arguments. Each names a window, some trains and some resources, and is added up here.

Each function raises Refused, or returns what it has found in words.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from math import inf
from typing import Any

from cpshunt.clock import clock, span
from cpshunt.passenger.data.scenario import Crew, Task, Unit, UnitType
from cpshunt.passenger.data.yard import Facility, metres, millimetres, walking_times
from cpshunt.passenger.verify.alone import Alone
from cpshunt.passenger.verify.document import require, shaped
from cpshunt.passenger.verify.problem import Problem, Train
from cpshunt.passenger.verify.remote import check_remote

_Data = dict[str, Any]
_WRONG = "its figures do not add up to a conflict"


def _choices(train: Train) -> list[list[UnitType]]:
    """The types that each unit of a train may have."""
    return [[unit.type] for unit in train.units] + [
        [s.type for s in (slot, *slot.alternatives)] for slot in train.slots
    ]


def _length(train: Train) -> int:
    return sum(min(millimetres(kind.length) for kind in kinds) for kinds in _choices(train))


def _track(problem: Problem, data: _Data) -> str:
    """A train cannot use its own track, or the final trains of a track overfill it."""
    trains = problem.named(data)
    for train in trains:
        track, lead = train.track, f"Train {train.name} cannot use track {train.track}"
        finals = [other for other in trains if other.slots and other.side is None and other.track == track]
        if (length := sum(map(_length, finals if train in finals else [train]))) > problem.room[track]:
            return f"{lead}, which holds {metres(problem.room[track])} and is to take {metres(length)}"
        if train.side is not None and problem.is_against(
            track, train.side if train.units else 1 - train.side
        ):
            return f"{lead} in that direction"
        if not all(any(problem.admits(track, [kind]) for kind in kinds) for kinds in _choices(train)):
            return f"{lead}, which bars one of its types"
        stay = min(problem.first_move(track, inwards=not train.units), problem.least_stay(train))
        seconds = int(
            min(stay, problem.scenario.end - train.time) if train.units else stay if stay < inf else 0
        )
        first = train.time - seconds * (not train.units)
        if problem.clear([track], first, seconds) - first > train.latest - train.time:
            return f"{lead}, which is closed or taken by a passing train"
    require(False, _WRONG)
    return ""


def _slots(problem: Problem, data: _Data) -> str:
    """Fewer units can be ready for some slots than there are of those (Hall's theorem)."""
    named, alone = shaped(data.get("slots"), [(str, int)]), Alone(problem)
    slots = [(s, n) for s in problem.sinks if s.certain for n in range(len(s.slots)) if (s.name, n) in named]
    able = [unit for unit in problem.scenario.units if any(alone.can_fill(unit, *slot) for slot in slots)]
    require(len(able) < len(slots), _WRONG)
    return (
        f"Places to be filled in the trains named: {len(slots)}. Units that can be ready for any: {len(able)}"
    )


def _units(problem: Problem, data: _Data) -> str:
    """Some units cannot remain, and there are fewer slots for which they can be ready."""
    named, alone = shaped(data.get("units"), [str]), Alone(problem)
    units = [unit for unit in problem.scenario.units if unit.name in named]
    units = [u for u in units if not problem.may_remain or alone.at(u, problem.parking, done=True) == inf]
    slots = [(sink, n) for sink in problem.sinks for n in range(len(sink.slots))]
    count = sum(any(alone.can_fill(unit, *slot) for unit in units) for slot in slots)
    require(count < len(units), _WRONG)
    return (
        f"Units that must have their tasks and go: {len(units)}. Places for which any can be ready: {count}"
    )


def _families(problem: Problem, data: _Data) -> str:
    """More pairs of two families are to leave side by side than come so, and none can be coupled."""

    def borders(trains: Sequence[Train]) -> Counter[frozenset[UnitType]]:
        pairs = (pair for train in trains for pair in zip(_choices(train), _choices(train)[1:], strict=False))
        return Counter(frozenset(a + b) for a, b in pairs if len(a + b) == 2 and a[0].family != b[0].family)

    require(
        borders([train for train in problem.named(data) if train.slots]) - borders(problem.sources), _WRONG
    )
    return "Units of different families would have to be coupled"


def _room(problem: Problem, data: _Data) -> str:
    """In the second from `time`, the units of some types are longer than the tracks open to them.

    If a train is `arriving`, those that come at that time are not counted, and one of them takes a driver.
    """
    time, arriving = shaped(data.get("time"), int), shaped(data.get("arriving"), bool)
    named, alone, trains = shaped(data.get("types"), [str]), Alone(problem), problem.sources + problem.sinks
    require(time < problem.scenario.end and not problem.rules.reach_back, _WRONG)
    comers = [t for t in problem.sources if t.time == time and t.track not in problem.driverless]
    require(not arriving or any(problem.least_stay(train) for train in comers), _WRONG)
    came = [(s.time, unit) for s in problem.sources if s.time <= time - arriving for unit in s.units]
    length, reached = 0, set[str]()
    for kind in {unit.type for _, unit in came if unit.type.name in named}:
        times = [since for since, unit in came if unit.type == kind]
        left = [s.latest for s in problem.sinks if s.time <= time for kinds in _choices(s) if kind in kinds]
        count = max(sum(t >= since for t in times) - sum(t >= since for t in left) for since in times)
        length += max(0, count) * millimetres(kind.length)
        units = [unit for _, unit in came if unit.type == kind]
        reached |= {track for track in problem.tracks if any(alone.at(u, [track]) < inf for u in units)}
    stands = {
        t.track
        for t in trains
        if t.stand and t.time - t.stand * bool(t.slots) <= time < t.latest + t.stand * bool(t.units)
    }
    is_open = {track for track in reached if problem.clear([track], time, 1) == time}
    held = sorted((problem.room[track] for track in is_open - problem.standing - stands), reverse=True)
    room = sum(problem.room[track] for track in is_open & (problem.standing | stands))
    room += sum(held[: problem.drivers - arriving])
    require(length > room, _WRONG)
    return f"At {clock(time)}, {metres(length)} of units are in the yard, with room for {metres(room)}"


def _time_of(staff: Facility | Crew, periods: Sequence[tuple[int, int]], start: int, end: int) -> int:
    """The most work in these periods of a window, less the breaks that must fall there."""
    breaks, total = staff.breaks if isinstance(staff, Crew) and staff.capacity == 1 else (), 0
    for first, last in ((max(start, opens), min(end, closes)) for opens, closes in periods):
        rests = (min(b.seconds, b.start + b.seconds - first, last - b.end + b.seconds) for b in breaks)
        total += max(0, last - first - sum(max(0, rest) for rest in rests))
    return staff.capacity * min(total, max(0, end - start))


def _workload(problem: Problem, data: _Data) -> str:
    """In a window, some facilities and crews, or some tracks with one task at a time, have too much work."""
    start, end, alone = shaped(data.get("start"), int), shaped(data.get("end"), int), Alone(problem)
    names, tracks = set(shaped(data.get("staff"), [str])), set(shaped(data.get("tracks"), [str]))
    require(start <= end and (not tracks or problem.rules.one_task_per_track), _WRONG)
    capacity = len(tracks) * (end - start)
    for staff in (staff for staff in problem.staff if staff.name in names):
        periods = (
            [(start, end)]
            if staff.hours is None
            else [(a, b + staff.overtime_seconds) for a, b in staff.hours]
        )
        capacity += _time_of(staff, periods, start, end)

    def places(task: Task) -> set[str]:
        return {track for staff in alone.able(task) for track in problem.tracks_of(staff)}

    def work(unit: Unit, sinks: Sequence[Train]) -> int:
        """What the unit needs of them within the window, if it leaves with any of these sinks."""
        return sum(
            task.seconds
            for task in alone.required(unit)
            if {staff.name for staff in alone.able(task)} <= names
            or (task.skills and {crew.name for crew in alone.skilled(task)} <= names)
            or places(task) <= tracks
            if alone.at(unit, places(task)) >= start
            if all(sink.latest - alone.way_out(unit, places(task), sink) <= end for sink in sinks)
        )

    sinks, units = [train for train in problem.named(data) if train.slots], problem.scenario.units
    there = [u for u in units if any(alone.source_of[u.name].time <= sink.latest for sink in sinks)]
    wanted = Counter(
        tuple(u for u in there if problem.suits(u.type, u.name, slot)) for s in sinks for slot in s.slots
    )
    least = sum(sum(sorted(work(unit, sinks) for unit in able)[:count]) for able, count in wanted.items())
    least = sum(work(unit, ()) for unit in units) if end >= problem.scenario.end else least
    require(least > capacity, _WRONG)
    return (
        f"From {clock(start)} to {clock(end)} there is {span(least)} of work, and time for {span(capacity)}"
    )


def _needs_driver(train: Train) -> int:
    """The time from which an arrival needs a driver, or until which a departure needs one."""
    return train.time + train.stand * (1 if train.units else -1)


def _can_hold(problem: Problem, start: int, end: int) -> bool:
    return not any(start < train.time < end for train in problem.driven)


def _shortest_hold(problem: Problem, train: Train) -> float:
    """The least time for which a driver must hold a train that comes and goes without ever parking."""
    holds = [inf]
    for other in problem.sinks if train.units else problem.sources:
        source, sink = (train, other) if train.units else (other, train)
        types, choices = [unit.type for unit in source.units], _choices(sink)
        fills = len(types) == len(choices) and any(
            all(kind in kinds for kind, kinds in zip(order, choices, strict=True))
            for order in (types, types[::-1])
        )
        first, last = _needs_driver(source), _needs_driver(sink)
        if (
            fills
            and other.track not in problem.standing
            and source.time <= sink.latest
            and _can_hold(problem, first, last)
        ):
            holds.append(last - first)
    return min(holds)


def _at_gateways(problem: Problem, data: _Data) -> list[Train]:
    return [train for train in problem.named(data) if train.track not in problem.standing]


def _drivers(problem: Problem, data: _Data) -> str:
    """In a window, the moves off and onto tracks without parking take more time than the drivers have."""
    start, end, scenario = shaped(data.get("start"), int), shaped(data.get("end"), int), problem.scenario
    moves = {t: problem.first_move(t.track, inwards=not t.units) for t in _at_gateways(problem, data)}
    moves = {train: seconds for train, seconds in moves.items() if seconds < inf}
    work = 0
    for train, seconds in moves.items():
        first = train.time if train.units else _needs_driver(train) - seconds
        last = _needs_driver(train) + seconds if train.units else train.latest
        # A hold as long as two moves has a driver's time for both, even if one move would serve both trains.
        is_inside = start <= max(first, scenario.start) and min(last, scenario.end) <= end
        others = max((s for other, s in moves.items() if bool(other.units) != bool(train.units)), default=0)
        work += int(seconds) * (is_inside and _shortest_hold(problem, train) >= seconds + others)
    capacity, walks = problem.drivers * (end - start), walking_times(scenario.yard)
    if crews := [
        crew for crew in scenario.crews if crew.drives and problem.drivers == scenario.rules.drivers
    ]:
        on_duty = 0
        for crew in crews:
            come = min(walks.get((crew.starts_at, track), 0) for track in problem.tracks) * (
                crew.capacity == 1
            )
            go = min(walks.get((track, crew.ends_at), 0) for track in problem.tracks) * (crew.capacity == 1)
            periods = ((scenario.start, scenario.end),) if crew.hours is None else crew.hours
            periods = tuple((a + come, b - max(0, go - crew.overtime_seconds)) for a, b in periods)
            on_duty += _time_of(crew, periods, start, end)
        capacity = min(capacity, on_duty)
    require(start <= end and work > capacity, _WRONG)
    return (
        f"From {clock(start)} to {clock(end)} drivers are needed for {span(work)}, and have {span(capacity)}"
    )


def _quiet(problem: Problem, data: _Data) -> str:
    """More moves must start in some quiet hours than are allowed. A driver can hold a train past each end."""
    for period in (period for period in problem.rules.quiet_hours if period.most_moves is not None):
        moves, held = 0, Counter[bool]()
        for train in _at_gateways(problem, data):
            time = _needs_driver(train)
            first, last = (train.time, time) if train.units else (time, train.latest)
            within = period.end - 1 - time if train.units else time - period.start
            if period.start <= first and last < period.end and _shortest_hold(problem, train) > within:
                moves += 1
                can_wait = problem.tracks[train.track].reversal or not train.units
                hold = (time, period.end) if train.units else (period.start, time)
                held[bool(train.units)] += can_wait and _can_hold(problem, *hold)
        moves -= sum(min(problem.drivers, count) for count in held.values())
        if moves > (period.most_moves or 0):
            return f"From {clock(period.start)}, {moves} moves are needed and {period.most_moves} allowed"
    require(False, _WRONG)
    return ""


ARGUMENTS: dict[str, Callable[[Problem, _Data], str]] = {
    "track": _track,
    "slots": _slots,
    "units": _units,
    "families": _families,
    "room": _room,
    "workload": _workload,
    "drivers": _drivers,
    "quiet": _quiet,
    "remote": check_remote,
}
