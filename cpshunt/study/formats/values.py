"""Reading the values that both profiles and studies have."""

from __future__ import annotations

from pathlib import Path

from cpshunt.io.files import kind_at
from cpshunt.io.node import Node


def named_file(node: Node) -> Path:
    """The path that a node gives, relative to the file that it is in."""
    path = node.document.path.parent / node.text().replace("\\", "/")
    if node.scalar() and kind_at(path) != "file":
        node.fault(f"there is no file {path}")
    node.reading.stop_at_faults()
    return path


def number_within(node: Node, least: float, most: float, default: float | None = None) -> float:
    faults = len(node.document.faults)
    number = node.number(default)
    if not least <= number <= most and len(node.document.faults) == faults:
        node.expected(f"a number from {least:g} to {most:g}")
    return min(max(number, least), most)


def count_within(node: Node, least: int, most: int, default: int | None = None) -> int:
    faults = len(node.document.faults)
    count = node.integer(default)
    if not least <= count <= most and len(node.document.faults) == faults:
        node.expected(f"a whole number from {least} to {most}")
    return min(max(count, least), most)
