"""The drives that a train's own driver makes, between the main line and a parking track or a service."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Reverse
from cpshunt.passenger.data.scenario import Scenario


def own_driven(scenario: Scenario, actions_of: Mapping[str, Sequence[Action]]) -> set[Action]:
    """The actions that need none of the yard's drivers, given the actions of each unit in order."""
    found: set[Action] = set()
    parking = {track.name for track in scenario.yard.tracks if track.parking}
    for arrival in scenario.arrivals:
        if arrival.own_driver:
            found.update(_until_parked(actions_of.get(arrival.units[0].name, ()), parking, backwards=False))
    for actions in actions_of.values() if any(d.own_driver for d in scenario.departures) else ():
        if isinstance(last := actions[-1], Depart):
            named = [d for d in scenario.departures if d.name == last.departure]
            due = [d for d in scenario.departures if (d.time, d.track) == (last.start, last.track)]
            if {departure.own_driver for departure in named or due} == {True}:
                found.update(_until_parked(reversed(actions), parking, backwards=True))
    return {action for action in found if action.crew is None}


def _until_parked(actions: Iterable[Action], parking: set[str], *, backwards: bool) -> Iterator[Action]:
    for action in actions:
        if isinstance(action, Arrive | Depart):
            continue
        track = action.path[-1] if backwards and isinstance(action, Move) and action.path else action.track
        if track in parking or not isinstance(action, Move | Reverse):
            return
        yield action
