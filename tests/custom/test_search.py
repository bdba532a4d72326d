"""A user's neighbourhoods and parameters, the log, and results as data."""

import logging

import networkx
import pandas
import pytest

import cpshunt
from cpshunt import InputError, Parameters, Stay, Stop
from cpshunt.cli import main
from tests.custom.rules import FLEETS, THESIS, Says
from tests.manual import ROOT
from tests.solve.cases import solve

ONLY_CP_SAT = Parameters(cp_sat_share=1, exploration=1)
NIGHT = cpshunt.read(ROOT / "instances" / "dead-ends.yaml")


@pytest.mark.parametrize("answer", [["403"], (FLEETS.arrivals[4].time, FLEETS.arrivals[4].time + 60)])
def test_a_neighbourhood_frees_what_it_names(answer):
    events = []

    def mine(scenario, plan, size, rng):
        assert cpshunt.check(scenario, plan) and size >= 1
        events.append("chosen")
        return answer

    def note(model):
        events.append({s.unit for s in model.stays if len(s.tracks.keys() - {"main"}) > 1})

    result = solve(
        FLEETS, neighbourhoods=[mine] * 9, rules=[Says(note)], parameters=ONLY_CP_SAT, iterations=7
    )
    freed = [events[index + 1] for index, event in enumerate(events) if event == "chosen"]
    assert freed and all(units == {"403"} for units in freed)
    steps = {effort.neighbourhood: effort.steps for effort in result.statistics}
    assert steps["mine"] == len(freed) and "ruin and recreate" not in steps


@pytest.mark.parametrize(("answer", "cause"), [("403", "must return units or"), ([403], "403, which is not")])
def test_a_senseless_neighbourhood_is_refused(answer, cause):
    with pytest.raises(InputError, match=cause):
        solve(FLEETS, neighbourhoods=[lambda *_: answer] * 20, parameters=ONLY_CP_SAT)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--parameter patience=0", "patience must be a whole number of 1 or more, not 0"),
        ("--parameter cp_sat_share=half", "from 0 to 1, not 'half'"),
        ("--parameter speed=2", "the name must be one of patience"),
        ("--cp-sat num_worker=2", "did you mean 'num_workers'"),
        ("--cp-sat search_branching=BEST", "cannot be 'BEST'"),
        ("--cp-sat num_workers=-1", "CP-SAT refuses"),
        ("--cp-sat repair_hint=true", "can abort the process"),
        ("--cp-sat num_workers", "NAME=VALUE"),
    ],
)
def test_a_bad_parameter_is_refused(flags, cause, capsys):
    assert main(["solve", str(ROOT / "instances" / "two-fleets.yaml"), *flags.split()]) == 2
    assert cause in capsys.readouterr().err


def test_parameters_reach_the_search_and_cp_sat_and_both_report_to_the_logger(caplog, capfd):
    caplog.set_level(logging.DEBUG, "cpshunt.search")
    settings = {"log_search_progress": True, "search_branching": "PORTFOLIO_SEARCH"}
    result = solve(NIGHT, parameters=Parameters(patience=1, cp_sat_share=1, step_work=0.002, cp_sat=settings))
    assert result.stopped_by is Stop.STALL and sum(effort.steps for effort in result.statistics) < 20
    for text in ("PORTFOLIO_SEARCH", "time: 0.002", "a plan of cost", "no plan costs less than", " gained "):
        assert text in caplog.text
    assert capfd.readouterr() == ("", "")


def test_the_command_shows_the_log_only_if_asked(capsys):
    for flags in (["--log"], []):
        assert (
            main(["solve", str(ROOT / "instances" / "two-fleets.yaml"), "--first", "--workers=1", *flags])
            == 0
        )
        assert ("s: a plan of cost" in capsys.readouterr().err) == bool(flags)


def test_stays_follow_each_unit_through_its_split_and_coupling():
    plan = cpshunt.read(ROOT / "instances" / "thesis-example-plan.yaml", scenario=THESIS)
    stays = [stay for stay in cpshunt.stays(THESIS, plan) if stay.unit == "1"]
    moves = [a for a in plan.actions if isinstance(a, cpshunt.Move) and "1" in a.units]
    assert [(a.end, b.start, b.track) for a, b in zip(stays, stays[1:], strict=False)] == [  # noqa: RUF007
        (move.start, move.end, move.path[-1]) for move in moves
    ]
    assert stays[-1] == Stay(unit="1", type="ICM-3", track="G", start=50400, end=50400, departure="D2")


def test_results_are_tables_and_a_yard_is_a_graph():
    result = solve(THESIS, first=True)
    actions = pandas.DataFrame(cpshunt.records(result.plan))
    assert (actions.action == "service").sum() == 2 and set(actions.task.dropna()) == {"cleaning"}
    assert pandas.DataFrame(cpshunt.records(result.history)).objective.min() == result.objective
    with pytest.raises(TypeError, match="not a Result"):
        cpshunt.records(result)
    graph = cpshunt.graph(THESIS.yard)
    assert networkx.shortest_path(graph, "G", "2") == ["G", "alpha", "3", "beta", "2"]
    assert (graph.nodes["3"]["length"], graph.nodes["beta"]["kind"]) == (170, "junction")
