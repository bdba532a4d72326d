"""Going on from what has really happened."""

import pytest
from attrs import evolve
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import cpshunt
from cpshunt import (
    Arrive,
    Crew,
    Depart,
    InitialTrain,
    InputError,
    Junction,
    Move,
    Occupation,
    Omissions,
    Pin,
    Reverse,
    Rules,
    Service,
    Status,
    Task,
    Track,
    Unit,
    Weights,
    Yard,
)
from cpshunt.engine.control import Control
from cpshunt.passenger.data.edits import with_task_time, with_unit
from cpshunt.passenger.lns.construction import AT_CAPPED_PRICES, Construction
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.resumption import Resumption
from cpshunt.passenger.proof import infeasibility
from cpshunt.passenger.proof.facts import Facts
from cpshunt.testing import planted_scenarios
from cpshunt.testing._disruptions import DISRUPTIONS
from tests.replan.yard import (
    DRIVE,
    HOUR,
    KIND,
    NIGHT,
    PLAN,
    act,
    before,
    doings,
    go_on,
    moved,
    plan_of,
    touched,
)

LATE = moved(NIGHT, "A2", 1800)
UNCLEANED = plan_of(a for a in PLAN.actions if not isinstance(a, Service))


def starts(plan, unit, kind):
    return [action.start for action in doings(plan, unit) if isinstance(action, kind)]


def test_a_train_that_has_not_come_has_done_nothing():
    now = 2 * HOUR + 900
    result = go_on(LATE, now)
    assert before(result.plan, now) == before(PLAN, 2 * HOUR)
    assert touched(result) == {"u2"} and cpshunt.check(LATE, result.plan)
    assert result.assumed == (
        "Arrival A2 (u2) has not come, and is due at 02:30.",
        "u2 has not done 2 later actions.",
        "All else went as planned until 02:15.",
    )


def test_a_train_that_came_late_did_its_work_late():
    result = go_on(LATE, 4 * HOUR)
    assert starts(result.plan, "u2", Service) == [2 * HOUR + 1800 + DRIVE]
    # The team was busy with u2 until 03:02:30, which is before the time for u3.
    assert touched(result) == {"u2"} and "u2 did 2 later actions late." in result.assumed


def test_a_task_under_way_runs_longer_and_holds_up_the_next():
    longer = with_task_time(NIGHT, "u1", "clean", 5400)
    result = go_on(longer, 2 * HOUR + 900)
    (own,) = (action for action in doings(result.plan, "u1") if isinstance(action, Service))
    assert (own.start, own.end) == (HOUR + 600, HOUR + 6000)
    assert starts(result.plan, "u2", Service)[0] >= own.end and cpshunt.check(longer, result.plan)


def test_a_task_may_overrun_its_deadline_once_it_is_under_way():
    task = Task(name="clean", seconds=3600, earliest=HOUR, deadline=HOUR + 2400)
    longer = with_unit(NIGHT, "u1", lambda unit: evolve(unit, tasks=(task,)))
    assert "but is due by 01:40" in go_on(longer, HOUR + 2400).assumed[-1]
    assert cpshunt.solve(longer, workers=1).status is Status.INFEASIBLE


def test_a_train_may_stay_on_a_track_that_closes_but_no_other_goes_there():
    shared = plan_of(
        evolve(a, path=("W", "s1"))
        if a.units == ("u2",) and isinstance(a, Move) and a.start == 2 * HOUR
        else a
        for a in PLAN.actions
    )
    closed = evolve(NIGHT, closures=(Occupation(parts=("s1",), start=HOUR + 900, end=10 * HOUR),))
    result = go_on(closed, HOUR + 1000, shared)
    assert doings(result.plan, "u1") == doings(PLAN, "u1")
    assert all(action.track != "s1" for action in doings(result.plan, "u2"))
    assert "Taken as given: u1 is on s1" in result.assumed[-1]
    assert cpshunt.check(closed, shared, now=HOUR + 1000).violations[0].units == ("u2",)


