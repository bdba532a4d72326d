"""Finding the train that an action is about, and making one up where the plan is wrong about it."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.passenger.check.state import TrainState, YardState
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import train_name
from cpshunt.passenger.data.plan import Action


def locate(state: YardState, action: Action, units: Iterable[str]) -> TrainState | None:
    """The train of these units, on the action's track; None, after a violation, if none can be made."""
    present = _in_the_yard(state, action, known_units(state, action, units))
    if not present:
        return None
    holders = list(dict.fromkeys(state.train_of[unit] for unit in present))
    train = holders[0]
    if len(holders) > 1 or len(train.units) > len(present):
        actual = " and ".join(f"{train_name(t.head_first)} on track {t.track.name}" for t in holders)
        state.report(Rule.TRAIN, action, f"finds no train {train_name(present)}: there is {actual}")
        train = regroup(state, holders, present)
    if train.track.name != action.track:
        predicate = f"is on track {action.track}, but the train stands on track {train.track.name}"
        state.report(Rule.POSITION, action, predicate)
        if track := state.tracks.get(action.track):
            state.remove(train)
            train.track, train.facing, train.idle_since = track, None, action.start
            train.place_unknown = train.order_unknown = True
            state.insert(train, 0)
    return train


def known_units(state: YardState, action: Action, units: Iterable[str]) -> list[str]:
    """Those of the units that the scenario has. Each other name is reported the first time it is used."""
    distinct = list(dict.fromkeys(units))
    if not distinct:
        state.report(Rule.TRAIN, action, "names a train without units")
    for unit in distinct:
        if unit not in state.types and unit not in state.unknown_units:
            state.unknown_units.add(unit)
            state.report(Rule.TRAIN, action, f"names unit {unit}, which the scenario does not have")
    return [unit for unit in distinct if unit in state.types]


def _in_the_yard(state: YardState, action: Action, units: list[str]) -> list[str]:
    """Those of the units that are in the yard. One that is yet to arrive is reported and brought in."""
    for unit in units:
        if arrival := state.expected.get(unit):
            predicate = (
                f"comes before the plan brings in arrival {arrival.name}, due at {clock(arrival.time)}"
            )
            state.report(Rule.TRAIN, action, predicate)
            state.bring_in(arrival, action.start)
    if gone := [unit for unit in units if unit not in state.train_of]:
        state.report(Rule.TRAIN, action, f"comes after {train_name(gone)} has left the yard")
    return [unit for unit in units if unit in state.train_of]


def regroup(state: YardState, holders: list[TrainState], units: list[str]) -> TrainState:
    """Make one train of `units`, out of the trains that hold them, where the first of those stands."""
    first = holders[0]
    facings = {train.facing for train in holders} - {None}
    in_order = [unit for train in state.rows[first.track.name] for unit in train.units]
    members = [unit for unit in in_order if unit in units]
    together = len(members) == len(units) and _is_run(members, in_order)
    joined = TrainState(
        units=members if together else units,
        track=first.track,
        facing=facings.pop() if len(facings) == 1 else None,
        idle_since=max(train.idle_since for train in holders),
        running=[action for train in holders for action in train.running],
        place_unknown=not together or any(train.place_unknown for train in holders),
        order_unknown=not together or any(train.order_unknown for train in holders),
    )
    for train in holders:
        index = state.remove(train)
        if rest := [unit for unit in train.units if unit not in units]:
            state.insert(evolve(train, units=rest), index)
    # The joined train goes where its first unit stood.
    ahead = set(in_order[: in_order.index(members[0])])
    state.insert(joined, sum(train.units[0] in ahead for train in state.rows[first.track.name]))
    return joined


def _is_run(members: list[str], row: list[str]) -> bool:
    at = row.index(members[0])
    return row[at : at + len(members)] == members
