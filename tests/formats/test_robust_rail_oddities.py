"""What Robust Rail's own tools load is read with a warning, and what is written suits its evaluator."""

import json

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Arrive, Plan
from cpshunt.cli import main
from cpshunt.passenger import formats
from cpshunt.passenger.data.cost import tally
from tests.formats import robust_rail as rr
from tests.formats.tabled import warnings


def said(caplog):
    """The warnings without their file and line."""
    return [text.split(", ", 2)[2] for text in warnings(caplog)]


def test_a_walk_to_a_missing_part_is_left_out(tmp_path, caplog):
    walks = [{"fromTrackPartId": 0, "toTrackPartId": to, "distanceInSeconds": 40} for to in (77, 3, 78)]
    (walk,) = rr.read(tmp_path, site=rr.location() | {"distanceEntries": walks}).yard.walks
    assert (walk.origin, walk.destination) == ("gate", "east")
    assert said(caplog) == ["distanceEntries[0]: is left out, as there is no track part 77 (likewise 1 more)"]


@pytest.mark.parametrize(("index", "kind"), [(2, "Switch"), (4, "RailRoad"), (6, "RailRoad")])
def test_a_part_without_a_type_gets_one_by_its_neighbours(tmp_path, caplog, index, kind):
    site = rr.location()
    site["trackParts"][index]["type"] = None
    assert rr.read(tmp_path, site=site) == rr.read(tmp_path)
    assert said(caplog) == [f"trackParts[{index}].type: is missing, and is taken to be {kind}"]


def test_a_facility_may_lack_its_id_and_count_and_open_within_a_second(tmp_path, caplog):
    site = rr.location()
    (first,) = site["facilities"]
    odd = first | {"id": None, "simultaneousUsageCount": None, "timeWindow": {"start": 9.25, "end": 3000.75}}
    site["facilities"] = [odd, first | {"id": 0, "type": "Wash"}]
    night = rr.read(tmp_path, site=site)
    assert (night.yard.facilities[0].capacity, night.yard.facilities[0].hours) == (1, ((10, 3000),))
    assert [text.partition(":")[0] for text in said(caplog)] == [
        f"facilities[0].{key}" for key in ("id", "simultaneousUsageCount", "timeWindow")
    ]
    assert '"kind": "facility", "id": 1' in json.dumps(rr.written(tmp_path, night))
    assert cpshunt.read(tmp_path / "plan.json", scenario=night) == rr.PLAN


@pytest.mark.parametrize(("version", "warning"), [(None, "is taken as 3"), (4, "is read as 3")])
def test_a_unified_scenario_of_no_known_version_is_read_as_the_latest(tmp_path, caplog, version, warning):
    assert rr.read(tmp_path, trains=rr.scenario() | {"schemaVersion": version}) == rr.read(tmp_path)
    assert [warning in text for text in warnings(caplog)] == [True]


@pytest.mark.parametrize("seconds", [None, 0])
def test_a_location_without_wires_or_times_is_read_as_the_solver_does(tmp_path, caplog, seconds):
    site = rr.location() | {"movementTrackCoefficient": seconds, "movementSwitchCoefficient": seconds}
    for part in site["trackParts"]:
        del part["isElectrified"]
    assert rr.read(tmp_path, site=site) == rr.read(tmp_path)
    assert "all is taken as wired, with 60 s a track and 30 s a switch" in caplog.text


def test_standing_trains_in_no_stated_order_are_named(tmp_path, caplog):
    trains = rr.scenario()
    (standing,) = trains["inStanding"]
    trains["inStanding"].append(standing | {"id": 5, "members": [standing["members"][0] | {"id": 4}]})
    assert [train.name for train in rr.read(tmp_path, trains=trains).initial] == ["8", "5"]
    assert "is not distinct for each train on track west" in caplog.text


def test_an_empty_move_is_passed_over(tmp_path, caplog):
    night = rr.read(tmp_path)
    plan = rr.written(tmp_path, night)
    plan["actions"].insert(3, plan["actions"][2] | {"startTime": 450, "location": 3, "resources": []})
    assert cpshunt.read(rr.save(plan, tmp_path / "other.json"), scenario=night) == rr.PLAN
    assert said(caplog) == ["actions[3]: is passed over, as a Move with no path and no time"]


