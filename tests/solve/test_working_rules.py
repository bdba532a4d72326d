"""Each working rule changes the block model's answer, by a figure that can be worked out.

On the yard of tests/check/site.py a move to a neighbouring track takes 150 s and costs 750, one through
2 or 3 takes 240 s and costs 840, and a single unit reverses in 110 s.
"""

from itertools import combinations
from pathlib import Path

import pytest
from attrs import evolve

import cpshunt
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.passenger.cpsat.block.build import build, read_schedule
from cpshunt.passenger.cpsat.block.whole import whole_domain
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.rules import QuietHours
from cpshunt.passenger.data.scenario import Break, Crew, Occupation, PassingTrain, Task
from cpshunt.passenger.data.yard import Facility, Junction, Section, Track, Walk, Yard
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.exclusions import Exclusions, TrackGroup
from cpshunt.passenger.modes.staged.stage_one import Decision, first_stage
from cpshunt.passenger.partial_order import partial_order_schedule
from cpshunt.passenger.schedule.cost import cost_of
from cpshunt.passenger.schedule.to_plan import to_plan
from tests.check.site import CLEAN, YARD, arrival, departure, final, initial, yard_with
from tests.kernel.alone import Kernel
from tests.solve.cases import IMPOSSIBLE, dead_ends, solve, until

NO_TURNING = yard_with("G", reversal=False)


def cheapest(case, drives=2):
    """The cost of the model's best plan, which the checker accepts; None if it has none."""
    instance, control = Instance(case), Control(240)
    model = build(instance, whole_domain(instance, drives, largest=10_000), control)
    answer = cpsat.run(model.formula.to_cp_model(), control)
    assert answer.finished
    if answer.values is None:
        return None
    schedule = read_schedule(model, answer.values)
    plan = to_plan(instance, schedule)
    assert cpshunt.check(case, plan).violations == ()
    assert cost_of(instance, schedule, instance.sinks) == tally(case, plan).cost(case.weights)
    return tally(case, plan).cost(case.weights)


def ruled(case, **rules):
    return evolve(case, rules=evolve(case.rules, **rules))


def priced(case, **weights):
    return evolve(case, weights=evolve(case.weights, **weights))


def on_yard(case, **changes):
    return evolve(case, yard=evolve(case.yard, **changes))


def taken(part, start, end):
    return (Occupation(parts=(part,), start=start, end=end),)


def passer(part, start, end, most=0):
    return PassingTrain(name=f"T{start}", uses=taken(part, start, end), most_delay_seconds=most)


def in_and_out(leaves, tasks=()):
    return until(3000, arrival("a", 0, tasks), departure("a", leaves), yard=NO_TURNING)


def cleaning(end, task=CLEAN, **platform):
    yard = dead_ends(200, tracks=("1",), **platform)
    return until(end, initial("a", "1", (task,)), final("a", "1"), yard=yard)


LEAVING = until(3000, initial("a", "1"), departure("a", 2000), yard=NO_TURNING)
TWO_COMING = until(
    350, arrival("a", 0), arrival("x", 200), final("a", "1"), final("x", "2"), yard=dead_ends(200, 200)
)


@pytest.mark.parametrize(("stand", "cost"), [(499, None), (500, 750)])
def test_an_arrival_stands_until_the_switch_opens(stand, cost):
    case = until(1000, evolve(arrival("a", 0), stand_seconds=stand), final("a", "1"), yard=NO_TURNING)
    assert cheapest(evolve(case, closures=taken("W", 0, 500))) == cost


@pytest.mark.parametrize(("stand", "cost"), [(499, None), (500, 750)])
def test_a_departure_is_brought_before_the_switch_closes(stand, cost):
    case = evolve(LEAVING, departures=(departure("a", 2000, stand_seconds=stand),))
    assert cheapest(evolve(case, closures=taken("W", 1500, 2000))) == cost


