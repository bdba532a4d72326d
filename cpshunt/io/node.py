"""Taking typed values from a document, while collecting every fault with its place."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from attrs import define, evolve, field, frozen

from cpshunt.errors import InputError
from cpshunt.io import lists
from cpshunt.io.document import Document, Keys, load
from cpshunt.io.files import plain
from cpshunt.wording import suggestion

T = TypeVar("T")

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_LARGEST = 1e15
_MOST_COMPARISONS = 100_000
_MOST_LISTED = 8
_FLAGS = {"true": True, "yes": True, "false": False, "no": False}

_log = logging.getLogger("cpshunt")


@define
class Reading:
    """The state of reading one input: its documents, and the node from which each object was built."""

    documents: list[Document] = field(factory=list)
    _places: dict[int, tuple[object, Node]] = field(factory=dict)
    _compared: int = 0
    _alike: dict[int, tuple[object, Mapping[str, list[str]]]] = field(factory=dict)

    def suggestion(self, name: str, known: Collection[str]) -> str:
        """Suggest the closest known name. This gives up once a file with very many faults makes it slow."""
        self._compared += len(known)
        if name.isdigit() and (padded := self.spelling(name, known, zeros=True)) != name:
            return f"; did you mean '{padded}'? A spreadsheet drops zeros unless the cell is text"
        return suggestion(name[:100], known) if self._compared < _MOST_COMPARISONS else ""

    def spelling(self, name: str, known: Collection[str], *, zeros: bool = False) -> str:
        """The one known name that differs only in letter case (or, with `zeros`, in leading zeros).

        If there is none, or more than one, `name` is returned as it is.
        """
        if name in known:
            return name
        if id(known) not in self._alike:
            alike = defaultdict(list)
            for other in known:
                alike[_folded(other).lstrip("0")].append(other)
            self._alike[id(known)] = known, alike
        found = self._alike[id(known)][1].get(_folded(name).lstrip("0"), [])
        found = [other for other in found if zeros or _folded(other) == _folded(name)]
        return found[0] if len(found) == 1 else name

    def open(self, path: Path) -> Node:
        """Parse a file, unless that has been done, and return its root."""
        if (document := next((known for known in self.documents if known.path == path), None)) is None:
            self.documents.append(document := load(path))
        return Node(document.value, (), document, self)

    def remember(self, thing: object, node: Node) -> None:
        self._places[id(thing)] = (thing, node)  # holding on to the thing keeps its id unique

    @property
    def faults(self) -> list[str]:
        return list(dict.fromkeys(fault for document in self.documents for fault in document.faults))

    def stop_at_faults(self) -> None:
        """Raise InputError with the faults found so far, if there are any."""
        if found := self.faults:
            raise InputError(*found)

    def validate(self, whole: T, faults: Callable[[T], Iterable[tuple[object, str]]]) -> None:
        """Raise InputError with the faults found while reading or, if there are none, with `faults(whole)`.

        `faults` gives pairs of a thing and a cause. Each is reported where that thing was read, or else
        where `whole` was.
        """
        self.stop_at_faults()
        for thing, cause in faults(whole):
            _, node = self._places.get(id(thing)) or self._places[id(whole)]
            node.fault(cause)
        self.stop_at_faults()


@frozen
class Node:
    """A value in a document, with the `keys` that lead to it. Null counts as absent.

    Its methods convert the value. If it is wrong, they record a fault and return a placeholder, so that
    reading goes on and all faults are reported at once. Where no default is passed, the value is required.
    """

    value: object
    keys: Keys
    document: Document
    reading: Reading
    muted: bool = False  # its parent is at fault, so faults of its own would only repeat that

    @property
    def present(self) -> bool:
        return self.value is not None

    @property
    def place(self) -> str:
        return self.document.place(self.keys)

    def fault(self, cause: str) -> None:
        """Record a fault at this node's place."""
        if not self.muted:
            self.document.faults.append(f"{self.place}: {cause}")

    def warn(self, warning: str, others: int = 0) -> None:
        """Log a warning about something that is odd but can be read. `others` counts similar places."""
        _log.warning("%s: %s%s", self.place, warning, f" (likewise {others} more)" if others else "")

    def expected(self, what: str) -> None:
        """Record the fault that the value is missing, or is not `what` was expected."""
        if not self.present:
            return self.fault(f"is {'empty' if self.document.cell_place else 'missing'}; expected {what}")
        kinds: dict[type, str] = {dict: "a mapping", list: "a list"}
        shown = kinds.get(type(self.value)) or repr(str(self.value)[:60])
        return self.fault(f"expected {what}, found {shown}")

    def made(self, thing: T) -> T:
        """Note that `thing` was built from this node, so that its later faults point here."""
        self.reading.remember(thing, self)
        return thing

    def __getitem__(self, key: str) -> Node:
        if isinstance(self.value, dict):
            return self._child(key, self.value.get(key))
        self.expected("a mapping of keys to values")
        return Node(None, (*self.keys, key), self.document, self.reading, muted=True)

    def _child(self, key: str | int, value: object) -> Node:
        return Node(value, (*self.keys, key), self.document, self.reading, self.muted)

    def or_empty(self) -> Node:
        """This node, or an empty mapping if it is absent."""
        return self if self.present else Node({}, self.keys, self.document, self.reading, self.muted)

    def has(self, key: str) -> bool:
        return isinstance(self.value, dict) and self.value.get(key) is not None

    def first(self, *keys: str) -> Node:
        """The value under the first of several spellings of a key."""
        return self[next(filter(self.has, keys), keys[0])]

    def only(self, *known: str) -> Node:
        """Record a fault for each key that is not among the `known` ones, and return this node."""
        for key, child in self.entries():
            if key not in known:
                hint = self.reading.suggestion(key, known) or f"; the keys are {', '.join(known)}"
                child.fault(f"unknown key{hint}")
        return self

    def without(self, *keys: str) -> Node:
        """This mapping with some keys left out."""
        return evolve(self, value={key: node.value for key, node in self.entries() if key not in keys})

    def entries(self) -> list[tuple[str, Node]]:
        """The keys and values of a mapping."""
        if isinstance(self.value, dict):
            return [(key, self._child(key, value)) for key, value in self.value.items()]
        if self.present and self.value != []:
            self.expected("a mapping of keys to values")
        return []

    def items(self, *, required: bool = False) -> list[Node]:
        """The items of a list."""
        if isinstance(self.value, list):
            return [self._child(index, value) for index, value in enumerate(self.value)]
        if self.present or required:
            self.expected("a list")
        return []

    def one_or_more(self, known: Collection[str] = ()) -> list[Node]:
        """The items of a list, or the single value. `known` names help to split the cell of a table."""
        if self.document.cell_place and isinstance(self.value, str):
            parts = lists.split_names(self.value, lambda name: self.reading.spelling(name, known) in known)
            return [self._child(index, name) for index, name in enumerate(parts)]
        return self.items() if isinstance(self.value, list) else [self]

    def alternatives(self, known: Collection[str]) -> list[Node]:
        """The names of a text such as `A or B`. A `known` name is never taken apart."""
        names = re.split(r"\s+or\s+", self.scalar(), flags=re.IGNORECASE)
        if len(names) == 1 or self.name(known) in known:
            return [self]
        return [Node(name, self.keys, self.document, self.reading) for name in names]

    def none_or_more(self) -> list[Node]:
        return self.one_or_more() if self.present else []

    def scalar(self) -> str:
        """The value as trimmed text; empty, with no fault, if it is not a text or a number."""
        return clean(str(self.value)) if type(self.value) in (str, int, Decimal) else ""

    def text(self, default: str | None = None) -> str:
        if default is not None and (not self.present or self.value == ""):
            return default
        if not (text := self.scalar()):
            self.expected("a name")
        return text

    def name(self, known: Collection[str]) -> str:
        """A name, which in a table may differ from a `known` one in letter case."""
        return self.reading.spelling(self.text(), known) if self.document.cell_place else self.text()

    def choice(self, what: str, known: Collection[str]) -> str | None:
        """One of the `known` names, or None after a fault. `what` is their noun, for the message."""
        return self._among(self.name(known), what, known)

    def keyword(self, what: str, known: Collection[str]) -> str | None:
        """Like `choice`, for a word of the format itself, whose letter case never matters."""
        return self._among(self.reading.spelling(self.text(), known), what, known)

    def _among(self, name: str, what: str, known: Collection[str]) -> str | None:
        if name in known:
            return name
        if name:
            hint = self.reading.suggestion(name, known)
            if not hint and 0 < len(known) <= _MOST_LISTED:
                hint = f"; expected one of {', '.join(sorted(known))}"
            self.fault(f"unknown {what} '{name}'{hint}")
        return None

    def number(self, default: float | None = None, *, what: str = "a number") -> float:
        if default is not None and not self.present:
            return default
        if _NUMBER.fullmatch(text := self.scalar()) and abs(float(text)) < _LARGEST:
            return float(text)
        self.expected(what)
        return 0

    def integer(self, default: int | None = None) -> int:
        number = self.number(default, what="a whole number")
        if number != int(number):
            self.expected("a whole number")
        return int(number)

    def flag(self, default: bool) -> bool:
        if not self.present:
            return default
        flag = _FLAGS.get(str(self.value).strip().lower())
        if flag is None:
            self.expected("true or false")
        return bool(flag)


def _folded(name: str) -> str:
    """A name in lower case, and without the .0 that tools add when they take 2401 for a float."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", name).casefold()


def clean(name: str) -> str:
    """A name without stray spaces, and spelled one way however it was escaped."""
    if name.isascii():  # as most are, and a plan may have a hundred thousand
        return name.rstrip("\0").strip()
    return plain(name.encode(errors="replace").decode()).rstrip("\0").strip()
