"""Cancels beforehand the departures that provably cannot run, which the search would be slow to find out."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.passenger.data.edits import without_trains
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.resumption import Resumption
from cpshunt.passenger.proof import closures, infeasibility
from cpshunt.passenger.proof.explanation import shrunk
from cpshunt.passenger.proof.facts import Facts


def hopeless(past: Past, control: Control) -> list[str]:
    """The departures that may be cancelled, and of which each by itself is in conflict with the past."""
    scenario = past.scenario
    if scenario.weights.cancelled_departure is None:
        return []
    rest = Resumption(past).relaxation() if past.now > scenario.start else scenario
    found: list[str] = []
    if rest:
        weights, rules = (
            evolve(rest.weights, cancelled_departure=None),
            evolve(rest.rules, units_may_remain=True),
        )
        certain = without_trains(evolve(rest, weights=weights, rules=rules), (), past.earlier.cancelled)
        control.run([lambda: found.extend(_in_conflict_alone(certain, control))])
    return found


def _in_conflict_alone(scenario: Scenario, control: Control) -> Iterator[str]:
    """Which of several departures in one conflict must go is left to the search."""
    while True:
        facts, due = Facts(scenario, control), {departure.name for departure in scenario.departures}
        conflict = next(
            filter(None, chain(infeasibility.quick_tests(facts), closures.on_the_way(facts))), None
        )
        names = shrunk(scenario, conflict, control)[0].departures if conflict else ()
        if due.isdisjoint(names):
            return
        if len(names) == 1:
            yield names[0]
        scenario = without_trains(scenario, (), due.intersection(names))
