"""Units that come and go many times, and the state that carries one night over to the next."""

import json
from pathlib import Path

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Arrive, Depart, Fact, InputError, Service, Status, Task, report
from cpshunt.cli import main
from cpshunt.clock import DAY
from cpshunt.passenger.data.edits import moved
from cpshunt.passenger.modes.replan.search import replan
from cpshunt.passenger.modes.week.cuts import cuts
from cpshunt.passenger.params import WEEK as WEEK_PARAMETERS
from tests.replan.yard import DRIVE, HOUR, KIND, NIGHT, PLAN

WEEK = (Path(__file__).parent / "samples" / "week-1.yaml").read_text(encoding="utf-8")
BY_NAME = WEEK.replace(" returns: D,", "").replace(" returns: E,", "")


@pytest.fixture
def read(tmp_path):
    def read(text=WEEK):
        (tmp_path / "week.yaml").write_text(text, encoding="utf-8")
        return cpshunt.read(tmp_path / "week.yaml")

    return read


def solved(scenario, **options):
    result = cpshunt.solve(scenario, workers=1, **{"first": True} | options)
    assert cpshunt.check(scenario, result.plan).cost == result.objective is not None
    assert {type(unit) for action in result.plan.actions for unit in action.units} == {str}
    return result.plan


def of_kind(plan, kind):
    return [action for action in plan.actions if isinstance(action, kind)]


def test_a_row_stands_for_a_train_on_each_of_its_days(read):
    week = read()
    assert [(a.name, a.time, a.returns, len(a.units)) for a in week.arrivals[:3]] == [
        ("A Mon", 22 * HOUR, None, 1),
        ("A Tue", 22 * HOUR + DAY, "D Tue", 0),
        ("A Wed", 22 * HOUR + 2 * DAY, "D Wed", 0),
    ]
    assert [d.name for d in read(BY_NAME.replace('"Tue, Wed, Thu"', "Thu to Tue")).departures[3:]] == [
        "E Tue",
        "E Thu",
    ]


def test_a_train_that_stands_for_whole_nights_still_faces_the_same_way(read):
    text = WEEK.replace("arrivals:\n", 'arrivals:\n  S: {time: "21:00", track: gate, units: 3}\n')
    text = text.replace("units:\n  1:", "units:\n  3: {type: U}\n  1:")
    text = text.replace("types: {", "types: {U: {length: 140, reverse: 2 min}, ")
    plan = solved(read(f"{text}  F: {{time: 2026-06-04 07:00, track: gate, units: 3}}\n"))
    assert any(action.units == ("3",) for action in of_kind(plan, cpshunt.Reverse))


def test_a_table_may_name_a_working_in_another_letter_case(read, tmp_path):
    rows = "train,time,track,units,returns,days\nA,22:00,gate,1,d,daily\nB,23:00,gate,2,E,Mon-Wed\n"
    (tmp_path / "arrivals.csv").write_text(rows, encoding="utf-8")
    listed = WEEK[WEEK.index("arrivals:") : WEEK.index("departures:")]
    assert read(WEEK.replace(listed, "arrivals: arrivals.csv\n")) == read()


