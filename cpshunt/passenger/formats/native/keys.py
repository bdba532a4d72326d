"""Every key of a yard and a scenario, with its kind and meaning."""

from __future__ import annotations

import re

from attrs import fields

from cpshunt.clock import DAY, clock, span
from cpshunt.io.conventions import DATE_ORDERS
from cpshunt.io.node import Node
from cpshunt.io.shape import (
    COUNT,
    DURATION,
    END,
    END_TIME,
    FLAG,
    HOURS,
    LENGTH,
    NAME,
    NAMES,
    START,
    TIME,
    TITLE,
    Context,
    Key,
    Kind,
    Schema,
    Shape,
    by_name,
    either,
    file_schema,
    name_of,
    names_of,
    one_or_more,
)
from cpshunt.io.values import names_its_day, number_within
from cpshunt.passenger.data.rules import QuietHours, Rules, Weights
from cpshunt.passenger.data.scenario import (
    Arrival,
    Break,
    Crew,
    Departure,
    FinalTrain,
    InitialTrain,
    Occupation,
    PassingTrain,
    Scenario,
    Task,
    Unit,
    UnitType,
)
from cpshunt.passenger.data.yard import Facility, Junction, Section, Side, Track, Walk, Yard
from cpshunt.wording import counted

_KILOMETRES_AN_HOUR = re.compile(r"(\d{1,9}(?:\.\d+)?)\s*km/h", re.ASCII | re.IGNORECASE)

NEVER = "never"
PRESETS = {"site": Weights(), "station": Weights.station()}


def _side(node: Node, _: Context) -> Side | None:
    side = {side.value: side for side in Side}.get(node.scalar().lower())
    if side is None:
        node.expected("a or b")
    return side


def _speed(node: Node, _: Context) -> float:
    if match := _KILOMETRES_AN_HOUR.fullmatch(node.scalar()):
        return float(match[1])
    node.expected("a speed with its unit, such as '25 km/h'")
    return 1


def _from_time(node: Node, context: Context) -> int:
    """A time from which something holds. One shortly before the start would be read as of the next day."""
    horizon = context.horizon
    time = horizon.time(node)
    if time > horizon.end and not names_its_day(node):
        node.fault(
            f"'{node.scalar()}' means {clock(time)}, after the scenario's end; if it holds from the start, "
            f"write {clock(horizon.start)}, and else {_from_time_text(time, context)}"
        )
    return time


def _from_time_text(time: int, context: Context) -> str:
    return context.horizon.text(time) + ("+0" if context.horizon.end < time < DAY else "")


def _points(node: Node, _: Context) -> tuple[tuple[float, float], ...]:
    points = []
    for point in node.items():
        if isinstance(point.value, list) and len(pair := point.items()) == 2:
            points.append((number_within(pair[0], -180, 180), number_within(pair[1], -90, 90)))
        else:
            point.expected("a longitude and a latitude, such as [6.98, 50.94]")
    return tuple(points)


def _quiet_summary(periods: tuple[QuietHours, ...]) -> str:
    return "quiet from " + ", ".join(
        f"{clock(quiet.start)} to {clock(quiet.end)}"
        + ("" if quiet.most_moves is None else f" (at most {counted(quiet.most_moves, 'move')})")
        for quiet in periods
    )


def _or_table(schema: Schema) -> Schema:
    return either(by_name(schema), _TABLE)


_TABLE = {"type": "string", "examples": ["table.csv", "book.xlsx#Sheet"]}
_PAIRS = {"type": "array", "items": {"type": "array", "items": NAME.schema, "minItems": 2, "maxItems": 2}}
_SIDE = Kind({"enum": ["a", "b", "A", "B"]}, _side, lambda side, _: side.value)
_PRICE = Kind(
    either(COUNT.schema, {"const": NEVER}),
    lambda node, _: None if node.scalar().lower() == NEVER else node.integer(),
)
_SPEED = Kind(
    {"type": "string", "pattern": r"^[\d.]+ *km/h$", "examples": ["25 km/h"]},
    _speed,
    lambda speed, _: f"{int(speed) if speed == int(speed) else speed} km/h",
)
_FROM_TIME = Kind(TIME.schema, _from_time, _from_time_text)
_LIMIT = Key("speed", _SPEED, "Its speed limit, if that is below the yard's.")
_POINTS = Key(
    "points",
    Kind(
        {**_PAIRS, "items": {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}},
        _points,
    ),
    "Longitude and latitude along it, for drawing.",
)
_LONGEST_WAIT = Key(
    "longest_wait", DURATION, "The most waiting in one stay on a track.", "longest_wait_seconds"
)
_TRACKS = names_of("track")
_WIRE = Key("electrified", FLAG, "There is an overhead wire.")
_CAPACITY = Key("capacity", COUNT, "Trains served at once.")
_HOURS = Key("hours", HOURS, "When it works.")
_OVERTIME = Key("overtime", DURATION, "How long a service may run past its hours.", "overtime_seconds")

