"""The keys for stations and working rules, the writer of scenarios, and the schemas."""

import json
import re

import pytest
from attrs import evolve, fields
from hypothesis import HealthCheck, given, settings
from jsonschema import Draft7Validator
from ruamel.yaml import YAML

import cpshunt
from cpshunt import (
    Break,
    Crew,
    InputError,
    Occupation,
    PassingTrain,
    QuietHours,
    Rules,
    Section,
    Shift,
    Task,
    Walk,
    Weights,
)
from cpshunt.cli import main
from cpshunt.file_kinds import KINDS
from cpshunt.io.shape import Shape
from cpshunt.passenger import formats
from cpshunt.passenger.formats.native import keys
from cpshunt.passenger.formats.native.plan import ACTIONS, PLAN
from cpshunt.testing import scenarios
from tests.formats.support import DEMO, INSTANCES, ROOT, SAMPLES, at, edited, faults_of

STATION = SAMPLES / "station.yaml"
SHAPES = [*(shape for shape in vars(keys).values() if isinstance(shape, Shape)), PLAN, *ACTIONS.values()]


@pytest.fixture(scope="module")
def station():
    return cpshunt.read(STATION)


def through(name, time, **more):
    platform = Occupation(parts=("platform",), start=time, end=time + 120)
    neck = Occupation(parts=("neck",), start=time + 90, end=time + 180)
    return PassingTrain(name=name, uses=(platform, neck), **more)


def test_the_sample_yard_keeps_its_meaning(station):
    yard = station.yard
    assert (yard.throw_seconds, yard.track("S1").types) == (10, ("R",))
    assert (yard.track("P1").b, yard.track("lead").a) == ("lead", "P1")
    assert yard.sections == (
        Section(name="neck", parts=("lead", "W1"), setup_seconds=20, release_seconds=10),
        Section(name="platform", parts=("P1",)),
    )
    assert yard.walks == tuple(Walk(origin="office", destination=to, seconds=240) for to in ("S1", "shed"))
    assert yard.facilities[0].hours == ((at(20), at(22)), (at(23), at(27)))
    assert yard.facilities[0].overtime_seconds == 1800


def test_the_sample_trains_and_crews_keep_their_meaning(station):
    (arrival,), departure = station.arrivals, station.departures[0]
    assert (arrival.stand_seconds, departure.stand_seconds, departure.planned) == (600, 900, ("1",))
    assert station.initial[0].offset == 120
    assert arrival.units[0].tasks == (
        Task(name="inspect", seconds=2400, skills=("mechanic",)),
        Task(name="clean", seconds=1200, optional=True),
    )
    rest, hours = Break(start=at(25), end=at(27), seconds=1800, at="office"), ((at(20, 30), at(30, 30)),)
    ada = Crew(
        name="Ada", skills=("mechanic",), drives=True, hours=hours, overtime_seconds=900, breaks=(rest,)
    )
    assert station.crews == (evolve(ada, starts_at="office", ends_at="office"),)
    assert [(c.start, c.end) for c in station.closures] == [(at(25), at(28)), (at(20), at(20, 30))]
    assert station.passing == (
        through("IC1", at(29, 58), most_delay_seconds=600),
        through("RE 22:00", at(22)),
        through("RE 22:30", at(22, 30)),
        PassingTrain(name="freight", uses=(Occupation(parts=("P1",), start=at(26), end=at(26, 5)),)),
    )


def test_the_sample_rules_keep_their_meaning(station):
    flags = ("units_may_remain", "one_task_per_track", "protect_work", "positions", "reach_back")
    assert station.rules == Rules(
        drivers=2,
        task_order=("inspect", "clean"),
        buffer_seconds=60,
        most_late_seconds=1800,
        quiet_hours=(QuietHours(start=at(23), end=at(29), most_moves=4),),
        preferred_tracks=("S1",),
        shift_seconds=180,
        **dict.fromkeys(flags, True),
    )
    assert station.weights == Weights(
        move=15,
        split=900,
        coupling=900,
        cancelled_departure=100_000,
        late_minute=800,
        passing_delay_minute=700,
        changed_match=9,
        overtime_minute=50,
        quiet_move=40,
        unpreferred_stop=30,
        shift=20,
        waiting_minute=0,
    )


@pytest.mark.parametrize("suffix", [".yaml", ".json", ".csv", ".xlsx"])
def test_the_sample_plan_keeps_its_meaning_in_every_form(tmp_path, station, suffix):
    plan = cpshunt.read(SAMPLES / "station-plan.yaml", scenario=station)
    assert (plan.cancelled, plan.delays, plan.actions[-1].departure) == (("D2",), (("IC1", 360),), "D1")
    shift = Shift(start=at(21, 50), end=at(21, 53), units=("1",), track="shed", crew="Ada", offset=20.5)
    assert plan.actions[3] == shift
    cpshunt.write(plan, path := tmp_path / f"plan{suffix}", scenario=station)
    assert cpshunt.read(path, scenario=station) == plan

    changed = evolve(station, arrivals=(), departures=(), crews=(), passing=())
    assert "unknown" in faults_of(path, scenario=changed)[0]
    assert formats.read_earlier(path, changed) == plan


