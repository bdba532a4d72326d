"""Proofs that come of the working rules, and proofs that those rules lift. Each is tried at its edge."""

from itertools import chain

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Crew, Status, Task, Track
from cpshunt.engine.control import Control
from cpshunt.passenger.data.rules import QuietHours
from cpshunt.passenger.data.scenario import Occupation, PassingTrain
from cpshunt.passenger.data.yard import Junction, Section
from cpshunt.passenger.proof import closures, explanation, infeasibility, workload
from cpshunt.passenger.proof.facts import Facts
from cpshunt.testing._changes import with_rules, with_weights, with_yard
from tests.check.site import CLEAN, END, arrival, departure, final, initial, scenario, yard_with
from tests.proof.remedies import explain_without_a_clock
from tests.solve.cases import dead_ends, solve, until

VISIT = scenario(arrival("a", 600, (CLEAN,)), departure("a", 6000))


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    explain_without_a_clock(monkeypatch)


def why(case):
    """The reason from a cheap proof, if there is one."""
    facts = Facts(case, Control(240))
    tests = chain(infeasibility.quick_tests(facts), closures.on_the_way(facts), workload.by_scheduling(facts))
    conflict = next(filter(None, tests), None)
    return conflict and explanation.shrunk(case, conflict, facts.control)[0]


def closed(case, *closures):
    return evolve(case, closures=tuple(Occupation(parts=(part,), start=a, end=b) for part, a, b in closures))


def test_a_closed_gateway():
    found = why(closed(VISIT, ("3", 0, 9000), ("G", 749, 1200)))
    assert found.text == (
        "Arrival in-a at 00:10 (short a, track G) needs its track from 00:10 to 00:12:30 at least. "
        "In its way: G is closed from 00:12:29 to 00:20."
    )
    assert (found.cause, found.arrivals, found.tracks) == ("closure", ("in-a",), ("G",))
    assert not why(closed(VISIT, ("G", 0, 600), ("G", 750, 5850), ("G", 6000, END)))


def test_a_train_passes_in_no_time_between_two_closures():
    case = scenario(arrival("a", 600), evolve(departure("a", 600), side=cpshunt.Side.B))
    assert not why(closed(case, ("G", 0, 600), ("G", 600, 900)))
    assert why(closed(case, ("G", 0, 601), ("G", 600, 900)))


def test_a_passing_train_in_a_section_of_the_gateway():
    def passed(most_delay):
        use = Occupation(parts=("throat",), start=5700, end=5900)
        train = PassingTrain(name="IC 7", uses=(use,), most_delay_seconds=most_delay)
        return with_yard(evolve(VISIT, passing=(train,)), sections=(Section(name="throat", parts=("G",)),))

    assert "G is taken by passing train IC 7 from 01:35 to 01:38:20" in why(passed(0)).text
    assert not why(passed(300))
    assert not why(with_weights(passed(0), late_minute=900))


def test_a_closure_of_the_only_way():
    found = why(closed(VISIT, ("W", 900, 5911), ("4", 0, END)))
    assert found.text.endswith("In its way: W is closed from 00:15 to 01:38:31.")
    assert found.departures == ("out-a",)
    assert not why(closed(VISIT, ("W", 900, 5850)))


def test_a_closure_of_the_only_workplaces():
    found = why(closed(VISIT, ("1", 1300, END), ("2", 1300, END)))
    assert (found.tasks, found.tracks) == (("clean",), ("1", "2"))
    assert not why(closed(VISIT, ("1", 1300, END), ("2", 1500, END)))


def test_a_type_that_may_not_stop_at_its_workplace_or_gateway():
    only_long = evolve(VISIT, yard=dead_ends(200, 200, tracks=("1",)))
    gateway, first, second = only_long.yard.tracks
    found = why(with_yard(only_long, tracks=(gateway, evolve(first, types=("long",)), second)))
    assert found.text.endswith("it cannot reach track 1, where that is done (short may not stop on track 1).")
    assert not why(with_yard(only_long, tracks=(gateway, evolve(first, types=("S",)), second)))
    case = scenario(initial("a", "1"), departure("a", 900), yard=yard_with("G", types=("long",)))
    assert "where only long may stop" in why(case).text


