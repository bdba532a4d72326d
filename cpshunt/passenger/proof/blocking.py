"""Infeasibility of a small group of trains, for lack of time or of a way past each other.

This module chooses the groups. For each, the state search tries every sequence of moves of its trains.
"""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from cpshunt.clock import span
from cpshunt.engine.control import Stopped
from cpshunt.engine.result import Reason
from cpshunt.passenger.data.edits import without_task
from cpshunt.passenger.instance.trains import Sink, Source, types_of
from cpshunt.passenger.proof.argument import (
    Argument,
    Conflict,
    InfeasibilityTest,
    cannot_be_served,
    listed,
    on_tracks,
    reason,
    titles,
)
from cpshunt.passenger.proof.assumptions import FOR_ANY_SLOT
from cpshunt.passenger.proof.facts import Facts, Kind, Name, members, name_of
from cpshunt.passenger.proof.obstacles import obstacles

if TYPE_CHECKING:
    from cpshunt.passenger.proof.state_search import StateSearch

_Group = Sequence[Source | Sink]


def argument(cause: str, pieces: int, follows: frozenset[Name] | None = None) -> Argument:
    """The argument that a state search of at most so many pieces refutes the named trains.

    If it `follows` only some, the others just take the driver for their forced moves.
    """

    def search(facts: Facts, names: Collection[Name]) -> StateSearch:
        # Most first plans need no state search, so it is loaded only now.
        from cpshunt.passenger.proof.state_search import StateSearch

        own = frozenset(names) if follows is None else follows.intersection(names)
        return StateSearch(facts, own, reserving=frozenset(names) - own)

    def refutes(facts: Facts, names: Collection[Name]) -> bool | None:
        has_trains = bool(facts.named(names if follows is None else follows.intersection(names)))
        return has_trains and search(facts, names).advance(pieces * facts.params.states_per_piece)

    def describe(facts: Facts, names: Collection[Name]) -> Reason:
        if follows is None or follows.issuperset(names):
            return _describe(facts, names)
        return _describe_busy(facts, follows.intersection(names), names)

    return Argument(cause, refutes, describe, FOR_ANY_SLOT, search=search)


def followed(facts: Facts, names: Collection[Name]) -> list[Source | Sink]:
    """The named trains that are worth following in a group: those whose time is fixed."""
    return [train for train in facts.named(names) if facts.latest(train) == train.time]


def confined(facts: Facts) -> InfeasibilityTest:
    """Test the trains of one or two kinds of unit that can reach only a few tracks."""
    few = range(1, facts.params.few_tracks + 1)
    return _try_groups(facts, _by_kinds(facts, few), facts.params.pieces_for_kinds)


def tightest(facts: Facts) -> InfeasibilityTest:
    """Test the two trains with the least time between them, if that is no more than their moves take."""
    pairs = [pair for pair in _consecutive(facts, 2)[:1] if _spare_seconds(facts, pair) <= 0]
    return _try_groups(facts, pairs, facts.params.pieces_for_tightest, "gateway")


def neighbours(facts: Facts) -> InfeasibilityTest:
    """Test each two trains that follow each other in the timetable, the closest first."""
    return _try_groups(facts, _consecutive(facts, 2), facts.params.pieces_for_pair, "gateway")


def around(facts: Facts, name: Name) -> InfeasibilityTest:
    """Test one train with the train before it, and with the train after it."""
    pairs = [pair for pair in _consecutive(facts, 2) if name in map(name_of, pair)]
    return _try_groups(facts, pairs, facts.params.pieces_for_tightest, "gateway")


def between_others(facts: Facts) -> InfeasibilityTest:
    """Test the trains of each rare type, in the time that all other trains leave a lone driver."""
    counts = Counter(unit.type for unit in facts.units)
    rare = [kind for kind, count in counts.items() if count <= facts.params.rare_units and facts.drivers == 1]
    some = ([train for train in facts.trains if kind in types_of(members(train))] for kind in rare)
    small = (
        group
        for group in some
        if sum(len(t.units) for t in group if isinstance(t, Source)) <= facts.params.rare_units
    )
    return _try_groups(facts, small, facts.params.pieces_between_others, "driver", reserves=True)


def groups(facts: Facts) -> InfeasibilityTest:
    """Test all trains if they are few, then those of one or two kinds, then more consecutive trains."""
    if len(facts.scenario.units) <= facts.params.few_units:
        yield from _try_groups(facts, [facts.trains], facts.params.pieces_for_all)
    many = range(facts.params.few_tracks + 1, len(facts.instance.room) + 1)
    yield from _try_groups(facts, _by_kinds(facts, many), facts.params.pieces_for_kinds)
    for size in facts.params.longer_runs:
        yield from _try_groups(facts, _consecutive(facts, size), facts.params.pieces_for_run)


def _consecutive(facts: Facts, size: int) -> list[_Group]:
    """All groups of so many consecutive trains, those with the least time to spare first."""
    trains = followed(facts, frozenset(map(name_of, facts.trains)))
    windows: list[_Group] = [trains[first : first + size] for first in range(len(trains) - size + 1)]
    return sorted(windows, key=partial(_spare_seconds, facts))


def _spare_seconds(facts: Facts, group: _Group) -> int:
    """The time from the first train to the last, less the forced moves that fall in between."""
    between: _Group = [
        *(t for t in group[:-1] if isinstance(t, Source)),
        *(t for t in group[1:] if isinstance(t, Sink)),
    ]
    moves = (
        facts.network.first_move_seconds(train.track, inwards=isinstance(train, Sink)) or 0
        for train in between
        if train.track not in facts.driverless
    )
    seconds = sum(moves)
    # With no move between them, such as from a departure to an arrival, the driver has nothing to hurry for.
    return group[-1].time - group[0].time - seconds + (0 if seconds else facts.params.unhurried_seconds)


