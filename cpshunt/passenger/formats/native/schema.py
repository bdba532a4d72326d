"""JSON Schemas of our files, made from the same keys that the readers go by."""

from __future__ import annotations

from cpshunt.io.shape import file_schema
from cpshunt.passenger.formats.native import keys
from cpshunt.passenger.formats.native.plan import PLAN

SCHEMAS = {
    "scenario": file_schema("scenario", *keys.SCENARIO.keys),
    "yard": file_schema("yard", *keys.YARD.keys),
    "plan": file_schema("plan", *PLAN.keys),
}
