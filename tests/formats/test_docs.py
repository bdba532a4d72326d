"""The examples in the manual of our format work as printed."""

import re

import cpshunt
from tests.formats.support import ROOT, edited, faults_of

MANUAL = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
SCENARIO, TRAFFIC, PLAN, _ = re.findall(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)


def test_the_plan_is_valid_for_the_scenario(tmp_path):
    (tmp_path / "night.yaml").write_text(SCENARIO)
    (tmp_path / "plan.yaml").write_text(PLAN)
    night = cpshunt.read(tmp_path / "night.yaml")
    assert cpshunt.check(night, cpshunt.read(tmp_path / "plan.yaml", scenario=night)).violations == ()


def test_the_passing_trains_fit_the_scenario(tmp_path):
    (tmp_path / "night.yaml").write_text(SCENARIO + TRAFFIC)
    names = [train.name for train in cpshunt.read(tmp_path / "night.yaml").passing]
    assert names == ["IC1", "RE 23:00", "RE 23:30", "RE 00:00+1", "RE 00:30+1", "freight"]


def test_the_messages_are_the_real_ones(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "night.yaml").write_text(SCENARIO)
    edited(path, tmp_path, ("parking", "parkng"), ("track: gate", "track: Gate"))
    assert "\n".join(faults_of(path.relative_to(tmp_path))) in MANUAL
