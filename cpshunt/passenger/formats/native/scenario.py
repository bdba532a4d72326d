"""Reading a scenario of ours."""

from __future__ import annotations

from collections import Counter, defaultdict

from attrs import asdict, evolve

from cpshunt.io.node import Node
from cpshunt.io.shape import Context
from cpshunt.io.values import Horizon, body, choices, duration, named
from cpshunt.passenger.data.rules import Weights
from cpshunt.passenger.data.scenario import (
    Arrival,
    Departure,
    FinalTrain,
    InitialTrain,
    Scenario,
    Slot,
    Task,
    Unit,
    UnitType,
)
from cpshunt.passenger.data.yard import Side, Yard, open_end
from cpshunt.passenger.formats.native import keys
from cpshunt.passenger.formats.native.crews import read_crew
from cpshunt.passenger.formats.native.days import timetable
from cpshunt.passenger.formats.native.tables import ScenarioTables
from cpshunt.passenger.formats.native.traffic import read_closures, read_passing
from cpshunt.passenger.formats.native.yard import track_end


def read_scenario(root: Node, yard: Yard, horizon: Horizon, *, warns: bool = True) -> Scenario:
    tables = ScenarioTables(root, horizon)
    reader = _Reader(root, tables, yard, horizon)
    context = reader.context
    initial = reader.initial(named(root["initial"]))
    arrivals, departures = timetable(
        [(reader.arrival(name, node), node) for name, node in tables.entries("arrivals").items()],
        [(reader.departure(name, node), node) for name, node in tables.entries("departures").items()],
        horizon,
    )
    scenario = keys.SCENARIO.read(
        body(root),
        context,
        yard=yard,
        start=horizon.start,
        end=horizon.end,
        initial=initial,
        arrivals=arrivals,
        departures=departures,
        final=tuple(reader.final(*entry) for entry in named(root["final"]).items()),
        crews=reader.crews,
        closures=read_closures(root["closures"], context),
        passing=read_passing(tables.entries("passing"), root["paths"], context),
        rules=keys.RULES.read(root["rules"].or_empty(), context),
        weights=reader.weights,
    )
    # After any other fault, a unit may seem idle only because its train could not be read.
    if not root.reading.faults:
        for name in [name for name in reader.units if name not in reader.placed]:
            reader.unit_nodes[name].fault(f"unit {name} is in no arrival or initial train")
    if warns and reader.joined_ends:
        first, *others = reader.joined_ends
        first.warn(
            f"{first.scalar()} is taken for the main line, though the yard goes on from that end; the train "
            "comes or goes there whatever is closed or in its way. "
            "To plan that way too, name a track at its far end",
            len(others),
        )
    return scenario


def _weights(node: Node, context: Context) -> Weights:
    preset = node["preset"].keyword("preset", keys.PRESETS) if node.has("preset") else None
    return keys.WEIGHTS.read(node, context, **asdict(keys.PRESETS[preset] if preset else Weights()))


