"""Whatever is wrong with a file, the outcome is an InputError or something usable."""

import json
import random
from copy import deepcopy

import pytest

import cpshunt
from cpshunt import InputError
from cpshunt.passenger import formats
from tests.formats import robust_rail as rr
from tests.formats.support import NIGHT, SAMPLES

ROUNDS = 150
ODD = (
    None,
    "",
    "x",
    "gate",
    "1",
    "\ud800",
    True,
    -1,
    0,
    1,
    3,
    0.5,
    10**12,
    10**400,
    1e308,
    float("nan"),
    "99:99",
    [],
    {},
    [[]],
    [None],
    [1, 1],
    {"id": 1},
)


def places(value):
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def spoilt(value, seed):
    """Copies of a document, each with a value or two replaced, repeated or removed."""
    chance = random.Random(seed)
    for _ in range(ROUNDS):
        copy = deepcopy(value)
        for _ in range(chance.randint(1, 2)):
            holder, key = chance.choice(list(places(copy)))
            if (way := chance.random()) < 0.2:
                del holder[key]
            elif way < 0.3 and isinstance(holder, list):
                holder.append(deepcopy(holder[key]))
            else:
                holder[key] = deepcopy(chance.choice(ODD))
        yield copy


def refused(folder, path, **options):
    """Whether the file is refused, by name. If not, it can be checked and written."""
    try:
        found = cpshunt.read(path, **options)
    except InputError as error:
        assert error.faults
        assert all(fault.startswith(str(folder)) for fault in error.faults)
        return True
    if scenario := options.get("scenario"):
        formats.caveats(found, scenario)
        if cpshunt.check(scenario, found).valid:
            cpshunt.write(found, folder / "again.json", scenario=scenario)
    else:
        cpshunt.check(found, rr.PLAN)
    return False


def test_a_scenario_of_ours(tmp_path):
    files = spoilt(json.loads((SAMPLES / "scenario.json").read_text(encoding="utf-8")), 1)
    assert sum(refused(tmp_path, rr.save(file, tmp_path / "night.json")) for file in files) > ROUNDS / 2


def test_a_plan_of_ours(tmp_path):
    night, path = cpshunt.read(SAMPLES / "scenario.yaml"), tmp_path / "plan.json"
    files = spoilt(rr.written(tmp_path, night, cpshunt.read(SAMPLES / "plan.yaml", scenario=night)), 2)
    assert sum(refused(tmp_path, rr.save(file, path), scenario=night) for file in files) > ROUNDS / 2


def test_slips_of_the_keyboard_in_yaml(tmp_path):
    text, chance, path, count = (
        NIGHT.read_text(encoding="utf-8"),
        random.Random(3),
        tmp_path / "night.yaml",
        0,
    )
    for _ in range(ROUNDS // 2):
        at = chance.randrange(len(text))
        slip = chance.choice("\t\n :,-?[]{}#&*!|>'\"%@\\")
        path.write_text(text[:at] + slip + text[at + chance.randrange(3) :], encoding="utf-8")
        count += refused(tmp_path, path)
    assert count > ROUNDS / 4


@pytest.mark.parametrize("dialect", rr.DIALECTS)
def test_a_robust_rail_scenario_or_location(tmp_path, dialect):
    count = 0
    for site, trains in zip(spoilt(rr.location(dialect), 4), spoilt(rr.scenario(dialect), 5), strict=True):
        site, trains = (site, rr.scenario(dialect)) if count % 2 else (rr.location(dialect), trains)
        yard = rr.save(site, tmp_path / "location.json")
        count += refused(tmp_path, rr.save(trains, tmp_path / "scenario.json"), yard=yard)
    assert count > ROUNDS / 2


@pytest.mark.parametrize("version", [1, 3])
def test_a_robust_rail_plan(tmp_path, version):
    night, path = rr.read(tmp_path), tmp_path / "plan.json"
    plan = rr.written(tmp_path, night)
    if version == 1:
        kept = [action for action in plan["actions"] if action["taskType"] != {"predefined": "Reverse"}]
        plan = {"schemaVersion": 1, "actions": kept}
    files = spoilt(plan, 6)
    assert sum(refused(tmp_path, rr.save(file, path), scenario=night) for file in files) > ROUNDS / 4
