"""What people do in a workbook is read rightly or named, whichever program saved it."""

import shutil
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

import cpshunt
from cpshunt import Arrive, InputError, Plan, Reverse, depot
from cpshunt.io.tables.values import shown_number
from tests.formats.support import at
from tests.formats.tabled import night, seconds, times, warnings
from tests.formats.test_fuzz import fuzz, spliced
from tests.formats.workbooks import BOOKS, FOLDER, SUFFIXES, TRAINS, add, trains


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["openpyxl", *SUFFIXES])
def saved(request):
    """Puts a workbook in the current folder, and gives its name."""

    def save(name):
        if request.param != "openpyxl":
            return Path(shutil.copy(FOLDER / f"{name}.{request.param}", ".")).name
        BOOKS[name]().save(f"{name}.xlsx")
        return f"{name}.xlsx"

    return save


@pytest.fixture
def book(saved):
    return saved("habits")


def said(caplog):
    """The warnings without their file and sheet."""
    return [text.split(", ", 2)[2] for text in warnings(caplog)]


def repacked(source, target, part, change):
    with zipfile.ZipFile(source) as sound, zipfile.ZipFile(target, "w") as spoilt:
        for name in sound.namelist():
            spoilt.writestr(name, change(sound.read(name)) if name == part else sound.read(name))
    return target


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        ("Dotted", ["22:50", "00:20+1", "01:35+1"]),
        ("Two places", ["22:50", "00:25+1", "01:05+1"]),
        ("General", ["21:55", "00:40+1", "23:00"]),
        ("Digits", ["21:35", "00:20+1", "00:05+1"]),
    ],
)
def test_a_number_is_a_time_by_its_format_and_its_column(book, caplog, sheet, expected):
    assert times(night(f"{book}#{sheet}")) == expected
    assert not warnings(caplog)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_times_formulas_and_comments(caplog, suffix):
    assert times(night(f"{FOLDER}/habits.{suffix}#Plain")) == ["21:10", "01:05+1", "22:10"]
    assert not warnings(caplog)
    with pytest.raises(InputError, match=r"cell B3: time holds the error #"):
        night(f"{FOLDER}/habits.{suffix}#Error")


def test_a_time_that_is_shown_as_another_is_named(book, caplog):
    assert times(night(f"{book}#Fractions")) == ["21:45", "06:00+1", "00:45+1"]
    assert times(night(f"{book}#Minutes and seconds"))[2] == "00:23:15+1"
    assert said(caplog) == [
        "cell B4: time '0.03125' is shown as 0.03, but is read as 00:45",
        "cell B4: time '00:23:15' is shown as 23:15, but is read as 00:23:15",
    ]


def test_a_workbook_that_counts_from_1904(saved):
    assert times(night(saved("from-1904"))) == ["21:10", "01:30+1", "02:00+2"]


def test_a_duration_is_read_as_it_is_shown(book, caplog):
    assert seconds(night(tasks=f"{book}#Spans")) == [200, 200, 1500]
    assert said(caplog) == [
        "cell C2: duration '03:20:00' is read as 3 min 20 s, as the heading says (min); "
        "if it is hours and minutes, write 3 h 20 min"
    ]


def test_a_duration_whose_format_says_otherwise_is_named(book, caplog):
    assert seconds(night(tasks=f"{book}#Units shown")) == [5400, 1200, 26 * 3600]
    hours, day = said(caplog)
    assert hours == "cell C2: duration '1.5' is read as it is shown, 1.5 h, though the heading says (min)"
    assert day.endswith("2:00, but is read as 1560 min")


def test_a_name_that_is_shown_as_another_is_named(book, caplog):
    assert [train.name for train in night(f"{book}#Names").arrivals] == ["7", "008"]
    assert said(caplog) == ["cell A2: train is shown as 'IC 7', but is read as '7'"]


def test_a_heading_that_is_merged_across_holds_all_that_is_under_it(book, caplog):
    scenario = night(f"{book}#Across")
    assert [[unit.name for unit in train.units] for train in scenario.arrivals] == [["u1", "u2"], ["u3"]]
    assert times(scenario) == ["21:10", "01:05+2"]
    assert said(caplog) == [
        "row 1: 'Tuesday night' is taken for a title, and is not read",
        "row 6: 'Times are provisional' is taken for a note below the table, and is not read",
        "cell G3: 'late?' is under no heading, and is not read",
    ]


def test_a_cell_that_is_merged_down_holds_for_every_row(book, caplog):
    tasks = [task for unit in night(tasks=f"{book}#Down").units for task in unit.tasks]
    assert [(task.name, task.optional) for task in tasks] == [("wash", True), ("wash", True), ("wash", False)]
    assert said(caplog) == ["row 2: 'planned' is taken for a title, and is not read"]


def test_what_is_hidden_or_struck_through_is_read_and_named(book, caplog):
    assert times(night(f"{book}#Marked")) == ["21:00", "22:00", "23:00"]
    assert said(caplog) == [
        "row 2: is hidden, but is read; delete the row to leave it out",
        "cell C1: the column 'track' is hidden, but is read",
        "cell B3: is struck through, but is read; delete what no longer holds (likewise cell D4)",
    ]


def test_a_hidden_sheet_is_named_with_the_visible_one(book, caplog):
    assert times(night(book))[0] == "21:00"
    assert warnings(caplog) == [
        f"{book}: the hidden sheet 'Arrivals' is read, and not the sheet 'Arrivals v2'; "
        f"to choose, write {book}#Arrivals v2"
    ]


