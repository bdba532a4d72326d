"""What `cpshunt solve` asks of the search and makes of its answer. The search itself is a stub here."""

import re
import signal
from pathlib import Path

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Effort, Pin, Reason, Status, Stop, Weights
from cpshunt.cli.progress import describe
from cpshunt.engine.control import Control
from tests.cli.night import edit

NO_PLAN = dict.fromkeys(["plan", "objective", "bound", "first_plan_seconds"])
REASON = Reason(
    text="D1 leaves too soon after A1",
    arrivals=("A1",),
    departures=("D1",),
    tracks=("gate",),
    minimal=True,
    remedy="Let D1 leave later.",
)
FAILURES = [(Status.INFEASIBLE, 1), (Status.INFEASIBLE_WITHIN_LIMITS, 3), (Status.UNKNOWN, 3)]


def test_the_plan_is_shown_as_a_timetable(run, solver):
    outcome = run("solve night.yaml -o out.yaml")
    assert (outcome.code, outcome.err) == (0, "")
    assert outcome.out.splitlines() == [
        "Time        Until     Units  Track   What happens               Why",
        "23:00                 u1+u2  gate    arrives as A1",
        "23:00       23:02:30  u1+u2  gate    drives to siding           for clean, then D1",
        "23:10       23:12     u1+u2  siding  is split into u1 and u2    for D1",
        "23:45       00:15+1   u1     siding  clean (platform)",
        "01:00+1     01:03+1   u1+u2  siding  is coupled from u1 and u2  for D1",
        "05:00+1     05:02+1   u1+u2  siding  reverses",
        "05:57:30+1  06:00+1   u2+u1  siding  drives to gate             for D1",
        "06:00+1               u2+u1  gate    departs as D1",
        "",
        "Status   feasible: a checked plan",
        "Cost     2100 in all",
        "         1200 for 2 moves",
        "          300 for 5 min of driving",
        "          300 for 1 split",
        "          300 for 1 coupling",
        "Bound    no plan costs less than 1500; the gap is 29%",
        "Search   first plan after 0.5 s; stopped after 2.5 s because it had long stopped making progress",
        "Rules    one driver",
        "Written  out.yaml",
    ]


def test_a_plan_as_json(run, solver):
    outcome = run("solve night.yaml --json -o out.yaml")
    assert (outcome.code, outcome.err) == (0, "")
    answer = outcome.json
    work = {"moves": 2, "driving_seconds": 300, "splits": 1, "couplings": 1, "skipped_tasks": 0}
    assert answer.pop("work").items() >= work.items()
    assert answer.pop("rules").items() >= {"drivers": 1, "reverse_during_service": False}.items()
    assert answer.pop("weights").items() >= {"move": 600, "late_minute": None}.items()
    assert answer.pop("kernel") in ("compiled", "python")
    assert answer == {
        "status": "feasible",
        "objective": 2100,
        "bound": 1500,
        "seconds": 2.5,
        "first_plan_seconds": 0.5,
        "reason": None,
        "stopped_by": "stall",
        "omitted": None,
        "costs": {"move": 1200, "driving_second": 300, "split": 300, "coupling": 300},
        "cancelled": [],
        "late": {},
        "delayed": {},
        "changes": None,
        "assumed": [],
        "late_chance": None,
        "statistics": [],
        "output": "out.yaml",
        "warnings": [],
    }


def test_an_optimal_plan_exits_0(run, solver):
    solver.answer = {"status": Status.OPTIMAL, "bound": 2100}
    outcome = run("solve night.yaml")
    assert outcome.code == 0
    assert "optimal" in outcome.out


@pytest.mark.parametrize(("status", "code"), FAILURES)
def test_without_a_plan_the_reason_is_given_and_the_old_file_is_kept(run, solver, status, code):
    solver.answer = {**NO_PLAN, "status": status, "reason": REASON}
    Path("out.yaml").write_text("yesterday")
    shown, printed = run("solve night.yaml -o out.yaml"), run("solve night.yaml -o out.yaml --json")
    assert (shown.code, printed.code) == (code, code)
    assert f"{status}: " in shown.out and REASON.text in shown.out
    reason = {"text": REASON.text, "arrivals": ["A1"], "departures": ["D1"], "tracks": ["gate"]}
    reason |= {"tasks": [], "minimal": True, "remedy": REASON.remedy, "cause": ""}
    assert REASON.remedy in shown.out
    assert ("the proof needs every one" in shown.out) == (status is Status.INFEASIBLE)
    expected = {"status": status.value, "reason": reason, "objective": None, "first_plan_seconds": None}
    assert printed.json.items() >= {**expected, "output": None}.items()
    assert Path("out.yaml").read_text() == "yesterday"


