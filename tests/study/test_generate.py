from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest

import cpshunt
from cpshunt.study import read_study, read_traffic
from tests.formats import robust_rail
from tests.study.conftest import edit

pytestmark = pytest.mark.usefixtures("folder")


def timetable(scenario):
    arrivals = [(a.time, [(unit.name, unit.type) for unit in a.units]) for a in scenario.arrivals]
    return arrivals, scenario.departures


def test_a_seed_gives_one_scenario_and_its_file_reads_back(run):
    assert run("generate yard.yaml --profile profile.yaml --units 5 --count 2 -o n-{seed}.yaml").code == 0
    traffic = read_traffic("yard.yaml", "profile.yaml")
    assert cpshunt.read("n-0.yaml") == traffic.draw(5, 0) != traffic.draw(5, 1) == cpshunt.read("n-1.yaml")


@pytest.mark.parametrize("profile", ["night", "day", "profile.yaml"])
def test_no_draw_is_impossible_for_a_trivial_reason(profile):
    traffic = read_traffic("yard.yaml", profile)
    headway = traffic.profile.headway_seconds
    assert headway >= 420
    for seed in range(10):
        scenario = traffic.draw(16, seed)
        cpshunt.check(scenario, cpshunt.Plan(actions=()))  # raises if the scenario makes no sense
        events = [(a.time, 1, [unit.type for unit in a.units]) for a in scenario.arrivals]
        events += [(d.time, -1, [slot.type for slot in d.slots]) for d in scenario.departures]
        events.sort(key=lambda event: event[0])
        assert all(b[0] - a[0] >= headway * (2 if a[1] > b[1] else 1) for a, b in pairwise(events))
        stock = Counter()
        for _, sign, kinds in events:
            assert sum(kind.length for kind in kinds) <= 150
            assert len({kind.family for kind in kinds}) == 1
            (stock.update if sign > 0 else stock.subtract)(kinds)
            assert min(stock.values()) >= 0
        assert not +stock


@pytest.mark.parametrize(
    ("switch", "tracks", "switches"),
    [("{from: gate.b, to: [neck.a, north.a]}", 2, 1), ("{from: neck.a, to: [gate.b, north.a]}", 4, 2)],
)
def test_the_headway_allows_for_the_ways_that_a_switch_has(switch, tracks, switches):
    """No train gets from one branch of a switch to the other without turning round on the neck."""
    Path("slow.yaml").write_text(
        "cpshunt: yard\nversion: 1\ntrack_time: 5 min\nswitch_time: 1 min\n"
        "tracks: {gate: {length: 300, parking: false}, neck: {length: 200, parking: false}, north: 220}\n"
        f"switches: {{W1: {switch}}}\n"
    )
    assert read_traffic("slow.yaml").profile.headway_seconds == 300 * tracks + 60 * switches


def test_the_shipped_profile_has_the_mix_of_the_thesis():
    edit("yard.yaml", "150", "400")
    edit("yard.yaml", "110", "400")
    edit("yard.yaml", "tasks: clean", "tasks: [clean, Wasmachine, check]")
    traffic = read_traffic("yard.yaml")
    scenarios = [traffic.draw(25, seed) for seed in range(60)]
    units = [unit for scenario in scenarios for unit in scenario.units]
    shares = {name: count / len(units) for name, count in Counter(u.type.name for u in units).items()}
    expected = {"SLT-4": 0.28, "SLT-6": 0.17, "VIRM-4": 0.41, "VIRM-6": 0.10, "DDZ-6": 0.04}
    assert shares == pytest.approx(expected, abs=0.035)
    tasks = {name: n / len(units) for name, n in Counter(t.name for u in units for t in u.tasks).items()}
    assert tasks == pytest.approx({"clean": 1, "Wasmachine": 0.16, "check": 0.45 + 0.55 * 0.58}, abs=0.035)
    coupled = [len(arrival.units) > 1 for scenario in scenarios for arrival in scenario.arrivals]
    assert 0.4 < sum(coupled) / len(coupled) < 0.6


def test_what_does_not_suit_the_yard_is_left_out_with_a_warning(run):
    outcome = run("generate yard.yaml --units 12 -o n.yaml")
    assert "warning: VIRM-6, DDZ-6: left out" in outcome.err
    assert "warning: no facility or crew does the task 'wash'" in outcome.err
    assert {task.name for unit in cpshunt.read("n.yaml").units for task in unit.tasks} == {"clean"}


def test_a_profile_may_ask_for_the_impossible():
    edit("profile.yaml", "headway: 9 min", "headway: 1 min")
    edit("profile.yaml", "longest_train: 140", "longest_train: 900")
    edit("profile.yaml", "{1: 3, 2: 1}", "{4: 1}")
    arrivals = read_traffic("yard.yaml", "profile.yaml").draw(160, 0).arrivals
    assert all(len(arrival.units) == 4 for arrival in arrivals)
    assert min(b.time - a.time for a, b in pairwise(arrivals)) < 180