def test_a_unit_that_has_failed_is_not_driven_any_more():
    failed = with_unit(NIGHT, "u1", lambda unit: evolve(unit, no_move_from=5 * HOUR))
    result = go_on(failed, 6 * HOUR - 60, best_effort=True)
    assert starts(result.plan, "u1", Move) == [HOUR] and result.omitted.departures == ("D1",)
    assert "The move of u1 at 05:57:30 has not happened: it takes u1, which may not" in result.assumed[0]


def test_the_kernel_gives_up_tasks_that_cost_more_than_a_missing_unit(monkeypatch):
    for by_cp_sat in ("_by_cp_sat", "_by_mending"):
        monkeypatch.setattr(Construction, by_cp_sat, lambda self: iter(()))
    one_unit_each = tuple(evolve(t, length=100) for t in NIGHT.yard.tracks)
    wash = evolve(NIGHT.yard.facilities[0], tracks=("s1",))
    night = evolve(
        NIGHT,
        yard=evolve(NIGHT.yard, tracks=one_unit_each, facilities=(wash,)),
        weights=Weights(cancelled_task=100_000, cancelled_departure=1_000_000),
    )
    earlier = cpshunt.solve(night, workers=1, first=True).plan
    leaves = next(a.start for a in earlier.actions if isinstance(a, Move) and a.track == "s1")
    failed = with_unit(night, "u1", lambda unit: evolve(unit, no_move_from=leaves))
    result = cpshunt.solve(failed, earlier=earlier, now=leaves, workers=1, first=True, iterations=20)
    assert len(result.plan.cancelled) == 1
    assert [a.units for a in result.plan.actions if isinstance(a, Service)] == [("u1",)]
    assert any(e.gain > 0 for e in result.statistics if e.neighbourhood == AT_CAPPED_PRICES)


def test_best_effort_falls_back_on_the_trains_that_have_come(monkeypatch):
    monkeypatch.setattr("cpshunt.passenger.modes.replan.least_loss._PricedSearch.run", lambda *_: None)
    failed = with_unit(NIGHT, "u1", lambda unit: evolve(unit, no_move_from=2 * HOUR))
    result = go_on(failed, 2 * HOUR + 1800, best_effort=True)
    assert result.omitted.arrivals == ("A3",) and len(result.omitted.departures) == 2
    assert [action.units for action in result.plan.actions if isinstance(action, Depart)] == [("u2",)]


def test_a_unit_that_fails_on_the_gateway_blocks_it():
    failed = with_unit(NIGHT, "u3", lambda unit: evolve(unit, no_move_from=3 * HOUR))
    result = go_on(failed, 3 * HOUR + 60, best_effort=True, iterations=1)
    assert result.omitted.departures == ("D1", "D2", "D3") and "u3 has failed on gate" in result.assumed[0]


def test_a_train_waits_on_the_gateway_for_a_driver_who_is_missing():
    staffed = plan_of(evolve(a, crew="Ann") if isinstance(a, Move) else a for a in PLAN.actions)
    away = Crew(name="Ann", drives=True, hours=((0, 2 * HOUR), (2 * HOUR + 1200, 10 * HOUR)))
    result = go_on(evolve(NIGHT, crews=(away,)), 2 * HOUR + 60, staffed)
    assert 2 * HOUR + 1200 <= starts(result.plan, "u2", Move)[0] <= 3 * HOUR - DRIVE
    assert "outside the hours of Ann" in result.assumed[0]


def test_a_train_that_came_early_is_not_left_on_the_gateway():
    now = HOUR + 1900
    result = go_on(moved(NIGHT, "A2", -1800), now)
    assert starts(result.plan, "u2", Arrive) == [HOUR + 1800]
    assert now <= starts(result.plan, "u2", Move)[0] <= now + 600


def test_an_arrival_that_finds_its_track_full_waits_outside():
    tracks = (evolve(NIGHT.yard.tracks[0], length=100), *NIGHT.yard.tracks[1:])
    away = Crew(name="Ann", drives=True, hours=((0, 2 * HOUR), (3 * HOUR + 600, 10 * HOUR)))
    case = evolve(NIGHT, yard=evolve(NIGHT.yard, tracks=tracks), crews=(away,))
    staffed = plan_of(evolve(a, crew="Ann") if isinstance(a, Move) else a for a in PLAN.actions)
    result = go_on(case, 3 * HOUR + 600, staffed)
    assert starts(result.plan, "u3", Arrive) == [3 * HOUR + 600 + DRIVE]
    assert any(line.startswith("Arrival A3 waits outside until 03:12:30") for line in result.assumed)


