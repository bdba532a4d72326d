"""Infeasibility by bipartite matching (Hall's theorem).

Every slot of a sink needs a unit of its own that can be there in time, and every unit needs somewhere to end.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection
from functools import partial
from typing import TypeAlias

from cpshunt.clock import clock
from cpshunt.engine.result import Reason
from cpshunt.passenger.data.scenario import Slot, Unit, slot_text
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
from cpshunt.passenger.proof.assumptions import FOR_ANY_SLOT, RelaxingRule
from cpshunt.passenger.proof.elementary import barred_note
from cpshunt.passenger.proof.facts import Facts, Name, is_barred, last_to_leave


def find_conflicts(facts: Facts) -> InfeasibilityTest:
    stranded = Argument("supply", lambda *case: bool(_stranded(*case)), _describe_stranded, FOR_ANY_SLOT)
    yield conflict_among(stranded, facts, facts.instance.sources)
    yield conflict_among(shortage(), facts, facts.instance.sinks)


def shortage() -> Argument:
    """The argument that the slots of the named sinks cannot all get a unit."""
    return Argument("supply", lambda *case: bool(_shortage(*case)), _describe_shortage, FOR_ANY_SLOT)


def _stranded(facts: Facts, names: Collection[Name]) -> Unit | None:
    """A unit of the named sources that can reach no sink of its kind, and may not remain either."""
    may_remain = RelaxingRule.REMAINING in facts.relaxing_rules
    for unit in (unit for source in facts.sources(names) for unit in source.units):
        remains = may_remain and facts.at_work(unit, facts.instance.parking) is not None
        if not remains and all(facts.ready(unit, sink) is None for sink in facts.takers(unit)):
            return unit
    return None


def _describe_stranded(facts: Facts, names: Collection[Name]) -> Reason:
    unit = _stranded(facts, names)
    assert unit
    source, sinks = facts.source_of[unit.name], facts.takers(unit)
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


_Place: TypeAlias = tuple[Sink, Slot]


def _shortage(facts: Facts, names: Collection[Name]) -> tuple[list[_Place], list[Unit]] | None:
    """Slots of the named sinks that cannot all be filled in time, and the units that suit any of them.

    Slots of different kinds do not compete, unless some have alternatives.
    """
    groups: dict[object, list[_Place]] = defaultdict(list)
    for sink in facts.sinks(names):
        for slot in sink.slots:
            groups[slot if slot.alternatives else facts.kind(slot)].append((sink, slot))
    if RelaxingRule.ALTERNATIVES in facts.relaxing_rules:
        groups[None] = [place for places in groups.values() for place in places]
    for places in groups.values():
        slots = dict.fromkeys(slot for _, slot in places)
        units = [
            u
            for s in facts.instance.sources
            for u in s.units
            if any(facts.suits(u.type, u.name, x) for x in slots)
        ]
        if not _can_match(
            units, places, partial(_can_take, facts) if len(slots) > 1 else partial(_is_ready, facts)
        ):
            return places, units
    return None


def _is_ready(facts: Facts, unit: Unit, place: _Place) -> bool:
    return facts.can_fill(unit, place[0])


def _can_take(facts: Facts, unit: Unit, place: _Place) -> bool:
    return facts.suits(unit.type, unit.name, place[1]) and _is_ready(facts, unit, place)


def _can_match(units: list[Unit], slots: list[_Place], fits: Callable[[Unit, _Place], bool]) -> bool:
    """Whether every slot can have a unit of its own, by augmenting paths.

    Units and slots come in order of time, so the first free unit nearly always does.
    """
    free, holder = list(range(len(units))), dict[int, int]()
    for slot in range(len(slots)):
        queue, unseen = [slot], list(holder)
        displaced_by: dict[int, tuple[int, int]] = {}
        for wanting in queue:
            unit = next((u for u in free if fits(units[u], slots[wanting])), None)
            if unit is not None:
                break
            displaced = {holder[u]: (wanting, u) for u in unseen if fits(units[u], slots[wanting])}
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
    found = _shortage(facts, names)
    assert found
    places, units = found
    sinks, wanted = list(dict.fromkeys(sink for sink, _ in places)), len(places)
    kinds = list(dict.fromkeys(map(slot_text, (slot for _, slot in places))))
    noun = f"{kinds[0]} unit" if len(kinds) == 1 else "unit"
    able = [unit for unit in units if any(_can_take(facts, unit, place) for place in places)]
    text = f"{listed(due(facts, sink) for sink in sinks)} need{'s' if len(sinks) == 1 else ''} "
    if wanted == 1 and places[0][1].unit and not places[0][1].alternatives:
        text += f"unit {places[0][1].unit}, which cannot be there in time."
    elif len(able) < wanted:
        text += f"{counted(wanted, noun)}, but {len(able) or 'none'} can be there in time."
    else:
        text += f"{counted(wanted, noun)}, but too few can get to each in time."
    if barred := next((unit for unit in units if any(is_barred(unit, sink) for sink in sinks)), None):
        text += f" Unit {barred.name} may not leave after {clock(last_to_leave(barred) or 0)}."
        units = [unit for unit in units if not is_barred(unit, sinks[-1])]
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
