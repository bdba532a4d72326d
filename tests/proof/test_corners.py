"""Zero times, ties, parallel routes and extreme weights."""

from random import Random

from cpshunt import Side
from cpshunt.passenger.data.validate import faults
from cpshunt.passenger.instance.network import Network
from cpshunt.passenger.proof.runs import Runs
from cpshunt.testing._corners import corner_yard, random_corner
from cpshunt.testing._ways import ways
from scripts.compare_with_oracle import contradiction


def test_the_quickest_moves_are_those_of_brute_force():
    """A move takes a second at least, but the beginnings of two moves may differ by that second."""
    compared = 0
    for yard in (corner_yard(Random(seed), max_tracks=5) for seed in range(300)):
        network, found = Network(yard), Runs(yard, (), 10_000)
        for track in yard.tracks:
            every = sorted((w.seconds, w.path[-1]) for side in Side for w in ways(yard, track, side))
            runs = sorted((r.seconds, r.path[-1]) for r in found.leaving(track.name, electric=False))
            quickest = {name: seconds for seconds, name in reversed(every)}
            assert {name: seconds for seconds, name in reversed(runs)} == quickest
            assert network.quickest_moves(track.name, electric=False) == quickest
            compared += len(quickest)
    assert compared > 1000


def test_no_proof_or_bound_contradicts_a_plan_in_a_corner():
    cases = [random_corner(Random(seed)) for seed in range(25)]
    assert [fault for scenario, _ in cases for fault in faults(scenario)] == []
    assert [text for case in cases if (text := contradiction(*case))] == []
