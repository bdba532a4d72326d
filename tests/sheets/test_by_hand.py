"""A plan written by hand may leave out what can be filled in. The yard is that of `tests.check.site`."""

import csv
import json
import logging
from pathlib import Path

import pytest
from attrs import evolve
from hypothesis import given, settings

import cpshunt
from cpshunt import Crew, InputError, Occupation, Plan, Rules, Side
from cpshunt.passenger.formats import read_earlier
from cpshunt.testing import planted_scenarios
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
    initial,
    move,
    open_ended,
    reverse,
    yard_with,
)
from tests.sheets.test_handouts import SEEDED


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(case, *entries):
    actions = "".join(f"  - {{{entry}}}\n" for entry in entries)
    Path("plan.yaml").write_text(f"cpshunt: plan\nversion: 1\nactions:\n{actions}")
    return cpshunt.read("plan.yaml", scenario=case)


def valid(case, *entries):
    plan = read(case, *entries)
    assert cpshunt.check(case, plan).violations == ()
    return plan.actions


def faults(case, *entries):
    with pytest.raises(InputError) as caught:
        read(case, *entries)
    return list(caught.value.faults)


ARRIVES = "start: 00:00, action: arrive, units: a"
NIGHT = open_ended(arrival("a", 0, (CLEAN,)), departure("a", 3600))
WHOLE = (
    *come("a", 0, "1"),
    clean("a", 600, "1"),
    reverse("a", 3340, "1", 110),
    move("a", 3450, "1G"),
    depart("a", 3600),
)


@pytest.mark.parametrize("key", ["to", "path"])
def test_a_start_and_a_destination_are_enough(key):
    assert (
        valid(
            NIGHT,
            ARRIVES,
            f"start: 00:00, action: move, units: a, {key}: 1",
            "start: 00:10, action: service, units: a, task: clean",
            f"start: 00:57:30, action: move, units: a, {key}: G",
            "start: 01:00, action: depart, units: a",
        )
        == WHOLE
    )


@pytest.mark.parametrize("heading", ["to", "path", "Destination"])
def test_a_table_needs_no_more_than_a_file(tmp_path, heading):
    rows = [
        "00:00,arrive,a,,",
        "00:00,move,a,1,",
        "00:10,service,a,,clean",
        "00:57:30,move,a,G,",
        "01:00,depart,a,,",
    ]
    (tmp_path / "plan.csv").write_text("\n".join([f"start,action,units,{heading},task", *rows]))
    assert cpshunt.read("plan.csv", scenario=NIGHT).actions == WHOLE


def test_a_written_table_can_be_edited_and_its_notes_are_not_read(tmp_path, caplog):
    case, path = open_ended(arrival("a", 0)), tmp_path / "plan.csv"
    cpshunt.write(Plan(actions=(arrive("a", 0), move("a", 0, "G1", 1200))), path, scenario=case)
    header, first, row = csv.reader(path.read_text().splitlines())
    assert header[-2:] == ["why", "waiting"]
    assert row[-2:] == ["to stable", "17 min 30 s: no cause can be seen in the plan"]
    row[header.index("path")], row[header.index("end")] = "4", ""
    path.write_text("\n".join(map(",".join, (header, first, [*[""] * 6, "a cleared row", ""], row))))
    assert cpshunt.read(path, scenario=case).actions == (arrive("a", 0), move("a", 0, "G24"))
    assert not [record for record in caplog.records if record.levelno > logging.INFO]


def test_a_route_goes_round_standing_trains_and_closures():
    entries = ARRIVES, "start: 00:00, action: move, units: a, to: 4"
    closed = {"closures": (Occupation(parts=("2",), start=0, end=900),)}
    for case in (open_ended(arrival("a", 0), initial("b", "2")), open_ended(arrival("a", 0), **closed)):
        assert valid(case, *entries)[1] == move("a", 0, "G34")


def test_an_earlier_plan_is_filled_in_though_its_route_is_closed_or_its_train_does_not_come(caplog):
    both = open_ended(arrival("a", 0), arrival("b", 600))
    actions = valid(
        both,
        ARRIVES,
        "start: 00:00, action: move, units: a, to: 1",
        "start: 00:10, action: arrive, units: b",
        "start: 00:10, action: move, units: b, to: 2",
    )
    changed = open_ended(arrival("a", 0), closures=(Occupation(parts=("1",), start=0, end=900),))
    with pytest.raises(InputError, match="unknown unit"):
        cpshunt.read("plan.yaml", scenario=changed)
    assert read_earlier("plan.yaml", changed).actions == actions[:2]
    assert sum("no arrival has b; it is left out" in message for message in caplog.messages) == 1


