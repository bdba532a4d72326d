"""Where to cut a long period into nights."""

from __future__ import annotations

from itertools import accumulate, pairwise
from typing import NamedTuple

from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.params import WEEK


class Cut(NamedTuple):
    """One night ends at `end`, and the next begins at `start`. Between them every crew can walk anywhere.

    A cut `is_needed` if it lies between a departure and its return, whose units the first night decides.
    """

    end: int
    start: int
    is_needed: bool = False


def cuts(scenario: Scenario) -> list[Cut]:
    """About one cut a day, in the longest pause of the timetable in which the yard is emptiest."""
    departures = {departure.name: departure for departure in scenario.departures}
    workings = [(departures[a.returns], a) for a in scenario.arrivals if a.returns]
    events = sorted(
        [(a.time, len(departures[a.returns].slots if a.returns else a.units)) for a in scenario.arrivals]
        + [(departure.time, -len(departure.slots)) for departure in scenario.departures]
    )
    present = accumulate(change for _, change in events)
    pauses = [
        (units, one - other, _in_the_middle(scenario, one, other))
        for units, ((one, _), (other, _)) in zip(present, pairwise(events), strict=False)
        if one < other
    ]
    found, since = list[Cut](), scenario.start
    while True:
        first, last = since + WEEK.shortest_night, since + WEEK.longest_night
        away = [(arrival.time, departure.time) for departure, arrival in workings if departure.time >= since]
        if is_needed := bool(away) and min(away)[0] <= last:
            last, first = min(away)
        elif scenario.end <= last:
            return found
        within = [pause for pause in pauses if first <= pause[2].end and pause[2].start <= last]
        within = within or [pause for pause in pauses if first <= pause[2].end][:1]
        if not within:
            return found
        cut = min(within)[2]
        is_needed = any(left <= cut.end and cut.start <= back for back, left in away)
        found.append(cut._replace(is_needed=is_needed))
        since = cut.start


def _in_the_middle(scenario: Scenario, start: int, end: int) -> Cut:
    yard = scenario.yard
    lags = [walk.seconds for walk in yard.walks] + [
        s.setup_seconds + s.release_seconds for s in yard.sections
    ]
    margin, middle = (
        min(max([scenario.rules.buffer_seconds, *lags]), (end - start) // 4),
        (start + end + 1) // 2,
    )
    return Cut(max(start, middle - margin), middle)