class _Reader:
    """Reads the units and trains of a scenario, which refer to its types, crews and tracks by name."""

    def __init__(self, root: Node, tables: ScenarioTables, yard: Yard, horizon: Horizon) -> None:
        self.tracks = {track.name: track for track in yard.tracks}
        self.ends = {f"{track}.{side}" for track in self.tracks for side in Side}
        self.unit_nodes = tables.entries("units")
        parts = {*self.tracks, *(j.name for j in yard.junctions), *(s.name for s in yard.sections)}
        self.context = context = Context(
            horizon, {"track": self.tracks, "unit": self.unit_nodes, "track, switch or section": parts}
        )
        self.weights = _weights(root["weights"].or_empty(), context)
        crews, types = named(root["crews"]).items(), named(root["types"]).items()
        self.crews = tuple(read_crew(name, node, context) for name, node in crews)
        self.offered = {task for facility in yard.facilities for task in facility.tasks}
        self.offered.update(task for crew in self.crews for task in crew.tasks)
        self.types = {name: keys.TYPE.read(node, context, name=name, family=name) for name, node in types}
        self.skills = {skill for crew in self.crews for skill in crew.skills}
        self.task_rows: dict[str | None, list[Node]] = defaultdict(list)
        for row in tables.rows.get("tasks", ()):
            self.task_rows[row["unit"].choice("unit", self.unit_nodes)].append(row)
        self.units = {name: self.unit(name, node) for name, node in self.unit_nodes.items()}
        self.wanted = {*self.types, *self.units}
        self.placed: set[str] = set()
        self.joined_ends: list[Node] = []

    def unit(self, name: str, node: Node) -> Unit:
        if name in self.types:
            node.fault(f"unit {name} has the name of a type, so a departure could not tell them apart")
        kind, tasks = node, []
        if isinstance(node.value, dict):
            kind = node["type"]
            for key, optional in (("tasks", False), ("optional_tasks", True)):
                tasks += [self.task(*entry, optional=optional) for entry in named(node[key]).items()]
        for row in self.task_rows[name]:
            tasks.append(
                self.task(row["task"].name(self.offered), row.without("unit", "task"), optional=False)
            )
        found = self.types.get(kind.choice("type", self.types) or "", UnitType(name="", family="", length=0))
        if isinstance(node.value, dict):
            return keys.UNIT.read(node, self.context, name=name, type=found, tasks=tuple(tasks))
        return node.made(Unit(name=name, type=found, tasks=tuple(tasks)))

    def task(self, name: str, node: Node, *, optional: bool) -> Task:
        if isinstance(node.value, dict):
            task = keys.TASK.read(node, self.context, name=name, optional=optional)
        else:
            task = node.made(Task(name=name, seconds=duration(node), optional=optional))
        if node.has("skills") and node.document.cell_place:
            skills = node["skills"].one_or_more(self.skills)
            task = node.made(evolve(task, skills=tuple(skill.name(self.skills) for skill in skills)))
        if name and not task.optional and name not in self.offered and self.weights.cancelled_task is None:
            node.fault(
                f"no facility or crew does the task '{name}'{node.reading.suggestion(name, self.offered)}"
            )
        return task

    def arrival(self, name: str, node: Node) -> Arrival:
        track, side = self.gateway(node["track"])
        units = () if node.has("returns") and not node.has("units") else self.members(node)
        return keys.ARRIVAL.read(node, self.context, name=name, track=track, side=side, units=units)

    def departure(self, name: str, node: Node) -> Departure:
        track, side = self.gateway(node["track"])
        return keys.DEPARTURE.read(
            node, self.context, name=name, track=track, side=side, slots=self.slots(node)
        )

    def initial(self, nodes: dict[str, Node]) -> tuple[InitialTrain, ...]:
        trains = []
        for name, node in nodes.items():
            train = keys.INITIAL.read(node, self.context, name=name, units=self.members(node))
            trains.append((node["position"].integer(0), train, node))
        # The order of keys means nothing in YAML or JSON, so it cannot stand in for a position.
        sharing = Counter(train.track for _, train, _ in trains)
        places = Counter((train.track, position) for position, train, _ in trains)
        for position, train, node in trains:
            track = train.track
            if track and sharing[track] > 1 and (places[track, position] > 1 or not node.has("position")):
                node.fault(f"trains that share track {track} each need their own position, from the a end")
        return tuple(train for _, train, _ in sorted(trains, key=lambda entry: entry[0]))

    def final(self, name: str, node: Node) -> FinalTrain:
        return keys.FINAL.read(node, self.context, name=name, slots=self.slots(node))

    def gateway(self, node: Node) -> tuple[str, Side]:
        """The track and the end by which a train comes or goes: the unconnected end, unless one is named."""
        if node.scalar() not in self.tracks and (end := track_end(node.name(self.ends), self.tracks)):
            if self.tracks[end[0]].neighbour(end[1]):
                self.joined_ends.append(node)
            return end
        name = node.choice("track", self.tracks)
        if name is None:
            return "", Side.A
        if not (side := open_end(self.tracks[name])):
            node.fault(f"say which end of track {name} leads to the main line: {name}.a or {name}.b")
        return name, side or Side.A

    def members(self, train: Node) -> tuple[Unit, ...]:
        listed = choices(train["units"], "unit", self.units)
        self.placed.update(listed)
        return tuple(self.units[name] for name in listed)

    def slots(self, train: Node) -> tuple[Slot, ...]:
        return tuple(filter(None, map(self.slot, train["units"].one_or_more(self.wanted))))

    def slot(self, node: Node) -> Slot | None:
        """Read a type or a unit, or several with `or` between them. None after a fault."""
        options = [
            Slot(type=self.types[name]) if name in self.types else Slot(type=self.units[name].type, unit=name)
            for option in node.alternatives(self.wanted)
            if (name := option.choice("type or unit", self.wanted))
        ]
        return evolve(options[0], alternatives=tuple(options[1:])) if options else None
