"""Plans are written so that the evaluator's defects do no harm, as scripts/replay_defects.py judges them."""

import json

import pytest
from attrs import evolve
from replay_defects import judge

import cpshunt
from cpshunt import Arrive, Couple, Depart, Move, Plan, Reverse, Split
from cpshunt.cli import main
from cpshunt.passenger import formats
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.formats.robust_rail import rewriting
from tests.formats import robust_rail as rr

IN, OUT = ("W", "link", "east"), ("link", "W", "gate")


def site():
    found = rr.location()
    for part in found["trackParts"]:
        part["length"] *= 3
    return found


def trains(arrivals, departures, standing=None, gap=100):
    """Each train is a string of carriage counts. Units are numbered from 1, and trains are 1000 s apart."""
    numbers = iter(range(1, 10))

    def members(train):
        return [rr._unit("v3", int(count), next(numbers)) for count in train]

    def slots(train):
        return [rr._unit("v3", int(count)) for count in train]

    return rr.scenario() | {
        "endTime": 20_000,
        "in": [
            rr._train("v3", "in", gap * i, 1000 * i, 0, 10, members(t)) for i, t in enumerate(arrivals, 1)
        ],
        "inStanding": [rr._train("v3", "in", 900, 0, 3, standing[1], members(standing[0]))]
        if standing
        else [],
        "out": [
            rr._train("v3", "out", 1000 + i, 1000 * i, 0, 10, slots(t)) for i, t in enumerate(departures, 10)
        ],
        "outStanding": [],
    }


def come(time, units):
    return (
        Arrive(start=time, end=time, units=tuple(units), track="gate"),
        Move(start=time, end=time + 150, units=tuple(units), track="gate", path=IN),
    )


def turn(time, units):
    return Reverse(start=time, end=time + 300, units=tuple(units), track="east")


def go(time, units):
    return (
        Move(start=time - 150, end=time, units=tuple(units), track="east", path=OUT),
        Depart(start=time, end=time, units=tuple(units), track="gate"),
    )


def split(time, *parts):
    return Split(
        start=time, end=time + 120, units=tuple("".join(parts)), track="east", parts=tuple(map(tuple, parts))
    )


def couple(time, *parts):
    return Couple(
        start=time, end=time + 180, units=tuple("".join(parts)), track="east", parts=tuple(map(tuple, parts))
    )


def three_singles():
    coupled = couple(4000, "1", "2"), couple(4180, "12", "3"), turn(5000, "123")
    return (*come(1000, "1"), *come(2000, "2"), *come(3000, "3"), *coupled, *go(10_000, "321"))


def pair_and_single():
    return (
        *come(1000, "12"),
        *come(2000, "3"),
        couple(4000, "12", "3"),
        turn(5000, "123"),
        *go(10_000, "321"),
    )


def cut_in_two(front, rest):
    turns = turn(3000, front), turn(3000, rest)
    return (
        *come(1000, "123"),
        split(1150, front, rest),
        *turns,
        *go(10_000, rest[::-1]),
        *go(11_000, front[::-1]),
    )


def cut_in_a_hurry():
    """The rear unit sets off for another track too soon to let the whole train reverse first."""
    away = (
        Reverse(start=1270, end=1430, units=("3",), track="east"),
        Move(start=1430, end=1720, units=("3",), track="east", path=OUT),
        Reverse(start=1720, end=1880, units=("3",), track="gate"),
        Move(start=1880, end=2030, units=("3",), track="gate", path=("W", "west")),
        Reverse(start=2030, end=2190, units=("3",), track="west"),
        Move(start=9850, end=10_000, units=("3",), track="west", path=("W", "gate")),
        go(10_000, "3")[1],
    )
    return (*come(1000, "123"), split(1150, "12", "3"), *away, turn(3000, "12"), *go(11_000, "21"))


def cut_in_three():
    cuts = split(1150, "1", "23"), split(1270, "2", "3"), *(turn(3000, unit) for unit in "123")
    return (*come(1000, "123"), *cuts, *go(10_000, "3"), *go(11_000, "2"), *go(12_000, "1"))


MENDED = {
    "other order of couplings": (trains("466", ["664"]), three_singles(), "wrong order"),
    "B side first": (trains(["46", "4"], ["464"]), pair_and_single(), "wrong order"),
    "cut from the other end": (trains(["446"], ["6", "44"]), cut_in_two("12", "3"), "only the leading unit"),
    "a move is put off": (trains(["446"], ["6", "44"]), cut_in_a_hurry(), "only the leading unit"),
    "two cuts from the other end": (trains(["446"], "644"), cut_in_three(), "in the way"),
    "standing train turns to couple": (
        trains("4", ["44"], ("4", 11)),
        (*come(1000, "1"), couple(4000, "2", "1"), turn(5000, "21"), *go(10_000, "12")),
        "face different ways",
    ),
}


