"""Robust Rail's closures, other traffic and workers, and converting between its files and ours."""

import json
import subprocess
import sys
from itertools import pairwise

import pytest
from attrs import evolve

import cpshunt
from cpshunt import InputError, Move, Service, Split
from cpshunt.cli import main
from cpshunt.passenger import formats
from cpshunt.passenger.data.plan import Couple, Reverse
from cpshunt.passenger.data.scenario import Break, Crew, Occupation, PassingTrain
from cpshunt.passenger.data.yard import Junction, Track, Walk, Yard
from tests.check.referee import Referee
from tests.formats import robust_rail as rr
from tests.formats.support import SAMPLES

WORKER = {
    "id": 5,
    "name": "Ada",
    "skills": ["mop"],
    "shifts": [{"start": 0, "end": 3500.5}],
    "breakWindows": [{"start": 2600, "end": 3400}],
    "breakDuration": 300,
    "breakLocationId": 30,
    "startLocationId": 30,
    "canMoveTrains": False,
}


def read(folder, dialect="v3", site=None, **more):
    trains = rr.scenario(dialect) | (rr.legacy(more) if "1x" in dialect else more)
    return rr.read(folder, dialect, trains=trains, site=site)


def staffed(folder, workers):
    site, trains = rr.location(), rr.scenario()
    site["trackParts"].append({"id": 30, "name": "canteen", "type": "Building"})
    site["distanceEntries"] = [{"fromTrackPartId": 30, "toTrackPartId": 3, "distanceInSeconds": 59.5}]
    trains["in"][0]["members"][0]["tasks"][0]["requiredSkills"] = ["mop"]
    return rr.read(folder, trains=trains | {"workers": workers}, site=site)


@pytest.mark.parametrize("dialect", rr.DIALECTS)
@pytest.mark.parametrize("key", ["disabledTrackPart", "disabledTrackParts"])
def test_a_closure_is_honoured_even_on_a_connector(tmp_path, dialect, key):
    night = read(tmp_path, dialect, **{key: [{"trackPart": 2, "arrival": 0, "departure": 301}]})
    assert night.closures == (Occupation(parts=("link",), start=0, end=301),)
    assert not cpshunt.check(night, rr.PLAN).valid
    assert cpshunt.check(evolve(night, closures=(evolve(night.closures[0], end=300),)), rr.PLAN).valid


def test_other_traffic_keeps_the_parts_that_trains_drive_over(tmp_path, caplog):
    traffic = [
        {"id": 1, "memberIDs": [10, 0, 1], "arrival": 400, "departure": 400},
        {"id": 2, "memberIDs": [11], "arrival": 0, "departure": 900},
    ]
    night = read(tmp_path, nonServiceTraffic=traffic)
    assert night.passing == (
        PassingTrain(name="1", uses=(Occupation(parts=("gate", "W"), start=400, end=401),)),
    )
    assert "closing main, east stop has no effect" in caplog.text
    assert not cpshunt.check(night, rr.PLAN).valid
    with pytest.raises(InputError, match=r"nonServiceTraffic\[0\].memberIDs\[0\]: unknown track part 99"):
        read(tmp_path, nonServiceTraffic=[traffic[0] | {"memberIDs": [99]}])


def test_workers_become_crews_and_are_needed(tmp_path):
    night = staffed(tmp_path, [WORKER])
    rest = Break(start=2600, end=3400, seconds=300, at="canteen")
    assert night.crews == (
        Crew(name="Ada", skills=("mop",), hours=((0, 3500),), breaks=(rest,), starts_at="canteen"),
    )
    assert night.yard.walks == (Walk(origin="canteen", destination="east", seconds=60),)
    assert not cpshunt.check(night, rr.PLAN).valid


def test_without_workers_every_skill_is_there(tmp_path):
    assert cpshunt.check(staffed(tmp_path, []), rr.PLAN).valid


