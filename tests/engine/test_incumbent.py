"""The incumbent, on solutions that are pairs of a name and a cost. A name that begins with ! has no plan."""

import threading
from random import Random

import pytest

from cpshunt import Effort, InternalError, Status, Stop
from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Checked, Incumbent, Partial, Scored

STEP = Effort(neighbourhood="any", steps=1)


def check(solution):
    name, cost = solution
    return None if name.startswith("!") else Checked(name, cost)


def found(name, cost):
    return Scored((name, cost), cost)


def start(*, check=check, **options):
    control = Control(3600)
    return Incumbent(control, check, **options), control


def outcome(incumbent):
    result = incumbent.result()
    return result.status, result.plan, result.objective, result.bound, result.stopped_by


def test_only_a_better_solution_is_checked_and_announced_but_the_search_goes_on_from_an_equal_one():
    checked, plans = [], []
    incumbent, control = start(
        check=lambda solution: checked.append(solution[0]) or check(solution),
        on_plan=lambda *plan: plans.append(plan),
    )
    for solution in (found("first", 10), found("equal", 10), found("worse", 11)):
        incumbent.offer(solution)
    assert (incumbent.current, incumbent.plan) == (found("equal", 10), "first")
    incumbent.offer(found("better", 9))
    assert (checked, plans) == (["first", "better"], [("first", 10), ("better", 9)])
    assert ([m.objective for m in control.history], control.stopped_by) == ([10, 9], None)


def test_a_refused_solution_is_never_the_plan_and_gives_way_to_any_that_is_accepted():
    incumbent, control = start(first=True)
    incumbent.offer(found("!cheap", 5))
    incumbent.offer(found("!dear", 6))
    incumbent.raise_bound(5)
    assert (incumbent.current, control.stopped_by) == (found("!cheap", 5), None)
    assert outcome(incumbent)[:4] == (Status.UNKNOWN, None, None, 5)
    incumbent.offer(found("valid", 20))
    incumbent.offer(found("!cheap", 5))
    assert incumbent.current == found("valid", 20)
    assert outcome(incumbent) == (Status.FEASIBLE, "valid", 20, 5, Stop.FIRST_PLAN)


def test_a_check_that_raises_leaves_nothing_behind():
    def broken(solution):
        raise InternalError("invalid")

    incumbent, _ = start(check=broken)
    with pytest.raises(InternalError):
        incumbent.offer(found("any", 1))
    assert (incumbent.current, incumbent.plan) == (None, None)


def test_the_status_rests_on_the_cost_that_the_check_gives_and_not_on_that_of_the_search():
    incumbent, control = start()
    incumbent.raise_bound(5)
    incumbent.offer(Scored(("plan", 8), 5))
    assert (outcome(incumbent)[:4], control.stopped_by) == ((Status.FEASIBLE, "plan", 8, 5), None)


def test_plans_are_ranked_with_their_penalty():
    incumbent, _ = start()
    for checked in (Checked("cheap", 5, 10), Checked("plain", 9), Checked("cheaper", 4, 5)):
        incumbent.offer_plan(checked)
    assert (incumbent.plan, incumbent.cost) == ("plain", 9)


@pytest.mark.parametrize("bound_first", [True, False])
def test_a_plan_that_meets_the_bound_is_optimal(bound_first):
    incumbent, control = start()
    incumbent.offer(found("first", 8))
    events = [lambda: incumbent.raise_bound(7), lambda: incumbent.offer(found("best", 7))]
    for event in events if bound_first else reversed(events):
        assert control.stopped_by is None
        event()
    incumbent.raise_bound(3)
    assert outcome(incumbent) == (Status.OPTIMAL, "best", 7, 7, Stop.PROOF)


def test_a_first_plan_that_is_optimal_says_so():
    incumbent, _ = start(first=True)
    incumbent.raise_bound(0)
    incumbent.offer(found("free", 0))
    assert outcome(incumbent) == (Status.OPTIMAL, "free", 0, 0, Stop.PROOF)


