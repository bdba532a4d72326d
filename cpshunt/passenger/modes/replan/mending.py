"""Which periods to plan again: around the faults of the earlier plan, and then around the changes made."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import count
from random import Random

from cpshunt.clock import Period
from cpshunt.passenger.instance.trains import Train
from cpshunt.passenger.modes.replan.changes import Difference
from cpshunt.passenger.modes.replan.course import Course
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.window import Window

_LEAD_SECONDS = 1800
_FIRST_SECONDS = 5400
_GROWTH = 1.2
_MOST_DIVERTED = 4
_MOST_WIDTH = 5


def around_faults(
    past: Past, courses: Mapping[Train, Course], lost: Collection[str], rng: Random
) -> Iterator[Window]:
    """Ever longer periods in which ever more trains are diverted, first those of the `lost` units."""
    times = [violation.time for violation in past.violations] or [past.now]
    everyone = [unit.name for unit in past.scenario.units]
    for attempt in count():
        seconds = round(_FIRST_SECONDS * _GROWTH ** min(attempt, 40) * rng.uniform(0.8, 1.2))
        lead = _LEAD_SECONDS + attempt * seconds // 10
        period = _within(past, min(times) - lead, max(times) + seconds)
        others = _some_busy(courses, period, rng.randint(0, min(_MOST_DIVERTED, attempt // 2)), rng)
        diverted, width = {*lost, *others} if attempt else (), min(_MOST_WIDTH, 2 + attempt // 4)
        yield Window(period=period, sliding=everyone, diverted=diverted, width=width)


def around_changes(
    past: Past, courses: Mapping[Train, Course], found: Sequence[Difference], rng: Random
) -> Window:
    """Mostly only the trains that have changed may change again, which keeps the step small."""
    action = rng.choice(found).action
    before, after = (round(rng.uniform(0.3, 1.5) * _FIRST_SECONDS) for _ in range(2))
    period = _within(past, action.start - before, action.end + after)
    touched = [each.action.units for each in found if period.start <= each.action.start <= period.end]
    diverted = {*action.units, *rng.choice(touched or [()])}
    others = _some_busy(courses, period, rng.choice((0, 1, 2)), rng)
    sliding = {unit for units in touched for unit in units} | diverted | others
    return Window(period=period, sliding=sliding, diverted=diverted)


def _within(past: Past, start: int, end: int) -> Period:
    return Period(max(past.now, start), min(past.scenario.end, max(past.now, end)))


def _some_busy(courses: Mapping[Train, Course], period: Period, count: int, rng: Random) -> set[str]:
    busy = [c for c in courses.values() for d in c.drives if period.start <= d.start <= period.end]
    return {unit for course in rng.sample(busy, min(count, len(busy))) for unit in course.units}
