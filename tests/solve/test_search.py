"""Insertion and improvement by CP-SAT: under every rule, with soft goals, and on long timetables."""

import json
from pathlib import Path
from random import Random

import pytest
from attrs import evolve

import cpshunt
from cpshunt.engine.control import Control
from cpshunt.passenger.cpsat.block import build
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.rules import Rules, Weights
from cpshunt.passenger.data.scenario import Unit
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.lns import locality
from cpshunt.passenger.lns.insertion import Inserter
from cpshunt.passenger.lns.neighbourhoods import neighbourhoods
from cpshunt.passenger.restrictions import UNRESTRICTED, Restrictions
from cpshunt.passenger.schedule import placed_blocks
from cpshunt.passenger.schedule.to_plan import to_plan
from cpshunt.testing._planted import random_planted
from cpshunt.testing._ruled import RULES, under_rules
from cpshunt.testing._yards import random_yard
from tests.check.referee import Referee
from tests.check.site import CLEAN, SHORT, arrival, departure, initial, yard_with
from tests.solve.cases import dead_ends, until

NO_TURNING = yard_with("G", reversal=False)
DAY = 24 * 3600


def inserted(instance, restrictions=UNRESTRICTED, steps=200, schedule=None, matching=None):
    inserter = Inserter(instance, restrictions, Control(240), Random(0), schedule or {}, matching or {})
    for _ in range(steps):
        if inserter.unplaced:
            inserter.step()
    return inserter.schedule if inserter.matching and not inserter.unplaced else None


def checked(instance, schedule):
    plan = to_plan(instance, schedule)
    assert cpshunt.check(instance.scenario, plan).violations == ()
    return tally(instance.scenario, plan)


def improved(instance, schedule, rounds):
    """Every step gives a valid plan, and has priced it rightly from its own trains alone."""
    best, rng = UNRESTRICTED.scored(instance, schedule), Random(0)
    for neighbourhood in neighbourhoods(instance, UNRESTRICTED, Control(240)) * rounds:
        if found := neighbourhood.repair(best, 1.5, rng).found:
            checked(instance, found.solution)
            assert found.cost == UNRESTRICTED.scored(instance, found.solution).cost <= best.cost
            best = found
    return best.solution


def test_plans_under_a_mix_of_rules_are_valid(monkeypatch):
    # So that windows cut through the itineraries of trains.
    monkeypatch.setattr(locality, "DOMAINS", evolve(locality.DOMAINS, slide_seconds=30))
    planned = 0
    for seed in range(20):
        rng = Random(seed)
        case = random_planted(rng, yard=random_yard(rng), max_units=4, slack=True)
        instance = Instance(under_rules(rng, *case, RULES.keys() - {"positions"})[0])
        if schedule := inserted(instance, steps=10):
            checked(instance, schedule)
            improved(instance, schedule, 1)
            planned += 1
    assert planned >= 8


@pytest.mark.parametrize(
    ("weights", "item", "amount"),
    [
        (Weights(late_minute=100), "late_minutes", 2),
        (Weights(cancelled_task=9000), "cancelled_tasks", 1),
        (Weights(cancelled_departure=9000), "cancelled_departures", 1),
    ],
)
def test_insertion_falls_back_on_a_soft_goal(weights, item, amount):
    """The train needs 300 s for its moves, 110 s to reverse and 600 s for its cleaning."""
    case = until(3000, arrival("a", 0, (CLEAN,)), departure("a", 900), yard=NO_TURNING)
    instance = Instance(evolve(case, weights=weights))
    assert getattr(checked(instance, inserted(instance)), item) == amount


def test_improvement_wins_back_a_cancelled_departure():
    case = until(5000, arrival("a", 0), arrival("b", 500), departure("ab", 4000), yard=NO_TURNING)
    instance = Instance(evolve(case, weights=Weights.station()))
    remain = {block: [instance.remaining(block)] for (block,) in instance.blocks.values()}
    schedule = inserted(instance, Restrictions(targets=remain))
    assert checked(instance, schedule).cancelled_departures == 1
    assert checked(instance, improved(instance, schedule, 3)).cancelled_departures == 0


