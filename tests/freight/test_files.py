"""The two file formats and the public names, which are promises."""

import inspect
from pathlib import Path

import attrs
import pytest

from cpshunt import InputError, freight
from cpshunt.freight.formats.scenario import scenario_text
from tests.freight.yards import INSTANCES, SAMPLES

TEXT = (SAMPLES / "scenario-v1.yaml").read_text(encoding="utf-8")
PLAN = (SAMPLES / "plan-v1.json").read_text(encoding="utf-8")


@pytest.fixture
def scenario():
    return freight.read(SAMPLES / "scenario-v1.yaml")


def saved(folder: Path, name: str, text: str) -> Path:
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_the_public_api():
    classes = {
        "Arrival": "name time chain blocks",
        "Assignment": "request start resource",
        "Block": "destination cars",
        "Chain": "name steps holds",
        "Departure": "name time chain destination capacity",
        "Hold": "skill first last",
        "Plan": "blocks assignments",
        "Process": "name duration needs",
        "Request": "train process skill partner",
        "Resource": "name skills cost transitions",
        "Scenario": "arrivals departures resources start bank_cost",
        "Transitions": "name minutes",
        "Verdict": "violations",
        "Violation": "rule text trains resource",
    }
    functions = {
        "check": "scenario plan",
        "read": "path *scenario",
        "solve": "scenario *time_limit *workers *seed *first",
        "write": "plan path *scenario",
    }
    assert freight.__all__ == sorted([*classes, "Model", *functions])
    for name, expected in classes.items():
        fields = [f for f in attrs.fields(getattr(freight, name)) if not f.name.startswith("_")]
        assert [f.name for f in fields if f.kw_only] == expected.split()
    for name, expected in functions.items():
        parameters = inspect.signature(getattr(freight, name)).parameters.values()
        assert ["*" * (p.kind is p.KEYWORD_ONLY) + p.name for p in parameters] == expected.split()


def test_the_frozen_scenario_means_what_it_did(scenario):
    assert (scenario.start, scenario.bank_cost) == (23 * 60, 70)
    assert [(train.name, train.time) for train in scenario.trains] == [("007", 1410), ("NO", 1500)]
    assert [(block.destination, block.cars) for block in scenario.blocks] == [("Köln", 4), ("Köln", 5)]
    costs = {resource.name: resource.cost for resource in scenario.resources}
    assert list(costs.items()) == [
        ("R-1", 10),
        ("R-2", 10),
        ("C1", 12),
        ("hump", 0),
        ("engine", 10),
        ("Zoë", 30),
    ]
    assert scenario.resources[5].transitions.minutes == {
        ("cut", "cut"): 5,
        ("cut", "couple"): 15,
        ("couple", "cut"): 15,
    }
    assert [(q.train, q.process.name, q.process.duration, q.skill, q.partner) for q in scenario.requests] == [
        (0, "arrive", 5, "receive", 3),
        (0, "cut", 20, "shunt", None),
        (0, "label", 10, "clerk", None),
        (0, "hump", 10, "receive", 0),
        (0, "hump", 10, "hump", None),
        (0, "hump", 10, "push", None),
        (1, "open", 1, "classify", 8),
        (1, "couple", 30, "shunt", None),
        (1, "depart", 5, "classify", 6),
    ]


def test_the_frozen_plan_is_valid_and_is_written_as_it_was(scenario, tmp_path):
    plan = freight.read(SAMPLES / "plan-v1.json", scenario=scenario)
    assert freight.check(scenario, plan)
    assert (plan.resources, plan.banked) == ((0, 2, 3, 4, 5), (2,))
    freight.write(plan, tmp_path / "plan.json", scenario=scenario)
    assert (tmp_path / "plan.json").read_text(encoding="utf-8") == PLAN


def test_a_plan_for_another_scenario_is_not_written(scenario, tmp_path):
    with pytest.raises(InputError, match="leaves out the requests"):
        freight.write(freight.Plan(blocks=(1, 1), assignments=()), tmp_path / "plan.json", scenario=scenario)


