"""Trains that come and go, and those that stand in the yard at the start."""

from __future__ import annotations

from cpshunt.clock import clock, span
from cpshunt.passenger.check.composition import asked_for, fills, pins
from cpshunt.passenger.check.locate import known_units
from cpshunt.passenger.check.replay import Replay, Train
from cpshunt.passenger.check.servicing import check_work_done
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import lasting, named
from cpshunt.passenger.data.plan import Arrive, Depart
from cpshunt.passenger.data.scenario import Departure
from cpshunt.passenger.data.yard import Side


def start(replay: Replay) -> None:
    time = replay.scenario.start
    for initial in replay.scenario.initial:
        units = [unit.name for unit in initial.units]
        train = Train(units=units, track=replay.tracks[initial.track], facing=None, idle_since=time)
        replay.enter(train, Side.B, time)
    for name in replay.plan.cancelled:
        _cancel(replay, name)


def _cancel(replay: Replay, name: str) -> None:
    departure = replay.departures.pop(name, None)
    if departure is None:
        text = f"the plan cancels {name}, which is not a departure, or is cancelled already"
        replay.report(Rule.CANCELLATION, (), "", replay.scenario.start, text)
    elif replay.scenario.weights.cancelled_departure is None:
        text = f"the plan cancels departure {name}, but the weight cancelled_departure is not set"
        replay.report(Rule.CANCELLATION, (), departure.track, departure.time, text)


def arrive(replay: Replay, action: Arrive) -> None:
    """The train is free from the start of the action: a long arrival is no way to wait on a gateway."""
    units = known_units(replay, action, action.units)
    arrival = next((replay.arrivals[unit] for unit in units if unit in replay.arrivals), None)
    if arrival is None:
        if units:
            replay.fault(Rule.ARRIVAL, action, "is not in the timetable, or has happened already")
        return
    members = [unit.name for unit in arrival.units]
    for unit in members:
        del replay.arrivals[unit]
    if set(units) != set(members):
        replay.fault(Rule.ARRIVAL, action, f"has the wrong units: arrival {arrival.name} is {named(members)}")
    if action.start != arrival.time:
        predicate = f"is at {clock(action.start)}, but arrival {arrival.name} is due at {clock(arrival.time)}"
        replay.fault(Rule.ARRIVAL, action, predicate)
    if action.track != arrival.track:
        predicate = f"is on track {action.track}, but arrival {arrival.name} comes in on {arrival.track}"
        replay.fault(Rule.ARRIVAL, action, predicate)
    if members[0] not in replay.expected:
        return  # An earlier action needed the train, and was faulted for it.
    move = replay.held.get(arrival.track)
    if move and move.end > action.start:
        replay.fault(Rule.GATEWAY, action, f"finds track {arrival.track} held by {lasting(move)}")
    replay.check_one_way(action, replay.tracks[arrival.track], arrival.side)
    replay.admit(arrival, action.start)


def depart(replay: Replay, action: Depart, train: Train) -> None:
    replay.occupy(action, train)
    check_work_done(replay, train, action.start, "leaves")
    may_stand_from = None
    if departure := _named_departure(replay, action) or _intended_departure(replay, action, train):
        del replay.departures[departure.name]
        _check_time(replay, action, departure)
        _check_departure(replay, action, train, departure)
        may_stand_from = _may_stand_from(departure)
    elif action.departure is None:
        replay.fault(Rule.DEPARTURE, action, f"is not in the timetable: none is due at {clock(action.start)}")
    replay.end_stay(train, action.end, may_stand_from=may_stand_from)
    replay.remove(train)


def finish(replay: Replay) -> None:
    for arrival in replay.scenario.arrivals:
        units = [unit.name for unit in arrival.units]
        if units[0] in replay.expected:
            text = f"the plan never brings in arrival {arrival.name} ({named(units)})"
            replay.report(Rule.ARRIVAL, units, arrival.track, arrival.time, text)
    for departure in replay.departures.values():
        text = f"no train leaves as departure {departure.name} ({asked_for(departure.slots)})"
        replay.report(Rule.DEPARTURE, (), departure.track, departure.time, text)


def _may_stand_from(departure: Departure) -> int | None:
    return departure.time - departure.stand_seconds if departure.stand_seconds else None


def _named_departure(replay: Replay, action: Depart) -> Departure | None:
    if action.departure is None:
        return None
    if action.departure not in replay.departures:
        predicate = f"names {action.departure}, which is not a departure, is cancelled, or has left already"
        replay.fault(Rule.DEPARTURE, action, predicate)
    return replay.departures.get(action.departure)


def _intended_departure(replay: Replay, action: Depart, train: Train) -> Departure | None:
    """The departure that suits best. Of equals, the choosiest: the others are left for other trains."""
    unclaimed = [d for d in replay.timetable.get(action.start, ()) if d.name not in replay.claimed]
    candidates = [d for d in unclaimed if d.name in replay.departures]
    if not candidates and action.departure is None:
        candidates = [d for d in replay.departures.values() if d.time not in replay.leaving_times]
    waiting = replay.waiting_since(train)
    return min(
        candidates,
        key=lambda d: (
            d.track != train.track.name,
            train.facing is d.side.other,
            replay.rows[train.track.name][0 if d.side is Side.A else -1] is not train,
            not fills(replay, train, d.slots, d.side, d.either_order),
            abs(d.time - action.start),
            waiting is not None and (not d.stand_seconds or waiting < d.time - d.stand_seconds),
            not pins(d.slots),
            d.either_order,
            d.stand_seconds,
        ),
        default=None,
    )


def _check_time(replay: Replay, action: Depart, departure: Departure) -> None:
    late, most = action.start - departure.time, replay.scenario.rules.most_late_seconds
    due = f"is at {clock(action.start)}, but departure {departure.name} is due at {clock(departure.time)}"
    if late < 0 or (late and replay.scenario.weights.late_minute is None):
        replay.fault(Rule.DEPARTURE, action, due)
    elif late > most:
        replay.fault(Rule.DEPARTURE, action, f"{due} and may be at most {span(most)} late")
    elif late and action.departure is None:
        replay.fault(Rule.DEPARTURE, action, f"{due}, and a late train must name its departure")
    elif action.departure is None:
        # The price of a changed matching depends on which train is which.
        twins = [d for d in replay.timetable[departure.time] if d.track == departure.track]
        if len(twins) > 1 and any(twin.planned for twin in twins):
            names = " or ".join(twin.name for twin in twins)
            replay.fault(Rule.DEPARTURE, action, f"must name its departure: {names}")


def _check_departure(replay: Replay, action: Depart, train: Train, departure: Departure) -> None:
    name = f"departure {departure.name}"
    if train.track.name == departure.track:
        replay.check_way_out(action, train, departure.side)
    else:
        predicate = f"is from track {train.track.name}, but {name} leaves from track {departure.track}"
        replay.fault(Rule.DEPARTURE, action, predicate)
        train.jumbled = True
    if not fills(replay, train, departure.slots, departure.side, departure.either_order):
        actual = ", ".join(f"{replay.types[unit].name} {unit}" for unit in train.seen_from(departure.side))
        predicate = f"is, head first, {actual}, but {name} needs {asked_for(departure.slots)}"
        replay.fault(Rule.COMPOSITION, action, predicate)