def test_no_proof_rests_on_when_a_train_outside_is_let_in():
    """With Ann away until 03:20, u3 cannot come in at 03:12:30. But the scenario never said that it would."""
    tracks = (evolve(NIGHT.yard.tracks[0], length=100), *NIGHT.yard.tracks[1:])
    away = Crew(name="Ann", drives=True, hours=((0, 3 * HOUR + 300), (3 * HOUR + 1200, 10 * HOUR)))
    case = evolve(NIGHT, yard=evolve(NIGHT.yard, tracks=tracks), crews=(away,))
    staffed = plan_of(evolve(a, crew="Ann") if isinstance(a, Move) else a for a in PLAN.actions)
    facts = [cpshunt.Fact(unit="u2", track="gate")]
    result = go_on(case, 3 * HOUR + 600, staffed, facts, iterations=3)
    assert any("waits outside" in line for line in result.assumed)
    assert result.status in (Status.FEASIBLE, Status.UNKNOWN)


def test_check_takes_the_past_as_given_and_judges_the_rest():
    def hurried(start):
        return plan_of(
            evolve(a, end=a.end - 1) if (a.start, type(a)) == (start, Move) else a for a in PLAN.actions
        )

    assert not cpshunt.check(NIGHT, hurried(HOUR))
    assert cpshunt.check(NIGHT, hurried(HOUR), now=2 * HOUR)
    assert [v.rule for v in cpshunt.check(NIGHT, hurried(3 * HOUR), now=2 * HOUR).violations] == ["duration"]
    # The plan has u2 come in the past, but the scenario is the truth.
    assert not cpshunt.check(LATE, PLAN, now=2 * HOUR + 900)


def test_now_must_lie_in_the_scenario():
    with pytest.raises(InputError, match="outside the scenario"):
        go_on(NIGHT, 11 * HOUR)


def test_a_past_that_leaves_no_plan_is_proved_but_not_called_infeasible():
    result = go_on(NIGHT, 6 * HOUR - 600, UNCLEANED)
    assert (result.status, result.plan) == (Status.INFEASIBLE_WITHIN_LIMITS, None)
    assert (result.reason.cause, result.reason.departures) == ("past", ("D1",))


def test_a_departure_whose_time_has_passed_is_named():
    stuck = plan_of(a for a in PLAN.actions if a.units != ("u1",) or a.start < 5 * HOUR)
    result = go_on(NIGHT, 6 * HOUR + 60, stuck, best_effort=True)
    assert result.reason.text == "It is 06:01, and no train has left as D1 at 06:00."
    assert (result.omitted.departures, len(result.omitted.units)) == (("D1",), 1)


def test_a_scenario_with_no_plan_whatever_the_past_is_infeasible():
    result = go_on(moved(NIGHT, "A2", HOUR - 10), HOUR + 600)
    assert (result.status, set(result.reason.arrivals)) == (Status.INFEASIBLE, {"A2", "A3"})


def test_best_effort_gives_up_a_task_before_a_train():
    now = 6 * HOUR - 600
    result = go_on(NIGHT, now, UNCLEANED, best_effort=True)
    assert result.omitted == Omissions(tasks=(("u1", "clean"),))
    assert before(result.plan, now) == before(UNCLEANED, now)
    assert [v.rule for v in cpshunt.check(NIGHT, result.plan).violations] == ["task"]


def test_best_effort_turns_away_an_arrival_only_if_it_must():
    result = go_on(moved(NIGHT, "A2", HOUR - 10), HOUR + 600, best_effort=True)
    assert (len(result.omitted.arrivals), len(result.omitted.departures)) == (1, 1)
    assert "u1" not in touched(result)


def test_with_a_price_for_it_a_departure_that_cannot_be_met_is_cancelled():
    closed = (Occupation(parts=("W",), start=6 * HOUR - 1200, end=6 * HOUR + 600),)
    case = evolve(NIGHT, closures=closed, weights=Weights(cancelled_departure=100_000))
    assert go_on(case, 6 * HOUR - 1140, first=True, iterations=10).plan.cancelled == ("D1",)


