"""Work lists and the morning sheet. The yard is that of `tests.check.site`."""

from itertools import pairwise

from attrs import evolve
from hypothesis import HealthCheck, Phase, given, settings
from openpyxl import load_workbook

import cpshunt
from cpshunt import Break, Crew, Move, Plan, Walk
from cpshunt.clock import DAY
from cpshunt.passenger.data.yard import walking_times
from cpshunt.passenger.formats.sheets import morning
from cpshunt.passenger.formats.sheets.notes import Notes
from cpshunt.passenger.formats.wording import plan_title
from cpshunt.passenger.formats.work_lists import work_lists
from cpshunt.testing import broken_plans, planted_scenarios
from tests.check.site import (
    CLEAN,
    YARD,
    arrival,
    arrive,
    busy_night,
    clean,
    come,
    depart,
    departure,
    go,
    initial,
    move,
    open_ended,
    reverse,
    violations,
)

SEEDED = settings(
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],
)
WALKS = (
    *(Walk(origin="mess", destination=track, seconds=300) for track in "G1"),
    Walk(origin="G", destination="1", seconds=120),
)
ANN = Crew(
    name="Ann",
    drives=True,
    hours=((0, 7200),),
    breaks=(Break(start=1800, end=5400, seconds=1200, at="mess"),),
    starts_at="mess",
    ends_at="mess",
)
NIGHT = open_ended(arrival("a", 600), departure("a", 6000), yard=evolve(YARD, walks=WALKS), crews=(ANN,))
IN = arrive("a", 600), evolve(move("a", 600, "G1"), crew="Ann")
OUT = evolve(move("a", 5850, "1G"), crew="Ann"), depart("a", 6000)


def entries(case, plan):
    return work_lists(case, plan, Notes(case, plan))


def lines(case, *actions, owner="Ann"):
    return [" ".join(filter(None, entry.cells())) for entry in entries(case, Plan(actions=actions))[owner]]


def test_a_work_list_is_the_whole_shift():
    actions = *IN, reverse("a", 750, "1"), *OUT
    assert violations(NIGHT, *actions) == ()
    assert lines(NIGHT, *actions) == [
        "00:00 sign on mess",
        "00:05 00:10 walk mess G",
        "00:10 00:12:30 move a G 1 over W in-a out-a to stable for out-a",
        "00:12:30 00:15 reverse a 1 in-a out-a",
        "00:25 00:30 walk 1 mess",
        "00:30 00:50 break mess",
        "01:32:30 01:37:30 walk mess 1",
        "01:37:30 01:40 move a 1 G over W; departs at 01:40 in-a out-a for out-a",
        "01:55 02:00 walk G mess",
        "02:00 sign off mess",
    ]


def test_a_reversal_that_the_driver_has_no_time_for_is_told_to_the_next_move():
    rest = Break(start=1050, end=2250, seconds=1200, at="mess")  # she must walk off at once
    case = evolve(NIGHT, crews=(evolve(ANN, breaks=(rest,)),))
    listed = lines(case, *IN, reverse("a", 750, "1"), *OUT)
    assert not [line for line in listed if " reverse " in line]
    assert [line for line in listed if "1 G change ends: take the cab at the W end" in line]


def test_a_break_that_a_plan_leaves_no_time_for_is_shown_as_missed():
    case = evolve(NIGHT, crews=(evolve(ANN, breaks=(Break(start=0, end=1300, seconds=1200),)),))
    assert "00:00 00:21:40 missed break the plan leaves no time for it" in lines(case, *IN)


def test_overtime_delays_signing_off_only_as_far_as_it_is_used():
    cleaner = evolve(ANN, drives=False, tasks=("clean",), breaks=(), overtime_seconds=1800)
    case = open_ended(initial("a", "1", (CLEAN,)), yard=NIGHT.yard, crews=(cleaner,))
    assert lines(case, clean("a", 900, "1", by="Ann"))[-2:] == [
        "01:55 02:00 walk 1 mess",
        "02:00 sign off mess",
    ]
    assert lines(case, clean("a", 6900, "1", by="Ann"))[-2:] == [
        "02:05 02:10 walk 1 mess",
        "02:10 sign off mess",
    ]


