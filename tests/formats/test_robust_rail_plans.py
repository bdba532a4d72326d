"""Robust Rail plans, written and read."""

import json
import subprocess
import sys

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Arrive, Couple, InputError, Move, Plan, Reverse, Service
from cpshunt.passenger import formats
from tests.formats import robust_rail as rr
from tests.formats.support import NIGHT, faults_of


def kind(action):
    return next(iter(action["taskType"].values()))


def reread(folder, night, plan):
    return cpshunt.read(rr.save(plan, folder / "other.json"), scenario=night)


def rules_broken(night, plan):
    return [violation.rule for violation in cpshunt.check(night, plan).violations]


@pytest.mark.parametrize("dialect", rr.DIALECTS)
def test_a_plan_survives_a_round_trip(tmp_path, dialect):
    night = rr.read(tmp_path, dialect)
    assert rules_broken(night, rr.PLAN) == []
    assert rr.written(tmp_path, night)["schemaVersion"] == 3
    assert cpshunt.read(tmp_path / "plan.json", scenario=night) == rr.PLAN


def test_ids_may_be_written_as_floats(tmp_path):
    night = rr.read(tmp_path)
    floats = json.loads(json.dumps(rr.written(tmp_path, night)), parse_int=float)
    assert reread(tmp_path, night, floats) == rr.PLAN


def test_what_is_written(tmp_path):
    actions = rr.written(tmp_path, rr.read(tmp_path))["actions"]
    rows = [
        (kind(a), a["shuntingUnit"]["memberIDs"], a["location"], [each["id"] for each in a["resources"]])
        for a in actions
    ]
    assert rows == [
        ("StandIn", [3], 4, []),
        ("Arrive", [1, 2], 10, [0]),
        ("Move", [1, 2], 0, [1, 2, 3]),
        ("Split", [1, 2], 3, []),
        ("Reverse", [2], 3, []),
        ("Clean", [1], 3, [20]),
        ("Reverse", [1], 3, []),
        ("Move", [2], 3, [2, 1, 0]),
        ("Exit", [2], 0, [10]),
        ("Move", [1], 3, [2, 1, 0]),
        ("Reverse", [1], 0, []),
        ("Move", [1], 0, [1, 4]),
        ("Combine", [1], 4, []),
        ("Combine", [3], 4, []),
        ("StandOut", [3, 1], 4, []),
    ]
    trains = {action["shuntingUnit"]["id"]: action["shuntingUnit"] for action in actions}
    assert len(trains) == 5
    for number, train in trains.items():
        assert all(number in trains[child]["parentIDs"] for child in train["childIDs"])


