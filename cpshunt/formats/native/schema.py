"""JSON Schemas of our files, made from the same keys that the readers go by."""

from __future__ import annotations

from cpshunt.formats.native import keys
from cpshunt.formats.native.plan import PLAN
from cpshunt.formats.native.shape import Key, Schema, mapping
from cpshunt.formats.native.values import VERSION


def file_schema(kind: str, *own: Key, version: int = VERSION) -> Schema:
    header = (
        Key("cpshunt", {"const": kind}, "What the file holds.", required=True),
        Key("version", {"const": version}, "The version of the format.", required=True),
        Key("$schema", {"type": "string"}, "Where an editor finds this schema."),
    )
    draft = "http://json-schema.org/draft-07/schema#"  # the latest that most editors know
    return {"$schema": draft, "title": f"cpshunt {kind}", **mapping(*header, *own)}


SCHEMAS = {
    "scenario": file_schema("scenario", *keys.SCENARIO.keys),
    "yard": file_schema("yard", *keys.YARD.keys),
    "plan": file_schema("plan", *PLAN.keys),
}