def test_with_a_price_for_lateness_an_overdue_departure_still_leaves():
    stuck = plan_of(a for a in PLAN.actions if a.units != ("u1",) or a.start < 5.5 * HOUR)
    result = go_on(evolve(NIGHT, weights=Weights(late_minute=900)), 6 * HOUR + 60, stuck)
    assert min(a.start for a in result.plan.actions if isinstance(a, Depart)) == 6 * HOUR + 60 + DRIVE


@pytest.mark.parametrize("now", [60, 200])
def test_a_train_that_reaches_back_finishes_its_saw(now):
    yard = Yard(
        tracks=(
            Track(name="road", length=90, b="J"),
            Track(name="lead", length=90, a="J", b="stub", parking=False),
            Track(name="stub", length=30, a="lead", parking=False),
        ),
        junctions=(Junction(name="J", passages=(("road", "lead"),), switches=0),),
    )
    initial = (InitialTrain(name="I", track="road", units=(Unit(name="u", type=KIND),)),)
    rules = Rules(reach_back=True, units_may_remain=True)
    case = evolve(NIGHT, yard=yard, initial=initial, arrivals=(), departures=(), rules=rules)
    begun = [act(Move, "u", 0, 180, "road", path=("J", "lead", "stub")), act(Reverse, "u", 180, 120, "stub")]
    assert not cpshunt.check(case, plan_of(begun), now=now)
    assert cpshunt.check(case, go_on(case, now, plan_of(begun)).plan)


def test_a_unit_that_comes_once_between_two_departures_cannot_be_asked_for_by_both():
    late = NIGHT.arrivals[-1]
    slots = (evolve(NIGHT.departures[0].slots[0], unit=late.units[0].name),)
    first = evolve(NIGHT.departures[0], time=late.time - 60, slots=slots)
    second = evolve(NIGHT.departures[1], slots=slots)
    with pytest.raises(InputError, match="and so does departure D1"):
        cpshunt.solve(evolve(NIGHT, departures=(first, second)))


def test_a_pin_names_the_partner_whose_task_breaks_it():
    first, second, _ = NIGHT.arrivals
    slots = NIGHT.departures[0].slots * 2
    pair = evolve(
        NIGHT,
        arrivals=(evolve(first, units=first.units + second.units),),
        departures=(evolve(NIGHT.departures[0], slots=slots),),
    )
    plan = plan_of(
        evolve(a, units=("u1", "u2"), end=a.end + 1800 * isinstance(a, Service)) for a in doings(PLAN, "u1")
    )
    with pytest.raises(InputError, match=r"the cause is the task clean of u2 \(40 min\)"):
        go_on(with_task_time(pair, "u2", "clean", 2400), 0, plan, pins=[Pin(train="u1")])


@settings(max_examples=20, deadline=None, derandomize=True)
@given(planted_scenarios(max_units=3, rules=True), st.randoms(use_true_random=False), st.data())
def test_any_plan_cut_at_any_time_and_disturbed_keeps_its_past(case, rng, data):
    disruption = data.draw(st.sampled_from(list(DISRUPTIONS.values())))(*case, rng)
    assume(disruption)
    scenario, plan, time = disruption
    now = data.draw(st.integers(scenario.start, scenario.end))
    result = cpshunt.solve(scenario, earlier=plan, now=now, workers=1, first=True, iterations=6, time_limit=1)
    assert result.assumed
    if cpshunt.check(scenario, plan):
        assert set(result.plan.actions) == set(plan.actions)
    if result.plan:
        assert cpshunt.check(scenario, result.plan, now=now)
        kept = {action for action in before(plan, now) if action.end < time}
        assert kept <= set(result.plan.actions)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(planted_scenarios(max_units=4, rules=True), st.data())
def test_no_proof_from_the_past_contradicts_the_plan_that_goes_on(case, data):
    scenario, plan = case
    now = data.draw(st.integers(scenario.start + 1, scenario.end))
    relaxed = Resumption(Past(scenario, plan, now, ())).relaxation()
    assume(relaxed)
    assert not any(infeasibility.quick_tests(Facts(relaxed, Control(60))))
