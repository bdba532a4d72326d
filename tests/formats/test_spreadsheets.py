"""Tables as people really save them give the same scenario, plan or depot as clean ones."""

import csv
from datetime import UTC, datetime, time, timedelta
from pathlib import Path

import pytest
from attrs import evolve
from openpyxl import Workbook, load_workbook

import cpshunt
from cpshunt import InputError, Move, Plan, Service, depot
from cpshunt.cli import main
from tests.formats.support import SAMPLES, at, edited, faults_of

HEADER = ["train", "time", "track", "units"]


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The project of `cpshunt new`, in the current folder."""
    monkeypatch.chdir(tmp_path)
    assert main(["new", "."]) == 0
    return Path("scenario.yaml")


def change(path, *changes):
    return edited(path, path.parent, *changes)


def book(path, **sheets):
    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return workbook


def arrivals(project, *times, head=""):
    """The times of the two arrivals, as they are read from these cells."""
    rows = f'A1,"{times[0]}",gate,2401 + 2601\nA2,"{times[1]}",gate,2402\n'
    project.with_name("arrivals.csv").write_text(f"train,time,track,units\n{rows}")
    if head:
        change(project, ('start: "22:00"', head))
    return [train.time for train in cpshunt.read(project).arrivals]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("delimiter", ";\t")
def test_a_table_as_people_save_it(project, encoding, delimiter):
    clean = cpshunt.read(project)
    tables = {
        "arrivals": "Aankomsten één nacht\n\n UNITS ; Name;Platform;TIME;Note\n;;;;\n"
        "2401 2601; A1 ;GATE;22.30;x\n2402.0;A2;Gate.A;24:15;\n\n",
        "tasks": "Unit;Task;Duration (h);Optional\n2401;CLEAN;0,5;Nee\n2601;Clean;0:45;\n"
        "2402;inspect;40 Min.;FALSE\n",
        "departures": "sep=;\ntrain;departure;track;units\nD1;5:40 am;gate;slt-6\n"
        "D2;06:20:00;gate;SLT-4, SLT-4\n",
    }
    for name, text in tables.items():
        project.with_name(f"{name}.csv").write_bytes(
            text.replace(";", delimiter).replace("\n", "\r\n").encode(encoding)
        )
    assert cpshunt.read(project) == clean


@pytest.mark.parametrize(
    "text", ["0:15", "00:15:00", "24:15", "00:15+1", "12:15 AM", "0h15", "00.15", "0,0104167"]
)
def test_the_spellings_of_a_time(project, text):
    assert arrivals(project, "22:30", text) == [at(22, 30), at(24, 15)]


@pytest.mark.parametrize(
    "cell",
    [time(0, 15), timedelta(hours=24, minutes=15), datetime(2026, 3, 3, 0, 14, 59, 900_000), 15 / 1440],
)
def test_a_workbook_with_its_own_times(project, cell):
    clean = cpshunt.read(project)
    rows = [
        ["Night of Monday"],
        [],
        HEADER,
        ["A1", time(22, 30), "gate", "2401+2601"],
        ["A2", cell, "gate", 2402],
    ]
    tasks = [
        ["unit", "task", "duration"],
        [2401, "clean", time(0, 30)],
        [2601, None, "45 min"],
        [2402, "inspect", "0:40"],
    ]
    workbook = book("night.xlsx", Notes=[["none"]], ARRIVALS=rows, Work=tasks)
    workbook["Work"].merge_cells("B2:B3")
    workbook.save("night.xlsx")
    change(
        project,
        ("arrivals.csv", "night.xlsx"),
        ("tasks.csv", "night.xlsx#work"),
        ('"22:00"', "2026-03-02 22:00"),
    )
    assert cpshunt.read(project) == clean


def test_all_faults_of_all_tables_are_told_at_once(project):
    rows = [
        HEADER,
        ["A1", "late", "gat", "2401+2601"],
        ["A2", "=B2", "gate", 2402],
        ["A3", "#REF!", "gate", 1],
    ]
    book("night.xlsx", Arrivals=[*rows, ["A1", "23:00", "gate", 2402]])
    change(project, ("arrivals.csv", "night.xlsx"))
    change(project.with_name("tasks.csv"), ("2401,clean", "2401,claen"), ("2601,", "2610,"))
    change(project.with_name("departures.csv"), ("units", "units,stnad"))
    assert sorted(faults_of(project)) == [
        "departures.csv, row 1: unknown column 'stnad'; did you mean 'stand'?",
        "night.xlsx, sheet Arrivals, cell A5, train: 'A1' appears twice "
        "(first in night.xlsx, sheet Arrivals, row 2)",
        "night.xlsx, sheet Arrivals, cell B2: time 'late' is not a time "
        "such as 06:05, 25:10, 06:05+1 or 2026-03-02 06:05",
        "night.xlsx, sheet Arrivals, cell B3: time is a formula with no saved result; "
        "save the file in a spreadsheet",
        "night.xlsx, sheet Arrivals, cell B4: time holds the error #REF!",
        "night.xlsx, sheet Arrivals, cell C2, track: unknown track 'gat'; did you mean 'gate'?",
        "tasks.csv, row 2: no facility or crew does the task 'claen'; did you mean 'clean'?",
        "tasks.csv, row 3, unit: unknown unit '2610'; did you mean '2601'?",
    ]


def test_a_sheet_must_be_clear(project):
    book("night.xlsx", Monday=[HEADER], Tuesday=[HEADER])
    assert (
        "name one, as in night.xlsx#Monday" in faults_of(change(project, ("arrivals.csv", "night.xlsx")))[0]
    )
    assert "did you mean 'Monday'?" in faults_of(change(project, ("night.xlsx #", "night.xlsx#Mondy #")))[0]


@pytest.mark.parametrize(
    ("head", "times", "message"),
    [
        ("", ("2026-04-03 22:30", "00:15"), "the scenario's `start` needs one too"),
        ("start: 2026-04-03 22:00", ("03/04/2026 22:30", "00:15"), "set the scenario's key `date_order`"),
        ("start: 2026-10-24 22:00", ("22:30", "00:15"), "clocks change on 2026-10-25.*add `time_zone`"),
        ("start: 2026-10-24 22:00\ntime_zone: Europe/Paris", ("22:30", "02:30"), r"twice.*02:30\+02:00 or"),
        ("start: 2026-03-28 22:00\ntime_zone: Europe/Paris", ("22:30", "02:30"), "does not exist"),
        ("start: 2026-03-28 22:00\ntime_zone: Europe/Pariss", ("22:30", "00:15"), "mean 'Europe/Paris'"),
        ("start: 2026-04-03 22:00", ("2026-04-03T22:30+02:00", "00:15"), "UTC offset.*`time_zone`"),
    ],
)
def test_what_is_ambiguous_names_what_settles_it(project, head, times, message):
    with pytest.raises(InputError, match=message):
        arrivals(project, *times, head=head)


@pytest.mark.parametrize(
    ("order", "date"), [("day-first", "03/04/2026"), ("month-first", "4/3/2026"), ("day-first", "3 Apr 2026")]
)
def test_the_order_of_a_date_can_be_settled(project, order, date):
    head = f"start: 2026-04-03 22:00\ndate_order: {order}"
    assert arrivals(project, f"{date} 22:30", f"{date} 24:15", head=head) == [at(22, 30), at(24, 15)]


def test_a_night_in_which_the_clocks_go_back_is_an_hour_longer(project, caplog):
    head = "start: 2026-10-24 22:00\ntime_zone: Europe/Paris"
    assert arrivals(project, "22:30", "2026-10-25 02:30+01:00", head=head) == [at(22, 30), at(27, 30)]
    night = cpshunt.read(project)
    assert (night.end, night.departures[0].time, night.crews[0].hours) == (
        at(32),
        at(30, 40),
        ((at(22), at(30)),),
    )
    assert "its end, 07:00+1, is 08:00+1" in caplog.text

    plan = Plan(
        actions=(Move(start=at(30), end=at(30, 5), units=("2402",), track="north", path=("W1", "gate")),)
    )
    cpshunt.write(plan, "plan.xlsx", scenario=night)
    assert cpshunt.read("plan.xlsx", scenario=night) == plan
    assert load_workbook("plan.xlsx")["Driver 1"]["A2"].value == "05:00+1"


def test_a_code_page_can_be_named(project):
    project.with_name("arrivals.csv").write_bytes(
        "train,time,track,units\nШлиф,22:30,gate,2401 2601 2402".encode("cp1251")
    )
    assert "the scenario's key `encoding`" in faults_of(project)[0]
    assert cpshunt.read(change(project, ("yard:", "encoding: cp1251\nyard:"))).arrivals[0].name == "Шлиф"


def test_zeros_stay_and_their_loss_is_explained(project):
    change(project.with_name("yard.yaml"), ("  gate:", "  007:"), ("gate.b", "007.b"))
    change(project.with_name("departures.csv"), ("gate", '="007"'), ("gate", "007"))
    workbook = book("in.xlsx", Arrivals=[HEADER, ["A1", "22:30", 7, "2401 2601 2402"]])
    assert (
        "did you mean '007'? A spreadsheet drops"
        in faults_of(change(project, ("arrivals.csv", "in.xlsx")))[0]
    )
    workbook["Arrivals"]["C2"].number_format = "000"
    workbook.save("in.xlsx")
    assert cpshunt.read(project).arrivals[0].track == "007"


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    "name", ["=A1", "'=A1", "<b>", "[red]", "008", "-x", "@a", 'a+"b"|c', "1 2", "#N/A", "Plan"]
)
def test_an_odd_name_stays_text_and_comes_back(tmp_path, name, suffix):
    night = cpshunt.read(SAMPLES / "scenario.yaml")
    plan = cpshunt.read(SAMPLES / "plan.yaml", scenario=night)
    train = night.arrivals[0]
    train = evolve(train, units=(*train.units, evolve(train.units[1], name=name)))
    night = evolve(night, arrivals=(train,), crews=(*night.crews, evolve(night.crews[0], name=name)))
    service = Service(start=night.start, end=night.end, units=(name,), track="007", task=name, resource=name)
    split = evolve(plan.actions[2], units=(name, "1", "2"), parts=((name, "1"), ("2",)))
    plan = Plan(actions=(*plan.actions, service, split))
    cpshunt.write(plan, path := tmp_path / f"plan{suffix}", scenario=night)
    assert cpshunt.read(path, scenario=night) == plan
    if suffix == ".xlsx":
        cells = [cell for sheet in load_workbook(path) for row in sheet for cell in row if cell.value]
        assert {cell.data_type for cell in cells} == {"s"}
    else:
        assert not [
            cell
            for row in csv.reader(path.read_text().splitlines())
            for cell in row
            if cell.startswith(tuple("=+-@"))
        ]


def test_work_lists_give_each_driver_one_thing_at_a_time(project):
    night = cpshunt.read(project)
    first = Move(start=at(23), end=at(23, 5), units=("2401",), track="gate", path=("W1", "north"))
    second = evolve(first, start=at(23, 2), end=at(23, 4), units=("2402",))
    third = evolve(second, start=at(23, 6), end=at(23, 9))
    work = Service(
        start=at(24),
        end=at(25),
        units=("2402",),
        track="shed",
        task="inspect",
        resource="pit",
        crew="cleaners",
    )
    plan = Plan(actions=(first, second, third, work))
    cpshunt.write_work_lists(plan, "work.csv", scenario=night)
    rows = csv.reader(project.with_name("work.csv").read_text().splitlines()[1:])
    assert [",".join(row[:8]) for row in rows if row[3] in ("move", "inspect")] == [
        "Driver 1,23:00,23:02:30,move,2401,gate,north,over W1",
        "Driver 2,23:02,23:04,move,2402,gate,north,over W1",
        "Driver 2,23:06,23:09,move,2402,gate,north,over W1; waits 30 s",
        "cleaners,00:00+1,01:00+1,inspect,2402,shed,,with pit",
        "pit,00:00+1,01:00+1,inspect,2402,shed,,with cleaners",
    ]
    cpshunt.write_work_lists(plan, "work.xlsx", scenario=night)
    assert load_workbook("work.xlsx").sheetnames == ["Driver 1", "Driver 2", "cleaners", "pit"]
    with pytest.raises(InputError, match=r"ends in \.csv or \.xlsx"):
        cpshunt.write_work_lists(plan, "work.txt", scenario=night)


@pytest.mark.parametrize("cell", ["<b> + 2601 + 2402", "<b>;2601;2402"])
def test_a_known_name_needs_no_quotes_unless_it_holds_the_separator_in_use(project, cell):
    for table in (Path("units.csv"), Path("tasks.csv")):
        table.write_text(table.read_text().replace("2401", "<b>"))
    Path("arrivals.csv").write_text(f"train,time,track,units\nA1,22:30,gate,{cell}\n")
    assert [unit.name for unit in cpshunt.read(project).units] == ["<b>", "2601", "2402"]


def test_no_output_replaces_a_table_that_the_scenario_names(project):
    book("in.xlsx", Monday=[HEADER, ["A1", "22:30", "gate", "2401 2601 2402"]])
    night = cpshunt.read(change(project, ("arrivals.csv", "in.xlsx#Monday")))
    for name in ("in.xlsx", "tasks.csv", "yard.yaml"):
        with pytest.raises(InputError, match="it is an input file"):
            cpshunt.write(Plan(actions=()), name, scenario=night)


def test_a_depot_in_one_workbook(project):
    stay = datetime(2026, 3, 2, 18, 5), datetime(2026, 3, 3, 6)
    trains = [["Train", "Arrival", "Departure", "Length (m)"], ["+A1", *stay, 1.125]]
    book("depot.xlsx", Tracks=[["track", "type", "length"], ["007", "lifo", 200]], Trains=trains)
    week = depot.read("depot.xlsx", tracks="depot.xlsx#Tracks")
    assert [(t.name, t.arrival, t.departure, t.length) for t in week.trains] == [("+A1", *stay, 1.125)]
    parked = depot.Assignment([depot.Placement("+A1", "007", depot.Side.A, depot.Side.A)])
    depot.write(parked, "parked.xlsx", depot=week)
    assert depot.read("parked.xlsx", depot=week) == parked
    with pytest.raises(InputError, match="it is an input file"):
        depot.write(parked, "depot.xlsx", depot=week)


def test_the_dates_of_a_depot_can_be_settled(project, caplog):
    project.with_name("tracks.csv").write_text("track,type,length\nT,LIFO,200\n")
    project.with_name("trains.csv").write_text(
        "train,arrival,departure,length\nX,10/03/2026 18:00,01/04/2026 6:00,90\n"
    )
    with pytest.raises(InputError, match="set --date-order"):
        depot.read("trains.csv", tracks="tracks.csv")
    depot.read("trains.csv", tracks="tracks.csv", date_order="day-first")
    assert "clocks change on 2026-03-29" in caplog.text
    (train,) = depot.read(
        "trains.csv", tracks="tracks.csv", date_order="day-first", time_zone="Europe/Paris"
    ).trains
    assert (train.arrival, train.departure) == (
        datetime(2026, 3, 10, 17, tzinfo=UTC),
        datetime(2026, 4, 1, 4, tzinfo=UTC),
    )
    with pytest.raises(InputError, match="--time-zone: unknown time zone"):
        depot.read("trains.csv", tracks="tracks.csv", time_zone="../Mars")


def test_a_row_above_the_header_is_not_taken_for_a_title(project):
    rows = "A1,22:30,gate,2401 + 2601\ntrain,time,track,units\nA2,00:15,gate,2402\n"
    project.with_name("arrivals.csv").write_text(rows)
    assert "arrivals.csv, row 1: looks like data, but is above the header in row 2" in faults_of(project)


def test_rows_that_an_open_quote_takes_into_a_note_are_not_lost_unnoticed(project):
    rows = 'train,time,track,units,note\nA1,22:30,gate,2401 + 2601,"late\nA2,00:15,gate,2402,early"\n'
    project.with_name("arrivals.csv").write_text(rows)
    assert "arrivals.csv, row 2: has a cell that holds other rows; is a quote left open?" in faults_of(
        project
    )


def test_a_workbook_with_too_many_sheets_is_refused(project, monkeypatch):
    monkeypatch.setattr("cpshunt.io.tables.workbook.MAX_SHEETS", 1)
    book("book.xlsx", arrivals=[HEADER], notes=[])
    change(project, ("arrivals: arrivals.csv", "arrivals: book.xlsx"))
    assert "book.xlsx: has more than the limit of 1 sheets" in faults_of(project)
