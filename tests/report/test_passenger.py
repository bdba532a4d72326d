import re
from collections import Counter
from itertools import combinations, pairwise
from random import Random

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Arrive, Depart, Move, Omissions, Plan, Reason, Service, Split, report
from cpshunt.engine.result import Change, Milestone
from cpshunt.passenger.data.plan import Shift
from cpshunt.passenger.data.scenario import Occupation, PassingTrain
from cpshunt.passenger.data.yard import Section
from cpshunt.report.passenger.segments import segments_by_unit
from cpshunt.testing._broken import random_broken
from cpshunt.testing._planted import random_planted
from scripts.benchmark_report import repeated
from tests.report.helpers import HOSTILE, renamed, result, rows, texts, tips, traffic

NOON = 12 * 3600


def test_the_chart_tells_every_action(thesis):
    svg = report.draw(*thesis).svg
    told = "\n".join(tips(svg))
    for phrase in (
        "arrives as A1",
        "is split into",
        "gets cleaning (platform)",
        "is coupled from",
        "departs as D2",
    ):
        assert phrase in told
    assert len({tip for tip in tips(svg) if "drives to" in tip}) == 11
    assert {"G", "1", "2", "3", "4", "12:30", "split", "coupling"} <= set(texts(svg))


def test_in_valid_plans_units_stand_apart_within_their_tracks_and_can_leave():
    for seed in range(25):
        scenario, plan = random_planted(Random(seed))
        length = {unit.name: unit.type.length for unit in scenario.units}
        by_unit = segments_by_unit(scenario, plan)
        assert by_unit.keys() == length.keys()
        assert all(a.end == b.start for own in by_unit.values() for a, b in pairwise(own))
        lasting = [
            (unit, segment) for unit, own in by_unit.items() for segment in own if segment.start < segment.end
        ]
        for unit, segment in lasting:
            assert (
                -0.01
                <= segment.metres
                <= scenario.yard.track(segment.stay.track).length - length[unit] + 0.01
            )
        for (unit, one), (other_unit, other) in combinations(lasting, 2):
            if one.stay.track == other.stay.track and one.start < other.end and other.start < one.end:
                assert one.lane != other.lane
                gap = other.metres - one.metres
                assert (
                    (gap >= length[unit] - 0.01)
                    if one.lane < other.lane
                    else (-gap >= length[other_unit] - 0.01)
                )
        for move in (action for action in plan.actions if isinstance(action, Move)):
            there = [
                (u, s) for u, s in lasting if s.stay.track == move.track and s.start < move.start == s.end
            ]
            staying = [s for _, s in lasting if s.stay.track == move.track and s.start < move.start < s.end]
            sign = 1 if scenario.yard.track(move.track).a == move.path[0] else -1
            assert all(sign * (s.lane - own.lane) > 0 for u, own in there if u in move.units for s in staying)


def test_every_violation_of_a_broken_plan_is_marked():
    for seed in range(25):
        rng = Random(seed)
        scenario, plan, _ = random_broken(rng, *random_planted(rng))
        marks = "\n".join(tips(report.draw(scenario, plan).svg))
        violations = cpshunt.check(scenario, plan).violations
        assert violations and all(violation.text in marks for violation in violations)


def test_a_senseless_plan_is_drawn(thesis):
    scenario, _ = thesis
    actions = (
        Move(start=NOON, end=NOON - 5, units=("1", "ghost"), track="nowhere", path=()),
        Move(start=NOON, end=10**9, units=("1", "3"), track="2", path=("4", "alpha")),
        Move(start=NOON + 9, end=NOON + 99, units=("1", "1"), track="2", path=("1",)),
        Split(start=NOON + 10, end=NOON + 20, units=("2", "3"), track="1", parts=((), ("ghost",))),
        Depart(start=-5, end=-5, units=(), track=""),
    )
    assert "Invalid plan" in report.draw(scenario, Plan(actions=actions, cancelled=("ghost",))).html


def test_a_move_from_the_wrong_track_is_driven_as_it_is_written(thesis):
    arrive = Arrive(start=NOON, end=NOON, units=("2", "1"), track="G")
    move = Move(start=NOON + 60, end=NOON + 200, units=("2", "1"), track="1", path=("alpha", "3"))
    legs = traffic(report.draw(thesis[0], Plan(actions=(arrive, move))).html)["units"][0]["legs"]
    assert [leg[:2] for leg in legs if leg[3] != leg[4]] == [[move.start, move.end]]


