"""The staged strategies keep what they fix, and claim nothing that they have not shown."""

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Facility, Occupation, Section, Service, Status
from cpshunt.engine.control import Control
from cpshunt.errors import InternalError
from cpshunt.passenger import search
from cpshunt.passenger.data.rules import Rules, Weights
from cpshunt.passenger.data.scenario import Crew, Task
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.modes.staged import STRATEGIES, restrictions
from cpshunt.passenger.modes.staged.stage_one import first_stage
from tests.check.site import CLEAN, arrival, departure, final, initial
from tests.solve.cases import IMPOSSIBLE, dead_ends, solve, until

each_strategy = pytest.mark.parametrize("strategy", STRATEGIES)
CLEANING = until(
    9000,
    *(arrival("ab", 0, (CLEAN,)), departure("a", 6000), departure("b", 8000)),
    yard=dead_ends(200, 200, 200, tracks=("2",)),
)
CROSSED = until(
    3000,
    *(initial("b", "1"), initial("a", "1")),
    *(departure("a", 1000, planned=("a",)), departure("b", 3000, planned=("b",))),
    yard=dead_ends(200),
)
"""a is planned to leave first, but stands behind b on the only siding."""


def stage_one(case, strategy):
    instance = Instance(case)
    return first_stage(instance, STRATEGIES[strategy].decided_first, Control(240), 0)


def names(train):
    return "".join(unit.name for unit in train.units)


@each_strategy
def test_a_strategy_gives_a_checked_plan(strategy):
    seen = []
    result = solve(CLEANING, strategy=strategy, on_plan=lambda plan, cost: seen.append(cost))
    assert result.status is Status.FEASIBLE
    assert cpshunt.check(CLEANING, result.plan).violations == ()
    assert result.objective == seen[-1] == sum(result.costs.values())


@each_strategy
def test_the_best_plan_is_not_called_optimal(strategy):
    result = solve(until(100, initial("a", "1"), final("a", "1"), yard=dead_ends(200)), strategy=strategy)
    assert (result.status, result.objective, result.bound) == (Status.FEASIBLE, 0, None)


@each_strategy
def test_a_failure_of_stage_1_is_no_proof(strategy):
    result = solve(
        IMPOSSIBLE["hours"] if strategy != "S-FM" else evolve(CLEANING, departures=()), strategy=strategy
    )
    assert (result.status, result.plan) == (Status.UNKNOWN, None)
    assert f"Stage 1 of {strategy} found no matching" in result.reason.text


def test_a_fixed_matching_can_lose_every_plan_which_is_no_proof():
    assert solve(CROSSED, strategy="S-FM", time_limit=0.3).status is Status.UNKNOWN
    assert solve(CROSSED, first=True).costs["changed_match"] == 2 * 7


@pytest.mark.parametrize(("strategy", "count"), [("S-FMMP", 1), ("S-FP", 2)])
def test_only_fixed_parking_leaves_the_matching_open(strategy, count):
    instance = Instance(CLEANING)
    decided = first_stage(instance, STRATEGIES[strategy].decided_first, Control(240), 0)
    fixed = restrictions(instance, decided, STRATEGIES[strategy].fixed)
    assert {len(fixed.targets_of(instance, block)) for block in decided.matching} == {count}


def test_a_plan_that_the_checker_refuses_is_not_returned(monkeypatch):
    monkeypatch.setattr(search, "to_plan", lambda instance, schedule: cpshunt.Plan(actions=()))
    with pytest.raises(InternalError, match="the checker refused"):
        solve(CLEANING, strategy="S-FM")


@each_strategy
def test_stage_1_decides_only_what_its_strategy_says(strategy):
    decided = stage_one(CLEANING, strategy)
    assert sorted(map(names, decided.matching)) == ["a", "b"]
    assert bool(decided.services) == (strategy != "S-FM")
    assert bool(decided.parking) == (strategy in ("S-FMMP", "S-FP"))


def test_the_matching_follows_the_planned_one():
    matching = stage_one(CROSSED, "S-FM").matching
    assert {names(block): target.sink.time for block, target in matching.items()} == {"a": 1000, "b": 3000}


def test_tasks_are_booked_in_order_and_within_the_shift():
    wash = Task(name="wash", seconds=60)
    case = until(9000, initial("a", "1", (CLEAN, wash)), final("a", "1"), yard=dead_ends(200))
    crew = Crew(name="c", tasks=("clean", "wash"), hours=((2000, 2660),))
    case = evolve(case, crews=(crew,), rules=Rules(task_order=("wash", "clean")))
    (services,) = stage_one(case, "S-FMM").services.values()
    assert [(b.task, b.start, b.end) for b in services] == [("wash", 2000, 2060), ("clean", 2060, 2660)]


def test_no_task_is_booked_on_a_track_that_the_train_cannot_get_to():
    yard = dead_ends(200, 200, tracks=("2",))
    yard = evolve(yard, tracks=tuple(evolve(t, electrified=t.name != "2") for t in yard.tracks))
    case = until(9000, arrival("a", 0, (CLEAN,)), departure("a", 8000), yard=yard)
    assert list(stage_one(evolve(case, weights=Weights.station()), "S-FMM").services.values()) == [()]


def test_greedy_parking_takes_the_fullest_track_that_causes_no_crossing():
    def tracks(a_leaves):
        trains = arrival("a", 0), arrival("x", 1000), departure("a", a_leaves), departure("x", 6000)
        parking = stage_one(until(9000, *trains, yard=dead_ends(400, 200)), "S-FMMP").parking
        return {names(train): stops for train, stops in parking.items()}

    assert tracks(a_leaves=8000) == {"a": ("2",), "x": ("2",)}
    assert tracks(a_leaves=4000) == {"a": ("2",), "x": ("1",)}


def test_greedy_parking_gives_up_on_a_full_yard():
    trains = arrival("a", 0), arrival("x", 1000), departure("a", 4000), departure("x", 6000)
    assert stage_one(until(9000, *trains, yard=dead_ends(200)), "S-FMMP") == "found no track for a train"


@pytest.mark.parametrize("strategy", ["S-FMM", "S-FMMP"])
def test_fixed_maintenance_is_kept_where_it_was_booked(strategy):
    yard = evolve(dead_ends(200, 200), facilities=(Facility(name="f", tasks=("clean",), tracks=("1", "2")),))
    case = until(9000, arrival("a", 0, (CLEAN,)), departure("a", 8000), yard=yard)
    ((planned,),) = stage_one(case, strategy).services.values()
    (service,) = (a for a in solve(case, strategy=strategy).plan.actions if isinstance(a, Service))
    assert service.track == planned.track
    assert abs(service.start - planned.start) <= 1800


@pytest.mark.parametrize("closed", ["1", "2"])
def test_a_closed_section_keeps_services_and_parking_off_its_tracks(closed):
    yard = dead_ends(200, 200, tracks=("1", "2"))
    yard = evolve(yard, sections=(Section(name="S", parts=(closed,)),))
    closures = (Occupation(parts=("S",), start=100, end=8900),)
    for tasks in ((), (CLEAN,)):
        case = until(9000, arrival("a", 0, tasks), departure("a", 8000), yard=yard)
        decided = stage_one(evolve(case, closures=closures), "S-FMMP")
        ((services,), (tracks,)) = decided.services.values(), decided.parking.values()
        assert len(services) == len(tasks)
        assert {*tracks, *(service.track for service in services)} == {"1", "2"} - {closed}
