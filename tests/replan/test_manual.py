"""The example on the page about replanning."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_example_runs(monkeypatch, capsys):
    page = (ROOT / "docs" / "replanning.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(ROOT)
    exec(example, {})
    printed = capsys.readouterr().out
    assert "a plan that costs" in printed and "5 min later" in printed
