"""The oracle, against cases worked out on paper, planted plans and symmetry."""

from random import Random

import pytest
from attrs import evolve

import cpshunt
from cpshunt import (
    Arrival,
    Departure,
    Facility,
    FinalTrain,
    InitialTrain,
    Junction,
    Rules,
    Scenario,
    Side,
    Slot,
    Task,
    Track,
    Unit,
    UnitType,
    Weights,
    Yard,
)
from cpshunt.passenger.data.cost import tally
from cpshunt.testing._changes import renamed
from cpshunt.testing._oracle import TooManyStates, UnsupportedRule, cheapest_plan
from cpshunt.testing._scenarios import random_tiny_planted, random_tiny_scenario
from tests.testing.transforms import lengthened, mirrored, mirrors_exactly, reordered, shifted

X = UnitType(name="X", family="f", length=100, reverse_seconds=47)
Y = evolve(X, name="Y")
MOVE = 600 + 120  # From a track straight onto the next.
GATE = Track(name="G", length=300, b="T", parking=False, reversal=False)
SIDING = Track(name="T", length=300, a="G")


def unit(name, *tasks, kind=X):
    return Unit(name=name, type=kind, tasks=tasks)


def comes(time, *units, track="G"):
    return Arrival(name=f"in {units[0].name}", time=time, track=track, side=Side.A, units=units)


def goes(time, *units, track="G", side=Side.A):
    slots = tuple(Slot(type=u.type, unit=u.name) for u in units)
    return Departure(name=f"out {units[0].name}", time=time, track=track, side=side, slots=slots)


def stands(track, *units):
    return InitialTrain(name=f"first {units[0].name}", track=track, units=units)


def stays(track, *units):
    slots = tuple(Slot(type=u.type, unit=u.name) for u in units)
    return FinalTrain(name=f"last {units[0].name}", track=track, slots=slots)


def night(*trains, tracks=(GATE, SIDING), end=3000, **yard):
    def those(kind):
        return tuple(train for train in trains if isinstance(train, kind))

    return Scenario(
        yard=Yard(tracks=tracks, **yard),
        start=0,
        end=end,
        arrivals=those(Arrival),
        departures=those(Departure),
        initial=those(InitialTrain),
        final=those(FinalTrain),
        weights=Weights(waiting_minute=0),
    )


def cost(scenario):
    plan = cheapest_plan(scenario)
    if plan is None:
        return None
    assert cpshunt.check(scenario, plan)
    return tally(scenario, plan).cost(scenario.weights)


U, V = unit("u"), unit("v")


@pytest.mark.parametrize(("time", "expected"), [(286, None), (287, 2 * MOVE), (3000, 2 * MOVE)])
def test_in_and_out_to_the_second(time, expected):
    assert cost(night(comes(0, U), goes(time, U))) == expected


def test_a_train_turns_round_on_the_gateway_slowly():
    assert cost(night(comes(0, U), goes(2000, U), tracks=(evolve(GATE, reversal=True), SIDING))) == 0


def test_a_dead_end_is_last_in_first_out():
    arrivals = comes(0, U), comes(200, V)
    assert cost(night(*arrivals, goes(1000, V), goes(2000, U))) == 4 * MOVE
    short = evolve(GATE, length=100)
    assert cost(night(*arrivals, goes(1000, U), goes(2000, V), tracks=(short, SIDING))) is None


@pytest.mark.parametrize(("length", "expected"), [(200, 3 * MOVE + 300), (199.999, None)])
def test_two_trains_couple_if_they_fit(length, expected):
    trains = comes(0, U), comes(200, V), goes(2000, V, U)
    assert cost(night(*trains, tracks=(GATE, evolve(SIDING, length=length)))) == expected


@pytest.mark.parametrize(("end", "expected"), [(139, None), (140, 600)])
def test_cuts_made_at_once_are_timed_by_one_leader(end, expected):
    quick = unit("q", kind=evolve(Y, split_seconds=10))
    trains = comes(0, quick, U, V), stays("T", quick), stays("T", U), stays("T", V)
    assert cost(night(*trains, end=end)) == (expected and MOVE + expected)


