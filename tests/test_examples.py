"""The examples of models/ and of the README run."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PRINTS = {"passenger": "optimal", "exact": "Unit 1 leaves first: infeasible"}


@pytest.mark.parametrize("page", sorted((ROOT / "models").glob("*.md")), ids=lambda page: page.stem)
def test_each_formulation_has_an_example_that_runs(page, capsys):
    runpy.run_path(str(page.with_suffix(".py")), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed
    assert PRINTS.get(page.stem, "") in printed


def test_the_readme_shows_the_demo_as_it_is():
    (shown,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    assert shown == (ROOT / "cpshunt" / "demo.yaml").read_text(encoding="utf-8")


def test_every_link_between_pages_leads_somewhere():
    pages = [
        ROOT / "README.md",
        *(p for d in ("docs", "models", "instances") for p in (ROOT / d).rglob("*.md")),
    ]
    links = [
        (page, link)
        for page in pages
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > 20
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