TRACK = Shape(
    Track,
    Key("length", LENGTH, "The usable length in metres.", required=True),
    Key("parking", FLAG, "Trains may wait, split and couple here."),
    Key("reversal", FLAG, "Trains may change ends here."),
    _WIRE,
    Key("one_way_from", _SIDE, "Trains enter by this end and leave by the other."),
    Key("types", NAMES, "Only units of these types or families may stop here."),
    Key("through", FLAG, "Trains may pass from end to end without a service here."),
    _LONGEST_WAIT,
    _LIMIT,
    _POINTS,
)
SWITCH = Shape(
    Junction,
    Key("from", NAMES.schema, "Track ends, such as north.a, and switches on one side."),
    Key("to", NAMES.schema, "Track ends and switches on the other side."),
    Key("pairs", _PAIRS, "Single ways through."),
    Key("count", COUNT, "How many times switch_time it takes.", "switches"),
    _WIRE,
    Key("length", LENGTH, "The metres driven over it, if the yard has a speed."),
    _LIMIT,
    _POINTS,
)
FACILITY = Shape(
    Facility,
    Key("tasks", NAMES, "The tasks that it does.", required=True),
    Key("tracks", _TRACKS, "Where it does them.", required=True),
    _CAPACITY,
    _HOURS,
    _OVERTIME,
)
SECTION = Shape(
    Section,
    Key("parts", names_of("track or switch"), "What one train reserves together.", required=True),
    Key("setup", DURATION, "Reserved so long before a move.", "setup_seconds"),
    Key("release", DURATION, "Reserved so long after a move.", "release_seconds"),
)
WALK = Shape(
    Walk,
    Key("from", NAMES.schema, "Tracks or other places.", required=True),
    Key("to", NAMES.schema, "Tracks or other places.", required=True),
    Key("duration", DURATION, "From each of the first to each of the second.", "seconds", required=True),
)
YARD = Shape(
    Yard,
    Key("name", TITLE, "A title."),
    Key("credit", TITLE, "The source of the layout, shown wherever it is drawn."),
    Key("light_rail", FLAG, "A depot for trams, so that generate and capacity draw trams for it."),
    Key("speed", _SPEED, "If given, a move also takes the time to drive the length of its path."),
    Key("move_time", DURATION, "Time for each move to start and stop.", "move_seconds"),
    Key("track_time", DURATION, "Driving time for each track of a move.", "track_seconds"),
    Key("switch_time", DURATION, "Driving time for each switch.", "switch_seconds"),
    Key("throw_time", DURATION, "More time for a switch that does not lie right.", "throw_seconds"),
    _LONGEST_WAIT,
    Key("tracks", by_name(either(LENGTH.schema, TRACK.schema)), "Tracks by name.", required=True),
    Key("switches", by_name(SWITCH.schema), "Switches by name."),
    Key("joins", _PAIRS, "Track ends that meet with no switch."),
    Key("sections", by_name(either(NAMES.schema, SECTION.schema)), "Track circuits and block sections."),
    Key("facilities", by_name(FACILITY.schema), "Facilities by name."),
    Key("walks", one_or_more(WALK.schema), "Walking times of crews."),
)

