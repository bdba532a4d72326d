"""The make-up of trains: splits, couplings, and whether a train has the units that are asked for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from attrs import evolve

from cpshunt.passenger.check.locate import locate, regroup
from cpshunt.passenger.check.state import TrainState, YardState
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import train_name
from cpshunt.passenger.data.plan import Couple, Split
from cpshunt.passenger.data.scenario import Slot, takes
from cpshunt.passenger.data.yard import Side


def split(state: YardState, action: Split, train: TrainState) -> None:
    if not train.track.parking:
        state.report(Rule.SPLIT, action, f"is on track {train.track.name}, which is not a parking track")
    pieces = [[unit for unit in train.units if unit in part] for part in action.parts]
    if not _divides(action.parts, train.units):
        state.report(
            Rule.SPLIT, action, f"must divide its units over two or more parts, not {_parts(action)}"
        )
        pieces = [train.units]
    pieces.sort(key=lambda piece: train.units.index(piece[0]))
    if not train.order_unknown and [unit for piece in pieces for unit in piece] != train.units:
        predicate = (
            f"cannot give {_parts(action)}: the units stand in the order {train_name(train.head_first)}"
        )
        state.report(Rule.SPLIT, action, predicate)
        train.place_unknown = train.order_unknown = True
    state.occupy(
        action, train, least=(len(pieces) - 1) * state.leading_type(train).split_seconds, driver=True
    )
    state.count_waiting(action, train, (len(pieces) - 1) * max(k.split_seconds for k in state.kinds(train)))
    index = state.remove(train)
    for piece in reversed(pieces):
        # The parts of a train whose order is unknown stand in an unknown order too.
        state.insert(
            evolve(train, units=piece, place_unknown=train.place_unknown or train.order_unknown), index
        )


def couple(state: YardState, action: Couple) -> None:
    parts = action.parts
    if not _divides(parts, list(action.units)):
        predicate = f"must join two or more parts that hold just these units, not {_parts(action)}"
        state.report(Rule.COUPLING, action, predicate)
        holders = dict.fromkeys(state.train_of[u] for u in action.units if u in state.train_of)
        parts = tuple(tuple(train.units) for train in holders)
    trains = [train for part in parts if (train := locate(state, action, part))]
    if not trains:
        return
    _check_couplable(state, action, trains)
    joined = regroup(state, trains, [unit for train in trains for unit in train.units])
    least = (len(trains) - 1) * state.leading_type(joined).couple_seconds
    state.occupy(action, *trains, least=least, driver=True)
    joined.running, joined.idle_since = [action], action.end
    joined.waited = max(train.waited for train in trains)
    state.count_waiting(
        action, joined, (len(trains) - 1) * max(k.couple_seconds for k in state.kinds(joined))
    )


def _check_couplable(state: YardState, action: Couple, trains: list[TrainState]) -> None:
    track = trains[0].track
    if not track.parking:
        state.report(Rule.COUPLING, action, f"is on track {track.name}, which is not a parking track")
    row = state.standing(track.name)
    if all(train in row for train in trains):
        places = [row.index(train) for train in trains]
        if between := [train for train in row[min(places) : max(places)] if train not in trains]:
            names = ", ".join(train_name(train.units) for train in between)
            state.report(Rule.COUPLING, action, f"joins trains that have {names} between them")
    if len({train.facing for train in trains} - {None}) > 1:
        state.report(Rule.COUPLING, action, "joins trains that face opposite ways; one must reverse first")
    families = sorted({state.types[unit].family for train in trains for unit in train.units})
    if len(families) > 1:
        state.report(Rule.COUPLING, action, f"joins units of different families: {', '.join(families)}")


def _divides(parts: tuple[tuple[str, ...], ...], units: list[str]) -> bool:
    """Whether there are several parts, none empty, that hold each of the units once."""
    return len(parts) > 1 and all(parts) and sorted(u for part in parts for u in part) == sorted(set(units))


def _parts(action: Split | Couple) -> str:
    return " and ".join(map(train_name, action.parts)) or "none"


def fills(state: YardState, train: TrainState, slots: Sequence[Slot], head: Side, either_order: bool) -> bool:
    """Whether the train's units match the slots, counted from the end `head` or, if allowed, either end."""
    if train.order_unknown and any(slot.alternatives for slot in slots):
        return len(slots) == len(train.units)
    if train.order_unknown:
        types_agree = Counter(s.type for s in slots) == Counter(state.types[unit] for unit in train.units)
        return types_agree and named_units(slots) <= set(train.units)
    orders = [train.seen_from(side) for side in Side if either_order or side is head]
    return len(slots) == len(train.units) and any(
        all(takes(s, state.units[u]) for s, u in zip(slots, order, strict=True)) for order in orders
    )


def named_units(slots: Sequence[Slot]) -> set[str]:
    """The units that these slots ask for by name."""
    return {slot.unit for slot in slots if slot.unit is not None and not slot.alternatives}


def asked_for(slots: Sequence[Slot]) -> str:
    """The slots, as a violation lists them."""
    return ", ".join(
        " or ".join(
            s.type.name if s.unit is None else f"{s.type.name} {s.unit}" for s in (slot, *slot.alternatives)
        )
        for slot in slots
    )
