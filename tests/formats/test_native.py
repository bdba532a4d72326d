"""What our own format means, and what it says of a mistake."""

import json
import shutil

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Arrive, Move, Plan, Side, Track, Yard
from tests.formats.support import NIGHT, SAMPLES, at, edited, faults_of


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("22:00", at(22)),
        ("23:59:59", at(23, 59, 59)),
        ("0:15", at(24, 15)),
        ("24:15", at(24, 15)),
        ("00:15+1", at(24, 15)),
        ("'00:15 +1'", at(24, 15)),
    ],
)
def test_a_time_is_the_first_such_from_the_start(tmp_path, text, seconds):
    assert cpshunt.read(edited(NIGHT, tmp_path, ('"00:15"', text))).arrivals[1].time == seconds


def test_an_end_equal_to_the_start_is_a_day_later(tmp_path):
    assert cpshunt.read(edited(NIGHT, tmp_path, ('"07:00"', "22:00"))).end == at(46)


@pytest.mark.parametrize(
    ("text", "seconds"), [("0", 0), ("45s", 45), ("1.5 h", 5400), ("1 h 2 min 3 s", 3723), ("2\xa0MIN", 120)]
)
def test_durations(tmp_path, text, seconds):
    assert cpshunt.read(edited(NIGHT, tmp_path, ("30 min", text))).units[0].tasks[0].seconds == seconds


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("23:00-01:00", ((at(23), at(25)), (at(47), at(49)))),
        ("20:00-23:00", ((at(22), at(23)), (at(44), at(47)))),
        ("[08:00-12:00, 12:00-16:00]", ((at(32), at(40)),)),
        ("00:00-24:00", ((at(22), at(55)),)),
        ("[]", ()),
    ],
)
def test_hours_repeat_daily_within_the_scenario(tmp_path, text, hours):
    path = edited(NIGHT, tmp_path, ('"07:00"', "07:00+2"), ("tracks: shed", f"tracks: shed, hours: {text}"))
    assert cpshunt.read(path).yard.facilities[0].hours == hours


def test_a_gateway_is_entered_by_its_free_end(tmp_path):
    scenario = cpshunt.read(edited(NIGHT, tmp_path, ("gate.b", "gate.a")))
    assert {train.side for train in (*scenario.arrivals, *scenario.departures)} == {Side.B}


def test_a_given_yard_replaces_the_one_in_the_scenario(tmp_path):
    yard = edited(SAMPLES / "yard.yaml", tmp_path, ("back: 200", "back: 99"))
    for name in ("scenario.yaml", "scenario.json"):
        assert cpshunt.read(SAMPLES / name, yard=yard).yard.track("back").length == 99


def test_a_yard_file_is_found_from_the_scenario_even_by_a_windows_path(tmp_path):
    (tmp_path / "yards").mkdir()
    shutil.copy(SAMPLES / "yard.yaml", tmp_path / "yards")
    path = edited(SAMPLES / "scenario.yaml", tmp_path, ("yard.yaml", r"yards\yard.yaml"))
    assert cpshunt.read(path) == cpshunt.read(SAMPLES / "scenario.yaml")


def test_the_content_and_not_the_suffix_tells_the_format(tmp_path):
    for source, name in (
        (NIGHT, "night.txt"),
        (NIGHT, "night.json"),
        (SAMPLES / "scenario.json", "night.yaml"),
    ):
        assert cpshunt.read(shutil.copy(source, tmp_path / name)) == cpshunt.read(source)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("arrivals:", "arivals:", "line 26, arivals: unknown key; did you mean 'arrivals'?"),
        ("parking:", "parkng:", "line 8, yard.tracks.gate.parkng: unknown key; did you mean 'parking'?"),
        ("parking: false", "parking: never", "line 8, yard.tracks.gate.parking: expected true or false"),
        ("north: 220", "north: long", "line 9, yard.tracks.north: expected a length in metres"),
        ("north: 220", "north: .nan", "line 9, yard.tracks.north: expected a length in metres"),
        ("north: 220", "north: -220", "line 9, yard.tracks.north: track north must be from 0.001"),
        ("south: 160", "north: 160", "line 10: 'north' appears twice (first on line 9)"),
        ("north.a", "north", "line 13, yard.switches.W1.to[0]: say which end of track north"),
        ("north.a", "nort.a", "line 13, yard.switches.W1.to[0]: unknown track end or switch 'nort.a'; did"),
        ("south.a", "north.a", "line 14, yard.switches.W2.to[0]: north.a is already joined by switch W1"),
        ("north.a, W2", "north.a", "line 14, yard.switches.W2: switch W2 leads to W1, but W1 does not"),
        ("30 min", "30", "line 22, units.2401.tasks.clean: expected a duration with its unit"),
        ("clean: 30", "claen: 30", "line 22, units.2401.tasks.claen: no facility or crew does the task"),
        ("2402: SLT-4", "2402: SLT4", "line 23, units.2402: unknown type 'SLT4'; did you mean 'SLT-4'?"),
        ("2402: SLT-4", "2402: SLT-4\n  9: SLT-4", "line 24, units.9: unit 9 is in no arrival"),
        ("track: gate", "track: Gate", "line 27, arrivals.A1.track: unknown track 'Gate'; did you mean"),
        ('time: "22:30", ', "", "line 27, arrivals.A1.time: is missing; expected a time"),
        ('"22:30"', "22.30", "line 27, arrivals.A1.time: expected a time"),
        ('"22:30"', "21:30", "line 27, arrivals.A1: arrival A1 at 21:30+1 is outside the scenario"),
        ("[2402]", "[2402, 2401]", "line 28, arrivals.A2: unit 2401 arrives twice"),
        ("version: 1", "version: 2\nnovelty: 1", "line 2, version: version 2 is newer than this cpshunt"),
        ("version: 1\n", "", "version: is missing; add the line 'version: 1'"),
        ("    north", "\tnorth", "line 9, column 1: broken YAML: a tab is not allowed"),
        ("[2402]}", "[2402}", "line 28, column 48: broken YAML"),
    ],
)
def test_a_fault_names_the_file_the_place_and_the_cause(tmp_path, old, new, fault):
    path = edited(NIGHT, tmp_path, (old, new))
    assert faults_of(path)[0].startswith(f"{path}, {fault}")