def test_a_plan_says_whether_it_is_feasible_and_what_it_costs(tmp_path):
    night = rr.read(tmp_path)
    plan = rr.written(tmp_path, night)
    assert (plan["feasibility"], plan["cost"]) == ("Feasible", tally(night, rr.PLAN).cost(night.weights))
    unfinished = rr.written(tmp_path, night, Plan(actions=rr.PLAN.actions[:2]))
    assert (unfinished["feasibility"], "cost" in unfinished) == ("Infeasible", False)


def test_a_converted_plan_claims_no_verdict(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rr.written(tmp_path, rr.read(tmp_path))
    words = (
        "scenario.json --yard location.json --to robust-rail -o s.json --plan plan.json --plan-output p.json"
    )
    assert main(["convert", *words.split()]) == 0
    assert json.loads((tmp_path / "p.json").read_text())["feasibility"] == "Unknown"


def converted(folder, night):
    """The Robust Rail scenario that `cpshunt convert` makes."""
    formats.write_scenario(night, folder / "ours.yaml")
    assert main(["convert", str(folder / "ours.yaml"), "-o", str(folder / "theirs.json")]) == 0
    return json.loads((folder / "theirs.json").read_bytes())


def test_train_ids_are_written_far_apart(tmp_path):
    night = rr.read(tmp_path)
    written = converted(tmp_path, evolve(night, arrivals=(evolve(night.arrivals[0], name="150"),)))
    # The trains are called 150, 8, 9 and 6.
    assert [written[key][0]["id"] for key in ("in", "inStanding", "out", "outStanding")] == [150, 300, 400, 6]


def test_standing_indices_count_from_0_on_each_track(tmp_path):
    night = rr.read(tmp_path)
    (standing,), (wanted,) = night.initial, night.final
    places = [("a", "west", 7), ("b", "east", 5), ("c", "west", 2)]
    initial = tuple(
        evolve(standing, name=name, track=track, units=(evolve(standing.units[0], name=name),))
        for name, track, _ in places
    )
    final = tuple(
        evolve(wanted, name=name.upper(), track=track, position=at, slots=wanted.slots[:1])
        for name, track, at in places
    )
    rules = cpshunt.Rules(units_may_remain=True)
    written = converted(tmp_path, evolve(night, initial=initial, final=final, rules=rules))
    assert [train["standingIndex"] for train in written["inStanding"]] == [0, 0, 1]
    assert [train["standingIndex"] for train in written["outStanding"]] == [1, 0, 0]


@pytest.mark.parametrize(("number", "time", "warned"), [(9, 2600, True), (10, 2600, False), (9, 100, False)])
def test_an_id_that_a_split_takes_is_a_caveat(tmp_path, number, time, warned):
    """Train 7 is split at second 450, while train 8 stands in the yard."""
    trains = rr.scenario()
    (first,) = trains["in"]
    unit = first["members"][1] | {"id": 4}
    trains["in"].append(first | {"id": number, "arrival": time, "members": [unit]})
    trains["out"][0]["id"] = 500
    plan = Plan(actions=(*rr.PLAN.actions, Arrive(start=time, end=time, units=("4",), track="gate")))
    trains["outStanding"].append(trains["outStanding"][0] | {"id": 600, "trainUnits": [unit]})
    found = formats.caveats(plan, rr.read(tmp_path, trains=trains))
    assert [text.endswith("keep train ids 100 apart: train 9.") for text in found] == [True] * warned


def test_a_location_that_lacks_only_its_wires_or_only_its_times_says_how_to_set_them(tmp_path, caplog):
    site = rr.location() | {"movementTrackCoefficient": 0, "movementSwitchCoefficient": 0}
    assert rr.read(tmp_path, site=site).yard.track_seconds == 0
    assert "every move takes one second. To change that, set movementTrackCoefficient" in caplog.text
    site = rr.location()
    for part in site["trackParts"]:
        del part["isElectrified"]
    assert rr.read(tmp_path, site=site) == rr.read(tmp_path)
    assert "has no wires; all is taken as wired. To change that, set isElectrified" in caplog.text
