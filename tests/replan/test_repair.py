"""Planning from an earlier plan."""

from random import Random

import pytest
from attrs import evolve

import cpshunt
from cpshunt import (
    Couple,
    Crew,
    Depart,
    FinalTrain,
    InitialTrain,
    Move,
    Occupation,
    PassingTrain,
    Reverse,
    Rules,
    Service,
    Slot,
    Split,
    Status,
    Unit,
    Weights,
)
from cpshunt.engine.control import Control
from cpshunt.passenger.modes.replan.finish import Finisher
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.testing._planted import random_planted
from tests.replan.yard import (
    DRIVE,
    HOUR,
    KIND,
    NIGHT,
    PLAN,
    YARD,
    act,
    before,
    doings,
    moved,
    plan_of,
    replan,
    touched,
)

LATE = moved(NIGHT, "A2", 1800)


def test_a_valid_plan_comes_back_as_it_is_and_claims_nothing():
    result = replan(NIGHT, now=2 * HOUR)
    assert (result.plan, result.changes, result.status, result.bound) == (PLAN, (), Status.FEASIBLE, None)
    assert sum(result.costs.values()) == result.objective


def test_a_late_arrival_changes_only_what_it_must():
    result = replan(LATE, now=2 * HOUR)
    assert [(c.kind, c.units, c.was) for c in result.changes] == [
        ("retimed", ("u2",), was) for was in (2 * HOUR, 2 * HOUR, 2 * HOUR + 600)
    ]
    assert result.changes[0].text == "arrives on gate, 30 min later"
    assert all(doings(result.plan, unit) == doings(PLAN, unit) for unit in ("u1", "u3"))


def test_a_train_that_a_draft_changes_for_nothing_gets_its_old_life_back():
    good = replan(LATE).plan
    idle = plan_of(
        evolve(a, start=a.start + 60, end=a.end + 60) if isinstance(a, Reverse) and "u1" in a.units else a
        for a in good.actions
    )
    past, pins = Past(LATE, PLAN, None, ()), Pins(LATE, (), has_earlier_plan=True)
    assert (
        set(Finisher(past, pins, Control(60)).finished(idle).plan.actions)
        == set(good.actions)
        != set(idle.actions)
    )


def test_the_services_of_a_cancelled_arrival_are_not_searched_for():
    fewer = evolve(NIGHT, arrivals=NIGHT.arrivals[:2], departures=NIGHT.departures[:2])
    assert {effort.neighbourhood for effort in replan(fewer).statistics} == {"polishing"}


def test_a_closed_track_diverts_its_train():
    result = replan(evolve(NIGHT, closures=(Occupation(parts=("s2",), start=0, end=10 * HOUR),)))
    assert touched(result) == {"u2"}
    assert all(action.track != "s2" for action in result.plan.actions)


def test_a_train_that_comes_too_late_for_its_departure_swaps_with_another():
    result = replan(moved(NIGHT, "A1", 5 * HOUR - 600))
    rematched = {change.units for change in result.changes if change.kind == "rematched"}
    assert len(rematched) == len(touched(result)) == 2 and ("u1",) in rematched


def test_trains_may_be_new_or_gone():
    fewer = evolve(NIGHT, arrivals=NIGHT.arrivals[:2], departures=NIGHT.departures[:2])
    shorter = replan(fewer)
    assert {(change.kind, change.units) for change in shorter.changes} == {("dropped", ("u3",))}
    assert {(c.kind, c.units) for c in replan(NIGHT, shorter.plan).changes} == {("added", ("u3",))}


@pytest.mark.parametrize(
    "spoil",
    [
        lambda a: evolve(a, path=("W", "nowhere")) if isinstance(a, Move) else a,
        lambda a: evolve(a, track="nowhere"),
        lambda a: evolve(a, end=a.start),
        lambda a: evolve(a, resource="nobody") if isinstance(a, Service) else a,
        lambda a: evolve(a, units=("stranger",)),
    ],
)
def test_nonsense_about_one_train_leaves_the_others_alone(spoil):
    spoilt = plan_of(spoil(a) if a.units == ("u2",) else a for a in PLAN.actions)
    assert touched(replan(NIGHT, spoilt)) - {"stranger"} == {"u2"}


def test_slack_in_someone_elses_actions_is_kept():
    slow = [
        evolve(a, end=a.end + 70) if a.units == ("u1",) and a.end > a.start < 5.5 * HOUR else a
        for a in PLAN.actions
    ]
    assert cpshunt.check(NIGHT, plan_of(slow))
    assert touched(replan(LATE, plan_of(slow), now=HOUR + 700)) == {"u2"}


def test_nothing_new_begins_before_now():
    unfinished = plan_of(a for a in PLAN.actions if not isinstance(a, Service | Reverse))
    now = 4 * HOUR
    assert before(replan(NIGHT, unfinished, now=now).plan, now) == before(unfinished, now)


def test_an_impossible_scenario_is_still_proved():
    result = replan(moved(NIGHT, "A2", HOUR - 10))
    assert (result.status, set(result.reason.arrivals)) == (Status.INFEASIBLE, {"A2", "A3"})


