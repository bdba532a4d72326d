"""Workbooks with what people do in them, one habit to a sheet.

The files here are these workbooks as LibreOffice saves them. After a change, save them again with
`python -m tests.formats.workbooks`, which needs `soffice`.
"""

from datetime import date, datetime, time, timedelta
from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

FOLDER = Path(__file__).parent
SUFFIXES = ("xlsx", "ods", "xls")
TRAINS = ["train", "time", "track", "units"]
TASKS = ["unit", "task", "duration (min)"]


def add(book, title, *rows, merge=()):
    """A cell may be a pair of its value and its format."""
    sheet = book.create_sheet(title)
    for number, row in enumerate(rows, 1):
        for place, cell in enumerate(row, 1):
            value, code = cell if isinstance(cell, tuple) else (cell, None)
            sheet.cell(number, place).value = value
            if code:
                sheet.cell(number, place).number_format = code
    for cells in merge:
        sheet.merge_cells(cells)
    return sheet


def trains(*times):
    return TRAINS, *([f"T{n}", at, "stub", f"u{n}"] for n, at in enumerate(times, 1))


def tasks(*durations, heading=TASKS[2]):
    return [*TASKS[:2], heading], *([f"u{n}", "wash", length] for n, length in enumerate(durations, 1))


def habits():
    book = Workbook()
    book.remove(book.active)
    add(book, "Plain", *trains(time(21, 10), (timedelta(hours=25, minutes=5), "h:mm"), "=B2+1/24"))
    book["Plain"]["A2"].comment = Comment("runs on weekdays", "planner")
    add(book, "Dotted", *trains((22.5, "00.00"), (0.2, "00.00"), (1.35, "00.00")))
    add(book, "Two places", *trains((22.5, "0.00"), (0.25, "0.00"), (1.05, "0.00")))
    add(book, "General", *trains(21.55, 0.4, 23))
    add(book, "Digits", *trains((2135, r"00\:00"), (20, "0000"), 5))
    add(book, "Fractions", *trains(0.90625, 0.25, (0.03125, "0.00")))
    add(book, "Minutes and seconds", *trains("21:00", "22:00", (time(0, 23, 15), "mm:ss")))
    add(book, "Spans", *tasks((time(3, 20), "h:mm"), (time(0, 3, 20), "mm:ss"), (time(0, 25), "hh:mm:ss")))
    add(book, "Units shown", *tasks((1.5, '0.0 "h"'), (20, '0" min"'), (timedelta(hours=26), "h:mm")))
    add(book, "Names", TRAINS, [(7, '"IC "0'), "21:00", "stub", "u1 u2"], [(8, "000"), "22:00", "stub", "u3"])
    add(book, "Error", *trains("21:00", "=1/0", "23:00"))
    add(
        book,
        "Across",
        ["Tuesday night"],
        ["train", "time", None, "track", "units"],
        ["T1", date(2027, 5, 11), time(21, 10), "stub", "u1", "u2", "late?"],
        ["T2", date(2027, 5, 13), time(1, 5), "stub", None, "u3"],
        [],
        ["Times are provisional"],
        merge=["A1:F1", "B2:C2", "E2:F2", "A6:F6"],
    )
    add(
        book,
        "Down",
        [*TASKS, "optional"],
        [None, None, "planned"],
        ["u1", "wash", 10, "yes"],
        ["u2", None, 20],
        ["u3", None, 30],
        merge=["A1:A2", "B1:B2", "D1:D2", "B3:B5", "D3:D4"],
    )
    marked = add(book, "Marked", *trains("21:00", "22:00", "23:00"))
    marked.row_dimensions[2].hidden = marked.column_dimensions["C"].hidden = True
    marked["B3"].font = Font(strike=True)
    marked["D4"] = CellRichText("u", TextBlock(InlineFont(strike=True), "3"))
    add(book, "Arrivals", *trains("21:00", "22:00", "23:00")).sheet_state = "hidden"
    add(book, "Arrivals v2", *trains("21:30", "22:30", "23:30"))
    add(book, "Tracks", ["track", "type", "length"], ["Shed", "LIFO", (300, '0 "ft"')], ["Pit", "FREE", 99.5])
    add(
        book,
        "Trains",
        ["train", "arrival date", "arrival time", "departure", "length", "barred", None, "mean delay"],
        ["X", date(2027, 5, 11), (21.1, "00.00"), datetime(2027, 5, 12, 6), (80, '0 "m"'), "shed", "PIT", 5],
        ["Y", date(2027, 5, 11), time(22), date(2027, 5, 13), 90, None, None, (time(0, 20), "h:mm")],
        merge=["F1:G1"],
    )
    add(
        book,
        "Plan",
        ["start", "end", "action", "units", None, "track"],
        [(21.1, "00.00"), (21.1, "00.00"), "arrive", "u1", "u2", "stub"],
        [(0.15, "00.00"), (0.2, "00.00"), "reverse", "u2", "u1", None],
        merge=["D1:E1", "F2:F3"],
    )
    return book


def from_1904():
    book = Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.remove(book.active)
    add(book, "Arrivals", *trains(time(21, 10), (25.5 / 24, "h:mm"), datetime(2027, 5, 13, 2)))
    return book


BOOKS = {"habits": habits, "from-1904": from_1904}
