"""The bounds, on cases whose optimum is plain. A move to the next track costs 750."""

from attrs import evolve

from cpshunt import Facility, Task, Unit
from cpshunt.engine.control import Control
from cpshunt.passenger.proof import bounds
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.proof.gateways import Gateways
from cpshunt.testing._changes import with_rules, with_weights, with_yard
from tests.check.site import CLEAN, SHORT, YARD, arrival, departure, final, scenario, yard_with

WASH = Task(name="wash", seconds=60)
FAR = 600 + 240
"""From G to 4."""


def bound(case):
    return max(bounds.rising_bounds(Facts(case, Control(240))))


def site(*trains, room=200, **more):
    """Cleaning on 1 and washing on 4, which are two moves apart."""
    facilities = (
        Facility(name="platform", tasks=("clean",), tracks=("1",)),
        Facility(name="washer", tasks=("wash",), tracks=("4",)),
    )
    return with_yard(scenario(*trains, yard=yard_with("4", length=room), **more), facilities=facilities)


def test_the_moves_between_workplaces_count():
    case = site(arrival("a", 0, (CLEAN, WASH)), departure("a", 9000))
    assert bound(case) == 2 * 750 + 2 * FAR


def test_coupled_units_share_their_moves():
    case = site(arrival("abc", 0, (CLEAN, WASH)), departure("abc", 9000))
    assert bound(case) == 2 * 750 + 2 * FAR


def test_two_trains_share_moves_only_at_the_price_of_joints_and_where_both_fit():
    trains = arrival("L", 0, (CLEAN, WASH)), arrival("M", 600, (CLEAN, WASH))
    trains += departure("L", 9000), departure("M", 9900)
    alone = 2 * (2 * 750 + 2 * FAR)
    assert bound(site(*trains)) == alone - 750 - FAR + 600
    assert bound(with_weights(site(*trains), coupling=9000)) == alone
    assert bound(site(*trains, room=199)) > alone - 750 - FAR + 600


def test_a_task_is_skipped_where_that_is_cheaper():
    case = site(arrival("a", 0, (CLEAN, WASH)), departure("a", 9000))
    assert bound(with_weights(case, cancelled_task=1600)) == 2 * 750 + 1600


def test_each_driver_can_spare_one_train_its_moves():
    case = scenario(arrival("a", 0), arrival("x", 600), departure("a", 9000), departure("x", 9900))
    stands = evolve(case, arrivals=tuple(evolve(train, stand_seconds=60) for train in case.arrivals))
    assert bound(case) == 4 * 750
    assert bound(stands) == 2 * 750
    assert bound(with_rules(case, drivers=2)) == 0


def test_late_and_cancelled_departures_count():
    case = with_weights(scenario(arrival("a", 0, (CLEAN,)), departure("a", 600)), late_minute=100)
    assert bound(case) == 2 * 750 + 5 * 100
    assert bound(with_weights(case, cancelled_departure=1000)) == 750 + 1000


def first_bound(case):
    return next(bounds.rising_bounds(Facts(case, Control(240))))


def test_the_first_bound_has_the_gateway_moves_and_the_tasks_that_nobody_does():
    def night(*tasks):
        return scenario(arrival("a", 0, tasks), arrival("x", 600), departure("a", 9000), departure("x", 9900))

    assert first_bound(night()) == 4 * 750
    paint = Task(name="paint", seconds=60, optional=True)
    assert first_bound(with_weights(night(paint), skipped_task=77)) == 4 * 750 + 77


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
    assert bound(case) == 2 * 750
    assert len(asked) < 10 * count


def test_a_train_shares_no_move_before_it_first_parks_or_after_it_last_does():
    """Each goes from 3 by the gateway to 1, and neither track before that allows a coupling."""
    coming = [evolve(arrival(name, 2000 * i), track="3") for i, name in enumerate("ab")]
    case = scenario(*coming, final("a", "1"), final("b", "1"), yard=with_parking_only_on(YARD, "1"))
    assert bound(with_weights(case, split=0, coupling=0)) == 4 * 750


def with_parking_only_on(yard, name):
    return evolve(yard, tracks=tuple(evolve(track, parking=track.name == name) for track in yard.tracks))
