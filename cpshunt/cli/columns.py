"""Plain columns, for tables with so many rows that rich would take seconds over them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rich.cells import cell_len

from cpshunt.cli.streams import printable


def columns(rows: Iterable[Sequence[str]]) -> list[str]:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    padded = (
        (cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        for row in cells
    )
    return ["  ".join(row).rstrip() for row in padded]
