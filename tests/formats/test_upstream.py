"""The files that Robust Rail NL publishes. Each reason for a rejection is confirmed in the raw JSON."""

import json

import pytest

import cpshunt

GATEWAY = 15


@pytest.fixture
def data(shared):
    return shared / "data" / "robust-rail"


def raw(path):
    return json.loads(path.read_text(encoding="utf-8"))


def violations(folder, name):
    scenario = cpshunt.read(folder / f"scenario-{name}.json", yard=folder / "location.json")
    return cpshunt.check(scenario, cpshunt.read(folder / f"plan-{name}.json", scenario=scenario)).violations


def times(found, rule, track):
    return {violation.time for violation in found if (violation.rule, violation.track) == (rule, track)}


def starts(plan, kind, location):
    return {
        int(action["startTime"])
        for action in raw(plan)["actions"]
        if action["taskType"].get("predefined") == kind and int(action["location"]) == location
    }


def test_every_scenario_opens(shared, data):
    ladder = sorted((shared / "data" / "ladder").glob("*.json"))
    assert ladder
    for path in (*ladder, *data.glob("v3/congestion/*.json")):
        assert cpshunt.read(path, yard=data / "v3" / "location.json").arrivals
    for path in data.glob("*/*scenario*.json"):
        yard = path.with_name("simple-location.json" if "simple" in path.name else "location.json")
        assert cpshunt.read(path, yard=yard).arrivals


def test_8t_is_the_same_in_its_three_dialects(data):
    def gist(dialect):
        night = cpshunt.read(data / dialect / "scenario-8t.json", yard=data / dialect / "location.json")
        return (
            [(track.name, track.length, track.a, track.b, track.parking) for track in night.yard.tracks],
            (night.yard.track_seconds, night.yard.switch_seconds, night.start, night.end),
            [(unit.name, unit.type.name, unit.type.length, unit.tasks) for unit in night.units],
            [
                (train.name, train.time, train.track, train.side)
                for train in (*night.arrivals, *night.departures)
            ],
            [[slot.type.name for slot in train.slots] for train in (*night.departures, *night.final)],
        )

    assert gist("v1") == gist("evaluator-1x") == gist("solver-1x")


@pytest.mark.parametrize(
    ("folder", "scenario", "plan"),
    [
        ("robust-rail/accepted-example", "scenario.json", "plan.json"),
        ("robust-rail/accepted-example", "evaluator-1x/scenario.json", "evaluator-1x/plan.json"),
        ("data/robust-rail/v3", "scenario_marginal_length_s05.json", "plan_marginal_length_s05.json"),
    ],
)
def test_an_accepted_plan_is_valid_and_stays_so_when_rewritten(shared, tmp_path, folder, scenario, plan):
    night = cpshunt.read(shared / folder / scenario, yard=shared / folder / "location.json")
    theirs = cpshunt.read(shared / folder / plan, scenario=night)
    assert cpshunt.check(night, theirs).violations == ()
    cpshunt.write(theirs, tmp_path / "plan.json", scenario=night)
    assert cpshunt.check(night, cpshunt.read(tmp_path / "plan.json", scenario=night)).violations == ()


@pytest.mark.parametrize("dialect", ["v1", "solver-1x"])
def test_6t_waits_on_the_gateway(data, dialect):
    (found,) = violations(data / dialect, "6t")
    assert (found.rule, found.units, found.track) == ("parking", ("2404",), "906a")
    assert {found.time} == starts(data / dialect / "plan-6t.json", "Wait", GATEWAY)


@pytest.mark.parametrize("dialect", ["v1", "solver-1x"])
def test_8t_leaves_no_time_to_reverse_after_a_cleaning(data, dialect):
    (found,) = violations(data / dialect, "8t")
    assert (found.rule, found.units, found.track, found.time) == ("duration", ("2601",), "62", 1980)


@pytest.mark.parametrize("name", ["10t", "48t"])
def test_a_train_is_longer_than_the_gateway(data, name):
    scenario = raw(data / "v1" / f"scenario-{name}.json")
    room = next(p["length"] for p in raw(data / "v1" / "location.json")["trackParts"] if p["id"] == GATEWAY)
    metres = {(kind["typePrefix"], kind["carriages"]): kind["length"] for kind in scenario["trainUnitTypes"]}
    too_long = {
        train["arrival"]
        for train in scenario["in"]
        if sum(metres[unit["typePrefix"], unit["carriages"]] for unit in train["members"]) > room
    }
    assert too_long
    assert too_long <= times(violations(data / "v1", name), "length", "906a")


def test_30t_queues_on_the_gateway_and_leaves_late(data):
    found, plan = violations(data / "v1", "30t"), data / "v1" / "plan-30t.json"
    waits, exits = starts(plan, "Wait", GATEWAY), starts(plan, "Exit", GATEWAY)
    assert waits
    assert times(found, "parking", "906a") == waits
    assert min(exits) > max(train["departure"] for train in raw(data / "v1" / "scenario-30t.json")["out"])
    assert times(found, "departure", "906a") == exits
