"""Files as editors save them, files that are no good, and writing without doing harm."""

import os
import shutil
import unicodedata

import pytest

import cpshunt
from cpshunt import InputError, Plan
from cpshunt.cli import main
from cpshunt.io import document, files
from tests.formats.support import NIGHT, SAMPLES, faults_of

TEXT = NIGHT.read_text(encoding="utf-8").replace("north", "spår")
EMPTY = Plan(actions=())


@pytest.mark.parametrize(
    "data",
    [
        *(
            TEXT.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\xa0").encode(),
        TEXT.replace("spår", unicodedata.normalize("NFD", "spår"), 1).encode(),
    ],
    ids=range(10),
)
def test_the_encoding_and_the_line_ends_change_nothing(tmp_path, data):
    (tmp_path / "clean.yaml").write_bytes(TEXT.encode())
    (tmp_path / "saved.yaml").write_bytes(data)
    assert cpshunt.read(tmp_path / "saved.yaml") == cpshunt.read(tmp_path / "clean.yaml")


def test_a_guessed_code_page_is_announced(tmp_path, caplog):
    (tmp_path / "night.yaml").write_bytes(TEXT.encode("cp1252"))
    cpshunt.read(tmp_path / "night.yaml")
    assert "Windows-1252" in caplog.text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"# only a comment\n", "is empty"),
        (b"PK\x03\x04\x00\x00\xff", "is not a text file"),
        (b"name,time\nA1,22:30\n", "is not a scenario of cpshunt or Robust Rail"),
        (b"[1, 2]", "is not a scenario of cpshunt or Robust Rail"),
        (b'{"in": [', "broken JSON: the file ends too soon"),
        (b'{"in": [] // none\n}', "JSON allows no comments"),
        (b'{"in": [],}', "comma"),
        (TEXT.encode() + b"# \xe9", "line 32: the character encoding is unclear"),
        (b"a: 1\n---\nb: 2\n", "broken YAML"),
        (b"a: \x07", "broken YAML"),
        (b"a: *nowhere", "broken YAML"),
        (b"a: &a [*a]", "nested too deeply"),
        (b"[" * 60 + b"]" * 60, "nested too deeply"),
        (b"[" * 100_000, "nested too deeply"),
        (TEXT.replace("spår", "север").encode("cp1251"), "save the file as UTF-8"),
    ],
    ids=range(16),
)
def test_an_unusable_file_is_refused_with_its_cause(tmp_path, data, cause):
    (path := tmp_path / "night").write_bytes(data)
    (fault,) = faults_of(path)
    assert fault.startswith(str(path))
    assert cause in fault


def test_a_missing_file_or_a_folder(tmp_path):
    assert faults_of(tmp_path / "none.yaml") == (f"{tmp_path / 'none.yaml'}: no such file",)
    assert "cannot be read" in faults_of(tmp_path)[0]


def test_size_is_limited(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 100)
    assert "larger than the limit" in faults_of(NIGHT)[0]


def test_aliases_count_towards_the_limit_on_values(tmp_path, monkeypatch):
    monkeypatch.setattr(document, "MAX_VALUES", 1000)
    lines = ["a0: &a0 [x, x]", *(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]" for n in range(30))]
    (tmp_path / "many.yaml").write_text("\n".join(lines))
    assert "counting aliases" in faults_of(tmp_path / "many.yaml")[0]


@pytest.fixture
def scenario(tmp_path):
    shutil.copy(SAMPLES / "yard.yaml", tmp_path)
    return cpshunt.read(shutil.copy(SAMPLES / "scenario.yaml", tmp_path))


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("scenario.yaml", "it is an input file"),
        ("yard.yaml", "it is an input file"),
        ("link.yaml", "it is an input file"),
        (".", "it is a folder"),
        ("nowhere/plan.yaml", "there is no folder"),
    ],
)
def test_a_bad_target_is_refused_early_and_late(tmp_path, scenario, capsys, target, cause):
    os.link(tmp_path / "yard.yaml", tmp_path / "link.yaml")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["solve", str(tmp_path / "scenario.yaml"), "-o", str(tmp_path / target)]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err and not printed.out  # a search would have printed its result
    with pytest.raises(InputError, match=cause):
        cpshunt.write(EMPTY, tmp_path / target, scenario=scenario)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_trying_a_target_leaves_no_file_behind(tmp_path, scenario):
    before = set(tmp_path.iterdir())
    no_time = ["--time-limit", "1e-9"]
    assert main(["solve", str(tmp_path / "scenario.yaml"), "-o", str(tmp_path / "plan.yaml"), *no_time]) == 3
    assert set(tmp_path.iterdir()) == before


def test_a_full_disk_leaves_the_old_plan_whole(tmp_path, scenario, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.yaml").write_text("old")
    before = set(tmp_path.iterdir())
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="cannot be written: no space left"):
        cpshunt.write(EMPTY, tmp_path / "plan.yaml", scenario=scenario)
    assert (tmp_path / "plan.yaml").read_text() == "old"
    assert set(tmp_path.iterdir()) == before


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links and modes")
def test_a_replaced_plan_keeps_its_mode_and_its_link(tmp_path, scenario):
    real, link = tmp_path / "real.yaml", tmp_path / "link.yaml"
    real.touch(mode=0o600)
    link.symlink_to(real)
    cpshunt.write(EMPTY, link, scenario=scenario)
    assert link.is_symlink()
    assert real.stat().st_mode & 0o777 == 0o600
    assert cpshunt.read(real, scenario=scenario) == EMPTY
