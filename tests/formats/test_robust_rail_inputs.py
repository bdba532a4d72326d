"""Robust Rail locations and scenarios."""

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Facility, InputError, Junction, Side, Task, Track, UnitType, Yard
from tests.formats import robust_rail as rr
from tests.formats.support import NIGHT, faults_of

YARD = Yard(
    tracks=(
        Track(name="gate", length=200, b="W", parking=False),
        Track(name="east", length=300, a="link"),
        Track(name="west", length=150.5, a="W"),
    ),
    junctions=(
        Junction(name="W", passages=(("gate", "link"), ("gate", "west"))),
        Junction(name="link", passages=(("W", "east"),), switches=0),
    ),
    facilities=(Facility(name="Platform", tasks=("Clean",), tracks=("east",), capacity=2),),
)
SLT_4 = UnitType(name="SLT-4", family="SLT", length=70, reverse_seconds=100, walk_seconds=40)


@pytest.mark.parametrize("dialect", rr.DIALECTS)
def test_every_dialect_tells_the_same_night(tmp_path, dialect):
    night = rr.read(tmp_path, dialect)
    (arrival,), (departure,), (initial,), (final,) = (
        night.arrivals,
        night.departures,
        night.initial,
        night.final,
    )
    assert (night.yard, night.start, night.end) == (YARD, 0, 3600)
    assert (arrival.name, arrival.time, arrival.track, arrival.side) == ("7", 300, "gate", Side.A)
    assert [unit.name for unit in arrival.units] == ["1", "2"]
    assert arrival.units[0].type == evolve(SLT_4, electric=dialect != "solver-1x")
    assert arrival.units[0].tasks == (Task(name="Clean", seconds=600),)
    assert (departure.name, departure.time, departure.track, departure.side) == ("9", 1800, "gate", Side.A)
    assert [(slot.type.name, slot.unit) for slot in departure.slots] == [("SLT-6", None)]
    assert departure.either_order == (dialect != "v3")
    assert (initial.track, final.track, len(final.slots)) == ("west", "west", 2)


@pytest.mark.parametrize(
    ("kind", "switches", "passages"),
    [
        ("EnglishSwitch", 2, {"a0 b0", "a0 b1", "a1 b0", "a1 b1"}),
        ("HalfEnglishSwitch", 2, {"a0 b0", "a0 b1", "a1 b1"}),
        ("Intersection", 0, {"a0 b1", "a1 b0"}),
    ],
)
def test_the_ways_over_a_crossing(tmp_path, kind, switches, passages):
    arms = [rr.part(n, name, "RailRoad", [9], [], 100) for n, name in enumerate(("a0", "a1", "b0", "b1"))]
    site = {"schemaVersion": 3, "trackParts": [*arms, rr.part(9, "X", kind, [0, 1], [2, 3])]}
    (junction,) = rr.read(tmp_path, site=site, trains={"schemaVersion": 3, "endTime": 60}).yard.junctions
    assert (junction.switches, {" ".join(pair) for pair in junction.passages}) == (switches, passages)


def test_parts_that_share_a_label_go_by_their_ids(tmp_path):
    site = rr.location()
    for index, label in ((1, "3"), (4, "siding"), (5, "siding")):
        site["trackParts"][index]["name"] = label
    assert [track.name for track in rr.read(tmp_path, site=site).yard.tracks] == ["3", "#3", "4"]


def test_opening_hours_and_a_switch_without_a_wire(tmp_path):
    site = rr.location()
    site["facilities"][0]["timeWindow"] = {"start": 100, "end": "900"}
    site["trackParts"][2]["isElectrified"] = None
    yard = rr.read(tmp_path, site=site).yard
    assert yard.facilities[0].hours == ((100, 900),)
    assert not yard.part("W").electrified


def test_pins_optional_tasks_and_the_order_of_standing_trains(tmp_path):
    trains = rr.scenario()
    trains["out"][0]["trainUnits"][0]["id"] = 2
    trains["in"][0]["members"][0]["tasks"][0]["optional"] = True
    (standing,) = trains["inStanding"]
    other = standing | {"id": 5, "standingIndex": 1, "members": [standing["members"][0] | {"id": 4}]}
    trains["inStanding"] = [standing | {"standingIndex": 2}, other]
    night = rr.read(tmp_path, trains=trains)
    assert night.departures[0].slots[0].unit == "2"
    assert night.arrivals[0].units[0].tasks[0].optional
    assert [train.name for train in night.initial] == ["5", "8"]


@pytest.mark.parametrize(
    ("keys", "value", "cause"),
    [
        (("trainUnitTypes", 0, "startUpTime"), 30, "startUpTime: a start-up time other than 0 is not"),
        (("endTime",), None, "endTime: is missing"),
        (("in", 0, "firstParkingTrackPart"), 99, "in[0].firstParkingTrackPart: unknown track part 99"),
        (("in", 0, "firstParkingTrackPart"), 1, "part 1 (W) is no railroad"),
        (("out", 0, "leaveTrackPart"), 11, "out[0].leaveTrackPart: part 11 is no neighbour of part 0"),
        (("in", 0, "arrival"), 4000, "in[0]: arrival 7 at 01:06:40 is outside the scenario"),
        (("in", 0, "members", 1, "id"), 3, "in[0]: unit 3 arrives twice"),
        (("in", 0, "members", 1, "carriages"), 5, "in[0].members[1]: type SLT-5 is not in trainUnitTypes"),
        (("out", 0, "trainUnits", 0, "id"), 1, "asks for unit 1 as type SLT-6"),
        (("trackParts", 2, "bSide"), [2], "trackParts[2]: a Switch cannot have 1 neighbours on its A side"),
        (("trackParts", 4, "aSide"), [99], "its neighbour 99 is no rail part"),
        (("trackParts", 4, "type"), "Railrod", "did you mean 'RailRoad'?"),
        (("trackParts", 4, "id"), 4, "trackParts[5].id: id 4 is used twice"),
        (("facilities", 0, "relatedTrackPartIDs"), [99], "unknown track part 99"),
    ],
)
def test_a_fault_names_the_file_the_place_and_the_cause(tmp_path, keys, value, cause):
    site, trains = rr.location(), rr.scenario()
    name, holder = ("scenario.json", trains) if keys[0] in trains else ("location.json", site)
    for key in keys[:-1]:
        holder = holder[key]
    holder[keys[-1]] = value
    with pytest.raises(InputError) as caught:
        rr.read(tmp_path, site=site, trains=trains)
    assert cause in str(caught.value)
    assert all(fault.startswith(f"{tmp_path / name}, ") for fault in caught.value.faults)


def test_a_scenario_needs_a_location(tmp_path):
    path = rr.save(rr.scenario(), tmp_path / "scenario.json")
    assert "needs its location file" in faults_of(path)[0]
    assert "is a scenario, but a yard is needed" in faults_of(path, yard=path)[0]


def test_a_scenario_of_ours_can_use_a_location(tmp_path):
    site = rr.location()
    site["facilities"][0]["taskTypes"] = [{"other": "clean"}]
    night = cpshunt.read(NIGHT, yard=rr.save(site, tmp_path / "location.json"))
    assert night.yard.tracks == YARD.tracks
