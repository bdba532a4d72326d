"""Times, dates, durations and notes as people type them in any table, and what is said of those in doubt."""

from datetime import datetime, timedelta
from pathlib import Path

import pytest

import cpshunt
from cpshunt import InputError, depot
from cpshunt.cli import main
from tests.formats.support import at
from tests.formats.tabled import night, seconds, times, warnings


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(name, *lines):
    Path(name).write_text("\n".join(lines) + "\n")
    return name


def arrivals(*cells, heading="time", below=()):
    """The last train brings the units that are left."""
    units = [*(f"u{n}" for n in range(1, len(cells))), " ".join(f"u{n}" for n in range(len(cells), 4))]
    rows = (f"T{n};{cell};stub;{units[n]}" for n, cell in enumerate(cells))
    return table("in.csv", f"train;{heading};track;units", *rows, *below)


def duration(cell, heading="duration"):
    return seconds(night(tasks=table("tasks.csv", f"unit;task;{heading}", f"u1;wash;{cell}")))[0]


def week(*lines, **options):
    tracks = table("tracks.csv", "track;type;length", "Shed;LIFO;200", "Long Pit;FREE;300")
    return depot.read(table("trains.csv", *lines), tracks=tracks, **options)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2135", "0020", "545"], ["21:35", "00:20+1", "05:45+1"]),
        (["2135", "20", "2510"], ["21:35", "00:20+1", "01:10+1"]),
        (["9 PM", "12am", "1 a.m. +2"], ["21:00", "00:00+1", "01:00+2"]),
        (["21h", "1030 pm", "0105+2"], ["21:00", "22:30", "01:05+2"]),
        (["21,55", "0,4", "22,5"], ["21:55", "00:40+1", "22:50"]),
        (["0.90625", "0.3", "0.75"], ["21:45", "07:12+1", "18:00+1"]),
        (["11.5.27 21:10", "11-May-27 10 PM", "2027-05-12 0105"], ["21:10", "22:00", "01:05+1"]),
        (["11/05/27 21:10", "13/05/27 1:05"], ["21:10", "01:05+2"]),
    ],
)
def test_times_that_leave_no_doubt(caplog, cells, expected):
    assert times(night(arrivals(*cells))) == expected
    assert not warnings(caplog)


@pytest.mark.parametrize(
    ("cell", "time", "doubt"),
    [
        ("0.4", "00:40+1", "is read as 00:40, but may mean 09:36"),
        ("0.15", "00:15+1", "is read as 00:15, but may mean 03:36"),
        ("0.25", "06:00+1", "is read as 06:00, but may mean 00:25"),
        ("22.5", "22:50", "is read as 22:50, but may mean 22:30"),
        ("1", "00:00+1", "is read as a whole day, 24:00, but may mean 01:00"),
    ],
)
def test_a_time_in_doubt_is_named_with_both_readings(caplog, cell, time, doubt):
    assert times(night(arrivals("21:00", cell)))[1] == time
    assert warnings(caplog) == [f"in.csv, row 3: time '{cell}' {doubt}; write it with a colon"]


@pytest.mark.parametrize("cell", ["23", "2375", "22.75", "13 PM", "9999"])
def test_what_is_no_time_is_refused(cell):
    with pytest.raises(InputError, match=f"row 2: time '{cell}'"):
        night(arrivals(cell))


@pytest.mark.parametrize("heading", ["date;time", "Arrival date;Arrival time", "day;arrival"])
def test_a_date_beside_a_time_gives_its_day(caplog, heading):
    found = night(arrivals("11/05/2027;25:10", "12/05/2027;21:00", "13/05/2027;01:05", heading=heading))
    assert times(found) == ["01:10+1", "21:00+1", "01:05+2"]
    assert not warnings(caplog)


@pytest.mark.parametrize(
    ("start", "cells", "doubt"),
    [
        ("20:00", "2027-05-13;01:05", "the scenario's `start` has no date"),
        ("2027-05-11 20:00", "2027-05-11;01:05", "it puts the row outside the scenario"),
        ("2027-05-11 20:00", "9999-12-31;01:05", "it puts the row outside the scenario"),
        ("2027-05-11 20:00", "Thursday;01:05", "is not read, as it is not a date, such as 2026-03-02"),
        ("2027-05-11 20:00", "12/05/2027;01:05", "set the scenario's key `date_order`"),
        ("2027-05-11 20:00", "2027-05-13;01:05+1", "time names another day"),
        ("2027-05-11 20:00", "2027-05-13;2027-05-12 01:05", "time has another date"),
        ("2027-05-11 20:00", ";01:05", "has no date, so the time is the first such from the start on"),
    ],
)
def test_a_date_that_cannot_be_used_is_named(caplog, start, cells, doubt):
    assert times(night(arrivals(cells, heading="date;time"), start)) == ["01:05+1"]
    assert [doubt in text for text in warnings(caplog)] == [True]


