"""Files of every released version keep their meaning, down to each value."""

from datetime import datetime, timedelta

import pytest
from attrs import evolve

import cpshunt
from cpshunt import (
    Arrival,
    Arrive,
    Couple,
    Crew,
    Depart,
    Departure,
    Facility,
    FinalTrain,
    InitialTrain,
    Junction,
    Move,
    Reverse,
    Rules,
    Scenario,
    Service,
    Side,
    Slot,
    Split,
    Task,
    Track,
    Unit,
    UnitType,
    Weights,
    Yard,
    depot,
)
from cpshunt.io.values import VERSION
from tests.formats.support import DEMO, INSTANCES, ROOT, SAMPLES, at

YARD = Yard(
    tracks=(
        Track(name="gate", length=300, b="W1", parking=False, reversal=False),
        Track(name="007", length=250.5, a="W1", b="X"),
        Track(name="NO", length=120, a="W2"),
        Track(name="wash", length=150, a="W2", b="X", one_way_from=Side.A),
        Track(name="spur", length=200, a="X", electrified=False),
        Track(name="back", length=200, a="X"),
    ),
    junctions=(
        Junction(name="W1", passages=(("gate", "007"), ("gate", "W2"))),
        Junction(name="W2", passages=(("W1", "NO"), ("W1", "wash")), switches=2),
        Junction(name="X", passages=(("007", "spur"), ("wash", "back")), switches=0, electrified=False),
    ),
    facilities=(
        Facility(
            name="washer",
            tasks=("wash", "rinse"),
            tracks=("wash",),
            capacity=2,
            hours=((at(22), at(26)), (at(29), at(30))),
        ),
    ),
    track_seconds=45,
    switch_seconds=15,
)
S = UnitType(
    name="S", family="F", length=50, reverse_seconds=60, walk_seconds=30, split_seconds=90, couple_seconds=150
)
D = UnitType(name="D", family="D", length=40.25, split_seconds=120, couple_seconds=180, electric=False)
TASKS = (Task(name="clean", seconds=3600), Task(name="wash", seconds=600, optional=True))
UNITS = (Unit(name="1", type=S, tasks=TASKS), Unit(name="2", type=S))
SLOTS = (Slot(type=S), Slot(type=S, unit="1"))
SCENARIO = Scenario(
    yard=YARD,
    start=at(21),
    end=at(31),
    initial=(
        InitialTrain(name="I1", track="spur", units=(Unit(name="8", type=D),)),
        InitialTrain(name="I2", track="spur", units=(Unit(name="9", type=D),)),
    ),
    arrivals=(Arrival(name="12:30", time=at(23, 59, 30), track="gate", side=Side.A, units=UNITS),),
    departures=(
        Departure(name="D1", time=at(30), track="gate", side=Side.A, slots=SLOTS, either_order=True),
    ),
    final=(
        FinalTrain(name="F1", track="spur", slots=(Slot(type=D, unit="8"),), position=1),
        FinalTrain(name="F2", track="spur", slots=(Slot(type=D),), position=2),
    ),
    crews=(
        Crew(name="cleaners", tasks=("clean",), tracks=("007", "NO"), capacity=3, hours=((at(24), at(28)),)),
    ),
    rules=Rules(reverse_during_service=True),
    weights=Weights(move=100, driving_second=2, split=30, coupling=40, skipped_task=500),
)


def test_every_version_has_samples():
    folders = {folder.name for folder in SAMPLES.parent.iterdir() if folder.is_dir()}
    assert folders == {f"v{version}" for version in range(1, VERSION + 1)}


@pytest.mark.parametrize("name", ["scenario.yaml", "scenario.json"])
def test_a_scenario_of_version_1_opens_whole(name):
    scenario = cpshunt.read(SAMPLES / name)
    assert scenario == SCENARIO
    assert (scenario.name, scenario.yard.name) == ("Sample night", "Sample yard")


def test_the_keys_for_distances_a_depots_rules_and_a_week_keep_their_meaning():
    case = cpshunt.read(SAMPLES / "depot-rules.yaml")
    gate = Track(name="gate", length=200, b="W", parking=False, points=((6.98, 50.94), (6.9828, 50.94)))
    wash = Track(name="wash", length=150, a="W", through=False, speed=5, longest_wait_seconds=300)
    switch = Junction(name="W", passages=(("gate", "wash"),), length=27.5, speed=15, points=((6.983, 50.94),))
    yard = Yard(tracks=(gate, wash), junctions=(switch,), facilities=case.yard.facilities, light_rail=True)
    assert case.yard == evolve(
        yard, speed=25, move_seconds=20, track_seconds=0, switch_seconds=0, longest_wait_seconds=1800
    )
    failed, washed = case.units
    assert (failed.no_move_from, failed.no_leave_from) == (at(25), at(24, 30))
    assert washed.tasks == (Task(name="wash", seconds=1200, earliest=at(23), deadline=at(52)),)
    assert [(a.name, a.time, a.units, a.returns, a.own_driver) for a in case.arrivals] == [
        ("A Mon", at(22, 30), (washed,), None, True),
        ("A Tue", at(46, 30), (), "D Tue", True),
    ]
    slot = Slot(type=washed.type, alternatives=(Slot(type=failed.type, unit="2"),))
    assert [(d.name, d.time, d.slots, d.own_driver) for d in case.departures] == [
        ("D Tue", at(29, 20), (slot,), True),
        ("D Wed", at(53, 20), (slot,), True),
    ]
    assert [rest.start for rest in case.crews[0].breaks] == [at(26), at(50)]
    assert (case.weights, case.yard.credit) == (Weights(waiting_minute=45), "Drawn for this sample")


