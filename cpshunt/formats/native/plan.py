"""Reading and writing a plan of ours, one action a line."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence

from cpshunt.formats.native.values import HEADER, VERSION, check_version, choices, moment, moment_text
from cpshunt.formats.node import Node
from cpshunt.passenger.plan import Action, Arrive, Couple, Depart, Move, Plan, Reverse, Service, Split
from cpshunt.passenger.scenario import Scenario

# Each action's class, and its keys beyond those that all share.
_ACTIONS: dict[str, tuple[type[Action], tuple[str, ...]]] = {
    "arrive": (Arrive, ()),
    "depart": (Depart, ()),
    "move": (Move, ("path",)),
    "reverse": (Reverse, ()),
    "split": (Split, ("parts",)),
    "couple": (Couple, ("parts",)),
    "service": (Service, ("task", "by")),
}
# Text that every YAML parser, of either version, leaves as it is. Anything else is quoted.
_PLAIN = re.compile(r"(?!(y|n|yes|no|on|off|true|false|null)$)[a-z][\w.-]*", re.ASCII | re.IGNORECASE)


def read_plan(root: Node, scenario: Scenario) -> Plan:
    check_version(root)
    reader = _Reader(scenario)
    nodes = root.only(*HEADER, "actions")["actions"].items(required=True)
    return Plan(actions=tuple(action for node in nodes if (action := reader.action(node))))


class _Reader:
    def __init__(self, scenario: Scenario) -> None:
        yard = scenario.yard
        self.start = scenario.start
        self.units = {unit.name for unit in scenario.units}
        self.tracks = {track.name for track in yard.tracks}
        self.parts = self.tracks | {junction.name for junction in yard.junctions}
        self.resources = {f.name for f in yard.facilities} | {crew.name for crew in scenario.crews}

    def action(self, node: Node) -> Action | None:
        name = node["action"].choice("action", _ACTIONS)
        if name is None:
            return None
        kind, keys = _ACTIONS[name]
        node.only("start", "end", "action", "units", "track", *keys)
        start = moment(node["start"], self.start)
        instant = kind in (Arrive, Depart) and not node.has("end")
        details: dict[str, object] = {}
        if "path" in keys:
            details["path"] = choices(node["path"], "track or switch", self.parts)
        if "parts" in keys:
            parts = node["parts"].items(required=True)
            details["parts"] = tuple(choices(part, "unit", self.units) for part in parts)
        if "task" in keys:
            details["task"] = node["task"].text()
            details["resource"] = node["by"].choice("facility or crew", self.resources)
        return kind(
            start=start,
            end=start if instant else moment(node["end"], self.start),
            units=choices(node["units"], "unit", self.units),
            track=node["track"].choice("track", self.tracks) or "",
            **details,
        )


def plan_text(plan: Plan, scenario: Scenario, *, as_json: bool) -> str:
    entries = [_entry(action, scenario.start) for action in plan.actions]
    if as_json:
        rows = ",\n".join(f"    {json.dumps(entry, ensure_ascii=False)}" for entry in entries)
        return f'{{\n  "cpshunt": "plan",\n  "version": {VERSION},\n  "actions": [\n{rows}\n  ]\n}}\n'
    rows = "".join(f"\n  - {_flow(entry)}" for entry in entries)
    return f"cpshunt: plan\nversion: {VERSION}\nactions:{rows or ' []'}\n"


def _entry(action: Action, earliest: int) -> dict[str, object]:
    entry: dict[str, object] = {"start": moment_text(action.start, earliest)}
    if action.end != action.start or not isinstance(action, Arrive | Depart):
        entry["end"] = moment_text(action.end, earliest)
    name = next(name for name, (kind, _) in _ACTIONS.items() if isinstance(action, kind))
    entry |= {"action": name, "units": action.units, "track": action.track}
    match action:
        case Move():
            entry["path"] = action.path
        case Split() | Couple():
            entry["parts"] = action.parts
        case Service():
            entry |= {"task": action.task, "by": action.resource}
    return entry


def _flow(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, Sequence) and not isinstance(value, str):
        return "[" + ", ".join(map(_flow, value)) + "]"
    text = str(value)
    if _PLAIN.fullmatch(text):
        return text
    return '"' + "".join(c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in text) + '"'
