"""Why a train of a depot is not parked: what stands against it on each track, given the other trains."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from cpshunt.depot import Assignment, Depot, Placement, Side, Track, Train
from cpshunt.depot.check import replay
from cpshunt.depot.data import instant, micrometres, why_no_track_fits
from cpshunt.depot.data.delays import NEGLIGIBLE, likely_swaps
from cpshunt.wording import listed

_MOST_NAMED = 6
_BARRED, _SHORT, _FULL = "It is barred from", "It is too long for", "There is no room on"
_BLOCKED, _FITS = "It would block or be blocked on", "It would fit on"


def why_left_out(
    train: Train,
    tracks: Sequence[Track],
    parked: Mapping[str, Sequence[Train]],
    places: Mapping[str, Placement],
) -> str:
    """`parked` has the trains on each track, and `places` their placements, which must be valid."""
    if cause := why_no_track_fits(train, tracks):
        return f"It {cause}."
    found: dict[str, list[str]] = {cause: [] for cause in (_FITS, _BLOCKED, _FULL, _SHORT, _BARRED)}
    for track in tracks:
        cause, detail = _obstacle(train, track, parked.get(track.name, ()), places)
        found[cause].append(f"{track.name} ({detail})" if detail else track.name)
    return " ".join(
        f"{cause} track{'s' * (len(names) > 1)} {listed(names, _MOST_NAMED)}."
        for cause, names in found.items()
        if names
    )


def _obstacle(
    train: Train, track: Track, parked: Sequence[Train], places: Mapping[str, Placement]
) -> tuple[str, str]:
    """The cause for one track, and a detail. The checker judges the train among those that stay with it."""
    if track.name in train.barred:
        return _BARRED, ""
    if micrometres(train.length) > micrometres(track.length):
        return _SHORT, ""
    comes, goes = instant(train.arrival), instant(train.departure)
    beside = [other for other in parked if instant(other.arrival) < goes and comes < instant(other.departure)]
    depot, blocker = Depot([*beside, train], [track]), ""
    for enter, leave in ((enter, leave) for enter in Side for leave in Side):
        placements = [
            *(places[other.name] for other in beside),
            Placement(train.name, track.name, enter, leave),
        ]
        violations = replay(depot, Assignment(placements)).violations
        if not violations:
            return _FITS, _risk(train, parked)
        if any(violation.rule == "length" for violation in violations):
            return _FULL, ""
        others = (name for v in violations if v.rule == "blocked" for name in v.trains if name != train.name)
        blocker = blocker or next(others, "")
    return _BLOCKED, f"train {blocker}"


def _risk(train: Train, parked: Sequence[Train]) -> str:
    """The likeliest swap that the train would bring to a track."""
    trains = [train, *parked]
    swaps = ((chance, max(pair)) for *pair, chance in likely_swaps(trains, NEGLIGIBLE) if 0 in pair)
    chance, other = max(swaps, default=(0, 0))
    return f"with a chance of {chance:.1%} of a swap with train {trains[other].name}" if chance else ""
