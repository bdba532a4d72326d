"""The checks that a depot and its options make sense, whether they came from a file or from Python."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from numbers import Real

from cpshunt.depot.data import Depot, Track, TrackType, Train, instant, when
from cpshunt.errors import InputError

_LEAST, _MOST = 0.001, 1_000_000
MAX_TRACKS = 2000
LONGEST_MEAN_DELAY = timedelta(days=7)


def validate(depot: Depot) -> None:
    """Raise InputError with every fault of the depot."""
    tracks = {track.name for track in depot.tracks}
    faults = [f"track {t.name}: {fault}" for t in depot.tracks for fault in _track_faults(t)]
    if len(depot.tracks) > MAX_TRACKS:
        faults.append(f"the depot has more than the limit of {MAX_TRACKS} tracks")
    faults += [f"train {t.name}: {fault}" for t in depot.trains for fault in _train_faults(t, tracks)]
    for kind, things in (("track", depot.tracks), ("train", depot.trains)):
        for name, count in Counter(thing.name for thing in things).items():
            if not isinstance(name, str) or not name.strip():
                faults.append(f"{kind} {name!r}: the name must be text, and not empty")
            elif count > 1:
                faults.append(f"{kind} {name}: the name is used {count} times")
    times = [time for t in depot.trains for time in (t.arrival, t.departure) if isinstance(time, datetime)]
    if len({time.utcoffset() is None for time in times}) > 1:
        faults.append("some times have a UTC offset and some have none; give it for all or for none")
    if faults:
        raise InputError(*faults)


def validate_delays(*, robust: float | None = None, gamma: float = 1) -> None:
    faults = []
    if robust is not None and not 0 <= robust < 1:
        faults.append(f"robust must be a probability of at least 0 and below 1, such as 0.9, not {robust:g}")
    if not 0 <= gamma <= 1:
        faults.append(f"gamma must be between 0 and 1, not {gamma:g}")
    if faults:
        raise InputError(*faults)


def amount_faults(what: str, amount: object) -> Iterator[str]:
    if not isinstance(amount, Real):
        yield f"{what} must be an int or a float, not {amount!r}"
    elif not _LEAST <= float(amount) <= _MOST:
        yield f"{what} must be between {_LEAST} and {_MOST}, not {float(amount):g}"


def stay_faults(arrival: datetime, departure: datetime) -> Iterator[str]:
    if instant(departure) <= instant(arrival):
        yield f"departure {when(departure)} is not after arrival {when(arrival)}"


def choice_faults(pinned: str | None, barred: Collection[str], tracks: Collection[str]) -> Iterator[str]:
    if pinned is not None and pinned not in tracks:
        yield f"is pinned to '{pinned}', which is not a track"
    for name in sorted((name for name in barred if name not in tracks), key=str):
        yield f"is barred from '{name}', which is not a track"
    if pinned in barred:
        yield f"is both pinned to and barred from '{pinned}'"


def _track_faults(track: Track) -> Iterator[str]:
    if track.type not in list(TrackType):
        yield f"type {track.type!r} is not FIFO, LIFO or FREE"
    yield from amount_faults("length", track.length)


def _train_faults(train: Train, tracks: Collection[str]) -> Iterator[str]:
    if isinstance(train.arrival, datetime) and isinstance(train.departure, datetime):
        yield from stay_faults(train.arrival, train.departure)
    else:
        yield "arrival and departure must be datetimes"
    yield from amount_faults("length", train.length)
    yield from amount_faults("weight", train.weight)
    yield from choice_faults(train.pinned, train.barred, tracks)
    delay = train.mean_delay
    if not isinstance(delay, timedelta) or not timedelta(0) <= delay <= LONGEST_MEAN_DELAY:
        yield f"mean_delay must be a timedelta of 0 to {LONGEST_MEAN_DELAY.days} days, not {delay!r}"
