"""A depot's rules, each on both sides of its boundary: in the checker, the block model, the kernel and files.

On the yard of tests/check/site.py a move to a neighbouring track takes 150 s and costs 750, one through
2 or 3 takes 240 s and costs 840, a single unit reverses in 110 s, and is cleaned in 600 s.
"""

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Crew, Facility, InputError, Move, Service, Slot, Status, Task
from tests.check.site import (
    CLEAN,
    LONG,
    SHORT,
    YARD,
    arrival,
    arrive,
    broken,
    clean,
    come,
    departure,
    final,
    go,
    initial,
    move,
    open_ended,
    reverse,
    scenario,
    yard_with,
)
from tests.kernel.alone import Kernel
from tests.solve.cases import dead_ends, solve, until
from tests.solve.test_working_rules import cheapest


def least(case, drives=2):
    """The least cost, on which the block model and the kernel agree; None if neither has a plan."""
    kernel, cost = Kernel(case), cheapest(case, drives)
    if found := kernel.first():
        kernel.verify(found := [found, *kernel.improvements(found, 10)][-1])
    assert (found and found.cost) == cost
    return cost


def with_unit(train, **changes):
    return evolve(train, units=(evolve(train.units[0], **changes), *train.units[1:]))


@pytest.mark.parametrize(("start", "rules"), [(999, ["window"]), (1000, []), (1400, []), (1401, ["window"])])
def test_a_service_keeps_to_the_window_of_its_task(start, rules):
    case = open_ended(initial("a", "1", (evolve(CLEAN, earliest=1000, deadline=2000),)))
    assert broken(case, clean("a", start, "1", 900)) == rules


@pytest.mark.parametrize(
    ("window", "cost"), [((1140, None), 1500), ((1141, None), None), ((None, 750), 1500), ((None, 749), None)]
)
def test_the_searches_keep_to_the_window_of_a_task(window, cost):
    task = evolve(CLEAN, earliest=window[0], deadline=window[1])
    yard = dead_ends(200, gateway={"reversal": False}, tracks=("1",))
    case = until(2000, arrival("a", 0, (task,)), departure("a", 2000), yard=yard)
    # After the reversal, which the model may put first, the service could start 110 s later.
    assert cheapest(evolve(case, departures=(departure("a", 1890),))) == cost
    assert bool(Kernel(case).first()) == bool(cost)


def either(*options):
    first, *others = (Slot(type=o) if not isinstance(o, str) else Slot(type=SHORT, unit=o) for o in options)
    return evolve(first, alternatives=tuple(others))


@pytest.mark.parametrize(
    ("slot", "rules"),
    [(either(LONG, SHORT), []), (either("b", "a"), []), (either(LONG, "b"), ["composition"])],
)
def test_a_slot_takes_any_of_its_alternatives(slot, rules):
    case = open_ended(arrival("a", 0), initial("b", "4"), evolve(departure("a", 1000), slots=(slot,)))
    assert broken(case, *come("a", 0, "1"), *go("a", 1000, "1")) == rules


def test_the_searches_take_the_alternative_that_is_at_hand():
    """The long unit stands behind the short one, which has to be put aside if it will not do."""

    def case(slot):
        trains = initial("a", "1"), initial("L", "1"), evolve(departure("L", 1000), slots=(slot,))
        return open_ended(*trains, yard=dead_ends(200, 200), drivers=1)

    assert (least(case(either(LONG))), least(case(either(LONG, SHORT)))) == (2250, 750)


def test_a_train_with_alternatives_is_coupled():
    leaving = evolve(departure("aL", 3000), slots=(either(LONG, SHORT), either(SHORT, LONG)))
    case = until(3000, arrival("a", 0), arrival("b", 500), leaving, yard=dead_ends(200))
    assert least(case) == 3 * 750 + 300


@pytest.mark.parametrize(
    ("ban", "time", "rules"),
    [
        ("no_move_from", 1000, []),
        ("no_move_from", 999, ["immobile"] * 2),
        ("no_leave_from", 1000, []),
        ("no_leave_from", 0, ["immobile"]),
    ],
)
def test_a_unit_may_not_move_or_leave_after_its_time(ban, time, rules):
    case = scenario(with_unit(arrival("a", 0), **{ban: time}), departure("a", 1000))
    assert broken(case, *come("a", 0, "1"), *go("a", 1000, "1")) == rules


def test_another_unit_takes_the_place_of_one_that_may_not_leave_but_not_from_behind_one_that_has_failed():
    def case(**ban):
        trains = with_unit(initial("a", "1"), **ban), initial("b", "1"), departure("a", 1000)
        return until(1000, *trains, yard=dead_ends(200, 200))

    assert least(case(no_leave_from=0)) == least(case(no_move_from=410)) == 2250
    assert least(case(no_move_from=409)) is None


