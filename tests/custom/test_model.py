"""The models that are handed to the user, and their export."""

from collections import Counter
from random import Random

import pytest
from attrs import evolve
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model

import cpshunt
from cpshunt import depot, freight
from cpshunt.cli import main
from cpshunt.testing._planted import random_planted
from cpshunt.testing._ruled import RULES, under_rules
from tests.check.site import arrival, departure
from tests.custom.rules import APART, FLEETS, NOISE, THESIS, Says
from tests.manual import ROOT
from tests.solve.cases import dead_ends, solve, until

WEEKEND = ROOT / "instances" / "depot" / "weekend"
HUMP = ROOT / "tests" / "freight" / "samples" / "scenario-v1.yaml"


def solved(cp, **parameters):
    solver = cp_model.CpSolver()
    for name, value in {"num_workers": 1, "catch_sigint_signal": False, **parameters}.items():
        setattr(solver.parameters, name, value)
    solver.solve(cp)
    return solver


def is_optimal(solver):
    return solver.response_proto.status == cp_model.OPTIMAL


def compare_variables_with_plan(seed):
    """Whether the model of a random scenario has a solution, whose variables must then describe its plan."""
    rng = Random(seed)
    scenario, planted = random_planted(rng, max_tracks=4, min_units=2, max_units=3)
    if seed % 2:
        scenario, _ = under_rules(rng, scenario, planted, [rule for rule in RULES if rule != "positions"])
    model = cpshunt.Model(scenario, stays=3, routes=2)
    if seed % 3:
        model.cp.maximize(sum(move.present for move in model.moves))
    solver = solved(model.cp, max_deterministic_time=0.05)
    if not len(solver.response_proto.solution):
        return False
    plan = model.plan(solver)

    def taken(choice):
        return tuple(sorted(key for key, literal in choice.items() if solver.value(literal)))

    def described(variables, *choices):
        assert not any(
            taken(getattr(v, c)) for v in variables if not solver.value(v.present) for c in choices
        )
        return Counter(
            (
                solver.value(v.start),
                solver.value(v.end),
                getattr(v, "unit", ""),
                *(taken(getattr(v, c)) for c in choices),
            )
            for v in variables
            if solver.value(v.present)
        )

    stays = cpshunt.stays(scenario, plan)
    assert described(model.stays, "tracks") == Counter((s.start, s.end, s.unit, (s.track,)) for s in stays)
    assert described(model.moves, "units", "paths") == Counter(
        (a.start, a.end, "", tuple(sorted(a.units)), ((a.track, *a.path),))
        for a in plan.actions
        if isinstance(a, cpshunt.Move)
    )
    assert described(model.services, "units", "tracks", "resources") == Counter(
        (a.start, a.end, "", tuple(sorted(a.units)), (a.track,), (a.resource,))
        for a in plan.actions
        if isinstance(a, cpshunt.Service)
    )
    assert taken(model.matching) == tuple(sorted((s.unit, s.departure) for s in stays if s.departure))
    if not seed % 3 and is_optimal(solver):
        assert solver.value(model.objective) == cpshunt.check(scenario, plan).cost
    return True


def test_the_variables_that_are_present_are_exactly_the_parts_of_the_plan():
    assert sum(map(compare_variables_with_plan, range(32))) >= 12


def test_a_hint_is_complete_and_gives_the_plan_back():
    plan = cpshunt.solve(FLEETS, first=True, workers=1).plan
    model = cpshunt.Model(FLEETS, stays=3, rules=[NOISE])
    assert model.hint(plan)
    assert len(model.cp.proto.solution_hint.vars) == len(model.cp.proto.variables)
    solver = solved(model.cp, fix_variables_to_their_hinted_value=True)
    assert set(cpshunt.stays(FLEETS, model.plan(solver))) == set(cpshunt.stays(FLEETS, plan))
    assert solver.objective_value == cpshunt.check(FLEETS, plan, rules=[NOISE]).cost

    apart = cpshunt.Model(FLEETS, stays=3, rules=[APART])
    assert not cpshunt.check(FLEETS, plan, rules=[APART])
    assert not apart.hint(plan)
    assert not len(apart.cp.proto.solution_hint.vars)


def test_a_model_without_a_solution_gives_no_verdict():
    model = cpshunt.Model(FLEETS, stays=2)  # no train can park between coming and going
    with pytest.raises(ValueError, match="no solution: its status is INFEASIBLE"):
        model.plan(solved(model.cp))
    with pytest.raises(cpshunt.InputError, match="stays must be a whole number"):
        cpshunt.Model(FLEETS, stays=0)


