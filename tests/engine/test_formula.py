"""Folding constants must not change what a constraint means."""

import itertools
import threading

import pytest

from cpshunt.engine import cpsat, relaxation
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Formula, constant, indicator, truth
from cpshunt.engine.result import Stop

OPERATIONS = {
    "any_of": (lambda f, a, b, c: f.any_of([a, b, c]), lambda a, b, c: a or b or c),
    "all_of": (lambda f, a, b, c: f.all_of(a, ~b, c), lambda a, b, c: a and not b and c),
    "differ": (lambda f, a, b, c: f.differ(a, b), lambda a, b, c: a != b),
    "pick": (lambda f, a, b, c: f.pick_boolean([(a, b), (~a, c)]), lambda a, b, c: b if a else c),
}


def solution(formula, **limits):
    return cpsat.run(formula.to_cp_model(**limits), Control(240)).values


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize("wished", [False, True])
def test_logic_is_the_same_on_constants_and_variables(name, wished):
    build, expected = OPERATIONS[name]
    formula, results = Formula(), []
    for values, fixed in itertools.product(itertools.product([False, True], repeat=3), repeat=2):
        inputs = [
            truth(value) if known else formula.boolean() for value, known in zip(values, fixed, strict=True)
        ]
        for literal, value in zip(inputs, values, strict=True):
            formula.same(literal, truth(value))
        results.append((build(formula, *inputs), expected(*values)))
        formula.charge(results[-1][0], -1 if wished else 1)
    found = solution(formula)
    assert all(found.holds(literal) == value for literal, value in results)


def test_an_impossible_inequality_rules_out_its_condition():
    formula = Formula()
    condition = formula.boolean()
    formula.at_most(constant(5), formula.integer(0, 4), condition)
    formula.charge(condition, -1)
    assert not solution(formula).holds(condition)
    formula.at_most(constant(5), constant(4))
    assert cpsat.is_infeasible(formula.to_cp_model(), Control(240), work=1) is True


def test_a_cost_limit_counts_the_constant_costs():
    formula = Formula()
    formula.charge(truth(True), 10)
    for literal, price in zip(formula.one_of(2, truth(True)), (3, 5), strict=True):
        formula.charge(literal, price)
    assert solution(formula, cost_at_most=13)
    assert not solution(formula, cost_at_most=12)


def test_the_linear_bound_is_rounded_up():
    """Covering a five-cycle takes 2.5 nodes in the relaxation; the sixth variable adds 4 when false."""
    formula = Formula()
    nodes, sixth = [formula.boolean() for _ in range(5)], formula.boolean()
    for number, node in enumerate(nodes):
        formula.clause(node, nodes[number - 1])
        formula.charge(node, 1)
    formula.sum_between([indicator(sixth, 3)], 0, 0)
    formula.charge(~sixth, 4)
    assert relaxation.lower_bound(formula.to_cp_model(), Control(600)) == 7


def test_a_stop_reaches_the_lp_solver(monkeypatch):
    from ortools.math_opt.python import mathopt

    formula, control, answers, solve = Formula(), Control(600), [], mathopt.solve
    nodes = [formula.boolean() for _ in range(5)]
    for number, node in enumerate(nodes):
        formula.clause(node, nodes[number - 1])
        formula.charge(node, 1)

    def stopped_meanwhile(*args, interrupter, **options):
        control.stop(Stop.INTERRUPT)
        cancelled = threading.Event()
        with interrupter.interruption_callback(cancelled.set):
            assert cancelled.wait(120)
        answers.append(solve(*args, interrupter=interrupter, **options))
        return answers[0]

    monkeypatch.setattr(mathopt, "solve", stopped_meanwhile)
    assert control.call(lambda: relaxation.lower_bound(formula.to_cp_model(), control)) is None
    assert answers[0].termination.limit is mathopt.Limit.INTERRUPTED
