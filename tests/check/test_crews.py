"""The order of tasks, skills, overtime, crews that drive, walks and breaks."""

import pytest
from attrs import evolve

from cpshunt import Break, Crew, Walk
from tests.check.site import (
    CLEAN,
    END,
    YARD,
    broken,
    clean,
    costs,
    initial,
    move,
    open_ended,
    reverse,
    yard_with,
)

CHECK = evolve(CLEAN, name="check")
SKILLED = evolve(CLEAN, skills=("glass",))
ANN = Crew(name="Ann", tasks=("clean", "check"))
WALKS = (
    Walk(origin="1", destination="2", seconds=100),
    Walk(origin="mess", destination="1", seconds=200),
    Walk(origin="mess", destination="2", seconds=50),
    Walk(origin="2", destination="mess", seconds=70),
    Walk(origin="4", destination="1", seconds=300),
)


def by(crew, action):
    return evolve(action, crew=crew)


def test_tasks_are_done_in_the_order_of_the_rule():
    washers = Crew(name="washers", tasks=("wash",))

    def case(*order):
        return open_ended(
            initial("a", "1", (CLEAN, CHECK)), crews=(ANN, washers), rules={"task_order": order}
        )

    actions = clean("a", 0, "1"), clean("a", 600, "1", by="Ann", task="check")
    assert broken(case("clean", "check"), *actions) == broken(case("check"), *actions) == []
    assert broken(case("check", "wash", "clean"), *actions) == ["task-order"]


def test_the_order_of_tasks_is_per_unit_and_may_skip_some():
    trains = initial("a", "1", (CLEAN, evolve(CHECK, optional=True))), initial("b", "2", (CHECK,))
    case = open_ended(*trains, crews=(ANN,), rules={"task_order": ("check", "clean")})
    assert broken(case, clean("a", 0, "1"), clean("b", 600, "2", by="Ann", task="check")) == []


@pytest.mark.parametrize(
    ("rule", "start", "faults"), [(False, 0, []), (True, 599, ["one-task"]), (True, 600, [])]
)
def test_a_track_may_have_one_task_at_a_time(rule, start, faults):
    trains = initial("a", "1", (CLEAN,)), initial("b", "1", (CLEAN,))
    case = open_ended(*trains, crews=(ANN,), rules={"one_task_per_track": rule})
    assert broken(case, clean("a", 0, "1"), clean("b", start, "1", by="Ann")) == faults


@pytest.mark.parametrize(
    ("resource", "crew", "faults"),
    [
        ("platform", None, ["skill"]),
        ("platform", "Ann", ["skill"]),
        ("platform", "Bob", []),
        ("platform", "platform", ["crew"]),
        ("Ann", None, ["skill"]),
        ("Ann", "Bob", ["crew", "skill"]),
        ("Cy", None, []),
        ("Cy", "Cy", []),
    ],
)
def test_a_task_needs_a_crew_with_its_skills(resource, crew, faults):
    crews = ANN, Crew(name="Bob", tracks=("4",), skills=("glass",)), evolve(ANN, name="Cy", skills=("glass",))
    case = open_ended(initial("a", "1", (SKILLED,)), crews=crews)
    assert broken(case, by(crew, clean("a", 0, "1", by=resource))) == faults


def test_a_crew_at_a_facility_is_held_and_keeps_its_hours():
    trains = initial("a", "1", (SKILLED,)), initial("b", "3", (CLEAN,))
    case = open_ended(*trains, crews=(evolve(ANN, skills=("glass",), hours=((0, 1500),)),))
    for start, faults in (599, ["capacity"]), (600, []), (901, ["hours"]):
        assert broken(case, clean("b", 0, "3", by="Ann"), by("Ann", clean("a", start, "1"))) == faults


@pytest.mark.parametrize(
    ("start", "minutes"), [(400, 0), (401, 1), (461, 2), (999, 10), (1000, None), (1999, None), (2000, 0)]
)
def test_overtime_is_priced_by_the_started_minute(start, minutes):
    yard = yard_with("platform", hours=((0, 1000), (2000, 3000)), overtime_seconds=900)
    case, work = open_ended(initial("a", "1", (CLEAN,)), yard=yard), clean("a", start, "1")
    if minutes is None:
        assert broken(case, work) == ["hours"]
    else:
        assert costs(case, work).get("overtime_minute", 0) == 100 * minutes


