"""Files that would fill the memory are refused, and a full disk spoils nothing."""

import subprocess
import sys
import zipfile

import pytest

from cpshunt.io.tables import write_table

pytest.importorskip("resource")

HEAD = "cpshunt: scenario\nversion: 1\nstart: '0:00'\nend: '0:00+300'\n"
YARD = "yard: {tracks: {t: 100}}\n"
SHEET = "xl/worksheets/sheet1.xml"
ROWS = b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>%s</sheetData></worksheet>'

READ_UNDER_A_CAP = """
import os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_DATA, (500_000_000, 500_000_000))
import cpshunt
for name in sys.argv[1:]:
    try:
        print(name, "was read:", len(cpshunt.read(name).units))
    except cpshunt.InputError as error:
        print(name, error.faults[0])
"""
WRITE_TO_A_FULL_DISK = """
import resource, signal, sys
from pathlib import Path
import openpyxl
from cpshunt import InputError
from cpshunt.io.files import write_files
from cpshunt.io.tables import write_table
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
for write in (
    lambda: write_table(Path("old.csv"), ["n"], [[n] for n in range(999)]),
    lambda: write_table(Path("old.xlsx"), ["n"], [[n] for n in range(999)]),
    lambda: write_files({Path("old.csv"): "fits", Path("old.xlsx"): "x" * 2000}),
):
    try:
        write()
    except InputError as error:
        print(error)
"""


def python(code, folder, *arguments):
    done = subprocess.run(
        [sys.executable, "-B", "-c", code, *arguments], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def workbook(path, part, chunks):
    """A real workbook in which one part is replaced."""
    write_table(path, ["unit", "type"], [])
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if name != part}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
        with archive.open(part, "w") as file:
            file.writelines(chunks)


def test_what_is_too_large_is_refused_under_a_cap_on_memory(tmp_path):
    names = "[" + ", ".join(f"p{n}" for n in range(1000)) + "]"
    laughs = "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12))
    texts = {
        "aliases.yaml": (f"a0: &a0 [x]\n{laughs}", "counting aliases"),
        "deep.yaml": ("a: " + "[" * 1000, "nested too deeply"),
        "deep.json": ("[" * 100_000, "nested too deeply"),
        "long.yaml": ("a: [" + "1," * 900_000 + "]", "limit of 200000 values"),
        "long.json": ("[" + "[]," * 6_000_000 + "1]", "limit of 1000000 values"),
        "walks.yaml": (
            f"{HEAD}yard: {{tracks: {{t: 1}}, walks: {{from: &p {names}, to: *p, duration: 0}}}}",
            "pairs",
        ),
        "passing.yaml": (
            f"{HEAD}{YARD}paths: {{p: {{parts: t, leave: 1 s}}}}\n"
            "passing: {x: {path: p, time: '0:00', every: 1 s}}",
            "uses in all",
        ),
    }
    expected = {name: message for name, (_, message) in texts.items()}
    for name, (text, _) in texts.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "rows.csv").write_text("unit,type\n" + "1,a\n" * 1_000_000)
    (tmp_path / "wide.csv").write_text("unit,type" + "," * 15_000_000)
    workbook(tmp_path / "bomb.xlsx", SHEET, [b" " * 1_000_000] * 60)
    workbook(tmp_path / "styles.xlsx", "xl/styles.xml", [b"<a>", b"<xf/>" * 200_000, b"</a>"])
    workbook(tmp_path / "entities.xlsx", SHEET, [b'<!DOCTYPE a [<!ENTITY b "c">]>', ROWS % b""])
    workbook(tmp_path / "sparse.xlsx", SHEET, [ROWS % (b'<row><c r="XFD1"><v>1</v></c></row>' * 20_000)])
    workbook(tmp_path / "far.xlsx", SHEET, [ROWS % b'<row r="999999999999"><c><v>1</v></c></row>'])
    tables = {
        "rows.csv": "100000 rows",
        "wide.csv": "cells",
        "bomb.xlsx": "unpacks to more",
        "styles.xlsx": "styles",
    }
    tables |= {"entities.xlsx": "XML entities", "sparse.xlsx": "5000000 cells", "far.xlsx": "5000000 cells"}
    for table, message in tables.items():
        (tmp_path / f"{table}.yaml").write_text(f"{HEAD}{YARD}units: {table}\n")
        expected[f"{table}.yaml"] = message
    for line, message in zip(python(READ_UNDER_A_CAP, tmp_path, *expected), expected.values(), strict=True):
        assert message in line.partition(": ")[2]


def test_a_full_disk_leaves_every_old_file_whole(tmp_path):
    for name in ("old.csv", "old.xlsx"):
        (tmp_path / name).write_text("old")
    assert [line.partition(": ")[2] for line in python(WRITE_TO_A_FULL_DISK, tmp_path)] == [
        "cannot be written: file too large"
    ] * 3
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "old.csv": "old",
        "old.xlsx": "old",
    }