def test_a_plan_carries_its_staff_both_ways(tmp_path):
    night = staffed(tmp_path, [WORKER, *({"id": n, "canMoveTrains": True} for n in (6, 7))])
    assert night.rules.drivers == 2

    def crew(action):
        drives = isinstance(action, Move | Split | Couple) or (
            isinstance(action, Reverse) and action.track == "gate"
        )
        return "Ada" if isinstance(action, Service) else "7" if drives else None

    plan = evolve(rr.PLAN, actions=tuple(evolve(action, crew=crew(action)) for action in rr.PLAN.actions))
    service = next(a for a in rr.written(tmp_path, night, plan)["actions"] if "other" in a["taskType"])
    assert service["resources"] == [{"kind": "facility", "id": 20}, {"kind": "staff", "id": 5}]
    again = cpshunt.read(tmp_path / "plan.json", scenario=night)
    assert [action.crew for action in again.actions] == [action.crew for action in plan.actions]
    assert cpshunt.check(night, again).violations == ()


def test_a_move_lists_only_its_path_but_may_name_its_driver_there(tmp_path):
    night = read(tmp_path, workers=[{"id": n, "canMoveTrains": True} for n in (6, 7)])
    plan = evolve(rr.PLAN, actions=tuple(evolve(action, crew="7") for action in rr.PLAN.actions))
    written = rr.written(tmp_path, night, plan)
    moves = [action for action in written["actions"] if action["taskType"] == {"predefined": "Move"}]
    assert {resource["kind"] for move in moves for resource in move["resources"]} == {"trackPart"}
    moves[0]["resources"].append({"kind": "staff", "id": 6})
    again = cpshunt.read(rr.save(written, tmp_path / "plan.json"), scenario=night)
    assert [a.crew for a in again.actions if isinstance(a, Move)] == ["6"] + ["7"] * (len(moves) - 1)


@pytest.mark.parametrize("staff", [True, False])
def test_their_scenario_is_solved_round_closures_and_other_traffic(tmp_path, monkeypatch, staff):
    monkeypatch.chdir(tmp_path)
    shifts = {1: {"start": 0, "end": 1000}, 2: {"start": 1000, "end": 3600}}
    read(
        tmp_path,
        disabledTrackPart=[{"trackPart": 2, "arrival": 1000, "departure": 1600}],
        nonServiceTraffic=[{"id": 1, "memberIDs": [1], "arrival": 1900, "departure": 2400}],
        workers=[{"id": n, "canMoveTrains": True, "shifts": [s]} for n, s in shifts.items() if staff],
    )
    flags = "--yard location.json" + ("" if staff else " --drivers 2")
    assert run(f"solve scenario.json {flags} -o plan.json --first --workers 1 --time-limit 300") == 0
    assert run(f"check scenario.json plan.json {flags}") == 0
    moves = moves_in(tmp_path / "plan.json")
    assert len(moves) >= 4
    for part, start, end in ((2, 1000, 1600), (1, 1900, 2400)):
        assert all(move["endTime"] <= start or end <= move["startTime"] for move, way in moves if part in way)


def moves_in(path):
    """Each move of a Robust Rail plan, with the ids of its origin and its path."""
    moves = (a for a in json.loads(path.read_bytes())["actions"] if a["taskType"] == {"predefined": "Move"})
    return [(move, [move["location"], *(part["id"] for part in move["resources"])]) for move in moves]


