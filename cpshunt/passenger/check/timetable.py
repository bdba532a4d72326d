"""Trains that come and go, and those that stand in the yard at the start and at the end."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from cpshunt.passenger.check.locate import known_units
from cpshunt.passenger.check.replay import Replay, Train
from cpshunt.passenger.check.servicing import check_work_done
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import lasting, named
from cpshunt.passenger.clock import clock
from cpshunt.passenger.plan import Arrive, Depart
from cpshunt.passenger.scenario import Departure, FinalTrain, Slot
from cpshunt.passenger.yard import Side


def start(replay: Replay) -> None:
    time = replay.scenario.start
    for initial in replay.scenario.initial:
        units = [unit.name for unit in initial.units]
        train = Train(units=units, track=replay.tracks[initial.track], facing=None, idle_since=time)
        replay.enter(train, Side.B, time)


def arrive(replay: Replay, action: Arrive) -> None:
    """The train is free from the start of the action: a long arrival is no way to wait on a gateway."""
    units = set(known_units(replay, action, action.units))
    arrival = next((a for a in replay.arrivals if any(unit.name in units for unit in a.units)), None)
    if arrival is None:
        if units:
            replay.fault(Rule.ARRIVAL, action, "is not in the timetable, or has happened already")
        return
    replay.arrivals.remove(arrival)
    members = [unit.name for unit in arrival.units]
    if units != set(members):
        replay.fault(Rule.ARRIVAL, action, f"has the wrong units: arrival {arrival.name} is {named(members)}")
    if action.start != arrival.time:
        predicate = f"is at {clock(action.start)}, but arrival {arrival.name} is due at {clock(arrival.time)}"
        replay.fault(Rule.ARRIVAL, action, predicate)
    if action.track != arrival.track:
        predicate = f"is on track {action.track}, but arrival {arrival.name} comes in on {arrival.track}"
        replay.fault(Rule.ARRIVAL, action, predicate)
    if members[0] not in replay.expected:
        return  # An earlier action needed the train, and was faulted for it.
    move = replay.last_move_over.get(arrival.track)
    if move and move.end > action.start:
        replay.fault(Rule.GATEWAY, action, f"finds track {arrival.track} held by {lasting(move)}")
    replay.check_one_way(action, replay.tracks[arrival.track], arrival.side)
    replay.admit(arrival, action.start)


def depart(replay: Replay, action: Depart, train: Train) -> None:
    replay.occupy(action, train)
    check_work_done(replay, train, action.start, "leaves")
    if departure := _intended_departure(replay, action, train):
        replay.departures.remove(departure)
        _check_departure(replay, action, train, departure)
    else:
        replay.fault(Rule.DEPARTURE, action, f"is not in the timetable: none is due at {clock(action.start)}")
    replay.remove(train)


def finish(replay: Replay) -> None:
    for arrival in replay.arrivals:
        units = [unit.name for unit in arrival.units]
        if units[0] in replay.expected:
            text = f"the plan never brings in arrival {arrival.name} ({named(units)})"
            replay.report(Rule.ARRIVAL, units, arrival.track, arrival.time, text)
    for departure in replay.departures:
        text = f"no train leaves as departure {departure.name} ({_wanted(departure.slots)})"
        replay.report(Rule.DEPARTURE, (), departure.track, departure.time, text)
    for track, row in replay.rows.items():
        _check_final_row(replay, track, row)


def _intended_departure(replay: Replay, action: Depart, train: Train) -> Departure | None:
    """The departure that suits best. Of equals, the choosiest: the others are left for other trains."""
    candidates = [d for d in replay.departures if d.time == action.start]
    if not candidates:
        on_time = {other.start for other in replay.actions if isinstance(other, Depart)}
        candidates = [d for d in replay.departures if d.time not in on_time]
    return min(
        candidates,
        key=lambda d: (
            d.track != train.track.name,
            train.facing is d.side.other,
            replay.rows[train.track.name][0 if d.side is Side.A else -1] is not train,
            not _fills(replay, train, d.slots, d.side, d.either_order),
            abs(d.time - action.start),
            not _pins(d.slots),
            d.either_order,
        ),
        default=None,
    )


def _check_departure(replay: Replay, action: Depart, train: Train, departure: Departure) -> None:
    name = f"departure {departure.name}"
    if action.start != departure.time:
        predicate = f"is at {clock(action.start)}, but {name} is due at {clock(departure.time)}"
        replay.fault(Rule.DEPARTURE, action, predicate)
    if train.track.name == departure.track:
        replay.check_way_out(action, train, departure.side)
    else:
        predicate = f"is from track {train.track.name}, but {name} leaves from track {departure.track}"
        replay.fault(Rule.DEPARTURE, action, predicate)
        train.jumbled = True
    if not _fills(replay, train, departure.slots, departure.side, departure.either_order):
        actual = ", ".join(f"{replay.types[unit].name} {unit}" for unit in train.seen_from(departure.side))
        predicate = f"is, head first, {actual}, but {name} needs {_wanted(departure.slots)}"
        replay.fault(Rule.COMPOSITION, action, predicate)


def _check_final_row(replay: Replay, track: str, row: list[Train]) -> None:
    end = replay.scenario.end
    wanted = [final for final in replay.scenario.final if final.track == track]
    in_order = not any(train.lost for train in row)
    for train in row:
        replay.check_wait(train, end)
        final = _intended_final(replay, train, wanted)
        if final is None:
            text = f"{named(train.units)} is left on track {track}, where no such train is wanted at the end"
            replay.report(Rule.FINAL, train.units, track, end, text)
            continue
        wanted.remove(final)
        check_work_done(replay, train, end, "stays behind")
        if in_order and (passed := _due_before(final, wanted)):
            later = row[row.index(train) + 1 :]
            if any(_fills(replay, other, f.slots, Side.A, True) for f in passed for other in later):
                text = (
                    f"{named(train.units)} ends as train {final.name} on track {track}, "
                    f"but train {passed[0].name} must stand nearer the A end"
                )
                replay.report(Rule.FINAL, train.units, track, end, text)
    for final in wanted:
        text = f"train {final.name} ({_wanted(final.slots)}) is not on track {track} at the end"
        replay.report(Rule.FINAL, (), track, end, text)


def _intended_final(replay: Replay, train: Train, wanted: list[FinalTrain]) -> FinalTrain | None:
    """Chosen so that a row that can be matched at all, in the right order, is matched."""
    return min(
        (final for final in wanted if _fills(replay, train, final.slots, Side.A, True)),
        key=lambda f: (not _pins(f.slots), len(_due_before(f, wanted)), f.position is None),
        default=None,
    )


def _due_before(final: FinalTrain, others: list[FinalTrain]) -> list[FinalTrain]:
    if final.position is None:
        return []
    return [other for other in others if other.position is not None and other.position < final.position]


def _fills(replay: Replay, train: Train, slots: Sequence[Slot], head: Side, either_order: bool) -> bool:
    if train.jumbled:
        types_agree = Counter(s.type for s in slots) == Counter(replay.types[unit] for unit in train.units)
        return types_agree and _pins(slots) <= set(train.units)
    orders = [train.seen_from(side) for side in Side if either_order or side is head]
    return len(slots) == len(train.units) and any(
        all(replay.types[u] == s.type and s.unit in (None, u) for s, u in zip(slots, order, strict=True))
        for order in orders
    )


def _pins(slots: Sequence[Slot]) -> set[str]:
    return {slot.unit for slot in slots if slot.unit is not None}


def _wanted(slots: Sequence[Slot]) -> str:
    return ", ".join(s.type.name if s.unit is None else f"{s.type.name} {s.unit}" for s in slots)
