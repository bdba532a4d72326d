"""A user's rule holds in the checker and in every mode of the search, or is refused."""

import os
import threading

import pytest
from attrs import evolve

import cpshunt
from cpshunt import InputError, Parameters, Status
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.passenger.cpsat.block.build import build, read_schedule
from cpshunt.passenger.custom.imposing import under_soft_rules
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.model import limited_domain
from cpshunt.passenger.schedule.to_plan import to_plan
from cpshunt.testing import Disagreement, check_rule
from tests.custom.rules import APART, FLEETS, NOISE, THESIS, KeepApart, NightNoise, Says, Visits
from tests.solve.cases import UNLIMITED, solve


@pytest.fixture(scope="module")
def unruled():
    return solve(FLEETS, first=True).plan


def test_the_checker_lists_a_rules_violations_and_adds_its_price(unruled):
    verdict = cpshunt.check(FLEETS, unruled, rules=[APART])
    assert {violation.rule for violation in verdict.violations} == {"KeepApart"}
    assert all(len(violation.units) == 2 for violation in verdict.violations)
    assert verdict.cost is None
    priced = cpshunt.check(FLEETS, unruled, rules=[Says(judge=lambda plan: [5, 7])])
    assert priced.cost == cpshunt.check(FLEETS, unruled).cost + 12


def test_a_judge_never_sees_an_invalid_plan(unruled):
    broken = evolve(unruled, actions=unruled.actions[1:])
    assert not cpshunt.check(FLEETS, broken, rules=[Says(judge=lambda plan: 1 / 0)])


@pytest.mark.parametrize(
    "mode",
    [
        {"iterations": 5},
        {"strategy": "whole", "first": True},
        {"strategy": "S-FM", "first": True},
        {"exact": True, "first": True},
    ],
    ids=str,
)
def test_every_plan_of_a_mode_meets_the_rule_and_pays_its_price(mode):
    plans, rules = [], [APART, Says(lambda model: 11, lambda plan: [11])]
    result = solve(FLEETS, rules=rules, on_plan=lambda *found: plans.append(found), **mode)
    for plan, cost in [*plans, (result.plan, result.objective)]:
        assert cpshunt.check(FLEETS, plan, rules=rules).cost == cost
    assert result.costs["Says"] == 11 and sum(result.costs.values()) == result.objective


@pytest.mark.parametrize("share", [0, 1], ids=["kernel", "CP-SAT"])
def test_each_kind_of_step_lowers_a_price(unruled, share):
    result = solve(
        FLEETS, rules=[NOISE], start=unruled, iterations=4, parameters=Parameters(cp_sat_share=share)
    )
    assert result.objective == cpshunt.check(FLEETS, result.plan, rules=[NOISE]).cost
    assert sum(effort.gain for effort in result.statistics) > NOISE.price / 2


def test_a_rule_on_the_whole_plan_sees_the_trains_of_other_days():
    def later(train, day):
        return evolve(train, name=f"{train.name}/{day}", time=train.time + day * 86400)

    def arrival(train, day):
        return evolve(later(train, day), units=tuple(evolve(u, name=f"{u.name}/{day}") for u in train.units))

    days = evolve(
        FLEETS,
        end=FLEETS.end + 2 * 86400,
        arrivals=tuple(arrival(FLEETS.arrivals[1], day) for day in range(3)),
        departures=tuple(later(FLEETS.departures[0], day) for day in range(3)),
    )
    seen = []
    watcher = Says(lambda model: seen.append({stay.unit for stay in model.stays}))
    result = solve(days, rules=[Visits("4", 3), watcher], iterations=60)
    assert sum(stay.track == "4" for stay in cpshunt.stays(days, result.plan)) == 3
    assert len(seen) > 2 and all(len(units) == 3 for units in seen)


def test_a_repair_closes_in_on_a_linear_constraint_that_one_step_cannot_meet():
    one = evolve(FLEETS, arrivals=FLEETS.arrivals[-1:], departures=FLEETS.departures[:1])
    instance, control = Instance(one), Control(UNLIMITED)
    model = build(instance, limited_domain(instance, 5, 1), control)
    problem, is_graded = under_soft_rules(model, [Visits("4", 9)], penalty=100_000)
    plan = to_plan(instance, read_schedule(model, cpsat.run(problem, control).values))
    assert is_graded
    assert sum(stay.track == "4" for stay in cpshunt.stays(one, plan)) >= 2  # the cheapest plan has none


def test_a_scenario_without_units_is_judged_too():
    empty = evolve(FLEETS, arrivals=(), departures=())
    assert solve(empty, rules=[Says(lambda model: 5, lambda plan: [5])]).objective == 5
    assert solve(empty, rules=[Visits("4", 1)]).plan is None


