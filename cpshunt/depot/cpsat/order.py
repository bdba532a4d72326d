"""Three ways to say that no train blocks another on a track. models/depot.md explains them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

from attrs import frozen

from cpshunt.depot.instance import AA, AB, BA, BB, Instance, Layout, Slot, Stay
from cpshunt.depot.params import MODEL
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Formula, Literal, indicator

_ANY = (AA, AB, BA, BB)
_ENTER_A, _ENTER_B, _LEAVE_A, _LEAVE_B = (AA, AB), (BA, BB), (AA, BA), (AB, BB)

_Ways: TypeAlias = tuple[int, ...]


@frozen(kw_only=True)
class TrackVariables:
    """The literal of each way of each train on one track, with the trains in order of arrival."""

    formula: Formula
    instance: Instance
    track: int
    literals: Mapping[int, Mapping[int, Literal]]
    hint: Layout
    control: Control

    def of(self, train: int, ways: _Ways) -> list[Literal]:
        return [literal for way, literal in self.literals[train].items() if way in ways]

    def meetings(self) -> Iterator[tuple[int, int]]:
        """Each two trains that are in the depot together, in order of arrival and then of departure."""
        stays, trains = self.instance.stays, list(self.literals)
        for place, train in enumerate(trains):
            self.control.raise_if_stopped()
            for later in range(place + 1, len(trains)):
                other = trains[later]
                if stays[other].arrival >= stays[train].departure:
                    break
                yield (train, other) if stays[train][:2] <= stays[other][:2] else (other, train)


OrderRule: TypeAlias = Callable[[TrackVariables], None]


def conflict_rule(track: TrackVariables) -> None:
    """Constraints (9) to (17) of Gilg et al. (2017): two slots that conflict exclude each other."""
    for first, second in track.meetings():
        _exclude(track, first, second)


def departure_rule(track: TrackVariables) -> None:
    """Constraints (5) to (8): when a train leaves, the others on its track have arrived in a fit order.

    They are silent on trains that leave together, for which the conflict constraints stand in.
    """
    stays = track.instance.stays
    for pair in track.meetings():
        if stays[pair[0]].departure == stays[pair[1]].departure:
            _exclude(track, *pair)
            continue
        leaver, stayer = sorted(pair, key=lambda train: stays[train].departure)
        came, other_came = stays[leaver].arrival, stays[stayer].arrival
        for way, chosen in track.literals[leaver].items():
            same_end = track.of(stayer, _ENTER_A if way in _ENTER_A else _ENTER_B)
            if way in (AA, BB):
                terms = [indicator(x, other_came) for x in same_end] + [indicator(chosen, other_came - came)]
                limit = other_came
            else:
                terms = [indicator(x, came) for x in (chosen, *track.of(stayer, _ANY))]
                terms += [indicator(x, -other_came) for x in same_end]
                limit = came
            track.formula.sum_between(terms, sum(term.low for term in terms), limit)


def clique_rule(track: TrackVariables) -> None:
    """Exclude all cliques of conflicts at the main peaks, and the pairs that those miss one by one."""
    covered: dict[int, int] = dict.fromkeys(track.literals, 0)  # a bit for each such peak of a train
    bit = 1
    for peak in track.instance.peaks(track.literals):
        track.control.raise_if_stopped()
        if sum(not covered[train] for train in peak) >= MODEL.new_share * len(peak):
            _exclude_cliques(track, peak)
            for train in peak:
                covered[train] |= bit
            bit <<= 1
    for first, second in track.meetings():
        if not covered[first] & covered[second]:
            _exclude(track, first, second)


def _exclude(track: TrackVariables, first: int, second: int) -> None:
    for ways, other_ways in _conflicts(track.instance.stays[first], track.instance.stays[second]):
        literals, other_literals = track.of(first, ways), track.of(second, other_ways)
        if literals and other_literals:
            track.formula.at_most_one(literals + other_literals)


def _conflicts(first: Stay, second: Stay) -> Sequence[tuple[_Ways, _Ways]]:
    """The ways of two trains that do not go together. LIFO is the way AA, and FIFO the way AB."""
    if first.arrival == second.arrival:
        if first.departure == second.departure:
            return ((AB,), (BA,)), ((BA,), (AB,))
        return ((AB,), _ENTER_B), ((BA,), _ENTER_A)
    if first.departure < second.departure:
        return (_LEAVE_A, _ENTER_A), (_LEAVE_B, _ENTER_B)
    if first.departure > second.departure:
        return ((_ANY, (AB, BA)),)
    # They leave together, which is fine unless they would meet head on.
    return (_LEAVE_A, (AB,)), (_LEAVE_B, (BA,))


def _exclude_cliques(track: TrackVariables, peak: list[int]) -> None:
    """Allow at most one slot of each clique of conflicts among the trains of a peak.

    Among trains that all meet, "stands nearer A but must be nearer B" is a partial order, and its chains are
    the cliques. Two slots of one train exclude each other anyway, so for them a tie counts too, which makes
    the chains of a FREE track longer. `taken` says that a slot, or one below it, is in use.
    """
    formula, stays = track.formula, track.instance.stays
    slots = sorted(
        (comes, -goes, train, way)
        for train in peak
        for way in track.literals[train]
        for comes, goes in [stays[train].places(way)]
    )
    below: list[int] = []  # for each slot, a bit for each slot below it
    taken: list[Literal] = []
    hinted = 0
    for number, (comes, leaves, train, way) in enumerate(slots):
        track.control.raise_if_stopped()
        below.append(
            sum(
                1 << other
                for other, (other_comes, other_leaves, other_train, _) in enumerate(slots[:number])
                if other_leaves <= leaves
                and (other_train == train or (other_leaves < leaves and other_comes < comes))
            )
        )
        literal, rest = track.literals[train][way], below[number]
        taken.append(formula.boolean() if rest else literal)
        if rest:
            is_hinted = track.hint.get(train) == Slot(train, track.track, way)
            formula.hint_boolean(taken[number], is_hinted or bool(hinted & rest))
        hinted |= (track.hint.get(train) == Slot(train, track.track, way)) << number
        while rest:
            directly_below = rest.bit_length() - 1
            formula.at_most_one([taken[directly_below], literal, ~taken[number]])
            rest &= ~(below[directly_below] | 1 << directly_below)
