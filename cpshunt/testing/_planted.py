"""Planted scenarios, which are known to have a plan: drive at random, then read off the timetable."""

from __future__ import annotations

from collections import Counter, defaultdict
from random import Random
from typing import TypeVar

from attrs import evolve

from cpshunt.passenger.data.plan import Arrive, Depart, Move, Plan, Service
from cpshunt.passenger.data.scenario import (
    Arrival,
    Crew,
    Departure,
    FinalTrain,
    InitialTrain,
    Scenario,
    Task,
    Unit,
)
from cpshunt.passenger.data.yard import Facility, Side, Track, Yard, millimetres
from cpshunt.passenger.replay import in_order
from cpshunt.testing._changes import ends_on
from cpshunt.testing._draws import chance, pick, shuffled, some
from cpshunt.testing._simulation import Goal, SimulatedTrain, Simulation
from cpshunt.testing._stock import TASK_SECONDS, random_groups, random_setting, random_slots
from cpshunt.testing._yards import TASKS, random_entrances, random_yard

Resource = TypeVar("Resource", Facility, Crew)


def random_planted(
    rng: Random,
    *,
    yard: Yard | None = None,
    min_tracks: int = 1,
    max_tracks: int = 6,
    min_units: int = 1,
    max_units: int = 5,
    max_errands: int | None = None,
    slack: bool | None = None,
) -> tuple[Scenario, Plan]:
    """A scenario and a valid plan for it, whose actions are listed in the order in which they take effect.

    An errand is a trip, service, cut, coupling or reversal beyond coming and going; by default there are
    up to three a unit. Without `slack` nothing waits or dawdles by choice; None leaves that to chance.
    Units for which the yard has no room are left out, even below `min_units`. A `yard` must come from
    `random_yard`; its lengths and hours may be tightened.
    """
    yard = yard or random_yard(rng, min_tracks=min_tracks, max_tracks=max_tracks)
    setting = evolve(random_setting(rng, yard), start=pick(rng, (0, 0, 600, 86_023)))
    count = rng.randint(min_units, max_units)
    planter = _Planter(
        rng, setting, random_groups(rng, count, max_units), chance(rng, 50) if slack is None else slack
    )
    planter.begin()
    for _ in range(rng.randint(0, 3 * count if max_errands is None else max_errands)):
        planter.errand()
    planter.finish()
    return planter.read_off()


def peak_loads(scenario: Scenario, plan: Plan) -> Counter[str]:
    """The most millimetres of train that each track holds, under a plan listed in order of effect."""
    lengths = {unit.name: millimetres(unit.type.length) for unit in scenario.units}
    load: Counter[str] = Counter()
    for train in scenario.initial:
        load[train.track] += sum(lengths[unit.name] for unit in train.units)
    peak = load.copy()
    for action in plan.actions:
        length = sum(lengths[unit] for unit in action.units)
        if isinstance(action, Move | Depart):
            load[action.track] -= length
        if isinstance(action, Move | Arrive):
            load[ends_on(action)] += length
        peak |= load
    return peak


