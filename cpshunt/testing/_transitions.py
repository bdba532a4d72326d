"""Everything that can happen next in a yard, for the oracle."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations, pairwise
from typing import NamedTuple

from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Reverse, Service, Split
from cpshunt.passenger.data.scenario import Arrival, Crew, Departure, Scenario
from cpshunt.passenger.data.yard import Facility, Side, millimetres
from cpshunt.testing._requirements import Requirements
from cpshunt.testing._states import DRIVER, HELD, OracleTrain, State, let_go, take
from cpshunt.testing._ways import ways


class Transition(NamedTuple):
    """A step to the next `state`. `action` builds its action on demand; None if it starts none."""

    state: State
    cost: int
    action: Callable[[], Action] | None
    cancels: str | None = None


class Transitions:
    """The rules of one scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.weights, self.end = scenario, scenario.weights, scenario.end
        self.tracks, self.requirements = scenario.yard.tracks, Requirements(scenario)
        self.number = {track.name: i for i, track in enumerate(self.tracks)}
        self.room = [millimetres(track.length) for track in self.tracks]
        self.ways = [{side: ways(scenario.yard, track, side) for side in Side} for track in self.tracks]
        self.types = {unit.name: unit.type for unit in scenario.units}
        self.lengths = {name: millimetres(kind.length) for name, kind in self.types.items()}
        self.tasks = {(unit.name, task.name): task for unit in scenario.units for task in unit.tasks}
        self.resources: tuple[Facility | Crew, ...] = (*scenario.yard.facilities, *scenario.crews)
        timed: tuple[Arrival | Departure, ...] = (*scenario.arrivals, *scenario.departures)
        self.timetable = sorted(timed, key=_event_order)

    def first(self) -> State:
        now = self.scenario.start
        rows = tuple(
            tuple(
                OracleTrain(
                    tuple(u.name for u in train.units), None, now, now, self.end if track.parking else now
                )
                for train in self.scenario.initial
                if train.track == track.name
            )
            for track in self.tracks
        )
        pools = ((now,), *((now,) * min(r.capacity, len(self.types) + 1) for r in self.resources))
        return State(now, rows, pools, frozenset(self.tasks), tuple(range(len(self.timetable))))

    def cost_of_stopping(self, state: State) -> int | None:
        """What is still to pay if nothing more is done; None if the plan cannot end here."""
        if state.due or any(train.deadline < self.end for row in state.rows for train in row):
            return None
        ended = all(
            self.requirements.may_end(track, row) for track, row in zip(self.tracks, state.rows, strict=True)
        )
        return self.requirements.price_of_undone(state.undone) if ended else None

    def after(self, state: State) -> Iterator[Transition]:
        trains = [(k, i, train) for k, row in enumerate(state.rows) for i, train in enumerate(row)]
        # Nothing can start after a deadline that has yet to be met.
        next_due = self.timetable[state.due[0]].time if state.due else self.end
        latest = min([next_due, *(train.deadline for _, _, train in trains)])
        for number in state.due:
            event = self.timetable[number]
            if event.time <= latest:
                then = state.at(event.time)._replace(due=tuple(n for n in state.due if n != number))
                if isinstance(event, Arrival):
                    yield from self._arrive(then, event)
                    continue
                yield from self._depart(then, event)
                if (price := self.weights.cancelled_departure) is not None:
                    yield Transition(state._replace(due=then.due), price, None, event.name)
        for k, i, train in trains:
            yield from self._move(state, latest, k, i, train)
            yield from self._reverse(state, latest, k, i, train)
            yield from self._serve(state, latest, k, i, train)
            if self.tracks[k].parking:
                yield from self._split(state, latest, k, i, train)
                yield from self._couple(state, latest, k, i)
            elif train.holds is not None and len(trains) > 1:
                yield from self._hand_over(state, latest, k, i, train)

    def _arrive(self, state: State, arrival: Arrival) -> Iterator[Transition]:
        k, now = self.number[arrival.track], state.now
        track, units = self.tracks[k], tuple(unit.name for unit in arrival.units)
        if track.one_way_from is not arrival.side.other:
            train = OracleTrain(units, Side.A, now, now, self.end if track.parking else now)
            if entered := self._enter(state, k, train, arrival.side):
                yield Transition(
                    entered, 0, partial(Arrive, start=now, end=now, units=units, track=track.name)
                )

    def _depart(self, state: State, departure: Departure) -> Iterator[Transition]:
        k, side, now = self.number[departure.track], departure.side, state.now
        row, track = state.rows[k], self.tracks[k]
        if not row or track.one_way_from is side:
            return
        i = 0 if side is Side.A else len(row) - 1
        train, units = row[i], row[i].seen_from(side)
        if train.facing is side.other or max(train.turned, train.served) > now:
            return
        left = {key for key in state.undone if key[0] in units}
        price = self.requirements.price_of_undone(left)
        if price is not None and self.requirements.fills(units, departure.slots, departure.either_order):
            gone = state.with_trains(k, i, i).with_pools(let_go(state.pools, train.holds, now))
            name = departure.name if self.requirements.must_name_departures else None
            action = partial(Depart, start=now, end=now, units=units, track=track.name, departure=name)
            price += self.weights.changed_match * len(set(departure.planned) - set(units))
            yield Transition(gone._replace(undone=state.undone - left), price, action)

    def _move(self, state: State, latest: int, k: int, i: int, train: OracleTrain) -> Iterator[Transition]:
        start = self._earliest(state, train, DRIVER)
        # The arrivals and departures of a second take effect before its moves.
        if start > latest or (state.due and self.timetable[state.due[0]].time == start):
            return
        origin, electric = self.tracks[k].name, any(self.types[unit].electric for unit in train.units)
        coming = [event for n in state.due if isinstance(event := self.timetable[n], Arrival)]
        lifted = state.at(start).with_trains(k, i, i)
        for side, outermost in ((Side.A, 0), (Side.B, len(state.rows[k]) - 1)):
            if i != outermost or train.facing not in (side, None):
                continue
            units = train.seen_from(side)
            for way in self.ways[k][side]:
                end, onto = start + way.seconds, self.number[way.path[-1]]
                # No train arrives on a track that a move is heading for or through.
                by = next((arrival.time for arrival in coming if arrival.track in way.path), self.end)
                if end > by or (electric and not way.wired):
                    continue
                if any(state.rows[self.number[name]] for name in way.through):
                    continue
                then, moved = self._occupy(
                    lifted, train, OracleTrain(units, Side.A, end, end, by), onto, DRIVER, end
                )
                if entered := self._enter(then, onto, moved, way.way_in):
                    cost = self.weights.move + way.seconds * self.weights.driving_second
                    cost += self.requirements.price_of_stop(self.tracks[onto])
                    action = partial(Move, start=start, end=end, units=units, track=origin, path=way.path)
                    yield Transition(entered, cost, action)

    def _reverse(self, state: State, latest: int, k: int, i: int, train: OracleTrain) -> Iterator[Transition]:
        track, units = self.tracks[k], train.seen_from(train.facing)
        if not track.reversal:
            return
        pool, overlap = None if track.parking else DRIVER, self._may_overlap(k)
        least = self.types[units[0]].reverse_seconds + sum(self.types[unit].walk_seconds for unit in units)
        earliest = max(state.now, train.turned) if overlap else self._earliest(state, train, pool)
        for then, end in self._spans(state, earliest, latest, least, self.end):
            turned = OracleTrain(
                train.units,
                train.facing and train.facing.other,
                end,
                train.served if overlap else end,
                self.end,
            )
            action = partial(Reverse, start=then.now, end=end, units=units, track=track.name)
            then, turned = self._occupy(then, train, turned, k, pool, end)
            yield Transition(then.with_trains(k, i, i, turned), 0, action)

    def _serve(self, state: State, latest: int, k: int, i: int, train: OracleTrain) -> Iterator[Transition]:
        track, units, overlap = self.tracks[k], train.seen_from(train.facing), self._may_overlap(k)
        for name in sorted({name for unit, name in state.undone if unit in units}):
            work = state.undone & {(unit, name) for unit in units}
            if not self.requirements.is_in_order(work, state.undone):
                continue
            least = sum(self.tasks[key].seconds for key in work)
            for pool, resource in enumerate(self.resources, 1):
                here = track.parking if resource.tracks is None else track.name in resource.tracks
                if not here or name not in resource.tasks:
                    continue
                earliest = self._earliest(state, train._replace(turned=state.now) if overlap else train, pool)
                for opens, closes in ((0, self.end),) if resource.hours is None else resource.hours:
                    by = min(closes, self.end)
                    for then, end in self._spans(state, max(earliest, opens), latest, least, by):
                        served = OracleTrain(
                            train.units, train.facing, train.turned if overlap else end, end, by
                        )
                        action = partial(
                            Service,
                            start=then.now,
                            end=end,
                            units=units,
                            track=track.name,
                            task=name,
                            resource=resource.name,
                        )
                        then, served = self._occupy(then, train, served, k, pool, end)
                        yield Transition(
                            then.with_trains(k, i, i, served)._replace(undone=state.undone - work), 0, action
                        )

    def _split(self, state: State, latest: int, k: int, i: int, train: OracleTrain) -> Iterator[Transition]:
        start, units = self._earliest(state, train, DRIVER), train.seen_from(train.facing)
        # Several cuts at once are timed by one leader, so they may be quicker than one after another.
        for count in range(1, len(units)):
            end = start + count * self.types[units[0]].split_seconds
            if start > latest or end > self.end:
                return
            then = state.at(start).with_pools(take(state.pools, DRIVER, end))
            for cuts in combinations(range(1, len(units)), count):
                parts = tuple(train.units[a:b] for a, b in pairwise((0, *cuts, len(units))))
                pieces = (OracleTrain(part, train.facing, end, end, self.end) for part in parts)
                action = partial(
                    Split,
                    start=start,
                    end=end,
                    units=units,
                    track=self.tracks[k].name,
                    parts=_head_first(parts, train.facing),
                )
                yield Transition(then.with_trains(k, i, i, *pieces), count * self.weights.split, action)

    def _couple(self, state: State, latest: int, k: int, i: int) -> Iterator[Transition]:
        for j in range(i + 1, len(state.rows[k])):
            run = state.rows[k][i : j + 1]
            units, facings = tuple(u for train in run for u in train.units), {t.facing for t in run} - {None}
            start = max(self._earliest(state, train, DRIVER) for train in run)
            if start > latest or len(facings) > 1 or len({self.types[unit].family for unit in units}) > 1:
                return
            facing = facings.pop() if facings else None
            end = start + (j - i) * self.types[units[-1 if facing is Side.B else 0]].couple_seconds
            if end <= self.end:
                joined = OracleTrain(units, facing, end, end, self.end)
                then = state.at(start).with_pools(take(state.pools, DRIVER, end)).with_trains(k, i, j, joined)
                parts = _head_first([train.units for train in run], facing)
                action = partial(
                    Couple,
                    start=start,
                    end=end,
                    units=joined.seen_from(facing),
                    track=self.tracks[k].name,
                    parts=parts,
                )
                yield Transition(then, (j - i) * self.weights.coupling, action)

    def _hand_over(
        self, state: State, latest: int, k: int, i: int, train: OracleTrain
    ) -> Iterator[Transition]:
        """End an open action, so that other trains can act in the same second before this one must.

        Two trains can swap a driver for a facility in no other way. The second is one at which something
        else becomes possible, or else it could all have happened a second sooner.
        """
        openings = (opens for resource in self.resources for opens, _ in resource.hours or ())
        for time in sorted({*state.times(), *openings, latest}):
            if max(state.now, train.served) <= time <= latest:
                yield Transition(self._end(state.at(time), k, i, time), 0, None)

    def _end(self, state: State, k: int, i: int, time: int) -> State:
        train = state.rows[k][i]
        idle = OracleTrain(train.units, train.facing, time, time, time)
        return state.with_trains(k, i, i, idle).with_pools(let_go(state.pools, train.holds, time))

    def _spans(
        self, state: State, earliest: int, latest: int, least: int, by: int
    ) -> Iterator[tuple[State, int]]:
        """The state at the start of a reversal or service, and its end."""
        if earliest <= latest and earliest + least <= by:
            yield state.at(earliest), earliest + least

    def _earliest(self, state: State, train: OracleTrain, pool: int | None) -> int:
        ready = max(state.now, train.turned, train.served)
        return ready if pool is None or pool == train.holds else max(ready, state.pools[pool][0])

    def _occupy(
        self, state: State, old: OracleTrain, new: OracleTrain, k: int, pool: int | None, end: int
    ) -> tuple[State, OracleTrain]:
        """Start the action that makes `new` of `old` on track `k`. It must end by the deadline of `new`."""
        pools, parked = let_go(state.pools, old.holds, state.now), self.tracks[k].parking
        train = OracleTrain(*new[:4], self.end) if parked else OracleTrain(*new[:5], pool)
        return state.with_pools(take(pools, pool, end if parked else HELD)), train

    def _enter(self, state: State, k: int, train: OracleTrain, side: Side) -> State | None:
        """Put a train that is listed head first on track `k`, if it fits."""
        row = state.rows[k]
        if not self.requirements.admits(self.tracks[k], train.units):
            return None
        if sum(self.lengths[unit] for other in (train, *row) for unit in other.units) > self.room[k]:
            return None
        if side is Side.A:
            return state.with_row(k, (OracleTrain(train.units[::-1], Side.B, *train[2:]), *row))
        return state.with_row(k, (*row, train))

    def _may_overlap(self, k: int) -> bool:
        return self.scenario.rules.reverse_during_service and self.tracks[k].parking


def _event_order(event: Arrival | Departure) -> tuple[int, bool, bool]:
    """Departures of one second are tried as the checker matches them: the most specific first."""
    if isinstance(event, Arrival):
        return event.time, True, True
    return event.time, not any(slot.unit for slot in event.slots), event.either_order


def _head_first(parts: Sequence[tuple[str, ...]], facing: Side | None) -> tuple[tuple[str, ...], ...]:
    return tuple(part[::-1] for part in reversed(parts)) if facing is Side.B else tuple(parts)