def test_improvement_wins_back_lateness():
    case = until(5000, initial("a", "1"), departure("a", 1000), yard=NO_TURNING)
    instance = Instance(evolve(case, weights=Weights.station()))
    ((block, was),) = inserted(instance).items()
    drives = tuple(evolve(drive, start=drive.start + 600, end=drive.end + 600) for drive in was.drives)
    late = {block: evolve(was, drives=drives, late=600)}
    assert checked(instance, late).late_minutes == 10
    assert checked(instance, improved(instance, late, 1)).late_minutes == 0


def test_a_part_is_inserted_for_a_departure_that_was_due_long_before_it_came():
    trains = arrival("ab", 9000), departure("a", 1000), departure("b", 12_000)
    case = until(13_000, *trains, yard=NO_TURNING)
    instance = Instance(evolve(case, rules=Rules(most_late_seconds=9000), weights=Weights(late_minute=1)))
    assert checked(instance, inserted(instance)).late_minutes > 8000 // 60


def standing(train):
    return evolve(train, stand_seconds=300)


def test_a_train_does_not_park_at_a_platform_by_reversing_for_hours():
    """That would be free, and is the last resort where it can go nowhere else."""
    trains = standing(arrival("a", 0)), standing(departure("a", 9000))
    instance = Instance(until(9000, *trains, yard=dead_ends(200)))
    assert checked(instance, improved(instance, inserted(instance), 1)).moves == 2
    instance = Instance(until(9000, *trains, yard=dead_ends(10)))
    assert checked(instance, inserted(instance)).moves == 0


def test_insertion_starts_from_a_given_matching_or_schedule():
    instance = Instance(until(5000, arrival("ab", 0), departure("ab", 4000), yard=NO_TURNING))
    first, _, second = instance.blocks[instance.sources[0]]
    assert checked(instance, inserted(instance)).splits == 0
    schedule = inserted(
        instance, matching={first: instance.targets(first)[1], second: instance.targets(second)[0]}
    )
    assert checked(instance, schedule).splits == 1
    assert inserted(instance, schedule=schedule, steps=0) == schedule
    del schedule[second]
    assert second in placed_blocks(inserted(instance, schedule=schedule))


def days(count):
    """Each day a pair comes in, is split, and leaves as two trains."""
    trains = []
    for day in range(count):
        units = tuple(Unit(name=f"{name}{day}", type=SHORT) for name in "ab")
        trains.append(evolve(arrival("ab", day * DAY), name=f"in-{day}", units=units))
        trains += [evolve(departure("a", day * DAY + t), name=f"out-{day}-{t}") for t in (20_000, 30_000)]
    return until(count * DAY, *trains, yard=NO_TURNING)


@pytest.mark.parametrize("count", [2, 12])
def test_a_step_holds_one_day_however_many_there_are(monkeypatch, count):
    sizes = []
    monkeypatch.setattr(build, "add_restrictions", lambda model: sizes.append(len(model.trains)))
    instance = Instance(days(count))
    improved(instance, inserted(instance), 1)
    assert 0 < max(sizes) <= 5  # the train that comes in, its three blocks, and one from the next day


def test_a_station_gets_a_first_plan_that_cancels_nothing():
    instance = Instance(cpshunt.read(Path(__file__).parents[2] / "instances/station/day-closed-neck.yaml"))
    assert checked(instance, inserted(instance)).cancelled_departures == 0


def test_the_referee_accepts_two_drivers(shared, tmp_path):
    data = shared / "data"
    paths = data / "robust-rail/v3/location.json", data / "ladder/service-12-1.json", tmp_path / "plan.json"
    scenario = evolve(cpshunt.read(paths[1], yard=paths[0]), rules=Rules(drivers=2))
    instance = Instance(scenario)
    cpshunt.write(to_plan(instance, inserted(instance)), paths[2], scenario=scenario)
    files = (json.loads(path.read_bytes()) for path in paths)
    assert Referee(shared).fault_in_files(*files, one_driver=False) is None
