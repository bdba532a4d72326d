"""Valid input at the edges of the rules, where a proof or a plan could easily be wrong."""

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Departure, Move, Plan, Side, Status, Track, Yard
from cpshunt.engine.control import Control, Stopped
from cpshunt.passenger.instance.routes import RouteMap
from cpshunt.passenger.proof.facts import Facts, name_of
from cpshunt.passenger.proof.state_search import StateSearch
from tests.check.site import YARD, arrival, depart, departure, final, initial, move, reverse, slots
from tests.solve.cases import dead_ends, solve, until


def relaxed_cost(case):
    facts = Facts(case, Control(240))
    search = StateSearch(facts, set(map(name_of, facts.trains)), cheapest=True)
    assert search.advance(10**6) is False
    return search.bound


@pytest.mark.parametrize("order", [1, -1])
def test_a_parked_train_leaves_while_the_driver_is_busy(order):
    """a must be moved first, to have reversed in time, though the driver ends no earlier for it."""
    tracks = (
        Track(name="Q0", length=50, b="Q1"),
        Track(name="Q1", length=50, a="Q0", b="Q2"),
        Track(name="Q2", length=50, a="Q1"),
        Track(name="P1", length=200, b="P2"),
        Track(name="P2", length=200, a="P1"),
    )
    case = until(
        360,
        *(initial("a", "P1"), initial("L", "P2"), initial("b", "Q1"), initial("c", "Q0")),
        Departure(name="D", time=300, track="P2", side=Side.A, slots=slots("a", pinned=True)),
        *(final("L", "P2"), final("b", "Q2", pinned=True), final("c", "Q1", pinned=True)),
        yard=Yard(tracks=tracks[::order]),
    )
    drives = [("a", 0, "P1", "P2"), ("b", 120, "Q1", "Q2"), ("c", 240, "Q0", "Q1")]
    moves = [Move(start=t, end=t + 120, units=(u,), track=a, path=(b,)) for u, t, a, b in drives]
    assert cpshunt.check(case, Plan(actions=(*moves, reverse("a", 120, "P2", 110), depart("a", 300, "P2"))))
    assert relaxed_cost(case) == 3 * (600 + 120)


def test_no_train_leaves_in_the_second_that_another_clears_its_way():
    leaving = evolve(departure("a", 0), side=Side.B)
    case = until(1000, initial("a", "G"), initial("L", "G"), leaving, final("L", "1"), yard=dead_ends(200))
    assert not cpshunt.check(case, Plan(actions=(move("L", 0, "G1"), evolve(depart("a", 0), end=150))))
    assert solve(case, exact=True, time_limit=20).status is Status.INFEASIBLE


@pytest.mark.parametrize("sides", ["ab", "ba"])
def test_two_trains_leave_by_opposite_ends_in_one_second(sides):
    leaving = [evolve(departure("a", 600), name=side, track="P", side=Side(side)) for side in sides]
    yard = Yard(tracks=(Track(name="P", length=200),))
    assert solve(until(1000, initial("a", "P"), initial("b", "P"), *leaving, yard=yard)).objective == 0


def test_an_arrival_in_the_last_second_shares_its_gateway():
    def status(first, *finals):
        return solve(
            until(1000, initial(first, "1"), arrival("a", 1000), *finals, yard=dead_ends(200))
        ).status

    assert status("L", final("L", "G", position=2), final("a", "G", position=1)) is Status.OPTIMAL
    assert status("L", final("L", "G", position=1), final("a", "G", position=2)) is Status.INFEASIBLE
    assert status("LM", final("LM", "G"), final("a", "G")) is Status.INFEASIBLE


def test_a_limit_of_the_model_is_not_passed_off_as_a_proof(monkeypatch):
    """A train that runs through in no time is beyond the block model, though not the state search."""
    leaving = evolve(departure("a", 500), side=Side.B)
    case = until(1000, arrival("a", 500), leaving, yard=Yard(tracks=(Track(name="G", length=200),)))
    assert solve(case).status is Status.OPTIMAL
    monkeypatch.setattr(Facts, "params", evolve(Facts.params, solutions_to_try=0))
    result = solve(case)
    assert result.status is Status.INFEASIBLE_WITHIN_LIMITS
    assert "between its arrival and departure" in result.reason.text


def test_best_effort_cannot_turn_away_trains_that_are_there():
    trains = initial("a", "G"), initial("L", "G"), final("a", "1"), final("L", "1")
    result = solve(until(1000, *trains, yard=dead_ends(200)), best_effort=True)
    assert (result.status, result.plan, result.omitted) == (Status.INFEASIBLE, None, None)


def test_best_effort_omits_nothing_where_there_is_a_plan():
    result = solve(until(3000, arrival("a", 0), departure("a", 2000), yard=YARD), best_effort=True)
    assert result.status in (Status.OPTIMAL, Status.FEASIBLE)
    assert result.omitted is None


def test_finding_routes_can_be_stopped():
    routes = RouteMap(YARD, Control(0).raise_if_stopped)
    with pytest.raises(Stopped):
        routes.starting_at("G", length=1, electric=True)