def test_a_plan_of_version_1_opens_whole():
    plan = cpshunt.read(SAMPLES / "plan.yaml", scenario=SCENARIO)
    both, parts, due = ("1", "2"), (("1",), ("2",)), at(23, 59, 30)
    assert plan.actions == (
        Arrive(start=due, end=due, units=both, track="gate"),
        Move(start=due, end=at(24, 2), units=both, track="gate", path=("W1", "007")),
        Split(start=at(24, 2), end=at(24, 4), units=both, track="007", parts=parts),
        Service(start=at(24, 4), end=at(25, 4), units=("1",), track="007", task="clean", resource="cleaners"),
        Couple(start=at(25, 4), end=at(25, 7), units=both, track="007", parts=parts),
        Reverse(start=at(25, 7), end=at(25, 9), units=both, track="007"),
        Move(start=at(29, 58), end=at(30), units=("2", "1"), track="007", path=("W1", "gate")),
        Depart(start=at(30), end=at(30), units=("2", "1"), track="gate"),
    )
    assert cpshunt.check(SCENARIO, plan).violations == ()


def test_the_tables_of_version_1_open_whole():
    night = cpshunt.read(SAMPLES / "tables" / "scenario.json")
    (arrival,), (departure,) = night.arrivals, night.departures
    assert (arrival.name, arrival.time, arrival.stand_seconds) == ("Plzeň", at(22, 30), 300)
    assert (departure.time, departure.either_order, departure.stand_seconds) == (at(30, 5), True, 600)
    assert departure.planned == ("2", "1")
    assert [unit.tasks for unit in night.units] == [
        (Task(name="check", seconds=750, skills=("brakes",)),),
        (Task(name="clean", seconds=1200, optional=True),),
    ]
    assert [(train.uses[0].start, train.most_delay_seconds) for train in night.passing] == [
        (at(23), 240),
        (at(23, 30), 240),
    ]
    plan = cpshunt.read(SAMPLES / "tables" / "plan.csv", scenario=night)
    assert (len(plan.actions), plan.delays) == (6, (("RE 23:30", 180),))
    assert cpshunt.check(night, plan).violations == ()


def test_the_tables_of_a_depot_open_whole():
    folder = ROOT / "tests" / "depot" / "samples" / "v1"
    week = depot.read(folder / "trains.csv", tracks=folder / "tracks.csv")
    stay = "X", datetime(2026, 3, 2, 18), datetime(2026, 3, 3, 6), 90.5
    assert week.trains[0] == depot.Train(
        *stay, weight=2, pinned="T", barred={"U", "V"}, mean_delay=timedelta(minutes=5)
    )
    assert [(track.type, track.length) for track in week.tracks] == [
        ("LIFO", 200),
        ("FREE", 100),
        ("FIFO", 150),
    ]
    parked = depot.read(folder / "assignment.csv", depot=week)
    assert [(p.train, p.track, p.enter + p.leave) for p in parked.placements] == [
        ("X", "T", "AA"),
        ("Y", "U", "BA"),
    ]


def test_the_plan_of_the_thesis_is_valid():
    scenario = cpshunt.read(INSTANCES / "thesis-example.yaml")
    plan = cpshunt.read(INSTANCES / "thesis-example-plan.yaml", scenario=scenario)
    assert cpshunt.check(scenario, plan).violations == ()


def test_the_plan_of_the_thesis_needs_its_rule():
    scenario = cpshunt.read(INSTANCES / "thesis-example.yaml")
    plan = cpshunt.read(INSTANCES / "thesis-example-plan.yaml", scenario=scenario)
    verdict = cpshunt.check(evolve(scenario, rules=Rules()), plan)
    assert {violation.rule for violation in verdict.violations} == {"busy"}


@pytest.mark.parametrize(
    ("path", "units"), [(DEMO, 3), (INSTANCES / "dead-ends.yaml", 8), (INSTANCES / "one-way-wash.yaml", 7)]
)
def test_every_unit_of_an_example_comes_and_goes(path, units):
    scenario = cpshunt.read(path)
    wanted = sorted(slot.type.name for train in scenario.departures for slot in train.slots)
    assert sorted(unit.type.name for unit in scenario.units) == wanted
    assert len(wanted) == units
