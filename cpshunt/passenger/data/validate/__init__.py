"""Checks that a scenario makes sense. A scenario that merely has no plan is valid."""

from __future__ import annotations

from cpshunt.errors import InputError
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate.layout import layout_faults
from cpshunt.passenger.data.validate.rules import rule_faults
from cpshunt.passenger.data.validate.staff import staff_faults
from cpshunt.passenger.data.validate.trains import train_faults
from cpshunt.passenger.data.validate.values import Faults

MAX_SIZES = {"tracks": 2000, "switches": 4000, "units": 5000, "passing trains": 20_000}


def validate(scenario: Scenario) -> None:
    """Raise InputError with every fault of the scenario, if it has any."""
    if found := [cause for _, cause in faults(scenario)]:
        raise InputError(*dict.fromkeys(found))


def faults(scenario: Scenario) -> Faults:
    """Yield each fault of the scenario, as the object at fault and the cause."""
    if too_large := list(_sizes(scenario)):
        yield from too_large
        return
    yield from layout_faults(scenario.yard)
    yield from staff_faults(scenario)
    yield from train_faults(scenario)
    yield from rule_faults(scenario)


def _sizes(scenario: Scenario) -> Faults:
    yard = scenario.yard
    for thing, noun, count in (
        (yard, "tracks", len(yard.tracks)),
        (yard, "switches", len(yard.junctions)),
        (scenario, "units", len(scenario.units)),
        (scenario, "passing trains", len(scenario.passing)),
    ):
        if count > MAX_SIZES[noun]:
            yield thing, f"there are {count} {noun}, and the limit is {MAX_SIZES[noun]}"
