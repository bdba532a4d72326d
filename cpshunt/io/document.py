"""Parsing JSON and YAML 1.2 into plain values, with the line of each where it is known."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

from attrs import define, field
from ruamel.yaml import YAML, nodes
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from cpshunt.errors import InputError
from cpshunt.io.files import read_text
from cpshunt.io.tables import holds_table

MAX_VALUES = 1_000_000
MAX_YAML_VALUES = 200_000
MAX_YAML_CHARACTERS = 2_000_000
"""YAML is a hundred times slower to parse than JSON."""
MAX_DEPTH = 50

_JSON_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[][{},\n]|[^][{},:"\s]+')

Keys = tuple[str | int, ...]


@define
class Document:
    """A parsed file. YAML scalars stay text, so that `007`, `NO` and `12:30` mean what their key needs."""

    path: Path
    value: object = None
    lines: dict[Keys, int] = field(factory=dict)
    faults: list[str] = field(factory=list)
    cell_place: Callable[[Keys], str] | None = None
    """Set if the values are the cells of a table."""
    most_values: int = field(factory=lambda: MAX_VALUES)

    def note(self, keys: Keys, line: int) -> None:
        """Record the line on which the value at `keys` stands, and enforce the limits on depth and size."""
        self.lines.setdefault(keys, line)
        if len(keys) > MAX_DEPTH:
            raise InputError(f"{self.path}, line {line}: is nested too deeply")
        self.check_count(len(self.lines))

    def check_count(self, values: int) -> None:
        if values > self.most_values:
            raise InputError(
                f"{self.path}: holds more than the limit of {self.most_values} values, counting aliases"
            )

    def repeated(self, key: str, line: int, first: int) -> None:
        self.faults.append(f"{self.path}, line {line}: '{key}' appears twice (first on line {first})")

    def place(self, keys: Keys) -> str:
        """Where a value stands, such as `night.yaml, line 7, arrivals.IC1.time`."""
        if self.cell_place:
            return self.cell_place(keys)
        known = (keys[:n] for n in range(len(keys), 0, -1) if keys[:n] in self.lines)
        line = next((f"line {self.lines[prefix]}" for prefix in known), "")
        route = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)
        return ", ".join(filter(None, (str(self.path), line, route.removeprefix("."))))


def load(path: Path) -> Document:
    """Parse a YAML or JSON file. Raises InputError if it is broken, empty or too large."""
    if holds_table(path):
        raise InputError(f"{path}: is a table, but YAML or JSON is needed here; a scenario names its tables")
    text = read_text(path)
    document = Document(path)
    try:
        _parse(text, document)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    if document.value is None:
        raise InputError(f"{path}: is empty")
    return document


def _parse(text: str, document: Document) -> None:
    suffix = document.path.suffix.lower()
    braced = text.lstrip().startswith(("{", "["))
    if text.strip() and (braced or suffix == ".json"):
        try:
            document.value = _parse_json(text, document)
            return
        except json.JSONDecodeError as error:
            place = f"{document.path}, line {error.lineno}, column {error.colno}"
            broken = InputError(f"{place}: broken JSON: {_json_cause(error)}")
        if braced and suffix not in (".yaml", ".yml"):
            raise broken
        try:
            _parse_yaml(text, document)
        except InputError:
            if suffix == ".json":
                raise broken from None
            raise
    else:
        _parse_yaml(text, document)


def _json_cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if after.startswith(("//", "/*", "#")):
        return "JSON allows no comments"
    if before.endswith(",") and after.startswith(("}", "]")):
        return "JSON allows no comma before a closing bracket"
    if not after:
        return "the file ends too soon"
    return f"{error.msg.removesuffix(' at')} at {after.splitlines()[0][:20]!r}"


def _parse_json(text: str, document: Document) -> object:
    def integer(digits: str) -> int | str:
        return int(digits) if len(digits) < 100 else digits  # Python refuses to convert very long ones

    def fraction(digits: str) -> Decimal | int | str:
        if digits.endswith(".0"):  # tools that know only floats write the id 7 as 7.0
            return integer(digits[:-2])
        return digits if "e" in digits.lower() else Decimal(digits)  # as a name, 1.10 is not 1.1

    document.check_count(sum(map(text.count, ",[{")) // 2)  # before the parser builds them all
    value = json.loads(text, parse_int=integer, parse_float=fraction, parse_constant=str)
    _note_json_lines(text, document)
    return value


def _note_json_lines(text: str, document: Document) -> None:
    """Walk valid JSON once more, as its parser tells neither lines nor repeated keys."""
    keys: list[str | int] = []
    seen: list[dict[str, int]] = []
    line, key_is_due = 1, False
    for match in _JSON_TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token in ("}", "]"):
            del keys[-1], seen[-1]
            key_is_due = False
        elif token == ",":
            if isinstance(keys[-1], int):
                keys[-1] += 1
            else:
                key_is_due = True
        elif key_is_due:
            keys[-1] = key = json.loads(token) if "\\" in token else token[1:-1]
            if key in seen[-1]:
                document.repeated(key, line, seen[-1][key])
            seen[-1][key], key_is_due = line, False
            document.note(tuple(keys), line)
        else:
            document.note(tuple(keys), line)
            if token in ("{", "["):
                key_is_due = token == "{"
                keys.append("" if key_is_due else 0)
                seen.append({})


def _parse_yaml(text: str, document: Document) -> None:
    if len(text) > MAX_YAML_CHARACTERS:
        raise InputError(f"{document.path}: is larger than the limit of 2 MB for YAML; use JSON or tables")
    document.most_values = min(document.most_values, MAX_YAML_VALUES)
    document.check_count(sum(map(text.count, (",", "[", "{", "- ", "-\n", ":\n", "? "))))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            root = YAML(typ="base", pure=True).compose(text)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        cause = error.problem or error.context
        if "'\\t'" in cause:
            cause = "a tab is not allowed here; use spaces"
        elif error.context_mark and error.context_mark.line != mark.line:
            cause += f" ({error.context} from line {error.context_mark.line + 1})"
        place = f"{document.path}, line {mark.line + 1}, column {mark.column + 1}"
        raise InputError(f"{place}: broken YAML: {cause}") from None
    except (YAMLError, ValueError, AssertionError, OverflowError) as error:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        cause = str(error).partition("\n")[0]
        raise InputError(f"{document.path}, line {line}: broken YAML: {cause}") from None
    document.value = None if root is None else _plain(root, (), document)


def _plain(node: nodes.Node, keys: Keys, document: Document) -> object:
    """Turn a YAML node into texts, lists and dicts, and note their lines in the document."""
    document.note(keys, node.start_mark.line + 1)
    if isinstance(node, nodes.ScalarNode):
        return None if not node.style and node.value in ("", "~", "null") else node.value
    if isinstance(node, nodes.SequenceNode):
        return [_plain(item, (*keys, index), document) for index, item in enumerate(node.value)]
    found: dict[str, object] = {}
    for key, value in node.value:
        line = key.start_mark.line + 1
        if not isinstance(key, nodes.ScalarNode):
            document.faults.append(f"{document.path}, line {line}: a key must be a name")
        elif key.value in found:
            document.repeated(key.value, line, document.lines[*keys, key.value])
        else:
            document.note((*keys, key.value), line)
            found[key.value] = _plain(value, (*keys, key.value), document)
    return found
