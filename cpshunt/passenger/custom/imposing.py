"""The model of a step of the search, with the user's rules in it."""

from __future__ import annotations

from collections.abc import Sequence

from ortools.sat.python import cp_model

from cpshunt.passenger.cpsat.block.variables import COST_SCALE, Model
from cpshunt.passenger.custom.rules import Rule
from cpshunt.passenger.custom.variables import Variables, reach


def under_rules(model: Model, rules: Sequence[Rule], cost_at_most: int | None) -> cp_model.CpModel:
    """The model with the rules' constraints and prices, and with a cap on its objective if one is given."""
    variables = Variables(model)
    cp, objective = variables.cp, _objective(model, variables, rules)
    if cost_at_most is not None:
        cp.add(objective <= cost_at_most)
    cp.minimize(objective)
    return cp


def under_soft_rules(model: Model, rules: Sequence[Rule], penalty: int) -> tuple[cp_model.CpModel, bool]:
    """The model in which each constraint of a rule may be broken for a `penalty`.

    A linear constraint pays up to as much again for how far it is off, so that steps can close in on it.
    The second item says whether there is such a constraint.
    """
    variables = Variables(model)
    cp, first = variables.cp, len(variables.cp.proto.constraints)
    objective, excesses = [_objective(model, variables, rules)], []
    for index in range(first, len(cp.proto.constraints)):
        constraint = cp.proto.constraints[index]
        if constraint.has_interval():
            continue
        if constraint.has_linear() and not len(constraint.enforcement_literal):
            excesses += _excess(cp, index, penalty * COST_SCALE)
        broken = cp.new_bool_var("")
        cp.proto.constraints[index].enforcement_literal.append(~broken.index)
        objective.append(penalty * COST_SCALE * broken)
    cp.minimize(cp_model.LinearExpr.sum(objective + excesses))
    return cp, bool(excesses)


def _objective(model: Model, variables: Variables, rules: Sequence[Rule]) -> cp_model.LinearExpr:
    return variables._bridge.sum(model.formula.costs) + COST_SCALE * variables._impose(rules)


def _excess(cp: cp_model.CpModel, index: int, most_price: int) -> list[cp_model.LinearExpr]:
    """The price of the distance between the sum of a linear constraint and the ends of its domain, if any."""
    linear = cp.proto.constraints[index].linear
    indices, factors, bounds = list(linear.vars), list(linear.coeffs), list(linear.domain)
    least, most = reach(cp, indices, factors)
    if not bounds or least == most or (furthest := max(bounds[0] - least, most - bounds[-1])) <= 1:
        return []
    total = cp_model.LinearExpr.weighted_sum([cp.get_int_var_from_proto_index(i) for i in indices], factors)
    excess = cp.new_int_var(0, furthest, "")
    cp.add(total - excess <= min(most, bounds[-1]))
    cp.add(total + excess >= max(least, bounds[0]))
    return [cp_model.LinearExpr.term(excess, most_price // furthest)]