def test_all_faults_are_reported_at_once(tmp_path):
    path = edited(NIGHT, tmp_path, ("220", "x"), ("3 min", "3"), ('"05:40"', "soon"))
    assert [fault.split(", ")[1] for fault in faults_of(path)] == ["line 9", "line 19", "line 30"]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"track": "gate"', '"track": "gat"', "line 42, arrivals.12:30.track: unknown track 'gat'"),
        ('"NO.a"', '"NO.c"', "line 21, yard.switches.W2.to[0]: unknown track end"),
        ('"back": 200', '"back": NaN', "line 17, yard.tracks.back: expected a length"),
        ('"9": "D"', '"8": "D"', "line 36: '8' appears twice (first on line 35)"),
        ('"back": 200', '"back" 200', "line 17, column 14: broken JSON"),
        (', "position": 2}', "}", "line 39, initial.I2: trains that share track spur each need"),
    ],
)
def test_a_fault_in_json_has_its_line_too(tmp_path, old, new, fault):
    path = edited(SAMPLES / "scenario.json", tmp_path, (old, new))
    assert faults_of(path)[0].startswith(f"{path}, {fault}")


def test_a_fault_in_the_yard_file_names_that_file(tmp_path):
    yard = edited(SAMPLES / "yard.yaml", tmp_path, ("back: 200", "back: 0"))
    (fault,) = faults_of(SAMPLES / "scenario.yaml", yard=yard)
    assert fault.startswith(f"{yard}, line 12, tracks.back:")


def test_a_missing_yard_is_one_fault(tmp_path):
    assert faults_of(edited(SAMPLES / "scenario.yaml", tmp_path)) == (
        f"{tmp_path / 'yard.yaml'}: no such file",
    )


def test_the_wrong_kind_of_file_is_named():
    assert "is a plan, but a scenario is needed" in faults_of(SAMPLES / "plan.yaml")[0]
    assert "is a scenario, but a yard is needed" in faults_of(NIGHT, yard=NIGHT)[0]
    assert "is a scenario, but a plan is needed" in faults_of(NIGHT, scenario=cpshunt.read(NIGHT))[0]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("action: move", "action: mvoe", "line 5, actions[1].action: unknown action 'mvoe'; did you mean"),
        ("[W1, 007]", "[W1, 7]", "line 5, actions[1].path[1]: unknown track or switch '7'"),
        (", path: [W1, 007]", "", "line 5, actions[1].path: is missing"),
        ("by: cleaners", "by: cleaner", "line 7, actions[3].by: unknown facility or crew 'cleaner'"),
    ],
)
def test_faults_of_a_plan(tmp_path, old, new, fault):
    path = edited(SAMPLES / "plan.yaml", tmp_path, (old, new))
    (found,) = faults_of(path, scenario=cpshunt.read(SAMPLES / "scenario.yaml"))
    assert found.startswith(f"{path}, {fault}")


@pytest.mark.parametrize("name", ["plan.yaml", "plan.json"])
def test_a_plan_survives_a_round_trip(tmp_path, name):
    scenario = cpshunt.read(SAMPLES / "scenario.yaml")
    whole = cpshunt.read(SAMPLES / "plan.yaml", scenario=scenario)
    for plan in (whole, Plan(actions=())):
        cpshunt.write(plan, tmp_path / name, scenario=scenario)
        assert cpshunt.read(tmp_path / name, scenario=scenario) == plan


def test_a_plan_is_json_if_its_name_says_so(tmp_path):
    cpshunt.write(Plan(actions=()), tmp_path / "plan.JSON", scenario=cpshunt.read(NIGHT))
    assert json.loads((tmp_path / "plan.JSON").read_text()) == {
        "cpshunt": "plan",
        "version": 1,
        "actions": [],
    }


@pytest.mark.parametrize("name", ["007", "NO", "null", "~", "12:30", "a, b", '"#\\', "spår 線", "x\ny", "*"])
@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_any_name_survives_a_round_trip(tmp_path, name, suffix):
    scenario = evolve(cpshunt.read(NIGHT), yard=Yard(tracks=(Track(name=name, length=1),)))
    plan = Plan(actions=(Move(start=at(23), end=at(24), units=("2401",), track=name, path=(name,)),))
    cpshunt.write(plan, tmp_path / f"plan{suffix}", scenario=scenario)
    assert cpshunt.read(tmp_path / f"plan{suffix}", scenario=scenario) == plan


@pytest.mark.parametrize("time", [-60, 0, at(21), at(22), at(24), at(46), at(100, 0, 1)])
def test_any_time_survives_a_round_trip(tmp_path, time):
    scenario = cpshunt.read(NIGHT)
    plan = Plan(actions=(Arrive(start=time, end=time, units=("2402",), track="gate"),))
    cpshunt.write(plan, tmp_path / "plan.yaml", scenario=scenario)
    assert cpshunt.read(tmp_path / "plan.yaml", scenario=scenario) == plan
