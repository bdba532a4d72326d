"""`cpshunt import`, its refusals, and the other commands on what it writes."""

import gzip
import json
from itertools import pairwise
from pathlib import Path

import pytest

import cpshunt
from cpshunt.cli import main
from cpshunt.passenger.formats import layouts
from cpshunt.study import read_study, read_traffic
from tests.layouts.maps import MAIN, YARD, Map, fan
from tests.layouts.test_railml import siding
from tests.manual import ROOT

MAP = fan().xml()
ENTITY = '<!DOCTYPE osm [<!ENTITY own SYSTEM "own.txt">]>\n<osm'


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def yard_file(drawn):
    drawn.imported(Path()).write("yard.yaml")
    return "yard.yaml"


def test_the_file_and_the_output_say_what_was_guessed(capsys):
    Path("map.osm").write_text(MAP)
    assert main(["import", "map.osm", "-o", "yard.yaml"]) == 0
    text, output = Path("yard.yaml").read_text(encoding="utf-8"), capsys.readouterr().out
    assert "3 tracks and 1 switch." in output and "© OpenStreetMap contributors" in text
    guess = (
        "- Dead ends with no buffer stop in the file: 2. If one leads to the main line, set `parking: false`."
    )
    assert guess in output and f"# {guess}" in text
    assert '  W7: {from: line.b, to: ["1.a", "2.a"], length: 40, points: [[3.0, 54.0]]}' in text.splitlines()


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        ("", "", "is empty"),
        ("cpshunt: yard", "", "is neither OpenStreetMap"),
        ("<html/>", "", "its root element is <html>"),
        (gzip.compress(MAP.encode()), "", "is compressed"),
        (MAP[: MAP.index("<way")], "", "line 11: broken XML"),
        (MAP.replace('"rail"', '"razed"'), "", "has no rails in use"),
        (
            MAP.replace('lat="54.0"', 'lat="94"', 1),
            "",
            "line 4, node 101: longitude 2.99543, latitude 94 is not",
        ),
        (MAP.replace('lat="54.0"', "", 1), "", "line 4, node 101: has no 'lat'"),
        (MAP.replace("<osm", ENTITY).replace("<way", "&own;<way"), "", "declares entities"),
        (MAP.replace("<osm", '<!DOCTYPE osm SYSTEM "own.txt"><osm'), "", "or an external DTD"),
        (Map().way([(0, 0), (500, 0)]).xml(), "", "no switch joins any"),
        (b"\0\0\0\x0d\n\x09OSMHeader\x18\x7f", "", "broken PBF"),
        ('{"elements": [', "", "line 1, column 15: broken JSON"),
        ('{"type": "FeatureCollection", "features": []}', "", "is GeoJSON"),
        ('{"elements": [], "remark": "runtime error: timed out"}', "", "is incomplete"),
        ('{"elements": [{"type": "node", "id": 1}]}', "", "elements[0]: has no 'lon'"),
        (
            json.dumps({"elements": json.loads(fan().overpass(geom=False))["elements"][2:5]}),
            "",
            "not their nodes",
        ),
        (MAP, "--bbox 53.9,2.9,54.1,3.1", "longitude first"),
        (MAP, "--bbox 3.1,53.9,2.9,54.1", "with west below east"),
        (MAP, "--bbox north", "needs four numbers"),
        (siding(), "--bbox 2.9,53.9,3.1,54.1", "a box can only cut a map"),
        (MAP, "-o map", "it is an input file"),
    ],
    ids=range(22),
)
def test_bad_input_gets_its_cause_and_leaves_the_old_yard(capsys, content, flags, cause):
    Path("map").write_bytes(content if isinstance(content, bytes) else content.encode())
    Path("own.txt").write_text("<not even XML")
    Path("yard.yaml").write_text("old")
    assert main(["import", "map", "-o", "yard.yaml", *flags.split()]) == 2
    assert cause in capsys.readouterr().err and Path("yard.yaml").read_text() == "old"


def test_the_limits_on_size_are_kept(monkeypatch):
    monkeypatch.setattr(layouts.network, "MOST_SWITCHES", 0)
    with pytest.raises(cpshunt.InputError, match="the limit is 0; cut one yard out with --bbox"):
        yard_file(fan())
    monkeypatch.setitem(layouts.MOST_MEGABYTES, "XML", 0)
    with pytest.raises(cpshunt.InputError, match="larger than the limit of 0 MB for XML"):
        yard_file(fan())


def test_the_example_is_planned_and_studied_as_it_comes():
    assert main(["import", str(ROOT / "instances/depot.osm"), "-o", "yard.yaml"]) == 0
    night = read_traffic("yard.yaml").draw(12, 0)
    assert {task.name for unit in night.units for task in unit.tasks} == {"clean", "wash"}
    assert cpshunt.check(night, cpshunt.solve(night, workers=1, first=True).plan).valid
    Path("study.yaml").write_text("{cpshunt: study, version: 1, yard: yard.yaml, sizes: [12]}")
    assert read_study("study.yaml").scenario("as it is", 12, 0) == night


def test_trains_come_by_the_line_that_leads_straight_to_the_sidings():
    """The longer line trails into the shorter, so trains from it would have to reverse."""
    drawn = fan().way([(-300, 0), (-600, 0)], MAIN).way([(-300, 0), (-250, -5), (900, -5)], MAIN, "long")
    assert read_traffic(yard_file(drawn)).draw(2, 0).arrivals[0].track == "w4"


def test_a_large_yard_gets_a_second_driver_unless_the_study_says_otherwise():
    assert read_traffic(yard_file(fan())).draw(2, 0).rules.drivers == 1
    large = fan(bounds=(-200, -100, 20_000, 100)).way([(300, 5), (11_000, 5)], YARD)
    assert read_traffic(yard_file(large)).draw(2, 0).rules.drivers == 2
    variants = "variants: {alone: {rules: {drivers: 1}}}"
    Path("study.yaml").write_text(f"{{cpshunt: study, version: 1, yard: yard.yaml, sizes: [2], {variants}}}")
    assert read_study("study.yaml").scenario("alone", 2, 0).rules.drivers == 1


def test_a_tram_depot_gets_trams():
    night = read_traffic(yard_file(fan(railway="light_rail"))).draw(12, 0)
    assert max(unit.type.length for unit in night.units) < 30 and all(unit.tasks for unit in night.units)


@pytest.mark.parametrize("wired", [True, False])
def test_a_yard_without_wires_gets_units_that_need_none(wired):
    night = read_traffic(yard_file(fan(electrified="yes" if wired else "no"))).draw(3, 0)
    assert {unit.type.electric for unit in night.units} == {wired}


def test_no_unit_needs_a_wash_that_it_cannot_get_to(caplog):
    drawn = fan().way([(300, 5), (500, 5)], YARD | {"electrified": "no"})
    drawn.node((400, 5), {"railway": "wash"})
    night = read_traffic(yard_file(drawn)).draw(20, 0)
    assert {task.name for unit in night.units for task in unit.tasks} == {"clean"}
    assert "where 'wash' is done, or cannot get there" in caplog.text


def test_trains_come_closer_together_only_if_the_hours_would_not_hold_them(capsys):
    for units, closest in ((20, 420), (80, 240)):
        assert main(["generate", yard_file(fan()), "--units", str(units), "-o", "night.yaml"]) == 0
        times = [train.time for train in cpshunt.read("night.yaml").departures]
        assert min(later - earlier for earlier, later in pairwise(times)) == closest
        assert ("apart, to fit the hours" in capsys.readouterr().out) == (closest < 420)