def test_a_rule_that_leaves_no_plan_is_named_and_proves_nothing():
    result = solve(THESIS, rules=[Visits("nowhere", 1)], iterations=4)
    assert (result.status, result.plan) == (Status.UNKNOWN, None)
    assert "1 violation: too few stays on nowhere (Visits)" in result.reason.text
    assert cpshunt.check(THESIS, result.attempt)


def test_the_judge_has_the_last_word_on_a_constraint_that_is_too_weak():
    result = solve(FLEETS, rules=[Says(judge=lambda plan: APART.judge(FLEETS, plan))], iterations=15)
    assert cpshunt.check(FLEETS, result.plan, rules=[APART])


def test_modes_that_cannot_keep_a_rule_refuse_it(unruled):
    pins = [cpshunt.Pin(train="401", track="1")]
    for mode in ({"earlier": unruled}, {"pins": pins}, {"best_effort": True}, {"robust": True}):
        with pytest.raises(InputError, match="rules of your own cannot be combined with"):
            solve(FLEETS, rules=[APART], **mode)
    with pytest.raises(InputError, match="the plan to start from breaks the rule KeepApart"):
        solve(FLEETS, rules=[APART], start=unruled)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        (APART, "must be a list"),
        ([KeepApart], "must be an instance"),
        ([Says(judge=lambda plan: [-1])], "Says.judge gave the price -1"),
        ([Says(judge=lambda plan: [0.5])], "a Violation or a whole price"),
        ([Says(judge=lambda plan: True)], "must yield violations and prices"),
        ([Says(lambda model: -model.moves[0].present - 1)], "Says.constrain gave a negative price"),
        ([Says(lambda model: 0.5 * model.moves[0].present)], "whole coefficients"),
        ([Says(lambda model: model.cp.minimize(1))], "must not set the objective"),
        ([Says(lambda model: model.cp.new_int_var(1, 0, ""))], "made the model invalid"),
    ],
)
def test_a_senseless_rule_is_refused(rules, cause):
    with pytest.raises(InputError, match=cause):
        solve(FLEETS, rules=rules, iterations=30, parameters=Parameters(cp_sat_share=1))


def test_what_a_local_rule_raises_in_another_worker_reaches_the_caller():
    class Objection(Exception):
        def __init__(self, *, where):
            super().__init__(f"from {where}")
            self.where = where

    def judge(plan, home=os.getpid()):  # noqa: B008
        if os.getpid() != home:
            raise Objection(where="afar")
        return [Says().violation("so that the search goes on")]

    with pytest.raises(Objection, match="from afar") as caught:
        solve(FLEETS, rules=[Says(judge=judge)], workers=2)
    assert caught.value.where == "afar"


def test_what_a_judge_raises_within_cp_sat_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(FLEETS, rules=[Says(judge=lambda plan: 1 / 0)], strategy="whole")


def test_a_rule_that_cannot_travel_needs_one_worker():
    rule = Says()
    rule.lock = threading.Lock()
    with pytest.raises(InputError, match="give workers=1"):
        solve(FLEETS, rules=[rule], workers=2, first=True)
    assert solve(FLEETS, rules=[rule], first=True).plan


class TooWeak(KeepApart):
    def constrain(self, model):
        pass


class TooStrong(KeepApart):
    """The two types never use the same siding, even at different times."""

    def constrain(self, model):
        for a in (stay for stay in model.stays if stay.type == "EMU"):
            for b in (stay for stay in model.stays if stay.type == "DMU"):
                for track in sorted(a.tracks.keys() & b.tracks.keys()):
                    model.cp.add_bool_or(~a.tracks[track], ~b.tracks[track])


class OneSecondOff(NightNoise):
    def constrain(self, model):
        return NightNoise(self.track, self.start, self.end + 1, self.price).constrain(model)


@pytest.mark.parametrize(("kind", "text"), [(TooWeak, "too weak"), (TooStrong, "too strong")])
def test_a_wrong_rule_is_caught_and_shrunk(kind, text):
    with pytest.raises(Disagreement, match=text) as caught:
        check_rule(kind("EMU", "DMU"), FLEETS, cases=8)
    assert sorted(unit.type.name for unit in caught.value.scenario.units) == ["DMU", "EMU"]
    assert cpshunt.check(caught.value.scenario, caught.value.plan)


def test_a_price_that_is_wrong_for_one_second_is_caught():
    one = evolve(FLEETS, arrivals=FLEETS.arrivals[-1:], departures=FLEETS.departures[:1])
    with pytest.raises(Disagreement, match=r"charges \d+ for a plan for which the judge charges") as caught:
        check_rule(OneSecondOff("1", 23 * 3600, 27 * 3600, 2000), one)
    assert any(action.start == 27 * 3600 for action in caught.value.plan.actions)


def test_a_right_rule_passes_only_if_it_has_mattered():
    check_rule(lambda scenario: Visits(scenario.yard.tracks[-1].name, 2), cases=3)
    with pytest.raises(AssertionError, match="never mattered"):
        check_rule(KeepApart("EMU", "steam"), FLEETS, cases=2)