@pytest.mark.parametrize("staff", [True, False])
def test_the_referee_accepts_our_plans_round_closures_and_other_traffic(tmp_path, monkeypatch, shared, staff):
    """With workers who drive in shifts, or with two drivers who have no names."""
    monkeypatch.chdir(tmp_path)
    site = json.loads((shared / "data/robust-rail/v3/location.json").read_bytes())
    night = json.loads((shared / "data/ladder/service-12-5.json").read_bytes())
    night["disabledTrackPart"] = [{"trackPart": 2, "arrival": 0, "departure": 30_000}]
    night["nonServiceTraffic"] = [{"id": 1, "memberIDs": [15, 59], "arrival": 6000, "departure": 6600}]
    if staff:
        night["workers"] = [
            {"id": 1, "canMoveTrains": True, "shifts": [{"start": 0, "end": 28_800}]},
            {"id": 2, "canMoveTrains": True, "shifts": [{"start": 28_800, "end": 57_600}]},
            {"id": 3, "skills": ["fitter"]},
        ]
        night["in"][0]["members"][0]["tasks"][1]["requiredSkills"] = ["fitter"]
    rr.save(site, tmp_path / "site.json")
    rr.save(night, tmp_path / "night.json")
    flags = "--yard site.json" + ("" if staff else " --drivers 2")
    assert run(f"solve night.json {flags} -o plan.json --first --workers 1 --time-limit 300") == 0
    assert run(f"check night.json plan.json {flags}") == 0
    plan = json.loads((tmp_path / "plan.json").read_bytes())
    assert Referee(shared).fault_in_files(site, night, plan, one_driver=staff) is None


@pytest.mark.parametrize(
    ("change", "what"),
    [
        ({"cancelled": ("9",)}, "the cancelled departure 9"),
        ({"delays": (("1", 60),)}, "the delay of the passing train 1"),
        ({"actions": (evolve(rr.PLAN.actions[1], offset=5),)}, "positions along a track"),
    ],
)
def test_what_their_plan_cannot_carry_is_refused_by_name(tmp_path, change, what):
    with pytest.raises(InputError, match=f"cannot carry {what}; write the plan as .csv"):
        rr.written(tmp_path, rr.read(tmp_path), evolve(rr.PLAN, **change))


def run(line):
    return main(line.split())


def test_their_files_go_to_ours_and_back_with_a_plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    night = read(
        tmp_path,
        disabledTrackPart=[{"trackPart": 2, "arrival": 0, "departure": 300}],
        workers=[{"id": 1, "shifts": [{"start": 5, "end": 9}]}],
    )
    rr.written(tmp_path, night)
    assert (
        run("convert scenario.json --yard location.json -o ours.yaml --plan plan.json --plan-output p.yaml")
        == 0
    )
    assert cpshunt.read("ours.yaml") == night
    assert "Not carried over" in capsys.readouterr().out
    assert run("convert ours.yaml -o back.json --plan p.yaml --plan-output back-plan.json") == 0
    lost = capsys.readouterr().out.partition("Not carried over:")[2].strip()
    assert lost == "names of trains, which become ids: 7 is 200, 8 is 300, 9 is 400"
    assert cpshunt.read("back.json", yard="back-location.json") == evolve(
        night,
        arrivals=(evolve(night.arrivals[0], name="200"),),
        initial=(evolve(night.initial[0], name="300"),),
        departures=(evolve(night.departures[0], name="400"),),
    )
    assert run("check back.json back-plan.json --yard back-location.json") == 0


def test_what_is_lost_is_said(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["convert", str(SAMPLES / "station.yaml"), "-o", "theirs.json"]) == 0
    said = capsys.readouterr().out
    for lost in (
        "sections",
        "throw_time",
        "stand",
        "most_delay",
        "overtime",
        "reach_back",
        "late_minute",
        "A1 is 1",
    ):
        assert lost in said
    assert cpshunt.read("theirs.json", yard="theirs-location.json").crews[0].starts_at == "office"


def ways(yard, before, here):
    """The tracks that a train reaches without reversing."""
    if isinstance(part := yard.part(here), Track):
        return {here}
    onward = [b if a == before else a for a, b in part.passages if before in (a, b)]
    return set().union(*(ways(yard, here, name) for name in onward))


