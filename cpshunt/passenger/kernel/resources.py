"""Turns the yard, its staff and the instance's exclusions into the kernel's resources.

A kernel resource serves one activity at a time. It has a lag, which lies between two trains' claims on it,
and blocked times, in which it serves none.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from cpshunt.engine.integers import filled
from cpshunt.passenger.data.scenario import Crew
from cpshunt.passenger.data.yard import Junction, walking_times
from cpshunt.passenger.instance import Instance, Resource
from cpshunt.passenger.instance.estimates import scarce_tracks
from cpshunt.passenger.instance.exclusions import TrackGroup
from cpshunt.passenger.instance.traffic import Timeline
from cpshunt.passenger.instance.trains import Passer
from cpshunt.passenger.kernel import data
from cpshunt.passenger.kernel.constants import ANYWHERE, BREAK, INF, NOWHERE, SIGN_ON_OR_OFF


class Resources:
    """Makes the resources, and lists them in `all`.

    A facility or crew is one resource, called a lane, for each train that it can serve at once. `permits`
    stand for the limit on drivers at work, where more than that are on duty.
    """

    def __init__(self, instance: Instance, busy_until: Mapping[str, int]) -> None:
        self._busy_until = busy_until
        self._instance, yard, rules = instance, instance.yard, instance.scenario.rules
        self.all: list[data.Resource] = []
        self._timelines: dict[data.Resource, Timeline] = {}
        self._delays: Mapping[Passer, int] = {}
        names = dict.fromkeys(name for walk in yard.walks for name in (walk.origin, walk.destination))
        self._places = {name: number for number, name in enumerate(names, ANYWHERE + 1)}
        self.places = len(self._places) + 2
        self.walks = filled(self.places**2, 0)
        self._fill_walks()
        self._scarce = scarce_tracks(yard)
        self._groups: dict[TrackGroup, data.Resource] = {}
        self.tracks = {track.name: self._track(index) for index, track in enumerate(yard.tracks)}
        self._sections: dict[str, list[data.Resource]] = defaultdict(list)
        self._add_sections()
        self._junctions: dict[str, data.Resource] = {}
        most_at_once = max(1, len(instance.scenario.units))
        self.lanes = {
            r: [self._lane(r) for _ in range(min(r.capacity, most_at_once))] for r in instance.resources
        }
        self.drivers = [lane for crew in instance.drivers for lane in self.lanes[crew]]
        on_duty = _most_on_duty(instance.drivers) if instance.drivers else INF
        self.has_lone_driver = min(on_duty, rules.drivers) <= 1
        count = min(rules.drivers, most_at_once) if rules.drivers < on_duty else 0
        self.permits = [self._new(None, 0, []) for _ in range(count)]
        if not instance.drivers:
            self.drivers, self.permits = self.permits, []

    def place(self, name: str | None) -> int:
        """The index of a track in the table of walks."""
        return self._places.get(name or "", NOWHERE)

    def claims(self, paths: Sequence[Sequence[str]]) -> list[data.Resource]:
        """The resources that a drive over these paths holds. As in the block model, its origin is one."""
        claims: list[data.Resource] = []
        for path in paths:
            claims += [section for part in path[1:] for section in self._sections.get(part, ())]
            claims += [resource for part in path if (resource := self.part(part))]
        return list(dict.fromkeys(claims))

    def part(self, name: str) -> data.Resource | None:
        """The resource of a track or junction. A junction that only the lone driver can use needs none."""
        if name in self.tracks:
            return self.tracks[name].resource
        is_shared = self._instance.has_own_drivers or not self.has_lone_driver
        if name not in self._junctions and (is_shared or name in self._instance.traffic.parts):
            assert isinstance(self._instance.yard.part(name), Junction)
            self._junctions[name] = self._shared(name, 0, self._instance.traffic.on([name]))
        return self._junctions.get(name)

    def apply(self, delays: Mapping[Passer, int]) -> None:
        """Set the blocked times to suit these delays of passing trains."""
        self._delays = delays
        for resource, timeline in self._timelines.items():
            resource.blocked = [data.Period(start, end) for start, end in timeline.delayed(delays)]

    def crew_activities(self) -> Iterator[list[data.Activity]]:
        """The fixed activities of each crew's day: its breaks, and the starts and ends of its shifts."""
        for resource, lanes in self.lanes.items():
            if resource.crew and resource.capacity == 1:
                duties = [*self._shifts(resource.crew), *self._breaks(resource.crew)]
                for duty in duties:
                    duty.claims = lanes
                if duties:
                    yield duties

    def _shifts(self, crew: Crew) -> Iterator[data.Activity]:
        scenario = self._instance.scenario
        for opens, closes in sorted([(scenario.start, scenario.end)] if crew.hours is None else crew.hours):
            if crew.starts_at is not None:
                yield _duty(SIGN_ON_OR_OFF, opens, opens, 0, NOWHERE, self.place(crew.starts_at))
            if crew.ends_at is not None:
                latest = closes + crew.overtime_seconds
                yield _duty(SIGN_ON_OR_OFF, latest, latest, 0, self.place(crew.ends_at), NOWHERE)

    def _breaks(self, crew: Crew) -> Iterator[data.Activity]:
        previous = None
        for rest in sorted(crew.breaks, key=lambda rest: (rest.start, rest.end)):
            place = self.place(rest.at)
            after = ANYWHERE if rest.at is None else place
            duty = _duty(BREAK, rest.start, rest.end - rest.seconds, rest.seconds, place, after)
            if previous:
                duty.previous, duty.lag = previous, previous.duration
            yield (previous := duty)

    def _new(self, name: str | None, lag: int, blocked: Iterable[tuple[int, int]]) -> data.Resource:
        self.all.append(data.Resource(name, lag, [data.Period(start, end) for start, end in blocked]))
        return self.all[-1]

    def _shared(self, name: str, lag: int, timeline: Timeline) -> data.Resource:
        """A resource that closures and passing trains can block."""
        resource = self._new(name, lag, timeline.delayed(self._delays))
        self._timelines[resource] = timeline
        return resource

    def _track(self, index: int) -> data.Track:
        instance, given = self._instance, self._instance.yard.tracks[index]
        buffer = instance.scenario.rules.buffer_seconds
        resource = self._shared(given.name, buffer, instance.traffic.on([given.name]))
        resource.is_track = True
        track = data.Track(index, instance.room[given.name], given.parking, given.reversal, resource)
        track.through, track.is_scarce = given.through, given.name in self._scarce
        track.place, track.longest_wait = self.place(given.name), instance.longest_waits.get(given.name, INF)
        if given.name in instance.standing:
            track.worked += [resource] if given.name in instance.exclusions.protected else []
            for group in instance.exclusions.groups_of(given.name):
                if group not in self._groups:
                    self._groups[group] = self._new(group.name, 0, [])
                track.worked.append(self._groups[group])
        return track

    def _add_sections(self) -> None:
        for section in self._instance.yard.sections:
            lag = section.setup_seconds + section.release_seconds
            resource = self._shared(section.name, lag, self._instance.traffic.on_section(section.name))
            for part in section.parts:
                self._sections[part].append(resource)

    def _lane(self, resource: Resource) -> data.Resource:
        lane = self._new(resource.name, 0, [] if resource.hours is None else _times_off(resource.hours))
        lane.free_from = self._busy_until.get(resource.name, -INF)
        lane.overtime = resource.overtime if resource.hours else 0
        if resource.crew and resource.capacity == 1 and self._instance.yard.walks:
            lane.walks, lane.longest_lag = True, max(self.walks)
        return lane

    def _fill_walks(self) -> None:
        for (origin, destination), seconds in walking_times(self._instance.yard).items():
            self.walks[self.place(origin) * self.places + self.place(destination)] = seconds
        for place in range(self.places):
            self.walks[ANYWHERE * self.places + place] = max(self.walks[place :: self.places])


def _duty(kind: int, release: int, deadline: int, seconds: int, origin: int, after: int) -> data.Activity:
    duty = data.Activity(kind, None, seconds, 0)
    duty.release, duty.deadline, duty.from_place, duty.to_place = release, deadline, origin, after
    return duty


def _times_off(hours: Iterable[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """The periods between working hours. An empty one still keeps a duty from spanning two shifts."""
    since = -INF
    for opens, closes in sorted(hours, key=lambda period: (period[0], -period[1])):
        if closes > since:
            yield since, max(since, opens)
            since = closes
    yield since, INF


def _most_on_duty(crews: Sequence[Resource]) -> int:
    """The most members of these crews that are on duty at once."""
    hours = {crew: ((-INF, INF),) if crew.hours is None else crew.hours for crew in crews}
    times = {opens for periods in hours.values() for opens, _ in periods}
    return max(
        (sum(c.capacity for c in crews if any(o <= time < e for o, e in hours[c])) for time in times),
        default=0,
    )