def test_the_referee_accepts_what_is_written(tmp_path, shared):
    rr.written(tmp_path, rr.read(tmp_path))
    files = [tmp_path / f"{name}.json" for name in ("location", "scenario", "plan")]
    command = [sys.executable, shared / "referee" / "site_referee.py", *files, "--one-driver"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "valid: 4 moves\n"


def hidden(plan):
    """The plan as version 1 has it: no Reverse, and the saw movement of unit 1 as one Move."""
    actions = [action for action in plan["actions"] if kind(action) != "Reverse"]
    there, back = [action for action in actions if kind(action) == "Move"][-2:]
    there.update(endTime=back["endTime"], resources=there["resources"] + back["resources"])
    actions.remove(back)
    return {"schemaVersion": 1, "actions": actions}


def test_hidden_reversals_are_spelled_out(tmp_path):
    night = rr.read(tmp_path)
    assert reread(tmp_path, night, hidden(rr.written(tmp_path, night))) == rr.PLAN


def test_from_version_2_a_reversal_must_be_written(tmp_path):
    night = rr.read(tmp_path)
    plan = reread(tmp_path, night, hidden(rr.written(tmp_path, night)) | {"schemaVersion": 2})
    assert set(rules_broken(night, plan)) == {"direction", "path"}


def test_a_hidden_reversal_needs_its_time(tmp_path):
    night = rr.read(tmp_path)
    plan = hidden(rr.written(tmp_path, night))
    next(action for action in plan["actions"] if action["startTime"] == 1900)["startTime"] += 1
    assert rules_broken(night, reread(tmp_path, night, plan)) == ["duration"]


def faults(folder, night, plan):
    found = cpshunt.check(night, reread(folder, night, plan)).violations
    return [(violation.rule, violation.track, violation.time) for violation in found]


def starting(plan, time, name):
    return next(action for action in plan["actions"] if (action["startTime"], kind(action)) == (time, name))


def test_a_service_may_leave_no_time_for_a_hidden_reversal(tmp_path):
    night = rr.read(tmp_path)
    plan = hidden(rr.written(tmp_path, night))
    starting(plan, 570, "Clean")["endTime"] = 1900
    assert faults(tmp_path, night, plan) == [("duration", "east", 1900)]


def test_a_wait_on_the_gateway_is_parking_there(tmp_path):
    night = rr.read(tmp_path)
    plan = hidden(rr.written(tmp_path, night))
    move = starting(plan, 1650, "Move")
    move.update(startTime=1600, endTime=1750)
    wait = {"startTime": 1750, "endTime": 1800, "taskType": {"predefined": "Wait"}, "resources": []}
    plan["actions"].append(move | wait | {"location": 0})
    assert faults(tmp_path, night, plan) == [("parking", "gate", 1750)]


def test_a_late_exit_is_a_violation(tmp_path):
    night = rr.read(tmp_path)
    plan = hidden(rr.written(tmp_path, night))
    starting(plan, 1650, "Move").update(startTime=1700, endTime=1850)
    starting(plan, 1800, "Exit").update(startTime=1850, endTime=1850)
    assert faults(tmp_path, night, plan) == [("departure", "gate", 1850)]


def test_a_train_that_is_longer_than_the_gateway_is_read_and_refused(tmp_path):
    site = rr.location()
    site["trackParts"][1]["length"] = 174
    night = rr.read(tmp_path, site=site)
    assert faults(tmp_path, night, hidden(rr.written(tmp_path, night))) == [("length", "gate", 300)]


def test_only_the_location_of_a_move_has_a_meaning(tmp_path):
    night = rr.read(tmp_path)
    plan = rr.written(tmp_path, night)
    for action in plan["actions"]:
        action["location"] = action["location"] if kind(action) == "Move" else 1
    assert reread(tmp_path, night, plan) == rr.PLAN
    starting(plan, 300, "Move")["location"] = 4
    assert {time for _, _, time in faults(tmp_path, night, plan)} == {300}


def test_of_two_trains_that_face_each_other_one_is_turned_for_their_coupling(tmp_path):
    trains = rr.scenario()
    (first,) = trains["in"]
    from_b = {"id": 70, "arrival": 1200, "firstParkingTrackPart": 3, "entryTrackPart": 11}
    trains["in"].append(first | from_b | {"members": [first["members"][1] | {"id": 4}]})
    night = rr.read(tmp_path, trains=trains)
    arrive = Arrive(start=1200, end=1200, units=("4",), track="east")
    couple = Couple(start=1400, end=1580, units=("2", "1", "4"), track="east", parts=(rr.BOTH, ("4",)))
    plan = rr.written(tmp_path, night, Plan(actions=(*rr.PLAN.actions[:2], arrive, couple)))
    found = reread(tmp_path, night, plan | {"schemaVersion": 1}).actions
    assert [(a.units, a.start) for a in found if isinstance(a, Reverse)] == [(rr.BOTH, 450)]


@pytest.mark.parametrize(("parking", "driven"), [(True, [1, 2]), (False, [2, 1])])
def test_a_service_lists_first_a_unit_that_needs_it(tmp_path, parking, driven):
    """Where parking is forbidden, the evaluator wants the move before it to list the same order."""
    site, trains = rr.location(), rr.scenario()
    site["trackParts"][4]["parkingAllowed"] = parking
    first, second = trains["in"][0]["members"]
    first["tasks"], second["tasks"] = [], first["tasks"]
    service = evolve(rr.PLAN.actions[4], start=450, units=rr.BOTH)
    night = rr.read(tmp_path, site=site, trains=trains)
    plan = rr.written(tmp_path, night, Plan(actions=(*rr.PLAN.actions[:2], service)))
    assert starting(plan, 450, "Clean")["shuntingUnit"]["memberIDs"] == [2, 1]
    assert starting(plan, 300, "Move")["shuntingUnit"]["memberIDs"] == driven


def test_parts_are_turned_before_their_coupling_if_there_is_no_time_after_it(tmp_path):
    two, both = {"units": rr.TWO}, {"units": rr.BOTH}
    actions = (
        *rr.PLAN.actions[:4],
        Move(start=730, end=880, track="east", path=("link", "W", "gate"), **two),
        Reverse(start=880, end=1040, track="gate", **two),
        Move(start=1040, end=1190, track="gate", path=("W", "link", "east"), **two),
        Couple(start=1400, end=1580, track="east", parts=(rr.TWO, rr.ONE), **both),
        Move(start=1580, end=1730, track="east", path=("link", "W", "gate"), **both),
    )
    night = rr.read(tmp_path)
    plan = rr.written(tmp_path, night, Plan(actions=actions))
    old = {"schemaVersion": 1, "actions": [a for a in plan["actions"] if kind(a) != "Reverse"]}
    added = [
        (a.units, a.track, a.start) for a in reread(tmp_path, night, old).actions if isinstance(a, Reverse)
    ]
    assert added == [
        (rr.ONE, "east", 570),
        (rr.TWO, "east", 570),
        (rr.TWO, "gate", 880),
        (rr.TWO, "east", 1190),
    ]


@pytest.mark.parametrize("dialect", ["evaluator-1x", "solver-1x"])
def test_a_plan_in_the_oldest_dialect(tmp_path, dialect):
    night = rr.read(tmp_path, dialect)
    actions = hidden(rr.written(tmp_path, night))["actions"]
    standing = {"StandIn": ("Arrive", "InStanding"), "StandOut": ("Exit", "OutStanding")}
    for action in actions:
        train = action["shuntingUnit"]
        train["members"] = [{"id": unit} for unit in train.pop("memberIDs")]
        action["resources"] = [{f"{each['kind']}Id": str(each["id"])} for each in action["resources"]]
        if kind(action) in standing:
            action["taskType"]["predefined"], train["standingType"] = standing[kind(action)]
    assert reread(tmp_path, night, rr.legacy({"actions": actions})) == rr.PLAN


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"location": 99}, "actions[2].location: unknown track part 99"),
        ({"taskType": {"predefined": "Break"}}, "actions[2].taskType.predefined: unknown action 'Break'"),
        ({"endTime": "soon"}, "actions[2].endTime: expected a whole number"),
    ],
)
def test_faults_of_a_plan(tmp_path, change, cause):
    night = rr.read(tmp_path)
    plan = rr.written(tmp_path, night)
    plan["actions"][2] |= change
    (fault,) = faults_of(rr.save(plan, tmp_path / "plan.json"), scenario=night)
    assert cause in fault


