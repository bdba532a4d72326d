"""Infeasibility by bipartite matching (Hall's theorem).

Every slot of a sink needs a unit of its own that can be there in time, and every unit needs somewhere to end.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from cpshunt.clock import clock
from cpshunt.engine.result import Reason
from cpshunt.passenger.data.scenario import Unit
from cpshunt.passenger.instance.trains import Sink
from cpshunt.passenger.proof.argument import (
    Argument,
    InfeasibilityTest,
    conflict_among,
    counted,
    due,
    listed,
    reason,
    timed,
    titles,
)
from cpshunt.passenger.proof.assumptions import FOR_ONE_UNIT, RelaxingRule
from cpshunt.passenger.proof.elementary import barred_note
from cpshunt.passenger.proof.facts import Facts, Kind, Name


def find_conflicts(facts: Facts) -> InfeasibilityTest:
    stranded = Argument("supply", lambda *case: bool(_stranded(*case)), _describe_stranded, FOR_ONE_UNIT)
    yield conflict_among(stranded, facts, facts.instance.sources)
    yield conflict_among(shortage(), facts, facts.instance.sinks)


def shortage() -> Argument:
    """The argument that the slots of the named sinks cannot all get a unit."""
    return Argument("supply", lambda *case: bool(_shortage(*case)), _describe_shortage, FOR_ONE_UNIT)


def _takers(facts: Facts) -> dict[Kind, list[Sink]]:
    """The sinks that have a slot for each kind of unit."""
    takers = defaultdict(list)
    for sink in facts.instance.sinks:
        for kind in dict.fromkeys(map(facts.kind, sink.slots)):
            takers[kind].append(sink)
    return takers


def _stranded(facts: Facts, names: Collection[Name]) -> Unit | None:
    """A unit of the named sources that can reach no sink of its kind, and may not remain either."""
    takers, may_remain = _takers(facts), RelaxingRule.REMAINING in facts.relaxing_rules
    for unit in (unit for source in facts.sources(names) for unit in source.units):
        remains = may_remain and facts.at_work(unit, facts.instance.parking) is not None
        if not remains and all(facts.ready(unit, sink) is None for sink in takers[facts.kind(unit)]):
            return unit
    return None


def _describe_stranded(facts: Facts, names: Collection[Name]) -> Reason:
    unit = _stranded(facts, names)
    assert unit
    source, sinks = facts.source_of[unit.name], _takers(facts)[facts.kind(unit)]
    tasks = [task.name for task in facts.required(unit)]
    exits = list(dict.fromkeys(sink.track for sink in sinks))
    goals = [f"{titles(sinks)} on track {' or '.join(exits)}"] if sinks else []
    goals += ["any parking track"] if RelaxingRule.REMAINING in facts.relaxing_rules else []
    text = (
        f"unit {unit.name} of {timed(source)} has no way from track {source.track}"
        f"{f', by {listed(tasks)},' if tasks else ''} to {' or to '.join(goals) or 'any departure'}, "
        f"even in an empty yard{barred_note(facts, unit.type)}."
    )
    return reason(text, [source, *sinks], [source.track, *exits], tasks)


def _shortage(facts: Facts, names: Collection[Name]) -> Kind | None:
    """A kind of unit whose slots in the named sinks cannot all be filled in time."""
    slots, units = defaultdict(list), defaultdict(list)
    for sink in facts.sinks(names):
        for slot in sink.slots:
            slots[facts.kind(slot)].append(sink)
    for unit in (unit for source in facts.instance.sources for unit in source.units):
        units[facts.kind(unit)].append(unit)
    return next((kind for kind, sinks in slots.items() if not _can_match(facts, units[kind], sinks)), None)


def _can_match(facts: Facts, units: list[Unit], slots: list[Sink]) -> bool:
    """Whether every slot can have a unit of its own, by augmenting paths.

    Units and slots come in order of time, so the first free unit nearly always does.
    """
    free, holder = list(range(len(units))), dict[int, int]()
    for slot in range(len(slots)):
        queue, unseen = [slot], list(holder)
        displaced_by: dict[int, tuple[int, int]] = {}
        for wanting in queue:
            unit = next((u for u in free if facts.can_fill(units[u], slots[wanting])), None)
            if unit is not None:
                break
            displaced = {holder[u]: (wanting, u) for u in unseen if facts.can_fill(units[u], slots[wanting])}
            unseen = [u for u in unseen if holder[u] not in displaced]
            displaced_by |= displaced
            queue += displaced
        else:
            return False
        free.remove(unit)
        holder[unit] = wanting
        while wanting != slot:
            wanting, unit = displaced_by[wanting]
            holder[unit] = wanting
    return True


def _describe_shortage(facts: Facts, names: Collection[Name]) -> Reason:
    kind = _shortage(facts, names)
    assert kind
    sinks = [sink for sink in facts.sinks(names) if kind in map(facts.kind, sink.slots)]
    wanted = sum(facts.kind(slot) == kind for sink in sinks for slot in sink.slots)
    units = [unit for unit in facts.units if facts.kind(unit) == kind]
    able = [unit for unit in units if any(facts.can_fill(unit, sink) for sink in sinks)]
    text = f"{listed(due(facts, sink) for sink in sinks)} need{'s' if len(sinks) == 1 else ''} "
    if kind[1]:
        text += f"unit {kind[1]}, which cannot be there in time."
    elif len(able) < wanted:
        text += f"{counted(wanted, f'{kind[0].name} unit')}, but {len(able) or 'none'} can be there in time."
    else:
        text += f"{counted(wanted, f'{kind[0].name} unit')}, but too few can get to each in time."
    late = [(ready, u) for u in units if u not in able and (ready := facts.ready(u, sinks[-1])) is not None]
    if not late:
        return reason(text, sinks, (sink.track for sink in sinks))
    ready, unit = min(late, key=lambda pair: pair[0])
    source, tasks = facts.source_of[unit.name], [task.name for task in facts.required(unit)]
    text += (
        f" Unit {unit.name} comes with {timed(source)}, and after {listed(['driving', *tasks])} "
        f"it is ready at {clock(ready)} at the earliest."
    )
    return reason(text, [source, *sinks], (sink.track for sink in sinks), tasks)
