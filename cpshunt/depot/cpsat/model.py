"""The CP-SAT model of a window."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise

from attrs import frozen

from cpshunt.depot.cpsat.order import OrderRule, TrackVariables, clique_rule, conflict_rule, departure_rule
from cpshunt.depot.instance import Instance, Layout, Slot
from cpshunt.depot.instance.window import TrackDomain, Window
from cpshunt.depot.params import MODEL
from cpshunt.engine.control import Control
from cpshunt.engine.formula import FALSE, Formula, Integer, Literal, Parsed, Values, indicator

FORMULATIONS: Mapping[str, OrderRule] = {
    "auto": clique_rule,
    "conflict": conflict_rule,
    "departure": departure_rule,
}


@frozen
class Model:
    """A model that is ready for CP-SAT, the literals of its slots, and the terms of its objective."""

    cp: Parsed
    slots: Mapping[Slot, Literal]
    tracks: Mapping[int, Mapping[int, Literal]]
    """Whether each train is on each track that it may use."""
    left_out: Mapping[int, Literal]
    costs: Sequence[Integer]

    def layout(self, values: Values) -> dict[int, Slot]:
        return {slot.train: slot for slot, literal in self.slots.items() if values.holds(literal)}


def build(window: Window, rule: OrderRule | None, control: Control, *, hint: Layout | None = None) -> Model:
    """Build the model of a window. Without a `rule` of order, trains may pass through each other.

    With a `hint`, even an empty one, it minimises the cost. With None, it asks only that every train be
    parked.
    """
    instance, formula = window.instance, Formula()
    slots: dict[Slot, Literal] = {}
    on_track: dict[int, dict[int, Literal]] = {train: {} for train in window.trains}
    for track, domain in window.domains.items():
        literals = {}
        for train, ways in domain.ways.items():
            on_track[train][track] = here = formula.boolean()
            literals[train] = dict(zip(ways, formula.one_of(len(ways), here), strict=True))
            slots.update({Slot(train, track, way): literal for way, literal in literals[train].items()})
        control.raise_if_stopped()
        _share_track(
            formula, instance, domain, {train: on_track[train][track] for train in domain.ways}, control
        )
        if rule:
            rule(
                TrackVariables(
                    formula=formula,
                    instance=instance,
                    track=track,
                    literals=literals,
                    hint=hint or {},
                    control=control,
                )
            )
    absent: dict[int, Literal] = {}
    for train, tracks in on_track.items():
        left_out = absent[train] = (
            FALSE if hint is None or instance.stays[train].pinned else formula.boolean()
        )
        formula.exactly_one([left_out, *tracks.values()])
        formula.charge(left_out, instance.stays[train].gain)
        formula.hint_boolean(left_out, train not in (hint or {}))
    if hint is not None:
        _price_swaps(formula, window, on_track, hint, control)
        for slot, literal in slots.items():
            chosen = hint.get(slot.train)
            formula.hint_boolean(literal, chosen == slot)
            formula.hint_boolean(
                on_track[slot.train][slot.track], bool(chosen and chosen.track == slot.track)
            )
    control.raise_if_stopped()
    model = formula.to_cp_model()
    if not hint:
        model.proto.clear_solution_hint()
    return Model(model, slots, on_track, absent, formula.costs)


def packing(instance: Instance, peak: Sequence[int], *, all_parked: bool = False) -> Parsed:
    """Build a bin-packing relaxation for trains that meet: how many of each kind fit on each track."""
    formula = Formula()
    kinds = Counter((stay.length, stay.gain, stay.tracks) for stay in (instance.stays[t] for t in peak))
    loads: dict[int, list[Integer]] = defaultdict(list)
    for (length, gain, tracks), count in kinds.items():
        parked = [formula.integer(0, min(count, instance.lengths[track] // length)) for track in tracks]
        left_out = [] if all_parked else [formula.boolean() for _ in range(count)]
        formula.sum_between([*parked, *map(indicator, left_out)], count, count)
        for literal in left_out:
            formula.charge(literal, gain)
        for literal, following in pairwise(left_out):
            formula.clause(literal, ~following)
        for track, number in zip(tracks, parked, strict=True):
            loads[track].append(number.times(length))
    lengths = [instance.stays[train].length for train in peak]
    for track, load in loads.items():
        formula.sum_between(load, 0, _fillable_length(lengths, instance.lengths[track]))
    return formula.to_cp_model()


def is_affordable(instance: Instance, trains: list[int], rule: OrderRule = clique_rule) -> bool:
    """Whether the model of these trains is worth building, by an estimate of its terms."""
    stays, ways = instance.stays, sum(map(len, instance.ways))
    meetings = sum(min(stays[train].last_affected, trains[-1]) - train for train in trains)
    per_meeting = len(instance.ways) if rule is clique_rule else ways
    return 20 * ways * len(trains) + meetings * per_meeting <= MODEL.most_terms


def _share_track(
    formula: Formula, instance: Instance, domain: TrackDomain, here: Mapping[int, Literal], control: Control
) -> None:
    """Constraints (3), (4), (25) and (26) of Gilg et al. (2017): length, and robustness."""
    for load in domain.loads:
        control.raise_if_stopped()
        room = _fillable_length([instance.stays[train].length for train in load.trains], load.room)
        formula.sum_between([indicator(here[t], instance.stays[t].length) for t in load.trains], 0, room)
    for group in _cliques_kept_apart(instance, here):
        control.raise_if_stopped()
        formula.at_most_one(here[train] for train in group)


def _fillable_length(lengths: list[int], room: int) -> int:
    """The most of `room` that some of the lengths add up to. This tightens the LP."""
    if room > MODEL.most_room:
        return room
    sums, within = 1, (2 << room) - 1
    for length in lengths:
        if length <= room:
            sums |= (sums << length) & within
        if sums >> room:
            break
    return sums.bit_length() - 1


def _cliques_kept_apart(instance: Instance, trains: Mapping[int, object]) -> Iterator[list[int]]:
    """Cover the pairs that may not share a track by groups of which no two trains may."""
    covered: set[tuple[int, int]] = set()
    for train in trains:
        later = sorted(other for other in instance.apart[train] if other > train and other in trains)
        for seed in later:
            if (train, seed) not in covered:
                group = [train, seed]
                for other in later:
                    if instance.apart[other].issuperset(group):
                        group.append(other)
                covered.update(combinations(sorted(group), 2))
                yield group


def _price_swaps(
    formula: Formula,
    window: Window,
    on_track: Mapping[int, Mapping[int, Literal]],
    hint: Layout,
    control: Control,
) -> None:
    """Constraints (22) and (23), and the second term of the objective (24)."""
    for train, tracks in on_track.items():
        control.raise_if_stopped()
        for track, here in tracks.items():
            formula.charge(here, window.domains[track].fixed_prices[train])
        for other, price in window.instance.prices[train].items():
            shared = [track for track in tracks if track in on_track.get(other, ())] if other < train else []
            if shared:
                together = formula.boolean()
                for track in shared:
                    formula.clause(~tracks[track], ~on_track[other][track], together)
                formula.charge(together, price)
                both_parked = train in hint and other in hint
                formula.hint_boolean(together, both_parked and hint[train].track == hint[other].track)
