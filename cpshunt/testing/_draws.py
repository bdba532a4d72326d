"""Random draws in which the lowest number gives the simplest choice, so that Hypothesis can shrink them.

For the same reason the generators draw whole numbers only, and list the simplest choice first.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from random import Random
from typing import TypeVar

T = TypeVar("T")


def chance(rng: Random, percent: int) -> bool:
    return rng.randint(0, 99) >= 100 - percent


def pick(rng: Random, options: Sequence[T]) -> T:
    return options[rng.randint(0, len(options) - 1)]


def some(rng: Random, options: Sequence[T], percent: int) -> tuple[T, ...]:
    """One of the options, and each other by chance, in their order."""
    sure = rng.randint(0, len(options) - 1)
    return tuple(option for i, option in enumerate(options) if i == sure or chance(rng, percent))


def shuffled(rng: Random, items: Iterable[T]) -> tuple[T, ...]:
    left = list(items)
    return tuple(left.pop(rng.randint(0, len(left) - 1)) for _ in range(len(left)))