def test_too_little_room_for_one_type():
    yard = dead_ends(60, 500, gateway={"length": 50})
    gateway, first, second = yard.tracks
    trains = [arrival(name, 1000 * i) for i, name in enumerate("xabc")]
    case = with_rules(scenario(*trains, yard=yard), units_may_remain=True, drivers=1)
    assert not why(case)
    found = why(with_yard(case, tracks=(gateway, first, evolve(second, types=("diesel",)))))
    assert (found.cause, found.tracks) == ("parking", ("1",))


def busy(seconds, *skills, **more):
    """Three trains, with 4100 s in which to clean them at a platform that takes all at once."""
    task = Task(name="clean", seconds=seconds, skills=skills)
    arrivals = [arrival(name, 200 * i, (task,)) for i, name in enumerate("abc")]
    departures = [departure(name, 4000 + 200 * i) for i, name in enumerate("abc")]
    return scenario(*arrivals, *departures, yard=yard_with("platform", capacity=3, tracks=("1",)), **more)


def test_too_few_skilled_hands():
    crews = (Crew(name="Ann", skills=("acid",)), Crew(name="Bob", tasks=("clean",)))
    assert not why(busy(1500, crews=crews))
    found = why(busy(1500, "acid", crews=crews))
    assert "Ann must do 75 min of clean" in found.text
    assert found.text.endswith("short by 6 min 40 s of work.")


def test_a_skilled_crew_that_does_the_work_is_counted_once():
    crew = Crew(name="Ann", tasks=("clean",), skills=("acid",), hours=((0, 4000),))
    assert not why(busy(1200, "acid", crews=(crew,)))


def test_a_shift_that_ends_too_soon_and_overtime():
    crew = Crew(name="Ann", skills=("acid",), hours=((0, 1000),))
    assert "while a crew that has acid is on duty" in why(busy(900, "acid", crews=(crew,))).text
    assert not why(busy(900, "acid", crews=(evolve(crew, overtime_seconds=2000),)))


def test_one_task_to_a_track():
    assert (
        "track 1, with one task at a time on a track, must do"
        in why(with_rules(busy(1500), one_task_per_track=True)).text
    )


def test_the_tasks_of_units_that_remain_are_due():
    case = with_rules(evolve(busy(7000), departures=()), units_may_remain=True)
    assert not why(case)
    assert "in time for the end" in why(with_rules(case, one_task_per_track=True)).text
    assert not why(with_weights(with_rules(case, one_task_per_track=True), cancelled_task=1))


def test_quiet_hours_with_too_few_moves():
    trains = arrival("a", 0), arrival("b", 600), arrival("c", 1200)
    case = scenario(*trains, departure("abc", 9000))

    def capped(most):
        return with_rules(case, quiet_hours=(QuietHours(start=0, end=3600, most_moves=most),))

    # The last can reverse slowly until the quiet hours are over.
    assert not why(capped(2))
    assert why(capped(1)).text == (
        "Arrival in-a at 00:00, arrival in-b at 00:10 and arrival in-c at 00:20 need at least 2 moves "
        "between 00:00 and 01:00, as no train may park on track G. Those quiet hours allow 1."
    )
    assert not why(with_rules(capped(1), drivers=2))


def platforms(count, stand=0):
    """Trains that come in at once, each on a platform of its own with a siding 150 s away."""
    tracks = [
        track
        for i in range(count)
        for track in (
            Track(name=f"P{i}", length=200, b=f"W{i}", parking=False),
            Track(name=f"S{i}", length=200, a=f"W{i}"),
        )
    ]
    junctions = tuple(Junction(name=f"W{i}", passages=((f"P{i}", f"S{i}"),)) for i in range(count))
    trains = (evolve(arrival("abcd"[i], 600), track=f"P{i}", stand_seconds=stand) for i in range(count))
    case = scenario(*trains, yard=cpshunt.Yard(tracks=tuple(tracks), junctions=junctions))
    return with_rules(case, units_may_remain=True)


