"""A plan's actions in a planner's words, as the command line and the report list them."""

from __future__ import annotations

from collections.abc import Iterable

from cpshunt.clock import clock, span
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Reverse, Service, Shift, Split
from cpshunt.passenger.data.scenario import Scenario

HEADINGS = ("Time", "Until", "Units", "Track", "What happens")


def named(units: Iterable[str]) -> str:
    return "+".join(units)


def cells(start: int, end: int, units: Iterable[str], track: str, event: str) -> tuple[str, ...]:
    """One row under the `HEADINGS`."""
    return clock(start), "" if end == start else clock(end), named(units), track, event


class ActionWording:
    """Words for the actions of any plan for this scenario, valid or not."""

    def __init__(self, scenario: Scenario) -> None:
        self._tracks = {track.name for track in scenario.yard.tracks}
        self._arrivals = {unit.name: train.name for train in scenario.arrivals for unit in train.units}
        self._departures = {departure.name: departure for departure in scenario.departures}

    def predicate(self, action: Action) -> str:
        """What the train does, such as "drives to 52 via 51"."""
        match action:
            case Arrive():
                return f"arrives as {self._train(action)}".removesuffix(" as ")
            case Depart():
                late = f", {span(seconds)} late" if (seconds := self.lateness(action)) else ""
                return f"departs as {self._train(action)}".removesuffix(" as ") + late
            case Move() if action.path:
                via = ", ".join(name for name in action.path[:-1] if name in self._tracks)
                return f"drives to {action.path[-1]}" + (f" via {via}" if via else "")
            case Split():
                return f"is split into {' and '.join(map(named, action.parts))}"
            case Couple():
                return f"is coupled from {' and '.join(map(named, action.parts))}"
            case Service():
                return f"gets {action.task}" + (
                    "" if action.resource == action.task else f" ({action.resource})"
                )
            case Shift() if action.offset is not None:
                return f"is shifted to {action.offset:g} m from the A end"
            case Reverse():
                return "reverses"
        return "goes nowhere"

    def lateness(self, action: Depart) -> int:
        departure = self._departures.get(action.departure or "")
        return max(0, action.start - departure.time) if departure else 0

    def _train(self, action: Arrive | Depart) -> str:
        """The name of the train in the timetable, or each name that it may have."""
        if isinstance(action, Arrive):
            return next((self._arrivals[unit] for unit in action.units if unit in self._arrivals), "")
        due = (d.name for d in self._departures.values() if (d.time, d.track) == (action.start, action.track))
        return action.departure or " or ".join(due)
