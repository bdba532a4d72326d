"""The bounds, on cases whose optimum is plain. A move to the next track costs 750."""

from attrs import evolve

from cpshunt import Facility, Task, Unit
from cpshunt.engine.control import Control
from cpshunt.passenger.proof import bounds
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.proof.gateways import Gateways
from cpshunt.testing._changes import with_rules, with_weights, with_yard
from tests.check.site import CLEAN, SHORT, arrival, departure, final, initial, scenario, yard_with
from tests.solve.cases import dead_ends

WASH = Task(name="wash", seconds=60)
FAR = 600 + 240
"""From G to 4."""


def bound(case, monkeypatch):
    monkeypatch.setattr(Facts, "params", evolve(Facts.params, few_units=0))
    return max(bounds.rising_bounds(Facts(case, Control(240))))


def site(*trains, room=200, **more):
    """Cleaning on 1 and washing on 4, which are two moves apart."""
    facilities = (
        Facility(name="platform", tasks=("clean",), tracks=("1",)),
        Facility(name="washer", tasks=("wash",), tracks=("4",)),
    )
    return with_yard(scenario(*trains, yard=yard_with("4", length=room), **more), facilities=facilities)


def test_the_moves_between_workplaces_count(monkeypatch):
    case = site(arrival("a", 0, (CLEAN, WASH)), departure("a", 9000))
    assert bound(case, monkeypatch) == 2 * 750 + 2 * FAR


def test_coupled_units_share_their_moves(monkeypatch):
    case = site(arrival("abc", 0, (CLEAN, WASH)), departure("abc", 9000))
    assert bound(case, monkeypatch) == 2 * 750 + 2 * FAR


def test_two_trains_share_moves_only_at_the_price_of_joints_and_where_both_fit(monkeypatch):
    trains = arrival("L", 0, (CLEAN, WASH)), arrival("M", 600, (CLEAN, WASH))
    trains += departure("L", 9000), departure("M", 9900)
    alone = 2 * (2 * 750 + 2 * FAR)
    assert bound(site(*trains), monkeypatch) == alone - 750 - FAR + 600
    assert bound(with_weights(site(*trains), coupling=9000), monkeypatch) == alone
    assert bound(site(*trains, room=199), monkeypatch) > alone - 750 - FAR + 600


def test_a_task_is_skipped_where_that_is_cheaper(monkeypatch):
    case = site(arrival("a", 0, (CLEAN, WASH)), departure("a", 9000))
    assert bound(with_weights(case, cancelled_task=1600), monkeypatch) == 2 * 750 + 1600


def test_each_driver_can_spare_one_train_its_moves(monkeypatch):
    case = scenario(arrival("a", 0), arrival("x", 600), departure("a", 9000), departure("x", 9900))
    stands = evolve(case, arrivals=tuple(evolve(train, stand_seconds=60) for train in case.arrivals))
    assert bound(case, monkeypatch) == 4 * 750
    assert bound(stands, monkeypatch) == 2 * 750
    assert bound(with_rules(case, drivers=2), monkeypatch) == 0


def test_late_and_cancelled_departures_count(monkeypatch):
    case = with_weights(scenario(arrival("a", 0, (CLEAN,)), departure("a", 600)), late_minute=100)
    assert bound(case, monkeypatch) == 2 * 750 + 5 * 100
    assert bound(with_weights(case, cancelled_departure=1000), monkeypatch) == 750 + 1000


def first_bound(case):
    return next(bounds.rising_bounds(Facts(case, Control(240))))


def test_the_first_bound_has_the_gateway_moves_and_the_tasks_that_nobody_does():
    def night(*tasks):
        return scenario(arrival("a", 0, tasks), arrival("x", 600), departure("a", 9000), departure("x", 9900))

    assert first_bound(night()) == 4 * 750
    paint = Task(name="paint", seconds=60, optional=True)
    assert first_bound(with_weights(night(paint), skipped_task=77)) == 4 * 750 + 77


def test_only_the_state_search_counts_the_moves_out_of_the_way(monkeypatch):
    """x must leave track 1 for a, and come back: four moves beside the one of a."""
    trains = initial("x", "1"), initial("a", "1"), departure("a", 2000), final("x", "1")
    case = scenario(*trains, yard=dead_ends(200, 200))
    assert max(bounds.rising_bounds(Facts(case, Control(240)))) == 5 * 750
    assert bound(case, monkeypatch) == 750


def test_a_long_timetable_is_not_compared_pair_by_pair(monkeypatch):
    """Or the first bound, which no time limit interrupts, would take seconds."""
    count, asked, can_hold = 501, [], Gateways.can_hold
    trains = [
        train
        for i in range(count)
        for train in (
            evolve(arrival("a", 1000 * i), name=f"A{i}", units=(Unit(name=str(i), type=SHORT),)),
            evolve(departure("a", 1000 * i + 1500), name=f"D{i}"),
        )
    ]
    case = evolve(scenario(*trains), end=1000 * count + 1000)
    monkeypatch.setattr(Gateways, "can_hold", lambda *question: asked.append(question) or can_hold(*question))
    # The driver can take each arrival but the first straight to the next departure.
    assert bound(case, monkeypatch) == 2 * 750
    assert len(asked) < 10 * count