TWO_WAYS_IN = evolve(YARD, tracks=tuple(evolve(t, parking=t.name not in "G4") for t in YARD.tracks))


def two_at_once(**own):
    """b comes in over 4 while a comes in over G, and the yard has one driver."""
    other = evolve(arrival("b", 0), track="4", side=cpshunt.Side.B)
    return until(
        1000, evolve(arrival("a", 0), **own), other, final("a", "1"), final("b", "3"), yard=TWO_WAYS_IN
    )


def test_an_arrival_with_its_own_driver_needs_none_of_the_yard_until_it_parks():
    actions = *come("a", 0, "1"), arrive("b", 0, "4"), move("b", 0, "43")
    assert broken(two_at_once(), *actions) == ["driver"]
    assert broken(two_at_once(own_driver=True), *actions) == []
    assert (least(two_at_once()), least(two_at_once(own_driver=True))) == (None, 1500)


@pytest.mark.parametrize(
    ("comes", "goes", "cost"), [(True, True, 1500), (True, False, None), (False, True, None)]
)
def test_with_their_own_drivers_trains_come_and_go_while_the_crew_is_off(comes, goes, cost):
    trains = evolve(arrival("a", 0), own_driver=comes), evolve(departure("a", 1000), own_driver=goes)
    case = until(1000, *trains, yard=dead_ends(200, gateway={"reversal": False}))
    case = evolve(case, crews=(Crew(name="Ann", drives=True, hours=((400, 500),)),))
    assert least(case) == cost
    assert broken(case, *come("a", 0, "1"), *go("a", 1000, "1")) == ["crew"] * (cost is None)


def test_an_own_driver_stays_through_a_saw_movement_but_not_beyond_a_service():
    yard = evolve(
        yard_with("2", parking=False),
        facilities=(Facility(name="platform", tasks=("clean",), tracks=("2",)),),
    )
    case = open_ended(
        evolve(arrival("a", 0), own_driver=True), yard=yard, crews=(Crew(name="Ann", drives=True),)
    )
    assert (
        broken(
            case,
            *come("a", 0, "2"),
            reverse("a", 150, "2"),
            move("a", 300, "2G"),
            reverse("a", 450, "G"),
            move("a", 600, "G1"),
        )
        == []
    )
    dirty = evolve(case, arrivals=(evolve(arrival("a", 0, (CLEAN,)), own_driver=True),))
    assert broken(dirty, *come("a", 0, "2"), clean("a", 150, "2"), move("a", 750, "24")) == ["crew"]


def test_two_own_drivers_do_not_share_a_path():
    case = open_ended(*(evolve(arrival(n, t), own_driver=True) for n, t in (("a", 0), ("b", 10))), drivers=1)
    assert broken(case, *come("a", 0, "1"), *come("b", 10, "2")) == ["route"]


WASH = yard_with("2", through=False)


def test_only_a_train_that_is_serviced_there_passes_a_wash():
    plain, dirty = (open_ended(arrival("a", 0, tasks), yard=WASH) for tasks in ((), (CLEAN,)))
    assert broken(plain, arrive("a", 0), move("a", 0, "G24")) == ["through"]
    assert broken(plain, *come("a", 0, "2"), move("a", 150, "24")) == ["through"]
    assert broken(dirty, *come("a", 0, "2"), clean("a", 150, "2"), move("a", 750, "24")) == []
    back = reverse("a", 150, "2"), move("a", 300, "2G"), reverse("a", 450, "G"), move("a", 600, "G1")
    assert broken(plain, *come("a", 0, "2"), *back) == []


@pytest.mark.parametrize(("tasks", "cost"), [((), None), ((CLEAN,), 1500)])
def test_the_searches_pass_a_wash_only_with_work_there(tasks, cost):
    yard = evolve(WASH, tracks=tuple(evolve(t, electrified=t.name != "3") for t in WASH.tracks))
    assert least(until(2000, arrival("a", 0, tasks), final("a", "4"), yard=yard)) == cost


def fuelling(**changes):
    """The fuel road 1 allows no parking, and the siding 2 is empty."""
    yard = dead_ends(200, 200, tracks=("1",))
    yard = evolve(yard, tracks=tuple(evolve(t, parking=t.name == "2") for t in yard.tracks), **changes)
    return until(34_000, arrival("a", 0, (CLEAN,)), departure("a", 34_000), yard=yard)


def test_a_unit_parks_in_the_siding_and_does_not_spend_the_night_on_the_fuel_road():
    result = solve(fuelling(), iterations=60)
    assert result.objective == 4 * 750
    assert max(a.end - a.start for a in result.plan.actions if isinstance(a, Move | Service)) == 600