class _Planter:
    """Chooses what the trains do. No errand ends with the driver on a track where parking is forbidden."""

    def __init__(self, rng: Random, setting: Scenario, groups: list[list[Unit]], slack: bool) -> None:
        self.rng, self.setting, self.yard, self.waiting = rng, setting, setting.yard, groups
        self.simulation = Simulation(rng, setting, slack=slack)
        self.entrances = random_entrances(rng, self.yard)
        self.initial: list[InitialTrain] = []
        self.arrivals: list[Arrival] = []
        self.departures: list[Departure] = []
        self.tasks: defaultdict[str, list[Task]] = defaultdict(list)
        # A unit cannot be given a task that a service it has been through would have done.
        self.settled: set[tuple[str, str]] = set()

    def begin(self) -> None:
        while self.waiting and chance(self.rng, 20):
            track = pick(self.rng, self.yard.tracks)
            if not self.simulation.fits(self.waiting[0], track):
                return
            train = self.simulation.place(self.waiting[0], track)
            legs = self.simulation.way(train, lambda there, _: there.parking)
            if legs is None:
                self.simulation.rows[track.name].remove(train)
                return
            name = f"I{len(self.initial) + 1}"
            self.initial.append(InitialTrain(name=name, track=track.name, units=tuple(self.waiting.pop(0))))
            if legs:
                self.simulation.follow(train, legs)
                return

    def errand(self) -> None:
        if self.waiting and (not self.simulation.trains or chance(self.rng, 60)):
            self._arrive()
        if trains := self.simulation.trains:
            often = (self._serve, self._split, self._couple)
            pick(self.rng, (self._park, *often, *often, self._reverse, self._leave))(pick(self.rng, trains))

    def finish(self) -> None:
        for _ in range(2 * len(self.waiting)):
            if self.waiting and not self._arrive() and self.simulation.trains:
                self._leave(pick(self.rng, self.simulation.trains))
        leaving = [train for train in shuffled(self.rng, self.simulation.trains) if not chance(self.rng, 12)]
        while gone := next((train for train in leaving if self._leave(train)), None):
            leaving.remove(gone)
        if self.simulation.trains and chance(self.rng, 25):
            target = pick(self.rng, self.yard.tracks)
            self._go(pick(self.rng, self.simulation.trains), lambda there, _: there is target)

    def read_off(self) -> tuple[Scenario, Plan]:
        end = self.simulation.finish()
        plan = Plan(actions=tuple(in_order(self.simulation.actions)))
        scenario = evolve(
            self.setting,
            end=end,
            initial=tuple(evolve(train, units=self._with_tasks(train.units)) for train in self.initial),
            arrivals=tuple(evolve(train, units=self._with_tasks(train.units)) for train in self.arrivals),
            departures=tuple(self.departures),
            final=tuple(
                FinalTrain(
                    name=f"E{i + 1}",
                    track=train.track.name,
                    slots=random_slots(self.rng, train.seen_from(pick(self.rng, tuple(Side)))),
                    position=i if chance(self.rng, 60) else None,
                )
                for i, train in enumerate(self.simulation.trains)
            ),
            crews=tuple(self._with_hours(crew, plan) for crew in self.setting.crews),
        )
        peak = peak_loads(scenario, plan)
        yard = evolve(
            self.yard,
            tracks=tuple(
                evolve(t, length=peak[t.name] / 1000) if peak[t.name] and chance(self.rng, 40) else t
                for t in self.yard.tracks
            ),
            facilities=tuple(self._with_hours(facility, plan) for facility in self.yard.facilities),
        )
        return evolve(scenario, yard=yard), plan

    def _with_tasks(self, units: tuple[Unit, ...]) -> tuple[Unit, ...]:
        for unit in units:
            name = pick(self.rng, TASKS)
            if (unit.name, name) not in self.settled and chance(self.rng, 12):
                self.tasks[unit.name].append(Task(name=name, seconds=self._seconds(), optional=True))
        return tuple(evolve(unit, tasks=tuple(self.tasks[unit.name])) for unit in units)

    def _with_hours(self, resource: Resource, plan: Plan) -> Resource:
        """The simulation ignores opening hours, so those of a resource in use are read off the plan."""
        used = [
            (a.start, a.end) for a in plan.actions if isinstance(a, Service) and a.resource == resource.name
        ]
        if not used:
            return resource
        whole = ((used[0][0], max(end for _, end in used)),)
        return evolve(resource, hours=pick(self.rng, (None, None, None, whole, tuple(used))))

    def _seconds(self) -> int:
        return pick(self.rng, TASK_SECONDS)

    def _go(self, train: SimulatedTrain, goal: Goal) -> bool:
        # Shunning one part of the yard brings out routes other than the most direct.
        parts = [t.name for t in self.yard.tracks] + [j.name for j in self.yard.junctions]
        avoid = pick(self.rng, parts) if chance(self.rng, 10) else None
        legs = self.simulation.way(train, goal, avoid=avoid)
        self.simulation.follow(train, legs or [])
        return legs is not None

    def _arrive(self) -> bool:
        name, side = pick(self.rng, self.entrances)
        track = self.yard.track(name)
        if track.one_way_from is side.other or not self.simulation.fits(self.waiting[0], track):
            return False
        train = self.simulation.admit(self.waiting[0], track, side)
        legs = self.simulation.way(train, lambda there, _: there.parking)
        passing = legs is None or (bool(legs) and chance(self.rng, 8))
        if passing:
            legs = self.simulation.way(train, lambda there, exits: bool(self._ways_out(there, exits)))
        elif legs or chance(self.rng, 60):
            target = pick(self.rng, [other for other in self.yard.tracks if other.parking])
            legs = self.simulation.way(train, lambda there, _: there is target) or legs
        if legs is None:
            self.simulation.rows[name].remove(train)
            return False
        self.simulation.announce(train)
        number, units = len(self.arrivals) + 1, tuple(self.waiting.pop(0))
        self.arrivals.append(
            Arrival(name=f"A{number}", time=self.simulation.now, track=name, side=side, units=units)
        )
        self.simulation.follow(train, legs)
        if passing:
            self._leave(train)
        return True

    def _ways_out(self, track: Track, exits: list[Side]) -> list[Side]:
        return [side for side in exits if (track.name, side) in self.entrances]

    def _leave(self, train: SimulatedTrain) -> bool:
        sides: list[Side] = []

        def out(there: Track, exits: list[Side]) -> bool:
            sides[:] = self._ways_out(there, exits)
            return bool(sides)

        wanted = pick(self.rng, self.entrances)[0]
        if not (self._go(train, lambda t, exits: t.name == wanted and out(t, exits)) or self._go(train, out)):
            return False
        side = train.facing = pick(self.rng, sides)
        either = chance(self.rng, 20)
        units = train.seen_from(side.other if either and chance(self.rng, 50) else side)
        departure = Departure(
            name=f"D{len(self.departures) + 1}",
            time=self.simulation.depart(train),
            track=train.track.name,
            side=side,
            slots=random_slots(self.rng, units),
            either_order=either,
        )
        self.departures.append(departure)
        return True

    def _park(self, train: SimulatedTrain) -> None:
        target = pick(self.rng, self.yard.tracks)
        self._go(train, lambda there, _: there is target and there.parking)

    def _reverse(self, train: SimulatedTrain) -> None:
        if train.track.parking and train.track.reversal:
            self.simulation.reverse(train)

    def _serve(self, train: SimulatedTrain) -> None:
        offers = [
            (r, task)
            for r in self.simulation.resources
            if self.simulation.available(r, train)
            for task in r.tasks
        ]
        if not offers:
            return
        resource, task = pick(self.rng, offers)
        self._serve_at(train, resource, task)
        # A second train at once, so that queues and full facilities are not rare.
        if chance(self.rng, 50):
            other = pick(self.rng, self.simulation.trains)
            if self.simulation.available(resource, other):
                self._serve_at(other, resource, task)

    def _serve_at(self, train: SimulatedTrain, resource: Facility | Crew, task: str) -> None:
        needy = [unit for unit in train.units if (unit.name, task) not in self.settled]
        where = resource.tracks
        if needy and self._go(
            train, lambda there, _: there.parking if where is None else there.name in where
        ):
            work = []
            for unit in some(self.rng, needy, 50):
                work.append(Task(name=task, seconds=self._seconds(), optional=chance(self.rng, 20)))
                self.tasks[unit.name].append(work[-1])
            self.settled.update((unit.name, task) for unit in train.units)
            self.simulation.serve(train, resource, work)

    def _split(self, train: SimulatedTrain) -> None:
        if len(train.units) > 1 and self._go(train, lambda there, _: there.parking):
            self.simulation.split(train, some(self.rng, range(1, len(train.units)), 40))

    def _couple(self, train: SimulatedTrain) -> None:
        mates = [
            t
            for t in self.simulation.trains
            if t is not train and t.track.parking and _one_family([t, train])
        ]
        if not mates:
            return
        track = pick(self.rng, mates).track
        if not self._go(train, lambda there, _: there is track):
            return
        row = self.simulation.rows[track.name]
        size = min(len(row), pick(self.rng, (2, 2, 3)))
        runs = [
            run
            for i in range(len(row) - size + 1)
            if train in (run := row[i : i + size]) and _one_family(run)
        ]
        if not runs:
            return
        run = pick(self.rng, runs)
        facing = pick(self.rng, run).facing or Side.A
        contrary = [other for other in run if other.facing is facing.other]
        if track.reversal or not contrary:
            for other in contrary:
                self.simulation.reverse(other)
            self.simulation.couple(run)


def _one_family(trains: list[SimulatedTrain]) -> bool:
    return len({unit.type.family for train in trains for unit in train.units}) == 1