def test_overtime_has_a_limit_and_is_paid_to_both_facility_and_crew():
    hours = {"hours": ((0, 540),), "overtime_seconds": 60}
    case = open_ended(
        initial("a", "1", (CLEAN,)), yard=yard_with("platform", **hours), crews=(evolve(ANN, **hours),)
    )
    assert costs(case, by("Ann", clean("a", 0, "1"))) == {"overtime_minute": 200}
    assert costs(case, by("Ann", clean("a", 0, "1", by="Ann"))) == {"overtime_minute": 100}
    assert broken(case, clean("a", 1, "1")) == ["hours"]


@pytest.mark.parametrize(
    ("crew", "start", "faults"),
    [
        (None, 0, ["crew"]),
        ("Ann", 0, ["crew"]),
        ("?", 0, ["crew"]),
        ("Dee", 850, []),
        ("Dee", 851, ["hours"]),
    ],
)
def test_once_a_crew_drives_every_move_names_one(crew, start, faults):
    driver = Crew(name="Dee", drives=True, hours=((0, 1000),), overtime_seconds=500)
    case = open_ended(initial("a", "2"), crews=(ANN, driver))
    assert broken(case, by(crew, move("a", start, "24")), reverse("a", 2000, "4")) == faults


@pytest.mark.parametrize(("start", "faults"), [(149, ["capacity"]), (449, ["walk"]), (450, [])])
def test_a_driver_walks_on_from_the_end_of_the_move(start, faults):
    trains = initial("a", "2"), initial("b", "1", (CLEAN,))
    case = open_ended(*trains, yard=evolve(YARD, walks=WALKS), crews=(evolve(ANN, drives=True),))
    assert broken(case, by("Ann", move("a", 0, "24")), clean("b", start, "1", by="Ann")) == faults


def day(first, second, **crew):
    """Ann cleans on track 1 and on track 2, from these times."""
    trains = initial("a", "1", (CLEAN,)), initial("b", "2", (CLEAN,))
    case = open_ended(*trains, yard=evolve(YARD, walks=WALKS), crews=(evolve(ANN, **crew),))
    return broken(case, clean("a", first, "1", by="Ann"), clean("b", second, "2", by="Ann"))


def test_a_walk_takes_as_long_back_unless_that_is_listed():
    assert day(0, 699) == day(699, 0) == ["walk"]
    assert day(0, 700) == day(700, 0) == day(0, 600, capacity=2) == []


def test_each_period_starts_and_ends_at_a_place():
    crew = {"hours": ((0, 1000), (2000, 3000)), "starts_at": "mess", "ends_at": "mess"}
    assert day(200, 2050, **crew) == day(200, 2330, **crew) == []
    for times in (199, 2050), (201, 2050), (200, 2049), (200, 2331):
        assert day(*times, **crew) == ["walk"]
    assert day(200, 2331, **crew, overtime_seconds=1) == []
    assert day(199, END - 669, starts_at="mess", ends_at="mess") == ["walk"] * 2


@pytest.mark.parametrize(
    ("breaks", "second"),
    [
        ([(0, 1300, 300, None)], 1000),
        ([(700, 1000, 300, None)], 1000),
        ([(650, 950, 300, None)], 1050),
        ([(0, 1300, 300, "mess")], 1150),
        ([(0, 1300, 200, None), (0, 1300, 200, None)], 1100),
        ([(600, 700, 100, None), (601, 1300, 200, "mess")], 1150),
    ],
)
def test_breaks_need_a_gap_with_time_for_the_walks(breaks, second):
    rests = tuple(Break(start=start, end=end, seconds=seconds, at=at) for start, end, seconds, at in breaks)
    assert day(0, second, breaks=rests) == []
    assert day(0, second - 1, breaks=rests) == ["break"]


def test_a_break_may_come_before_or_after_all_work():
    rests = Break(start=0, end=500, seconds=300), Break(start=1, end=END, seconds=5000)
    assert day(300, 1000, breaks=rests) == []
    assert day(299, 1000, breaks=rests) == ["break"]
