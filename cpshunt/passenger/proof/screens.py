"""Faults of a single train, and of the counts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection
from itertools import pairwise

from cpshunt.engine.result import Reason
from cpshunt.passenger.clock import clock, span
from cpshunt.passenger.model.trains import Sink, Source, types_of
from cpshunt.passenger.proof.argument import (
    Argument,
    Rung,
    attempt,
    counted,
    described,
    listed,
    on_tracks,
    reason,
    timed,
    titles,
)
from cpshunt.passenger.proof.facts import Facts, Name, done_within_hours, members, required
from cpshunt.passenger.scenario import Task, Unit, UnitType
from cpshunt.passenger.yard import metres, millimetres

_Finding = Callable[[Facts, Collection[Name]], Reason | None]


def rung(facts: Facts) -> Rung:
    for finding in (_too_long, _too_many_remain, _wrong_way, _task_out_of_reach):
        yield attempt(_argument(finding, about_time=finding is _task_out_of_reach), facts, facts.trains)
    for finding in (_unequal_counts, _families_joined):
        yield attempt(_argument(finding, about_time=False), facts, facts.trains)


def _argument(finding: _Finding, *, about_time: bool) -> Argument:
    def tell(facts: Facts, names: Collection[Name]) -> Reason:
        found = finding(facts, names)
        assert found
        return found

    return Argument(lambda facts, names: finding(facts, names) is not None, tell, about_time)


def _types(train: Source | Sink) -> tuple[UnitType, ...]:
    return types_of(members(train))


def _too_long(facts: Facts, names: Collection[Name]) -> Reason | None:
    for train in facts.named(names):
        length, room = sum(millimetres(kind.length) for kind in _types(train)), facts.site.room[train.track]
        if length > room:
            text = (
                f"{described(train)} is {metres(length)} long, but its track holds {metres(room)}: "
                f"short by {metres(length - room)}."
            )
            return reason(text, [train], [train.track])
    return None


def _too_many_remain(facts: Facts, names: Collection[Name]) -> Reason | None:
    remaining = [sink for sink in facts.sinks(names) if not sink.exit]
    for track, room in facts.site.room.items():
        trains = [sink for sink in remaining if sink.track == track]
        length = sum(millimetres(slot.type.length) for sink in trains for slot in sink.slots)
        if length > room:
            text = (
                f"{titles(trains)} need {metres(length)} of track {track}, which holds {metres(room)}: "
                f"short by {metres(length - room)}."
            )
            return reason(text, trains, [track])
    return None


def _wrong_way(facts: Facts, names: Collection[Name]) -> Reason | None:
    for train in facts.named(names):
        comes_from = train.entry if isinstance(train, Source) else train.exit and train.exit.other
        if comes_from and facts.site.yard.track(train.track).one_way_from is comes_from.other:
            return reason(f"{described(train)} runs against its one-way track.", [train], [train.track])
    return None


def _task_out_of_reach(facts: Facts, names: Collection[Name]) -> Reason | None:
    for source in facts.sources(names):
        for unit in source.units:
            for task in required(unit):
                tracks = list(dict.fromkeys(t for r in facts.offering(task.name) for t in r.tracks))
                if obstacle := _obstacle(facts, unit, task, tracks):
                    text = f"unit {unit.name} of {timed(source)} needs {task.name}, but {obstacle}."
                    return reason(text, [source], tracks, [task.name])
    return None


def _obstacle(facts: Facts, unit: Unit, task: Task, tracks: list[str]) -> str | None:
    if not tracks:
        return "no facility or crew does that on any track"
    length, room = millimetres(unit.type.length), max(facts.site.room[track] for track in tracks)
    if length > room:
        return (
            f"it is {metres(length)} long, and that is done on {on_tracks(tracks)}, of at most {metres(room)}"
        )
    times = [(r, facts.at_work(unit, r.tracks)) for r in facts.offering(task.name)]
    reached = [(resource, time) for resource, time in times if time is not None]
    if not reached:
        return f"it cannot reach {on_tracks(tracks)}, where that is done{wire_note(facts, unit.type)}"
    if any(done_within_hours(resource, time, task.seconds) is not None for resource, time in reached):
        return None
    return (
        f"it cannot be at {listed(resource.name for resource, _ in reached)} before "
        f"{clock(min(time for _, time in reached))}, and no opening period then leaves {span(task.seconds)}"
    )


def wire_note(facts: Facts, kind: UnitType) -> str:
    yard = facts.site.yard
    bare = [track.name for track in yard.tracks if not track.electrified]
    bare += [junction.name for junction in yard.junctions if not junction.electrified]
    return f" (it is electric, and there is no wire over {listed(bare)})" if kind.electric and bare else ""


def _unequal_counts(facts: Facts, names: Collection[Name]) -> Reason | None:
    """The named trains alone bring, or take, more units of a type than all trains on the other side."""
    site = facts.site
    brought = Counter(kind for source in site.sources for kind in _types(source))
    taken = Counter(kind for sink in site.sinks for kind in _types(sink))
    for kind in brought + taken:
        surplus = brought[kind] > taken[kind]
        trains = [t for t in facts.named(names) if isinstance(t, Source) == surplus and kind in _types(t)]
        count, other = sum(_types(train).count(kind) for train in trains), min(brought[kind], taken[kind])
        if count > other:
            who, units = titles(trains), counted(count, f"{kind.name} unit")
            ending = "s" if len(trains) == 1 else ""
            gap = abs(brought[kind] - taken[kind])
            text = (
                f"{who} bring{ending} {units}, but all departures and final trains together take {other}. "
                f"Every unit must leave, or be listed as staying: {gap} too many."
                if surplus
                else f"{who} need{ending} {units}, but the whole scenario has {other}: short by {gap}."
            )
            return reason(text, trains)
    return None


def _families_joined(facts: Facts, names: Collection[Name]) -> Reason | None:
    """Units of different families can leave together only if they came together."""

    def borders(train: Source | Sink) -> list[frozenset[UnitType]]:
        return [frozenset(pair) for pair in pairwise(_types(train)) if pair[0].family != pair[1].family]

    supply = Counter(border for source in facts.site.sources for border in borders(source))
    sinks = facts.sinks(names)
    for border, count in Counter(border for sink in sinks for border in borders(sink)).items():
        if count > supply[border]:
            trains = [sink for sink in sinks if border in borders(sink)]
            text = (
                f"{listed(map(timed, trains))} would have {' and '.join(sorted(k.name for k in border))} "
                f"coupled. They are of different families, so they cannot be coupled here, "
                f"and {counted(supply[border], 'such pair')} can come in that way."
            )
            return reason(text, trains)
    return None