def test_a_plan_needs_a_scenario_with_ids(tmp_path):
    rr.written(tmp_path, rr.read(tmp_path))
    assert "not from Robust Rail" in faults_of(tmp_path / "plan.json", scenario=cpshunt.read(NIGHT))[0]


def test_a_plan_for_another_yard_is_not_written(tmp_path):
    plan = Plan(actions=(Move(start=0, end=1, units=("3",), track="west", path=("moon",)),))
    with pytest.raises(InputError, match="'moon'"):
        rr.written(tmp_path, rr.read(tmp_path), plan)
    assert not (tmp_path / "plan.json").exists()


def test_the_location_is_never_overwritten(tmp_path):
    with pytest.raises(InputError, match="input file"):
        cpshunt.write(rr.PLAN, tmp_path / "location.json", scenario=rr.read(tmp_path))


def test_a_plain_plan_has_no_caveats(tmp_path):
    assert formats.caveats(rr.PLAN, rr.read(tmp_path)) == []
    assert formats.caveats(Plan(actions=()), cpshunt.read(NIGHT)) == []


def test_a_second_facility_a_skipped_task_and_a_stop_without_reversal_are_caveats(tmp_path):
    site, trains = rr.location(), rr.scenario()
    site["facilities"].insert(0, site["facilities"][0] | {"id": 21, "type": "Wash"})
    site["trackParts"][5]["sawMovementAllowed"] = False
    trains["in"][0]["members"][1]["tasks"] = [{"type": {"other": "Clean"}, "duration": 60, "optional": True}]
    facility, task, stop = formats.caveats(rr.PLAN, rr.read(tmp_path, site=site, trains=trains))
    assert "uses only the first facility" in facility
    assert task.endswith("demands optional tasks too: Clean of unit 2.")
    assert stop.endswith("sawMovementAllowed is set as well: 1 on track west at 00:39, and 1 more.")


def test_an_old_evaluator_is_a_caveat(tmp_path):
    (caveat,) = formats.caveats(rr.PLAN, rr.read(tmp_path, "evaluator-1x"))
    assert "takes a schemaVersion 3 plan for an empty one" in caveat


@pytest.mark.parametrize(
    ("action", "defect"),
    [
        (
            Service(start=2520, end=2600, units=("1", "3"), track="east", task="Clean", resource="Platform"),
            "forgets open tasks",
        ),
        (Couple(start=2340, end=2520, units=("4", "5"), track="east", parts=(("4",), ("5",))), "same second"),
        (Move(start=300, end=450, units=("3",), track="gate", path=("W", "west")), "refuses an arrival"),
    ],
)
def test_a_defect_of_the_evaluator_is_a_caveat(tmp_path, action, defect):
    (caveat,) = formats.caveats(evolve(rr.PLAN, actions=(*rr.PLAN.actions, action)), rr.read(tmp_path))
    assert defect in caveat
