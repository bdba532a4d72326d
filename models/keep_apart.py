"""A rule of one's own: units of these two types never share a track."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import cpshunt


class KeepApart(cpshunt.Rule):
    def __init__(self, one: str, other: str) -> None:
        self.types = one, other

    def constrain(self, model: cpshunt.Variables) -> None:
        for a, b in product(*([s for s in model.stays if s.type == kind] for kind in self.types)):
            for track in a.tracks:
                if track in b.tracks:
                    model.cp.add_no_overlap([a.intervals[track], b.intervals[track]])

    def judge(self, scenario: cpshunt.Scenario, plan: cpshunt.Plan) -> Iterator[cpshunt.Violation]:
        stays = cpshunt.stays(scenario, plan)
        for a, b in product(*([s for s in stays if s.type == kind] for kind in self.types)):
            if a.track == b.track and a.start < b.end and b.start < a.end:
                yield self.violation(f"{a.unit} and {b.unit} share track {a.track}", a, b)


if __name__ == "__main__":
    night = cpshunt.read(Path(__file__).parents[1] / "instances" / "two-fleets.yaml")
    rule = KeepApart("EMU", "DMU")
    for rules in ([], [rule]):
        plan = cpshunt.solve(night, rules=rules, first=True, workers=1).plan
        assert plan
        print(f"{len(rules)} rules:", [v.text for v in cpshunt.check(night, plan, rules=[rule]).violations])
