"""The page on the rules keeps up with the checker."""

import re
from pathlib import Path

from attrs import asdict

from cpshunt import Rules, Weights
from cpshunt.passenger.check.options import OPTIONAL_RULES
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.cost import Tally
from cpshunt.passenger.data.validate import MAX_SIZES

PAGE = (Path(__file__).parents[2] / "docs" / "rules.md").read_text(encoding="utf-8")
FORMATS = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")


def rows(heading, page=PAGE):
    """The cells of each row of the tables whose first column has this heading."""
    tables = re.findall(rf"^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", page, re.MULTILINE)
    return [[cell.strip(" `") for cell in row.split("|")[1:]] for row in "".join(tables).splitlines()]


def written(value):
    return "none" if value in (None, ()) else str(value).lower()


def test_each_rule_is_explained_once():
    assert sorted(row[0] for row in rows("Rule")) == sorted([*Rule, *OPTIONAL_RULES])


def test_each_option_is_given_with_its_default():
    listed = {field: default.removesuffix(" s") for _, default, _, field, _ in rows("Option")}
    assert listed == {field: written(value) for field, value in asdict(Rules()).items()}


def test_the_default_weights_and_those_of_a_station_are_given():
    for column, weights in enumerate((Weights(), Weights.station()), 1):
        listed = {name: row[column] for row in rows("Weight") for name in row[0].split("`, `")}
        assert listed == {
            name: str("never" if weight is None else weight) for name, weight in asdict(weights).items()
        }


def test_each_weight_is_paid_for_something():
    work = Tally(moves=0, driving_seconds=0, splits=0, couplings=0, skipped_tasks=0)
    assert list(work.amounts()) == list(asdict(Weights()))


def test_the_limits_are_given():
    limits = [(row[0].lower(), row[1]) for row in rows("Limit", FORMATS)]
    for noun, most in MAX_SIZES.items():
        assert any(noun in what and f"{most:,}" in value for what, value in limits)