def _by_kinds(facts: Facts, tracks: range) -> Iterator[_Group]:
    """The trains of each one or two kinds of unit that share a track, and can reach so many `tracks`.

    Kinds with the fewest tracks come first, as they are the likeliest to block each other for good.
    """
    units = defaultdict(list)
    for unit in facts.scenario.units:
        units[facts.kind(unit)].append(unit)
    places = {
        kind: {track for track in facts.instance.standing if facts.at_work(found[0], [track]) is not None}
        for kind, found in units.items()
        if len(found) < facts.params.few_units
    }

    def involves(train: Source | Sink, kinds: Collection[Kind]) -> bool:
        return any(facts.kind(m) in kinds for m in members(train))

    pairs = [
        pair
        for pair in itertools.combinations_with_replacement(places, 2)
        if places[pair[0]] & places[pair[1]] and len(places[pair[0]] | places[pair[1]]) in tracks
    ]
    pairs.sort(key=lambda pair: len(places[pair[0]] | places[pair[1]]))
    for pair in pairs[: facts.params.pairs_of_kinds]:
        yield [train for train in facts.trains if involves(train, pair)]


def _try_groups(
    facts: Facts, groups: Iterable[_Group], pieces: int, cause: str = "blocking", *, reserves: bool = False
) -> InfeasibilityTest:
    """Search the states of each group, for at most so many `pieces` of work.

    Most groups are settled at once, so one piece may cover several.
    """
    piece, work = facts.params.states_per_piece, 0
    for group in groups if facts.relaxed_only_by(FOR_ANY_SLOT) else ():
        if not (names := tuple(map(name_of, followed(facts, frozenset(map(name_of, group)))))):
            continue
        found = argument(cause, pieces, frozenset(names) if reserves else None)
        if reserves:
            names = tuple(name_of(t) for t in facts.trains if group[0].time <= t.time <= group[-1].time)
        assert found.search
        search, work = found.search(facts, names), work + facts.params.states_to_set_up
        for _ in range(pieces):
            before = search.looked_at
            refuted = search.advance(piece)
            work += search.looked_at - before
            if refuted or work >= piece:
                yield Conflict(found, names) if refuted else None
                work = 0
            if refuted is not None or search.too_large:
                break


def _tasks_that_matter(facts: Facts, names: Collection[Name]) -> list[str]:
    """The required tasks of the named sources, or none if the conflict stands without them."""
    tasks = [
        (u.name, task.name)
        for source in facts.sources(names)
        for u in source.units
        for task in facts.required(u)
    ]
    scenario = facts.scenario
    for unit, task in tasks:
        scenario = without_task(scenario, unit, task)
    with suppress(Stopped):
        brief = argument("", facts.params.pieces_without_tasks)
        if tasks and brief.test(Facts(scenario, facts.control, facts.network), names):
            return []
    return [task for _, task in tasks]


def _describe_busy(facts: Facts, own: Collection[Name], names: Collection[Name]) -> Reason:
    trains, others = facts.named(own), facts.named(frozenset(names).difference(own))
    gateways = list(dict.fromkeys(train.track for train in others))
    tasks = [
        task.name for source in facts.sources(own) for unit in source.units for task in facts.required(unit)
    ]
    text = (
        f"{cannot_be_served(trains)} The one driver is also needed for {titles(others)}, as no train may "
        f"park on {on_tracks(gateways)}. No sequence of moves, splits and couplings fits between those"
        + (f", with {listed(dict.fromkeys(tasks))} done." if tasks else ".")
    )
    return reason(text, facts.named(names), gateways, tasks)


def _describe(facts: Facts, names: Collection[Name]) -> Reason:
    trains = facts.named(names)
    gateways = list(dict.fromkeys(train.track for train in trains))
    units = [unit for source in facts.sources(names) for unit in source.units]
    text = cannot_be_served(trains)
    no_parking = [track for track in gateways if track not in facts.driverless]
    drivers = facts.scenario.rules.drivers
    if no_parking:
        who = "the driver" if drivers == 1 else f"one of the {drivers} drivers"
        text += f" No train can stand on {on_tracks(no_parking)} without {who}."
    tasks = _tasks_that_matter(facts, names)
    if seconds := trains[-1].time - trains[0].time:
        text += (
            f" In the {span(seconds)} from the first to the last, no sequence of moves, splits and couplings "
            f"gets each train past the others and to its place in time"
            + (f", with {listed(dict.fromkeys(tasks))} done" if tasks else "")
        )
    else:
        who = "one driver" if drivers == 1 else f"{drivers} drivers"
        text += f" The {who} and the tracks cannot take them in the same second"
    reached = [t for t in facts.instance.room if any(facts.at_work(unit, [t]) is not None for unit in units)]
    usable = [track for track in reached if track in facts.driverless]
    if units and len(usable) <= len(trains):
        text += f", with {on_tracks(usable) if usable else 'no track'} to stand on"
        gateways += usable
    wanted = Counter(facts.kind(slot) for sink in facts.sinks(names) for slot in sink.slots)
    if wanted - Counter(map(facts.kind, units)):
        text += ". That holds wherever the units that are to leave stand beforehand"
    first, last = trains[0].time, facts.latest(trains[-1])
    if in_the_way := [str(o) for o in obstacles(facts.scenario) if o.start <= last and first < o.end]:
        text += f". Meanwhile {listed(in_the_way)}"
    return reason(f"{text}.", trains, gateways, tasks)