@pytest.mark.parametrize("stop", Stop)
def test_every_way_to_stop_is_put_into_words(run, solver, stop):
    solver.answer = {"stopped_by": stop}
    assert "stopped after 2.5 s because " in run("solve night.yaml").out


@pytest.mark.parametrize(
    ("flags", "limit", "options"),
    [
        ("", 60, {"workers": None, "seed": 0, "first": False, "exact": False, "best_effort": False}),
        (
            "--time-limit 900.5 --workers 3 --seed 7 --first --exact --best-effort",
            900.5,
            {"workers": 3, "seed": 7, "first": True, "exact": True, "best_effort": True},
        ),
        ("--strategy s-fmm --robust", 60, {"strategy": "S-FMM", "robust": True}),
        ("--strategy whole --iterations 9", 60, {"strategy": "whole", "iterations": 9}),
        ("--from plan.yaml --now 01:30", 60, {"now": 25 * 3600 + 1800}),
        ("--from plan.yaml --now 90000", 60, {"now": 90000}),
        (
            "--pin u1=D1 --pin A1@siding --pin u2",
            60,
            {"pins": (Pin(train="u1", departure="D1"), Pin(train="A1", track="siding"), Pin(train="u2"))},
        ),
    ],
)
def test_flags_reach_the_search(run, solver, monkeypatch, flags, limit, options):
    monkeypatch.setattr("time.monotonic", lambda: 0.0)
    run(f"solve night.yaml {flags}")
    assert solver.asked.control.remaining == limit
    assert solver.asked.options.items() >= options.items()


def test_reading_counts_towards_the_time_limit(run, solver, monkeypatch):
    now, read = [0.0], cpshunt.passenger.formats.read

    def slow_read(*args, **options):
        now[0] += 25
        return read(*args, **options)

    monkeypatch.setattr("time.monotonic", lambda: now[0])
    monkeypatch.setattr(cpshunt.passenger.formats, "read", slow_read)
    run("solve night.yaml --time-limit 30")
    assert solver.asked.control.remaining == 5


def test_no_search_begins_when_the_time_is_over(run, solver):
    outcome = run("solve night.yaml --time-limit 1e-9")
    assert (outcome.code, solver.asked) == (3, None)
    assert "unknown" in outcome.out and "a longer --time-limit" in outcome.out


def test_weights_replace_only_those_named(run, solver):
    edit("types:", "weights: {move: 5, split: 6}\ntypes:", "night.yaml")
    run("solve night.yaml --weight move=7 --weight driving-second=0")
    assert solver.asked.scenario.weights == Weights(move=7, driving_second=0, split=6)


@pytest.mark.parametrize("name", ["out.yaml", "out.json"])
def test_the_written_plan_passes_the_check(run, solver, name):
    run(f"solve night.yaml -o {name}")
    assert Path(name).read_text().startswith("{") == name.endswith(".json")
    assert run(f"check night.yaml {name}").code == 0


@pytest.mark.parametrize("output", ["nowhere/out.yaml", ".", "night.yaml"])
def test_an_unwritable_output_is_refused_before_the_search(run, solver, output):
    outcome = run(f"solve night.yaml --weight move=1 -o {output}")
    assert (outcome.code, outcome.out, solver.asked) == (2, "", None)
    assert outcome.err.startswith(f"error: {output}: cannot be written")


