"""Results and yards as the plain data that pandas and networkx take."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from attrs import AttrsInstance, asdict, frozen, has

from cpshunt.passenger.data.plan import Arrive, Depart, Move, Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side, Yard
from cpshunt.passenger.replay import Replay

if TYPE_CHECKING:
    import networkx


@frozen(kw_only=True)
class Stay:
    """The time for which one `unit`, whose type has the name `type`, stands on one `track`.

    It starts when the unit arrives, when its move there ends, or with the scenario. It ends when the unit's
    next move starts, when it leaves with `departure`, or with the scenario. It may last no time at all.
    """

    unit: str
    type: str
    track: str
    start: int
    end: int
    departure: str | None = None


def stays(scenario: Scenario, plan: Plan) -> tuple[Stay, ...]:
    """Each unit's stays, in order of time. A split, coupling, reversal or shift does not end one."""
    types = {unit.name: unit.type.name for unit in scenario.units}
    since = {unit.name: (train.track, scenario.start) for train in scenario.initial for unit in train.units}
    found: list[Stay] = []

    def end(unit: str, time: int, departure: str | None = None) -> None:
        track, start = since.pop(unit)
        found.append(
            Stay(unit=unit, type=types[unit], track=track, start=start, end=time, departure=departure)
        )

    for effect in Replay(scenario).follow(plan):
        action = effect.action
        for unit in action.units if isinstance(action, Arrive | Move | Depart) else ():
            if unit in since:
                end(unit, action.start, effect.departure.name if effect.departure else None)
            if unit in types and isinstance(action, Arrive):
                since[unit] = action.track, action.start
            elif unit in types and isinstance(action, Move):
                since[unit] = (action.track, *action.path)[-1], action.end
    for unit in list(since):
        end(unit, scenario.end)
    return tuple(sorted(found, key=lambda stay: (stay.start, stay.end)))


def records(things: Plan | Iterable[AttrsInstance]) -> list[dict[str, Any]]:
    """One dict for each action of a plan, or for each item of a tuple such as `Result.history`.

    The keys are the names of the fields. An action also has its kind, such as "move", under `action`.
    """
    if isinstance(things, Plan):
        return [{"action": type(each).__name__.lower(), **_fields(each)} for each in things.actions]
    if not isinstance(things, Iterable):
        raise TypeError(f"records takes a plan, or a tuple such as a result's history, not {_kind(things)}")
    return [_fields(each) for each in things]


def _fields(thing: AttrsInstance) -> dict[str, Any]:
    if not has(type(thing)):
        raise TypeError(f"records takes cpshunt's own data, such as stays, not {_kind(thing)}")
    return asdict(thing, recurse=False, filter=lambda field, _: not field.name.startswith("_"))


def _kind(thing: object) -> str:
    return "None" if thing is None else f"a {type(thing).__name__}"


def graph(yard: Yard) -> networkx.Graph[str]:
    """A node for each track and junction, with its `kind` and its fields, and an edge where two touch.

    Not every path in the graph can be driven: a train crosses a junction only by its `passages`.
    """
    import networkx

    network: networkx.Graph[str] = networkx.Graph(name=yard.name)
    network.add_nodes_from((track.name, {"kind": "track", **_fields(track)}) for track in yard.tracks)
    network.add_nodes_from((part.name, {"kind": "junction", **_fields(part)}) for part in yard.junctions)
    for track in yard.tracks:
        network.add_edges_from((track.name, other) for side in Side if (other := track.neighbour(side)))
    for junction in yard.junctions:
        network.add_edges_from((junction.name, other) for passage in junction.passages for other in passage)
    return network
