"""Reading and writing a freight scenario, in the form that a planner writes."""

from __future__ import annotations

import io
import json
from collections.abc import Collection
from pathlib import Path

from ruamel.yaml import YAML

from cpshunt.file_kinds import body_of
from cpshunt.freight.data import (
    Arrival,
    Block,
    Chain,
    Departure,
    Hold,
    Process,
    Resource,
    Scenario,
    Transitions,
)
from cpshunt.freight.data.validate import BANK_COST, MAX_RESOURCES, faults
from cpshunt.freight.formats import keys
from cpshunt.io.node import Node, Reading
from cpshunt.io.shape import key_names
from cpshunt.io.values import VERSION, choices, duration, moment, moment_text, named, names
from cpshunt.wording import suggestion


def read_scenario(path: Path) -> Scenario:
    reading = Reading()
    root = body_of(reading.open(path), keys.KIND)
    reader = _Reader(root.only(*key_names(keys.SCENARIO)))
    scenario = reader.scenario(path.absolute())
    reading.validate(root.made(scenario), faults)
    reader.warn_of_unneeded_skills()
    return scenario


class _Reader:
    def __init__(self, root: Node) -> None:
        self.root = root
        self.start = _minutes(root["start"], moment(root["start"], 0)) if root.has("start") else 0
        self.skills: dict[str, list[Node]] = {}  # with the places at which resources list them
        self.needed: set[str] = set()
        self.process_names = set(named(root["processes"]))
        self.tables = {name: self.table(name, node) for name, node in named(root["transitions"]).items()}
        self.resources: list[Resource] = []
        for name, node in self.section("resources"):
            self.resources += self.resource(name, node)
        self.processes = {name: self.process(name, node) for name, node in self.section("processes")}
        self.chains = {name: self.chain(name, node) for name, node in self.section("chains")}

    def scenario(self, source: Path) -> Scenario:
        arrivals = (self.arrival(name, node) for name, node in self.section("arrivals"))
        departures = (self.departure(name, node) for name, node in self.section("departures"))
        scenario = Scenario(
            arrivals=tuple(filter(None, arrivals)),
            departures=tuple(filter(None, departures)),
            resources=tuple(self.resources),
            start=self.start,
            bank_cost=self.root["bank_cost"].integer(100),
            _source=source,
        )
        self.root["bank_cost"].made(BANK_COST)
        return scenario

    def section(self, key: str) -> list[tuple[str, Node]]:
        if not self.root.has(key):
            self.root[key].expected(f"the {key}, by name")
        return list(named(self.root[key]).items())

    def table(self, name: str, node: Node) -> Transitions:
        minutes = {
            (origin, target): _minutes(cell, duration(cell))
            for origin, row in self.by_process(node)
            for target, cell in self.by_process(row)
        }
        return node.made(Transitions(name=name, minutes=minutes))

    def by_process(self, table: Node) -> list[tuple[str, Node]]:
        entries = list(named(table).items())
        for name, node in entries:
            if name not in self.process_names:
                node.fault(f"unknown process '{name}'{suggestion(name, self.process_names)}")
        return entries

    def resource(self, name: str, node: Node) -> list[Resource]:
        node.only(*key_names(keys.RESOURCE))
        skills, cost, count = names(node["skills"]), node["cost"].integer(10), node["count"].integer(1)
        for skill, item in zip(skills, node["skills"].one_or_more(), strict=True):
            self.skills.setdefault(skill, []).append(item)
        table = (
            node["transitions"].choice("table of transitions", self.tables)
            if node.has("transitions")
            else None
        )
        if not 0 <= count <= MAX_RESOURCES - len(self.resources):
            node["count"].fault(f"must be 0 or more, and make at most {MAX_RESOURCES} resources in all")
            return []
        members = [f"{name}-{n}" for n in range(1, count + 1)] if node.has("count") else [name]
        transitions = self.tables[table] if table else None
        return [
            node.made(Resource(name=m, skills=skills, cost=cost, transitions=transitions)) for m in members
        ]

    def skill(self, node: Node) -> str:
        """Refuse a skill that no resource has, as a misspelt one would silently bank all its work."""
        if (name := node.text()) and name not in self.skills:
            hint = suggestion(name, self.skills) or "; to plan without it, list one with 'count: 0'"
            node.fault(f"no resource has the skill '{name}'{hint}")
        self.needed.add(name)
        return name

    def warn_of_unneeded_skills(self) -> None:
        """Warn of a skill that nothing asks for. If it is misspelt, its resource would silently stay idle."""
        for name, (first, *others) in self.skills.items():
            if name not in self.needed:
                hint = self.root.reading.suggestion(name, self.needed)
                first.warn(f"no process or chain needs the skill '{name}'{hint}", len(others))

    def process(self, name: str, node: Node) -> Process:
        node.only(*key_names(keys.PROCESS))
        needs = tuple(map(self.skill, node["needs"].none_or_more()))
        length = _minutes(node["duration"], duration(node["duration"]))
        return node.made(Process(name=name, duration=length, needs=needs))

    def chain(self, name: str, node: Node) -> Chain:
        node.only(*key_names(keys.CHAIN))
        steps = tuple(
            tuple(self.processes[process] for process in choices(step, "process", self.processes))
            for step in node["steps"].items(required=True)
        )
        holds = tuple(map(self.hold, node["holds"].none_or_more()))
        return node.made(Chain(name=name, steps=steps, holds=holds))

    def hold(self, node: Node) -> Hold:
        node.only(*key_names(keys.HOLD))
        first, last = (node[key].choice("process", self.processes) or "" for key in ("from", "to"))
        return node.made(Hold(skill=self.skill(node["skill"]), first=first, last=last))

    def time(self, node: Node) -> int:
        return _minutes(node, moment(node, self.start * 60))

    def arrival(self, name: str, node: Node) -> Arrival | None:
        node.only(*key_names(keys.ARRIVAL))
        time, chain = self.time(node["time"]), node["chain"].choice("chain", self.chains)
        blocks = tuple(self.block(item) for item in node["blocks"].one_or_more())
        if chain is None:
            return None
        return node.made(Arrival(name=name, time=time, chain=self.chains[chain], blocks=blocks))

    def block(self, node: Node) -> Block:
        node.only(*key_names(keys.BLOCK))
        return node.made(Block(destination=node["to"].text(), cars=node["cars"].integer()))

    def departure(self, name: str, node: Node) -> Departure | None:
        node.only(*key_names(keys.DEPARTURE))
        time, chain = self.time(node["time"]), node["chain"].choice("chain", self.chains)
        to, capacity = node["to"].text(), node["capacity"].integer()
        if chain is None:
            return None
        train = Departure(name=name, time=time, chain=self.chains[chain], destination=to, capacity=capacity)
        return node.made(train)