@pytest.mark.parametrize(("drivers", "cost"), [(1, None), (2, 1500)])
def test_two_drivers_move_at_once(drivers, cost):
    case = until(150, arrival("a", 0), initial("x", "2"), final("a", "1"), final("x", "4"), yard=YARD)
    assert cheapest(ruled(case, drivers=drivers)) == cost


def test_two_drivers_do_not_share_a_path():
    assert cheapest(ruled(IMPOSSIBLE["driver"], drivers=2)) is None


def test_a_train_parks_beyond_the_tracks_that_close():
    closures = (Occupation(parts=("1", "2", "3"), start=900, end=1000),)
    assert cheapest(in_and_out(2000)) == 1500
    assert cheapest(evolve(in_and_out(2000), closures=closures)) == 2 * 840


@pytest.mark.parametrize(("most", "cost"), [(0, None), (99, None), (100, 750 + 2 * 900)])
def test_a_passing_train_is_held_until_the_move_ends(most, cost):
    assert cheapest(evolve(LEAVING, passing=(passer("W", 1900, 1950, most),))) == cost


@pytest.mark.parametrize(("most", "cost"), [(0, None), (300, 750 + 2 * 900 + 900)])
def test_a_delay_spreads_to_the_train_behind(most, cost):
    passing = passer("W", 1900, 1950, 100), passer("W", 2010, 2060, most)
    assert cheapest(evolve(LEAVING, passing=passing)) == cost


@pytest.mark.parametrize(("closes", "cost"), [(2050, 750 + 2 * 900), (2049, None)])
def test_a_passing_train_is_not_held_into_a_closure(closes, cost):
    case = evolve(LEAVING, passing=(passer("W", 1900, 1950, 100),), closures=taken("W", closes, 3000))
    assert cheapest(case) == cost


@pytest.mark.parametrize(("setup", "cost"), [(20, 1500), (21, None)])
def test_a_section_is_set_up_after_its_release(setup, cost):
    section = Section(name="S", parts=("W",), setup_seconds=setup, release_seconds=30)
    assert cheapest(on_yard(TWO_COMING, sections=(section,))) == cost


@pytest.mark.parametrize(("end", "cost"), [(790, 1500 + 7 * 60), (789, None)])
def test_a_saw_movement_waits_at_its_turnaround(end, cost):
    """The section is released by 160 s, the other train has it until 600 s, and it is set up in 40 s.

    So the reversal of 110 s lasts from 150 to 640 s, which is seven started minutes of waiting.
    """
    case = until(end, initial("a", "1"), final("a", "2"), yard=dead_ends(200, 200))
    case = on_yard(case, sections=(Section(name="S", parts=("W",), setup_seconds=40, release_seconds=10),))
    assert cheapest(evolve(case, passing=(passer("S", 160, 600),)), drives=1) == cost


def test_a_train_drives_through_tracks_that_are_kept_for_other_types():
    tracks = tuple(evolve(t, types=("long",)) if t.name in "123" else t for t in NO_TURNING.tracks)
    assert cheapest(on_yard(in_and_out(2000), tracks=tracks)) == 2 * 840


def test_a_unit_remains_where_it_may_park():
    case = until(1000, arrival("a", 0), yard=YARD)
    assert cheapest(case) is None
    assert cheapest(ruled(case, units_may_remain=True)) == 750


def test_a_departure_is_late_or_cancelled_whichever_is_cheaper():
    """In, reverse and out take 410 s."""
    case = in_and_out(300)
    assert cheapest(case) is None
    assert cheapest(priced(case, late_minute=100, cancelled_departure=5000)) == 1500 + 2 * 100
    assert cheapest(priced(case, late_minute=3000, cancelled_departure=5000)) == 750 + 5000
    assert cheapest(ruled(priced(case, late_minute=100), most_late_seconds=109)) is None