def write(folder, scenario, actions):
    """The script's outcome on the plan as it is written, and the warnings. Its cost must not change."""
    night, plan = rr.read(folder, site=site(), trains=scenario), Plan(actions=tuple(actions))
    assert cpshunt.check(night, plan).violations == ()
    written = rr.written(folder, night, plan)
    again = cpshunt.read(folder / "plan.json", scenario=night)
    assert cpshunt.check(night, again).violations == ()
    assert written["cost"] == tally(night, plan).cost(night.weights)
    return judge(site(), scenario, written), formats.caveats(plan, night)


@pytest.fixture
def unmended(monkeypatch):
    monkeypatch.setattr(rewriting, "REWRITING", evolve(rewriting.REWRITING, most_actions=0))


@pytest.mark.parametrize("name", MENDED)
def test_the_script_catches_a_defect_and_so_do_the_warnings(tmp_path, unmended, name):
    scenario, actions, rejection = MENDED[name]
    outcome, warnings = write(tmp_path, scenario, actions)
    assert rejection in outcome.rejection
    assert warnings


@pytest.mark.parametrize("name", MENDED)
def test_the_writer_avoids_a_defect(tmp_path, name):
    outcome, warnings = write(tmp_path, *MENDED[name][:2])
    assert (outcome.rejection, warnings) == (None, [])


@pytest.mark.parametrize(("types", "warned"), [("446", True), ("644", False)])
def test_a_mirrored_rest_is_a_caveat_only_if_it_matters(tmp_path, types, warned):
    outcome, warnings = write(tmp_path, trains([types], [types[:0:-1], types[0]]), cut_in_two("1", "23"))
    assert (outcome.mirrorings, bool(outcome.rejection)) == (1, warned)
    assert ["may mirror the rest" in text for text in warnings] == [True] * warned


@pytest.mark.parametrize(
    ("types", "time", "reversals", "warned"),
    [("46", 10_000, 1, False), ("46", 200, 0, True), ("44", 200, 0, False)],
)
def test_a_standing_train_reverses_if_it_must_and_can(tmp_path, types, time, reversals, warned):
    """It came onto its track by the B end, and leaves by that end."""
    location, scenario = site(), trains([], [types[::-1]], (types, 2))
    location["trackParts"][4] |= {"aSide": [11], "bSide": [2]}
    scenario["out"][0]["departure"] = time
    night, plan = rr.read(tmp_path, site=location, trains=scenario), Plan(actions=go(time, "21"))
    written = rr.written(tmp_path, night, plan)
    assert written["feasibility"] == "Feasible"
    assert json.dumps(written).count("Reverse") == reversals
    assert bool(judge(location, scenario, written).rejection) == warned
    assert ["mirrors a standing train" in text for text in formats.caveats(plan, night)] == [True] * warned


@pytest.mark.parametrize(("gap", "taken"), [(1, 1), (100, 0)])
def test_the_script_catches_an_id_that_a_split_takes(tmp_path, gap, taken):
    turns = (turn(3000, unit) for unit in "123")
    leaving = (*go(10_000, "3"), *go(11_000, "2"), *go(12_000, "1"))
    actions = (*come(1000, "12"), split(1150, "1", "2"), *come(2000, "3"), *turns, *leaving)
    outcome, warnings = write(tmp_path, trains(["44", "4"], "444", gap=gap), actions)
    assert (outcome.rejection, outcome.taken_ids, len(warnings)) == (None, taken, taken)