@pytest.mark.parametrize(
    ("first", "second", "hide", "time", "warning"),
    [
        ("Old", "New", True, "22:00", "the sheet 'New' is read, and not the hidden sheet 'Old'"),
        ("Arrivals", "New", True, "21:00", "the hidden sheet 'Arrivals' is read, and not the sheet 'New'"),
        ("Arrivals", "Arrivals (2)", False, "21:00", "is read, and not the sheet 'Arrivals (2)'"),
        ("Arrivals", "Departures", False, "21:00", None),
    ],
)
def test_a_sheet_that_could_be_meant_is_named(caplog, first, second, hide, time, warning):
    workbook = Workbook()
    add(workbook, first, *trains("21:00", "1:00", "2:00")).sheet_state = "hidden" if hide else "visible"
    add(workbook, second, *trains("22:00", "1:00", "2:00"))
    workbook.save("two.xlsx")
    assert times(night("two.xlsx"))[0] == time
    assert [warning in text for text in warnings(caplog)] == ([True] if warning else [])


def test_cells_that_a_merge_hides_or_leaves_empty_are_named(caplog):
    workbook = Workbook()
    rows = ["T1", "21:00", "stub", None, "u1", None], ["T2", "22:00", "stub", "spur", "u2 u3", None]
    sheet = add(workbook, "Arrivals", [*TRAINS[:3], None, "units", "stand"], *rows, merge=["C1:D1", "E2:F2"])
    sheet.merged_cells.add("B2:B3")  # as LibreOffice merges, keeping what is underneath
    workbook.save("merged.xlsx")
    assert times(night("merged.xlsx")) == ["21:00", "22:00"]
    assert said(caplog) == [
        "cell D3: 'spur' is a second track, and is not read",
        "cell B3: lies hidden under a merged cell, but is read",
        "cell E2: is merged into stand, but is not read as that",
    ]


def test_a_row_with_only_a_date_parts_the_days(caplog):
    workbook = Workbook()
    add(workbook, "In", ["date", *TRAINS], ["2027-05-11"], ["2027-05-11", "T", "21:00", "stub", "u1 u2 u3"])
    workbook.save("days.xlsx")
    assert times(night("days.xlsx")) == ["21:00"]
    assert said(caplog) == ["row 2: '2027-05-11' is taken for a title, and is not read"]


def test_a_depot_is_read_in_the_same_way(book, caplog):
    x, y = depot.read(book, tracks=book).trains
    assert (x.arrival, x.length, x.barred) == (datetime(2027, 5, 11, 21, 10), 80, {"Shed", "Pit"})
    assert (y.arrival, y.mean_delay) == (datetime(2027, 5, 11, 22), timedelta(minutes=20))
    assert said(caplog) == [
        "cell C2: length '300' is shown as 300 ft, but is read as 300 m",
        "cell D3: departure '2027-05-13 00:00:00' shows no time of day, and is read as midnight",
    ]


def test_a_plan_is_read_in_the_same_way(book):
    assert cpshunt.read(book, scenario=night()).actions == (
        Arrive(start=at(21, 10), end=at(21, 10), units=("u1", "u2"), track="stub"),
        Reverse(start=at(24, 15), end=at(24, 20), units=("u2", "u1"), track="stub"),
    )


@pytest.mark.parametrize("name", ["plan.ods", "plan.xls"])
def test_only_xlsx_is_written(name):
    with pytest.raises(InputError, match=r"workbooks are written only as \.xlsx"):
        cpshunt.write(Plan(actions=()), name, scenario=night())


def test_a_workbook_is_no_scenario(book):
    with pytest.raises(InputError, match="is a table, but YAML or JSON is needed"):
        cpshunt.read(book)


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (0.5, "General", "0.5"),
        (1234.5, "#,##0.00;[Red]-#,##0.00", "1234.50"),
        (45, '00":"00', "00:45"),
        (0.25, "0%", "25%"),
        (12, "0.##", "12"),
        (3, '[Blue]General" h"', "3 h"),
        (-2, r"0\ \m_)", "-2 m"),
        (7, ";;;", ""),
    ],
)
def test_what_a_format_shows(value, code, shown):
    assert shown_number(value, code) == shown


@pytest.mark.parametrize(
    ("part", "old", "new", "fault"),
    [
        (
            "content.xml",
            b"<table:table-row ",
            b'<table:table-row table:number-rows-repeated="9999999" ',
            "limit",
        ),
        (
            "content.xml",
            b"<table:table-cell ",
            b'<table:table-cell table:number-columns-repeated="99999" ',
            "columns",
        ),
        ("content.xml", b"office:spreadsheet", b"office:text", "a document of another kind"),
        ("META-INF/manifest.xml", b"<manifest:file-entry", b"<manifest:encryption-data", "a password"),
    ],
)
def test_an_ods_that_cannot_be_read_says_why(part, old, new, fault):
    def change(xml):
        return xml.replace(old, new, 1 if b"repeated" in new else -1)

    with pytest.raises(InputError, match=fault):
        night(repacked(FOLDER / "from-1904.ods", "odd.ods", part, change))


@fuzz
@given(data=st.data())
def test_any_bytes_in_an_ods_or_xls(data):
    Path("odd.xls").write_bytes(spliced(data, (FOLDER / "from-1904.xls").read_bytes()))
    repacked(FOLDER / "from-1904.ods", "odd.ods", "content.xml", lambda xml: spliced(data, xml))
    for name in ("odd.xls", "odd.ods"):
        try:
            night(name)
        except InputError as error:
            assert all(fault.startswith((name, "night.yaml")) for fault in error.faults)