def test_variants_meet_the_same_trains():
    study = read_study("study.yaml")
    base, longer, idle, singles = (study.scenario(name, 8, 1) for name in study.variants)
    assert base.arrivals == longer.arrivals
    assert timetable(base) == timetable(longer) == timetable(idle)
    assert any(unit.tasks for unit in base.units)
    assert not any(unit.tasks for unit in idle.units)
    assert len(singles.arrivals) == 8
    assert [track.length for track in longer.yard.tracks] == [150, 240, 120]
    assert [(f.capacity, f.hours) for f in longer.yard.facilities] == [(2, ((72000, 108000),)), (1, None)]
    assert (longer.rules.drivers, longer.rules.reverse_during_service) == (2, True)
    assert (longer.crews[0].tasks, longer.crews[0].capacity) == (("check",), 2)


def test_the_hours_of_a_robust_rail_location_count_from_the_start():
    location = robust_rail.location()
    location["facilities"][0] |= {
        "taskTypes": [{"other": "clean"}],
        "timeWindow": {"start": 600, "end": 10**6},
    }
    scenario = read_traffic(robust_rail.save(location, Path("location.json"))).draw(8, 0)
    assert scenario.yard.facilities[0].hours == ((scenario.start + 600, scenario.end),)
    assert {arrival.track for arrival in scenario.arrivals} == {"gate"}
    assert all(unit.tasks for unit in scenario.units)


def test_the_profile_fits_kleine_binckhorst(shared):
    traffic = read_traffic(shared / "data/robust-rail/v3/location.json")
    scenario = traffic.draw(8, 0)
    assert ({arrival.track for arrival in scenario.arrivals}, traffic.profile.headway_seconds) == (
        {"906a"},
        420,
    )
    assert all(unit.tasks for unit in scenario.units)


def test_a_scenario_lends_its_yard_and_crews():
    scenario = read_traffic(Path(__file__).parents[2] / "instances/one-way-wash.yaml").draw(3, 0)
    assert [crew.name for crew in scenario.crews] == ["cleaners"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--units 300 -o n.yaml", "do not hold the trains of 300 units"),
        ("--units 3 --count 2 -o n.yaml", "needs {seed}"),
        ("--units 3 -o yard.yaml", "it is an input file"),
        ("--units 3 --profile nihgt -o n.yaml", "unknown profile 'nihgt'"),
        ("--units 3 --profile study.yaml -o n.yaml", "is a study, but a profile is needed"),
        ("--units 3 --without wsh -o n.yaml", "did you mean 'wash'"),
        ("--units 3 --gateway gat -o n.yaml", "did you mean 'gate'"),
    ],
)
def test_bad_flags(run, flags, message):
    outcome = run(f"generate yard.yaml {flags}")
    assert (outcome.code, message in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("profile.yaml", "version: 1", "version: 2", "profile.yaml, line 2, version: version 2 is newer"),
        (
            "profile.yaml",
            "tram: 0.5",
            "tram: 50",
            "line 10, tasks.tidy.chance.tram: expected a number from 0",
        ),
        ("profile.yaml", "short: 10 min", "shrot: 10 min", "did you mean 'short'"),
        ("profile.yaml", "also_called: clean", "also_called: x", "no facility or crew does the task 'tidy'"),
        ("profile.yaml", "[04:00-05:00, 05:30-07:30]", "12:00-13:00", "between the start and the end"),
        ("profile.yaml", "like: night", "like: profile.yaml", "in a circle"),
        ("profile.yaml", "length: 50", "length: -50", "line 7, types.short"),
        ("study.yaml", "draws: 5", "draws: 3", "line 14, draws: it takes 4 draws or more"),
        ("study.yaml", "north: {", "nroth: {", "variants.longer.tracks.nroth: unknown track"),
        ("study.yaml", "cleaners: {capacity", "cleaner: {capacity", "did you mean 'cleaners'"),
        ("study.yaml", "length: 240", "length: -1", "line 20, variants.longer.tracks.north"),
        ("study.yaml", "to: 12", "to: 900", "line 11, sizes: profile profile: its hours do not hold"),
        ("study.yaml", "\nyard: yard.yaml", "\nyard: yrad.yaml", "line 4, yard: there is no file"),
        ("study.yaml", "time_limit: 2 min", "time_limit: 2", "a duration with its unit"),
        ("study.yaml", "seed:", "sead:", "did you mean 'seed'"),
    ],
)
def test_a_fault_is_named_with_its_place(file, old, new, message):
    edit(file, old, new)
    with pytest.raises(cpshunt.InputError) as caught:
        read_study("study.yaml")
    assert message in str(caught.value)


def test_the_example_study_reads():
    assert len(read_study(Path(__file__).parents[2] / "instances/study.yaml").variants) > 2
