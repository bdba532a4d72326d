"""Arrays of whole numbers, which a compiled kernel reads without making Python objects.

This module is not compiled itself, as setup.py translates only classes.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from typing import TypeAlias

Integers: TypeAlias = "array[int]"


def integers(values: Iterable[int]) -> Integers:
    return array("q", values)


def filled(count: int, value: int) -> Integers:
    return array("q", [value]) * count


def widened(values: Integers, count: int) -> Integers:
    """With zeros added, up to this many."""
    return array("q", values) + filled(count - len(values), 0)
