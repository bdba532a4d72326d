"""Finding the train that an action is about, and making one up where the plan is wrong about it."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.passenger.check.replay import Replay, Train
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import named
from cpshunt.passenger.data.plan import Action


def locate(replay: Replay, action: Action, units: Iterable[str]) -> Train | None:
    """The train of these units, on the action's track; None, after a violation, if none can be made."""
    present = _in_the_yard(replay, action, known_units(replay, action, units))
    if not present:
        return None
    holders = list(dict.fromkeys(replay.train_of[unit] for unit in present))
    train = holders[0]
    if len(holders) > 1 or len(train.units) > len(present):
        actual = " and ".join(f"{named(t.head_first)} on track {t.track.name}" for t in holders)
        replay.fault(Rule.TRAIN, action, f"finds no train {named(present)}: there is {actual}")
        train = regroup(replay, holders, present)
    if train.track.name != action.track:
        predicate = f"is on track {action.track}, but the train stands on track {train.track.name}"
        replay.fault(Rule.POSITION, action, predicate)
        if track := replay.tracks.get(action.track):
            replay.remove(train)
            train.track, train.facing, train.idle_since = track, None, action.start
            train.lost = train.jumbled = True
            replay.insert(train, 0)
    return train


def known_units(replay: Replay, action: Action, units: Iterable[str]) -> list[str]:
    """Those of the units that the scenario has. Each other name is reported the first time it is used."""
    distinct = list(dict.fromkeys(units))
    if not distinct:
        replay.fault(Rule.TRAIN, action, "names a train without units")
    for unit in distinct:
        if unit not in replay.types and unit not in replay.strangers:
            replay.strangers.add(unit)
            replay.fault(Rule.TRAIN, action, f"names unit {unit}, which the scenario does not have")
    return [unit for unit in distinct if unit in replay.types]


def _in_the_yard(replay: Replay, action: Action, units: list[str]) -> list[str]:
    for unit in units:
        if arrival := replay.expected.get(unit):
            predicate = (
                f"comes before the plan brings in arrival {arrival.name}, due at {clock(arrival.time)}"
            )
            replay.fault(Rule.TRAIN, action, predicate)
            replay.admit(arrival, action.start)
    if gone := [unit for unit in units if unit not in replay.train_of]:
        replay.fault(Rule.TRAIN, action, f"comes after {named(gone)} has left the yard")
    return [unit for unit in units if unit in replay.train_of]


def regroup(replay: Replay, holders: list[Train], units: list[str]) -> Train:
    """Make one train of `units`, out of the trains that hold them, where the first of those stands."""
    first = holders[0]
    facings = {train.facing for train in holders} - {None}
    in_order = [unit for train in replay.rows[first.track.name] for unit in train.units]
    members = [unit for unit in in_order if unit in units]
    together = len(members) == len(units) and _is_run(members, in_order)
    joined = Train(
        units=members if together else units,
        track=first.track,
        facing=facings.pop() if len(facings) == 1 else None,
        idle_since=max(train.idle_since for train in holders),
        doing=[action for train in holders for action in train.doing],
        lost=not together or any(train.lost for train in holders),
        jumbled=not together or any(train.jumbled for train in holders),
    )
    for train in holders:
        index = replay.remove(train)
        if rest := [unit for unit in train.units if unit not in units]:
            replay.insert(evolve(train, units=rest), index)
    # The joined train goes where its first unit stood.
    ahead = set(in_order[: in_order.index(members[0])])
    replay.insert(joined, sum(train.units[0] in ahead for train in replay.rows[first.track.name]))
    return joined


def _is_run(members: list[str], row: list[str]) -> bool:
    at = row.index(members[0])
    return row[at : at + len(members)] == members
