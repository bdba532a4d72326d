"""How a data class is spelled in a file. One declaration serves the reader, the writer and the schema."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any, Generic, TypeVar

from attrs import NOTHING, define, field, fields_dict, frozen

from cpshunt.io import values
from cpshunt.io.node import Node
from cpshunt.io.values import Horizon

T = TypeVar("T")
Schema = Mapping[str, Any]


@define
class Context:
    """What is needed to read a value: the scenario's horizon, and the `known` names for each noun."""

    horizon: Horizon
    known: dict[str, Collection[str]] = field(factory=dict)


def _as_is(value: object, _: Context) -> object:
    return value


@frozen
class Kind:
    """A kind of value, such as a duration: its JSON Schema, and how to read and write it."""

    schema: Schema
    read: Callable[[Node, Context], Any]
    write: Callable[[Any, Context], object] = _as_is


@frozen
class Key:
    """One key of a mapping in a file.

    `meaning` describes it in the schema. It fills the attribute `attribute`, by default that of its own name.
    If `kind` is only a schema, the caller of `Shape.read` and `Shape.write` handles the value. `summary` is
    how a command's output mentions the key when it is set: a text, or a function of the value.
    """

    name: str
    kind: Kind | Schema
    meaning: str
    attribute: str = ""
    required: bool = False
    summary: str | Callable[[Any], str] = ""


class Shape(Generic[T]):
    """The keys by which an attrs class is written. A key whose attribute has a default may be left out."""

    def __init__(self, cls: type[T], *keys: Key) -> None:
        self.cls, self.keys = cls, keys
        self.names = tuple(key.name for key in keys)
        attributes = fields_dict(cls)  # type: ignore[arg-type]
        self._plain = [
            (key, key.kind, attributes[key.attribute or key.name])
            for key in keys
            if isinstance(key.kind, Kind)
        ]

    def read(self, node: Node, context: Context, /, **given: object) -> T:
        """Build an object from a mapping.

        `given` holds the attributes that the caller has read itself, and defaults that replace those of the
        class.
        """
        node.only(*self.names)
        for key, kind, attribute in self._plain:
            if node.has(key.name) or (attribute.default is NOTHING and attribute.name not in given):
                given[attribute.name] = kind.read(node[key.name], context)
        return node.made(self.cls(**given))

    def write(self, thing: T, context: Context, /, **given: object) -> dict[str, object]:
        """The mapping for an object, without the values that are defaults.

        `given` holds the values of the keys that the caller writes itself. None leaves a key out.
        """
        for key, kind, attribute in self._plain:
            if key.name not in given and (value := getattr(thing, attribute.name)) != attribute.default:
                given[key.name] = kind.write(value, context)
        return {name: given[name] for name in self.names if given.get(name) is not None}

    def summaries(self, thing: T) -> list[str]:
        """The `summary` of each key that has one, if its value in `thing` is not false, zero or empty."""
        return [
            key.summary if isinstance(key.summary, str) else key.summary(value)
            for key, _, attribute in self._plain
            if key.summary and (value := getattr(thing, attribute.name))
        ]

    @property
    def schema(self) -> Schema:
        return mapping(*self.keys)

    @property
    def listed(self) -> Kind:
        """The kind of a list of such objects. Every key must have a `Kind`."""
        return Kind(
            one_or_more(self.schema),
            lambda node, context: tuple(self.read(item, context) for item in node.one_or_more()),
            lambda things, context: [self.write(thing, context) for thing in things],
        )


def mapping(*keys: Key) -> Schema:
    """The schema of a mapping with these keys and no others."""
    schemas = {
        key.name: {
            "description": key.meaning,
            **(key.kind.schema if isinstance(key.kind, Kind) else key.kind),
        }
        for key in keys
    }
    required = [key.name for key in keys if key.required]
    return {"type": "object", "properties": schemas, "required": required, "additionalProperties": False}


def file_schema(kind: str, *own: Key) -> Schema:
    """The schema of a whole file of this kind: its header, and its `own` keys."""
    header = (
        Key("cpshunt", {"const": kind}, "What the file holds.", required=True),
        Key("version", {"const": values.VERSION}, "The version of the format.", required=True),
        Key("$schema", {"type": "string"}, "Where an editor finds this schema."),
    )
    draft = "http://json-schema.org/draft-07/schema#"  # the latest that most editors know
    return {"$schema": draft, "title": f"cpshunt {kind}", **mapping(*header, *own)}


def key_names(keys: tuple[Key, ...]) -> list[str]:
    return [key.name for key in keys]


def either(*schemas: Schema) -> Schema:
    return {"anyOf": list(schemas)}


def one_or_more(schema: Schema) -> Schema:
    return either(schema, {"type": "array", "items": schema})


def by_name(schema: Schema) -> Schema:
    """The schema of a mapping from names of the user's choice to such values."""
    return {"type": "object", "additionalProperties": schema}


def names_of(what: str) -> Kind:
    """The kind of a list of names, each of which must be in `context.known[what]`."""
    return Kind(NAMES.schema, lambda node, context: values.choices(node, what, context.known[what]))


def name_of(what: str) -> Kind:
    """The kind of a name that must be in `context.known[what]`."""
    return Kind(NAME.schema, lambda node, context: node.choice(what, context.known[what]) or "")


# An editor takes the name 2401 for a number, though we never do.
NAME = Kind({"type": ["string", "number"]}, lambda node, _: node.text())
NAMES = Kind(one_or_more(NAME.schema), lambda node, _: values.names(node))
TITLE = Kind(NAME.schema, lambda node, _: node.text(""))
FLAG = Kind(either({"type": "boolean"}, {"enum": ["yes", "no"]}), lambda node, _: node.flag(False))
COUNT = Kind({"type": "integer", "minimum": 0}, lambda node, _: node.integer())
LENGTH = Kind(
    {"type": ["number", "string"], "minimum": 0, "pattern": r"^[\d.]+ *m?$"},
    lambda node, _: values.metres(node),
    lambda metres, _: int(metres) if metres == int(metres) else float(metres),
)
DURATION = Kind(
    either({"type": "string", "pattern": r"^([\d.]+ *(h|min|s) *)+$", "examples": ["20 min"]}, {"const": 0}),
    lambda node, _: values.duration(node),
    lambda seconds, _: values.duration_text(seconds),
)
TIME = Kind(
    {"type": "string", "pattern": r"\d:\d\d", "examples": ["06:05", "06:05+1"]},
    lambda node, context: context.horizon.time(node),
    lambda time, context: context.horizon.text(time),
)
END_TIME = Kind(
    TIME.schema,
    lambda node, context: context.horizon.time(node, ends=True),
    lambda time, context: context.horizon.text(time, ends=True),
)
START = Key("start", TIME, "When it begins.", required=True)
END = Key("end", END_TIME, "When it is over.", required=True)
HOURS = Kind(
    one_or_more(either({**TIME.schema, "examples": ["22:00-04:00"]}, mapping(START, END))),
    lambda node, context: context.horizon.hours(node),
    lambda periods, context: context.horizon.hours_text(periods),
)
