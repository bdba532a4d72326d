import math
from pathlib import Path
from random import Random

import pytest
from attrs import evolve

import cpshunt
from cpshunt.engine.control import Control
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Arrive, Depart, Move, Plan, Reverse, Service
from cpshunt.passenger.data.scenario import Break, Occupation, PassingTrain
from cpshunt.passenger.data.yard import Facility, Section, Walk
from cpshunt.passenger.modes.robust import Disturbance, simulate
from cpshunt.passenger.modes.robust.disturbance import Draws
from cpshunt.passenger.modes.robust.execution import execute
from cpshunt.passenger.modes.robust.slack import with_slack
from cpshunt.passenger.modes.tidy import brought_forward
from cpshunt.passenger.partial_order import partial_order_schedule
from cpshunt.passenger.search import Options
from cpshunt.testing._planted import random_planted
from cpshunt.testing._ruled import under_rules
from tests.positions.line import timetable
from tests.replan import yard

CALM = Disturbance(arrival_seconds=0, overrun=0, tolerance_seconds=0)
SCENARIO = """\
cpshunt: scenario
version: 1
start: "00:00"
end: "09:00"
yard:
  tracks: {gate: {length: 100, parking: false}, north: 100, south: 100}
  switches: {W: {from: gate.b, to: [north.a, south.a]}}
crews:
  cleaners: {tasks: clean}
types: {T: {length: 60, reverse: 1 min}}
units: {1: {type: T, tasks: {clean: 1 h}}, 2: {type: T, tasks: {clean: 1 h}}}
arrivals:
  A1: {time: "01:00", track: gate, units: [1]}
  A2: {time: "01:30", track: gate, units: [2]}
departures:
  D1: {time: "04:00", track: gate, units: [1]}
  D2: {time: "07:00", track: gate, units: [2]}
"""


def visit(unit, track, arrives, cleaned, leaves):
    train, way = {"units": (unit,)}, 150
    return (
        Arrive(start=arrives, end=arrives, track="gate", **train),
        Move(start=arrives, end=arrives + way, track="gate", path=("W", track), **train),
        Reverse(start=arrives + way, end=arrives + way + 60, track=track, **train),
        Service(start=cleaned, end=cleaned + 3600, track=track, task="clean", resource="cleaners", **train),
        Move(start=leaves - way, end=leaves, track=track, path=("W", "gate"), **train),
        Depart(start=leaves, end=leaves, track="gate", **train),
    )


# The cleaners start with the unit that leaves last, and so finish the other with 10 min to spare.
PLAN = Plan(actions=(*visit("1", "north", 3600, 10050, 14400), *visit("2", "south", 5400, 6450, 25200)))


@pytest.fixture
def night(folder):
    Path("night.yaml").write_text(SCENARIO, encoding="utf-8")
    return cpshunt.read("night.yaml")


@pytest.fixture(scope="module")
def planted():
    samples = Path(__file__).parents[1] / "samples" / "v1"
    station = cpshunt.read(samples / "station.yaml")
    plan = cpshunt.read(samples / "station-plan.yaml", scenario=station)
    plain = [random_planted(Random(seed)) for seed in range(40)]
    rules = ("sections", "one_task_per_track", "protect_work", "buffer_seconds", "closures", "passing")
    ruled = [
        under_rules(rng, *random_planted(rng), ["drivers", *rng.sample(rules, 3)])
        for rng in map(Random, range(40, 120))
    ]
    return [(station, plan), *plain, *ruled]


def test_the_chance_is_that_of_the_theory(night):
    """Two exponential overruns in a row, of 9 min on average, against 10 min of slack and 1 of tolerance."""
    risk = simulate(night, PLAN, Disturbance(arrival_seconds=0), runs=20_000)
    ratio = 11 / 9
    assert [d.late_chance for d in risk.departures] == pytest.approx(
        [(1 + ratio) / math.e**ratio, 0], abs=0.01
    )
    assert risk.late_chance == risk.departures[0].late_chance
    link = risk.weak_links[0]
    assert (link.shared, link.before.units, link.after.units, link.slack_seconds) == (
        "cleaners",
        ("2",),
        ("1",),
        0,
    )
    assert link.chance == risk.late_chance
    assert [type(cause.action) for cause in risk.causes] == [Service, Service]
    assert sum(cause.chance for cause in risk.causes) == pytest.approx(risk.late_chance)


