"""Which ways a train can take through a point of a map, from the headings of the legs that meet there."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto
from itertools import combinations
from typing import NamedTuple, TypeAlias

import networkx as nx

from cpshunt.passenger.formats.layouts.geometry import turn
from cpshunt.passenger.formats.layouts.notes import Guess
from cpshunt.passenger.formats.layouts.params import IMPORT

Pair: TypeAlias = tuple[int, int]
"""Two legs, by their places in the list of headings."""


class Tagged(Enum):
    """What the map calls a point."""

    NOTHING = auto()
    SWITCH = auto()
    SINGLE_SLIP = auto()
    DOUBLE_SLIP = auto()
    DIAMOND = auto()


class Ways(NamedTuple):
    pairs: list[Pair]
    switches: int
    guess: Guess | None


def ways_through(headings: Sequence[float], tagged: Tagged, same_gauge: Callable[[int, int], bool]) -> Ways:
    """The geometry decides all that it can. The tag only tells a slip from a diamond, which look alike."""
    turns = {
        (one, other): angle
        for one, other in combinations(range(len(headings)), 2)
        if (angle := turn(headings[one], headings[other])) <= IMPORT.sharpest_turn and same_gauge(one, other)
    }
    pairs: list[Pair] = []
    switches, guess = 0, None
    for legs in nx.connected_components(nx.Graph(list(turns))):
        possible = sorted((pair for pair in turns if pair[0] in legs), key=turns.__getitem__)
        has_toe = any(all(leg in pair for pair in possible) for leg in legs)
        if has_toe and tagged is not Tagged.DIAMOND:
            pairs += possible
            switches += len(possible) > 1
            continue
        straight = _straight(sorted(legs, key=lambda leg: headings[leg] % 360), possible)
        curves = [pair for pair in possible if pair not in straight and turns[pair] <= IMPORT.steepest_slip]
        if tagged is Tagged.DIAMOND:
            curves = []
        elif tagged is Tagged.NOTHING or not curves:
            curves, guess = [], Guess.DIAMOND
        elif tagged is Tagged.SINGLE_SLIP:
            curves, guess = curves[:1], Guess.SINGLE_SLIP
        elif tagged is Tagged.SWITCH:
            guess = Guess.DOUBLE_SLIP
        pairs += straight + curves
        switches += 2 * bool(curves)
    return Ways(pairs, switches, guess)


def _straight(legs: Sequence[int], possible: Sequence[Pair]) -> list[Pair]:
    """The lines that cross. `legs` are in order round the point, and the straightest pair is listed first."""
    half = len(legs) // 2
    opposite = [(min(pair), max(pair)) for pair in zip(legs[:half], legs[half:], strict=False)]
    if len(legs) % 2 == 0 and all(pair in possible for pair in opposite):
        return opposite
    lines: list[Pair] = []
    for pair in possible:
        if not any(leg in line for leg in pair for line in lines):
            lines.append(pair)
    return lines
