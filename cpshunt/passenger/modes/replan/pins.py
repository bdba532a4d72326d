"""Decisions that the planner has taken, and whether a plan keeps to them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cpshunt.errors import InputError
from cpshunt.passenger.data.plan import Arrive, Depart, Move, Plan
from cpshunt.passenger.data.scenario import Arrival, InitialTrain, Scenario, Unit, takes
from cpshunt.passenger.replay import in_order
from cpshunt.passenger.request import Pin
from cpshunt.passenger.schedule.from_plan import departures_of
from cpshunt.wording import suggestion


class Pins:
    """The pinned `departures` and `tracks` by unit, and the units pinned `whole`.

    Raises InputError for pins that make no sense in the scenario.
    """

    def __init__(self, scenario: Scenario, pins: Iterable[Pin], *, has_earlier_plan: bool) -> None:
        self._scenario = scenario
        self.departures: dict[str, str] = {}
        self.tracks: dict[str, str] = {}
        self.whole: set[str] = set()
        faults = [
            f"the pin of {pin.train}: {fault}" for pin in pins for fault in self._add(pin, has_earlier_plan)
        ]
        if faults:
            raise InputError(*dict.fromkeys(faults))

    def __bool__(self) -> bool:
        return bool(self.departures or self.tracks or self.whole)

    def _add(self, pin: Pin, has_earlier_plan: bool) -> Iterator[str]:
        trains = _units_by_name(self._scenario)
        if pin.train not in trains:
            yield f"no unit, arrival or train in the yard has this name{suggestion(pin.train, trains)}"
        elif pin.departure is None and pin.track is None:
            self.whole |= {unit.name for unit in trains[pin.train]}
            if not has_earlier_plan:
                yield "only a train of an earlier plan can be pinned whole; give that plan"
        else:
            for unit in trains[pin.train]:
                if pin.departure is not None:
                    yield from self._add_departure(unit, pin.departure)
                if pin.track is not None:
                    yield from self._add_track(unit, pin.track)

    def _add_departure(self, unit: Unit, name: str) -> Iterator[str]:
        departures = {departure.name: departure for departure in self._scenario.departures}
        if name not in departures:
            yield f"there is no departure {name}{suggestion(name, departures)}"
        elif not any(takes(slot, unit) for slot in departures[name].slots):
            yield f"departure {name} has no place for {unit.type.name} {unit.name}"
        elif self.departures.setdefault(unit.name, name) != name:
            yield f"{unit.name} is also pinned to departure {self.departures[unit.name]}"
        else:
            pinned = [u for u in self._scenario.units if self.departures.get(u.name) == name]
            slots = departures[name].slots
            for group in ([u for u in pinned if u.type == unit.type], pinned):
                if len(group) > sum(any(takes(slot, u) for u in group) for slot in slots):
                    yield f"departure {name} has too few places for {' and '.join(u.name for u in group)}"
                    return

    def _add_track(self, unit: Unit, name: str) -> Iterator[str]:
        tracks = {track.name: track for track in self._scenario.yard.tracks}
        if name not in tracks:
            yield f"there is no track {name}{suggestion(name, tracks)}"
        elif not tracks[name].parking:
            yield f"parking is not allowed on track {name}"
        elif tracks[name].length < unit.type.length:
            yield f"track {name} is too short for {unit.name}"
        elif self.tracks.setdefault(unit.name, name) != name:
            yield f"{unit.name} is also pinned to track {self.tracks[unit.name]}"

    def are_met_by(self, plan: Plan) -> bool:
        """Whether a valid plan has the pinned departures and tracks."""
        if not self.departures and not self.tracks:
            return True
        taken = {
            unit: departure.name
            for action, departure in departures_of(self._scenario, plan).items()
            for unit in action.units
        }
        return all(taken.get(unit) == name for unit, name in self.departures.items()) and all(
            track in _longest_stops(self._scenario, plan, unit) for unit, track in self.tracks.items()
        )


def _units_by_name(scenario: Scenario) -> dict[str, tuple[Unit, ...]]:
    """What each name in a pin stands for. A unit wins over a train of the same name."""
    trains: tuple[InitialTrain | Arrival, ...] = (*scenario.initial, *scenario.arrivals)
    return {train.name: train.units for train in trains} | {unit.name: (unit,) for unit in scenario.units}


def _longest_stops(scenario: Scenario, plan: Plan, unit: str) -> set[str]:
    track = next((t.track for t in scenario.initial if any(u.name == unit for u in t.units)), None)
    since, stops = scenario.start, []
    for action in in_order(a for a in plan.actions if unit in a.units):
        if isinstance(action, Arrive):
            track, since = action.track, action.start
        elif isinstance(action, Move | Depart):
            stops.append((action.start - since, action.track))
            track, since = action.path[-1] if isinstance(action, Move) else None, action.end
    if track is not None:
        stops.append((scenario.end - since, track))
    return {track for seconds, track in stops if seconds == max(stops)[0]}
