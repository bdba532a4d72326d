"""Why a move is made, and what forces a wait. The yard is that of `tests.check.site`."""

import pytest
from attrs import evolve

from cpshunt import Crew, Facility, Move, Occupation, Plan, Rules
from cpshunt.passenger.formats.sheets.causes import NO_CAUSE
from cpshunt.passenger.formats.sheets.notes import Notes
from tests.check.site import (
    CLEAN,
    YARD,
    arrival,
    arrive,
    busy_night,
    clean,
    come,
    depart,
    departure,
    go,
    initial,
    move,
    open_ended,
    reverse,
    scenario,
    violations,
    yard_with,
)


def notes_on(case, *actions):
    assert violations(case, *actions) == ()
    return Notes(case, Plan(actions=actions))


def purposes(case, *actions):
    notes = notes_on(case, *actions)
    return [notes.why(action) for action in actions if isinstance(action, Move)]


def causes(case, *actions):
    notes = notes_on(case, *actions)
    return [wait.cause for action in actions if (wait := notes.wait(action)) and wait.cause]


def test_each_move_of_a_night_says_what_it_is_for():
    case, actions = busy_night()
    assert purposes(case, *actions) == [
        "for clean, then out-L and out-ba",
        "to stable for out-ba",
        "to stable for out-c",
        "for out-L",
        "to couple with a for out-ba",  # both halves of the saw movement
        "to couple with a for out-ba",
        "for out-ba",
        "for out-c",
    ]


def test_a_train_that_stables_before_its_task_waits_for_it():
    case = open_ended(arrival("a", 0, (CLEAN,)))
    on = move("a", 2000, "34"), reverse("a", 2150, "4"), move("a", 2300, "42"), clean("a", 2450, "2")
    assert purposes(case, *come("a", 0, "3"), *on) == ["to wait for clean", "for clean", "for clean"]


STEP_ASIDE = move("a", 1000, "1G"), reverse("a", 1150, "G", 110), move("a", 1260, "G3")


def test_a_move_names_the_unit_that_it_frees():
    case = open_ended(initial("a", "1"), initial("b", "1"), departure("b", 5000))
    leaves = move("b", 4850, "1G"), depart("b", 5000)
    assert purposes(case, *STEP_ASIDE, *leaves) == ["to free b; to stable"] * 2 + ["for out-b"]


def test_a_unit_that_never_leaves_or_leaves_by_the_other_end_is_not_freed():
    case = open_ended(initial("a", "1"), initial("b", "1"))
    assert purposes(case, *STEP_ASIDE) == ["to stable"] * 2
    case = open_ended(initial("a", "2"), initial("b", "2"))
    assert purposes(case, move("a", 1000, "2G"), *STEP_ASIDE[1:], move("b", 3000, "24")) == ["to stable"] * 3


@pytest.mark.parametrize(("units", "purpose"), [("LM", "to clear 1 for L+M; to stable"), ("L", "to stable")])
def test_a_move_clears_a_track_only_for_a_train_that_would_not_fit(units, purpose):
    case = open_ended(initial("a", "1"), arrival(units, 3000))
    assert purposes(case, *STEP_ASIDE, *come(units, 3000, "1"))[0] == purpose


def test_a_move_clears_a_track_for_a_train_that_drives_through_and_for_a_closure():
    case = open_ended(initial("a", "2"), arrival("b", 3000))
    aside = move("a", 1000, "2G"), *STEP_ASIDE[1:]
    assert (
        purposes(case, *aside, arrive("b", 3000), move("b", 3000, "G24"))[0] == "to clear 2 for b; to stable"
    )
    case = open_ended(initial("a", "2"), closures=(Occupation(parts=("2",), start=4000, end=5000),))
    assert purposes(case, *aside)[0] == "to clear 2 before it closes; to stable"


def test_a_wait_is_the_end_of_its_action_and_has_a_cause_only_if_it_is_long():
    case = open_ended(arrival("a", 0))
    for seconds, cause in ((150 + 900, ""), (150 + 901, NO_CAUSE)):
        slow = move("a", 0, "G1", seconds)
        wait = notes_on(case, arrive("a", 0), slow).wait(slow)
        assert (wait.start, wait.end, wait.track, wait.cause) == (150, seconds, "1", cause)
    assert notes_on(case, *come("a", 0, "1")).wait(move("a", 0, "G1")) is None


TURN_ON_THE_GATEWAY = arrive("a", 0), reverse("a", 0, "G", 3600), depart("a", 3600)


def test_a_wait_for_a_departure_says_why_the_train_is_not_parked():
    trains, due = (arrival("a", 0), departure("a", 3600)), "out-a is not due until 01:00; "
    assert causes(open_ended(*trains), *TURN_ON_THE_GATEWAY) == [due + "parking track 1 has room"]
    unwired = open_ended(*trains, yard=yard_with("W", electrified=False))
    assert causes(unwired, *TURN_ON_THE_GATEWAY) == [due + "it can reach no parking track"]
    closed = open_ended(*trains, closures=(Occupation(parts=tuple("1234"), start=1000, end=1100),))
    assert causes(closed, *TURN_ON_THE_GATEWAY) == [
        due + "no parking track that it can reach is free for that time"
    ]
    short = evolve(YARD, tracks=tuple(evolve(t, length=60) if t.name in "123" else t for t in YARD.tracks))
    blocked = open_ended(*trains, *map(initial, "bcd", "123"), yard=short)
    assert causes(blocked, *TURN_ON_THE_GATEWAY) == [due + "trains block the way to each free parking track"]


