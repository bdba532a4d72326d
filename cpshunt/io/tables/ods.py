"""The sheets of an OpenDocument spreadsheet. Each cell holds both its value and the text that it shows."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from functools import partial
from itertools import chain, islice, repeat
from xml.etree.ElementTree import Element, fromstring

from cpshunt.io.tables import values
from cpshunt.io.tables.grid import Layout, MergedCells, Record, Sheet, trimmed

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_SPAN = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_STRIKE = (f"{_STYLE}text-line-through-style", f"{_STYLE}text-line-through-type")
_WIDEST = 16_384
_MOST_SPACES = 100
_DEEPEST_STYLE = 20


def sheets(parts: Mapping[str, bytes]) -> list[Sheet]:
    content = fromstring(parts["content.xml"])
    body = content.find(f"{_OFFICE}body/{_OFFICE}spreadsheet")
    if body is None:
        raise ValueError("it is a document of another kind")
    reader = _Reader(body, [fromstring(parts.get("styles.xml") or b"<none/>"), content])
    return [
        Sheet(
            table.get(f"{_TABLE}name") or f"Sheet{number}",
            reader.setting(table.get(f"{_TABLE}style-name"), f"{_TABLE}display") == "false",
            partial(reader.records, table),
        )
        for number, table in enumerate(body.findall(f"{_TABLE}table"), 1)
    ]


class _Reader:
    def __init__(self, body: Element, documents: list[Element]) -> None:
        self.styles = {
            style.get(f"{_STYLE}name", ""): {k: v for part in (style, *style) for k, v in part.items()}
            for document in documents
            for style in document.iter(f"{_STYLE}style")
        }
        zero = body.find(f"{_TABLE}calculation-settings/{_TABLE}null-date")
        stated = None if zero is None else zero.get(f"{_TABLE}date-value")
        self.zero = datetime.fromisoformat(stated or "1899-12-30")

    def setting(self, style: str | None, key: str) -> str | None:
        """What a style says, or else the nearest one from which it inherits."""
        for _ in range(_DEEPEST_STYLE):
            settings = self.styles.get(style or "")
            if not settings or key in settings:
                return settings[key] if settings else None
            style = settings.get(f"{_STYLE}parent-style-name")
        return None

    def records(self, table: Element, layout: Layout) -> Iterator[Record]:
        each = (repeat(column, _count(column, "columns-repeated")) for column in _all(table, "column"))
        columns = list(islice(chain.from_iterable(each), _WIDEST))
        layout.hidden_columns += [
            range(at, at + 1) for at, column in enumerate(columns) if _is_hidden(column)
        ]
        first = 1
        for row in _all(table, "row"):
            numbers = range(first, first := first + _count(row, "rows-repeated"))
            cells, struck = self.row(row, numbers.start, columns, layout)
            # The empty rest of a sheet is one row that is repeated a million times.
            for number in numbers if cells else ():
                layout.struck.update((number, position) for position in struck)
                if _is_hidden(row):
                    layout.hidden_rows.add(number)
                yield Record(number, [*cells])

    def row(
        self, row: Element, number: int, columns: list[Element], layout: Layout
    ) -> tuple[list[str], list[int]]:
        """The cells of a row, and the positions of those that are struck through."""
        cells, struck, first = list[str](), list[int](), 0
        for cell in row:
            positions = range(first, first := first + _count(cell, "columns-repeated"))
            height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if not (text := self.text(cell)):
                continue
            if positions.stop > _WIDEST:
                raise ValueError(f"it has more than {_WIDEST} columns")
            if height * width > 1:
                layout.merged.append(
                    MergedCells(
                        range(number, number + height), range(positions.start, positions.start + width)
                    )
                )
            cells += [""] * (positions.start - len(cells)) + [text] * len(positions)
            struck += [at for at in positions if self.is_struck(cell, [row, *columns[at : at + 1]])]
        return cells, struck

    def is_struck(self, cell: Element, lines: list[Element]) -> bool:
        """Whether any of a cell's text is struck through, by its own style or its row's or column's."""
        defaults = filter(None, (line.get(f"{_TABLE}default-cell-style-name") for line in lines))
        styles = [cell.get(f"{_TABLE}style-name") or next(defaults, None)]
        styles += [span.get(f"{_TEXT}style-name") for span in cell.iterfind(f"{_TEXT}p//{_TEXT}span")]
        return any(self.setting(style, key) not in (None, "none") for style in styles for key in _STRIKE)

    def text(self, cell: Element) -> str:
        kind, lines = cell.get(f"{_OFFICE}value-type"), cell.findall(f"{_TEXT}p")
        shown = trimmed("\n".join(map(_spelled, lines)))
        if cell.get(f"{_CALC}value-type") == "error":
            return values.error(shown)
        if kind in ("float", "percentage", "currency"):
            return values.number(float(cell.attrib[f"{_OFFICE}value"]), shown if lines else None)
        if kind == "date":
            stated = datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"]).replace(tzinfo=None)
            return values.moment((stated - self.zero) / timedelta(days=1), self.zero, shown)
        if kind == "time":
            return values.moment(_days(cell.attrib[f"{_OFFICE}time-value"]), self.zero, shown)
        if kind == "boolean":
            return cell.attrib[f"{_OFFICE}boolean-value"]
        if not kind and not lines and cell.get(f"{_TABLE}formula"):
            return values.NO_RESULT
        return trimmed(cell.get(f"{_OFFICE}string-value") or shown)


def _all(table: Element, line: str) -> Iterator[Element]:
    """The rows or the columns, also those in groups."""
    return table.iter(f"{_TABLE}table-{line}")


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _is_hidden(line: Element) -> bool:
    return line.get(f"{_TABLE}visibility", "visible") != "visible"


def _spelled(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), _MOST_SPACES)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_spelled(child) + (child.tail or "") for child in element)


def _days(span: str) -> float:
    if not (found := _SPAN.fullmatch(span)):
        raise ValueError(f"it holds the time {span}")
    days, hours, minutes, seconds = (float(amount or 0) for amount in found.groups()[1:])
    return (days + hours / 24 + minutes / 1440 + seconds / 86_400) * (-1 if found[1] else 1)