def test_a_refutation_ends_the_search_with_no_bound():
    incumbent, _ = start()
    incumbent.raise_bound(3)
    incumbent.refute()
    assert outcome(incumbent) == (Status.INFEASIBLE, None, None, None, Stop.PROOF)


@pytest.mark.parametrize("proof_first", [True, False])
@pytest.mark.parametrize("prove", [Incumbent.refute, lambda incumbent: incumbent.raise_bound(8)])
def test_a_plan_that_contradicts_a_proof_is_a_bug_of_ours(prove, proof_first):
    incumbent, _ = start()
    events = [prove, lambda incumbent: incumbent.offer(found("plan", 7))]
    first, second = events if proof_first else reversed(events)
    first(incumbent)
    with pytest.raises(InternalError, match="contradicts"):
        second(incumbent)


def test_patience_runs_from_the_last_gain_and_not_before_there_is_a_solution():
    incumbent, control = start(patience=2)
    for cost, steps in ((None, 9), (10, 2), (9, 1), (9, 1)):
        if cost:
            incumbent.offer(found("plan", cost))
        for _ in range(steps):
            incumbent.count(STEP)
    assert control.stopped_by is None
    incumbent.count(STEP)
    assert control.stopped_by is Stop.STALL


def test_the_steps_are_added_up_and_never_exceed_their_limit():
    incumbent, control = start(most_steps=10)
    incumbent.count(Effort(neighbourhood="a", steps=4, improvements=1, gain=3))
    incumbent.count(Effort(neighbourhood="b", steps=5))
    assert control.stopped_by is None
    incumbent.count(Effort(neighbourhood="a", steps=4, improvements=1, gain=2))
    result = incumbent.result()
    assert (result.status, result.stopped_by) == (Status.UNKNOWN, Stop.ITERATION_LIMIT)
    assert [(e.neighbourhood, e.steps, e.gain) for e in result.statistics] == [("a", 5, 5), ("b", 5, 0)]
    assert control.progress.steps == 10


@pytest.mark.parametrize(("seconds", "stop"), [(0, Stop.TIME_LIMIT), (3600, Stop.INTERRUPT)])
def test_a_search_that_is_cut_short_claims_only_what_it_has(seconds, stop):
    event = threading.Event()
    incumbent = Incumbent(Control(seconds, stop=event), check)
    if stop is Stop.INTERRUPT:
        event.set()
    assert outcome(incumbent) == (Status.UNKNOWN, None, None, None, stop)
    incumbent.offer(found("plan", 0))
    assert outcome(incumbent) == (Status.FEASIBLE, "plan", 0, None, stop)


def test_the_fullest_partial_solution_is_kept():
    incumbent, control = start()
    for name, missing in (("a", 3), ("b", 1), ("c", 2)):
        incumbent.offer_partial(Partial(name, missing))
    assert (incumbent.partial.solution, control.progress.unplaced) == ("b", 1)
    incumbent.offer(found("plan", 1))
    assert control.progress.unplaced == 0


def test_what_one_incumbent_tells_another_checks_for_itself():
    worker, _ = start(check=lambda solution: Checked(*solution))
    leader, control = start()
    worker.tell = leader.hear
    worker.offer_partial(Partial("part", 2))
    worker.offer(found("plan", 9))
    worker.offer(found("!wrong", 1))
    worker.count(STEP)
    assert (leader.partial.solution, leader.plan, control.progress.steps) == ("part", "plan", 1)


def test_offers_from_many_threads_are_announced_in_falling_order():
    costs = []
    incumbent, control = start(on_plan=lambda plan, cost: costs.append(cost))

    def offer_all():
        for cost in sorted(Random(0).choices(range(1, 10_000), k=500), reverse=True):
            incumbent.offer(found("plan", cost))

    control.run([offer_all] * 4)
    assert costs == sorted(set(Random(0).choices(range(1, 10_000), k=500)), reverse=True)
