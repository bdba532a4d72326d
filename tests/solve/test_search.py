"""Insertion and improvement: under every rule, with soft goals, with a guide, and on long timetables."""

import json
from pathlib import Path
from random import Random

import pytest
from attrs import evolve

import cpshunt
from cpshunt.clock import Period
from cpshunt.engine.control import Control
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.rules import Rules, Weights
from cpshunt.passenger.data.scenario import Unit
from cpshunt.passenger.data.yard import Facility
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.lns import locality
from cpshunt.passenger.lns.domains import layered
from cpshunt.passenger.lns.geography import Geography
from cpshunt.passenger.lns.guide import UNGUIDED, Guide
from cpshunt.passenger.lns.improvement import neighbourhoods, scored
from cpshunt.passenger.lns.insertion import Inserter
from cpshunt.passenger.lns.thinning import thinned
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


def inserted(instance, guide=UNGUIDED, steps=200, **start):
    inserter = Inserter(instance, Geography(instance), Control(240), Random(0), guide, **start)
    for _ in range(steps):
        if inserter.unplaced:
            inserter.step()
    return inserter.schedule if inserter.is_complete else None


def checked(instance, schedule):
    plan = to_plan(instance, schedule)
    assert cpshunt.check(instance.scenario, plan).violations == ()
    return tally(instance.scenario, plan)


def improved(instance, schedule, rounds, guide=UNGUIDED):
    """Every step gives a valid plan, and has priced it rightly from its own trains alone."""
    best, rng = scored(instance, schedule, guide), Random(0)
    for repair in neighbourhoods(instance, Geography(instance), Control(240), guide) * rounds:
        if found := repair(best, 1.5, rng).found:
            checked(instance, found.solution)
            assert found.cost == scored(instance, found.solution, guide).cost <= best.cost
            best = found
    return best.solution


class Barring(Guide):
    """No block may take one of these departures."""

    def __init__(self, *names):
        self.names = names

    def targets(self, block, targets):
        return [target for target in targets if target.sink.name not in self.names]


def test_plans_under_a_mix_of_rules_are_valid(monkeypatch):
    monkeypatch.setattr(locality, "SLIDE_SECONDS", 30)  # so that windows cut through the lives of trains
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
    schedule = inserted(instance, Barring("out-ab"))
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


def test_thinning_keeps_the_cheapest_way_past_each_task():
    """Tracks 1, 2 and 3 lie next to the gateway, and the cleaning is on 4, beyond them."""
    yard = evolve(NO_TURNING, facilities=(Facility(name="f", tasks=("clean",), tracks=("4",)),))
    instance = Instance(until(9000, arrival("a", 0, (CLEAN,)), departure("a", 9000), yard=yard))
    (block,) = instance.blocks[instance.sources[0]]
    layers = [(instance.parking, None), (["G"], None)]
    wide = layered(instance, block, ["G"], layers, ["G"], Period(0, 9000), Random(0))

    thin = thinned(instance, block, wide, ["G"], ["clean"], 1, dict.fromkeys(instance.room, 0))
    assert {route.destination for route in wide.legs[0].routes} == set(instance.parking)
    assert {route.destination for route in thin.legs[0].routes} == {"4"}
    assert Geography(instance).tours.cost(block, "G", "G") == 2 * 840


def test_a_restart_waits_for_a_stall_and_then_undoes_a_bad_matching():
    instance = Instance(
        until(9000, standing(arrival("ab", 0)), standing(departure("ab", 8000)), yard=NO_TURNING)
    )
    first, _, second = instance.blocks[instance.sources[0]]
    apart = {first: instance.targets(first)[1], second: instance.targets(second)[0]}
    start, rng = scored(instance, inserted(instance, matching=apart)), Random(0)
    restart = neighbourhoods(instance, Geography(instance), Control(240))[-1]
    assert restart(start, 1, rng).found is None
    assert checked(instance, start.solution).splits == 1
    assert checked(instance, restart(start, 1, rng).found.solution).splits == 0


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


class Avoiding(Guide):
    """A stay on any track but 4 costs 1000."""

    def extend(self, model):
        for life in model.lives.values():
            for track, here in (item for stay in life.stays for item in stay.tracks.items()):
                model.charge(here, 1000 * (track in "123"))

    def price(self, schedule):
        return 1000 * sum(visit.track in "123" for was in schedule.values() for visit in was.visits)


def test_a_guide_puts_a_price_on_tracks():
    instance = Instance(until(5000, arrival("a", 0), departure("a", 3000), yard=NO_TURNING))
    schedule = improved(instance, inserted(instance), 1)
    assert checked(instance, schedule).driving_seconds == 2 * 150
    assert checked(instance, improved(instance, schedule, 2, Avoiding())).driving_seconds == 2 * 240


class Measuring(Guide):
    most = 0

    def extend(self, model):
        self.most = max(self.most, len(model.lives))


def days(count):
    """Each day a pair comes in, is split, and leaves as two trains."""
    trains = []
    for day in range(count):
        units = tuple(Unit(name=f"{name}{day}", type=SHORT) for name in "ab")
        trains.append(evolve(arrival("ab", day * DAY), name=f"in-{day}", units=units))
        trains += [evolve(departure("a", day * DAY + t), name=f"out-{day}-{t}") for t in (20_000, 30_000)]
    return until(count * DAY, *trains, yard=NO_TURNING)


@pytest.mark.parametrize("count", [2, 12])
def test_a_step_holds_one_day_however_many_there_are(count):
    instance, guide = Instance(days(count)), Measuring()
    improved(instance, inserted(instance, guide), 1, guide)
    assert guide.most <= 5  # the train that comes in, its three blocks, and one from the next day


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
