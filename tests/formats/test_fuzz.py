"""Every reader gives a result or an InputError, whatever it is fed. FUZZ_EXAMPLES makes the run longer."""

import csv
import io
import json
import os
import zipfile
from copy import deepcopy
from datetime import datetime

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook
from ruamel.yaml import YAML

import cpshunt
from cpshunt import InputError, depot, freight
from cpshunt.cli import main
from cpshunt.freight.formats.published import read_instance
from cpshunt.passenger import formats
from cpshunt.study import read_study, read_traffic
from tests.formats import robust_rail as rr
from tests.formats.support import INSTANCES, SAMPLES
from tests.formats.test_robust_rail_working import WORKER
from tests.formats.test_spoilt import ODD, places
from tests.formats.test_station import loaded
from tests.freight.test_published import FILES as PUBLISHED
from tests.study.conftest import SAMPLES as STUDY

fuzz = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 15)),
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

WORDS = st.sampled_from(
    [
        *(
            "nan",
            "-inf",
            "1e999",
            "-5",
            "0",
            "1,5",
            "1.000",
            "9" * 400,
            "\u0663",
            "\u00b2",
            '"',
            "+",
            "|",
            "a\0b",
        ),
        *(
            "9999:59+999999",
            "0:00-999999",
            "13:00 PM",
            "999999999 h",
            "0.9999",
            "46083.5",
            "never",
            "a.xlsx#b",
        ),
        *(
            "0001-01-01 00:00+14:00",
            "9999-12-31 47:59",
            "31/02/2026 1:00",
            "2026-10-25 02:30",
            "Europe",
            "idna",
        ),
    ]
)
TEXTS = WORDS | st.text(max_size=6)
VALUES = (
    TEXTS
    | st.sampled_from(ODD)
    | st.recursive(
        TEXTS | st.integers() | st.floats(),
        lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TEXTS, inner, max_size=2),
        max_leaves=3,
    )
)
DOCUMENTS = [
    "station.json",
    "plan.json",
    "site.json",
    "trains.json",
    "theirs.json",
    "hump.json",
    "hump-plan.json",
    "study.json",
    "profile.json",
]
TABLES = [
    "units.csv",
    "tasks.csv",
    "arrivals.csv",
    "departures.csv",
    "plan.csv",
    "trains.csv",
    "tracks.csv",
    "parked.csv",
]


@pytest.fixture(scope="module")
def readers(tmp_path_factory):
    """For a sound file of each kind: its path, its content, and the call that reads it."""
    at = tmp_path_factory.mktemp("fuzz").joinpath
    assert main(["new", str(at())]) == 0
    project = at("scenario.yaml")
    project.write_text(project.read_text().replace('"22:00"', "2026-10-24 22:00\ntime_zone: Europe/Paris", 1))
    dated = {
        "start": "2026-10-17 20:00",
        "time_zone": "Europe/Paris",
        "encoding": "cp1250",
        "date_order": "day-first",
    }
    rr.save(YAML(typ="safe").load(SAMPLES / "station.yaml") | dated, at("station.json"))
    station = cpshunt.read(at("station.json"))
    for name in ("plan.json", "plan.csv", "plan.xlsx"):
        cpshunt.write(
            cpshunt.read(SAMPLES / "station-plan.yaml", scenario=station), at(name), scenario=station
        )

    walk, use = (
        {"fromTrackPartId": 0, "toTrackPartId": 3, "distanceInSeconds": 9},
        {"arrival": 1, "departure": 5},
    )
    more = {
        "disabledTrackPart": [use | {"trackPart": 2}],
        "nonServiceTraffic": [use | {"id": 1, "memberIDs": [1]}],
    }
    rr.save(rr.location() | {"distanceEntries": [walk]}, at("site.json"))
    rr.save(
        rr.scenario() | more | {"workers": [WORKER | {"breakLocationId": 0, "startLocationId": 3}]},
        at("trains.json"),
    )
    theirs = cpshunt.read(at("trains.json"), yard=at("site.json"))
    cpshunt.write(rr.PLAN, at("theirs.json"), scenario=theirs)

    hump = freight.read(
        rr.save(YAML(typ="safe").load(INSTANCES / "freight/small-hump.yaml"), at("hump.json"))
    )
    rr.save({"blocks": [1], "requests": [{"id": 0, "start": 5, "resource": None}]}, at("hump-plan.json"))
    at("trains.csv").write_text(
        "train,arrival,departure,length,weight,pinned,barred,mean_delay\n"
        "X,2026-03-02 18:00,2026-03-03 6:00,90,2,T,U,5\n"
    )
    at("tracks.csv").write_text("track,type,length\nT,LIFO,200\nU,FREE,100\n")
    at("parked.csv").write_text("train,track,enter,leave\nX,T,A,A\n")
    week = depot.read(at("trains.csv"), tracks=at("tracks.csv"))

    rr.save(loaded(STUDY / "yard.yaml"), at("sidings.json"))
    rr.save(loaded(STUDY / "profile.yaml"), at("profile.json"))
    study = loaded(STUDY / "study.yaml") | {"yard": "sidings.json", "profile": "profile.json"}
    study["variants"]["idle"]["yard"] = "sidings.json"
    rr.save(study, at("study.json"))

    at("set").mkdir()
    for name, text in PUBLISHED.items():
        at(name).write_text(text)

    calls = {
        " ".join(PUBLISHED): lambda _: read_instance(at(), 7),
        "scenario.yaml yard.yaml units.csv tasks.csv arrivals.csv departures.csv": lambda _: cpshunt.read(
            project
        ),
        "station.json": cpshunt.read,
        "plan.json plan.csv plan.xlsx": lambda path: (
            formats.read_earlier(path, station),
            cpshunt.read(path, scenario=station),
        ),
        "site.json trains.json": lambda _: cpshunt.read(at("trains.json"), yard=at("site.json")),
        "theirs.json": lambda path: cpshunt.read(path, scenario=theirs),
        "hump.json": freight.read,
        "hump-plan.json": lambda path: freight.read(path, scenario=hump),
        "trains.csv tracks.csv": lambda _: [
            depot.read(at("trains.csv"), tracks=at("tracks.csv"), time_zone=zone)
            for zone in (None, "Asia/Tokyo")
        ],
        "study.json": read_study,
        "profile.json": lambda path: read_traffic(at("sidings.json"), path),
        "parked.csv": lambda path: depot.read(path, depot=week),
    }
    found = {
        name: (at(name), at(name).read_bytes(), call)
        for names, call in calls.items()
        for name in names.split()
    }
    assert all(call(path) is not None for path, _, call in found.values())
    return found