def test_the_plan_is_shown_and_kept_if_its_folder_goes_during_the_search(run, solver, folder, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    Path("plans").mkdir()
    solver.meanwhile = Path("plans").rmdir
    outcome = run("solve night.yaml -o plans/out.yaml")
    (kept,) = folder.glob("cpshunt-*/out.yaml")
    assert outcome.code == 2
    assert "departs as D1" in outcome.out and f"Written  {kept}" in outcome.out
    assert "cannot be written" in outcome.err and f"is kept as {kept}" in outcome.err
    assert run(f"check night.yaml {kept}").code == 0


def test_a_plan_that_its_format_cannot_hold_is_kept_as_a_table(run, solver, monkeypatch):
    def refuse(*_):
        raise cpshunt.InputError("out.yaml: cannot carry that")

    monkeypatch.setattr("cpshunt.passenger.formats.outputs.file_text", refuse)
    Path("out-2.csv").write_text("another")
    outcome = run("solve night.yaml -o out.yaml --work-lists work.csv --json")
    assert (outcome.code, outcome.json["output"]) == (2, "out-3.csv")
    assert Path("out-2.csv").read_text() == "another" and Path("work.csv").exists()
    assert run("check night.yaml out-3.csv").code == 0


def test_a_table_in_plain_columns_reads_as_one_that_may_wrap(run, solver, monkeypatch):
    plain = run("solve night.yaml").out
    monkeypatch.setattr("cpshunt.cli.display._fit", lambda lines: False)
    assert run("solve night.yaml").out == plain


def test_ctrl_c_gives_up_a_report_but_not_the_plan(run, solver, monkeypatch):
    monkeypatch.setattr("cpshunt.report.api.html", lambda page: signal.raise_signal(signal.SIGINT))
    outcome = run("solve night.yaml -o out.yaml --report page.html")
    assert (outcome.code, Path("out.yaml").exists(), Path("page.html").exists()) == (130, True, False)
    assert "departs as D1" in outcome.out and "page.html is not written" in outcome.err


def test_warnings_go_to_stderr_and_into_the_json(run, solver, monkeypatch):
    monkeypatch.setattr(cpshunt.passenger.formats, "caveats", lambda *_: ["mind the gap"])
    outcome = run("solve night.yaml -o out.yaml --json")
    assert (outcome.json["warnings"], outcome.err) == (["mind the gap"], "warning: mind the gap\n")


def test_ctrl_c_however_often_only_asks_the_search_to_stop(run, solver):
    handler = signal.getsignal(signal.SIGINT)
    solver.meanwhile = lambda: [signal.raise_signal(signal.SIGINT) for _ in range(3)]
    assert run("solve night.yaml -o out.yaml").code == 0
    assert solver.asked.control.stopped_by is Stop.INTERRUPT
    assert Path("out.yaml").is_file()
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize("error", [cpshunt.InternalError, KeyError, ValueError, EOFError, BrokenPipeError])
def test_a_bug_never_looks_like_a_verdict(run, solver, error):
    def fail():
        raise error("oops")

    solver.meanwhile = fail
    outcome = run("solve night.yaml --json")
    assert (outcome.code, outcome.out) == (4, "")
    assert "oops" in outcome.err and "bug in cpshunt" in outcome.err


def test_progress_says_what_ctrl_c_would_do():
    control = Control(1000)
    control.report(unplaced=3)
    assert describe(control).endswith("looking for a plan, 3 still to place  (Ctrl-C gives up)")
    control.report(objective=900, bound=600)
    assert describe(control).endswith("best cost 900, bound 600  (Ctrl-C keeps this plan)")
    control.stop(Stop.INTERRUPT)
    assert describe(control).endswith("(stopping)")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--now 01:00", "needs the earlier plan"),
        ("--from plan.yaml --now soon", "--now soon: needs a time"),
        ("--from plan.yaml --exact", "an earlier plan cannot be combined with an exact search"),
        ("--pin u1=", "needs the form"),
        ("--strategy fast", "must be one of lns, whole"),
        ("--strategy S-FM --best-effort", "cannot be combined"),
        ("--robust --first", "cannot be combined"),
        ("--report page.txt", "must end in .html"),
        ("--work-lists same.csv -o same.csv", "two different outputs"),
        ("--from missing.yaml", "missing.yaml"),
    ],
)
def test_flags_that_make_no_sense_are_refused_before_the_search(run, solver, flags, message):
    outcome = run(f"solve night.yaml {flags}")
    assert (outcome.code, outcome.out, solver.asked) == (2, "", None)
    assert message in outcome.err


