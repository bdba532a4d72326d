"""Parsing XML without following entities or external references."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import NoReturn, TypeAlias

from lxml import etree

from cpshunt.errors import InputError

Element: TypeAlias = etree._Element

_LARGEST = 2**53
"""Up to this, a float holds every whole number."""


class XmlFile:
    """The `root` is known at once. Its content comes as `children` is read."""

    def __init__(self, path: Path, data: bytes) -> None:
        self.path = path
        # Some tools put spaces before the declaration, which XML forbids.
        start = re.match(rb"(?:\xef\xbb\xbf)?\s*(?=<[^\0])|", data)
        assert start is not None
        self._skipped_lines = start[0].count(b"\n")
        self._events = self._parse(data[start.end() :])
        _, self.root = next(self._events)
        about = self.root.getroottree().docinfo
        if about.system_url or (about.internalDTD is not None and about.internalDTD.entities()):  # type: ignore[attr-defined]
            raise InputError(f"{path}: declares entities or an external DTD, which are never read")

    def _parse(self, data: bytes) -> Iterator[tuple[str, Element]]:
        try:
            yield from etree.iterparse(
                BytesIO(data),
                events=("start", "end"),
                resolve_entities=False,
                load_dtd=False,
                no_network=True,
                remove_comments=True,
                remove_pis=True,
            )
        except etree.XMLSyntaxError as error:
            cause = re.sub(r",? line \d+.*", "", error.msg, flags=re.DOTALL).strip()
            line = max(error.lineno or 1, 1) + self._skipped_lines
            raise InputError(f"{self.path}, line {line}: broken XML: {cause}") from None

    def children(self) -> Iterator[Element]:
        """Each child of the root, as soon as it is complete."""
        for event, element in self._events:
            if event == "end" and element.getparent() is self.root:
                yield element

    def read_all(self) -> Element:
        for _ in self._events:
            pass
        return self.root

    def fault(self, element: Element, cause: str) -> NoReturn:
        line = self._skipped_lines + (element.sourceline or 1)  # type: ignore[operator]
        what = f"{name_of(element)} {element.get('id', '')}".strip()
        raise InputError(f"{self.path}, line {line}, {what}: {cause}")

    def text(self, element: Element, attribute: str) -> str:
        return element.get(attribute) or self.fault(element, f"has no '{attribute}'")

    def number(self, element: Element, attribute: str) -> float:
        text = self.text(element, attribute)
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not abs(number) < _LARGEST:
            self.fault(element, f"'{attribute}' must be a number, not '{text[:40]}'")
        return number


def name_of(element: Element) -> str:
    """The tag without its namespace."""
    return str(element.tag).rpartition("}")[2]


def find_all(element: Element, path: str) -> list[Element]:
    """The elements at a path such as `tracks/track`, in any namespace."""
    return element.findall(re.sub(r"(\w+)", r"{*}\1", path))