def test_a_preset_alone_is_that_of_a_station(tmp_path):
    path = edited(DEMO, tmp_path, ("types:", "weights: {preset: station}\ntypes:"))
    assert cpshunt.read(path).weights == Weights.station()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("path: through", "path: thru", "passing.IC1.path: unknown path 'thru'"),
        ("parts: [neck]", "parts: [nek]", "unknown track, switch or section 'nek'; did you mean 'neck'?"),
        ("preset: station", "preset: staton", "did you mean 'station'?"),
        ("shift: 20", "shift: never", "weights.shift: expected a whole number"),
        ('start: "01:00", end: "04:00"', 'start: "19:00", end: "04:00"', "leave `start` out"),
        ("every: 30 min", "every: 0", "expected an interval"),
        ("every: 30 min, ", "", "needs `every`"),
        ("freight: {", "freight: {path: through, ", "either `uses`, or a `path`"),
        ("[[P1.b, lead.a]]", "[[P1.b, W1]]", "W1 is a switch"),
        ("skills: [mechanic]}", "skills: [mechanik]}", "did you mean 'mechanic'?"),
    ],
)
def test_a_fault_in_a_new_key_is_named(tmp_path, old, new, message):
    assert any(message in fault for fault in faults_of(edited(STATION, tmp_path, (old, new))))


@pytest.mark.parametrize("name", ["out.yaml", "out.json"])
@pytest.mark.parametrize("source", [STATION, SAMPLES / "scenario.yaml"])
def test_a_written_scenario_reads_back_the_same(tmp_path, source, name):
    scenario = cpshunt.read(source)
    cpshunt.write_scenario(scenario, tmp_path / name, comment="Two\nlines")
    assert cpshunt.read(tmp_path / name) == scenario
    (tmp_path / "sub").mkdir()
    cpshunt.write_scenario(scenario, tmp_path / "sub" / name, yard=tmp_path / "yard.yaml")
    assert cpshunt.read(tmp_path / "sub" / name) == scenario


@given(scenarios())
@settings(max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
def test_any_scenario_reads_back_the_same(tmp_path, scenario):
    cpshunt.write_scenario(scenario, tmp_path / "any.json")
    assert cpshunt.read(tmp_path / "any.json") == scenario


def test_passing_trains_take_one_line_each(tmp_path, station):
    busy = evolve(station, passing=tuple(through(f"T{n}", at(21) + 150 * n) for n in range(240)))
    cpshunt.write_scenario(busy, tmp_path / "busy.yaml")
    assert len(re.findall(r"T\d+: \{path: path1, time: \S+\}\n", (tmp_path / "busy.yaml").read_text())) == 240


def test_what_would_not_read_back_is_not_written(tmp_path, station):
    odd = evolve(station, passing=(through("IC1 ", at(21)),))
    with pytest.raises(InputError, match="its passing would change"):
        cpshunt.write_scenario(odd, tmp_path / "odd.yaml")
    assert not list(tmp_path.iterdir())


def test_every_attribute_has_a_key():
    by_hand = {"name", "a", "b", "passages", "junctions", "side", "slots", "origin", "destination", "_origin"}
    for shape in SHAPES:
        spelled = {key.attribute or key.name for key in shape.keys}
        assert {field.name for field in fields(shape.cls)} <= spelled | by_hand, shape.cls


def test_the_manual_names_every_key():
    manual = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("formats.md", "rules.md"))
    assert [name for shape in SHAPES for name in shape.names if f"`{name}`" not in manual] == []


def loaded(path):
    return json.loads(json.dumps(YAML(typ="safe", pure=True).load(path)))


FROZEN = sorted(
    path
    for path in (ROOT / "tests").glob("**/samples/**/*")
    if path.suffix in (".yaml", ".json")
    and loaded(path)["cpshunt"] != "certificate"  # which nobody edits, so it has no schema
)


def schema_of(kind, capsys):
    assert main(["schema", kind]) == 0
    Draft7Validator.check_schema(schema := json.loads(capsys.readouterr().out))
    return Draft7Validator(schema)


@pytest.mark.parametrize(
    "path",
    [
        *FROZEN,
        *sorted((DEMO.parent / "study" / "profiles").glob("*.yaml")),
        INSTANCES / "study.yaml",
        DEMO,
        DEMO.parent / "passenger/formats/starter/scenario.yaml",
        INSTANCES / "freight/small-hump.yaml",
    ],
    ids=lambda path: path.name,
)
def test_the_schemas_accept_the_samples(path, capsys):
    content = loaded(path)
    schema_of(content["cpshunt"], capsys).validate(content)


def test_the_schema_of_a_freight_plan(capsys):
    plan = {"cpshunt": "freight-plan", "version": 1, "blocks": [2], "requests": [{"id": 0, "start": 5}]}
    schema = schema_of("freight-plan", capsys)
    assert not schema.is_valid(plan)
    plan["requests"][0]["resource"] = None
    assert schema.is_valid(plan)


def mappings(value):
    if isinstance(value, dict):
        yield value
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from mappings(item)


def test_the_frozen_samples_use_every_key_of_every_format(capsys):
    used = {key for path in FROZEN for mapping in mappings(loaded(path)) for key in mapping}
    schemas = [mapping for kind in KINDS for mapping in mappings(schema_of(kind, capsys).schema)]
    assert {key for schema in schemas for key in schema.get("properties", ())} - used == set()


def test_schema_and_reader_refuse_an_unknown_key_anywhere(tmp_path, capsys):
    content, schema = loaded(STATION), schema_of("scenario", capsys)
    for mapping in list(mappings(content)):
        mapping["surprise"] = {"at": "all"}
        (tmp_path / "odd.json").write_text(json.dumps(content))
        assert not schema.is_valid(content)
        assert any("surprise" in fault for fault in faults_of(tmp_path / "odd.json"))
        del mapping["surprise"]