@pytest.mark.parametrize(
    "pairs", ["ab", "ab ac", "ac ad bc bd", "ac bd", "ac bc bd", "ab ac ad ae", "ab bc ca"]
)
def test_any_switch_keeps_its_ways(tmp_path, pairs):
    names = sorted(set(pairs) - {" "})
    switch = Junction(name="W", passages=tuple(map(tuple, pairs.split())))
    yard = Yard(tracks=tuple(Track(name=name, length=100, a="W") for name in names), junctions=(switch,))
    formats.write_scenario(cpshunt.Scenario(yard=yard, start=0, end=60), tmp_path / "ours.yaml")
    assert main(["convert", str(tmp_path / "ours.yaml"), "-o", str(tmp_path / "s.json")]) == 0
    theirs = cpshunt.read(tmp_path / "s.json", yard=tmp_path / "s-location.json").yard
    for name in names:
        assert ways(theirs, name, theirs.track(name).a) == ways(yard, name, "W")


@pytest.mark.parametrize(("pairs", "count"), [("ab", 0), ("ab", 1), ("ab", 2), ("ab ac", 2)])
def test_a_switch_keeps_its_driving_time(tmp_path, pairs, count):
    switch = Junction(name="W", passages=tuple(map(tuple, pairs.split())), switches=count)
    tracks = tuple(Track(name=name, length=100, a="W") for name in sorted(set(pairs) - {" "}))
    ours = cpshunt.Scenario(yard=Yard(tracks=tracks, junctions=(switch,)), start=0, end=60)
    formats.write_scenario(ours, tmp_path / "ours.yaml")
    assert main(["convert", str(tmp_path / "ours.yaml"), "-o", str(tmp_path / "s.json")]) == 0
    assert cpshunt.read(tmp_path / "s.json", yard=tmp_path / "s-location.json") == ours


@pytest.fixture
def converted_project(tmp_path, monkeypatch):
    """A new project, whose one switch has three branches, solved and converted with its plan."""
    monkeypatch.chdir(tmp_path)
    assert run("new .") == 0
    yard = (tmp_path / "yard.yaml").read_text()
    fan = "  W1: {from: gate.b, to: [north.a, south.a, shed.a], count: 2}\n"
    (tmp_path / "yard.yaml").write_text(yard[: yard.index("  W1:")] + fan + yard[yard.index("facilities") :])
    assert run("solve scenario.yaml -o plan.csv --first --workers 1 --time-limit 120") == 0
    assert run("convert scenario.yaml -o s.json --plan plan.csv --plan-output p.json") == 0


def test_a_converted_plan_drives_over_each_part_that_a_switch_became(tmp_path, converted_project):
    assert run("check s.json p.json --yard s-location.json") == 0
    parts = json.loads((tmp_path / "s-location.json").read_bytes())["trackParts"]
    neighbours = {part["id"]: part["aSide"] + part["bSide"] for part in parts}
    ways = [way for _, way in moves_in(tmp_path / "p.json")]
    assert min(map(len, ways)) > 3
    assert all(other in neighbours[one] for way in ways for one, other in pairwise(way))


def test_the_referee_accepts_a_new_project_after_conversion(shared, converted_project):
    referee = [sys.executable, shared / "referee" / "site_referee.py", "s-location.json", "s.json", "p.json"]
    assert subprocess.run(referee, capture_output=True, text=True).stdout.startswith("valid")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("new .", "scenario.yaml: is there already"),
        ("new units.csv", "cannot be made a folder"),
        ("convert scenario.yaml", "name the new scenario with -o"),
        ("convert scenario.yaml -o yard.yaml", "it is an input file"),
        ("convert scenario.yaml -o s.json --yard-output no/l.json", "there is no folder"),
        ("convert scenario.yaml -o s.json --yard-output s.json", "cannot hold both"),
        ("convert scenario.yaml -o s.xlsx", "not a table"),
        ("convert scenario.yaml -o s.yaml --plan-output p.csv", "--plan goes with"),
        ("convert arrivals.csv -o s.yaml", "a scenario names its tables"),
    ],
)
def test_a_refused_command_changes_nothing(tmp_path, monkeypatch, capsys, line, message):
    monkeypatch.chdir(tmp_path)
    assert run("new .") == 0
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(line) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
