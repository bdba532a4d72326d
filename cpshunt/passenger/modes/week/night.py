"""One night of a long period, as a scenario of its own that leaves the later nights what they need."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

from attrs import evolve

from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Departure, Scenario, Task, Unit, takes
from cpshunt.passenger.data.visits import is_once, rolled, unrolled, with_own_names
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Sink
from cpshunt.passenger.modes.replan.rest import Rest, until
from cpshunt.passenger.modes.replan.restrict import served
from cpshunt.passenger.replay import Replay
from cpshunt.passenger.restrictions import Restrictions
from cpshunt.passenger.schedule.from_plan import departures_of


class Done(NamedTuple):
    """The `plan` so far, and what the next night must know of it, so that none need look at all of it."""

    last: Scenario
    last_plan: Plan
    """The last night, unrolled, and its plan."""
    plan: Plan
    served: frozenset[tuple[str, str]]
    left_as: Mapping[str, tuple[str, ...]]
    """The units of each departure that has left."""
    facing: Mapping[str, Side]
    """The way that each unit in the yard faces, which may have been settled many nights ago."""


def facing_after(scenario: Scenario, plan: Plan, before: Mapping[str, Side] | None = None) -> dict[str, Side]:
    replay = Replay(scenario, before)
    for _ in replay.follow(plan):
        pass
    stays = (stay for row in replay.rows.values() for stay in row)
    return {str(unit): stay.facing for stay in stays for unit in stay.units if stay.facing}


def nothing_done(whole: Scenario) -> Done:
    nothing = Plan(actions=())
    return Done(evolve(whole, arrivals=(), departures=()), nothing, nothing, frozenset(), {}, {})


class Night:
    """The part of the `whole` from `start` to `end`, after what is `done`."""

    def __init__(self, whole: Scenario, done: Done, start: int, end: int, pause: Callable[[], None]) -> None:
        self._whole, self._done, self._start, self._end = whole, done, start, end
        self._departures = sorted(whole.departures, key=lambda departure: departure.time)
        self._back = {arrival.returns: arrival.time for arrival in whole.arrivals if arrival.returns}
        self._comes: defaultdict[str, list[int]] = defaultdict(list)
        self._wanted: defaultdict[str, list[int]] = defaultdict(list)
        """By unit, the times of the arrivals that name it, and of later departures and final trains."""
        for arrival in whole.arrivals:
            for unit in arrival.units:
                self._comes[unit.name].append(arrival.time)
        later = [(d.time, d.slots) for d in whole.departures] + [(whole.end, f.slots) for f in whole.final]
        for time, slots in later:
            for slot in slots:
                if slot.unit and not slot.alternatives and time > end:
                    self._wanted[slot.unit].append(time)
        last = done.last
        rest = Rest(
            evolve(whole, initial=last.initial, arrivals=last.arrivals, departures=last.departures),
            done.last_plan,
            start,
        )
        night = until(self._with_trains(with_own_names(rest.scenario)), end)
        self.instance = Instance(self._with_due_tasks(unrolled(night, Plan(actions=()))[0]), pause)

    def after(self, plan: Plan) -> Done:
        """What is done once this plan for the night is."""
        night, done, own = self.instance.scenario, self._done, rolled(plan)
        left_as = {d.name: tuple(map(str, action.units)) for action, d in departures_of(night, plan).items()}
        so_far = Plan(
            actions=(*done.plan.actions, *own.actions),
            cancelled=(*done.plan.cancelled, *plan.cancelled),
            delays=tuple(sorted(dict((*done.plan.delays, *plan.delays)).items())),
        )
        return Done(
            night,
            evolve(plan, delays=so_far.delays),
            so_far,
            done.served | served(own),
            {**done.left_as, **left_as},
            facing_after(night, plan, done.facing),
        )

    def _with_trains(self, rest: Scenario) -> Scenario:
        """Add the trains of this night. A working that has not left does not return."""
        whole, left_as = self._whole, self._done.left_as
        since = -1 if self._start == whole.start else self._done.last.end
        units = {unit.name: unit for unit in reversed(whole.units)}
        arrivals = (
            evolve(a, units=tuple(units[name] for name in left_as[a.returns]), returns=None)
            if a.returns
            else a
            for a in whole.arrivals
            if since < a.time <= self._end and (a.returns is None or a.returns in left_as)
        )
        departures = (departure for departure in whole.departures if since < departure.time <= self._end)
        return evolve(rest, arrivals=tuple(arrivals), departures=tuple(departures))

    @property
    def restrictions(self) -> Restrictions:
        instance = self.instance
        blocks = [block for blocks in instance.blocks.values() for block in blocks]
        every = {block: instance.estimates.targets(block) for block in blocks}
        targets = {b: [t for t in every[b] if self._allows(b, t.sink)] for b in blocks}
        initial = [source for source in instance.sources if not source.entry and self._done.facing]
        trains = [train for s in initial for train in (instance.inbound[s], *instance.blocks[s])]
        return Restrictions(
            targets=None if all(len(targets[b]) == len(every[b]) for b in blocks) else targets,
            headings=self._done.facing,
            free_from=dict.fromkeys(trains, self._start),
        )

    def _with_due_tasks(self, night: Scenario) -> Scenario:
        """Give each open task with a window to its unit's last visit of the night that is in time for it."""
        windowed = dict.fromkeys((u.name, t) for u in self._whole.units for t in u.tasks if is_once(t))
        visits = defaultdict(list)
        coming = [(night.start, t.units) for t in night.initial] + [(a.time, a.units) for a in night.arrivals]
        for time, units in coming:
            for unit in units:
                visits[str(unit.name)].append((time, unit))
        due: defaultdict[str, list[Task]] = defaultdict(list)
        for name, task in windowed:
            deadline = self._whole.end if task.deadline is None else task.deadline
            in_time = [(time, unit) for time, unit in visits[name] if time < deadline]
            if in_time and (name, task.name) not in self._done.served and (task.earliest or 0) < night.end:
                time, unit = max(in_time, key=lambda visit: visit[0])
                can_wait = self._sure_return(unit, time, night) + task.seconds < deadline
                due[unit.name].append(evolve(task, optional=task.optional or can_wait))

        def members(units: tuple[Unit, ...]) -> tuple[Unit, ...]:
            return tuple(
                evolve(u, tasks=(*(t for t in u.tasks if not is_once(t)), *due[u.name])) for u in units
            )

        return evolve(
            night,
            initial=tuple(evolve(train, units=members(train.units)) for train in night.initial),
            arrivals=tuple(evolve(train, units=members(train.units)) for train in night.arrivals),
        )

    def _next_arrival(self, unit: Unit, time: int) -> float:
        """When an arrival next brings the unit by name."""
        return min((later for later in self._comes[str(unit.name)] if later > time), default=math.inf)

    def _sure_return(self, unit: Unit, time: int, night: Scenario) -> float:
        """By when the unit is in the yard on a later night, whichever train takes it."""
        named = self._next_arrival(unit, time)
        if night.end == self._whole.end or math.isfinite(named):
            return named
        leaving = (
            departure for departure in night.departures if departure.time > time and _suits(unit, departure)
        )
        return max((self._back.get(departure.name, math.inf) for departure in leaving), default=night.end)

    def _allows(self, block: Block, sink: Sink) -> bool:
        """Whether each unit is then gone when an arrival names it, and is back when a departure does."""
        for unit in block.units:
            named, wanted = self._next_arrival(unit, block.source.time), self._wanted[str(unit.name)]
            if not sink.exit:
                if math.isfinite(named) and named < self._next_departure(unit, self._end):
                    return False
                continue
            back = self._back.get(sink.name, math.inf)
            comes_twice = math.isfinite(back + named) and named < self._next_departure(unit, back)
            if sink.time >= named or comes_twice or (wanted and min(back, named) > min(wanted)):
                return False
        return True

    def _next_departure(self, unit: Unit, time: float) -> float:
        """When a departure could next take the unit."""
        later = self._departures[bisect_right(self._departures, time, key=lambda departure: departure.time) :]
        return next((departure.time for departure in later if _suits(unit, departure)), math.inf)


def _suits(unit: Unit, departure: Departure) -> bool:
    own = evolve(unit, name=str(unit.name))
    return any(takes(slot, unit) or takes(slot, own) for slot in departure.slots)