def test_a_week_is_written_and_read_back(read, tmp_path):
    cpshunt.write_scenario(read(), tmp_path / "again.yaml")
    assert cpshunt.read(tmp_path / "again.yaml") == read()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Mon-Wed", "weekdays", r"week.yaml.*days.*expected days such as"),
        (
            "start: 2026-06-01 20:00\nend: 2026-06-04 08:00",
            "start: 20:00\nend: 08:00+3",
            "needs a `start` with a date",
        ),
        ("returns: D", "returns: X", "unknown departure 'X'"),
        ("units: 1, returns: D", "returns: D", "no D leaves before this arrival at 22:00"),
        ("units: 2, returns: E", "units: [1, 2]", "unit 1 arrives twice"),
    ],
)
def test_a_timetable_that_makes_no_sense_is_an_error(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(WEEK.replace(old, new))


@pytest.mark.parametrize("text", [WEEK, BY_NAME], ids=["workings", "by name"])
def test_a_task_is_done_on_every_visit_unless_it_has_a_deadline(read, text):
    services = [(s.units, s.task, (s.start - 20 * HOUR) // DAY) for s in of_kind(solved(read(text)), Service)]
    assert sorted(services) == [*((("1",), "clean", night) for night in range(3)), (("2",), "exam", 1)]


def test_a_working_brings_back_the_units_that_the_plan_sent(read):
    week = read(WEEK.replace("units: T, days: daily", "units: 2, days: daily"))
    plan = solved(week, first=False, iterations=5)
    assert [a.units[0] for a in of_kind(plan, Arrive)] == ["1", "2", "2", "1", "2", "1"]
    swap = {("1",): ("2",), ("2",): ("1",)}
    wrong = (evolve(a, units=swap[a.units]) if a.start > 2.5 * DAY else a for a in plan.actions)
    assert "arrival" in {v.rule for v in cpshunt.check(week, evolve(plan, actions=tuple(wrong))).violations}


def test_units_may_come_back_at_midday_while_others_are_in_the_yard(read):
    midday = """\
  C: {time: "05:40", track: gate, returns: D, days: Tue-Thu}
departures:
  F: {time: "07:00", track: gate, units: T, days: Tue-Thu}
"""
    week = read(WEEK.replace("departures:\n", midday).replace("units: 1, returns: D", "units: 1, returns: F"))
    plan = solved(week)
    came = {action.start: action.units for action in of_kind(plan, Arrive)}
    early = [action for action in of_kind(plan, Depart) if action.start % DAY == 5 * HOUR]
    assert [came[action.start + 2400] for action in early] == [action.units for action in early] != []


def test_a_long_period_without_returns_is_planned_by_nights_and_has_a_bound(monkeypatch):
    monkeypatch.setattr("cpshunt.passenger.solve.WEEK", evolve(WEEK_PARAMETERS, least_units=1))
    arrivals = (evolve(a, time=a.time + day * DAY) for day, a in enumerate(NIGHT.arrivals))
    departures = (evolve(d, time=d.time + day * DAY) for day, d in enumerate(NIGHT.departures))
    long = evolve(NIGHT, end=3 * DAY, arrivals=tuple(arrivals), departures=tuple(departures))
    assert [cut.start // DAY for cut in cuts(long)] == [0, 1]
    result = cpshunt.solve(long, workers=1, first=True)
    assert cpshunt.check(long, result.plan) and result.bound <= result.objective


def test_a_task_that_no_visit_has_done_is_one_violation(read):
    plan = solved(week := read())
    undone = evolve(plan, actions=tuple(a for a in plan.actions if getattr(a, "task", "") != "exam"))
    assert [(v.rule, v.units, v.time // DAY) for v in cpshunt.check(week, undone).violations] == [
        ("task", ("2",), 3)
    ]


def test_a_unit_leaves_before_it_is_named_again_though_a_spare_would_be_cheaper(read):
    spare = "  3: T\ninitial: {S: {track: south, units: 3}}\nrules: {units_may_remain: true}\narrivals:"
    week = read(BY_NAME.replace("arrivals:", spare))
    plan = solved(week)
    assert sorted(a.units[0] for a in of_kind(plan, Depart)[:4]) == ["1", "1", "2", "2"]
    first = next(action for action in of_kind(plan, Depart) if action.units == ("1",))
    stays = evolve(plan, actions=tuple(action for action in plan.actions if action is not first))
    assert "unit 1 arrives again, but has not left the yard" in [
        v.text for v in cpshunt.check(week, stays).violations
    ]


@pytest.mark.parametrize("text", [WEEK, BY_NAME], ids=["workings", "by name"])
def test_only_a_proof_for_the_whole_week_says_infeasible(read, text):
    week = read(text)
    assert (
        cpshunt.solve(moved(week, "B Wed", 10 - HOUR, incoming=True), workers=1).status is Status.INFEASIBLE
    )
    no_pit = read(text.replace("end: 2026-06-03 06:00", "end: 2026-06-02 21:00"))
    result = cpshunt.solve(no_pit, workers=1)
    assert result.status is Status.UNKNOWN and "exam" in result.reason.text


def test_what_needs_the_whole_week_at_once_is_refused(read):
    with pytest.raises(InputError, match="units that return cannot be combined with an exact search"):
        cpshunt.solve(read(), exact=True)


def test_a_week_is_replanned_on_its_second_night(read):
    plan = solved(week := read())
    late, now = moved(week, "B Tue", 1800, incoming=True), 23 * HOUR + DAY + 600
    (first,) = next(a.units for a in of_kind(plan, Arrive) if a.start == 22 * HOUR + DAY)
    facts = [Fact(unit=first, track="south")]
    result = cpshunt.solve(late, earlier=plan, now=now, facts=facts, workers=1, first=True)
    assert cpshunt.check(late, result.plan, now=now, facts=facts)
    assert all(now - 2 * HOUR < change.time < now + DAY / 2 for change in result.changes) and result.changes
    assert first in cpshunt.state(late, result.plan, now).tracks["south"]


def test_only_the_night_that_has_gone_wrong_is_searched(read, monkeypatch):
    plan, searched = solved(week := read(BY_NAME)), []

    def spy(scenario, *others):
        searched.append(len(scenario.units))
        return replan(scenario, *others)

    monkeypatch.setattr("cpshunt.passenger.modes.week.replan.replan", spy)
    assert solved(moved(week, "B Tue", 1800, incoming=True), earlier=plan) != plan
    assert searched == [2]


def test_a_departure_that_is_lost_costs_the_week_only_that_one(read):
    plan, now = solved(week := read()), DAY + 4 * HOUR + 1800
    closed = evolve(week, closures=(cpshunt.Occupation(parts=("W",), start=now, end=now + 2400),))
    result = cpshunt.solve(closed, earlier=plan, now=now, best_effort=True, first=True, workers=1)
    assert result.omitted == cpshunt.Omissions(departures=("D Tue",))
    assert [(v.rule, v.time) for v in cpshunt.check(closed, result.plan).violations] == [
        ("departure", DAY + 5 * HOUR)
    ]


def test_every_view_of_a_week_knows_each_visit(read, tmp_path, capsys):
    plan = solved(week := read(BY_NAME))
    cpshunt.write(plan, tmp_path / "plan.xlsx", scenario=week)
    cpshunt.write_work_lists(plan, tmp_path / "lists.csv", scenario=week)
    assert cpshunt.read(tmp_path / "plan.xlsx", scenario=week) == plan
    assert all(name in (tmp_path / "lists.csv").read_text("utf-8") for name in ("A Mon", "A Tue", "A Wed"))
    assert "B Tue" in report.draw(week, plan).html and "A Tue" in report.draw(week).html
    assert len(cpshunt.simulate(week, plan, runs=5).departures) == 6
    assert sum(stay.track == "gate" for stay in cpshunt.stays(week, plan)) >= 12


def test_the_state_of_a_week_starts_a_scenario_of_the_next_night(read):
    plan = solved(week := read())
    found = cpshunt.state(week, plan, DAY + 12 * HOUR)
    assert found.tracks == {} and "before any unit comes a second time" in found.warnings[0]
    assert [arrival.name for arrival in found.scenario.arrivals] == ["A Tue", "B Tue"]
    assert {service.task for service in of_kind(solved(found.scenario), Service)} == {"clean", "exam"}


def test_the_state_has_each_unit_and_what_is_left_of_its_work():
    found = cpshunt.state(NIGHT, PLAN, 2 * HOUR + 1200)
    assert found.tracks == {"s1": ("u1",), "s2": ("u2",)}
    assert found.tasks == {"u2": (Task(name="clean", seconds=1200),)}
    assert [len(trains) for trains in (found.scenario.initial, found.scenario.arrivals)] == [2, 1]
    assert solved(found.scenario) and found.warnings == ()
    assert "the move of u3 goes on" in cpshunt.state(NIGHT, PLAN, 3 * HOUR + DRIVE - 1).warnings[0]


def test_a_crew_that_is_at_work_does_not_sign_on_again():
    shifts = {"Ann": (0, 5 * HOUR), "Bob": (5 * HOUR, 9 * HOUR)}
    crews = tuple(cpshunt.Crew(name=name, hours=(hours,), starts_at="s1") for name, hours in shifts.items())
    following = cpshunt.state(evolve(NIGHT, crews=crews), PLAN, 4 * HOUR).scenario
    assert [crew.starts_at for crew in following.crews] == [None, "s1"]


def test_the_next_scenario_names_no_unit_that_has_left():
    first, second, _ = (cpshunt.Slot(type=KIND, unit=f"u{n}") for n in (1, 2, 3))
    either = (evolve(first, alternatives=(second,)),)
    case = evolve(
        NIGHT, departures=(*(evolve(d, slots=either) for d in NIGHT.departures[:2]), NIGHT.departures[2])
    )
    following = cpshunt.state(case, PLAN, 6 * HOUR + 60).scenario
    assert following.departures[0].slots == (second,) and solved(following)


def test_a_time_may_have_its_date(read, tmp_path, capsys):
    cpshunt.write(solved(week := read()), tmp_path / "plan.yaml", scenario=week)
    command = ["state", str(tmp_path / "week.yaml"), str(tmp_path / "plan.yaml"), "--json", "--at"]
    assert main([*command, "2026-06-03 02:00"]) == 0
    assert json.loads(capsys.readouterr().out)["time"] == 2 * DAY + 2 * HOUR
    assert main([*command, "2026-07-03 02:00"]) == 2


def test_nights_are_chained_by_the_command(tmp_path, capsys):
    team = evolve(NIGHT.yard.facilities[0], hours=((HOUR, 6 * HOUR),))
    rules = cpshunt.Rules(units_may_remain=True)
    night = evolve(
        NIGHT, yard=evolve(NIGHT.yard, facilities=(team,)), departures=NIGHT.departures[:2], rules=rules
    )
    files = [str(tmp_path / name) for name in ("night.yaml", "plan.yaml", "next.yaml")]
    cpshunt.write_scenario(night, files[0])
    cpshunt.write(solved(night), files[1], scenario=night)
    assert main(["state", *files[:2], "--at", "10:00", "-o", files[1]]) == 2
    assert main(["state", *files[:2], "--at", "10:00", "-o", files[2], "--json"]) == 0
    ((track, (unit,)),) = json.loads(capsys.readouterr().out)["tracks"].items()
    following = cpshunt.read(files[2])
    assert [(t.track, t.units[0].name, t.units[0].tasks) for t in following.initial] == [(track, unit, ())]
    assert following.yard.facilities[0].hours == ((DAY + HOUR, DAY + 6 * HOUR),)
    leaving = evolve(following, departures=(evolve(NIGHT.departures[0], time=DAY + 6 * HOUR),))
    assert of_kind(solved(leaving), Depart)[0].units == (unit,)