def test_offsets_of_the_plan_place_the_trains(thesis):
    scenario, _ = thesis
    actions = (
        Arrive(start=NOON, end=NOON, units=("2", "1"), track="G", offset=0),
        Move(start=NOON, end=NOON + 150, units=("2", "1"), track="G", path=("alpha", "3"), offset=6),
        Split(start=NOON + 150, end=NOON + 300, units=("2", "1"), track="3", parts=(("2",), ("1",))),
        Shift(start=NOON + 300, end=NOON + 420, units=("1",), track="3", offset=1),
    )
    units = {
        unit["name"]: unit for unit in traffic(report.draw(scenario, Plan(actions=actions)).html)["units"]
    }

    def metres(name):
        """Where the unit is drawn in the split, in its waiting, and after. Both units are 82 m long."""
        pixels = units[name]["length"]
        return [round((leg[4] - pixels / 2) * 82 / pixels) for leg in units[name]["legs"][1:]]

    assert (metres("1"), metres("2")) == ([6, 6, 1, 1], [88, 88, 88])
    assert [units[name]["legs"][-1][6] for name in "12"] == [1, 1]  # each heads for the B end


def test_closures_and_delayed_passing_trains_take_the_parts_of_their_sections(thesis):
    scenario, plan = thesis
    scenario = evolve(
        scenario,
        yard=evolve(scenario.yard, sections=(Section(name="S", parts=("beta", "4")),)),
        closures=(Occupation(parts=("alpha",), start=NOON + 600, end=NOON + 660),),
        passing=(PassingTrain(name="IC", uses=(Occupation(parts=("S",), start=NOON, end=NOON + 60),)),),
    )
    drawn = report.draw(scenario, evolve(plan, delays=(("IC", 120),)))
    assert {"12:10 to 12:11, alpha: closed", "12:02 to 12:03, S: IC passes, 2 min late"} <= set(
        tips(drawn.svg)
    )
    assert "IC" in texts(drawn.svg) and "|S|IC passes, 2 min late|" in rows(drawn.html)
    assert [len(blocking[3]) for blocking in traffic(drawn.html)["blockings"]] == [1, 2]


def work_lists(scenario, plan):
    """The number of lines in each work list of the page."""
    folded = re.findall(r"<summary>Work list of (.*?) <small>\((\d+) line", report.draw(scenario, plan).html)
    return {owner: int(lines) for owner, lines in folded}


def test_work_is_listed_by_driver_crew_and_facility(thesis):
    scenario, plan = thesis
    assert work_lists(scenario, plan).keys() == {"Driver", "platform"}
    move = next(action for action in plan.actions if isinstance(action, Move))
    three = Plan(actions=(move, move, evolve(move, crew="Ada")))
    found = work_lists(evolve(scenario, rules=cpshunt.Rules(drivers=3)), three)
    assert found.keys() == {"Driver 1", "Driver 2", "Ada"}


def test_the_page_and_the_work_lists_keep_a_train_with_its_driver(thesis, tmp_path):
    scenario, plan = thesis
    move = next(action for action in plan.actions if isinstance(action, Move))
    one, other = (evolve(move, units=(unit.name,)) for unit in scenario.units[:2])
    # Both drivers are free for the second move of the other train.
    plan = Plan(actions=(one, other, evolve(other, start=move.end, end=move.end + 60)))
    scenario = evolve(scenario, rules=cpshunt.Rules(drivers=2))
    cpshunt.write_work_lists(plan, tmp_path / "work.csv", scenario=scenario)
    rows = (tmp_path / "work.csv").read_text(encoding="utf-8-sig").splitlines()[1:]
    written = Counter(row.split(",")[0] for row in rows)
    assert work_lists(scenario, plan) == written == {"Driver 1": 1, "Driver 2": 2}


def test_waiting_is_shown_as_waiting_and_each_move_says_why(thesis):
    scenario, plan = thesis
    arrive, move = plan.actions[:2]
    slow = evolve(move, end=move.start + 150 + 1200)  # Two tracks and a switch take 150 s.
    drawn = report.draw(scenario, Plan(actions=(arrive, slow)))
    assert "12:02:30 to 12:22:30, 3: 2+1 waits 20 min" in "\n".join(tips(drawn.svg))
    assert "2 · waits" in texts(drawn.svg)
    assert drawn.html.count('<tr class="waiting"') == 2  # in the driver's list, and in the whole plan
    data = traffic(drawn.html)
    drive, wait = data["units"][0]["legs"][:2]
    assert drive[1] == wait[0] == NOON + 150 and drive[3] != drive[4] and wait[3] == wait[4]
    assert "amber" in data["looks"][wait[5]][0]
    assert "This plan is invalid</th>" in drawn.html
    reasons = re.findall(r"\|drives to .*\|(.*)\|", rows(report.draw(*thesis).html))
    assert len(reasons) == 11 and all(reasons) and "for cleaning" in " ".join(reasons)


