"""Whether a train is made up as a departure or a final train asks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from cpshunt.passenger.check.replay import Replay, Train
from cpshunt.passenger.data.scenario import Slot
from cpshunt.passenger.data.yard import Side


def fills(replay: Replay, train: Train, slots: Sequence[Slot], head: Side, either_order: bool) -> bool:
    if train.jumbled:
        types_agree = Counter(s.type for s in slots) == Counter(replay.types[unit] for unit in train.units)
        return types_agree and pins(slots) <= set(train.units)
    orders = [train.seen_from(side) for side in Side if either_order or side is head]
    return len(slots) == len(train.units) and any(
        all(replay.types[u] == s.type and s.unit in (None, u) for s, u in zip(slots, order, strict=True))
        for order in orders
    )


def pins(slots: Sequence[Slot]) -> set[str]:
    return {slot.unit for slot in slots if slot.unit is not None}


def asked_for(slots: Sequence[Slot]) -> str:
    return ", ".join(s.type.name if s.unit is None else f"{s.type.name} {s.unit}" for s in slots)
