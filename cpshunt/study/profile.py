"""A traffic profile: the chances from which scenarios are drawn."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import frozen

from cpshunt.passenger.data.scenario import UnitType
from cpshunt.passenger.data.yard import Side


@frozen(kw_only=True)
class Need:
    """A task, with its chance and duration by type of unit. A yard may know it by any of its `names`."""

    names: tuple[str, ...]
    chances: Mapping[str, float]
    seconds: Mapping[str, int]
    optional: bool = False


@frozen(kw_only=True)
class Flow:
    """The trains that come, or those that go. `minutes` gives the weight of each time at which one may."""

    minutes: Mapping[int, float]
    gateways: tuple[tuple[str, Side], ...]
    longest_train: float


@frozen(kw_only=True)
class Profile:
    """Fitted to one yard. `train_units` gives the weight of a train of so many units.

    Trains are `headway_seconds` apart, and a departure twice that after an arrival, since a move
    out of the gateway and one into it lie between them.
    """

    name: str
    start: int
    end: int
    shares: Mapping[UnitType, float]
    needs: tuple[Need, ...]
    train_units: Mapping[int, float]
    arrivals: Flow
    departures: Flow
    headway_seconds: int
    least_stay_seconds: int