def test_too_few_drivers_for_the_platforms():
    found = why(with_rules(platforms(4, stand=149), drivers=2))
    assert found.text.endswith("With 2 drivers there is time for 9 min 58 s: short by 2 s.")
    assert (found.cause, len(found.arrivals)) == ("driver", 4)
    assert not why(with_rules(platforms(4, stand=150), drivers=2))


def test_no_driver_on_duty():
    case = evolve(platforms(1), crews=(Crew(name="early", drives=True, hours=((0, 700),)),))
    assert "With the hours of early there is time for 1 min 40 s" in why(case).text


def test_one_more_driver_is_offered_once_it_gives_a_plan():
    result = solve(with_rules(evolve(platforms(3), start=600, end=750), drivers=2))
    assert result.status is Status.INFEASIBLE
    assert result.reason.remedy == "There is a checked plan if there is one more driver, 3 in all."


def test_one_more_driver_is_offered_where_moving_one_train_leaves_another_conflict():
    case = platforms(2)
    later = (evolve(arrival(name, 1600), track=f"P{i}") for i, name in enumerate("cd"))
    reason = solve(evolve(case, arrivals=(*case.arrivals, *later))).reason
    assert reason.cause == "gateway"
    assert reason.remedy == "There is a checked plan if there is one more driver, 2 in all."


def test_a_late_departure_lifts_a_shortage_only_if_it_may_be_late_enough():
    case = with_weights(scenario(arrival("a", 0, (CLEAN,)), departure("a", 600)), late_minute=900)
    assert "(or by 00:14:59)" in why(with_rules(case, most_late_seconds=299)).text
    assert not why(with_rules(case, most_late_seconds=300))


def test_a_late_departure_makes_room_by_taking_a_unit_that_comes_after_its_time():
    trains = departure("L", 0), arrival("L", 600), arrival("M", 3000), final("M", "1")
    assert not why(
        with_weights(scenario(*trains, yard=dead_ends(100, gateway={"length": 100})), late_minute=1)
    )


def test_the_unit_of_a_cancelled_departure_may_fill_another_place():
    case = scenario(arrival("a", 0), departure("a", 3000, pinned=True), final("b", "1"))
    assert why(case)
    assert not why(with_weights(case, cancelled_departure=1))


def test_a_train_that_remains_may_stand_on_the_a_side_of_a_final_train():
    case = until(60, initial("a", "1"), initial("L", "1"), final("L", "1"), yard=dead_ends(200))
    assert not any(infeasibility.slow_tests(Facts(with_rules(case, units_may_remain=True), Control(240))))


def test_a_reversal_that_must_reach_back():
    tracks = (
        Track(name="G", length=200, b="W", parking=False, reversal=False),
        Track(name="S", length=200, b="W"),
        Track(name="neck", length=200, a="W", b="stub", types=()),
        Track(name="stub", length=20, a="neck"),
    )
    yard = cpshunt.Yard(
        tracks=tracks, junctions=(Junction(name="W", passages=(("G", "neck"), ("S", "neck"))),)
    )
    case = scenario(arrival("a", 0), final("a", "S"), yard=yard)
    assert "has no way" in why(case).text
    assert not why(with_rules(case, reach_back=True))


def test_best_effort_turns_away_the_train_of_a_closed_gateway():
    trains = arrival("a", 600), arrival("b", 3000), evolve(departure("a", 6000), planned=("a",))
    case = with_rules(closed(scenario(*trains), ("G", 500, 900)), units_may_remain=True)
    result = solve(case, best_effort=True, first=True)
    assert (result.status, result.omitted) == (Status.INFEASIBLE, cpshunt.Omissions(arrivals=("in-a",)))


def test_best_effort_leaves_a_priced_cancellation_to_the_plan():
    trains = arrival("a", 600), arrival("L", 3000), departure("a", 6000, pinned=True), departure("x", 7000)
    case = with_weights(closed(scenario(*trains), ("G", 500, 900)), cancelled_departure=5000)
    result = solve(case, best_effort=True, first=True)
    assert result.omitted == cpshunt.Omissions(arrivals=("in-a",), departures=("out-a",))
    assert result.plan.cancelled == ("out-x",)
