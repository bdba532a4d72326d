"""The routes that the search considers, and the moves that the proofs do."""

from random import Random

from cpshunt.passenger.instance.routes import RouteMap
from cpshunt.passenger.proof.runs import SIDES, Runs
from cpshunt.testing._yards import random_yard
from tests.check.site import YARD


def test_the_simplest_route_comes_first_whichever_end_it_leaves_by():
    routes = RouteMap(YARD).starting_at("2", length=50_000, electric=True)["4"]
    assert routes[0].moves == (("2", "V", "4"),)
    assert routes[1].moves == (("2", "W", "G"), ("G", "W", "3", "V", "4"))
    assert (routes[1].turns, routes[1].through, routes[1].seconds) == ({"G"}, {"3"}, 150 + 240)


def test_a_train_has_no_route_to_a_track_that_it_does_not_fit():
    assert RouteMap(YARD).starting_at("G", length=200_001, electric=True) == {}


def test_every_direct_route_is_matched_by_a_move_that_the_proofs_know():
    matched = 0
    for seed in range(100):
        yard = random_yard(Random(seed))
        routes, runs = RouteMap(yard), Runs(yard, (), 10_000)
        for track in yard.tracks:
            found = routes.starting_at(track.name, length=1, electric=True)
            for route in (route for some in found.values() for route in some if not route.reversals):
                assert any(
                    (SIDES[run.exit], run.path[-1], SIDES[run.entry])
                    == (route.exit, route.destination, route.entry)
                    and run.seconds <= route.seconds
                    and run.through <= route.through
                    for run in runs.leaving(track.name, electric=True)
                )
                matched += 1
    assert matched > 300
