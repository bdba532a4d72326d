"""Writing a freight scenario in the form that a planner would."""

from __future__ import annotations

import io
import json
from collections.abc import Collection

from ruamel.yaml import YAML

from cpshunt.freight.data import Chain, Resource, Scenario, Transitions
from cpshunt.freight.formats.keys import KIND, VERSION
from cpshunt.io.values import moment_text


def scenario_text(scenario: Scenario, *, as_json: bool) -> str:
    """Like things must have one name, and unlike things different ones."""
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
        "cpshunt": KIND,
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
