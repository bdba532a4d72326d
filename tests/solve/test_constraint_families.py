"""Each family of constraints is what keeps some impossible scenario out of its model."""

import pytest
from attrs import evolve

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Formula
from cpshunt.passenger.cpsat.block import assignment, build, composition, services, staffing, standing, tracks
from cpshunt.passenger.cpsat.block.whole import whole_domain
from cpshunt.passenger.instance import Instance
from cpshunt.testing._oracle import cheapest_plan
from tests.solve.cases import IMPOSSIBLE


def block_model(case, control):
    instance = Instance(case)
    # Sinks that are due would imply that every unit is in a block, and so stand in for that family.
    return build.build(instance, evolve(whole_domain(instance, 2, largest=10_000), due=None), control)


def has_solution(make, name):
    control = Control(240)
    answer = cpsat.run(make(IMPOSSIBLE[name], control).formula.to_cp_model(), control)
    assert answer.finished
    return answer.values is not None


def switch_off(monkeypatch, owner, name):
    """The function still makes its variables and intervals, but no other constraints."""
    original, add = getattr(owner, name), Formula._add

    def only_intervals(formula, constraint):
        if "interval{" in constraint:
            add(formula, constraint)

    def muted(*args, **keywords):
        with monkeypatch.context() as patch:
            patch.setattr(Formula, "_add", only_intervals)
            return original(*args, **keywords)

    monkeypatch.setattr(owner, name, muted)


@pytest.mark.parametrize("name", IMPOSSIBLE)
def test_the_model_has_no_solution_where_the_oracle_has_none(name):
    assert cheapest_plan(IMPOSSIBLE[name]) is None
    assert not has_solution(block_model, name)


@pytest.mark.parametrize(
    ("make", "owner", "family", "name"),
    [
        (block_model, tracks, "_limit_lengths", "length"),
        (block_model, tracks, "_forbid_crossings", "crossing"),
        (block_model, tracks, "_clear_gateways", "gateway"),
        (block_model, build, "add_drivers", "driver"),
        (block_model, staffing, "_limit_capacity", "capacity"),
        (block_model, staffing, "_keep_hours", "hours"),
        (block_model, services, "_add_service", "service"),
        (block_model, services, "_require_tasks", "task"),
        (block_model, standing, "_fill_stay", "reversal"),
        (block_model, composition, "add_train", "driving"),
        (block_model, assignment, "_cover_units", "splitting"),
        (block_model, assignment, "_choose_targets", "slots"),
        (block_model, assignment, "_time_sinks", "positions"),
        (block_model, composition._Composition, "_add_inbound", "splitting"),
        (block_model, composition._Composition, "_bring_to_coupling", "coupling"),
        (block_model, composition._Composition, "_order_parts", "order"),
    ],
    ids=lambda value: getattr(value, "__name__", value).rpartition(".")[2],
)
def test_without_its_family_the_model_has_a_solution(monkeypatch, make, owner, family, name):
    switch_off(monkeypatch, owner, family)
    assert has_solution(make, name)
