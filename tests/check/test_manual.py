"""The page on the rules keeps up with the checker."""

import re
from pathlib import Path

from attrs import asdict

from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.rules import Weights

PAGE = (Path(__file__).parents[2] / "docs" / "rules.md").read_text(encoding="utf-8")


def test_each_rule_is_explained_once():
    assert sorted(re.findall(r"^\| `([\w-]+)` \| \D", PAGE, re.MULTILINE)) == sorted(Rule)


def test_the_default_weights_are_given():
    listed = re.findall(r"^\| `(\w+)` \| (\d+) \|", PAGE, re.MULTILINE)
    assert {name: int(weight) for name, weight in listed} == asdict(Weights())
