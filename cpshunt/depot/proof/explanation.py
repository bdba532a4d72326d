"""The words for a clash: its period, its tracks, and the lengths or the order that are at fault."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from enum import StrEnum

from cpshunt.depot.data import Track, TrackType, Train, figure, instant, micrometres, when, why_no_track_fits
from cpshunt.depot.instance import Instance
from cpshunt.engine.result import Reason
from cpshunt.wording import counted

_NAMES_SHOWN = 6
_LENGTHS_SHOWN = 6


class Cause(StrEnum):
    """The rule that makes a clash on its own."""

    NO_TRACK = "no_track"
    LENGTH = "length"
    PACKING = "packing"
    ORDER = "order"
    SWAPS = "swaps"
    COMBINED = "combined"
    """No single rule was shown to."""


def explain(instance: Instance, clash: Sequence[int], cause: Cause, *, minimal: bool) -> Reason:
    """Put a clash into one sentence. Its trains must be in ascending order."""
    trains = [instance.trains[train] for train in clash]
    tracks = [instance.depot.tracks[track] for track in instance.tracks_of(clash)]
    names = tuple(train.name for train in trains)
    if cause is Cause.NO_TRACK:
        text = f"{names[0]} {why_no_track_fits(trains[0], instance.depot.tracks)}"
    else:
        end = max((train.departure for train in trains), key=instant)
        who = f"{len(names)} trains" + (f" ({_listed(names)})" if len(names) <= _NAMES_SHOWN else "")
        text = f"From {when(trains[0].arrival)} to {when(end)}, {who} cannot share {_tracks(tracks)}: "
        text += _why(instance, clash, tracks, cause)
        text += ". Without any one of them, the rest of these fit" if minimal else ""
    return Reason(
        text=text, arrivals=names, tracks=tuple(t.name for t in tracks), minimal=minimal, cause=cause.value
    )


def remedy(left_out: Sequence[str], fewest: int) -> str:
    """Say that all trains fit but those `left_out`, and that no fewer than `fewest` would do."""
    more = len(left_out) - _NAMES_SHOWN
    names = _listed([*left_out[:_NAMES_SHOWN], f"{more} more"] if more > 1 else left_out)
    if len(left_out) == 1:
        return f"All other trains fit without {names}"
    proved = "No fewer will do" if fewest >= len(left_out) else f"At least {fewest} must go"
    return f"All other trains fit without these {len(left_out)}: {names}. {proved}"


def _why(instance: Instance, clash: Sequence[int], tracks: Sequence[Track], cause: Cause) -> str:
    peak = [instance.trains[train] for train in instance.fullest_peak(clash)]
    needed, room = sum(train.length for train in peak), sum(track.length for track in tracks)
    who = "they" if len(peak) == len(clash) else f"{len(peak)} of them"
    metres = f"at {when(peak[-1].arrival)} {who} need {figure(needed)} m of the {figure(room)} m there"
    if cause is Cause.LENGTH:
        return metres
    if cause is Cause.PACKING:
        return f"{metres}, but {_packing(peak, tracks)}"
    if cause is Cause.ORDER:
        return f"however long the tracks, one train blocks another{_order(instance, clash, tracks)}"
    if cause is Cause.SWAPS:
        return "two would share a track whose arrivals are too likely to swap"
    text = f"{metres}, but every way to share them out overfills a track or blocks a departure"
    if any(not instance.apart[train].isdisjoint(clash) for train in clash):
        text += ", or puts two trains on one track whose arrivals are too likely to swap"
    return text + _order(instance, clash, tracks)


def _packing(peak: Sequence[Train], tracks: Sequence[Track]) -> str:
    """Count the places for long trains if that shows the fault, and otherwise give the lengths."""
    lengths = sorted((train.length for train in peak), reverse=True)
    for length in sorted(set(lengths), reverse=True):
        count = sum(other >= length for other in lengths)
        places = sum(micrometres(track.length) // micrometres(length) for track in tracks)
        if places < count:
            return f"{count} are {figure(length)} m or longer, and there is room for only {places} such"
    kinds = Counter(lengths)
    if len(kinds) <= _LENGTHS_SHOWN:
        trains = _listed([f"{count} of {figure(length)} m" for length, count in kinds.items()])
    else:
        trains = _span(lengths)
    room = _span([track.length for track in tracks])
    return f"however their lengths ({trains}) are shared out over tracks of {room}, some track is too short"


def _order(instance: Instance, clash: Sequence[int], tracks: Sequence[Track]) -> str:
    """Give the most trains of which no two can share a LIFO track, and likewise a FIFO track."""
    facts, types = [], {track.type for track in tracks}
    for kind, sign, order in ((TrackType.LIFO, 1, "order"), (TrackType.FIFO, -1, "reverse order")):
        if kind in types:
            count = max(_longest_chain(instance, peak, sign) for peak in instance.peaks(clash))
            if count > 1:
                facts.append(f"{count} meet and leave in {order} of arrival, so no two share a {kind} track")
    return f" ({'; '.join(facts)})" if facts else ""


def _longest_chain(instance: Instance, peak: Sequence[int], sign: int) -> int:
    """Count the most trains that arrive one after another and leave in that order or, by `sign`, reversed."""
    chains: list[tuple[int, int, int]] = []
    for stay in (instance.stays[train] for train in peak):
        comes, goes = stay.arrival, sign * stay.departure
        before = (length for came, went, length in chains if came < comes and went < goes)
        chains.append((comes, goes, 1 + max(before, default=0)))
    return max(length for _, _, length in chains)


def _tracks(tracks: Sequence[Track]) -> str:
    if len(tracks) <= _NAMES_SHOWN:
        return f"track{'s' * (len(tracks) > 1)} " + _listed([f"{t.name} ({t.type})" for t in tracks])
    types = Counter(track.type for track in tracks)
    return _listed([counted(count, f"{kind} track") for kind, count in types.items()])


def _span(lengths: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys((figure(min(lengths)), figure(max(lengths))))) + " m"


def _listed(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else items[0]