def test_a_column_that_only_looks_like_date_is_no_fault(caplog):
    assert times(night(arrivals("7;21:00", heading="gate;time"))) == ["21:00"]
    assert "ignoring the columns ['gate']" in caplog.text


def test_the_date_of_an_action_is_that_of_its_start():
    rows = "date;start;end;action;units;track", "2027-05-12;23:58;00:03;reverse;u1;stub"
    (action,) = cpshunt.read(table("plan.csv", *rows), scenario=night()).actions
    assert (action.start, action.end) == (at(47, 58), at(48, 3))


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [("25m", 25), ("2h 5m", 125), ("2h05", 125), ("1 h 15", 75), ("1H15M", 75), ("2:05", 125)],
)
def test_short_durations(caplog, cell, minutes):
    assert duration(cell) == minutes * 60
    assert not warnings(caplog)


@pytest.mark.parametrize(
    ("heading", "cell", "expected", "doubt"),
    [
        ("duration (min)", "3:20", 200, "3 min 20 s, as the heading says (min); if it is hours and minutes"),
        ("duration (s)", "0:45", 45, "write 0 h 45 min"),
        ("duration (min)", "0.013889", 1, "may be a time that has lost its format"),
        ("duration (min)", "0:03:20", 200, None),
        ("duration (h)", "3:20", 12_000, None),
    ],
)
def test_the_heading_says_what_a_colon_parts(caplog, heading, cell, expected, doubt):
    assert duration(cell, heading) == expected
    assert [doubt in text for text in warnings(caplog)] == ([True] if doubt else [])


@pytest.mark.parametrize(
    "below",
    [["* weekdays only"], ["Source: control; north"], ["", "draft"], ["Total;;;3"], ["Note: x", "(and y)"]],
)
def test_a_note_below_the_table_is_named_and_passed_over(caplog, below):
    assert times(night(arrivals("21:00", below=below))) == ["21:00"]
    assert ["is taken for a note below the table" in text for text in warnings(caplog)] == [True]


@pytest.mark.parametrize("row", ["T9", "Night train north;22:00", ";;stub"])
def test_a_half_filled_row_is_no_note(row):
    with pytest.raises(InputError, match="row 3"):
        night(arrivals("21:00", below=[row]))


def test_doubts_of_one_kind_share_a_line(caplog):
    stay = "2027-05-11 21:00;2027-05-12 06:00;80"
    week("train;;arrival;departure;length", *(f"T{n};note {n};{stay}" for n in range(14)))
    (text,) = warnings(caplog)
    assert text.startswith(
        "trains.csv, row 2: 'note 0' is under no heading, and is not read (likewise row 3, "
    )
    assert text.endswith("row 12 and 3 more)")


def test_a_depot_takes_the_same_spellings_and_any_letter_case(caplog):
    found = week(
        "train;arrival;departure;length;pinned;barred;mean_delay",
        "X;11.05.27 2110;12.05.27 6 AM;80;SHED;long pit;1h15",
        "* as of May",
    )
    (train,) = found.trains
    assert (train.arrival, train.departure) == (datetime(2027, 5, 11, 21, 10), datetime(2027, 5, 12, 6))
    assert (train.pinned, train.barred, train.mean_delay) == ("Shed", {"Long Pit"}, timedelta(minutes=75))
    (placed,) = depot.read(
        table("out.csv", "train,track", "x,shed", "by the night shift"), depot=found
    ).placements
    assert (placed.train, placed.track) == ("X", "Shed")
    assert "row 3: 'by the night shift' is given no track, and the row is not read" in caplog.text


def test_a_short_year_that_may_stand_first_is_named(caplog):
    week("train;arrival;departure;length", "X;27-05-11 21:10;27-05-12 06:00;80", time_zone="UTC")
    assert "is read as 2011-05-27; if the year is first, give it four digits" in caplog.text


def test_a_command_says_in_one_line_what_it_has_read(capsys):
    night(arrivals("21:10", "01:05"), tasks=table("tasks.csv", "unit,task,duration", "u1,wash,5m"))
    plan = table("plan.csv", "start,end,action,units,track", "21:10,21:10,arrive,u1,stub")
    main(["check", "night.yaml", plan, "--json"])
    week("train;arrival;departure;length", "X;2027-05-11 21:10;2027-05-12 06:00;80")
    main(
        ["depot", "check", "trains.csv", table("out.csv", "train,track", "X,Shed"), "--tracks", "tracks.csv"]
    )
    assert capsys.readouterr().err.splitlines() == [
        "Read night.yaml: 2 arrivals, 0 departures, 3 units, 1 task, from 21:10 to 01:05+1",
        "Read plan.csv: 1 action, from 21:10 to 21:10",
        "Read trains.csv: 1 train for 2 tracks, from 2027-05-11 21:10 to 2027-05-12 06:00",
        "Read out.csv: 1 train parked",
    ]