TYPE = Shape(
    UnitType,
    Key("length", LENGTH, "Of one unit, in metres.", required=True),
    Key("family", NAME, "Only units of one family couple."),
    Key("reverse", DURATION, "To change ends, if this type leads.", "reverse_seconds"),
    Key("walk", DURATION, "More time to change ends, for each unit.", "walk_seconds"),
    Key("split", DURATION, "For each cut.", "split_seconds"),
    Key("couple", DURATION, "For each coupling.", "couple_seconds"),
    Key("electric", FLAG, "Needs an overhead wire."),
)
TASK = Shape(
    Task,
    Key("duration", DURATION, "How long it takes for this unit.", "seconds", required=True),
    Key("optional", FLAG, "It may be skipped at the price skipped_task."),
    Key("skills", NAMES, "A crew with all of these does it, or attends."),
    Key("earliest", _FROM_TIME, "It starts no sooner."),
    Key("deadline", END_TIME, "Its work is done by then."),
)
_TASKS = by_name(either(DURATION.schema, TASK.schema))
UNIT = Shape(
    Unit,
    Key("type", NAME.schema, "The name of its type.", required=True),
    Key("tasks", _TASKS, "Durations by task name."),
    Key("optional_tasks", _TASKS, "The same, but each may be skipped."),
    Key("no_move_from", _FROM_TIME, "After this time it neither moves nor leaves."),
    Key("no_leave_from", _FROM_TIME, "After this time it does not leave."),
)

_WHEN = Key("time", TIME, "When it enters or leaves its track.", required=True)
_GATEWAY = Key(
    "track", NAME.schema, "The gateway or platform, with its end if need be: gate.a.", required=True
)
_STANDS_ON = Key("track", name_of("track"), "Where it stands.", required=True)
_SLOTS = Key(
    "units", NAMES.schema, "Types or units, head first; in a departure also 'A or B'.", required=True
)
_STAND = Key("stand", DURATION, "How long it may stand on its track.", "stand_seconds")
_OWN_DRIVER = Key("own_driver", FLAG, "Its main-line driver takes it to or from its road.")
_DAYS = Key("days", NAMES.schema, "It runs on each of these days, such as Mon-Fri or daily.")
ARRIVAL = Shape(
    Arrival,
    _WHEN,
    _GATEWAY,
    Key("units", NAMES.schema, "Its units, head first. Required unless it `returns`."),
    _STAND,
    _OWN_DRIVER,
    Key("returns", NAME, "The departure whose units it brings back."),
    _DAYS,
)
DEPARTURE = Shape(
    Departure,
    _WHEN,
    _GATEWAY,
    _SLOTS,
    Key("either_order", FLAG, "The mirror image will do too."),
    _STAND,
    Key("planned", names_of("unit"), "The units that the roster gave it."),
    _OWN_DRIVER,
    _DAYS,
)
INITIAL = Shape(
    InitialTrain,
    _STANDS_ON,
    Key("units", NAMES.schema, "Its units, from the a end.", required=True),
    Key("position", COUNT.schema, "The order on its track, lowest at the a end."),
    Key("offset", LENGTH, "Under the rule `positions`, its distance from the a end."),
)
FINAL = Shape(
    FinalTrain, _STANDS_ON, _SLOTS, Key("position", COUNT, "The order on its track, lowest at the a end.")
)

BREAK = Shape(
    Break,
    START,
    END,
    Key("duration", DURATION, "Of the rest, which lies between start and end.", "seconds", required=True),
    Key("at", NAME, "Where it is taken."),
)
CREW = Shape(
    Crew,
    Key("tasks", NAMES, "The tasks that it does."),
    Key("tracks", _TRACKS, "Where it does them; every parking track if left out."),
    _CAPACITY,
    _HOURS,
    _OVERTIME,
    Key("skills", NAMES, "What tasks may ask for."),
    Key("drives", FLAG, "It drives trains."),
    Key("breaks", BREAK.listed, "Its rests."),
    Key("starts_at", NAME, "Where each shift starts."),
    Key("ends_at", NAME, "Where each shift ends."),
)

_PARTS = Key("parts", names_of("track, switch or section"), "Tracks, switches or sections.", required=True)
CLOSURE = Shape(
    Occupation,
    _PARTS,
    Key("start", TIME, "The start of the scenario if left out."),
    Key("end", END_TIME, "The end of the scenario if left out."),
)
USE = Shape(Occupation, _PARTS, START, END)
STEP = Shape(
    Occupation,
    _PARTS,
    Key("enter", DURATION, "So long after the train's time; 0 if left out.", "start"),
    Key("leave", DURATION, "So long after the train's time.", "end", required=True),
)
PASSING = Shape(
    PassingTrain,
    Key("path", NAME.schema, "One of the scenario's paths."),
    Key("time", TIME.schema, "When it starts along its path."),
    Key("every", DURATION.schema, "Another such train follows at this interval."),
    Key("until", TIME.schema, "The latest time of those; the end of the scenario if left out."),
    Key("uses", USE.listed, "What it occupies and when, instead of a path and a time."),
    Key("most_delay", DURATION, "How long a plan may hold it up.", "most_delay_seconds"),
)