def feed(reader, content):
    path, sound, call = reader
    path.write_bytes(content)
    try:
        assert call(path) is not None
    except InputError as error:
        assert error.faults
        assert all(fault.startswith(path.anchor) for fault in error.faults)
    finally:
        path.write_bytes(sound)


def spliced(data, content):
    start = data.draw(st.integers(0, len(content)))
    piece = data.draw(st.binary(max_size=4) | TEXTS.map(str.encode))
    return content[:start] + piece + content[start + data.draw(st.integers(0, 6)) :]


def spoilt_rows(data, content, cells):
    rows = list(csv.reader(content.decode().splitlines()))
    for _ in range(data.draw(st.integers(1, 2))):
        row = data.draw(st.sampled_from(rows[::-1]))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(cells)
    return rows


@pytest.mark.parametrize("name", DOCUMENTS)
@fuzz
@given(data=st.data())
def test_any_value_under_any_key(readers, name, data):
    document = json.loads(readers[name][1])
    holder, key = data.draw(st.sampled_from(list(places(document))))
    holder[key] = deepcopy(data.draw(VALUES))
    feed(readers[name], json.dumps(document).encode())


@pytest.mark.parametrize("name", TABLES)
@fuzz
@given(data=st.data())
def test_any_text_in_any_cell(readers, name, data):
    text = io.StringIO()
    csv.writer(text).writerows(spoilt_rows(data, readers[name][1], TEXTS))
    feed(readers[name], text.getvalue().encode())


@fuzz
@given(data=st.data())
def test_any_value_in_a_workbook(readers, data):
    name = data.draw(st.sampled_from(TABLES))
    cells = (
        st.floats()
        | st.booleans()
        | st.times()
        | st.timedeltas()
        | st.datetimes(datetime(1899, 1, 1))
        | st.just("=A1")
    )
    book, content = Workbook(), io.BytesIO()
    for row in spoilt_rows(data, readers[name][1], cells):
        book.active.append(row)
    book.save(content)
    feed(readers[name], content.getvalue())


@pytest.mark.parametrize(
    "name", ["scenario.yaml", "yard.yaml", "plan.json", "plan.csv", "plan.xlsx", "trains.csv"]
)
@fuzz
@given(data=st.data())
def test_any_bytes_anywhere(readers, name, data):
    feed(readers[name], spliced(data, readers[name][1]))


@fuzz
@given(data=st.data())
def test_any_bytes_within_a_workbook(readers, data):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(readers["plan.xlsx"][1])) as sound,
        zipfile.ZipFile(content, "w") as spoilt,
    ):
        victim = data.draw(st.sampled_from(sound.namelist()))
        for name in sound.namelist():
            spoilt.writestr(name, spliced(data, sound.read(name)) if name == victim else sound.read(name))
    feed(readers["plan.xlsx"], content.getvalue())


@fuzz
@given(data=st.data())
def test_any_bytes_in_a_published_freight_instance(readers, data):
    reader = readers[data.draw(st.sampled_from(list(PUBLISHED)))]
    feed(reader, spliced(data, reader[1]))


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"like": "x" * 400 + ".yaml"}, "there is no file"),
        ({"arrivals": {"hours": ["21:00-22:00"] * 49}}, "limit of 48 periods"),
        (
            {"departures": {"hours": [{"start": "9:00+1", "end": "9:00+999999"}]}},
            "between the start and the end",
        ),
    ],
)
def test_what_fuzzing_found_in_profiles(readers, tmp_path, change, fault):
    profile = rr.save(json.loads(readers["profile.json"][1]) | change, tmp_path / "profile.json")
    with pytest.raises(InputError, match=fault):
        read_traffic(STUDY / "yard.yaml", profile)
