"""A plan's actions in a planner's words, as the command line and the report list them."""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from attrs import evolve

from cpshunt.clock import clock, span
from cpshunt.passenger.data.plan import (
    Action,
    Arrive,
    Couple,
    Depart,
    Move,
    Plan,
    Reverse,
    Service,
    Shift,
    Split,
)
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.origin import origin_of

HEADINGS = ("Time", "Until", "Units", "Track", "What happens")


def named(units: Iterable[str]) -> str:
    return "+".join(units)


def joined(names: Sequence[str]) -> str:
    """Names in a sentence, such as "wash, fuel and clean"."""
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def local_clock(scenario: Scenario) -> Callable[[int], str]:
    """A function that writes a time as the local clocks show it, even after they have changed."""
    to_local = origin_of(scenario).calendar.to_local
    return lambda time: clock(to_local(time))


def plan_title(scenario: Scenario, plan: Plan) -> str:
    """The yard, the scenario and its period, and a code that differs between two versions of a plan."""
    calendar = origin_of(scenario).calendar
    day = f"{calendar.start:%Y-%m-%d} " if calendar.start else ""
    period = f"{day}{clock(scenario.start)} to {local_clock(scenario)(scenario.end)}"
    # The code must not depend on the order in which a file lists the actions, or their units.
    parts = sorted(
        repr(evolve(a, units=tuple(sorted(a.units)), offset=float(a.offset or 0))) for a in plan.actions
    )
    code = zlib.crc32(repr((parts, sorted(plan.cancelled), sorted(plan.delays))).encode(errors="replace"))
    names = dict.fromkeys(filter(None, (scenario.yard.name, scenario.name)))
    return ", ".join([*names, period, f"plan {code >> 8:06X}"])


def cells(start: int, end: int, units: Iterable[str], track: str, event: str) -> tuple[str, ...]:
    """One row under the `HEADINGS`."""
    return clock(start), "" if end == start else clock(end), named(units), track, event


class ActionWording:
    """Words for the actions of any plan for this scenario, valid or not."""

    def __init__(self, scenario: Scenario) -> None:
        self._tracks = {track.name for track in scenario.yard.tracks}
        self._arrivals = {unit.name: train.name for train in scenario.arrivals for unit in train.units}
        self._departures = {departure.name: departure for departure in scenario.departures}
        self._due = defaultdict[tuple[int, str], list[str]](list)
        for departure in scenario.departures:
            self._due[departure.time, departure.track].append(departure.name)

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
        return action.departure or " or ".join(self._due[action.start, action.track])