def test_a_longest_wait_rules_that_out_even_if_waiting_is_free():
    free = evolve(fuelling().weights, waiting_minute=0)
    assert cheapest(evolve(fuelling(), weights=free)) == 2 * 750
    assert least(evolve(fuelling(longest_wait_seconds=600), weights=free)) == 4 * 750


def test_no_proof_denies_a_plan_that_needs_an_alternative_or_an_own_driver():
    leaving = evolve(departure("a", 1000), slots=(either(LONG, SHORT),))
    for case in (scenario(arrival("a", 0), leaving), two_at_once(own_driver=True)):
        assert solve(case, iterations=20).status in (Status.FEASIBLE, Status.OPTIMAL)


FILE = """
cpshunt: scenario
version: 1
start: "22:00"
end: "07:00+3"
yard:
  tracks: {gate: {length: 250, parking: false}, wash: {length: 220, through: false, longest_wait: 5 min}}
  switches: {W: {from: gate.b, to: wash.a}}
types: {S: {length: 70}, L: {length: 100}}
units: {2: L, 1: {type: S, no_move_from: 1:00, tasks: {exam: {duration: 1h, earliest: 2:00, deadline: 5:00}}}}
crews:
  Ann: {tasks: exam, hours: 22:00-06:00, breaks: [{duration: 30 min, start: "23:00", end: "23:45"}]}
arrivals: {A: {time: "22:30", track: gate, units: [1, 2], own_driver: true}}
departures: {D: {time: "06:00", track: gate, units: [S or 2]}}
"""
HOUR, DAY = 3600, 86_400


def read(tmp_path, text):
    (tmp_path / "s.yaml").write_text(text)
    return cpshunt.read(tmp_path / "s.yaml")


def test_the_keys_are_read_and_written_back(tmp_path):
    case = read(tmp_path, FILE)
    failed, spare = case.units
    assert failed.tasks == (Task(name="exam", seconds=HOUR, earliest=26 * HOUR, deadline=29 * HOUR),)
    assert (failed.no_move_from, case.arrivals[0].own_driver, case.yard.track("wash").through) == (
        25 * HOUR,
        True,
        False,
    )
    assert case.departures[0].slots == (
        Slot(type=failed.type, alternatives=(Slot(type=spare.type, unit="2"),)),
    )
    cpshunt.write_scenario(case, tmp_path / "again.yaml")
    assert cpshunt.read(tmp_path / "again.yaml") == case


def test_the_same_columns_are_read_from_tables(tmp_path):
    tables = {
        "units": "unit,type,no_move_from\n1,S,01:00\n2,L,\n",
        "tasks": "unit,task,duration,earliest,deadline\n1,exam,1 h,2:00,5:00\n",
        "arrivals": "train,time,track,units,own driver\nA,22:30,gate,1 + 2,yes\n",
        "departures": "train,time,track,units\nD,06:00,gate,s OR 2\n",
    }
    lines = [line for line in FILE.splitlines() if line.partition(":")[0] not in tables]
    for key, text in tables.items():
        (tmp_path / f"{key}.csv").write_text(text)
        lines.append(f"{key}: {key}.csv")
    assert read(tmp_path, "\n".join(lines)) == read(tmp_path, FILE)


@pytest.mark.parametrize(
    ("old", "new", "days"),
    [("", "", [0, 1, 2]), ('start: "23:00"', 'start: "23:00+0"', [0]), ("hours: 22:00-06:00, ", "", [0])],
)
def test_a_break_repeats_with_the_hours_unless_it_names_its_day(tmp_path, old, new, days):
    case = read(tmp_path, FILE.replace(old, new))
    assert [rest.start for rest in case.crews[0].breaks] == [day * DAY + 23 * HOUR for day in days]
    cpshunt.write_scenario(case, tmp_path / "again.yaml")
    assert cpshunt.read(tmp_path / "again.yaml") == case


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("deadline: 5:00", "deadline: 1:59", "exam is due by 01:59.1, before its earliest start"),
        ("S or 2", "S or 3", "unknown type or unit '3'"),
        (
            'departures: {D: {time: "06:00", track: gate',
            "final: {D: {track: wash",
            "only a departure may have",
        ),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, FILE.replace(old, new))


def test_a_main_line_at_an_end_with_a_switch_gets_a_warning(tmp_path, caplog):
    read(tmp_path, FILE.replace("track: gate", "track: gate.a"))
    assert not caplog.records
    read(tmp_path, FILE.replace("track: gate", "track: gate.b"))
    assert "gate.b is taken for the main line, though the yard goes on from that end" in caplog.text