def test_a_route_that_needs_reversals_becomes_a_saw_movement_by_one_driver(caplog):
    caplog.set_level(logging.INFO, "cpshunt")
    case = open_ended(arrival("a", 0), crews=(Crew(name="Ann", drives=True),))
    moves = (
        f"start: {t}, action: move, units: a, to: {to}, crew: Ann" for t, to in (("00:00", 1), ("00:03", 3))
    )
    driven = move("a", 290, "1G"), reverse("a", 440, "G", 110), move("a", 550, "G3")
    # It has not stood for long enough to have reversed by 00:03, so it does that first.
    assert valid(case, ARRIVES, *moves)[2:] == (
        reverse("a", 180, "1", 110),
        *(evolve(a, crew="Ann") for a in driven),
    )
    assert (
        "line 6, actions[2]: a reverses at 00:03, drives to G, reverses at 00:07:20 and drives to 3"
        in caplog.text
    )


def test_splits_couplings_and_reversals_take_the_time_that_they_need():
    actions = valid(
        open_ended(initial("ab", "1")),
        "start: 00:10, action: split, units: [a, b], parts: [[a], [b]]",
        "start: 00:20, action: couple, units: [a, b], parts: [[a], [b]]",
        "start: 00:30, action: reverse, units: [a, b]",
    )
    assert [(action.track, action.end - action.start) for action in actions] == [
        ("1", 120),
        ("1", 180),
        ("1", 120),
    ]


@pytest.mark.parametrize(("stand", "end"), [(0, 3600), (600, 3000), (3000, 750)])
def test_a_train_that_may_not_park_waits_in_an_action_that_has_no_end(stand, end, caplog):
    case = open_ended(initial("a", "1"), departure("a", 3600, stand_seconds=stand))
    entries = "start: 00:10, action: move, units: a, to: G", "start: 01:00, action: depart, units: a"
    assert valid(case, *entries)[0].end == end
    assert ("a may not park on track G, so it waits" in caplog.text) == (end > 750)


NO_TURN = yard_with("G", reversal=False)
ONE_WAY = yard_with("3", one_way_from=Side.B)
APART = evolve(YARD, tracks=(*YARD.tracks, cpshunt.Track(name="5", length=100)))


@pytest.mark.parametrize(
    ("others", "more", "goal", "cause"),
    [
        ([], {"yard": APART}, "5", "from 1 to 5: no way leads there"),
        ([], {"yard": NO_TURN}, "3", "from 1 to 3: trains may not reverse on track G"),
        ([], {"yard": yard_with("G", length=40)}, "3", "from 1 to 3: track G holds only 40 m"),
        ([], {"yard": yard_with("3", electrified=False)}, "3", "from 1 to 3: 3 has no overhead wire"),
        ([initial("b", "2")], {"yard": ONE_WAY}, "4", "from 1 to 4: at 00:10, b stands on track 2"),
        ([initial("b", "1")], {}, "G", "from 1 to G: at 00:10, b stands in front of it on track 1"),
        (
            [],
            {"closures": (Occupation(parts=("W",), start=0, end=900),)},
            "G",
            "from 1 to G: at 00:10, W is closed",
        ),
        (
            [initial("b", "2")],
            {"yard": yard_with("3", through=False)},
            "4",
            "from 1 to 4: at 00:10, b stands on track 2",
        ),
        ([], {}, "1", "to 1: the train already stands there"),
        ([], {}, "3, track: 2", "to 3: at 00:10 the train stands on track 1, not on 2; leave out the track"),
        (
            [],
            {},
            "3, end: 00:13",
            "to 3 by 00:13: with its reversals it takes until 00:16:50; leave out the end",
        ),
    ],
)
def test_a_route_that_cannot_be_filled_in_is_a_fault_with_its_place_and_cause(others, more, goal, cause):
    case = open_ended(*others, initial("a", "1"), **more)
    found = faults(case, f"start: 00:10, action: move, units: a, to: {goal}")
    assert found == [f"plan.yaml, line 4, actions[0]: cannot fill in the route {cause}"]


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("action: reverse, units: a", "the track: there is no train a at 00:10; the yard has a+b"),
        ("action: reverse, units: c", "the track: there is no train c at 00:10; it is not in the yard"),
        ("action: arrive, units: a", "the track: no arrival has a"),
        (
            "action: service, units: [a, b], task: clean",
            "`by`: each of platform and Ann does 'clean' on track 1",
        ),
        (
            "action: service, units: [a, b], task: claen",
            "crew does 'claen' on track 1; did you mean 'clean'?",
        ),
        ("action: service, units: [a, b], task: wash, by: Ann", "the end: no unit of a+b needs 'wash'"),
        ("action: move, units: [a, b], path: [W, G], to: 2", "to: is 2, but the path ends on G"),
        ("action: move, units: [a, b], to: W", "to: unknown track 'W'"),
    ],
)
def test_whatever_else_cannot_be_filled_in_is_a_fault(entry, cause):
    case = open_ended(
        initial("ab", "1", (CLEAN,)), arrival("c", 900), crews=(Crew(name="Ann", tasks=("clean",)),)
    )
    [found] = faults(case, f"start: 00:10, {entry}")
    assert found.startswith("plan.yaml, line 4, actions[0]") and cause in found