def test_a_driver_who_is_held_by_a_train_is_told_to_wait():
    case = open_ended(arrival("a", 0))
    assert lines(case, arrive("a", 0), move("a", 0, "G1", 450), owner="Driver 1") == [
        "00:00 00:02:30 move a G 1 over W in-a to stable",
        "00:02:30 00:07:30 wait a 1 5 min in-a",
    ]


@settings(SEEDED, max_examples=60)
@given(planted_scenarios(rules=True))
def test_the_shifts_of_a_valid_plan_can_be_worked(case):
    scenario, plan = case
    lists, notes, walks = entries(scenario, plan), Notes(scenario, plan), walking_times(scenario.yard)
    moves = [action for action in plan.actions if isinstance(action, Move)]
    assert all(map(notes.why, moves))
    assert sum(entry.work == "move" for listed in lists.values() for entry in listed) == len(moves)
    for crew in (crew for crew in scenario.crews if crew.capacity == 1):
        day = [entry for entry in lists[crew.name] if entry.work != "missed break"]
        for one, following in pairwise(day):
            assert one.end <= following.start
            assert one.work == "sign off" or not walks.get((one.to or one.track, following.track))
        if crew.hours is None:
            assert sum(entry.work == "break" for entry in day) == len(crew.breaks)


@settings(SEEDED, max_examples=40)
@given(broken_plans())
def test_an_invalid_plan_still_gets_its_sheets(case):
    scenario, plan, *_ = case
    listed = {entry.action for listed in entries(scenario, plan).values() for entry in listed}
    assert listed >= {action for action in plan.actions if isinstance(action, Move)}
    for snapshot in morning.snapshots(scenario, plan, morning.morning_times(scenario, plan)):
        assert {len(row) for row in morning.rows(scenario, snapshot)} <= {len(morning.HEADER)}


def sheet_at(case, actions, time):
    [snapshot] = morning.snapshots(case, Plan(actions=actions), [time])
    return ["|".join(row) for row in morning.rows(case, snapshot)]


def test_the_morning_sheet_shows_the_yard_before_the_first_train_sets_off():
    case, actions = busy_night()
    assert morning.morning_times(case, Plan(actions=actions)) == [5820]  # the move starts at 5850
    assert sheet_at(case, actions, 5820) == [
        "1|1|c|short||buffers|out-c|02:30|02:27:30|",
        "2|1 (W end)|L|long||W end|out-L|01:40|01:37:30|",
        "2|2 (V end)|a|short||V end|out-ba|02:13:20|02:10:50|couple with b at 01:56:40 on 2",
        "3|1|b|short||V end|out-ba|02:13:20|01:45|couple with a at 01:56:40 on 2",
        "4|1|d|short|||stays|||",
    ]


def test_the_yard_can_be_shown_at_any_time_with_the_work_still_open():
    case, actions = busy_night()
    assert sheet_at(case, actions, 100)[:2] == [
        "1||empty|||||||",
        "2|1 (W end)|L|long|L+a|V end|out-L|01:40|under way|"
        "clean at 00:03:20 on 2; split from a at 00:33:20 on 2",
    ]
    assert "|clean, until 00:23:20; " in sheet_at(case, actions, 300)[1]
    assert "clean" not in sheet_at(case, actions, 1400)[1]
    assert sheet_at(case, actions[:2], 1400)[1].endswith("|stays|||clean (10 min), not planned")
    assert sheet_at(case, actions, 0)[0].startswith("G|1 (main line)|L|")
    assert [row for row in sheet_at(case, actions, 9000) if "empty" not in row] == ["4|1|d|short|||stays|||"]