def test_the_script_catches_a_late_service_three_operands_and_a_head_at_the_wrong_end(tmp_path):
    scenario = trains("46", ["64"])
    actions = (
        *come(1000, "1"),
        *come(2000, "2"),
        couple(4000, "1", "2"),
        turn(5000, "12"),
        *go(10_000, "21"),
    )
    written = rr.written(tmp_path, rr.read(tmp_path, site=site(), trains=scenario), Plan(actions=actions))[
        "actions"
    ]
    before, (first, second), after = written[:4], written[4:6], written[6:]
    service = after[0] | {"taskType": {"other": "Clean"}}

    def rejection(*middle):
        return judge(site(), scenario, {"actions": [*before, *middle, *after]}).rejection

    assert rejection(first, second) is None
    assert "erased the task" in rejection(first, second, service)
    assert "in one second" in rejection(first, second, second)
    assert "wrong order" in rejection(second, first)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run a command on a scenario in the yard of these tests, and return its exit code and its JSON."""
    monkeypatch.chdir(tmp_path)

    def run(line, scenario, location=None):
        rr.read(tmp_path, site=location or site(), trains=scenario)
        name, *rest = line.split()
        code = main([name, "scenario.json", *rest, "--yard", "location.json", "--json"])
        return code, json.loads(capsys.readouterr().out)

    return run


def test_the_command_looks_for_a_plan_that_the_evaluator_reads_rightly(command, tmp_path):
    """The first plan cuts off the first unit, which mirrors the two that are left."""
    scenario, search = trains(["446", "6"], ["64", "4", "6"]), "solve --workers 1 --first"
    command(f"{search} -o plan.csv", scenario)
    night = rr.read(tmp_path, site=site(), trains=scenario)
    assert formats.caveats(cpshunt.read("plan.csv", scenario=night), night)
    assert command(f"{search} -o plan.json", scenario)[1]["warnings"] == []
    assert judge(site(), scenario, json.loads((tmp_path / "plan.json").read_bytes())).rejection is None


def test_a_plan_that_is_proved_optimal_is_kept(command):
    _, solved = command("solve --workers 1 --iterations 30 -o plan.json", trains(["446"], ["64", "4"]))
    assert solved["status"] == "optimal"
    assert "may mirror the rest" in solved["warnings"][0]


def test_an_arrival_may_wait_on_the_gateway(command, tmp_path):
    location, scenario = site(), trains("4", "4")
    location["trackParts"][1]["sawMovementAllowed"] = False
    scenario["disabledTrackPart"] = [{"trackPart": 1, "arrival": 900, "departure": 1200}]
    assert command("solve --first --workers 1", scenario, location)[1]["objective"] is None
    assert command("solve --first --workers 1 -o plan.json --arrival-wait 200", scenario, location)[0] == 0
    arrive, move, *_ = json.loads((tmp_path / "plan.json").read_bytes())["actions"]
    assert (arrive["startTime"], arrive["endTime"], move["startTime"]) == (1000, 1200, 1200)
    flags = ("--arrival-wait 200", "--arrival-wait 199", "")
    assert [command(f"check plan.json {flag}", scenario, location)[0] for flag in flags] == [0, 1, 1]
    assert command("simulate plan.json --runs 1 --arrival-wait 200", scenario, location)[0] == 0
    pages = []
    for flag in flags[::2]:
        main(f"report scenario.json plan.json --yard location.json -o page.html {flag}".split())
        pages.append((tmp_path / "page.html").read_text(encoding="utf-8").lower())
    assert pages[0].count("violation") < pages[1].count("violation")


def test_the_reason_names_the_option_to_wait(command):
    scenario = trains("44", "44")
    scenario["in"][1]["arrival"] = 1010
    assert "--arrival-wait" in command("solve --workers 1", scenario)[1]["reason"]["text"]


def test_a_departure_may_be_late(command):
    scenario = trains("4", "4") | {
        "disabledTrackPart": [{"trackPart": 1, "arrival": 1200, "departure": 9950}]
    }
    code, solved = command("solve --first --workers 1 -o plan.json --departure-delay 100", scenario)
    assert (code, solved["costs"]["late_minute"]) == (0, 1800)
    assert "--departure_delay 100" in solved["warnings"][0]
    code, checked = command("check plan.json --departure-delay 100", scenario)
    assert (code, checked["costs"]) == (0, solved["costs"])
    assert [command(f"check plan.json {flag}", scenario)[0] for flag in ("--departure-delay 99", "")] == [
        1,
        1,
    ]


def test_a_train_that_leaves_when_another_is_due_may_be_the_late_one(tmp_path):
    night = rr.read(tmp_path, site=site(), trains=trains("44", "44"))
    night = evolve(night, rules=cpshunt.Rules(most_late_seconds=1000), weights=cpshunt.Weights(late_minute=1))
    actions = (
        *come(1000, "1"),
        *come(2000, "2"),
        turn(3000, "1"),
        turn(3000, "2"),
        *go(11_000, "2"),
        *go(11_500, "1"),
    )
    rr.written(tmp_path, night, Plan(actions=actions))
    plan = cpshunt.read(tmp_path / "plan.json", scenario=night)
    assert [action.departure for action in plan.actions if isinstance(action, Depart)] == ["1010", "1011"]
    assert cpshunt.check(night, plan).valid
