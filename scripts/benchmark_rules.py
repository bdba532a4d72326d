"""Measure the search under a user's rule, and how soon a wrong version of that rule is caught.

The rule is that of models/keep_apart.py. It keeps apart the commonest type of each scenario and the commonest
of another family. The wrong versions are tested on the first scenario.
"""

from __future__ import annotations

import argparse
import runpy
import time
from collections import Counter
from itertools import product
from pathlib import Path
from typing import Any

import cpshunt
from cpshunt import testing

KeepApart: Any = runpy.run_path(str(Path(__file__).parents[1] / "models" / "keep_apart.py"))["KeepApart"]


def shared_sidings(model: cpshunt.Variables, types: tuple[str, str]) -> list[tuple[Any, Any, str]]:
    pairs = product(*([stay for stay in model.stays if stay.type == kind] for kind in types))
    yard = model.scenario.yard
    return [(a, b, t) for a, b in pairs for t in a.tracks if t in b.tracks and yard.track(t).parking]


class TooWeak(KeepApart):  # type: ignore[misc]
    """It forgets the tracks of the facilities."""

    def constrain(self, model: cpshunt.Variables) -> None:
        forgotten = {track for facility in model.scenario.yard.facilities for track in facility.tracks}
        for a, b, track in shared_sidings(model, self.types):
            if track not in forgotten:
                model.cp.add_no_overlap([a.intervals[track], b.intervals[track]])


class TooStrong(KeepApart):  # type: ignore[misc]
    """It keeps the types off the same siding even at different times."""

    def constrain(self, model: cpshunt.Variables) -> None:
        super().constrain(model)
        for a, b, track in shared_sidings(model, self.types):
            model.cp.add_bool_or(~a.tracks[track], ~b.tracks[track])


def commonest_types(scenario: cpshunt.Scenario) -> tuple[str, str]:
    first, *others = (kind for kind, _ in Counter(unit.type for unit in scenario.units).most_common())
    return first.name, next(kind.name for kind in others if kind.family != first.family)


def search(name: str, scenario: cpshunt.Scenario, **options: Any) -> None:
    rule = KeepApart(*commonest_types(scenario))
    free, ruled = (cpshunt.solve(scenario, rules=rules, **options) for rules in ([], [rule]))
    broken = len(cpshunt.check(scenario, free.plan, rules=[rule]).violations) if free.plan else None
    outcome = "no plan"
    if ruled.plan:
        verdict = "accepted" if cpshunt.check(scenario, ruled.plan, rules=[rule]) else "REJECTED"
        outcome = f"first plan after {ruled.first_plan_seconds:.1f} s, cost {ruled.objective}, {verdict}"
    print(f"{name} {rule.types}: {outcome}; without the rule, cost {free.objective} and {broken} violations")


def catch(kind: Any, scenario: cpshunt.Scenario, seed: int) -> None:
    began, outcome = time.monotonic(), "NOT CAUGHT"
    try:
        testing.check_rule(kind(*commonest_types(scenario)), scenario, seed=seed)
    except testing.Disagreement as found:
        outcome = f"caught and shrunk to {len(found.scenario.units)} units"
    print(f"{kind.__name__}: {outcome} in {time.monotonic() - began:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+", type=Path)
    parser.add_argument("--yard", type=Path)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    scenarios = [cpshunt.read(path, yard=args.yard) for path in args.scenarios]
    for path, scenario in zip(args.scenarios, scenarios, strict=True):
        search(path.stem, scenario, time_limit=args.time_limit, workers=args.workers, seed=args.seed)
    for kind in (TooWeak, TooStrong):
        catch(kind, scenarios[0], args.seed)


if __name__ == "__main__":
    main()