def test_a_past_beyond_the_block_model_is_kept_too():
    """The model never splits what it has coupled."""
    bare = evolve(
        NIGHT,
        arrivals=tuple(evolve(a, units=(Unit(name=a.units[0].name, type=KIND),)) for a in NIGHT.arrivals),
    )
    parts = (("u1",), ("u2",))
    actions = [
        evolve(a, path=("W", "s1")) if isinstance(a, Move) and a.path[-1] == "s2" else a
        for a in before(PLAN, 4 * HOUR)
    ]
    actions = [a for a in actions if not isinstance(a, Service)]
    actions += [
        act(Couple, "u1+u2", 2 * HOUR + 600, 180, "s1", parts=parts),
        act(Split, "u1+u2", 2 * HOUR + 900, 120, "s1", parts=parts),
    ]
    earlier, now = plan_of(actions), 3 * HOUR + 60
    assert before(replan(bare, earlier, now=now).plan, now) == before(earlier, now)


def test_drivers_keep_their_moves():
    crews = tuple(Crew(name=name, drives=True) for name in ("Ann", "Bob"))
    staffed = plan_of(evolve(a, crew="Bob") if isinstance(a, Move) else a for a in PLAN.actions)
    result = replan(evolve(LATE, crews=crews), staffed, now=2 * HOUR)
    assert touched(result) == {"u2"}


def test_a_station_may_be_late_and_keeps_its_passing_trains_and_cancellations():
    passing = PassingTrain(
        name="P", uses=(Occupation(parts=("W",), start=HOUR, end=HOUR + 60),), most_delay_seconds=600
    )
    extra = evolve(NIGHT.departures[0], name="D0", time=5 * HOUR)
    station = evolve(
        NIGHT,
        departures=(extra, *NIGHT.departures),
        passing=(passing,),
        weights=Weights.station(),
    )
    earlier = evolve(PLAN, delays=(("P", 300),), cancelled=("D0",))
    assert cpshunt.check(station, earlier)
    closed = evolve(station, closures=(Occupation(parts=("W",), start=7 * HOUR - 600, end=7 * HOUR),))
    result = replan(closed, earlier, now=7 * HOUR - 600)
    assert (result.plan.delays, result.plan.cancelled, touched(result)) == (earlier.delays, ("D0",), {"u2"})
    assert [a.start for a in doings(result.plan, "u2") if isinstance(a, Depart)] == [7 * HOUR + DRIVE]
    assert result.costs["late_minute"] == 3 * 900


def test_places_along_the_tracks_are_kept():
    rules = Rules(positions=True)
    offsets = {"s1": 10, "s2": 20, "s3": 30, "gate": 0}
    placed = plan_of(
        evolve(a, offset=offsets[a.path[-1] if isinstance(a, Move) else a.track])
        if isinstance(a, Move | cpshunt.Arrive)
        else a
        for a in PLAN.actions
    )
    assert cpshunt.check(evolve(NIGHT, rules=rules), placed)
    assert touched(replan(evolve(LATE, rules=rules), placed, now=2 * HOUR)) == {"u2"}


def test_random_plans_with_a_lost_action_get_a_plan_with_the_same_past():
    repaired = 0
    for seed in range(15):
        rng = Random(seed)
        scenario, plan = random_planted(rng, max_units=3, slack=True)
        lost = rng.choice(plan.actions or [None])
        if lost is None:
            continue
        earlier = evolve(plan, actions=tuple(action for action in plan.actions if action is not lost))
        result = replan(scenario, earlier, now=lost.start, first=True, iterations=15)
        assert result.status in (Status.FEASIBLE, Status.UNKNOWN)
        if result.plan:
            repaired += 1
            assert set(before(result.plan, lost.start)) == set(before(earlier, lost.start))
    assert repaired >= 9


def test_a_coupled_train_may_end_on_a_track_with_another_final_train():
    """A plan does not say which of the two it is, but only one of them is coupled in it."""
    long = evolve(YARD, tracks=tuple(evolve(track, length=400) for track in YARD.tracks))
    units = [Unit(name=name, type=KIND) for name in "abcd"]
    case = evolve(
        NIGHT,
        yard=long,
        initial=(InitialTrain(name="I", track="s1", units=tuple(units[:2])),),
        arrivals=tuple(evolve(a, units=(u,)) for a, u in zip(NIGHT.arrivals, units[2:], strict=False)),
        departures=(),
        final=tuple(FinalTrain(name=name, track="s1", slots=(Slot(type=KIND),) * 2) for name in "EF"),
    )
    earlier = cpshunt.solve(case, workers=1, first=True).plan
    assert touched(replan(moved(case, "A1", 600), earlier, iterations=10)) == {"c"}


def test_a_scenario_with_no_units_keeps_the_delays_of_its_past():
    use = Occupation(parts=("W",), start=HOUR, end=HOUR + 60)
    passing = (PassingTrain(name="P", uses=(use,), most_delay_seconds=600),)
    empty = evolve(NIGHT, arrivals=(), departures=(), passing=passing, weights=Weights.station())
    earlier = plan_of(doings(PLAN, "u3"), delays=(("P", 300),))
    assert replan(empty, earlier, now=2 * HOUR).plan == plan_of((), delays=earlier.delays)
