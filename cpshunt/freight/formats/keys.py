"""The keys of freight files, for their reader and their JSON Schemas."""

from __future__ import annotations

from cpshunt.freight.formats import plan
from cpshunt.io.shape import (
    COUNT,
    DURATION,
    NAME,
    NAMES,
    TIME,
    Key,
    by_name,
    file_schema,
    mapping,
    one_or_more,
)

KIND = "freight-scenario"

RESOURCE = (
    Key("skills", NAMES, "What it can do.", required=True),
    Key("count", COUNT, "So many alike, numbered from 1."),
    Key("cost", COUNT, "The price of using it."),
    Key("transitions", NAME, "Its table of times between processes."),
)
PROCESS = (
    Key("duration", DURATION, "In whole minutes.", required=True),
    Key("needs", NAMES, "A resource for each of these skills."),
)
HOLD = (
    Key("skill", NAME, "One resource with this skill is held.", required=True),
    Key("from", NAME, "The first process.", required=True),
    Key("to", NAME, "The last process.", required=True),
)
CHAIN = (
    Key("steps", {"type": "array", "items": NAMES.schema}, "Its processes, step by step.", required=True),
    Key("holds", one_or_more(mapping(*HOLD)), "Resources that stay with the train."),
)
_TRAIN = (
    Key("time", TIME, "When it comes or goes.", required=True),
    Key("chain", NAME, "The processes that it goes through.", required=True),
)
_TO = Key("to", NAME, "Its destination.", required=True)
BLOCK = (_TO, Key("cars", COUNT, "How many.", required=True))
ARRIVAL = (*_TRAIN, Key("blocks", one_or_more(mapping(*BLOCK)), "The cars that it brings.", required=True))
DEPARTURE = (*_TRAIN, _TO, Key("capacity", COUNT, "The most cars that it takes.", required=True))
SCENARIO = (
    Key("start", TIME, "Other times are the first such from this on."),
    Key("bank_cost", COUNT, "The price of work that nobody does."),
    Key("processes", by_name(mapping(*PROCESS)), "Processes by name.", required=True),
    Key("chains", by_name(mapping(*CHAIN)), "Chains of processes by name.", required=True),
    Key("transitions", by_name(by_name(by_name(DURATION.schema))), "Tables of times between processes."),
    Key("resources", by_name(mapping(*RESOURCE)), "Staff, engines and tracks by name.", required=True),
    Key("arrivals", by_name(mapping(*ARRIVAL)), "Trains that come, by name.", required=True),
    Key("departures", by_name(mapping(*DEPARTURE)), "Trains that go, by name.", required=True),
)
_REQUEST = (
    Key("id", COUNT, "The number of the request.", required=True),
    Key("start", {"type": "integer"}, "The minute at which it starts.", required=True),
    Key(
        "resource",
        {"type": ["integer", "null"]},
        "The number of its resource; null if banked.",
        required=True,
    ),
    Key("note", {"type": "string"}, "For people to read."),
)
_PLAN = (
    Key(
        "blocks", {"type": "array", "items": COUNT.schema}, "The train that takes each block.", required=True
    ),
    Key(
        "requests", {"type": "array", "items": mapping(*_REQUEST)}, "Who does what, and when.", required=True
    ),
)
SCHEMAS = {
    KIND: file_schema(KIND, *SCENARIO),
    plan.KIND: file_schema(plan.KIND, *_PLAN),
}
