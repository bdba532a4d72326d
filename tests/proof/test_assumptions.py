"""No field can be added to a scenario without a word on what it does to the proofs."""

import typing

import attrs
import pytest
from attrs import evolve

import cpshunt
from cpshunt import Scenario
from cpshunt.engine.control import Control
from cpshunt.passenger.proof import infeasibility
from cpshunt.passenger.proof.assumptions import EFFECTS, RelaxingRule, relaxing_rules
from cpshunt.passenger.proof.bounds import rising_bounds
from cpshunt.passenger.proof.exact import ExactSearch
from cpshunt.passenger.proof.facts import Facts
from tests.solve.cases import IMPOSSIBLE


def classes_in(kind):
    if attrs.has(kind):
        yield kind
    inner = typing.get_type_hints(kind).values() if attrs.has(kind) else typing.get_args(kind)
    for other in inner:
        yield from classes_in(other) if other != tuple[kind, ...] else ()


@pytest.mark.parametrize("kind", dict.fromkeys(classes_in(Scenario)), ids=lambda kind: kind.__name__)
def test_every_field_is_classed(kind):
    """If this fails, say in proof/assumptions.py whether the new field forbids more or allows more."""
    assert set(EFFECTS.get(kind, ())) == set(attrs.fields_dict(kind))


def with_field(case, kind, name, value):
    def change(thing):
        if isinstance(thing, tuple):
            return tuple(map(change, thing))
        if not attrs.has(type(thing)):
            return thing
        fields = {field.alias: change(getattr(thing, field.name)) for field in attrs.fields(type(thing))}
        return evolve(thing, **(fields | ({name: value} if isinstance(thing, kind) else {})))

    return change(case)


RELAXING = [
    (kind, name, effect)
    for kind, effects in EFFECTS.items()
    for name, effect in effects.items()
    if isinstance(effect, RelaxingRule) and name != "most_late_seconds"  # which needs its price
]


@pytest.mark.parametrize(("kind", "name", "rule"), RELAXING, ids=lambda part: getattr(part, "__name__", part))
def test_every_field_that_allows_more_is_noticed(kind, name, rule):
    case, crew = IMPOSSIBLE["driver"], cpshunt.Crew(name="crew", hours=((0, 10),))
    case = evolve(case, yard=IMPOSSIBLE["hours"].yard, crews=(crew,))
    assert relaxing_rules(case) is RelaxingRule.NONE
    assert rule in relaxing_rules(with_field(case, kind, name, 2))


@pytest.mark.parametrize("name", IMPOSSIBLE)
def test_every_proof_is_skipped_under_a_relaxing_rule_that_it_does_not_allow_for(name, monkeypatch):
    monkeypatch.setattr(Facts, "relaxed_only_by", lambda facts, known: False)
    facts = Facts(IMPOSSIBLE[name], Control(240))
    assert not any(infeasibility.quick_tests(facts))
    assert not any(infeasibility.slow_tests(facts))
    assert set(rising_bounds(facts)) == {0}
    exact = ExactSearch(facts, lambda: None, pytest.fail)
    assert {(exact.bound, exact.conflict) for _ in exact.pieces()} == {(0, None)}