def test_a_late_move_waits_for_a_closure_to_end(night):
    closed = evolve(night, closures=(Occupation(parts=("W",), start=14400, end=18000),))
    first = simulate(closed, PLAN).departures[0]
    assert first.mean_seconds >= 3600 + 150 > simulate(night, PLAN).departures[0].mean_seconds


def weak_links(scenario, plan):
    assert cpshunt.check(scenario, plan).valid
    return {(link.shared, link.slack_seconds) for link in simulate(scenario, plan).weak_links}


def test_a_crew_walks_and_rests_between_its_duties(night):
    """There are 900 s between the two services."""
    plan = Plan(actions=(*visit("1", "north", 3600, 10350, 14400), *visit("2", "south", 5400, 5850, 25200)))
    assert ("cleaners", 900) in weak_links(night, plan)
    night = evolve(
        night, yard=evolve(night.yard, walks=(Walk(origin="north", destination="south", seconds=100),))
    )
    assert ("cleaners", 800) in weak_links(night, plan)
    rested = evolve(night.crews[0], breaks=(Break(start=9000, end=10350, seconds=300),))
    assert ("cleaners", 500) in weak_links(evolve(night, crews=(rested,)), plan)


def test_a_facility_passes_delays_on_unless_it_has_room_for_both(night):
    for capacity, expected in ((1, {("shed", 0)}), (2, set())):
        shed = Facility(name="shed", tasks=("clean",), tracks=("north", "south"), capacity=capacity)
        actions = (evolve(a, resource="shed") if isinstance(a, Service) else a for a in PLAN.actions)
        scenario = evolve(night, yard=evolve(night.yard, facilities=(shed,)))
        assert weak_links(scenario, Plan(actions=tuple(actions))) == expected


def test_with_one_task_to_a_track_services_there_pass_delays_on(night):
    first, second = night.arrivals
    night = evolve(
        night,
        yard=evolve(night.yard, tracks=tuple(evolve(track, length=200) for track in night.yard.tracks)),
        arrivals=(evolve(first, units=second.units), evolve(second, units=first.units)),
        crews=(evolve(night.crews[0], capacity=2),),
    )
    plan = Plan(actions=(*visit("2", "north", 3600, 6450, 25200), *visit("1", "north", 5400, 10050, 14400)))
    assert weak_links(night, plan) == set()
    assert weak_links(evolve(night, rules=cpshunt.Rules(one_task_per_track=True)), plan) == {
        ("track north", 0)
    }


def test_a_late_move_waits_for_a_passing_train_as_the_plan_delays_it(night):
    use = Occupation(parts=("W",), start=10800, end=14000)
    busy = evolve(night, passing=(PassingTrain(name="IC", uses=(use,), most_delay_seconds=3600),))
    delayed = simulate(busy, evolve(PLAN, delays=(("IC", 3600),))).departures[0]
    assert delayed.mean_seconds >= 3200 + 150 > simulate(busy, PLAN).departures[0].mean_seconds


def test_a_late_train_waits_for_its_platform_to_open():
    scenario, plan = timetable(1, {"a": 1}, "aA aB")  # It is due to leave at second 2000.
    closure = Occupation(parts=("T",), start=2000, end=9000)
    closed = evolve(scenario, end=9000, rules=cpshunt.Rules(), closures=(closure,))
    assert simulate(closed, plan).departures[0].mean_seconds == 7000


def test_a_reserved_section_holds_up_moves_but_no_arrival(night):
    """The setup time binds only a move onto the section, so a late arrival waits a second at most."""
    section = Section(name="S", parts=("gate",), setup_seconds=7000)
    closed = evolve(
        night,
        yard=evolve(night.yard, sections=(section,)),
        closures=(Occupation(parts=("S",), start=6000, end=6001),),
    )
    assert cpshunt.check(closed, PLAN).valid
    assert simulate(closed, PLAN).late_chance == pytest.approx(simulate(night, PLAN).late_chance, abs=0.05)