def test_the_load_of_a_facility_is_of_its_opening_hours(thesis):
    scenario, plan = thesis
    seconds = sum(action.end - action.start for action in plan.actions if isinstance(action, Service))
    platform = evolve(scenario.yard.facilities[0], capacity=1, hours=((NOON, NOON + seconds),))
    html = report.draw(evolve(scenario, yard=evolve(scenario.yard, facilities=(platform,))), plan).html
    assert ">100% busy<" in html and ">off duty<" in html


def test_the_chart_folds_away_the_tracks_that_no_train_uses(thesis):
    scenario, plan = thesis
    spare = (cpshunt.Track(name=name, length=90) for name in ("spare 1", "spare 2", "spare 3"))
    drawn = report.draw(
        evolve(scenario, yard=evolve(scenario.yard, tracks=(*scenario.yard.tracks, *spare))), plan
    )
    assert {"4", "3 unused tracks"} <= set(texts(drawn.svg)) and "spare" not in drawn.svg
    assert "|spare 2|90 m|" in rows(drawn.html)


def test_without_a_plan_the_demand_is_drawn(thesis):
    drawn = report.draw(thesis[0])
    assert {"peak 3", "peak 271 of 670 m", "68 min of work comes in", "A2", "D1"} <= set(texts(drawn.svg))
    assert "Schematic of the yard" in drawn.html


def test_a_conflict_is_told_and_marked(thesis):
    reason = Reason(text="Too tight.", arrivals=("A1",), departures=("D1",), tracks=("2",), remedy="Wait.")
    drawn = report.draw(thesis[0], result("infeasible", reason=reason))
    assert all(text in drawn.html for text in ("No plan exists", "Too tight.", "Wait."))
    assert drawn.html.count('class="conflict"') == 1
    assert {"Arrival A1", "Departure D1"} <= set(texts(drawn.svg))
    assert "Arrival A2" not in texts(drawn.svg)
    assert "|Tracks|track 2|" in rows(drawn.html)  # "Tracks 2" would read as a count


def test_an_undecided_search_claims_no_proof(thesis):
    html = report.draw(thesis[0], result("unknown")).html
    assert "one may still exist" in html and "No plan exists" not in html


def test_what_a_best_effort_plan_leaves_out_is_no_violation(thesis):
    scenario, plan = thesis
    part = Plan(actions=plan.actions[:3])
    html = report.draw(scenario, result("infeasible", part, omitted=Omissions(arrivals=("A2",)))).html
    assert "Left out of this plan" in html and "Violations" not in html


def test_the_changes_of_a_new_plan_are_listed(thesis):
    change = Change(kind="dropped", units=("1", "2"), time=NOON, was=NOON, text="reverses on 3")
    page = report.draw(thesis[0], result("feasible", thesis[1], changes=(change,))).html
    assert "|dropped|1+2|reverses on 3|" in rows(page)


def test_the_search_is_plotted(thesis):
    history = (
        Milestone(seconds=0.5, objective=None, bound=4000),
        Milestone(seconds=1, objective=9900, bound=4000),
    )
    html = report.draw(
        thesis[0], result("feasible", thesis[1], objective=9210, bound=5000, history=history)
    ).html
    assert all(
        point in html
        for point in ("best plan: 1 and 9,900", "best plan: 2.0 and 9,210", "bound: 0.5 and 4,000")
    )


@pytest.mark.parametrize("suffix", [HOSTILE, "\x01\ud800"], ids=["markup", "not XML"])
def test_names_stay_text_in_svg_and_json(thesis, suffix):
    drawn = report.draw(*renamed(thesis, suffix))
    shown = suffix if suffix is HOSTILE else "\ufffd\ufffd"
    assert f"G{shown}" in tips(drawn.svg.encode())
    assert traffic(drawn.html)["units"][0]["name"] == f"2{suffix}"
    assert b"<img" not in drawn.html.encode()


def test_240_units_take_under_5_mb(thesis):
    scenario, plan = repeated(*thesis, days=80)
    html = report.draw(scenario, plan).html
    assert len(scenario.units) == 240 and "Valid plan" in html
    assert len(html.encode()) < 5_000_000


def test_the_api(thesis, tmp_path):
    drawn = report.draw(*thesis)
    assert report.__all__ == ["Report", "draw"]
    assert drawn._repr_svg_() == drawn.svg
    assert drawn.html == report.draw(*thesis).html
    with pytest.raises(cpshunt.InputError, match=r"must end in \.html"):
        drawn.write(tmp_path / "page.pdf")
    with pytest.raises(TypeError, match="of the same kind"):
        report.draw(thesis[1], thesis[0])
