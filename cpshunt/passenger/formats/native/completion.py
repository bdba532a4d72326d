"""Fills in what a plan written by hand leaves out: routes, ends, tracks, and who does a service.

The actions are followed in order of time, so that a route suits the yard as it then stands. What is filled in
is not judged here: the checker does that, as for any plan.
"""

from __future__ import annotations

import heapq
import logging
from collections.abc import Sequence

from attrs import Factory, define, evolve

from cpshunt.clock import clock, span
from cpshunt.io.node import Node
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Reverse, Service
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.visits import rolled, unrolled
from cpshunt.passenger.data.waiting import timed_actions
from cpshunt.passenger.formats.routing import Route, Router, side_towards
from cpshunt.passenger.formats.sheets.history import able_to_do, blocked_times
from cpshunt.passenger.formats.wording import joined, named
from cpshunt.passenger.replay import Effect, Replay, Stay, needs_driver
from cpshunt.wording import counted, suggestion

_log = logging.getLogger("cpshunt")


@define
class Draft:
    """An action as it is written at `node`. A `track` or `resource` that is left out is empty.

    Without an end, it `is_open`. A move that gives only its destination has that in `to`. `done` has the
    whole actions that it stands for: several if the train must reverse on its way.
    """

    action: Action
    node: Node
    is_open: bool = False
    to: str | None = None
    done: list[Action] = Factory(list)

    @property
    def order(self) -> tuple[int, int]:
        """When it takes effect, as in `replay.in_order`. An open action is taken to be short."""
        action = self.action
        return action.start, action.start if isinstance(
            action, Arrive | Depart
        ) else action.end + self.is_open

    @property
    def is_whole(self) -> bool:
        unassigned = isinstance(self.action, Service) and not self.action.resource
        return bool(self.action.track) and not (self.is_open or self.to or unassigned)


class _CannotFill(Exception):
    """Says what could not be filled in, and why."""


def complete(scenario: Scenario, plan: Plan, drafts: Sequence[Draft], *, is_earlier: bool) -> Plan:
    """The plan with the drafts as its actions. What cannot be filled in is a fault at the draft's node.

    A plan that `is_earlier` than the scenario need not be valid for it: its routes may be blocked, and what
    cannot be filled in is left out with a warning.
    """
    tracks = {track.name: track for track in scenario.yard.tracks}
    for draft in drafts:
        match draft.action:
            # A path that is a single track, and not the next one, is a destination.
            case Move(path=(goal,), track=origin) if goal in tracks and (origin in tracks or not origin):
                if not (origin and goal in (tracks[origin].a, tracks[origin].b)):
                    draft.to = goal
    unfinished = [draft for draft in drafts if not draft.is_whole]
    if not unfinished or unfinished[0].node.reading.faults:
        return evolve(plan, actions=tuple(draft.action for draft in drafts))
    _Completion(_by_visit(scenario, drafts), plan, is_earlier).run(drafts)
    completed = [draft for draft in unfinished if draft.done not in ([], [draft.action])]
    if completed and not completed[0].node.reading.faults:
        _tell(completed)
    return rolled(evolve(plan, actions=tuple(action for draft in drafts for action in draft.done)))


def _by_visit(scenario: Scenario, drafts: Sequence[Draft]) -> Scenario:
    """The scenario with a unit for each visit, whose names the drafts are given too."""
    tracks = {departure.name: departure.track for departure in scenario.departures}
    due = {departure.time: departure.track for departure in scenario.departures}
    # A departure is known by its track, which may not have been filled in yet.
    actions = (
        evolve(a, track=a.track or tracks.get(a.departure or "") or due.get(a.start, ""))
        if isinstance(a, Depart)
        else a
        for a in (draft.action for draft in drafts)
    )
    scenario, plan = unrolled(scenario, Plan(actions=tuple(actions)))
    for draft, action in zip(drafts, plan.actions, strict=True):
        draft.action = evolve(action, track=draft.action.track)
    return scenario


def _tell(drafts: Sequence[Draft]) -> None:
    _log.info("Completed %s in %s", counted(len(drafts), "action"), drafts[0].node.document.path)
    for draft in (draft for draft in drafts if len(draft.done) > 1):
        steps = [
            f"drives to {a.path[-1]}" if isinstance(a, Move) else f"reverses at {clock(a.start)}"
            for a in draft.done
        ]
        units, end = named(draft.action.units), clock(draft.done[-1].end)
        _log.info("%s: %s %s, until %s", draft.node.place, units, joined(steps), end)