@pytest.mark.parametrize(("price", "cost"), [(None, None), (4000, 1500 + 4000)])
def test_a_task_is_cancelled(price, cost):
    assert cheapest(priced(in_and_out(900, (CLEAN,)), cancelled_task=price)) == cost


@pytest.mark.parametrize(("price", "cost"), [(7, 1500 + 2 * 7), (5000, 4 * 750)])
def test_a_planned_matching_is_worth_a_saw_movement_or_not(price, cost):
    leaving = departure("a", 1000, planned=("a",)), departure("b", 3000, planned=("b",))
    case = until(3000, initial("b", "1"), initial("a", "1"), *leaving, yard=dead_ends(200, 200))
    case = evolve(case, closures=taken("G", 1001, 2000))
    assert cheapest(priced(case, changed_match=price)) == cost


@pytest.mark.parametrize(("order", "cost"), [((), 1500), (("wash", "clean"), 3 * 1500)])
def test_the_order_of_tasks_sends_a_train_to_and_fro(order, cost):
    yard = dead_ends(200, 200, tracks=("1",))
    yard = evolve(yard, facilities=(*yard.facilities, Facility(name="w", tasks=("wash",), tracks=("2",))))
    case = until(9000, initial("a", "1", (CLEAN, Task(name="wash", seconds=60))), final("a", "2"), yard=yard)
    assert cheapest(ruled(case, task_order=order)) == cost


@pytest.mark.parametrize(("one", "cost"), [(False, 0), (True, None)])
def test_one_task_per_track(one, cost):
    trains = initial("a", "1", (CLEAN,)), initial("x", "1", (CLEAN,)), final("a", "1"), final("x", "1")
    case = until(1199, *trains, yard=dead_ends(200, tracks=("1",), capacity=2))
    assert cheapest(ruled(case, one_task_per_track=one)) == cost


def test_the_searches_and_modes_know_exclusions_only_from_the_instance():
    """Otherwise a new rule of this kind would have to be added to each of them."""
    package = Path(cpshunt.__file__).parent / "passenger"
    folders = ("instance", "cpsat", "kernel", "lns", "modes")
    naming = [
        path.relative_to(package).as_posix()
        for folder in folders
        for path in (package / folder).rglob("*.py")
        if any(rule in path.read_text("utf-8") for rule in ("one_task_per_track", "protect_work"))
    ]
    assert naming == ["instance/exclusions.py"]


@pytest.mark.parametrize("grouped", [False, True])
def test_everything_that_times_services_obeys_a_group_of_several_tracks(monkeypatch, grouped):
    """No rule makes such a group yet. Two cleanings take 600 s side by side, and 1200 s in turn."""
    groups = (TrackGroup("the shed", frozenset("12")),) if grouped else ()
    for module in ("instance", "partial_order.demands"):
        monkeypatch.setattr(
            f"cpshunt.passenger.{module}.compile_exclusions", lambda _: Exclusions(groups, frozenset())
        )
    trains = initial("a", "1", (CLEAN,)), initial("x", "2", (CLEAN,)), final("a", "1"), final("x", "2")
    yard = dead_ends(200, 200, tracks=("1", "2"), capacity=2)
    tight, enough = until(1199, *trains, yard=yard), until(1200, *trains, yard=yard)
    assert (cheapest(tight), cheapest(enough)) == (None if grouped else 0, 0)

    kernel = Kernel(enough)
    plan = kernel.plan(kernel.first())
    services = [action for action in plan.actions if isinstance(action, cpshunt.Service)]
    assert [a.end <= b.start for a, b in combinations(services, 2)] == [grouped]
    shared = {p.shared for activity in partial_order_schedule(enough, plan) for p in activity.precedences}
    assert ("the shed" in shared) == grouped

    decided = first_stage(Instance(tight), Decision.MAINTENANCE, Control(240), 0)
    assert isinstance(decided, str) == grouped  # the reason why it failed


