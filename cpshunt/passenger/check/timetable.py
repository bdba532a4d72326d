"""Trains that come and go, and those that stand in the yard at the start."""

from __future__ import annotations

from cpshunt.clock import clock, span
from cpshunt.passenger.check.formation import asked_for, fills, named_units
from cpshunt.passenger.check.locate import known_units
from cpshunt.passenger.check.servicing import check_tasks_done
from cpshunt.passenger.check.state import TrainState, YardState
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import subject_until, train_name
from cpshunt.passenger.data.plan import Arrive, Depart
from cpshunt.passenger.data.scenario import Departure
from cpshunt.passenger.data.yard import Side


def start(state: YardState) -> None:
    """Put the initial trains on their tracks, and apply the plan's cancellations."""
    time = state.scenario.start
    for initial in state.scenario.initial:
        units = [unit.name for unit in initial.units]
        train = TrainState(units=units, track=state.tracks[initial.track], facing=None, idle_since=time)
        state.enter(train, Side.B, time)
    for name in state.plan.cancelled:
        _cancel(state, name)


def _cancel(state: YardState, name: str) -> None:
    departure = state.departures.pop(name, None)
    if departure is None:
        text = f"the plan cancels {name}, which is not a departure, or is cancelled already"
        state.report_at(Rule.CANCELLATION, (), "", state.scenario.start, text)
    elif state.scenario.weights.cancelled_departure is None:
        text = f"the plan cancels departure {name}, but the weight cancelled_departure is not set"
        state.report_at(Rule.CANCELLATION, (), departure.track, departure.time, text)


def arrive(state: YardState, action: Arrive) -> None:
    """Check and apply an arrival. It takes no time, so that a long one is no way to wait on a gateway."""
    units = known_units(state, action, action.units)
    arrival = next((state.arrivals[unit] for unit in units if unit in state.arrivals), None)
    if arrival is None:
        if units:
            state.report(Rule.ARRIVAL, action, "is not in the timetable, or has happened already")
        return
    members = [unit.name for unit in arrival.units]
    for unit in members:
        del state.arrivals[unit]
    if set(units) != set(members):
        state.report(
            Rule.ARRIVAL, action, f"has the wrong units: arrival {arrival.name} is {train_name(members)}"
        )
    if action.start != arrival.time:
        predicate = f"is at {clock(action.start)}, but arrival {arrival.name} is due at {clock(arrival.time)}"
        state.report(Rule.ARRIVAL, action, predicate)
    if action.track != arrival.track:
        predicate = f"is on track {action.track}, but arrival {arrival.name} comes in on {arrival.track}"
        state.report(Rule.ARRIVAL, action, predicate)
    if members[0] not in state.expected:
        return  # An earlier action needed the train, and was reported for it.
    move = state.held.get(arrival.track)
    if move and move.end > action.start:
        state.report(Rule.GATEWAY, action, f"finds track {arrival.track} held by {subject_until(move)}")
    state.check_one_way(action, state.tracks[arrival.track], arrival.side)
    state.bring_in(arrival, action.start)


def depart(state: YardState, action: Depart, train: TrainState) -> None:
    state.occupy(action, train)
    state.check_mobile(action, train)
    check_tasks_done(state, train, action.start, "leaves")
    may_stand_from = None
    if departure := _named_departure(state, action) or _intended_departure(state, action, train):
        del state.departures[departure.name]
        _check_time(state, action, departure)
        _check_departure(state, action, train, departure)
        may_stand_from = _may_stand_from(departure)
    elif action.departure is None:
        state.report(Rule.DEPARTURE, action, f"is not in the timetable: none is due at {clock(action.start)}")
    state.end_stay(train, action.end, may_stand_from=may_stand_from)
    state.remove(train)


def finish(state: YardState) -> None:
    """Report the arrivals and departures that the plan has left out."""
    for arrival in state.scenario.arrivals:
        units = [unit.name for unit in arrival.units]
        if units[0] in state.expected:
            text = f"the plan never brings in arrival {arrival.name} ({train_name(units)})"
            state.report_at(Rule.ARRIVAL, units, arrival.track, arrival.time, text)
    for departure in state.departures.values():
        text = f"no train leaves as departure {departure.name} ({asked_for(departure.slots)})"
        state.report_at(Rule.DEPARTURE, (), departure.track, departure.time, text)


def _may_stand_from(departure: Departure) -> int | None:
    return departure.time - departure.stand_seconds if departure.stand_seconds else None


def _named_departure(state: YardState, action: Depart) -> Departure | None:
    if action.departure is None:
        return None
    if action.departure not in state.departures:
        predicate = f"names {action.departure}, which is not a departure, is cancelled, or has left already"
        state.report(Rule.DEPARTURE, action, predicate)
    return state.departures.get(action.departure)


def _intended_departure(state: YardState, action: Depart, train: TrainState) -> Departure | None:
    """The departure that an action which names none is meant to be.

    It is the one that suits best. Among equals it is the most demanding, which leaves the others for other
    trains.
    """
    unclaimed = [d for d in state.timetable.get(action.start, ()) if d.name not in state.named_departures]
    candidates = [d for d in unclaimed if d.name in state.departures]
    if not candidates and action.departure is None:
        candidates = [d for d in state.departures.values() if d.time not in state.leaving_times]
    waiting = state.waiting_since(train)
    return min(
        candidates,
        key=lambda d: (
            d.track != train.track.name,
            train.facing is d.side.other,
            state.rows[train.track.name][0 if d.side is Side.A else -1] is not train,
            not fills(state, train, d.slots, d.side, d.either_order),
            abs(d.time - action.start),
            waiting is not None and (not d.stand_seconds or waiting < d.time - d.stand_seconds),
            not named_units(d.slots),
            sum(len(slot.alternatives) for slot in d.slots),
            d.either_order,
            d.stand_seconds,
        ),
        default=None,
    )


def _check_time(state: YardState, action: Depart, departure: Departure) -> None:
    late, most = action.start - departure.time, state.scenario.rules.most_late_seconds
    due = f"is at {clock(action.start)}, but departure {departure.name} is due at {clock(departure.time)}"
    if late < 0 or (late and state.scenario.weights.late_minute is None):
        state.report(Rule.DEPARTURE, action, due)
    elif late > most:
        state.report(Rule.DEPARTURE, action, f"{due} and may be at most {span(most)} late")
    elif late and action.departure is None:
        state.report(Rule.DEPARTURE, action, f"{due}, and a late train must name its departure")
    elif action.departure is None:
        # The price of a changed matching depends on which train is which.
        twins = [d for d in state.timetable[departure.time] if d.track == departure.track]
        if len(twins) > 1 and any(twin.planned for twin in twins):
            names = " or ".join(twin.name for twin in twins)
            state.report(Rule.DEPARTURE, action, f"must name its departure: {names}")


def _check_departure(state: YardState, action: Depart, train: TrainState, departure: Departure) -> None:
    name = f"departure {departure.name}"
    if train.track.name == departure.track:
        state.check_way_out(action, train, departure.side)
    else:
        predicate = f"is from track {train.track.name}, but {name} leaves from track {departure.track}"
        state.report(Rule.DEPARTURE, action, predicate)
        train.order_unknown = True
    if not fills(state, train, departure.slots, departure.side, departure.either_order):
        actual = ", ".join(f"{state.types[unit].name} {unit}" for unit in train.seen_from(departure.side))
        predicate = f"is, head first, {actual}, but {name} needs {asked_for(departure.slots)}"
        state.report(Rule.COMPOSITION, action, predicate)
