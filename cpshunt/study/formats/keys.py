"""The keys of profiles and studies, for their readers and their JSON Schemas."""

from __future__ import annotations

from cpshunt.io.shape import (
    COUNT,
    DURATION,
    FLAG,
    HOURS,
    LENGTH,
    NAMES,
    TIME,
    TITLE,
    Key,
    Schema,
    by_name,
    either,
    file_schema,
    mapping,
    one_or_more,
)
from cpshunt.passenger.formats.native import keys as site

_FILE = {"type": "string"}
_SHARE = {"type": "number", "minimum": 0}
_CHANCE = {**_SHARE, "maximum": 1}


def _by_type(schema: Schema) -> Schema:
    return either(schema, by_name(schema))


def _changes(schema: Schema) -> Schema:
    """A change names only the keys that it changes."""
    return {**schema, "required": []}


_GATEWAY = Key("gateway", NAMES, "Where trains come and go, with the end if need be: gate.a.")
_TYPE = (Key("share", _SHARE, "How common it is, beside the other types."), *site.TYPE.keys)
FLOW = (
    Key(
        "hours",
        either(HOURS.schema, by_name(_SHARE)),
        "Daily periods, perhaps each with a share.",
        required=True,
    ),
    _GATEWAY,
)
TASK = (
    Key("time", _by_type(DURATION.schema), "For all units, or by type or family.", required=True),
    Key("chance", _by_type(_CHANCE), "That a unit needs it; for all, or by type or family."),
    Key("optional", FLAG, "It may be skipped at the price skipped_task."),
    Key("also_called", NAMES, "Other names under which a yard may offer it."),
)
PROFILE = (
    Key("like", {"type": ["string", "object"]}, "The profile that gives the keys left out here."),
    Key("start", TIME, "The start of each scenario."),
    Key("end", TIME, "Its end."),
    Key("types", by_name(mapping(*_TYPE)), "Unit types by name."),
    Key("tasks", by_name(mapping(*TASK)), "Tasks by name."),
    Key("train_units", by_name(_SHARE), "Shares of trains by their number of units."),
    Key("arrivals", mapping(*FLOW), "When trains come."),
    Key("departures", mapping(*FLOW), "When trains go."),
    _GATEWAY,
    Key("headway", DURATION, "The least time between two trains."),
    Key("least_stay", DURATION, "The least time that a unit is in the yard."),
    Key("longest_train", LENGTH, "In metres."),
)

VARIANT = (
    Key("yard", either(_FILE, site.YARD.schema), "A yard, or the path of a yard or a scenario."),
    Key("profile", either(_FILE, mapping(*PROFILE)), "night, day, tram, the path of a profile, or its keys."),
    Key("without", NAMES, "Tasks to leave out, or all."),
    Key("tracks", by_name(either(LENGTH.schema, _changes(site.TRACK.schema))), "Changes to tracks."),
    Key("facilities", by_name(_changes(site.FACILITY.schema)), "Changed or new facilities."),
    Key("crews", by_name(site.CREW.schema), "Changed or new crews."),
    Key("rules", site.RULES.schema, "Changed working rules."),
)
RANGE = (
    Key("from", COUNT, "The fewest units.", required=True),
    Key("to", COUNT, "The most units.", required=True),
    Key("step", COUNT, "From one size to the next."),
)
STUDY = (
    Key("name", TITLE, "A title."),
    *VARIANT,
    Key(
        "sizes", either(one_or_more(COUNT.schema), mapping(*RANGE)), "Numbers of units to try.", required=True
    ),
    Key("reliability", _CHANCE, "The share of scenarios that must have a plan."),
    Key("confidence", _CHANCE, "How sure that must be."),
    Key("draws", COUNT, "The most scenarios of one size."),
    Key("least_draws", COUNT, "The fewest."),
    Key("time_limit", DURATION, "For one scenario."),
    Key("seed", COUNT, "Seed of the draws."),
    Key("variants", by_name(mapping(*VARIANT)), "Changes to compare, by name."),
)
SCHEMAS = {"profile": file_schema("profile", *PROFILE), "study": file_schema("study", *STUDY)}
