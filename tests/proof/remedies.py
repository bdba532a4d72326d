"""Reasons and remedies are cut short by the clock, which a test must not depend on."""

import pytest
from attrs import evolve

from cpshunt.passenger.proof import explanation
from cpshunt.passenger.proof.facts import Facts
from tests.solve.cases import solve


def try_no_remedies(monkeypatch):
    """No plan is sought for a remedy, which saves time."""
    monkeypatch.setattr(explanation, "_first_with_a_plan", lambda changes, has_plan: None)


def explain_without_a_clock(monkeypatch):
    """Conflicts are shrunk to the end, and the search for a remedy's plan is limited by iterations."""
    first_with_a_plan = explanation._first_with_a_plan

    def has_plan(changed):
        with pytest.MonkeyPatch.context() as patch:
            try_no_remedies(patch)
            return solve(changed, first=True, iterations=2000).plan is not None

    monkeypatch.setattr(Facts, "params", evolve(Facts.params, shrink_seconds=100, remedy_seconds=100))
    monkeypatch.setattr(explanation, "_first_with_a_plan", lambda some, _: first_with_a_plan(some, has_plan))