@pytest.mark.parametrize(("protect", "end", "cost"), [(False, 849, 750), (True, 849, None), (True, 850, 750)])
def test_work_waits_until_the_other_train_is_in(protect, end, cost):
    trains = initial("a", "1", (CLEAN,)), arrival("x", 100), final("a", "1"), final("x", "1")
    assert (
        cheapest(ruled(until(end, *trains, yard=dead_ends(200, tracks=("1",))), protect_work=protect)) == cost
    )


@pytest.mark.parametrize(("buffer", "cost"), [(50, 1500), (51, None)])
def test_a_buffer_lies_between_a_move_and_the_next_arrival(buffer, cost):
    assert cheapest(ruled(TWO_COMING, buffer_seconds=buffer)) == cost


@pytest.mark.parametrize(
    ("skill", "starts", "cost"), [("licence", 400, 0), ("licence", 401, None), ("other", 0, None)]
)
def test_a_facility_waits_for_a_crew_with_the_skill(skill, starts, cost):
    case = cleaning(1000, evolve(CLEAN, skills=("licence",)))
    assert cheapest(evolve(case, crews=(Crew(name="c", skills=(skill,), hours=((starts, 1000),)),))) == cost


@pytest.mark.parametrize(("ends", "cost"), [(2000, 750), (1999, None)])
def test_the_driver_must_be_on_duty(ends, cost):
    assert cheapest(evolve(LEAVING, crews=(Crew(name="d", drives=True, hours=((0, ends),)),))) == cost


@pytest.mark.parametrize(("overtime", "cost"), [(99, None), (300, 2 * 100)])
def test_overtime_is_paid_by_the_minute(overtime, cost):
    assert cheapest(cleaning(1000, hours=((0, 500),), overtime_seconds=overtime)) == cost


@pytest.mark.parametrize(("walk", "cost"), [(100, 0), (101, None)])
def test_a_crew_walks_between_two_trains(walk, cost):
    trains = initial("a", "1", (CLEAN,)), initial("x", "2", (CLEAN,)), final("a", "1"), final("x", "2")
    case = evolve(until(1300, *trains, yard=dead_ends(200, 200)), crews=(Crew(name="c", tasks=("clean",)),))
    assert cheapest(on_yard(case, walks=(Walk(origin="1", destination="2", seconds=walk),))) == cost


@pytest.mark.parametrize(("end", "cost"), [(960, 0), (959, None)])
def test_a_crew_takes_its_break_at_the_mess_and_walks_from_there(end, cost):
    crew = Crew(name="c", tasks=("clean",), breaks=(Break(start=0, end=500, seconds=300, at="mess"),))
    case = on_yard(cleaning(end), facilities=(), walks=(Walk(origin="mess", destination="1", seconds=60),))
    assert cheapest(evolve(case, crews=(crew,))) == cost


@pytest.mark.parametrize(
    ("start", "most", "cost"), [(1851, 0, 750), (1850, None, 750 + 600), (1850, 0, None)]
)
def test_a_move_in_quiet_hours_costs_more_or_is_barred(start, most, cost):
    assert cheapest(ruled(LEAVING, quiet_hours=(QuietHours(start=start, end=3000, most_moves=most),))) == cost


@pytest.mark.parametrize(("price", "cost"), [(100, 1500 + 100), (300, 2 * 840)])
def test_a_preferred_track_is_worth_a_longer_drive_or_not(price, cost):
    assert cheapest(priced(ruled(in_and_out(2000), preferred_tracks=("4",)), unpreferred_stop=price)) == cost


