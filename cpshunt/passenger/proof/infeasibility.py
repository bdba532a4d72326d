"""The infeasibility tests, from cheap to expensive. docs/proofs.md has a table of them."""

from __future__ import annotations

from cpshunt.passenger.proof import (
    blocking,
    closures,
    elementary,
    gateways,
    parking,
    remote,
    supply,
    workload,
)
from cpshunt.passenger.proof.argument import InfeasibilityTest
from cpshunt.passenger.proof.facts import Facts


def quick_tests(facts: Facts) -> InfeasibilityTest:
    """The tests that run before any search. A search may assume that the scenario has passed them."""
    yield from elementary.find_conflicts(facts)
    yield from supply.find_conflicts(facts)
    yield from parking.by_length(facts)
    yield from workload.by_hours(facts)
    yield from closures.on_gateways(facts)
    yield from gateways.find_conflicts(facts)
    yield from blocking.tightest(facts)


def slow_tests(facts: Facts) -> InfeasibilityTest:
    """The tests that take turns with the search for a first plan."""
    yield from closures.on_the_way(facts)
    yield from remote.find_conflicts(facts)
    yield from blocking.confined(facts)
    yield from blocking.neighbours(facts)
    yield from parking.by_packing(facts)
    yield from workload.by_scheduling(facts)
    yield from blocking.between_others(facts)
    yield from blocking.groups(facts)
