"""What a table should hold, and finding the sheet and the row in which its headings stand."""

from __future__ import annotations

import csv
import logging
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import cached_property
from itertools import islice, takewhile
from pathlib import Path

from attrs import field, frozen

from cpshunt.errors import InputError
from cpshunt.io.tables.grid import Grid, Layout, Record
from cpshunt.io.tables.table import Table
from cpshunt.wording import suggestion

_ROWS_ABOVE_HEADER = 20
_WIDEST_HEADER = 16_384

_log = logging.getLogger("cpshunt")


@frozen(slots=False)
class Columns:
    """What a table should hold. In a workbook it is looked for on the sheet `sheet`, and else by its header.

    A heading may be one of the `aliases`, and may end in one of its column's `units`, as in `Length (m)`.
    One of the `fallbacks` counts only if no other heading stands for its column. Other columns are passed
    over with a warning; but if the table is `strict`, one that looks like a misspelling is a fault.
    """

    sheet: str
    required: Sequence[str]
    optional: Sequence[str] = ()
    aliases: Mapping[str, str] = field(factory=dict)
    units: Mapping[str, Sequence[str]] = field(factory=dict)
    numeric: Collection[str] = ()
    """Only these columns show the decimal mark."""
    strict: bool = False
    fallbacks: Mapping[str, str] = field(factory=dict)
    times: Mapping[str, str] = field(factory=dict)
    """The columns of times, each with the column that may hold its dates."""
    lists: Collection[str] = ()
    """The columns that hold several names, which may be spread under a merged heading."""
    sparse: bool = False
    """A row with one cell is data, and no footnote."""

    @property
    def names(self) -> list[str]:
        return [*self.required, *self.optional]

    @cached_property
    def spellings(self) -> dict[str, tuple[str, str]]:
        """The column and the unit that each heading stands for."""
        labels = {**self.aliases, **{name: name for name in self.names}}
        return {
            _key(label + unit): (name, unit)
            for label, name in labels.items()
            for unit in ("", *self.units.get(name, ()))
        }

    def meanings(self, headings: Sequence[str]) -> list[tuple[str, str]]:
        """The column and the unit of each heading; both are empty if it is unknown."""
        keys = [heading and _key(heading) for heading in headings[:_WIDEST_HEADER]]
        found = [self.spellings.get(key, ("", "")) for key in keys]
        for label, name in self.fallbacks.items():
            if _key(label) in keys and all(name != taken for taken, _ in found):
                found[keys.index(_key(label))] = name, ""
        return found

    def found_in(self, cells: Sequence[str]) -> set[str]:
        return {name for name, _ in self.meanings(cells) if name}


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def find_header(grid: Grid, columns: Columns) -> Record:
    """The row with the most known headings; a title may stand above it."""
    rows = [Record(1, [])]
    with suppress(csv.Error):  # the rows before a broken one still count
        rows.extend(islice(grid.records(), _ROWS_ABOVE_HEADER))
    return max(rows, key=lambda record: len(columns.found_in(record.cells)))


def choose_sheet(grids: list[Grid], name: str | None, columns: Columns, path: Path) -> Grid:
    """Pick the sheet to read: the one with the `name` given, named like the table, or with its header."""

    def found(grid: Grid) -> set[str]:
        return columns.found_in(find_header(grid, columns).cells)

    def fitting(some: list[Grid]) -> list[Grid]:
        return [grid for grid in some if found(grid).issuperset(columns.required)]

    titles = [grid.sheet for grid in grids]
    wanted = name or columns.sheet
    named = [g for g in grids if g.sheet == wanted] or [g for g in grids if _key(g.sheet) == _key(wanted)]
    if not grids or (name and not named):
        hint = suggestion(wanted, titles) or f"; its sheets are {', '.join(titles)}"
        raise InputError(f"{path}: has no sheet '{wanted}'{hint}")
    whole = fitting(named[:1] or grids)
    best = [grid for grid in whole if not grid.hidden] or whole
    if len(best) > 1:
        sheets, example = ", ".join(grid.sheet for grid in best), f"{path.name}#{best[0].sheet}"
        raise InputError(
            f"{path}: the sheets {sheets} could each hold the {wanted}; name one, as in {example}"
        )
    chosen = max(best or named[:1] or grids, key=found)
    others = [grid for grid in grids if grid is not chosen]
    alike = [grid for grid in others if _key(wanted) in _key(grid.sheet)]
    if chosen.hidden:
        others = alike or [grid for grid in others if not grid.hidden]
    elif named:
        others = [] if name else alike
    alternatives = list[Grid]()
    with suppress(InputError):  # a sheet that is not read may be too large, or damaged
        alternatives = fitting(others)
    _warn_of_sheets(chosen, alternatives, path)
    return chosen


def _warn_of_sheets(chosen: Grid, alternatives: list[Grid], path: Path) -> None:
    def title(grid: Grid) -> str:
        return f"the {'hidden ' * grid.hidden}sheet '{grid.sheet}'"

    if alternatives:
        others, example = " or ".join(map(title, alternatives)), f"{path.name}#{alternatives[0].sheet}"
        _log.warning("%s: %s is read, and not %s; to choose, write %s", path, title(chosen), others, example)
    elif chosen.hidden:
        _log.warning("%s: %s is read", path, title(chosen))


def read_header(table: Table, header: Record, columns: Columns) -> None:
    """Note the position and the unit of each column in the table. Raises InputError if one is missing."""
    meanings = columns.meanings(header.cells)
    names = [name for name, _ in meanings]
    if not any(names):
        raise InputError(f"{table.name}: has no header with the columns {', '.join(columns.required)}")
    unknown = [heading for heading, name in zip(header.cells, names, strict=False) if heading and not name]
    unknown_by_key = {_key(heading)[:100]: heading for heading in unknown}
    for name in columns.names:
        close = [
            unknown_by_key[key] for key in get_close_matches(_key(name), unknown_by_key, n=1, cutoff=0.75)
        ]
        if names.count(name) > 1:
            table.fault(header.number, f"the column '{name}' appears twice")
        elif name not in names and name in columns.required:
            hint = f"; is '{close[0]}' meant to be it?" if close else ""
            table.fault(header.number, f"the column '{name}' is missing{hint}")
        elif name not in names and close and columns.strict:
            table.fault(header.number, f"unknown column '{close[0]}'; did you mean '{name}'?")
    if table.faults:
        raise InputError(*table.faults)
    if unknown:
        read = ", ".join(dict.fromkeys([*columns.names, *columns.fallbacks.values()]))
        _log.warning("%s: ignoring the columns %a; those read are %s", table.name, unknown, read)
    table.columns = {name: position for position, name in enumerate(names) if name}
    table.units = {name: unit for name, unit in meanings if unit}


def headed_positions(header: Record, layout: Layout) -> dict[int, range]:
    """For the position of each heading, the positions that it covers: several if it is merged."""
    cells = header.cells
    spans = {position: range(position, position + 1) for position, heading in enumerate(cells) if heading}
    for rows, positions in layout.merged:
        if header.number in rows and positions.start in spans:
            free = takewhile(lambda position: position not in spans, positions[1:_WIDEST_HEADER])
            spans[positions.start] = positions[: 1 + len(list(free))]
    return spans