def test_a_single_weight_wins_over_the_preset(run, solver):
    run("solve night.yaml --preset station --weight late_minute=none --weight move=1 --drivers 3")
    assert solver.asked.scenario.weights == evolve(Weights.station(), late_minute=None, move=1)
    assert solver.asked.scenario.rules.drivers == 3


def test_all_outputs_are_written_and_named(run, solver):
    outcome = run("solve night.yaml -o out.csv --work-lists lists.xlsx --report page.html")
    assert outcome.out.split()[-4:] == ["Written", "out.csv", "lists.xlsx", "page.html"]
    assert run("check night.yaml out.csv").code == 0
    assert Path("lists.xlsx").read_bytes().startswith(b"PK") and "<svg" in Path("page.html").read_text()


def test_statistics_are_shown_on_request(run, solver):
    solver.answer = {"statistics": (Effort(neighbourhood="train", steps=9, improvements=2, gain=600),)}
    assert "Neighbourhood" not in run("solve night.yaml").out
    assert "train 9 2 600 0.0" in " ".join(run("solve night.yaml --statistics").out.split())
    assert run("solve night.yaml --json").json["statistics"][0]["gain"] == 600


def events(run, solver, plan, scenario="night.yaml"):
    """What happens, and why, in the timetable that is shown for a plan."""
    solver.answer = {"plan": plan}
    heading, *rows = run(f"solve {scenario}").out.partition("\n\n")[0].splitlines()
    return [re.sub("  +", " | ", row[heading.index("What happens") :]) for row in rows]


def test_the_timetable_shows_crews_places_and_disruptions(run, solver):
    night = cpshunt.read("night.yaml")
    arrive, move, *_, depart = cpshunt.read("plan.yaml", scenario=night).actions
    use = cpshunt.Occupation(parts=("W",), start=24 * 3600, end=24 * 3600 + 60)
    night = evolve(
        night,
        departures=(*night.departures, evolve(night.departures[0], name="D2", time=29 * 3600)),
        passing=(cpshunt.PassingTrain(name="P1", uses=(use,)),),
    )
    shift = cpshunt.Shift(start=move.end, end=move.end + 60, units=move.units, track="siding", offset=12.5)
    late = evolve(depart, start=depart.start + 90, end=depart.end + 90, departure="D1")
    actions = (arrive, evolve(move, crew="Ann", offset=60), shift, late)
    plan = cpshunt.Plan(actions=actions, cancelled=("D2",), delays=(("P1", 120),))
    cpshunt.write_scenario(night, "busy.yaml")
    assert events(run, solver, plan, "busy.yaml") == [
        "arrives as A1",
        "drives to siding, with Ann, 60 m from the A end | for D1",
        "is shifted, 12.5 m from the A end",
        "P1 passes 2 min late",
        "departure D2 is cancelled",
        "departs as D1, 1 min 30 s late",
    ]


def test_the_timetable_shows_a_slow_drive_as_a_drive_and_a_wait(run, solver):
    night = cpshunt.read("night.yaml")
    move = cpshunt.read("plan.yaml", scenario=night).actions[1]
    plan = cpshunt.Plan(actions=(evolve(move, end=move.start + 3600),))
    assert events(run, solver, plan) == [
        "drives to siding | to stable",
        "waits 57 min 30 s | no cause can be seen in the plan",
    ]
    plan = cpshunt.Plan(actions=(evolve(move, end=move.end + 20),))
    assert events(run, solver, plan) == ["drives to siding; waits 20 s | to stable"]


def test_the_timetable_begins_with_the_trains_in_the_yard(run, solver):
    edit(
        "  u2: S\n", "  u2: S\n  u3: S\ninitial: {I1: {track: siding, units: u3, offset: 20}}\n", "night.yaml"
    )
    edit("types:", "rules: {positions: true}\ntypes:", "night.yaml")
    assert events(run, solver, cpshunt.Plan(actions=())) == ["stands in the yard, 20 m from the A end"]


def test_what_a_best_effort_leaves_out_is_shown_instead_of_a_cost(run, solver):
    solver.answer = {"omitted": cpshunt.Omissions(departures=("D2",), tasks=(("u1", "clean"),))}
    shown = run("solve night.yaml --best-effort").out
    assert "departures cancelled: D2" in shown and "tasks skipped: clean on u1" in shown
    assert "turned away" not in shown and "Cost" not in shown
