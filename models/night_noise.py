"""A priced rule: each move that starts at night and passes the houses costs extra."""

from collections.abc import Iterator
from pathlib import Path

from ortools.sat.python import cp_model

import cpshunt


class NightNoise(cpshunt.Rule):
    def __init__(self, track: str, start: int, end: int, price: int) -> None:
        self.track, self.start, self.end, self.price = track, start, end, price

    def constrain(self, model: cpshunt.Variables) -> cp_model.LinearExprT:
        by_day = cp_model.Domain(self.start, self.end - 1).complement()
        loud = [model.cp.new_bool_var("loud") for _ in model.moves]
        for move, pays in zip(model.moves, loud, strict=True):
            for path, taken in move.paths.items():
                if self.track in path:
                    model.cp.add_linear_expression_in_domain(move.start, by_day).only_enforce_if(taken, ~pays)
        return self.price * sum(loud)

    def judge(self, scenario: cpshunt.Scenario, plan: cpshunt.Plan) -> Iterator[int]:
        for move in plan.actions:
            if isinstance(move, cpshunt.Move) and self.track in (move.track, *move.path):
                yield self.price * (self.start <= move.start < self.end)


if __name__ == "__main__":
    night = cpshunt.read(Path(__file__).parents[1] / "instances" / "two-fleets.yaml")
    rule = NightNoise("1", start=23 * 3600, end=30 * 3600, price=2000)
    for rules in ([], [rule]):
        result = cpshunt.solve(night, rules=rules, iterations=20, workers=1)
        assert result.plan
        total = cpshunt.check(night, result.plan, rules=[rule]).cost
        print(f"{len(rules)} rules: {result.costs}, which with the noise is {total}")