@pytest.mark.parametrize(
    ("optional", "hours", "expected"),
    [
        (False, (700, 1000), 0),
        (False, (700, 999), None),
        (True, (700, 999), 6000),
        (False, (1600, 1900), None),
    ],
)
def test_opening_hours_and_optional_tasks(optional, hours, expected):
    dirty = unit("u", Task(name="clean", seconds=300, optional=optional))
    wash = Facility(name="wash", tasks=("clean",), tracks=("T",), hours=(hours,))
    found = cost(night(comes(0, dirty), goes(2000, dirty), facilities=(wash,)))
    assert found == (None if expected is None else 2 * MOVE + expected)


def test_reversing_during_a_service_saves_time():
    dirty = unit("u", Task(name="clean", seconds=300))
    wash = Facility(name="wash", tasks=("clean",), tracks=("T",))
    scenario = night(comes(0, dirty), goes(540, dirty), facilities=(wash,))
    assert cost(scenario) is None
    assert cost(evolve(scenario, rules=Rules(reverse_during_service=True))) == 2 * MOVE


def test_a_loop_turns_a_train_without_reversing():
    tracks = (
        evolve(GATE, b="S"),
        Track(name="L", length=1, a="S", b="M", reversal=False),
        Track(name="M", length=1, a="L", b="S", reversal=False),
    )
    switch = Junction(name="S", passages=(("G", "L"), ("G", "M")))
    assert cost(night(comes(0, U, V), goes(1000, U, V), tracks=tracks, junctions=(switch,))) == 600 + 300


def test_two_trains_swap_the_driver_for_a_facility():
    """Neither may park, so each waits by dawdling: u in the wash until v has driven in, and v on its way."""
    u, v = (unit(name, Task(name="clean", seconds=100)) for name in "uv")
    tracks = (
        Track(name="P", length=100, b="Q", parking=False, reversal=False),
        Track(name="Q", length=100, a="P"),
        Track(name="G", length=100, b="R", parking=False, reversal=False),
        Track(name="R", length=100, a="G", parking=False, reversal=False),
    )
    wash = Facility(name="wash", tasks=("clean",), tracks=("P", "R"))
    trains = stands("P", u), comes(0, v), stays("Q", u), stays("R", v)
    assert cost(night(*trains, tracks=tracks, facilities=(wash,), end=240)) == 2 * MOVE
    assert cost(night(*trains, tracks=tracks, facilities=(wash,), end=239)) is None


@pytest.mark.parametrize(("time", "expected"), [(0, None), (1, MOVE)])
def test_a_move_makes_room_only_for_an_arrival_of_a_later_second(time, expected):
    tracks = Track(name="G", length=100, b="T"), SIDING
    scenario = night(stands("G", U), comes(time, V), goes(48, V), stays("T", U), tracks=tracks, end=200)
    assert cost(scenario) == expected


def test_the_oracle_claims_no_optimum_for_a_plan_that_waits_at_a_price():
    def priced(scenario):
        return evolve(scenario, weights=Weights())

    assert cost(priced(night(comes(0, U), stays("T", U)))) == MOVE
    with pytest.raises(UnsupportedRule, match="waiting_minute"):
        cheapest_plan(priced(night(comes(0, U), goes(2000, U), tracks=(evolve(GATE, reversal=True), SIDING))))


def test_the_budget_is_never_mistaken_for_a_verdict():
    with pytest.raises(TooManyStates):
        cheapest_plan(night(comes(0, U), goes(2000, U)), max_states=2)


def test_no_planted_plan_is_cheaper():
    for seed in range(30):
        scenario, plan = random_tiny_planted(Random(seed))
        assert cost(scenario) <= tally(scenario, plan).cost(scenario.weights), seed


def test_tiny_scenarios_fall_on_both_sides_whichever_way_they_are_written():
    costs = []
    for seed in range(24):
        rng = Random(seed)
        scenario = random_tiny_scenario(rng)
        costs.append(least := cost(scenario))
        same = shifted(renamed(reordered(scenario, rng)), 86_399)
        assert cost(mirrored(same) if mirrors_exactly(same) else same) == least, seed
        assert least is None or cost(lengthened(scenario, rng)) <= least, seed
    assert 6 <= costs.count(None) <= 18