# Train a is driven to track 2, where it may not park, and waits there from 150 until it goes on at 3000.
NO_PARKING = yard_with("2", parking=False)
HELD = arrive("a", 0), move("a", 0, "G2", 3000), move("a", 3000, "24")


def test_a_wait_names_the_closure_or_the_train_that_holds_it_up():
    case = open_ended(
        arrival("a", 0), yard=NO_PARKING, closures=(Occupation(parts=("V",), start=0, end=3000),)
    )
    assert causes(case, *HELD)[0].startswith("V is closed until 00:50; ")
    case = open_ended(arrival("a", 0), initial("LM", "4"), yard=NO_PARKING)
    assert causes(case, *HELD, move("LM", 2850, "43"))[0].startswith("L+M takes up 4 until 00:50; ")


def test_a_cause_that_covers_only_part_of_a_wait_says_so():
    closure = Occupation(parts=("V",), start=2150, end=3000)
    [cause] = causes(open_ended(arrival("a", 0), yard=NO_PARKING, closures=(closure,)), *HELD)
    assert cause.startswith("V is closed until 00:50; nothing is seen to hold it from 00:02:30 to 00:33:20; ")
    assert causes(open_ended(arrival("a", 0), yard=NO_PARKING), *HELD) == [NO_CAUSE]


def test_a_wait_in_a_service_names_the_driver_who_is_not_there():
    trains = arrival("a", 0, (CLEAN,)), initial("b", "1"), departure("b", 3000)
    washed = *come("a", 0, "2"), clean("a", 150, "2", 2850), move("a", 3000, "24")
    other = move("b", 700, "1G", 2300), depart("b", 3000)
    case = scenario(*trains, yard=NO_PARKING, rules=Rules(units_may_remain=True))
    assert causes(case, *washed, *other)[0].startswith("the driver is busy until 00:50; ")
    ann, bob = Crew(name="Ann", drives=True), Crew(name="Bob", drives=True, hours=((3000, 9000),))
    case = open_ended(trains[0], yard=NO_PARKING, crews=(ann, bob))
    crewed = washed[0], evolve(washed[1], crew="Ann"), washed[2], evolve(washed[3], crew="Bob")
    assert causes(case, *crewed)[0].startswith("Bob is off duty until 00:50; ")


def test_a_wait_for_a_service_names_the_facility():
    platform = Facility(name="platform", tasks=("clean",), tracks=("2",), hours=((3000, 9000),))
    case = open_ended(arrival("a", 0, (CLEAN,)), yard=evolve(NO_PARKING, facilities=(platform,)))
    [cause] = causes(case, *HELD[:2], clean("a", 3000, "2"), move("a", 3600, "24"))
    assert cause.startswith("platform is closed until 00:50; ")


def test_a_train_that_leaves_its_track_early_says_for_whom():
    case = open_ended(initial("a", "2"), initial("b", "4"), departure("a", 5000))
    early = move("a", 1000, "2G", 4000), depart("a", 5000)
    case = evolve(case, closures=(Occupation(parts=("2",), start=5000, end=6000),))
    assert causes(case, *early) == ["out-a is not due until 01:23:20; parking track 1 has room"]
    case = open_ended(initial("a", "2"), initial("LM", "4"), departure("a", 5000))
    assert causes(case, *early, move("LM", 2000, "42")) == [
        "out-a is not due until 01:23:20; it left 2 early to clear 2 for L+M; parking track 1 has room"
    ]


def test_a_unit_is_named_by_its_trains():
    case = open_ended(arrival("a", 0), departure("a", 5000), initial("b", "4"))
    notes = notes_on(case, *come("a", 0, "1"), *go("a", 5000, "1"))
    numbered = evolve(case, departures=(evolve(case.departures[0], name="4"),))
    assert purposes(numbered, *come("a", 0, "1"), *go("a", 5000, "1"))[1] == "for train 4"
    assert (notes.arrivals("ab"), notes.departures("ab"), notes.departures("b")) == ("in-a", "out-a", "")


def test_a_wait_for_a_task_that_may_not_start_yet_says_so():
    case = open_ended(arrival("a", 0, (evolve(CLEAN, earliest=3000),)), yard=NO_PARKING)
    [cause] = causes(case, *HELD[:2], clean("a", 3000, "2"), move("a", 3600, "24"))
    assert cause.startswith("clean of a may not start until 00:50; ")


@pytest.mark.parametrize(("comes", "purpose"), [(1500, "to clear 4 for L+M; for clean"), (5000, "for clean")])
def test_a_train_that_must_go_for_its_task_makes_way_only_for_one_that_comes_soon(comes, purpose):
    case = open_ended(initial("a", "4", (CLEAN,)), arrival("LM", comes))
    actions = move("a", 1000, "42"), clean("a", 1150, "2"), arrive("LM", comes), move("LM", comes, "G34")
    assert purposes(case, *actions)[0] == purpose
