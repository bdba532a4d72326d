"""Splits and couplings."""

from __future__ import annotations

from attrs import evolve

from cpshunt.passenger.check.locate import locate, regroup
from cpshunt.passenger.check.replay import Replay, Train
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import named
from cpshunt.passenger.data.plan import Couple, Split


def split(replay: Replay, action: Split, train: Train) -> None:
    if not train.track.parking:
        replay.fault(Rule.SPLIT, action, f"is on track {train.track.name}, which is not a parking track")
    pieces = [[unit for unit in train.units if unit in part] for part in action.parts]
    if not _divides(action.parts, train.units):
        replay.fault(
            Rule.SPLIT, action, f"must divide its units over two or more parts, not {_parts(action)}"
        )
        pieces = [train.units]
    pieces.sort(key=lambda piece: train.units.index(piece[0]))
    if not train.jumbled and [unit for piece in pieces for unit in piece] != train.units:
        predicate = f"cannot give {_parts(action)}: the units stand in the order {named(train.head_first)}"
        replay.fault(Rule.SPLIT, action, predicate)
        train.lost = train.jumbled = True
    replay.occupy(action, train, least=(len(pieces) - 1) * replay.leader(train).split_seconds, driver=True)
    index = replay.remove(train)
    for piece in reversed(pieces):
        # The parts of a jumbled train stand in an unknown order.
        replay.insert(evolve(train, units=piece, lost=train.lost or train.jumbled), index)


def couple(replay: Replay, action: Couple) -> None:
    parts = action.parts
    if not _divides(parts, list(action.units)):
        predicate = f"must join two or more parts that hold just these units, not {_parts(action)}"
        replay.fault(Rule.COUPLING, action, predicate)
        holders = dict.fromkeys(replay.train_of[u] for u in action.units if u in replay.train_of)
        parts = tuple(tuple(train.units) for train in holders)
    trains = [train for part in parts if (train := locate(replay, action, part))]
    if not trains:
        return
    _check_couplable(replay, action, trains)
    joined = regroup(replay, trains, [unit for train in trains for unit in train.units])
    least = (len(trains) - 1) * replay.leader(joined).couple_seconds
    replay.occupy(action, *trains, least=least, driver=True)
    joined.doing, joined.idle_since = [action], action.end


def _check_couplable(replay: Replay, action: Couple, trains: list[Train]) -> None:
    track = trains[0].track
    if not track.parking:
        replay.fault(Rule.COUPLING, action, f"is on track {track.name}, which is not a parking track")
    row = replay.standing(track.name)
    if all(train in row for train in trains):
        places = [row.index(train) for train in trains]
        if between := [train for train in row[min(places) : max(places)] if train not in trains]:
            names = ", ".join(named(train.units) for train in between)
            replay.fault(Rule.COUPLING, action, f"joins trains that have {names} between them")
    if len({train.facing for train in trains} - {None}) > 1:
        replay.fault(Rule.COUPLING, action, "joins trains that face opposite ways; one must reverse first")
    families = sorted({replay.types[unit].family for train in trains for unit in train.units})
    if len(families) > 1:
        replay.fault(Rule.COUPLING, action, f"joins units of different families: {', '.join(families)}")


def _divides(parts: tuple[tuple[str, ...], ...], units: list[str]) -> bool:
    """Whether there are several parts, none empty, that hold each of the units once."""
    return len(parts) > 1 and all(parts) and sorted(u for part in parts for u in part) == sorted(set(units))


def _parts(action: Split | Couple) -> str:
    return " and ".join(map(named, action.parts)) or "none"
