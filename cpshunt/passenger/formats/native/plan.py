"""Reading and writing a plan of ours, one action a line."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cpshunt.io.node import Node
from cpshunt.io.shape import (
    DURATION,
    LENGTH,
    NAME,
    NAMES,
    TIME,
    Context,
    Key,
    Kind,
    Shape,
    by_name,
    either,
    file_schema,
    name_of,
    names_of,
)
from cpshunt.io.values import (
    Horizon,
    body,
    check_version,
    duration,
    duration_text,
    named,
)
from cpshunt.passenger.data.plan import (
    Action,
    Arrive,
    Couple,
    Depart,
    Move,
    Plan,
    Reverse,
    Service,
    Shift,
    Split,
)
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.origin import origin_of

if TYPE_CHECKING:  # `completion` is loaded only to read a plan, which a search seldom does
    from cpshunt.passenger.formats.native.completion import Draft

_UNITS = names_of("unit")
_TRAINS = Kind(
    {"type": "array", "items": NAMES.schema},
    lambda node, context: tuple(_UNITS.read(part, context) for part in node.items(required=True)),
)


def _action(name: str, cls: type[Action], *own: Key) -> tuple[str, Shape[Any]]:
    return name, Shape(
        cls,
        Key("start", TIME, "When it begins.", required=True),
        Key("end", TIME, "When it is over. By default, as soon as it can be."),
        Key("action", {"const": name}, "What is done.", required=True),
        Key("units", _UNITS, "The units of the train.", required=True),
        Key("track", name_of("track"), "Where the train stands at the start. By default, where it was left."),
        *own,
        Key("crew", name_of("crew"), "Who drives, or lends the skills for a service."),
        Key("offset", LENGTH, "Metres from the a end of the track at which the train is left."),
    )


ACTIONS = dict(
    [
        _action("arrive", Arrive),
        _action("depart", Depart, Key("departure", name_of("departure"), "Which one, if it is late.")),
        _action(
            "move",
            Move,
            Key("path", names_of("track or switch"), "All after `track`, or just the destination."),
            Key("to", NAME.schema, "The destination, if the route is to be filled in."),
        ),
        _action("reverse", Reverse),
        _action("shift", Shift),
        _action("split", Split, Key("parts", _TRAINS, "The trains that it becomes.", required=True)),
        _action("couple", Couple, Key("parts", _TRAINS, "The trains that are joined.", required=True)),
        _action(
            "service",
            Service,
            Key("task", NAME, "What is done for each unit that needs it.", required=True),
            Key(
                "by", name_of("facility or crew"), "The facility or crew, if several could do it.", "resource"
            ),
        ),
    ]
)
_BLANKS: dict[str, dict[str, object]] = {"move": {"path": ()}, "service": {"resource": ""}}
_ANY_ACTION = either(*(shape.schema for shape in ACTIONS.values()))
PLAN = Shape(
    Plan,
    Key("cancelled", names_of("departure"), "The departures that do not run."),
    Key("delays", by_name(DURATION.schema), "How long each passing train is held up."),
    Key("actions", {"type": "array", "items": _ANY_ACTION}, "In order of time.", required=True),
)
SCHEMAS = {"plan": file_schema("plan", *PLAN.keys)}


class _AnyName(frozenset[str]):
    """A set that holds every name."""

    def __contains__(self, name: object) -> bool:
        return bool(name)


def plan_context(scenario: Scenario, *, any_names: bool = False) -> Context:
    """The names and the horizon by which a plan for this scenario is read and written."""
    yard = scenario.yard
    tracks, crews = {track.name for track in yard.tracks}, {crew.name for crew in scenario.crews}
    known = {
        "unit": {unit.name for unit in scenario.units},
        "track": tracks,
        "track or switch": tracks | {junction.name for junction in yard.junctions},
        "crew": crews,
        "facility or crew": crews | {facility.name for facility in yard.facilities},
        "departure": {train.name for train in scenario.departures},
        "passing train": {train.name for train in scenario.passing},
    }
    horizon = Horizon(scenario.start, scenario.end, origin_of(scenario).calendar, local=False)
    return Context(horizon, {what: _AnyName() if any_names else names for what, names in known.items()})


def read_plan(root: Node, scenario: Scenario, context: Context, *, is_earlier: bool = False) -> Plan:
    from cpshunt.passenger.formats.native.completion import complete

    check_version(root)
    passing = context.known["passing train"]
    delays = named(root["delays"])
    for name, node in delays.items():
        if name not in passing:
            node.fault(f"unknown passing train '{name}'{node.reading.suggestion(name, passing)}")
    drafts = [read_draft(node, context) for node in root["actions"].items(required=True)]
    seconds = tuple((name, duration(node)) for name, node in delays.items())
    plan = PLAN.read(body(root), context, actions=(), delays=seconds)
    return complete(scenario, plan, list(filter(None, drafts)), is_earlier=is_earlier)


def read_draft(node: Node, context: Context) -> Draft | None:
    from cpshunt.passenger.formats.native.completion import Draft

    if (name := node["action"].keyword("action", ACTIONS)) is None:
        return None
    shape = ACTIONS[name]
    blanks = {"end": context.horizon.time(node["start"]), "track": "", **_BLANKS.get(name, {})}
    action: Action = shape.read(node, context, **blanks)
    draft = Draft(action, node, is_open=not (node.has("end") or isinstance(action, Arrive | Depart)))
    if isinstance(action, Move) and node.has("to"):
        goal = node["to"].choice("track", context.known["track"])
        if not action.path:
            draft.to = goal
        elif goal not in (None, action.path[-1]):
            node["to"].fault(f"is {goal}, but the path ends on {action.path[-1]}; leave out one of them")
    elif isinstance(action, Move) and not node.has("path"):
        node["path"].expected("the parts to drive over, or just the destination")
    return draft


def plan_entries(plan: Plan, scenario: Scenario) -> dict[str, Any]:
    """A plan as the plain values that its file holds."""
    context = plan_context(scenario)
    delays = {name: duration_text(seconds) for name, seconds in plan.delays}
    actions = [_entry(action, context) for action in plan.actions]
    return PLAN.write(plan, context, delays=delays or None, actions=actions)


def _entry(action: Action, context: Context) -> dict[str, object]:
    name, shape = next(entry for entry in ACTIONS.items() if isinstance(action, entry[1].cls))
    instant = {"end": None} if action.end == action.start and isinstance(action, Arrive | Depart) else {}
    return shape.write(action, context, action=name, **instant)
