"""The checker, which replays anyone's assignment track by track. It shares only the data with the search."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from attrs import frozen

from cpshunt.depot.data import (
    Assignment,
    Depot,
    Placement,
    Side,
    Track,
    TrackType,
    Train,
    figure,
    instant,
    micrometres,
    when,
)
from cpshunt.depot.data.delays import by_track, likely_swaps, tolerated
from cpshunt.depot.data.validate import validate, validate_delays

_OPEN_SIDES = {
    TrackType.FIFO: {"AB"},
    TrackType.LIFO: {"AA"},
    TrackType.FREE: {"AA", "AB", "BA", "BB"},
}


@frozen(kw_only=True)
class Violation:
    """`rule` is one of: unknown, repeated, side, pinned, barred, length, blocked, robust."""

    rule: str
    text: str
    trains: tuple[str, ...]
    track: str | None = None
    time: datetime | None = None


@frozen
class Verdict:
    """The violations of an assignment. A verdict is true if the assignment is valid."""

    violations: tuple[Violation, ...]

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


class _Visit(NamedTuple):
    train: Train
    enter: Side
    leave: Side


def check(depot: Depot, assignment: Assignment, *, robust: float | None = None) -> Verdict:
    """Replay anyone's assignment and list every violation; with `robust`, of that rule too.

    Raises InputError if the depot makes no sense. Whatever is wrong with the assignment is a violation.
    """
    validate(depot)
    validate_delays(robust=robust)
    return replay(depot, assignment, robust=robust)


def replay(depot: Depot, assignment: Assignment, *, robust: float | None = None) -> Verdict:
    """List every violation: first those of the list itself, then the others in order of time."""
    trains = {train.name: train for train in depot.trains}
    tracks = {track.name: track for track in depot.tracks}
    found: list[Violation] = []
    placed: dict[str, Placement] = {}
    visits = defaultdict(list)
    for placement in assignment.placements:
        name, track = placement.train, placement.track
        train, sides = trains.get(name), f"{placement.enter}{placement.leave}"
        if train is None:
            found.append(_about(placement, "unknown", f"there is no train {name}"))
        elif track not in tracks:
            found.append(_about(placement, "unknown", f"{name} is on {track}, which is not a track"))
        elif name in placed:
            found.append(_about(placement, "repeated", f"{name} is parked more than once"))
        else:
            placed[name] = placement
            if track in train.barred:
                found.append(_about(placement, "barred", f"{name} is barred from {track}"))
            if sides in _OPEN_SIDES[tracks[track].type]:
                visits[track].append(_Visit(train, placement.enter, placement.leave))
            else:
                way = f"enter at {placement.enter} and leave at {placement.leave}"
                text = f"{name} cannot {way}: {track} is {tracks[track].type}"
                found.append(_about(placement, "side", text))
    found += _broken_pins(depot, placed)
    for track, its_visits in visits.items():
        found += _replay_track(tracks[track], its_visits)
    if robust is not None:
        found += _close_arrivals(depot, Assignment(placed.values()), robust)
    return Verdict(tuple(sorted(found, key=lambda v: (1, instant(v.time)) if v.time else (0, 0))))


def _about(placement: Placement, rule: str, text: str) -> Violation:
    return Violation(rule=rule, text=text, trains=(placement.train,), track=placement.track)


def _broken_pins(depot: Depot, placed: dict[str, Placement]) -> Iterator[Violation]:
    for train in depot.trains:
        track = placed[train.name].track if train.name in placed else None
        if train.pinned not in (None, track):
            text = f"{train.name} is pinned to {train.pinned} but is {f'on {track}' if track else 'left out'}"
            yield Violation(rule="pinned", text=text, trains=(train.name,), track=train.pinned)


def _replay_track(track: Track, visits: list[_Visit]) -> Iterator[Violation]:
    arriving, leaving = defaultdict(list), defaultdict(list)
    for visit in visits:
        arriving[instant(visit.train.arrival)].append(visit)
        leaving[instant(visit.train.departure)].append(visit)
    row: deque[_Visit] = deque()  # from A to B
    used = 0
    for moment in sorted(arriving.keys() | leaving.keys()):
        yield from _depart(track, row, leaving[moment])
        _arrive(row, arriving[moment])
        used += sum(micrometres(visit.train.length) for visit in arriving[moment])
        used -= sum(micrometres(visit.train.length) for visit in leaving[moment])
        if arriving[moment] and used > micrometres(track.length):
            names = tuple(visit.train.name for visit in arriving[moment])
            time = arriving[moment][0].train.arrival
            text = (
                f"with {' and '.join(names)}, {figure(used / 1e6)} m of trains stand on {track.name}, "
                f"which is {figure(track.length)} m long"
            )
            yield Violation(rule="length", text=text, trains=names, track=track.name, time=time)


def _arrive(row: deque[_Visit], visits: list[_Visit]) -> None:
    """Add trains to the row. Those that are due together come in the order that suits their departures."""
    for side, enter in ((Side.A, row.appendleft), (Side.B, row.append)):
        here = sorted((v for v in visits if v.enter == side), key=lambda v: instant(v.train.departure))
        for visit in here:
            if visit.leave != side:
                enter(visit)
        for visit in reversed(here):
            if visit.leave == side:
                enter(visit)


def _depart(track: Track, row: deque[_Visit], visits: list[_Visit]) -> Iterator[Violation]:
    """Take trains from the row, in any order that works. A blocked one is reported, and lifted off."""
    due = {visit.train.name: visit for visit in visits}
    while due:
        if row[0].train.name in due and row[0].leave == Side.A:
            del due[row.popleft().train.name]
        elif row[-1].train.name in due and row[-1].leave == Side.B:
            del due[row.pop().train.name]
        else:
            name, visit = due.popitem()
            place = row.index(visit)
            blocker = row[place - 1 if visit.leave == Side.A else place + 1].train
            del row[place]
            yield Violation(
                rule="blocked",
                text=(
                    f"{name} cannot leave {track.name} at {visit.leave}: "
                    f"{blocker.name} is in its way until {when(blocker.departure)}"
                ),
                trains=(name, blocker.name),
                track=track.name,
                time=visit.train.departure,
            )


def _close_arrivals(depot: Depot, assignment: Assignment, robust: float) -> Iterator[Violation]:
    for track, trains in by_track(depot, assignment).items():
        for first, second, chance in likely_swaps(trains, tolerated(robust)):
            names = trains[first].name, trains[second].name
            text = f"{' and '.join(names)} share {track}, and swap their arrivals with chance {chance:.3g}"
            yield Violation(rule="robust", text=text, trains=names, track=track, time=trains[second].arrival)
