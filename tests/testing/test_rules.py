"""The generators draw every working rule, and the oracle knows it or says that it does not."""

from random import Random

import attrs
import pytest
from attrs import evolve
from hypothesis.errors import InvalidArgument

import cpshunt
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.proof.assumptions import EFFECTS, Effect
from cpshunt.testing import planted_scenarios
from cpshunt.testing._changes import with_rules, with_weights
from cpshunt.testing._oracle import UnsupportedRule, cheapest_plan
from cpshunt.testing._planted import random_planted
from cpshunt.testing._ruled import RULES, under_rules
from tests.check.site import arrival, departure
from tests.solve.cases import IMPOSSIBLE, dead_ends, until

# Prices that no generator varies, and what a planted plan has no use for.
NOT_DRAWN = {
    "passing_delay_minute",
    "changed_match",
    "overtime_minute",
    "quiet_move",
    "unpreferred_stop",
    "shift",
    "shift_seconds",
    "offset",
    "at",
}


@pytest.fixture(scope="module")
def planted():
    return [random_planted(Random(seed)) for seed in range(60)]


def fields_in_use(thing):
    for item in thing if isinstance(thing, tuple) else ():
        yield from fields_in_use(item)
    for field in attrs.fields(type(thing)) if attrs.has(type(thing)) else ():
        if (value := getattr(thing, field.name)) != field.default:
            yield field.name
            yield from fields_in_use(value)


def test_every_optional_field_is_drawn(planted):
    mixes = (RULES, ("drives", "skills", "walks", "breaks"))
    cases = [under_rules(Random(seed), *case, names) for seed, case in enumerate(planted) for names in mixes]
    optional = {
        name for kind in EFFECTS.values() for name, effect in kind.items() if effect is not Effect.BASIC
    }
    assert optional - {name for scenario, _ in cases for name in fields_in_use(scenario)} <= NOT_DRAWN


def without_stands(scenario):
    return evolve(
        scenario,
        arrivals=tuple(evolve(train, stand_seconds=0) for train in scenario.arrivals),
        departures=tuple(evolve(train, stand_seconds=0) for train in scenario.departures),
    )


@pytest.mark.parametrize(
    ("rule", "revoked"),
    [
        ("drivers", lambda scenario: with_rules(scenario, drivers=1)),
        ("stand_seconds", without_stands),
        ("reach_back", lambda scenario: with_rules(scenario, reach_back=False)),
        ("units_may_remain", lambda scenario: with_rules(scenario, units_may_remain=False)),
        ("late_minute", lambda scenario: with_weights(scenario, late_minute=None)),
        ("cancelled_departure", lambda scenario: with_weights(scenario, cancelled_departure=None)),
        ("cancelled_task", lambda scenario: with_weights(scenario, cancelled_task=None)),
    ],
)
def test_planted_plans_need_the_rules_that_allow_more(planted, rule, revoked):
    cases = [under_rules(Random(seed), *case, [rule]) for seed, case in enumerate(planted)]
    assert all(cpshunt.check(*case) for case in cases)
    assert sum(not cpshunt.check(revoked(scenario), plan) for scenario, plan in cases) >= 4


def test_an_unknown_rule_is_refused_at_once():
    with pytest.raises(InvalidArgument, match="no rule 'closure' to draw; choose from drivers, "):
        planted_scenarios(rules=["closure"])


def test_the_oracle_refuses_by_name_what_it_does_not_know():
    case = until(900, evolve(arrival("a", 0), stand_seconds=60), departure("a", 900), yard=dead_ends(200))
    with pytest.raises(UnsupportedRule, match=r"does not know Arrival\.stand_seconds, Rules\.drivers$"):
        cheapest_plan(with_rules(case, drivers=2))


def least(case):
    plan = cheapest_plan(case)
    return plan and tally(case, plan).cost(case.weights)


def test_the_oracle_lets_units_remain():
    case = until(900, arrival("a", 0), yard=dead_ends(200))
    assert (least(case), least(with_rules(case, units_may_remain=True))) == (None, 750)


def test_the_oracle_cancels_what_has_a_price():
    assert least(with_weights(IMPOSSIBLE["hours"], cancelled_task=77)) == 77
    assert least(with_weights(IMPOSSIBLE["reversal"], cancelled_departure=77)) == 750 + 77


def test_the_oracle_keeps_to_types_and_prices_other_tracks_than_the_preferred():
    case = with_rules(until(900, arrival("a", 0), yard=dead_ends(200, 200)), units_may_remain=True)
    gateway, first, second = case.yard.tracks
    barred = evolve(case, yard=evolve(case.yard, tracks=(gateway, evolve(first, types=()), second)))
    assert least(with_rules(case, preferred_tracks=("1",))) == 750
    assert least(with_rules(barred, preferred_tracks=("1",))) == 750 + 300
