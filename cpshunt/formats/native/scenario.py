"""Reading a scenario of ours."""

from __future__ import annotations

from collections import Counter

from attrs import asdict

from cpshunt.formats.native.values import (
    HEADER,
    Horizon,
    check_version,
    choices,
    duration,
    metres,
    moment,
    named,
    names,
)
from cpshunt.formats.native.yard import track_end
from cpshunt.formats.node import Node
from cpshunt.passenger.rules import Rules, Weights
from cpshunt.passenger.scenario import (
    Arrival,
    Crew,
    Departure,
    FinalTrain,
    InitialTrain,
    Scenario,
    Slot,
    Task,
    Unit,
    UnitType,
)
from cpshunt.passenger.validate import suggestion
from cpshunt.passenger.yard import Side, Yard

_KEYS = (
    *("name", "start", "end", "yard", "types", "units"),
    *("arrivals", "departures", "initial", "final", "crews", "rules", "weights"),
)


def read_horizon(root: Node) -> Horizon:
    """The first thing to read: a yard's daily hours are laid out over it."""
    check_version(root)
    start = moment(root.only(*HEADER, *_KEYS)["start"], 0)
    return Horizon(start, moment(root["end"], start + 1))


def read_scenario(root: Node, yard: Yard, horizon: Horizon) -> Scenario:
    reader = _Reader(root, yard, horizon)
    rules = root["rules"].or_empty().only("reverse_during_service")
    weights = {name: weight for name, weight in asdict(Weights()).items() if weight is not None}
    given = root["weights"].or_empty().only(*weights)
    scenario = Scenario(
        yard=yard,
        start=horizon.start,
        end=horizon.end,
        initial=reader.initial(named(root["initial"])),
        arrivals=tuple(reader.arrival(*entry) for entry in named(root["arrivals"]).items()),
        departures=tuple(reader.departure(*entry) for entry in named(root["departures"]).items()),
        final=tuple(reader.final(*entry) for entry in named(root["final"]).items()),
        crews=reader.crews,
        rules=Rules(reverse_during_service=rules["reverse_during_service"].flag(False)),
        weights=given.made(Weights(**{key: given[key].integer(usual) for key, usual in weights.items()})),
        name=root["name"].text(""),
    )
    # After any other fault, a unit may seem idle only because its train could not be read.
    if not root.document.faults:
        for name in [name for name in reader.units if name not in reader.placed]:
            reader.unit_nodes[name].fault(f"unit {name} is in no arrival or initial train")
    return scenario


def _type(name: str, node: Node) -> UnitType:
    node.only("length", "family", "reverse", "walk", "split", "couple", "electric")
    kind = UnitType(
        name=name,
        family=node["family"].text(name),
        length=metres(node["length"]),
        reverse_seconds=duration(node["reverse"], 0),
        walk_seconds=duration(node["walk"], 0),
        split_seconds=duration(node["split"], 120),
        couple_seconds=duration(node["couple"], 180),
        electric=node["electric"].flag(True),
    )
    return node.made(kind)


class _Reader:
    def __init__(self, root: Node, yard: Yard, horizon: Horizon) -> None:
        self.horizon = horizon
        self.tracks = {track.name: track for track in yard.tracks}
        self.crews = tuple(self.crew(*entry) for entry in named(root["crews"]).items())
        self.offered = {task for facility in yard.facilities for task in facility.tasks}
        self.offered.update(task for crew in self.crews for task in crew.tasks)
        self.types = {name: _type(name, node) for name, node in named(root["types"]).items()}
        self.unit_nodes = named(root["units"])
        self.units = {name: self.unit(name, node) for name, node in self.unit_nodes.items()}
        self.placed: set[str] = set()

    def crew(self, name: str, node: Node) -> Crew:
        node.only("tasks", "tracks", "capacity", "hours")
        crew = Crew(
            name=name,
            tasks=names(node["tasks"]),
            tracks=choices(node["tracks"], "track", self.tracks) if node.has("tracks") else None,
            capacity=node["capacity"].integer(1),
            hours=self.horizon.hours(node["hours"]),
        )
        return node.made(crew)

    def unit(self, name: str, node: Node) -> Unit:
        if name in self.types:
            node.fault(f"unit {name} has the name of a type, so a departure could not tell them apart")
        kind, tasks = node, []
        if isinstance(node.value, dict):
            kind = node.only("type", "tasks", "optional_tasks")["type"]
            for key, optional in (("tasks", False), ("optional_tasks", True)):
                tasks += [self.task(*entry, optional=optional) for entry in named(node[key]).items()]
        found = self.types.get(kind.choice("type", self.types) or "", UnitType(name="", family="", length=0))
        return node.made(Unit(name=name, type=found, tasks=tuple(tasks)))

    def task(self, name: str, node: Node, *, optional: bool) -> Task:
        if not optional and name not in self.offered:
            node.fault(f"no facility or crew does the task '{name}'{suggestion(name, self.offered)}")
        return Task(name=name, seconds=duration(node), optional=optional)

    def arrival(self, name: str, node: Node) -> Arrival:
        track, side = self.gateway(node.only("time", "track", "units")["track"])
        time = moment(node["time"], self.horizon.start)
        return node.made(Arrival(name=name, time=time, track=track, side=side, units=self.members(node)))

    def departure(self, name: str, node: Node) -> Departure:
        track, side = self.gateway(node.only("time", "track", "units", "either_order")["track"])
        departure = Departure(
            name=name,
            time=moment(node["time"], self.horizon.start),
            track=track,
            side=side,
            slots=self.slots(node),
            either_order=node["either_order"].flag(False),
        )
        return node.made(departure)

    def initial(self, nodes: dict[str, Node]) -> tuple[InitialTrain, ...]:
        trains = []
        for name, node in nodes.items():
            track = self.track(node.only("track", "units", "position"))
            train = node.made(InitialTrain(name=name, track=track, units=self.members(node)))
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
        track = self.track(node.only("track", "units", "position"))
        position = node["position"].integer() if node.has("position") else None
        return node.made(FinalTrain(name=name, track=track, slots=self.slots(node), position=position))

    def track(self, train: Node) -> str:
        return train["track"].choice("track", self.tracks) or ""

    def gateway(self, node: Node) -> tuple[str, Side]:
        """The main line lies at the end that no switch joins, unless the file names the end."""
        if node.scalar() not in self.tracks and (end := track_end(node.scalar(), self.tracks)):
            return end
        name = node.choice("track", self.tracks)
        if name is None:
            return "", Side.A
        free = [side for side in Side if self.tracks[name].neighbour(side) is None]
        if len(free) != 1:
            node.fault(f"say which end of track {name} leads to the main line: {name}.a or {name}.b")
        return name, free[0] if free else Side.A

    def members(self, train: Node) -> tuple[Unit, ...]:
        listed = choices(train["units"], "unit", self.units)
        self.placed.update(listed)
        return tuple(self.units[name] for name in listed)

    def slots(self, train: Node) -> tuple[Slot, ...]:
        return tuple(
            Slot(type=self.types[name]) if name in self.types else Slot(type=self.units[name].type, unit=name)
            for name in choices(train["units"], "type or unit", [*self.types, *self.units])
        )
