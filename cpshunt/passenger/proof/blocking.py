"""Small groups of trains that the driver cannot serve, for lack of time or of a way past each other."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from cpshunt.clock import span
from cpshunt.engine.control import Stopped
from cpshunt.engine.result import Reason
from cpshunt.passenger.data.edits import without_task
from cpshunt.passenger.instance.trains import Sink, Source
from cpshunt.passenger.proof.argument import (
    Argument,
    Conflict,
    InfeasibilityTest,
    cannot_be_served,
    listed,
    on_tracks,
    reason,
)
from cpshunt.passenger.proof.exploration import FEW_UNITS, PIECE, Exploration
from cpshunt.passenger.proof.facts import Facts, Kind, Name, members, name_of
from cpshunt.passenger.proof.shunting import KNOWS, followed

_MOST_PAIRS = 200
_FOR_A_PAIR = 16
_FEW_TRACKS = 3
_UNHURRIED = 600
_SETTING_UP = 100
"""What it takes to begin an exploration, in states."""

_Group = Sequence[Source | Sink]


def confined(facts: Facts) -> InfeasibilityTest:
    """The trains of one or two kinds of unit that have hardly any tracks to go to."""
    return _try_groups(facts, _by_kinds(facts, range(1, _FEW_TRACKS + 1)), 8)


def tightest(facts: Facts) -> InfeasibilityTest:
    """The two trains with the least time between them, if that is no more than their moves take."""
    pairs = [pair for pair in _windows(facts, 2)[:1] if _spare_seconds(facts, pair) <= 0]
    return _try_groups(facts, pairs, 4, "gateway")


def neighbours(facts: Facts) -> InfeasibilityTest:
    """Trains that follow each other in the timetable, the closest first."""
    return _try_groups(facts, _windows(facts, 2), _FOR_A_PAIR, "gateway")


def groups(facts: Facts) -> InfeasibilityTest:
    """All trains if they are few, those of one or two kinds of unit, and longer runs of neighbours."""
    if len(facts.scenario.units) <= FEW_UNITS:
        yield from _try_groups(facts, [facts.trains], 120)
    yield from _try_groups(facts, _by_kinds(facts, range(_FEW_TRACKS + 1, len(facts.instance.room) + 1)), 8)
    for size in (3, 4, 6):
        yield from _try_groups(facts, _windows(facts, size), 24)


def _windows(facts: Facts, size: int) -> list[_Group]:
    trains = followed(facts, frozenset(map(name_of, facts.trains)))
    windows: list[_Group] = [trains[first : first + size] for first in range(len(trains) - size + 1)]
    return sorted(windows, key=partial(_spare_seconds, facts))


def _spare_seconds(facts: Facts, group: _Group) -> int:
    """From the first train to the last, less the moves to and from gateways that fall in between."""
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
    return group[-1].time - group[0].time - seconds + (0 if seconds else _UNHURRIED)


def _by_kinds(facts: Facts, tracks: range) -> Iterator[_Group]:
    """Those with the fewest tracks to go to come first: only they can block each other for good."""
    units = defaultdict(list)
    for unit in facts.scenario.units:
        units[facts.kind(unit)].append(unit)
    places = {
        kind: {track for track in facts.instance.standing if facts.at_work(found[0], [track]) is not None}
        for kind, found in units.items()
        if len(found) < FEW_UNITS
    }

    def involves(train: Source | Sink, kinds: Collection[Kind]) -> bool:
        return any(facts.kind(m) in kinds for m in members(train))

    pairs = [
        pair
        for pair in itertools.combinations_with_replacement(places, 2)
        if places[pair[0]] & places[pair[1]] and len(places[pair[0]] | places[pair[1]]) in tracks
    ]
    for pair in sorted(pairs, key=lambda pair: len(places[pair[0]] | places[pair[1]]))[:_MOST_PAIRS]:
        yield [train for train in facts.trains if involves(train, pair)]


def _try_groups(
    facts: Facts, groups: Iterable[_Group], pieces: int, cause: str = "blocking"
) -> InfeasibilityTest:
    """Most groups are settled at once, so a piece of work takes in as many as it has room for."""
    argument, work = Argument(cause, partial(_refutes, pieces * PIECE), _tell, KNOWS), 0
    for group in groups if facts.within(KNOWS) else ():
        if not (names := tuple(map(name_of, followed(facts, frozenset(map(name_of, group)))))):
            continue
        exploration, work = Exploration(facts, frozenset(names)), work + _SETTING_UP
        for _ in range(pieces):
            before = exploration.looked_at
            refuted = exploration.advance(PIECE)
            work += exploration.looked_at - before
            if refuted or work >= PIECE:
                yield Conflict(argument, names) if refuted else None
                work = 0
            if refuted is not None:
                break


def _refutes(work: int, facts: Facts, names: Collection[Name]) -> bool | None:
    return bool(followed(facts, names)) and Exploration(facts, names).advance(work)


def _tasks_that_matter(facts: Facts, names: Collection[Name]) -> list[str]:
    """None of them, if the trains are known to conflict even without."""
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
        if tasks and _refutes(8 * PIECE, Facts(scenario, facts.control, facts.network), names):
            return []
    return [task for _, task in tasks]


def _tell(facts: Facts, names: Collection[Name]) -> Reason:
    trains = facts.named(names)
    gateways = list(dict.fromkeys(train.track for train in trains))
    units = [unit for source in facts.sources(names) for unit in source.units]
    text = cannot_be_served(trains)
    no_parking = [track for track in gateways if track not in facts.driverless]
    if no_parking:
        text += f" No train can stand on {on_tracks(no_parking)} without the driver."
    tasks = _tasks_that_matter(facts, names)
    if seconds := trains[-1].time - trains[0].time:
        text += (
            f" In the {span(seconds)} from the first to the last, no sequence of moves, splits and couplings "
            f"gets each train past the others and to its place in time"
            + (f", with {listed(dict.fromkeys(tasks))} done" if tasks else "")
        )
    else:
        text += " The one driver and the tracks cannot take them in the same second"
    reached = [t for t in facts.instance.room if any(facts.at_work(unit, [t]) is not None for unit in units)]
    usable = [track for track in reached if track in facts.driverless]
    if units and len(usable) <= len(trains):
        text += f", with {on_tracks(usable) if usable else 'no track'} to stand on"
        gateways += usable
    wanted = Counter(facts.kind(slot) for sink in facts.sinks(names) for slot in sink.slots)
    if wanted - Counter(map(facts.kind, units)):
        text += ". That holds wherever the units that are to leave stand beforehand"
    return reason(f"{text}.", trains, gateways, tasks)
