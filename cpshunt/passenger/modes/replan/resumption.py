"""The rest of a scenario, to be searched or proved on its own where the whole will not do.

The whole will not do if its past has broken a rule, or holds something that the block model cannot express.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from attrs import evolve

from cpshunt.passenger.data.drivers import by_yard_drivers
from cpshunt.passenger.data.plan import Action, Arrive, Move, Plan, Reverse, Service
from cpshunt.passenger.data.rules import Rules
from cpshunt.passenger.data.scenario import Arrival, Crew, Departure, Occupation, Scenario
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.data.waiting import reverse_seconds
from cpshunt.passenger.data.yard import Section, Side, Track, millimetres
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.rest import Rest
from cpshunt.passenger.modes.replan.steps import Step, Steps
from cpshunt.passenger.proof.assumptions import EFFECTS, Effect
from cpshunt.passenger.replay import Stay, in_order


class Resumption:
    """Cuts a scenario at `now`. `past` sets up the search of the rest, and `relaxation` its proofs.

    The rest starts a second before now, so that what is under way is its past. A train that stands where
    parking is forbidden is an arrival in that second, which may stand there: those are the `stranded`.
    """

    def __init__(self, whole: Past) -> None:
        self._whole, self._scenario, self._now = whole, whole.scenario, whole.now
        self._start = whole.now - 1
        self._taken, self._ahead = _divided(whole)
        due = {departure.name: departure.time for departure in whole.scenario.departures}
        lost = [d.name for d in missed(whole) if whole.scenario.weights.cancelled_departure is not None]
        cancelled = (name for name in whole.earlier.cancelled if due.get(name, whole.now) < whole.now)
        within = (evolve(action, end=min(action.end, whole.scenario.end)) for action in self._taken)
        self._done = evolve(whole.earlier, actions=tuple(within), cancelled=(*cancelled, *lost))
        self._rest = Rest(whole.scenario, self._done, self._start)
        self._under_way = [action for action in self._taken if action.end > whole.now]
        self._occupied = {stay.track for stay in self._rest.stays}
        self.stranded = {"+".join(s.units): s for s in self._rest.stays if not self._track(s).parking}

    @property
    def may_wait(self) -> bool:
        """Whether any train may stand on where parking is forbidden."""
        return bool(self.stranded) or any(a.time == self._now for a in self._scenario.arrivals)

    def past(self, wait: int) -> Past:
        """The rest and its earlier plan. A stranded train may `wait` so long once it is free.

        Not every rule is carried over exactly, so the checker must see each plan that is `joined`.
        """
        rest, start = self._rest.scenario, self._start
        stranded = self._with_stranded(rest, self.stranded, wait)
        closures = [*rest.closures, *self._routes_held(self._scenario.rules.buffer_seconds), *self._blocked()]
        scenario = evolve(
            self._closed_to_others(stranded, closures),
            crews=tuple(map(self._where_it_is, rest.crews)),
            rules=evolve(rest.rules, positions=False),
        )
        arriving = (
            Arrive(start=start, end=start, units=tuple(unit.name for unit in a.units), track=a.track)
            for a in scenario.arrivals
            if a.time == start
        )
        actions = (*arriving, *self._rest.services, *self._ahead)
        earlier = self._whole.earlier
        cancelled = tuple(name for name in earlier.cancelled if name not in self._done.cancelled)
        delays = tuple(delay for delay in earlier.delays if delay[0] not in self._rest.delays)
        return Past(
            scenario,
            Plan(actions=actions, cancelled=cancelled, delays=delays),
            self._now,
            self._whole.pinned,
            busy=self._busy(),
            facing={unit: s.facing for s in self._rest.stays for unit in s.units if s.facing},
        )

    def joined(self, rest: Plan) -> Plan:
        """The plan for the whole scenario, given one for the rest."""
        actions = in_order([*self._taken, *(action for action in rest.actions if action.start >= self._now)])
        delays = [*rest.delays, *((name, late) for name, late in self._rest.delays.items() if late)]
        cancelled = (*self._done.cancelled, *rest.cancelled)
        return Plan(actions=tuple(actions), cancelled=cancelled, delays=tuple(sorted(delays)))

    def relaxation(self) -> Scenario | None:
        """A scenario that has a plan if the past can be continued in any way. None if that is not known.

        It keeps only what is certain: where the trains are, their open tasks, and who and what is busy. The
        rules that look back at the past are dropped, and so is all that the past may be excused for.
        """
        if any(action.start >= self._now for action in self._taken):
            return None
        rest = self._rest.scenario
        sharing = Counter(stay.track for stay in self._rest.stays)
        alone = {
            name: stay
            for name, stay in self.stranded.items()
            if sharing[stay.track] == 1 and stay.facing not in (None, self._track(stay).one_way_from)
        }
        parking = {stay.track for name, stay in self.stranded.items() if name not in alone}
        timed: tuple[Arrival | Departure, ...] = (*self._scenario.arrivals, *rest.departures)
        if parking and any(train.own_driver for train in timed):
            return None  # such a driver gets out on a parking track
        tracks = tuple(
            evolve(t, types=None, parking=t.parking or t.name in parking) if t.name in sharing else t
            for t in rest.yard.tracks
        )
        closures = (
            evolve(closure, parts=parts)
            for closure in [*rest.closures, *self._routes_held(0)]
            if (parts := tuple(part for part in self._parts(closure) if part not in self._occupied))
        )
        passing = (t for t in rest.passing if all(self._occupied.isdisjoint(self._parts(u)) for u in t.uses))
        is_stricter = (name for name, effect in EFFECTS[Rules].items() if effect is Effect.STRICTER)
        rules = evolve(rest.rules, **{name: getattr(Rules(), name) for name in is_stricter})
        return evolve(
            self._with_stranded(rest, alone, rest.end - self._start),
            yard=evolve(rest.yard, tracks=tracks, throw_seconds=0),
            closures=tuple(closures),
            passing=tuple(passing),
            crews=tuple(map(self._at_least_as_free, rest.crews)),
            rules=rules,
        )

    def _track(self, stay: Stay) -> Track:
        return self._scenario.yard.track(stay.track)

    def _parts(self, occupation: Occupation) -> list[str]:
        sections = {section.name: section.parts for section in self._scenario.yard.sections}
        return [part for name in occupation.parts for part in sections.get(name, (name,))]

    def _with_stranded(self, rest: Scenario, stranded: dict[str, Stay], wait: int) -> Scenario:
        """Make arrivals of these trains, and let overdue departures be due now."""
        taken = {arrival.name for arrival in rest.arrivals}
        initial = [evolve(t, name=t.name + "'" * (t.name in taken), offset=None) for t in rest.initial]
        from_a, from_b = list[Arrival](), list[Arrival]()
        for train in list(initial):
            if stay := stranded.get("+".join(unit.name for unit in train.units)):
                initial.remove(train)
                side = (stay.facing or self._way_out(stay)).other
                arrival = Arrival(
                    name=train.name,
                    time=self._start,
                    track=train.track,
                    side=side,
                    units=train.units[::-1] if side is Side.A else train.units,
                    stand_seconds=max(stay.busy_until, self._now) - self._start + wait,
                    own_driver=self._has_own_driver(stay),
                )
                (from_a if side is Side.A else from_b).append(arrival)
        later = (evolve(a, stand_seconds=self._stand(a, wait)) for a in rest.arrivals)
        return evolve(
            rest,
            initial=tuple(initial),
            arrivals=(*reversed(from_a), *from_b, *later),
            departures=tuple(evolve(d, time=max(d.time, self._now)) for d in rest.departures),
        )

    def _has_own_driver(self, stay: Stay) -> bool:
        """Whether the train came with its own driver, and has been neither parked nor serviced yet."""
        unit, yard = stay.units[0], self._scenario.yard
        own = (action for action in self._taken if unit in action.units)
        return any(
            a.own_driver and any(u.name == unit for u in a.units) for a in self._scenario.arrivals
        ) and all(
            isinstance(action, Arrive | Move | Reverse) and not yard.track(action.track).parking
            for action in own
        )

    def _stand(self, arrival: Arrival, wait: int) -> int:
        return max(arrival.stand_seconds, wait * (arrival.time == self._now))

    def _way_out(self, stay: Stay) -> Side:
        """The end by which a train that may set off either way was to go."""
        track = self._track(stay)
        paths = (a.path for a in self._ahead if isinstance(a, Move) and stay.units[0] in a.units and a.path)
        return Side.B if track.b and next(paths, (track.b,))[0] == track.b else Side.A

    def _routes_held(self, buffer: int) -> Iterator[Occupation]:
        """The parts that moves still hold, or that others must keep `buffer` seconds away from."""
        for move in self._taken:
            if isinstance(move, Move) and move.end + buffer > self._now:
                tracks = (part for part in move.path if isinstance(self._scenario.yard.part(part), Track))
                yield Occupation(parts=move.path, start=self._start, end=max(move.end, self._now))
                if buffer:
                    yield Occupation(parts=(move.track, *tracks), start=self._start, end=move.end + buffer)

    def _blocked(self) -> Iterator[Occupation]:
        """The through tracks on which a unit has failed. Other trains are kept off them.

        Otherwise the search places those that drive through first, and then finds no room for that unit.
        """
        for train in self._rest.scenario.initial:
            track, bans = self._scenario.yard.track(train.track), (unit.no_move_from for unit in train.units)
            if track.a and track.b and any(time is not None and time <= self._now for time in bans):
                yield Occupation(parts=(track.name,), start=self._start, end=self._scenario.end)

    def _closed_to_others(self, rest: Scenario, closures: list[Occupation]) -> Scenario:
        """Close a track that has trains on it only to trains that would drive onto it.

        A move reserves a section only by driving onto it, which is just what is wanted. But to close a
        section closes its parts too, so the closure names a second section, whose only part is the first.
        """
        sections, kept = dict[str, Section](), []
        for closure in closures:
            parts = self._parts(closure)
            if closure.start <= self._now and (held := [part for part in parts if part in self._occupied]):
                for track in held:
                    entry, closed = f"the way onto {track}", f"the closed way onto {track}"
                    sections[entry] = Section(name=entry, parts=(track,))
                    sections[closed] = Section(name=closed, parts=(entry,))
                    parts[parts.index(track)] = closed
                closure = evolve(closure, parts=tuple(parts))
            kept.append(closure)
        yard = evolve(rest.yard, sections=(*rest.yard.sections, *sections.values()))
        return evolve(rest, yard=yard, closures=tuple(kept))

    def _busy(self) -> dict[str, int]:
        """When each unit can begin anything new: once it, a driver and the end of its track are free."""
        scenario, busy = self._scenario, dict[str, int]()
        driven = by_yard_drivers(scenario, Plan(actions=(*self._taken, *self._ahead)))
        driving = sorted(action.end for action in self._under_way if action in driven)
        drivers, is_named = scenario.rules.drivers, sum(c.capacity for c in scenario.crews if c.drives)
        if len(driving) >= drivers and not 0 < is_named <= drivers:
            busy = {unit.name: driving[-drivers] for unit in scenario.units}
        entered = {a.path[-1]: a.end for a in self._under_way if isinstance(a, Move)}
        for stay in self._rest.stays:
            until = max(stay.busy_until, entered.get(stay.track, 0))
            busy |= {unit: max(until, busy.get(unit, 0)) for unit in stay.units}
        return busy

    def _where_it_is(self, crew: Crew) -> Crew:
        """A crew's shift begins again when and where its last duty ends, if that can still matter."""
        last, walks = self._rest.last_duty(crew), self._scenario.yard.walks
        longest = max((walk.seconds for walk in walks), default=0)
        if crew.capacity > 1 or (last and isinstance(last, Service) and last.end > self._start):
            return evolve(crew, starts_at=None)
        whole = next(other for other in self._scenario.crews if other.name == crew.name)
        hours = ((self._scenario.start, self._scenario.end),) if whole.hours is None else whole.hours
        since, place = last.end if last else 0, crew.starts_at
        if last and since + longest > self._now and walks:
            place = last.path[-1] if isinstance(last, Move) else last.track
        earliest = max(since, self._start - longest)
        left = tuple((max(a, earliest), b) for a, b in hours if b > max(since, self._now))
        return evolve(crew, hours=left, starts_at=place)

    def _at_least_as_free(self, crew: Crew) -> Crew:
        last = self._rest.last_duty(crew)
        since = max(self._now, last.end if last else 0)
        breaks = tuple(rest for rest in crew.breaks if rest.start > since)
        crew = evolve(crew, starts_at=None, ends_at=None, breaks=tuple(evolve(b, at=None) for b in breaks))
        if crew.capacity > 1 or last is None or isinstance(last, Service) or last.end <= self._now:
            return crew
        hours = ((self._start, self._scenario.end),) if crew.hours is None else crew.hours
        return evolve(crew, hours=tuple((max(a, since), b) for a, b in hours if b > since))