@pytest.mark.parametrize("name", ["copy.yaml", "copy.json"])
def test_a_scenario_survives_being_written(name, tmp_path):
    scenario = freight.read(INSTANCES / "small-hump.yaml")
    assert freight.read(saved(tmp_path, name, scenario_text(scenario, as_json="json" in name))) == scenario


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("cpshunt: freight-scenario", "", "is not a freight-scenario"),
        ("freight-scenario", "scenario", "is a scenario, but a freight-scenario is needed"),
        ("version: 1", "version: 2\nnovelty: 1", "line 3, version: version 2 is newer"),
        ("bank_cost", "bank_costs", "line 5, bank_costs: unknown key; did you mean 'bank_cost'?"),
        ("bank_cost: 70", "bank_cost: -1", "line 5, bank_cost: the bank cost must be a whole number from 0"),
        ("20 min", "20", "line 8, processes.cut.duration: expected a duration with its unit"),
        ("20 min", "90 s", "line 8, processes.cut.duration: expected whole minutes"),
        ("20 min", "0 min", "line 8, processes.cut: the duration of cut, in minutes, must be"),
        ("needs: clerk", "needs: clerc", "line 9, processes.label.needs: no resource has the skill 'clerc'"),
        (", needs: clerk", "", "line 15, chains.in: label in chain in must need a resource"),
        ("[cut, label]", "[cut, lable]", "line 16, chains.in.steps[1][1]: unknown process 'lable'"),
        ("[cut, label]", "[cut, cut]", "line 15, chains.in: chain in has the process cut twice"),
        ("[cut, label], hump", "cut, [label, hump]", "line 15, chains.in: the first and the last step"),
        ("[open, couple, depart]", "[]", "line 18, chains.out: chain out needs at least two steps"),
        ("from: arrive, to: hump", "from: hump, to: arrive", "line 17, chains.in.holds: chain in must take"),
        ("to: hump", "to: open", "line 17, chains.in.holds: chain in holds receive for open"),
        ("{cut: 15 min}", "{cat: 15 min}", "line 25, transitions.walking.couple.cat: unknown process"),
        ("transitions: walking", "transitions: running", "line 31, resources.Zoë.transitions: unknown table"),
        ("count: 2", "count: 99999999", "line 27, resources.R.count: must be 0 or more"),
        ("C1:", "R-1:", "line 28, resources.R-1: there is more than one resource named 'R-1'"),
        ('"23:30"', "1130", "line 35, arrivals.007.time: expected a time"),
        ('"23:30"', "22:00+0", "line 34, arrivals.007: arrival 007 is at 22:00, before the start at 23:00"),
        ("cars: 5", "cars: 0", "line 37, arrivals.007.blocks[1]: the cars in a block of arrival 007"),
        (
            "[{to: Köln, cars: 4}, {to: Köln, cars: 5}]",
            "[]",
            "line 34, arrivals.007: arrival 007 has no blocks",
        ),
        (", capacity: 10", "", "line 39, departures.NO.capacity: is missing"),
        ("chain: out", "chain: away", "line 39, departures.NO.chain: unknown chain 'away'"),
        (
            "chain: out",
            "chain: in",
            "line 39, departures.NO: chain in is used both by arrivals and by departures",
        ),
    ],
)
def test_a_fault_in_a_scenario_has_its_place_and_cause(old, new, fault, tmp_path):
    assert old in TEXT
    with pytest.raises(InputError) as raised:
        freight.read(path := saved(tmp_path, "day.yaml", TEXT.replace(old, new, 1)))
    assert raised.value.faults[0].startswith(str(path))
    assert fault in raised.value.faults[0]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"version": 1', '"version": 2', "line 3, version: version 2 is newer"),
        ('"start": 1410', '"start": "23:30"', "line 6, requests[0].start: expected a whole number"),
        ('"resource": null, ', "", "line 8, requests[2].resource: is missing"),
        ('"blocks"', '"block"', "blocks: is missing"),
        ("freight-plan", "plan", "is a plan, but a freight-plan is needed"),
    ],
)
def test_a_fault_in_a_plan_has_its_place_and_cause(old, new, fault, scenario, tmp_path):
    with pytest.raises(InputError) as raised:
        freight.read(saved(tmp_path, "plan.json", PLAN.replace(old, new, 1)), scenario=scenario)
    assert fault in raised.value.faults[0]


def test_a_plan_of_another_tool_needs_no_header(scenario, tmp_path):
    bare = PLAN.replace('"cpshunt": "freight-plan"', '"tool": "other"').replace(
        '"version": 1', '"version": 9'
    )
    assert freight.check(scenario, freight.read(saved(tmp_path, "plan.json", bare), scenario=scenario))


def test_the_scenario_in_the_manual_can_be_planned(tmp_path):
    manual = (INSTANCES.parents[1] / "docs" / "freight.md").read_text(encoding="utf-8")
    scenario = freight.read(saved(tmp_path, "day.yaml", manual.split("```yaml\n")[1].split("```")[0]))
    assert freight.solve(scenario, workers=1, time_limit=600).objective == 10 + 10 + 80 + 30


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (
            "[shunt]",
            "[shunt, clerc]",
            "line 31, resources.Zoë.skills[1]: no process or chain needs the skill 'clerc'; "
            "did you mean 'clerk'?",
        ),
        (
            "  hump: {skills",
            "  C2: {skills: Classify, count: 3}\n  C3: {skills: Classify}\n  hump: {skills",
            "line 29, resources.C2.skills: no process or chain needs the skill 'Classify'; "
            "did you mean 'classify'? (likewise 1 more)",
        ),
        ("skills: push", "skills: [push, weigh]", "no process or chain needs the skill 'weigh'"),
    ],
)
def test_a_skill_that_nothing_needs_gets_one_warning(old, new, warning, run):
    assert not run("check day.yaml plan.json").err.count("needs the skill")
    saved(Path(), "day.yaml", TEXT.replace(old, new, 1))
    outcome = run("solve day.yaml --first")
    (line,) = [line for line in outcome.err.splitlines() if "needs the skill" in line]
    assert outcome.code == 0
    assert line.endswith(warning)
