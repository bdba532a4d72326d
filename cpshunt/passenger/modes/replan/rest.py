"""What is left of a scenario once part of a plan has been carried out, as a scenario of its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeVar

from attrs import evolve

from cpshunt.passenger.check import check
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.drivers import by_yard_drivers
from cpshunt.passenger.data.plan import Action, Arrive, Plan, Service
from cpshunt.passenger.data.scenario import (
    Break,
    Crew,
    Departure,
    InitialTrain,
    Occupation,
    Scenario,
    Slot,
    Task,
    Unit,
    may_remain,
)
from cpshunt.passenger.data.yard import Facility
from cpshunt.passenger.replay import Replay, Stay
from cpshunt.passenger.schedule.from_plan import departures_of

_Staff = TypeVar("_Staff", Crew, Facility)


class Rest:
    """The yard after the actions of `done`, and the `scenario` that goes on from there at second `start`.

    A moving train stands on its destination. A task that is under way takes what is left of its service.
    Departures that are still to come keep their times, even if those have passed.
    """

    def __init__(self, whole: Scenario, done: Plan, start: int) -> None:
        self._whole, self._done, self._start = whole, done, start
        self._driven = by_yard_drivers(whole, done)
        self._replay = replay = Replay(whole)
        self._tasks: dict[str, tuple[Task, ...]] = {}
        self.services: list[Service] = []
        """Those that are under way, as far as they are left."""
        for effect in replay.follow(done):
            action = effect.action
            if isinstance(action, Service) and action.end > start and effect.tasks:
                unit, task = effect.tasks[-1]
                self._tasks[unit] = (Task(name=task.name, seconds=action.end - start, skills=task.skills),)
                self.services.append(evolve(action, start=start))
        self.stays: list[Stay] = [stay for row in replay.rows.values() for stay in row]
        self.delays = {t.name: dict(done.delays).get(t.name, 0) for t in whole.passing}
        """Of the passing trains that have begun their run, which are closures from now on."""
        for train in whole.passing:
            if all(use.start + self.delays[train.name] >= start for use in train.uses):
                del self.delays[train.name]
        self.scenario = self._scenario()

    def _scenario(self) -> Scenario:
        whole, start = self._whole, self._start
        came = {unit for action in self._done.actions if isinstance(action, Arrive) for unit in action.units}
        arrivals = tuple(arrival for arrival in whole.arrivals if arrival.units[0].name not in came)
        initial = tuple(self._initial())
        units = {unit.name for train in initial for unit in train.units}
        units |= {unit.name for train in arrivals for unit in train.units}
        gone = {departure.name for departure in departures_of(whole, self._done).values()}
        quiet = (evolve(q, start=max(start, q.start)) for q in whole.rules.quiet_hours if q.end > start)
        return evolve(
            whole,
            start=start,
            yard=evolve(whole.yard, facilities=tuple(map(self._still_open, whole.yard.facilities))),
            initial=initial,
            arrivals=arrivals,
            departures=tuple(
                _for_units(departure, units)
                for departure in whole.departures
                if departure.name not in gone and departure.name not in self._done.cancelled
            ),
            crews=tuple(
                evolve(self._still_open(crew), breaks=tuple(self._breaks(crew))) for crew in whole.crews
            ),
            closures=tuple(evolve(c, start=max(start, c.start)) for c in self._closures() if c.end > start),
            passing=tuple(train for train in whole.passing if train.name not in self.delays),
            rules=evolve(whole.rules, quiet_hours=tuple(quiet), units_may_remain=may_remain(whole)),
        )

    def _initial(self) -> Iterator[InitialTrain]:
        units, undone = {unit.name: unit for unit in self._whole.units}, self._replay.undone

        def with_open_tasks(name: str) -> Unit:
            return evolve(units[name], tasks=self._tasks.get(name, ()) + undone[name])

        for stay in self.stays:
            members = tuple(map(with_open_tasks, stay.units))
            yield InitialTrain(name="+".join(stay.units), track=stay.track, units=members, offset=stay.offset)

    def _closures(self) -> Iterator[Occupation]:
        yield from self._whole.closures
        for train in self._whole.passing:
            if (delay := self.delays.get(train.name)) is not None:
                yield from (evolve(use, start=use.start + delay, end=use.end + delay) for use in train.uses)

    def _still_open(self, staff: _Staff) -> _Staff:
        """With the hours that are left. They last at least until its services under way are finished."""
        if staff.hours is None:
            return staff
        start = self._start
        ends = [s.end for s in self.services if staff.name in (s.resource, s.crew)]
        hours = [(max(start, a), b) for a, b in staff.hours if b > start]
        if ends and not any(a == start and max(ends) <= b + staff.overtime_seconds for a, b in hours):
            hours.insert(0, (start, max(ends)))
        return evolve(staff, hours=tuple(hours))

    def last_duty(self, crew: Crew) -> Action | None:
        own = (
            action
            for action in self._done.actions
            if (isinstance(action, Service) and crew.name in (action.resource, action.crew))
            or (action.crew == crew.name and action in self._driven)
        )
        return max(own, key=lambda action: action.end, default=None)

    def _breaks(self, crew: Crew) -> Iterator[Break]:
        """The breaks that the crew has not had time for yet, and can still take."""
        last = self.last_duty(crew)
        for rest in crew.breaks:
            since = max(rest.start, last.end if last else rest.start)
            if rest.end <= self._start or since + rest.seconds > rest.end:
                continue
            if since == rest.start or not self._has_had(crew, [evolve(rest, end=since)]):
                yield evolve(rest, start=since)

    def _has_had(self, crew: Crew, breaks: Sequence[Break]) -> bool:
        crews = tuple(
            evolve(other, breaks=tuple(breaks) if other is crew else ()) for other in self._whole.crews
        )
        violations = check(evolve(self._whole, crews=crews), self._done).violations
        return all(violation.rule != Rule.BREAK for violation in violations)


def _for_units(departure: Departure, units: set[str]) -> Departure:
    """Without the units that are gone, where others will do."""

    def narrowed(slot: Slot) -> Slot:
        left = [s for s in (slot, *slot.alternatives) if s.unit is None or s.unit in units]
        return evolve(left[0], alternatives=tuple(left[1:])) if left else slot

    planned = tuple(unit for unit in departure.planned if unit in units)
    return evolve(departure, slots=tuple(map(narrowed, departure.slots)), planned=planned)


def until(rest: Scenario, end: int) -> Scenario:
    """The scenario up to an earlier end, at which units may remain."""
    if end == rest.end:
        return rest

    def shortened(staff: _Staff) -> _Staff:
        return evolve(staff, hours=staff.hours and tuple((a, min(b, end)) for a, b in staff.hours if a < end))

    def tonight(crew: Crew) -> Crew:
        return evolve(shortened(crew), breaks=tuple(each for each in crew.breaks if each.start < end))

    quiet = tuple(period for period in rest.rules.quiet_hours if period.start < end)
    return evolve(
        rest,
        end=end,
        arrivals=tuple(arrival for arrival in rest.arrivals if arrival.time <= end),
        departures=tuple(departure for departure in rest.departures if departure.time <= end),
        final=(),
        yard=evolve(rest.yard, facilities=tuple(map(shortened, rest.yard.facilities))),
        crews=tuple(map(tonight, rest.crews)),
        closures=tuple(closure for closure in rest.closures if closure.start < end),
        passing=tuple(train for train in rest.passing if any(use.start < end for use in train.uses)),
        rules=evolve(rest.rules, units_may_remain=True, quiet_hours=quiet),
    )