class _Completion:
    def __init__(self, scenario: Scenario, plan: Plan, is_earlier: bool) -> None:
        self._is_earlier = is_earlier
        self._scenario, self._replay, self._router = scenario, Replay(scenario), Router(scenario)
        self._tracks = {track.name: track for track in scenario.yard.tracks}
        self._arrivals = {unit.name: train for train in scenario.arrivals for unit in train.units}
        self._blocked = blocked_times(scenario, plan.delays)
        self._last: dict[str, Draft] = {}  # of each unit
        self._moved: set[str] = set()
        self._lost: set[str] = set()  # the units that have had a fault

    def run(self, drafts: Sequence[Draft]) -> None:
        queue = [(*draft.order, number) for number, draft in enumerate(drafts)]
        heapq.heapify(queue)
        while queue:
            time, _, number = heapq.heappop(queue)
            draft = drafts[number]
            try:
                if not self._advance(draft, time):
                    heapq.heappush(queue, (draft.done[-1].end, draft.done[-1].end + 1, number))
            except _CannotFill as cause:
                self._give_up(draft, time, f"cannot fill in {cause}")

    def _give_up(self, draft: Draft, time: int, cause: str) -> None:
        """Report a draft, unless it only suffers from an earlier one, and go on as it was meant."""
        action = draft.action
        # With every key, it is an action as it stands, whose path the checker will find wrong.
        is_action = isinstance(action, Move) and action.path and action.track and not draft.is_open
        if self._is_earlier and not is_action:
            if self._lost.isdisjoint(action.units):
                draft.node.warn(f"{cause}; it is left out")
            self._lost.update(action.units)
            return
        if self._lost.isdisjoint(action.units):
            (draft.node.warn if is_action else draft.node.fault)(cause)
        elif not (is_action or draft.node.reading.faults):
            draft.node.fault(cause)
        self._lost.update(action.units)
        draft.done = [action]
        if draft.to and (train := self._replay.find(action.units)):
            self._replay.apply(
                Move(start=time, end=time, units=train.units, track=train.track, path=(draft.to,))
            )

    def _advance(self, draft: Draft, time: int) -> bool:
        """Carry out a draft, or the next step of a move to a destination. Return whether that was all."""
        action = draft.action
        if draft.to and isinstance(action, Move):
            return self._drive(draft, action, draft.to, time)
        if not action.track:
            action = evolve(action, track=self._track(action))
        if isinstance(action, Service) and not action.resource:
            action = evolve(action, resource=self._resource(action))
        self._apply(draft, self._timed(action) if draft.is_open else action)
        return True

    def _train(self, action: Action, wanted: str) -> Stay:
        units = action.parts[0] if isinstance(action, Couple) and action.parts else action.units
        if train := self._replay.find(units):
            return train
        trains = [stay for row in self._replay.rows.values() for stay in row if set(stay.units) & set(units)]
        state = (
            f"the yard has {joined([named(t.units) for t in trains])}" if trains else "it is not in the yard"
        )
        raise _CannotFill(f"{wanted}: there is no train {named(units)} at {clock(action.start)}; {state}")

    def _track(self, action: Action) -> str:
        if isinstance(action, Arrive):
            if arrival := next((self._arrivals[u] for u in action.units if u in self._arrivals), None):
                return arrival.track
            raise _CannotFill(f"the track: no arrival has {named(action.units)}")
        return self._train(action, "the track").track

    def _resource(self, action: Service) -> str:
        able = able_to_do(self._scenario, action.task, action.track)
        if len(able) == 1:
            return able[0]
        who = f"each of {joined(able)}" if able else "no facility or crew"
        needed = {task.name for unit in self._scenario.units for task in unit.tasks}
        hint = "" if action.task in needed else suggestion(action.task, needed)
        raise _CannotFill(f"`by`: {who} does '{action.task}' on track {action.track}{hint}")

    def _timed(self, action: Action) -> Action:
        """The action, with the end that it needs."""
        if not isinstance(action, Service):
            [timed] = timed_actions(self._scenario, Plan(actions=(action,)))
            return evolve(action, end=action.start + timed.needs)
        undone = (task for unit in set(action.units) for task in self._replay.undone.get(unit, ()))
        if work := [task.seconds for task in undone if task.name == action.task]:
            return evolve(action, end=action.start + sum(work))
        raise _CannotFill(
            f"the end: no unit of {named(action.units)} needs '{action.task}', or needs it still"
        )

    def _drive(self, draft: Draft, written: Move, goal: str, time: int) -> bool:
        train = self._train(evolve(written, start=time), f"the route to {goal}")
        if not draft.done and written.track not in ("", train.track):
            where = f"at {clock(time)} the train stands on track {train.track}, not on {written.track}"
            raise _CannotFill(f"the route to {goal}: {where}; leave out the track")
        route = self._route(train, goal, time)
        path, is_last = route.moves[0], len(route.moves) == 1
        if self._scenario.rules.positions and not is_last:
            turn = f"the train must reverse on track {path[-1]}, and needs an offset there"
            raise _CannotFill(f"the route to {goal}: {turn}; write each move")
        must_turn = train.facing is side_towards(self._tracks[train.track], path[1]).other
        if must_turn and not self._reverse(draft, train, time):
            return False
        move = self._timed(evolve(written, start=time, end=time, track=train.track, path=path[1:]))
        if is_last and not draft.is_open:
            if time > written.start and written.end < move.end:
                late = f"with its reversals it takes until {clock(move.end)}; leave out the end"
                raise _CannotFill(f"the route to {goal} by {clock(written.end)}: {late}")
            move = evolve(move, end=written.end)
        self._apply(draft, move)
        return is_last

    def _route(self, train: Stay, goal: str, time: int) -> Route:
        def closes(part: str) -> str | None:
            return next((b.of(part) for b in self._blocked.get(part, ()) if b.start <= time < b.end), None)

        wanted = f"the route from {train.track} to {goal}"
        if goal == train.track:
            raise _CannotFill(f"the route to {goal}: the train already stands there")
        routes = self._router.routes(train, self._replay.rows, closes)
        route = next((route for route in routes if route.destination == goal), None)
        if route is None:
            raise _CannotFill(f"{wanted}: no way leads there")
        if route.forbidden:
            raise _CannotFill(f"{wanted}: {route.forbidden[0]}")
        if route.blocked and not self._is_earlier:
            raise _CannotFill(f"{wanted}: at {clock(time)}, {route.blocked[0]}")
        return route

    def _reverse(self, draft: Draft, train: Stay, time: int) -> bool:
        """Turn the train. Return whether it can still set off at `time`, as it was parked and idle before."""
        turn = self._timed(Reverse(start=time, end=time, units=train.head_first, track=train.track))
        is_driven = needs_driver(self._scenario.yard, turn)
        earlier = evolve(turn, start=2 * time - turn.end, end=time)
        is_in_time = not is_driven and train.busy_until <= earlier.start
        self._apply(
            draft, earlier if is_in_time else evolve(turn, crew=draft.action.crew if is_driven else None)
        )
        return is_in_time

    def _apply(self, draft: Draft, action: Action) -> None:
        effect = self._replay.apply(action)
        for unit in action.units:
            if (last := self._last.get(unit)) and last.is_open and effect.before:
                self._draw_out(last, effect)
        draft.done.append(action)
        self._last |= dict.fromkeys(action.units, draft)
        self._moved.update(action.units if isinstance(action, Move) else ())

    def _draw_out(self, last: Draft, following: Effect) -> None:
        """Let an action with no end last until the train's next, if the train may not stand idle."""
        action, until, unit = last.done[-1], following.action.start, following.action.units[0]
        arrival = None if unit in self._moved else self._arrivals.get(unit)
        if following.departure and following.departure.stand_seconds:
            until = min(until, following.departure.time - following.departure.stand_seconds)
        may_stand = arrival is not None and until <= arrival.time + arrival.stand_seconds
        if action.end < until and not may_stand and not self._tracks[following.action.track].parking:
            last.done[-1] = evolve(action, end=until)
            where = f"may not park on track {following.action.track}"
            last.node.warn(
                f"{named(action.units)} {where}, so it waits {span(until - action.end)} in this action"
            )