def missed(past: Past) -> list[Departure]:
    """The departures that have neither left nor been cancelled, and can no longer leave."""
    scenario = past.scenario
    late = 0 if scenario.weights.late_minute is None else scenario.rules.most_late_seconds
    begun = evolve(past.earlier, actions=tuple(a for a in past.earlier.actions if past.has_begun(a.start)))
    return [d for d in Rest(scenario, begun, past.now).scenario.departures if d.time + late < past.now]


def _divided(past: Past) -> tuple[list[Action], list[Action]]:
    """The actions that are taken as done, and the others.

    A train that sticks out of a track has no choice but to reverse and drive back at once, so that is done.
    """
    scenario, steps = past.scenario, Steps(Step(action) for action in in_order(past.earlier.actions))
    taken, types = steps.before(past.now), {unit.name: unit.type for unit in scenario.units}
    for track, row in steps.replay(scenario, past.now).rows.items() if scenario.rules.reach_back else ():
        kinds = [types[unit] for stay in row for unit in stay.units]
        room = millimetres(scenario.yard.track(track).length)
        own = [step for step in steps if row and row[0].units[0] in step.action.units]
        moves = [step for step in own if step in taken and isinstance(step.action, Move)]
        if len(row) != 1 or not moves or sum(millimetres(kind.length) for kind in kinds) <= room:
            continue
        before, onward = moves[-1].action, own[own.index(moves[-1]) + 1 :]
        assert isinstance(before, Move)
        path = (*before.path[-2::-1], before.track)
        turn = Reverse(start=0, end=reverse_seconds(kinds), units=before.units, track=track, crew=before.crew)
        seconds = max(before.end - before.start, driving_seconds(scenario.yard, (track, *path)))
        back = evolve(before, start=0, end=seconds, units=before.units[::-1], track=track, path=path)
        last = moves[-1]
        for default in (turn, back):
            if onward and type(onward[0].action) is type(default) and onward[0].action.track == track:
                step = onward.pop(0)
            else:
                steps.insert(steps.index(last) + 1, step := Step(default))
            if step not in taken:
                steps.put_off(step, max(past.now, last.action.end))
                taken.append(step)
            last = step
    return in_order(s.action for s in taken), in_order(s.action for s in steps if s not in taken)