@pytest.mark.parametrize("price", [None, 900])
@pytest.mark.parametrize("one_way_from", list(cpshunt.Side))
def test_no_train_comes_or_goes_the_wrong_way_on_its_gateway(one_way_from, price):
    case = until(
        900,
        arrival("a", 0),
        departure("a", 600),
        yard=dead_ends(100, gateway={"one_way_from": one_way_from, "parking": True}),
    )
    case = evolve(case, weights=cpshunt.Weights(cancelled_departure=price))
    model = cpshunt.Model(case)
    solver = solved(model.cp)
    if one_way_from is cpshunt.Side.A and price:
        assert model.plan(solver).cancelled == solve(case).plan.cancelled == ("out-a",)
    else:
        assert solver.response_proto.status == cp_model.INFEASIBLE


def test_the_objective_counts_the_waiting_of_a_train_with_its_own_driver():
    trains = evolve(arrival("a", 0), own_driver=True), evolve(departure("a", 900), own_driver=True)
    case = evolve(until(2000, *trains, yard=dead_ends(10)), weights=cpshunt.Weights(late_minute=1))
    model = cpshunt.Model(case)
    model.cp.add(model.stays[0].end == 1500)
    solver = solved(model.cp)
    assert solver.value(model.objective) == cpshunt.check(case, model.plan(solver)).cost > 0


def test_a_plan_that_a_judge_rejects_is_not_decoded():
    model = cpshunt.Model(THESIS, stays=3, rules=[Says(judge=lambda plan: [Says().violation("never")])])
    with pytest.raises(ValueError, match="allows what its judge rejects: never"):
        model.plan(solved(model.cp))


def exported(path, *words):
    assert main([*map(str, words), "-o", str(path)]) == 0
    cp, is_text = cp_model.CpModel(), path.suffix == ".pbtxt"
    text = path.read_text() if is_text else str(cp_model_pb2.CpModelProto.FromString(path.read_bytes()))
    assert cp.proto.parse_text_format(text)
    return cp


def test_plain_or_tools_solves_the_exported_thesis_example_to_our_cost(tmp_path):
    cp = exported(tmp_path / "m.pb", "export", ROOT / "instances" / "thesis-example.yaml")
    solver, ours = solved(cp), cpshunt.solve(THESIS, workers=1)
    assert is_optimal(solver)
    assert solver.objective_value == ours.objective
    assert "unit 2 leaves with D1" in {variable.name for variable in cp.proto.variables}


def test_an_export_needs_a_known_suffix_and_a_folder(tmp_path, capsys):
    for name, cause in [("m.lp", "must end in .pb"), ("nowhere/m.pb", "there is no folder")]:
        assert (
            main(["export", str(ROOT / "instances" / "thesis-example.yaml"), "-o", str(tmp_path / name)]) == 2
        )
        assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("gamma", [1, 0.5])
def test_the_model_of_a_depot(gamma):
    week = depot.read(WEEKEND / "trains.csv", tracks=WEEKEND / "tracks.csv")
    week = evolve(
        week,
        trains=[evolve(t, weight=2 + 2 * n) for n, t in enumerate(week.trains[1:6])],
        tracks=week.tracks[:2],
    )
    ours, model = depot.solve(week, gamma=gamma, workers=1), depot.Model(week, gamma=gamma)
    assert solved(model.cp).objective_value == pytest.approx(ours.objective)
    assert model.hint(ours.plan)
    again = model.plan(solved(model.cp, fix_variables_to_their_hinted_value=True))
    assert set(again.placements) == set(ours.plan.placements)

    first, second = ours.plan.placements[:2]
    model.cp.add(model.parked[first.train] == 0)
    model.cp.add(model.tracks[second.train, second.track] == 0)
    assert not model.hint(ours.plan)
    tracks = {each.train: each.track for each in model.plan(solved(model.cp)).placements}
    assert tracks and first.train not in tracks and tracks.get(second.train) != second.track


def test_the_model_of_a_freight_yard(tmp_path):
    scenario = freight.read(HUMP)
    ours, model = freight.solve(scenario, workers=1), freight.Model(scenario)
    assert solved(exported(tmp_path / "m.pbtxt", "freight", "export", HUMP)).objective_value == ours.objective
    assert model.hint(ours.plan)
    assert model.plan(solved(model.cp, fix_variables_to_their_hinted_value=True)).blocks == ours.plan.blocks

    model.cp.add(model.banked[0] == 1)
    assert not model.hint(ours.plan)
    solver = solved(model.cp)
    plan, request = model.plan(solver), scenario.requests[-1]
    assert 0 in plan.banked and freight.check(scenario, plan)
    interval = model.intervals[scenario.trains[request.train].name, request.process.name]
    assert solver.value(interval.start_expr()) == plan.assignments[-1].start
