"""Where a Robust Rail plan says who drives each move.

Other tools take every resource of a move for a part of its path, and the schema allows no keys of our
own. So the drivers stand in the plan's free text, `origin`.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

_PREFIX = "cpshunt; drivers (shuntingUnit@startTime=worker):"
_ENTRY = re.compile(r"(\S+)=(-?\d{1,18})", re.ASCII)


def move_key(shunting_unit: int | str, start: int) -> str:
    return f"{shunting_unit}@{start}"


def origin_text(drivers: Mapping[str, int]) -> str:
    entries = (f"{move}={worker}" for move, worker in drivers.items())
    return " ".join([_PREFIX, *entries]) if drivers else "cpshunt"


def drivers_in(origin: str) -> dict[str, int]:
    words = origin.removeprefix(_PREFIX).split() if origin.startswith(_PREFIX) else []
    return {match[1]: int(match[2]) for match in map(_ENTRY.fullmatch, words) if match}