def _minutes(node: Node, seconds: int) -> int:
    if seconds % 60:
        node.expected("whole minutes")
    return seconds // 60


def scenario_text(scenario: Scenario, *, as_json: bool) -> str:
    """Write a scenario as YAML or JSON. Like things must have one name, and unlike things different ones."""
    document = _document(scenario)
    if as_json:
        return json.dumps(document, indent=2, ensure_ascii=False) + "\n"
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.width = 200
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump(document, text)
    return text.getvalue()


def _document(scenario: Scenario) -> dict[str, object]:
    def time(minute: int) -> str:
        return moment_text(minute * 60, scenario.start * 60)

    chains = {train.chain.name: train.chain for train in scenario.trains}
    processes = {process.name: process for chain in chains.values() for process in chain.processes}
    tables = {r.transitions.name: r.transitions for r in scenario.resources if r.transitions}
    return {
        "cpshunt": keys.KIND,
        "version": VERSION,
        "start": moment_text(scenario.start * 60, 0),
        "bank_cost": scenario.bank_cost,
        "processes": {
            name: {"duration": f"{p.duration} min"} | ({"needs": _one_or_more(p.needs)} if p.needs else {})
            for name, p in processes.items()
        },
        "chains": {name: _chain(chain) for name, chain in chains.items()},
        "transitions": {name: _table(table, processes) for name, table in tables.items()},
        "resources": {resource.name: _resource(resource) for resource in scenario.resources},
        "arrivals": {
            train.name: {
                "time": time(train.time),
                "chain": train.chain.name,
                "blocks": [{"to": block.destination, "cars": block.cars} for block in train.blocks],
            }
            for train in scenario.arrivals
        },
        "departures": {
            t.name: {"time": time(t.time), "chain": t.chain.name, "to": t.destination, "capacity": t.capacity}
            for t in scenario.departures
        },
    }


def _one_or_more(names: Collection[str]) -> str | list[str]:
    return next(iter(names)) if len(names) == 1 else list(names)


def _chain(chain: Chain) -> dict[str, object]:
    return {
        "steps": [_one_or_more([process.name for process in step]) for step in chain.steps],
        "holds": [{"skill": hold.skill, "from": hold.first, "to": hold.last} for hold in chain.holds],
    }


def _table(table: Transitions, processes: Collection[str]) -> dict[str, dict[str, str]]:
    rows: dict[str, dict[str, str]] = {}
    for (origin, target), minutes in table.minutes.items():
        if origin in processes and target in processes:
            rows.setdefault(origin, {})[target] = f"{minutes} min"
    return rows


def _resource(resource: Resource) -> dict[str, object]:
    entry: dict[str, object] = {"skills": _one_or_more(resource.skills), "cost": resource.cost}
    return entry | ({"transitions": resource.transitions.name} if resource.transitions else {})
