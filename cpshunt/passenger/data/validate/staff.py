"""Faults in facilities and crews."""

from __future__ import annotations

from itertools import pairwise
from numbers import Integral

from cpshunt.clock import MAX_SECONDS, clock, span
from cpshunt.passenger.data.scenario import (
    Crew,
    Scenario,
)
from cpshunt.passenger.data.validate.values import (
    MAX_COUNT,
    MAX_TIME,
    Faults,
    are_texts,
    check_known,
    check_listed,
    check_names,
    check_period,
    check_seconds,
    check_whole,
    is_whole,
    label,
)
from cpshunt.passenger.data.yard import Facility, Yard
from cpshunt.wording import suggestion


def staff_faults(scenario: Scenario) -> Faults:
    resources: tuple[Facility | Crew, ...] = (*scenario.yard.facilities, *scenario.crews)
    tracks = {track.name for track in scenario.yard.tracks}
    yield from check_names(resources)
    for resource in resources:
        yield from check_whole(resource, f"{label(resource)}: the capacity", resource.capacity, 1, MAX_COUNT)
        if isinstance(resource.tasks, str) or isinstance(resource.tracks, str):
            yield resource, f"{label(resource)}: tasks and tracks must be tuples of names, not one text"
            continue
        for track in resource.tracks or ():
            yield from check_known(resource, label(resource), "track", track, tracks)
        for opens, closes in resource.hours or ():
            if not (is_whole(opens, -MAX_TIME, 2**63) and is_whole(closes, opens, 2**63)):
                yield resource, f"{label(resource)} cannot be open from second {opens!r} until {closes!r}"
        yield from check_seconds(resource, f"{label(resource)}: the overtime", resource.overtime_seconds)
    for crew in scenario.crews:
        yield from check_listed(crew, f"{label(crew)}: the skills", crew.skills)
        yield from _places_and_breaks(crew, scenario.yard)
    yield from _skills(scenario)


def _places_and_breaks(crew: Crew, yard: Yard) -> Faults:
    places = [at for at in (crew.starts_at, crew.ends_at, *(b.at for b in crew.breaks)) if at is not None]
    if (places or crew.breaks) and is_whole(crew.capacity, 2, MAX_COUNT):
        cause = "only a crew with a capacity of 1 has breaks, or a place to start or end"
        yield (
            crew,
            f"{label(crew)} has a capacity of {crew.capacity}, but {cause}",
        )
    # Without walks, a place makes no difference.
    if places and yard.walks:
        choices = {place for walk in yard.walks for place in (walk.origin, walk.destination)}
        choices.update([track.name for track in yard.tracks], [part.name for part in yard.junctions])
        for place in places:
            yield from check_known(crew, label(crew), "place", place, choices)
    if crew.starts_at is not None or crew.ends_at is not None:
        yield from _separate_periods(crew)
    yield from _breaks(crew)


def _separate_periods(crew: Crew) -> Faults:
    if is_whole(crew.overtime_seconds, 0, MAX_SECONDS):
        hours = sorted(h for h in crew.hours or () if all(isinstance(time, Integral) for time in h))
        for (_, closes), (opens, _) in pairwise(hours):
            if opens < closes + crew.overtime_seconds:
                cause = f"its period from {clock(opens)} overlaps the one before, or its overtime"
                yield crew, f"{label(crew)} has a place to start or end, but {cause}"


def _breaks(crew: Crew) -> Faults:
    sound = []
    for rest in crew.breaks:
        what = f"a break of {label(crew)}"
        found = [*check_period(crew, what, rest.start, rest.end), *check_seconds(crew, what, rest.seconds)]
        yield from found
        sound += [] if found else [rest]
    free = -MAX_TIME
    for rest in sorted(sound, key=lambda rest: (rest.start, rest.end)):
        ends = max(free, rest.start) + rest.seconds
        if ends <= rest.end:
            free = ends
        else:
            when = f"between {clock(rest.start)} and {clock(rest.end)}"
            others = " after its earlier breaks" if rest.start + rest.seconds <= rest.end else ""
            yield crew, f"{label(crew)} cannot take a break of {span(rest.seconds)} {when}{others}"


def _skills(scenario: Scenario) -> Faults:
    had = {skill for crew in scenario.crews if are_texts(crew.skills) for skill in crew.skills}
    reported = set()
    for unit in scenario.units:
        for task in unit.tasks:
            yield from check_listed(unit, f"unit {unit.name}: the skills of {task.name}", task.skills)
            for skill in task.skills if are_texts(task.skills) else ():
                if skill not in had and skill not in reported:
                    reported.add(skill)
                    needs = f"unit {unit.name}: {task.name} needs the skill '{skill}'"
                    yield unit, f"{needs}, which no crew has{suggestion(skill, had)}"
