"""Which scenarios a draft can be made for."""

from __future__ import annotations

from attrs import evolve

from cpshunt.passenger.rules import Rules
from cpshunt.passenger.scenario import Crew, Scenario
from cpshunt.passenger.yard import Yard


def can_sketch(scenario: Scenario) -> bool:
    """A draft knows the default rules. It may ignore those that only allow more, or only add a price."""
    yard, rules = scenario.yard, scenario.rules
    plain_yard = Yard(
        tracks=tuple(evolve(track, types=None) for track in yard.tracks),
        junctions=yard.junctions,
        facilities=yard.facilities,
        track_seconds=yard.track_seconds,
        switch_seconds=yard.switch_seconds,
        walks=() if scenario.crews else yard.walks,
    )
    plain_rules = Rules(
        reverse_during_service=rules.reverse_during_service,
        drivers=rules.drivers,
        preferred_tracks=rules.preferred_tracks,
        positions=rules.positions,
        shift_seconds=rules.shift_seconds,
    )
    plain = Scenario(
        yard=plain_yard,
        start=scenario.start,
        end=scenario.end,
        arrivals=scenario.arrivals,
        departures=scenario.departures,
        initial=scenario.initial,
        final=scenario.final,
        crews=tuple(
            Crew(name=c.name, tasks=c.tasks, tracks=c.tracks, capacity=c.capacity, hours=c.hours)
            for c in scenario.crews
        ),
        rules=plain_rules,
        weights=evolve(scenario.weights, cancelled_departure=None),
    )
    return plain == scenario and not any(task.skills for unit in scenario.units for task in unit.tasks)