@pytest.mark.parametrize(("allowed", "stub", "cost"), [(False, 50, None), (True, 49, None), (True, 50, 1620)])
def test_a_saw_movement_reaches_back_over_the_track_before_the_stub(allowed, stub, cost):
    """Each of its two moves takes 210 s."""
    tracks = (
        *(Track(name=name, length=200, a="W") for name in "12"),
        Track(name="neck", length=50, a="stub", b="W", parking=False),
        Track(name="stub", length=stub, b="neck", parking=False),
    )
    yard = Yard(tracks=tracks, junctions=(Junction(name="W", passages=(("neck", "1"), ("neck", "2"))),))
    assert (
        cheapest(ruled(until(2000, initial("L", "1"), final("L", "2"), yard=yard), reach_back=allowed))
        == cost
    )


@pytest.mark.parametrize(("leaves", "cost"), [(440, 1500), (439, None)])
def test_a_train_finds_the_switch_as_it_left_it(leaves, cost):
    assert cheapest(on_yard(in_and_out(leaves), throw_seconds=30)) == cost


@pytest.mark.parametrize(("track", "cost"), [("1", 1500), ("2", None)])
def test_a_train_finds_the_switch_as_another_left_it(track, cost):
    case = evolve(TWO_COMING, final=(final("a", "1"), final("x", track)))
    assert cheapest(on_yard(case, throw_seconds=30)) == cost


@pytest.mark.parametrize(("outer", "inner", "cost"), [("a", "x", 3 * 750 + 60), ("x", "a", None)])
def test_a_train_that_overtakes_a_saw_movement_stands_behind_it(outer, inner, cost):
    """a sets off first, but x drives from 3 to 2 while a reverses on G, and waits there."""
    yard = dead_ends(200, 200)
    yard = Yard(
        tracks=(*yard.tracks, Track(name="3", length=200, b="W", parking=False)),
        junctions=(Junction(name="W", passages=(("G", "1"), ("G", "2"), ("3", "2"))),),
    )
    trains = initial("a", "1"), evolve(arrival("x", 150), track="3")
    case = until(450, *trains, final(outer, "2", position=1), final(inner, "2", position=2), yard=yard)
    assert cheapest(ruled(case, drivers=2), drives=1) == cost


@pytest.mark.parametrize(("second", "cost"), [((1000, 1600), 0), ((1000, 1599), None), ((500, 1000), None)])
def test_a_service_fits_one_of_several_opening_periods(second, cost):
    assert cheapest(cleaning(2000, hours=((0, 400), second))) == cost


@pytest.mark.parametrize(("passing", "cost"), [((), 750), ((passer("W", 0, 1000),), 780)])
def test_a_slower_route_gets_round_a_passing_train(passing, cost):
    """From U a train takes W, or else X, which counts as two switches."""
    tracks = Track(name="1", length=200, b="U"), Track(name="2", length=200, a="V")
    junctions = (
        Junction(name="U", passages=(("1", "W"), ("1", "X")), switches=0),
        Junction(name="W", passages=(("U", "V"),)),
        Junction(name="X", passages=(("U", "V"),), switches=2),
        Junction(name="V", passages=(("W", "2"), ("X", "2")), switches=0),
    )
    case = until(1000, initial("a", "1"), final("a", "2"), yard=Yard(tracks=tracks, junctions=junctions))
    assert cheapest(evolve(case, passing=passing)) == cost


@pytest.mark.parametrize(("price", "cost"), [(300, 750 + 300), (9000, 5750)])
def test_a_coupling_is_worth_its_price_or_the_departure_is_cancelled(price, cost):
    trains = initial("a", "1"), initial("b", "1"), departure("ab", 2000)
    case = priced(until(2000, *trains, yard=dead_ends(200)), coupling=price, cancelled_departure=5750)
    assert cheapest(case, drives=2) == cost


@pytest.mark.parametrize(("positions", "cost"), [(False, 750), (True, 750 + 300)])
def test_a_parked_train_is_shifted_to_make_room(positions, cost):
    trains = evolve(initial("a", "1"), offset=10), arrival("x", 1000), final("a", "1"), final("x", "1")
    case = ruled(until(2000, *trains, yard=dead_ends(200)), positions=positions)
    assert solve(case, first=True).objective == cost
