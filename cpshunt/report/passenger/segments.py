"""Cuts the stays of each unit into the segments that the chart and the animation draw."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from attrs import evolve, frozen

from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.waiting import timed_actions
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.replay import Replay, Stay, in_order
from cpshunt.report import queues


@frozen
class Segment:
    """A part of a stay in which a unit is drawn at one place, and does one `action` or none.

    `metres` is the distance from the A end of the track to the unit, and `lane` its place in the chart.
    If it is `waiting`, the action's work is done.
    """

    start: int
    end: int
    stay: Stay
    facing: Side | None
    metres: float
    lane: int
    action: Action | None = None
    waiting: bool = False


class _Snapshot(NamedTuple):
    """The trains on one track from `time` on, each with its facing and offset. `number` orders snapshots."""

    number: int
    time: int
    trains: list[tuple[Stay, Side | None, float | None]]


def segments_by_unit(scenario: Scenario, plan: Plan) -> dict[str, list[Segment]]:
    """The segments of each unit that the plan brings in, in order. One may take no time, as on a gateway."""
    snapshots, actions = _follow(scenario, plan)
    lengths = {unit.name: unit.type.length for unit in scenario.units}
    end = max([scenario.end, *(action.end for action in plan.actions)])
    waits = {timed.action: timed.waits for timed in timed_actions(scenario, plan)}
    numbered = defaultdict[str, dict[int, Segment]](dict)
    for track, history in snapshots.items():
        for unit, number, segment in _placed(history, lengths, scenario.yard.track(track).length, end):
            numbered[unit][number] = segment
    return {
        unit: [piece for number in sorted(own) for piece in _cut(own[number], actions[unit], waits)]
        for unit, own in numbered.items()
    }


def _follow(scenario: Scenario, plan: Plan) -> tuple[dict[str, list[_Snapshot]], dict[str, list[Action]]]:
    """A snapshot of each track whenever it changes, and what each unit does while it is in the yard."""
    replay, numbers = Replay(scenario), count()
    snapshots, actions = defaultdict[str, list[_Snapshot]](list), defaultdict[str, list[Action]](list)

    def record(time: int, without: Sequence[Stay] = ()) -> None:
        for track, row in sorted(replay.rows.items()):
            trains = [(stay, stay.facing, stay.offset) for stay in row if stay not in without]
            if trains != (snapshots[track][-1].trains if track in snapshots else []):
                snapshots[track].append(_Snapshot(next(numbers), time, trains))

    record(scenario.start)
    for action in in_order(plan.actions):
        if not isinstance(action, Arrive | Couple):
            replay.locate(action)  # An invalid plan may have the train where it is not.
            record(action.start)
        effect = replay.apply(action)
        if isinstance(action, Arrive | Move) and effect.after != effect.before:
            record(action.start, without=effect.after)  # It may come back onto the track that it left.
        record(action.start)
        if not isinstance(action, Arrive | Depart):
            for unit in (unit for stay in effect.after for unit in stay.units):
                actions[unit].append(action)
    return snapshots, actions


def _placed(
    snapshots: Sequence[_Snapshot], lengths: Mapping[str, float], track_length: float, end: int
) -> Iterator[tuple[str, int, Segment]]:
    """Each unit's unchanged periods on one track, as (unit, the number of the first snapshot, segment)."""
    history = [[stay.units for stay, _, _ in trains] for _, _, trains in snapshots]
    given = [{stay.units[0]: at for stay, _, at in trains if at is not None} for _, _, trains in snapshots]
    along = queues.places(history, lengths.__getitem__, track_length, centred=True, given=given)
    current: dict[str, tuple[int, Segment]] = {}
    for snapshot, metres, lanes in zip(snapshots, along, queues.lanes(history), strict=True):
        now = {
            unit: Segment(snapshot.time, end, stay, facing, round(metres[unit], 3), round(lanes[unit]))
            for stay, facing, _ in snapshot.trains
            for unit in stay.units
        }
        for unit, (number, segment) in list(current.items()):
            if unit not in now or evolve(now[unit], start=segment.start) != segment:
                yield unit, number, evolve(segment, end=snapshot.time)
                del current[unit]
        for unit, segment in now.items():
            current.setdefault(unit, (snapshot.number, segment))
    yield from ((unit, number, segment) for unit, (number, segment) in current.items())


def _cut(segment: Segment, actions: Sequence[Action], waits: Mapping[Action, int]) -> Iterator[Segment]:
    """Cut a segment where the unit's actions begin, wait and end. Of two at once, the shorter shows."""
    during = [action for action in actions if action.start < segment.end and segment.start < action.end]
    if segment.start == segment.end or not during:
        yield segment
        return
    during.sort(key=lambda action: action.end - action.start)
    cuts = {time for action in during for time in (action.start, action.end - waits[action], action.end)}
    times = sorted({segment.start, segment.end, *(t for t in cuts if segment.start < t < segment.end)})
    for start, end in pairwise(times):
        action = next((action for action in during if action.start <= start < action.end), None)
        waiting = action is not None and start >= action.end - waits[action]
        yield evolve(segment, start=start, end=end, action=action, waiting=waiting)
