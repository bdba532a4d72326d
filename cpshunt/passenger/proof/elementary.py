"""Infeasibility tests that look at one train or one task, or that only count units."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from itertools import pairwise

from cpshunt.clock import clock, span
from cpshunt.engine.result import Reason
from cpshunt.passenger.data.scenario import Task, Unit, UnitType
from cpshunt.passenger.data.yard import metres, millimetres
from cpshunt.passenger.instance.network import admits
from cpshunt.passenger.instance.trains import Sink, Source, types_of
from cpshunt.passenger.proof.argument import (
    InfeasibilityTest,
    conflict_among,
    counted,
    described,
    from_finding,
    listed,
    on_tracks,
    reason,
    timed,
    titles,
)
from cpshunt.passenger.proof.assumptions import FOR_ANY_SLOT, FOR_ONE_UNIT, RelaxingRule
from cpshunt.passenger.proof.facts import Facts, Name, members
from cpshunt.passenger.proof.providers import Provider


def find_conflicts(facts: Facts) -> InfeasibilityTest:
    for cause, finding in (
        ("train", _too_long),
        ("parking", _too_many_remain),
        ("train", _wrong_way),
        ("train", _not_admitted),
        ("workplace", task_out_of_reach),
        ("counts", _unequal_counts),
        ("counts", _families_joined),
    ):
        allows_for = FOR_ONE_UNIT if cause == "counts" else FOR_ANY_SLOT
        argument = from_finding(cause, finding, allows_for, about_time=finding is task_out_of_reach)
        yield conflict_among(argument, facts, facts.trains)


def _types(train: Source | Sink) -> tuple[UnitType, ...]:
    """The types that a train is sure to have."""
    return types_of(
        [member for member in members(train) if isinstance(member, Unit) or not member.alternatives]
    )


def _too_long(facts: Facts, names: Collection[Name]) -> Reason | None:
    """A train is longer than the track on which it comes or goes."""
    for train in facts.named(names):
        length, room = (
            sum(millimetres(kind.length) for kind in _types(train)),
            facts.instance.room[train.track],
        )
        if length > room:
            text = (
                f"{described(train)} is {metres(length)} long, but its track holds {metres(room)}: "
                f"short by {metres(length - room)}."
            )
            return reason(text, [train], [train.track])
    return None


def _too_many_remain(facts: Facts, names: Collection[Name]) -> Reason | None:
    """The final trains of a track are longer than it."""
    remaining = [sink for sink in facts.sinks(names) if not sink.exit]
    for track, room in facts.instance.room.items() if remaining else ():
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
    """A train comes or goes against a one-way track."""
    for train in facts.named(names):
        comes_from = train.entry if isinstance(train, Source) else train.exit and train.exit.other
        if comes_from and facts.instance.yard.track(train.track).one_way_from is comes_from.other:
            return reason(f"{described(train)} runs against its one-way track.", [train], [train.track])
    return None


def _not_admitted(facts: Facts, names: Collection[Name]) -> Reason | None:
    """A train comes or goes on a track where one of its types may not stop."""
    for train in facts.named(names):
        track = facts.instance.yard.track(train.track)
        if not all(admits(track, kind) for kind in _types(train)):
            allowed = f"only {listed(track.types)}" if track.types else "no unit"
            text = f"{described(train)} cannot use its track, where {allowed} may stop."
            return reason(text, [train], [train.track])
    return None


def task_out_of_reach(facts: Facts, names: Collection[Name]) -> Reason | None:
    """A required task cannot be done, even if its unit is alone in the yard."""
    for source in facts.sources(names):
        for unit in source.units:
            for task in facts.required(unit):
                if why := _why_impossible(facts, unit, task):
                    text = f"unit {unit.name} of {timed(source)} needs {task.name}, but {why}."
                    return reason(text, [source], facts.workplaces(task), [task.name])
    return None


def _why_impossible(facts: Facts, unit: Unit, task: Task) -> str | None:
    """Why the task cannot be done, as the end of a sentence. None if it can."""
    providers, end = facts.offering(task), facts.scenario.end
    # If the unit can go on from no workplace at all, the hours are not what is wrong.
    has_hours = any(p.hours is not None for p in providers)
    useful = [p for p in providers if has_hours and facts.can_end_from(unit, p.tracks)] or providers
    ends = [done for p in useful if (done := facts.done_at(unit, task, p)) is not None]
    # Without obstacles, a task that ends too late is left to `supply`, whose reason is clearer.
    if ends and (min(ends) <= end or not facts.blocked):
        return None
    tracks = facts.workplaces(task)
    if ends:
        return (
            f"on {on_tracks(tracks)} that cannot end before {clock(min(ends))}, after the end, {clock(end)}"
        )
    if not tracks:
        skills = f" with a crew that has {listed(task.skills)}" if task.skills else ""
        return f"no facility or crew does that on any track{skills}"
    length, room = millimetres(unit.type.length), max(facts.instance.room[track] for track in tracks)
    if length > room:
        return (
            f"it is {metres(length)} long, and that is done on {on_tracks(tracks)}, of at most {metres(room)}"
        )
    reached = {p: time for p in useful if (time := facts.at_work(unit, p.tracks)) is not None}
    if not reached:
        return f"it cannot reach {on_tracks(tracks)}, where that is done{barred_note(facts, unit.type)}"
    soonest = max(min(reached.values()), task.earliest or 0) + task.seconds
    if task.deadline is not None and soonest > task.deadline:
        late = span(soonest - task.deadline)
        return f"that cannot end before {clock(soonest)}, {late} after its deadline"
    shifts = f" while a crew that has {listed(task.skills)} is on duty" if task.skills else ""
    window = "" if task.earliest is None and task.deadline is None else " within the task's window"
    traps = [p.name for p in providers if p not in useful]
    return (
        f"it cannot be at {listed(p.name for p in reached)} before {clock(min(reached.values()))}, "
        f"and no opening period then leaves {span(task.seconds)}{window}{shifts}{_too_soon(task, reached)}"
        + (f". From {listed(traps)} it has no way on" if traps else "")
    )


def _too_soon(task: Task, reached: dict[Provider, int]) -> str:
    """A remark on the provider that comes nearest to being open long enough, if its hours are the cause."""
    lacking = [
        (max(opens, time) + task.seconds - closes, provider.name)
        for provider, time in reached.items()
        for opens, closes in provider.hours or ()
    ]
    seconds, name = min(lacking, default=(0, ""))
    return f": {name} closes {span(seconds)} too soon" if seconds > 0 else ""


def barred_note(facts: Facts, kind: UnitType) -> str:
    """A remark in brackets on the parts of the yard that this type cannot use, if there are any."""
    yard, notes = facts.instance.yard, []
    bare = [track.name for track in yard.tracks if not track.electrified]
    bare += [junction.name for junction in yard.junctions if not junction.electrified]
    if kind.electric and bare:
        notes.append(f"it is electric, and there is no wire over {listed(bare)}")
    if barred := [track.name for track in yard.tracks if not admits(track, kind)]:
        notes.append(f"{kind.name} may not stop on {on_tracks(barred)}")
    return f" ({'; '.join(notes)})" if notes else ""


def _unequal_counts(facts: Facts, names: Collection[Name]) -> Reason | None:
    """The named trains alone bring, or take, more units of a type than all trains on the other side."""
    instance = facts.instance
    brought = Counter(kind for source in instance.sources for kind in _types(source))
    taken = Counter(kind for sink in instance.sinks if facts.is_certain(sink) for kind in _types(sink))
    for kind in brought + taken:
        surplus = brought[kind] > taken[kind]
        if brought[kind] == taken[kind] or (surplus and RelaxingRule.REMAINING in facts.relaxing_rules):
            continue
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

    supply = Counter(border for source in facts.instance.sources for border in borders(source))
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
