"""The CP-SAT model of a window."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise

from attrs import frozen

from cpshunt.depot.cpsat.order import OrderRule, TrackVariables, clique_rule, conflict_rule, departure_rule
from cpshunt.depot.instance import Layout, Problem, Slot
from cpshunt.depot.instance.window import Lane, Window
from cpshunt.engine.control import Control
from cpshunt.engine.formula import FALSE, Formula, Integer, Literal, Parsed, Values, indicator

FORMULATIONS: Mapping[str, OrderRule] = {
    "auto": clique_rule,
    "conflict": conflict_rule,
    "departure": departure_rule,
}
_FINEST_ROOM = 500_000
_LARGEST_MODEL = 400_000
"""In terms. A larger model takes too much memory, and CP-SAT too long to stop while it loads."""


@frozen
class Model:
    cp: Parsed
    slots: Mapping[Slot, Literal]

    def layout(self, values: Values) -> dict[int, Slot]:
        return {slot.train: slot for slot, literal in self.slots.items() if values.holds(literal)}


def build(window: Window, rule: OrderRule | None, control: Control, *, hint: Layout | None = None) -> Model:
    """With a `hint`, even an empty one, minimise the cost. With None, ask only that every train be parked.

    Without a `rule`, trains may pass through each other.
    """
    problem, formula = window.problem, Formula()
    slots: dict[Slot, Literal] = {}
    on_track: dict[int, dict[int, Literal]] = {train: {} for train in window.trains}
    for track, lane in window.lanes.items():
        literals = {}
        for train, ways in lane.ways.items():
            on_track[train][track] = here = formula.boolean()
            literals[train] = dict(zip(ways, formula.one_of(len(ways), here), strict=True))
            slots.update({Slot(train, track, way): literal for way, literal in literals[train].items()})
        control.raise_if_stopped()
        _share_track(formula, problem, lane, {train: on_track[train][track] for train in lane.ways}, control)
        if rule:
            rule(
                TrackVariables(
                    formula=formula,
                    problem=problem,
                    track=track,
                    literals=literals,
                    hint=hint or {},
                    control=control,
                )
            )
    for train, tracks in on_track.items():
        left_out = FALSE if hint is None or problem.stays[train].pinned else formula.boolean()
        formula.exactly_one([left_out, *tracks.values()])
        formula.charge(left_out, problem.stays[train].gain)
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
    return Model(model, slots)


def packing(problem: Problem, peak: Sequence[int], *, all_parked: bool = False) -> Parsed:
    """A relaxation for trains that are in the depot together: how many of each kind fit on each track."""
    formula = Formula()
    kinds = Counter((stay.length, stay.gain, stay.tracks) for stay in (problem.stays[t] for t in peak))
    loads: dict[int, list[Integer]] = defaultdict(list)
    for (length, gain, tracks), count in kinds.items():
        parked = [formula.integer(0, min(count, problem.lengths[track] // length)) for track in tracks]
        left_out = [] if all_parked else [formula.boolean() for _ in range(count)]
        formula.sum_between([*parked, *map(indicator, left_out)], count, count)
        for literal in left_out:
            formula.charge(literal, gain)
        for literal, following in pairwise(left_out):
            formula.clause(literal, ~following)
        for track, number in zip(tracks, parked, strict=True):
            loads[track].append(number.times(length))
    lengths = [problem.stays[train].length for train in peak]
    for track, load in loads.items():
        formula.sum_between(load, 0, _fullest(lengths, problem.lengths[track]))
    return formula.to_cp_model()


def is_small(problem: Problem, trains: list[int], rule: OrderRule = clique_rule) -> bool:
    """Whether the model of these trains is worth building, by an estimate of its terms."""
    stays, ways = problem.stays, sum(map(len, problem.ways))
    meetings = sum(min(stays[train].reach, trains[-1]) - train for train in trains)
    per_meeting = len(problem.ways) if rule is clique_rule else ways
    return 20 * ways * len(trains) + meetings * per_meeting <= _LARGEST_MODEL


def _share_track(
    formula: Formula, problem: Problem, lane: Lane, here: Mapping[int, Literal], control: Control
) -> None:
    """Constraints (3), (4), (25) and (26) of Gilg et al. (2017): length, and robustness."""
    for load in lane.loads:
        control.raise_if_stopped()
        room = _fullest([problem.stays[train].length for train in load.trains], load.room)
        formula.sum_between([indicator(here[t], problem.stays[t].length) for t in load.trains], 0, room)
    for group in _kept_apart(problem, here):
        control.raise_if_stopped()
        formula.at_most_one(here[train] for train in group)


def _fullest(lengths: list[int], room: int) -> int:
    """The most of `room` that some of the lengths add up to. The LP would count on the useless rest."""
    if room > _FINEST_ROOM:
        return room
    sums, within = 1, (2 << room) - 1
    for length in lengths:
        if length <= room:
            sums |= (sums << length) & within
        if sums >> room:
            break
    return sums.bit_length() - 1


def _kept_apart(problem: Problem, trains: Mapping[int, object]) -> Iterator[list[int]]:
    """Groups of which no two may share a track, and which between them hold every such pair."""
    covered: set[tuple[int, int]] = set()
    for train in trains:
        later = sorted(other for other in problem.apart[train] if other > train and other in trains)
        for seed in later:
            if (train, seed) not in covered:
                group = [train, seed]
                for other in later:
                    if problem.apart[other].issuperset(group):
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
            formula.charge(here, window.lanes[track].tolls[train])
        for other, price in window.problem.prices[train].items():
            shared = [track for track in tracks if track in on_track.get(other, ())] if other < train else []
            if shared:
                together = formula.boolean()
                for track in shared:
                    formula.clause(~tracks[track], ~on_track[other][track], together)
                formula.charge(together, price)
                both_parked = train in hint and other in hint
                formula.hint_boolean(together, both_parked and hint[train].track == hint[other].track)
