"""The proofs of infeasibility, from cheap to dear."""

from __future__ import annotations

from cpshunt.passenger.proof import blocking, closures, gateways, parking, screens, supply, workload
from cpshunt.passenger.proof.argument import InfeasibilityTest
from cpshunt.passenger.proof.facts import Facts


def quick_tests(facts: Facts) -> InfeasibilityTest:
    """These come before any search, which relies on them."""
    yield from screens.find_conflicts(facts)
    yield from supply.find_conflicts(facts)
    yield from parking.by_length(facts)
    yield from workload.by_hours(facts)
    yield from closures.on_gateways(facts)
    yield from gateways.find_conflicts(facts)
    yield from blocking.tightest(facts)


def slow_tests(facts: Facts) -> InfeasibilityTest:
    yield from closures.on_the_way(facts)
    yield from blocking.confined(facts)
    yield from blocking.neighbours(facts)
    yield from parking.by_packing(facts)
    yield from workload.by_scheduling(facts)
    yield from blocking.groups(facts)
