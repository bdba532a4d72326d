from datetime import datetime

import pytest
from attrs import evolve

from cpshunt import depot, freight, report
from tests.report.conftest import INSTANCES
from tests.report.helpers import HOSTILE, renamed, rows, texts, tips


def train(name, comes, leaves):
    return depot.Train(name, datetime(2026, 5, 8, comes), datetime(2026, 5, 9, leaves), 100)


SHED = depot.Depot(
    [train("early", 20, 8), train("late", 21, 6), train("odd", 22, 9)],
    [depot.Track("Shed", depot.TrackType.LIFO, 300)],
)


def parked(*names):
    return depot.Assignment(depot.Placement(name, "Shed", depot.Side.A, depot.Side.A) for name in names)


@pytest.fixture(scope="module")
def hump():
    scenario = freight.read(INSTANCES / "freight" / "small-hump.yaml")
    return scenario, freight.solve(scenario, first=True, workers=1, time_limit=300)


def test_a_depot_shows_who_is_left_out_and_the_risk_of_the_rest():
    drawn = report.draw(SHED, parked("early", "late"))
    assert {"Left out", "odd · 100 m", "2026-05-09", "peak 300 of 300 m"} <= set(texts(drawn.svg))
    # An hour apart, with delays of an hour on average, they swap with a chance of 1 / 2e.
    assert "18.4%" in drawn.html
    assert "one by one: 1 and 0" in drawn.html


def test_a_depot_says_track_by_track_why_a_train_is_left_out():
    lengths = {"Shed": 300, "Full": 150, "Stub": 50, "Wash": 300, "Spare": 300}
    tracks = [depot.Track(name, depot.TrackType.LIFO, length) for name, length in lengths.items()]
    hosts = {"Shed": train("early", 20, 8), "Full": train("big", 19, 10), "Spare": train("last", 21, 11)}
    odd, huge = evolve(train("odd", 22, 9), barred={"Wash"}), evolve(train("huge", 22, 9), length=999)
    plan = depot.Assignment(
        depot.Placement(t.name, at, depot.Side.A, depot.Side.A) for at, t in hosts.items()
    )
    html = report.draw(depot.Depot([*hosts.values(), odd, huge], tracks), plan).html
    assert (
        "It would fit on track Spare (with a chance of 18.4% of a swap with train last). "
        "It would block or be blocked on track Shed (train early). There is no room on track Full. "
        "It is too long for track Stub. It is barred from track Wash."
    ) in html
    assert "It is 999 m long" in html


def test_a_blocked_depot_train_is_marked():
    plan = parked("early", "late", "odd", "ghost")
    drawn, violations = report.draw(SHED, plan), depot.check(SHED, plan).violations
    assert f"Invalid plan: {len(violations)} violations" in drawn.html
    assert {v.text for v in violations if v.rule == "blocked"} < set(tips(drawn.svg))


def test_a_depot_result_has_its_search_and_a_sweep_its_settings():
    result = depot.solve(SHED, workers=1, time_limit=300)
    assert result.history[-1].objective == result.objective == 2
    assert "Score and bound" in report.draw(SHED, result).html
    html = report.draw(SHED, depot.sweep(SHED, robusts=[0.99, 0.5], workers=1, time_limit=300)).html
    assert "robust 0.99" in html and "settings of the sweep: 1 and 0" in html


def test_depot_trains_that_cannot_fit_are_marked():
    drawn = report.draw(SHED, depot.fit(SHED, workers=1, time_limit=300))
    assert "No plan exists" in drawn.html
    assert "in the conflict" in texts(drawn.svg)


def test_freight_has_resources_flow_and_search(hump):
    scenario, result = hump
    drawn = report.draw(scenario, result)
    assert result.history[-1].objective == result.objective
    assert {scenario.resources[n].name for n in result.plan.resources} < set(texts(drawn.svg))
    assert drawn.html.count(", from 510") == len(scenario.blocks)
    assert all(f"|{name}|" in rows(drawn.html) for name in freight.data.block_names(scenario))
    assert "Cost and bound" in drawn.html
    assert "97 in all" in texts(report.draw(scenario).svg)


def test_freight_work_that_nobody_does_is_not_called_valid(hump):
    scenario, result = hump
    plan = evolve(result.plan, assignments=tuple(evolve(a, resource=None) for a in result.plan.assignments))
    drawn = report.draw(scenario, plan)
    assert "Nobody does some work" in drawn.html
    assert "Nobody" in texts(drawn.svg)


def test_invalid_freight_plans_are_drawn(hump):
    scenario, result = hump
    at_once = tuple(evolve(a, start=1300) for a in result.plan.assignments)
    plan = evolve(result.plan, assignments=at_once, blocks=(0, *result.plan.blocks[1:]))
    marks = set(tips(report.draw(scenario, plan).svg))
    assert {v.text for v in freight.check(scenario, plan).violations if v.trains} < marks
    assert "numbering" in report.draw(scenario, evolve(plan, blocks=())).html


def test_names_stay_text(hump):
    scenario, result = hump
    for drawn in (
        report.draw(*renamed((SHED, parked("early", "late")), HOSTILE)),
        report.draw(renamed(scenario, HOSTILE), result.plan),
    ):
        assert any(HOSTILE in tip for tip in tips(drawn.svg))
        assert "<img" not in drawn.html
