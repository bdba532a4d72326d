"""Every slot needs a unit of its own that can get there in time, and every unit a slot (Hall's theorem)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

import networkx as nx

from cpshunt.engine.result import Reason
from cpshunt.passenger.clock import clock
from cpshunt.passenger.model.trains import Sink
from cpshunt.passenger.proof.argument import Argument, Rung, attempt, counted, listed, reason, timed, titles
from cpshunt.passenger.proof.facts import Facts, Kind, Name, required
from cpshunt.passenger.proof.screens import wire_note
from cpshunt.passenger.scenario import Unit


def rung(facts: Facts) -> Rung:
    yield attempt(Argument(lambda *case: bool(_stranded(*case)), _tell_stranded), facts, facts.site.sources)
    yield attempt(Argument(lambda *case: bool(_shortage(*case)), _tell_shortage), facts, facts.site.sinks)


def _takers(facts: Facts, unit: Unit) -> list[Sink]:
    return [sink for sink in facts.site.sinks if facts.kind(unit) in map(facts.kind, sink.slots)]


def _stranded(facts: Facts, names: Collection[Name]) -> Unit | None:
    units = (unit for source in facts.sources(names) for unit in source.units)
    return next((u for u in units if all(facts.ready(u, sink) is None for sink in _takers(facts, u))), None)


def _tell_stranded(facts: Facts, names: Collection[Name]) -> Reason:
    unit = _stranded(facts, names)
    assert unit
    source, sinks = facts.source_of[unit.name], _takers(facts, unit)
    tasks = [task.name for task in required(unit)]
    exits = list(dict.fromkeys(sink.track for sink in sinks))
    text = (
        f"unit {unit.name} of {timed(source)} has no way from track {source.track}"
        f"{f', by {listed(tasks)},' if tasks else ''} to {titles(sinks)} on track "
        f"{' or '.join(exits)}, even in an empty yard{wire_note(facts, unit.type)}."
    )
    return reason(text, [source, *sinks], [source.track, *exits], tasks)


def _shortage(facts: Facts, names: Collection[Name]) -> Kind | None:
    slots = defaultdict(list)
    for sink in facts.sinks(names):
        for index, slot in enumerate(sink.slots):
            slots[facts.kind(slot)].append((sink, index))
    for kind, wanted in slots.items():
        units = _units(facts, kind)
        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from(range(len(wanted)))
        for row, (sink, _) in enumerate(wanted):
            graph.add_edges_from((row, ~i) for i, unit in enumerate(units) if facts.can_fill(unit, sink))
        if len(nx.bipartite.maximum_matching(graph, range(len(wanted)))) < 2 * len(wanted):
            return kind
    return None


def _units(facts: Facts, kind: Kind) -> list[Unit]:
    return [unit for unit in facts.scenario.units if facts.kind(unit) == kind]


def _tell_shortage(facts: Facts, names: Collection[Name]) -> Reason:
    kind = _shortage(facts, names)
    assert kind
    sinks = [sink for sink in facts.sinks(names) if kind in map(facts.kind, sink.slots)]
    wanted = sum(facts.kind(slot) == kind for sink in sinks for slot in sink.slots)
    units = _units(facts, kind)
    able = [unit for unit in units if any(facts.can_fill(unit, sink) for sink in sinks)]
    text = f"{listed(map(timed, sinks))} need{'s' if len(sinks) == 1 else ''} "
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
    source, tasks = facts.source_of[unit.name], [task.name for task in required(unit)]
    text += (
        f" Unit {unit.name} comes with {timed(source)}, and after {listed(['driving', *tasks])} "
        f"it is ready at {clock(ready)} at the earliest."
    )
    return reason(text, [source, *sinks], (sink.track for sink in sinks), tasks)