def test_with_no_disturbance_the_plan_is_reproduced(planted):
    for scenario, plan in planted:
        activities = partial_order_schedule(scenario, plan)
        times = execute(activities, Draws(CALM, 1, ""))
        assert list(times.starts[:, 0]) == [activity.action.start for activity in activities]


def test_a_disturbed_run_breaks_no_rule_of_order(planted):
    """The checker is given the simulated times. All that it may find is that things are late."""
    of_order = {
        "train",
        "position",
        "busy",
        "driver",
        "length",
        "crossing",
        "direction",
        "gateway",
        "capacity",
    }
    of_order |= {"split", "coupling", "route", "section", "buffer", "one-task", "protection", "task-order"}
    for scenario, plan in planted:
        if any(isinstance(action, Arrive) and action.end > action.start for action in plan.actions):
            continue  # Its length only sets its turn within a second, which times alone cannot show.
        activities = partial_order_schedule(scenario, plan)
        times = execute(activities, Draws(Disturbance(arrival_seconds=900, overrun=0.5), 2, ""))
        for starts, ends in zip(times.starts.T, times.ends.T, strict=True):
            actions = [
                evolve(activity.action, start=int(start), end=int(end))
                for activity, start, end in zip(activities, starts, ends, strict=True)
            ]
            violations = cpshunt.check(scenario, evolve(plan, actions=tuple(actions))).violations
            assert [violation.text for violation in violations if violation.rule in of_order] == []


def test_work_brought_forward_is_valid_and_no_dearer(planted):
    changed = 0
    for scenario, plan in planted:
        early = brought_forward(scenario, plan)
        assert cpshunt.check(scenario, early).valid
        assert tally(scenario, early).cost(scenario.weights) <= tally(scenario, plan).cost(scenario.weights)
        changed += set(early.actions) != set(plan.actions)
    assert changed > 20


def test_slack_halves_the_risk_where_starting_early_does_not(night):
    plan = with_slack(night, PLAN, Control(600), Options())
    assert cpshunt.check(night, plan).valid
    assert simulate(night, plan).late_chance < simulate(night, PLAN, early=True).late_chance / 2


def test_a_plan_that_is_safe_enough_is_still_made_cheaper():
    detour = [
        yard.act(Reverse, "u3", 4 * yard.HOUR, 120, "s3"),
        yard.act(Move, "u3", 4 * yard.HOUR + 120, yard.DRIVE, "s3", path=("W", "gate")),
        yard.act(Reverse, "u3", 4 * yard.HOUR + 270, 120, "gate"),
        yard.act(Move, "u3", 4 * yard.HOUR + 390, yard.DRIVE, "gate", path=("W", "s3")),
    ]
    wasteful = yard.plan_of([*yard.PLAN.actions, *detour])
    plan = with_slack(yard.NIGHT, wasteful, Control(600), Options(iterations=5))
    assert simulate(yard.NIGHT, plan).late_chance == simulate(yard.NIGHT, wasteful).late_chance == 0
    assert sum(isinstance(action, Move) for action in plan.actions) == 6


def test_with_no_time_left_slack_still_gives_a_plan(night):
    assert with_slack(night, PLAN, Control(0), Options()) == brought_forward(night, PLAN)


def test_the_command(night, run):
    cpshunt.write(PLAN, "plan.yaml", scenario=night)
    assert "cleaners  01:47:30 service 'clean' of 2" in run("simulate night.yaml plan.yaml").out
    found = run("simulate night.yaml plan.yaml --json --seed 4").json
    assert found["late_chance"] == simulate(night, PLAN, seed=4).late_chance > 0.5
    assert found["weak_links"][0]["before"]["action"] == "service"
    assert run("simulate night.yaml plan.yaml --json --overrun 0 --arrival-delay 0").json["late_chance"] == 0
    assert run("simulate night.yaml plan.yaml --overrun nan").code == 2
    cpshunt.write(evolve(PLAN, actions=PLAN.actions[:-1]), "plan.yaml", scenario=night)
    refused = run("simulate night.yaml plan.yaml")
    assert (refused.code, "plan.yaml: is not valid" in refused.err) == (2, True)
