"""Fits a person's walks and breaks between their duties. A plan only leaves time for them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from cpshunt.passenger.data.plan import Action, Move
from cpshunt.passenger.data.scenario import Break, Crew, Scenario
from cpshunt.passenger.data.yard import walking_times

SIGN_ON, SIGN_OFF, WALK, BREAK, MISSED_BREAK = "sign on", "sign off", "walk", "break", "missed break"

_Walks = Mapping[tuple[str | None, str | None], int]


class Activity(NamedTuple):
    """A part of a working day: an `action` of the plan, or else one of the `kind`s above.

    The person is at `origin` at its start and at `destination` at its end. None is anywhere.
    """

    start: int
    end: int
    origin: str | None
    destination: str | None
    kind: str = ""
    action: Action | None = None


def working_day(
    scenario: Scenario, crew: Crew | None, duties: Sequence[Action], optional: Sequence[Action] = ()
) -> list[Activity]:
    """All that a crew does, in order of time. None is a driver who has no hours, walks or breaks.

    The `optional` actions are taken on wherever they leave time for the rest.
    """
    walks = walking_times(scenario.yard) if crew and crew.capacity == 1 else {}
    periods = [(scenario.start, scenario.end)] if crew is None or crew.hours is None else crew.hours
    hours = sorted((opens, closes) for opens, closes in periods if opens < closes)
    fixed = sorted([*map(_duty, duties), *_signing(crew, hours)], key=_order)
    if not fixed:
        return []
    first, last = Activity(scenario.start, scenario.start, None, None), scenario.end
    gaps = list(pairwise([first, *fixed, Activity(last, last, None, None)]))
    breaks = sorted(crew.breaks if crew else (), key=lambda rest: (rest.start, rest.end))
    breaks = [rest for rest in breaks if any(a < rest.end and rest.start < b for a, b in hours)]
    taken, missed = _share_out(breaks, gaps, walks)
    day, extras = list(fixed), sorted(map(_duty, optional), key=_order, reverse=True)
    for number, (before, after) in enumerate(gaps):
        offered = []
        while extras and extras[-1].start < after.start:
            offered.append(extras.pop())
        day += _fill(before, after, taken.get(number, ()), offered if _at_work(before, after) else [], walks)
    day += [Activity(rest.start, rest.end, rest.at, rest.at, MISSED_BREAK) for rest in missed]
    return _signed_off(sorted(day, key=_order), crew)


def _duty(action: Action) -> Activity:
    destination = action.path[-1] if isinstance(action, Move) and action.path else action.track
    return Activity(action.start, action.end, action.track, destination, action=action)


def _order(activity: Activity) -> tuple[int, int, int]:
    return activity.start, {SIGN_OFF: 0, SIGN_ON: 1}.get(activity.kind, 2), activity.end


def _at_work(before: Activity, after: Activity) -> bool:
    return before.kind != SIGN_OFF and after.kind != SIGN_ON


def _signing(crew: Crew | None, hours: Sequence[tuple[int, int]]) -> Iterator[Activity]:
    """The start of each period of a crew's hours, and the end of its overtime."""
    if crew and (crew.hours is not None or crew.starts_at or crew.ends_at or crew.breaks):
        for (opens, closes), following in zip(hours, [*hours[1:], None], strict=False):
            latest = closes + crew.overtime_seconds
            latest = max(closes, min(latest, following[0])) if following else latest
            yield Activity(opens, opens, crew.starts_at, crew.starts_at, SIGN_ON)
            yield Activity(latest, latest, crew.ends_at, crew.ends_at, SIGN_OFF)


