"""What a scenario remembers of its files, to read and write plans in their terms."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from attrs import field, frozen

from cpshunt.io.calendar import Calendar
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side


@frozen(kw_only=True)
class End:
    """The part by which a Robust Rail train comes or goes, and which end of its track that touches."""

    part: int
    side: Side | None


@frozen(kw_only=True)
class RobustRailIds:
    """The ids in the Robust Rail files, each by the name that we gave it."""

    version: int  # 0 for the 1.x dialects
    parts: Mapping[str, int]
    facilities: Mapping[str, int]
    units: Mapping[str, int | str]
    entries: Mapping[str, End]
    exits: Mapping[str, End]
    staff: Mapping[str, int] = field(factory=dict)
    ways: Mapping[tuple[str, str, str], tuple[int, ...]] = field(factory=dict)
    """The parts of each way (from, over, to) through a switch of ours that became several of theirs."""


@frozen(kw_only=True)
class Origin:
    """Where a scenario came from.

    `inputs` are its files, which no output may overwrite. `robust_rail` holds their ids if they are in that
    format, and `calendar` the scenario's date and time zone.
    """

    inputs: tuple[Path, ...] = ()
    robust_rail: RobustRailIds | None = None
    calendar: Calendar = field(factory=Calendar)


def origin_of(scenario: Scenario) -> Origin:
    return scenario._origin if isinstance(scenario._origin, Origin) else Origin()
