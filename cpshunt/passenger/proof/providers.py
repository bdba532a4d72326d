"""Facilities and crews as the proofs see them: by the most work that they can do."""

from __future__ import annotations

from attrs import frozen

from cpshunt.passenger.data.scenario import Break, Crew, Scenario
from cpshunt.passenger.data.yard import Facility, walking_times


@frozen(eq=False)
class Provider:
    """A facility or a crew. Its `hours` include all overtime. `skills` is None for a facility."""

    name: str
    tasks: tuple[str, ...]
    tracks: tuple[str, ...]
    capacity: int
    hours: tuple[tuple[int, int], ...] | None = None
    skills: frozenset[str] | None = None
    breaks: tuple[Break, ...] = ()

    def done(self, earliest: int, seconds: int) -> int | None:
        """The earliest end of some work within its hours."""
        if self.hours is None:
            return earliest + seconds
        ends = ((max(opens, earliest) + seconds, closes) for opens, closes in self.hours)
        return min((end for end, closes in ends if end <= closes), default=None)

    def seconds_within(self, start: int, end: int) -> int:
        """The most work that it can do in a period."""
        hours = [(start, end)] if self.hours is None else self.hours
        parts = ((max(start, opens), min(end, closes)) for opens, closes in hours)
        seconds = sum(max(0, last - first - self._rest(first, last)) for first, last in parts)
        return self.capacity * min(end - start, seconds)

    def _rest(self, start: int, end: int) -> int:
        """The seconds of its breaks that fall in a period, however early or late they are taken."""
        return sum(
            max(0, min(rest.seconds, rest.start + rest.seconds - start, end - rest.end + rest.seconds))
            for rest in self.breaks
        )


def as_provider(resource: Facility | Crew, parking: tuple[str, ...]) -> Provider:
    hours = resource.hours and tuple((a, b + resource.overtime_seconds) for a, b in resource.hours)
    skills = frozenset(resource.skills) if isinstance(resource, Crew) else None
    tracks = parking if resource.tracks is None else resource.tracks
    return Provider(
        resource.name, resource.tasks, tracks, resource.capacity, hours, skills, _breaks(resource)
    )


def _breaks(resource: Facility | Crew) -> tuple[Break, ...]:
    return resource.breaks if isinstance(resource, Crew) and resource.capacity == 1 else ()


def as_driver(scenario: Scenario, crew: Crew) -> Provider:
    """The crew as a driver: with no overtime, and less the shortest walks that begin and end its hours."""
    walks, hours = walking_times(scenario.yard) if crew.capacity == 1 else {}, crew.hours
    if walks:
        first = min(walks.get((crew.starts_at, track.name), 0) for track in scenario.yard.tracks)
        last = min(walks.get((track.name, crew.ends_at), 0) for track in scenario.yard.tracks)
        periods = ((scenario.start, scenario.end),) if hours is None else hours
        hours = tuple((a + first, b - max(0, last - crew.overtime_seconds)) for a, b in periods)
    return Provider(crew.name, (), (), crew.capacity, hours, breaks=_breaks(crew))
