"""Checks that a set of states holds no solution, and dominates the start and each of its own successors."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from math import inf
from typing import Any, NamedTuple

from cpshunt.passenger.verify.document import require, shaped
from cpshunt.passenger.verify.estimate import Estimate
from cpshunt.passenger.verify.problem import Problem
from cpshunt.passenger.verify.states import MODES, Form, Piece, Resource, Standing, State
from cpshunt.passenger.verify.timetable import Relaxation

_UNIT = (str, {str}, [(str, int, {int}, {int}, {int})], {int}, {int})
_FORM = ([_UNIT], str, int, bool, int)
_TRAIN = (str, int, {int}, {int}, {int}, {int})
_STATE = (int, [_UNIT], int, int, [(str, str, int)], [_TRAIN])


class _Times(NamedTuple):
    """All that is better when lower. `busy` has each resource's uses, the latest first."""

    values: list[float]
    busy: dict[Resource, list[float]]

    def dominates(self, other: _Times) -> bool:
        clock = other.values[0]
        return all(a <= b for a, b in zip(self.values, other.values, strict=True)) and all(
            end <= [*other.busy.get(resource, ()), *[clock] * len(ends)][place]
            for resource, ends in self.busy.items()
            for place, end in enumerate(ends)
        )


def check_closed_set(problem: Problem, argument: dict[str, Any], cost: int | None) -> str:
    """Raise Refused unless the relaxation has no solution or, given a `cost`, no cheaper one."""
    incoming, outgoing = shaped(argument.get("incoming"), [str]), shaped(argument.get("outgoing"), [str])
    hides = shaped(argument.get("hides"), bool)
    relaxation = Relaxation(problem, incoming, outgoing, hides=hides, priced=cost is not None)
    estimate = None if cost is None else Estimate(relaxation)
    reserving = problem.named(shaped(argument["reserving"], dict)) if "reserving" in argument else []
    starts, groups = relaxation.starts(reserving), problem.like_tracks
    closed: dict[object, list[tuple[_Times, State]]] = defaultdict(list)
    for state in _read_states(relaxation, argument, starts[0]):
        key, times = _split(state, groups)
        closed[key].append((times, state))
    least: dict[object, float] = {}

    def is_covered(state: State) -> bool:
        key, times = _split(state, groups)
        if any(member.dominates(times) for member, _ in closed.get(key, ())):
            return True
        if estimate is None or cost is None:
            return False
        if key not in least:
            least[key] = estimate(state) if state.pending else 0
        return state.cost + least[key] >= cost

    require(all(map(is_covered, starts)), "its states do not include the start")
    for members in closed.values():
        for _, state in members:
            require(all(map(is_covered, relaxation.successors(state))), "a step leads out of its states")
    count, trains = sum(map(len, closed.values())), len(relaxation.sources) + len(relaxation.sinks)
    ending = "none is a solution" if cost is None else "none leads to a cheaper solution"
    return f"Every sequence of actions of {trains} of the trains stays among {count} states, and {ending}"


def _split(state: State, groups: list[list[str]]) -> tuple[object, _Times]:
    """A state without its times, and those. The rows of like tracks are put in a fixed order."""
    clock = state.clock

    def times(row: tuple[Standing, ...]) -> list[float]:
        return [
            t
            for _, ready, prompt in row
            for t in (max(clock, ready[0]), max(clock, ready[1]), -prompt[0], -prompt[1])
        ]

    rows = {track: (tuple(train.form for train in row), times(row)) for track, row in state.rows.items()}
    for group in groups:
        occupied = [rows.pop(track) for track in group if track in rows]
        rows.update(zip(group, sorted(occupied, key=lambda row: (hash(row[0]), row[1])), strict=False))
    busy = defaultdict(list)
    for resource, end in sorted(state.busy, reverse=True):
        if end > clock:
            busy[resource].append(end)
    tracks = sorted(rows)
    key = state.pending, state.hidden, tuple((track, rows[track][0]) for track in tracks)
    return key, _Times([clock, state.cost, *(time for track in tracks for time in rows[track][1])], busy)


def _read_states(relaxation: Relaxation, argument: dict[str, Any], start: State) -> Iterator[State]:
    """The states need not be reachable, but they must be of this scenario, and none may be a solution."""
    problem = relaxation.problem

    def pieces(units: tuple[Any, ...]) -> tuple[Piece, ...]:
        require(
            all(unit[0] in relaxation.actions.types for unit in units), "it has a unit of an unknown type"
        )
        return tuple(Piece(*unit) for unit in units)

    forms = [Form(pieces(units), *rest) for units, *rest in shaped(argument.get("trains"), [_FORM])]
    require(all(form.units and form.mode in MODES for form in forms), "it has a train that makes no sense")
    pending = [tuple(sorted(set(events))) for events in shaped(argument.get("pending"), [[(int, str, str)]])]
    require(all(start.pending[-1] in events for events in pending), "one of its states is a solution")
    require(all(set(events) <= set(start.pending) for events in pending), "it has an unknown event")
    for events, hidden, clock, cost, busy, trains in shaped(argument.get("states"), [_STATE]):
        require(0 <= events < len(pending) and len(hidden) <= len(start.hidden), "it has an unknown state")
        rows: dict[str, tuple[Standing, ...]] = defaultdict(tuple)
        for track, form, *times in trains:
            require(track in problem.tracks and 0 <= form < len(forms), "it has an unknown track or train")
            a, b, prompt_a, prompt_b = (inf if time is None else time for time in times)
            rows[track] += (Standing(forms[form], (a, b), (prompt_a, prompt_b)),)
        uses = tuple(((sort, name), end) for sort, name, end in busy)
        yield State(pending[events], tuple(sorted(pieces(hidden), key=repr)), clock, cost, uses, dict(rows))