def test_a_fault_is_not_repeated_for_the_later_actions_of_its_train():
    case = open_ended(initial("a", "1"), initial("b", "4"), yard=NO_TURN)
    entries = (
        f"start: 00:{m}, action: move, units: {u}, to: {t}"
        for m, u, t in ((10, "a", 3), (20, "a", 1), (30, "b", 4))
    )
    assert [fault.split(":")[0][-10:] for fault in faults(case, *entries)] == ["actions[0]", "actions[2]"]


def test_a_move_with_every_key_is_still_read_and_left_to_the_checker(caplog):
    case = open_ended(initial("a", "1"), yard=NO_TURN)
    plan = read(case, "start: 00:10, end: 00:20, action: move, units: a, track: 1, path: 3")
    assert [violation.rule for violation in cpshunt.check(case, plan).violations] == ["path"]
    assert "trains may not reverse on track G" in caplog.text


def test_offsets_are_not_made_up():
    case = evolve(open_ended(initial("a", "1")), rules=Rules(positions=True))
    assert (
        "needs an offset there" in faults(case, "start: 00:10, action: move, units: a, to: 3, offset: 0")[0]
    )


def stripped(case, plan, path, *keys):
    """The plan as it is read back once these keys are left out."""
    cpshunt.write(plan, path, scenario=case)
    content = json.loads(path.read_text())
    content["actions"] = [{k: v for k, v in action.items() if k not in keys} for action in content["actions"]]
    path.write_text(json.dumps(content))
    return cpshunt.read(path, scenario=case)


def test_a_night_without_its_ends_and_tracks_is_still_valid(tmp_path):
    case, actions = busy_night()
    plan = stripped(case, Plan(actions=actions), tmp_path / "plan.json", "end", "track", "by")
    assert cpshunt.check(case, plan).violations == ()
    assert [evolve(a, end=0) for a in plan.actions] == [evolve(a, end=0) for a in actions]


@settings(SEEDED, max_examples=30)
@given(planted_scenarios())
def test_the_tracks_of_any_valid_plan_are_filled_in_as_they_were(tmp_path, case):
    scenario, plan = case
    assert stripped(scenario, plan, tmp_path / "plan.json", "track") == plan


def test_a_unit_that_comes_twice_is_completed_and_explained_visit_by_visit(tmp_path):
    again = evolve(arrival("a", 7200, (CLEAN,)), name="back"), evolve(departure("a", 10_800), name="later")
    case = open_ended(*NIGHT.arrivals, *NIGHT.departures, *again)
    plan = Plan(actions=(*WHOLE, *(evolve(a, start=a.start + 7200, end=a.end + 7200) for a in WHOLE)))
    assert stripped(case, plan, tmp_path / "plan.json", "end", "track", "by") == plan
    cpshunt.write(plan, tmp_path / "plan.csv", scenario=case)
    rows = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert [row["why"] for row in rows if row["why"]] == [
        "for clean, then out-a",
        "for out-a",
        "for clean, then later",
        "for later",
    ]
