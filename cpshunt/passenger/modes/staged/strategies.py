"""The four algorithms of Kamenga et al. (2021), table 5, as what each decides first and then keeps."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Flag, auto

from attrs import frozen


class Decision(Flag):
    MATCHING = auto()
    MAINTENANCE = auto()
    PARKING = auto()


@frozen
class Strategy:
    """Stage 1 makes the decisions `outlined`. Stages 2 and 3 keep those `fixed`, and make all the others."""

    outlined: Decision
    fixed: Decision


_MATCHING, _MAINTENANCE, _PARKING = Decision

STRATEGIES: Mapping[str, Strategy] = {
    "S-FM": Strategy(outlined=_MATCHING, fixed=_MATCHING),
    "S-FMM": Strategy(outlined=_MATCHING | _MAINTENANCE, fixed=_MATCHING | _MAINTENANCE),
    "S-FMMP": Strategy(
        outlined=_MATCHING | _MAINTENANCE | _PARKING, fixed=_MATCHING | _MAINTENANCE | _PARKING
    ),
    "S-FP": Strategy(outlined=_MATCHING | _MAINTENANCE | _PARKING, fixed=_PARKING),
}