QUIET = Shape(QuietHours, START, END, Key("most_moves", COUNT, "So many moves may start in it."))
RULES = Shape(
    Rules,
    Key(
        "reverse_during_service",
        FLAG,
        "A train may change ends while it is serviced.",
        summary="a parked train may reverse during a service",
    ),
    Key("drivers", COUNT, "So many trains may be driven at once."),
    Key(
        "units_may_remain",
        FLAG,
        "Units that no train takes may stay on any parking track.",
        summary="units may remain",
    ),
    Key(
        "task_order",
        NAMES,
        "A unit gets these tasks in this order.",
        summary=lambda tasks: f"tasks in the order {', '.join(tasks)}",
    ),
    Key(
        "one_task_per_track",
        FLAG,
        "One service at a time on a track.",
        summary="one task at a time on a track",
    ),
    Key(
        "protect_work",
        FLAG,
        "No train enters or leaves a track during a service there.",
        summary="no train enters or leaves a track during work there",
    ),
    Key(
        "buffer",
        DURATION,
        "Between two trains' uses of a track.",
        "buffer_seconds",
        summary=lambda seconds: f"{span(seconds)} between trains",
    ),
    Key("most_late", DURATION, "For a departure, once late_minute has a price.", "most_late_seconds"),
    Key("quiet_hours", QUIET.listed, "When moves cost more, or are capped.", summary=_quiet_summary),
    Key(
        "preferred_tracks",
        _TRACKS,
        "A stop on any other parking track has a price.",
        summary=lambda tracks: counted(len(tracks), "preferred track"),
    ),
    Key(
        "positions",
        FLAG,
        "Plans say where along its track each train stands.",
        summary="positions along tracks",
    ),
    Key("shift_time", DURATION, "To shift a parked train along its track.", "shift_seconds"),
    Key(
        "reach_back",
        FLAG,
        "A reversing train may reach back over the tracks behind it.",
        summary="a reversing train may reach back",
    ),
)
WEIGHTS = Shape(
    Weights,
    Key("preset", {"enum": list(PRESETS)}, "The prices that the other keys change."),
    *(
        Key(price.name, _PRICE if price.default is None else COUNT, f"The price of each {words}.")
        for price in fields(Weights)
        for words in [price.name.replace("_", " ")]
    ),
)

SCENARIO = Shape(
    Scenario,
    Key("name", TITLE, "A title."),
    Key("start", TIME.schema, "The start of the period to plan.", required=True),
    Key("end", TIME.schema, "Its end.", required=True),
    Key("time_zone", {"type": "string"}, "Such as Europe/Amsterdam, for a `start` that has a date."),
    Key("date_order", {"enum": list(DATE_ORDERS)}, "How to read a date such as 03/04/2026."),
    Key("encoding", {"type": "string"}, "The code page of CSV files that are not Unicode, such as cp1250."),
    Key("yard", either({"type": "string"}, YARD.schema), "A yard, or the path of its file."),
    Key("types", by_name(TYPE.schema), "Unit types by name."),
    Key("units", _or_table(either(NAME.schema, UNIT.schema)), "Units by name."),
    Key("tasks", _TABLE, "A table of the units' tasks."),
    Key("initial", by_name(INITIAL.schema), "Trains in the yard at the start."),
    Key("arrivals", _or_table(ARRIVAL.schema), "Trains that come, by name."),
    Key("departures", _or_table(DEPARTURE.schema), "Trains that go, by name."),
    Key("final", by_name(FINAL.schema), "Trains that must stand in the yard at the end."),
    Key("crews", by_name(CREW.schema), "Crews by name."),
    Key("closures", one_or_more(CLOSURE.schema), "What is out of use, and when."),
    Key("paths", by_name(one_or_more(STEP.schema)), "The ways of passing trains, by name."),
    Key("passing", _or_table(PASSING.schema), "Other traffic, by name."),
    Key("rules", RULES.schema, "Working rules."),
    Key("weights", WEIGHTS.schema, "What each thing in a plan costs."),
)

SCHEMAS = {"scenario": file_schema("scenario", *SCENARIO.keys), "yard": file_schema("yard", *YARD.keys)}
