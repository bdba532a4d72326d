"""A plan as JSON, in the scenario's numbering."""

from __future__ import annotations

import json
from pathlib import Path

from cpshunt.file_kinds import body_of
from cpshunt.freight.data import Assignment, Plan, Scenario
from cpshunt.io.node import Node, Reading
from cpshunt.io.values import VERSION

KIND = "freight-plan"


def read_plan(path: Path) -> Plan:
    """Plans of other tools need no header, and may have keys of their own."""
    reading = Reading()
    root = reading.open(path)
    if root.has("cpshunt"):
        root = body_of(root, KIND)
    plan = Plan(
        blocks=tuple(node.integer() for node in root["blocks"].items(required=True)),
        assignments=tuple(_assignment(node) for node in root["requests"].items(required=True)),
    )
    reading.stop_at_faults()
    return plan


def _assignment(node: Node) -> Assignment:
    if isinstance(node.value, dict) and "resource" not in node.value:
        node["resource"].expected("a resource's number, or null for a banked request")
    resource = node["resource"].integer() if node.has("resource") else None
    return Assignment(request=node["id"].integer(), start=node["start"].integer(), resource=resource)


def plan_text(plan: Plan, scenario: Scenario) -> str:
    requests, trains, rows = scenario.requests, scenario.trains, []
    for given in plan.assignments:
        request = requests[given.request]
        name = "NOBODY" if given.resource is None else scenario.resources[given.resource].name
        note = f"{trains[request.train].name}, {request.process.name}, {request.skill}: {name}"
        entry = {"id": given.request, "start": given.start, "resource": given.resource, "note": note}
        rows.append(f"    {json.dumps(entry, ensure_ascii=False, default=int)}")
    head = (
        f'  "cpshunt": "{KIND}",\n  "version": {VERSION},\n  "blocks": {json.dumps(plan.blocks, default=int)}'
    )
    return f'{{\n{head},\n  "requests": [\n' + ",\n".join(rows) + "\n  ]\n}\n"