def _signed_off(day: list[Activity], crew: Crew | None) -> list[Activity]:
    """Bring each signing off, and the walk to it, forward by the overtime that is not needed."""
    closing = sorted(closes for _, closes in crew.hours or ()) if crew else []
    for place, off in enumerate(day):
        if off.kind == SIGN_OFF:
            first = place - (day[place - 1].kind == WALK)
            due = max((closes for closes in closing if closes <= off.start), default=off.start)
            spare = max(0, min(off.start - due, day[first].start - max(a.end for a in day[:first])))
            day[first : place + 1] = [
                a._replace(start=a.start - spare, end=a.end - spare) for a in day[first : place + 1]
            ]
    return day


def _share_out(
    breaks: list[Break], gaps: list[tuple[Activity, Activity]], walks: _Walks
) -> tuple[dict[int, Sequence[Break]], list[Break]]:
    """The breaks to take in each gap, by its number, and those for which there is no time.

    Breaks keep their order. Of the ways to fit them, this finds the one in the longest gaps.
    """
    breaks, missed = list(breaks), list[Break]()
    while True:
        # For each number of breaks taken so far: the length of their gaps, and the breaks in each.
        best: dict[int, tuple[int, dict[int, Sequence[Break]]]] = {0: (0, {})}
        for number, (before, after) in enumerate(gaps):
            for first, (seconds, taken) in list(best.items()) if _at_work(before, after) else ():
                for last in range(first + 1, len(breaks) + 1):
                    if breaks[last - 1].start > after.start or breaks[last - 1].end < before.end:
                        break
                    total = seconds + (after.start - before.end) * (last - first)
                    is_better = last not in best or total > best[last][0]
                    if is_better and _between(before, after, breaks[first:last], walks) is not None:
                        best[last] = total, {**taken, number: breaks[first:last]}
        if max(best) == len(breaks):
            return best[len(breaks)][1], missed
        missed.append(breaks.pop(max(best)))


def _fill(
    before: Activity, after: Activity, breaks: Sequence[Break], offered: list[Activity], walks: _Walks
) -> list[Activity]:
    """What is done in a gap: its breaks and walks, and each `offered` action that fits at one of its ends."""
    extras = []
    for extra in offered:
        since, until = extra.start - before.end, after.start - extra.end
        place, ends = (
            (before.destination, (extra, after)) if since <= until else (after.origin, (before, extra))
        )
        if min(since, until) >= 0 and place == extra.origin and _between(*ends, breaks, walks) is not None:
            before, after = ends
            extras.append(extra)
    between = _between(before, after, breaks, walks)
    if between is None:  # an invalid plan, which leaves too little time for the walk
        between = [walk._replace(start=min(before.end, walk.end)) for walk in _walk(before, after, walks)]
    return [*extras, *between] if _at_work(before, after) else []


def _between(
    before: Activity, after: Activity, breaks: Sequence[Break], walks: _Walks
) -> list[Activity] | None:
    """These breaks, each as early as it can be, and the walks, each as late. None if they do not fit.

    A break that has no place of its own is taken either before the next walk or after it.
    """
    ways = [[before]]  # the soonest way to have had the breaks so far, for each place
    for index, rest in enumerate(breaks):
        goal = next((later.at for later in breaks[index:] if later.at is not None), after.origin)
        found: dict[str | None, list[Activity]] = {}
        for way in ways:
            for place in (way[-1].destination, goal) if rest.at is None else (goal,):
                start = max(rest.start, way[-1].end + walks.get((way[-1].destination, place), 0))
                taken = Activity(start, start + rest.seconds, place, place, BREAK)
                if taken.end <= rest.end and (place not in found or taken.end < found[place][-1].end):
                    found[place] = [*way, *_walk(way[-1], taken, walks), taken]
        ways = list(found.values())
    for way in ways:
        if way[-1].end + walks.get((way[-1].destination, after.origin), 0) <= after.start:
            return [*way[1:], *_walk(way[-1], after, walks)]
    return None


def _walk(before: Activity, after: Activity, walks: _Walks) -> list[Activity]:
    seconds = walks.get((before.destination, after.origin), 0)
    walk = Activity(after.start - seconds, after.start, before.destination, after.origin, WALK)
    return [walk] if seconds else []
