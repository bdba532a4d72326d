"""Laying out plain values as YAML or JSON, with one thing to a line."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from cpshunt.errors import InputError
from cpshunt.io.tables import is_table
from cpshunt.io.values import VERSION

_WIDTH = 110
# Text that every YAML parser, of either version, leaves as it is. Anything else is quoted.
_PLAIN = re.compile(
    r"(?!(y|n|yes|no|on|off|true|false|null)$)[a-z][\w.-]*|\d+ (h|min|s)( \d+ (min|s))*",
    re.ASCII | re.IGNORECASE,
)


def file_text(kind: str, content: Mapping[str, object], path: Path, comment: str = "") -> str:
    """The text of a whole file with its header: JSON if the path ends in .json, and else YAML."""
    whole = {"cpshunt": kind, "version": VERSION, **content}
    if is_table(path):
        raise InputError(f"{path}: cannot be written: a {kind} is .yaml or .json, not a table")
    if path.suffix.lower() == ".json":
        return json_text(whole)
    remarks = [f"# {line}".rstrip() for line in comment.splitlines()]
    return "\n".join([*remarks, *_yaml(whole, 0), ""])


def json_text(content: Mapping[str, object]) -> str:
    return _json(content, 0) + "\n"


def _is_spread(value: object, depth: int, line: str) -> bool:
    """Whether a value is written on several lines: near the top of the file, or if `line` is too long."""
    if isinstance(value, Mapping):
        if any(map(_is_polyline, value.values())):
            return False
        table = depth == 2 and all(isinstance(item, Mapping) for item in value.values())
        return bool(value) and (depth < 2 or table or len(line) + 2 * depth > _WIDTH)
    nested = isinstance(value, list | tuple) and any(
        isinstance(item, Mapping | list | tuple) for item in value
    )
    return nested and (depth < 2 or len(line) + 2 * depth > _WIDTH)


def _is_polyline(value: object) -> bool:
    """Whether it is a list of coordinates. Nobody reads those, so they may run off the end of the line."""
    first = value[0] if isinstance(value, list | tuple) and value else None
    return isinstance(first, list | tuple) and all(isinstance(item, float) for item in first)


def _json(value: object, depth: int) -> str:
    line, indent = json.dumps(value, ensure_ascii=False), "  " * depth
    if isinstance(value, Mapping) and _is_spread(value, depth, line):
        rows = (f"{indent}  {_json(key, depth)}: {_json(item, depth + 1)}" for key, item in value.items())
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and _is_spread(value, depth, line):
        rows = (f"{indent}  {json.dumps(item, ensure_ascii=False)}" for item in value)
        return "[\n" + ",\n".join(rows) + f"\n{indent}]"
    return line


def _yaml(entries: Mapping[str, object], depth: int) -> Iterator[str]:
    indent = "  " * depth
    for key, value in entries.items():
        label = f"{indent}{_flow(key)}:"
        line = f"{label} {_flow(value)}"
        if isinstance(value, Mapping) and _is_spread(value, depth + 1, line.lstrip()):
            yield label
            yield from _yaml(value, depth + 1)
        elif isinstance(value, list | tuple) and _is_spread(value, depth + 1, line.lstrip()):
            yield label
            yield from (f"{indent}  - {_flow(item)}" for item in value)
        else:
            yield line


def _flow(value: object) -> str:
    """A value as YAML on one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if not isinstance(value, str):
        return str(value).lower()
    if _PLAIN.fullmatch(value):
        return value
    return '"' + "".join(c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in value) + '"'