def test_each_day_has_its_morning():
    trains = arrival("a", 0), departure("a", 6030), arrival("b", DAY + 600), departure("b", DAY + 9030)
    actions = *come("a", 0, "1"), *go("a", 6030, "1"), *come("b", DAY + 600, "1"), *go("b", DAY + 9030, "1")
    case = evolve(open_ended(*trains), end=3 * DAY)
    assert morning.morning_times(case, Plan(actions=actions)) == [5880, DAY + 8880]


def test_every_printed_page_names_the_yard_the_plan_and_the_person(tmp_path):
    case = evolve(NIGHT, name="Monday", yard=evolve(NIGHT.yard, name="Hill & Dale"))
    plan = Plan(actions=(*IN, reverse("a", 750, "1"), *OUT))
    cpshunt.write(plan, tmp_path / "plan.xlsx", scenario=case)
    book = load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Plan", "Ann", "platform", "Morning 01.37"]
    assert book["Ann"].oddHeader.left.text == "Work list of Ann"
    for sheet in book:
        assert sheet.oddHeader.right.text.startswith("Hill && Dale, Monday, 00:00 to 05:33:20, plan ")
        assert (sheet.print_title_rows, sheet.sheet_properties.pageSetUpPr.fitToPage) == ("$1:$1", True)


def test_the_code_of_a_plan_changes_with_the_plan_but_not_with_its_spelling():
    case, actions = busy_night()
    respelled = tuple(evolve(action, units=action.units[::-1]) for action in reversed(actions))
    changed = (*actions[:2], evolve(actions[2], start=201), *actions[3:])
    title, same, other = (plan_title(case, Plan(actions=each)) for each in (actions, respelled, changed))
    assert title == same != other


def test_a_plan_stays_readable_if_its_sheets_would_make_the_workbook_too_large(tmp_path, monkeypatch, caplog):
    case, actions = busy_night()
    for module in ("workbook", "writing"):
        monkeypatch.setattr(f"cpshunt.io.tables.{module}.MAX_ELEMENTS", 1200)
    cpshunt.write(Plan(actions=actions), tmp_path / "plan.xlsx", scenario=case)
    assert cpshunt.read(tmp_path / "plan.xlsx", scenario=case).actions == actions
    assert "gets only the plan" in caplog.text


def test_a_main_line_driver_is_on_no_list_of_the_yard():
    case = open_ended(evolve(arrival("a", 0), own_driver=True), departure("a", 6000))
    actions = *come("a", 0, "1"), *go("a", 6000, "1")
    assert violations(case, *actions) == ()
    moves = {
        owner: [entry.to for entry in listed if entry.to]
        for owner, listed in entries(case, Plan(actions=actions)).items()
    }
    assert moves == {"Driver 1": ["G"], "Main-line drivers": ["1"], "platform": []}
    assert Notes(case, Plan(actions=actions)).crew(actions[1]) == ", with its own driver"


def test_a_reversal_on_the_next_whole_minute_still_goes_to_the_driver():
    assert "00:13 00:15:30 reverse a 1 in-a out-a" in lines(NIGHT, *IN, reverse("a", 780, "1"), *OUT)
    assert not [line for line in lines(NIGHT, *IN, reverse("a", 840, "1"), *OUT) if " reverse " in line]


def test_the_morning_sheet_shows_deadlines_and_failed_units():
    train = initial("a", "1", (evolve(CLEAN, deadline=7200),))
    case = open_ended(evolve(train, units=(evolve(train.units[0], no_move_from=3600),)))
    assert sheet_at(case, (), 0)[0].endswith(
        "|must not move after 01:00; clean (10 min), not planned, due by 02:00"
    )
    assert sheet_at(case, (clean("a", 4200, "1"),), 4000)[0].endswith(
        "|must not move; clean at 01:10 on 1, due by 02:00"
    )


def test_a_train_is_given_the_departure_whose_alternatives_it_meets():
    either = evolve(departure("L", 600), name="either")
    either = evolve(either, slots=(evolve(either.slots[0], alternatives=departure("x", 600).slots),))
    case = open_ended(initial("x", "G"), departure("a", 600), either)
    assert Notes(case, Plan(actions=(depart("x", 600),))).departures("x") == "either"
