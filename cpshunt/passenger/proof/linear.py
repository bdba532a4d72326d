"""A linear program that is solved in pieces, and whose bound is checked in whole numbers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeAlias

from cpshunt.passenger.proof.params import ProofParameters

Row: TypeAlias = Hashable
_PARTS = 2**50
"""Dual values are rounded to so many parts of a unit of cost."""


class LinearProgram:
    """Each column takes from some rows and gives to others, at a price, and may be used any number of times.

    A row must end up with what it `needs`, by default nothing. Only a row in `spare` may have more.
    """

    def __init__(self) -> None:
        self.needs: dict[Row, int] = defaultdict(int)
        self.spare: set[Row] = set()
        self._numbers: dict[Row, int] = {}
        self._columns: list[tuple[int, dict[int, int]]] = []

    def __len__(self) -> int:
        return len(self._columns)

    def add(self, price: int, takes: Iterable[Row], gives: Iterable[Row]) -> None:
        """Add a column. A row that is named twice counts twice."""
        terms: dict[int, int] = {}
        for rows, sign in ((takes, -1), (gives, 1)):
            for row in rows:
                number = self._numbers.setdefault(row, len(self._numbers))
                terms[number] = terms.get(number, 0) + sign
        self._columns.append((price, terms))

    def least_cost(self, most_uses: Callable[[int], int], params: ProofParameters) -> Iterator[int]:
        """Yield 0 after each piece of the dual simplex method, and at last a bound if it finds the optimum.

        The bound holds for each solution that uses no column more often than `most_uses` of its own cost.
        That function must not fall as the cost rises.
        """
        # This is slow to load, and no first plan needs it.
        from ortools.linear_solver import pywraplp

        solver = pywraplp.Solver.CreateSolver("GLOP")
        never, objective = solver.infinity(), solver.Objective()
        needs = [(self.needs.get(row, 0), row in self.spare) for row in self._numbers]
        rows = [solver.Constraint(need, never if spare else need) for need, spare in needs]
        for count, (price, terms) in enumerate(self._columns, 1):
            column = solver.NumVar(0, never, "")
            objective.SetCoefficient(column, price)
            for number, amount in terms.items():
                rows[number].SetCoefficient(column, amount)
            if count % params.columns_per_piece == 0:
                yield 0
        solver.SetSolverSpecificParametersAsString(
            "use_dual_simplex:true use_preprocessing:false "  # so that each round goes on from the last
            f"max_number_of_iterations:{params.pivots_per_round}"
        )
        for _ in range(params.simplex_rounds):
            status = solver.Solve()
            if status == solver.OPTIMAL:
                cost = round(objective.Value()) + 1
                yield min(cost, self.bound([row.dual_value() for row in rows], most_uses(cost)))
            if status not in (solver.NOT_SOLVED, solver.FEASIBLE):
                return
            yield from [0] * (1 + len(self) // params.columns_per_turn)

    def bound(self, duals: Sequence[float], most_uses: int) -> int:
        """The Lagrangian bound. It holds for any dual values, so no rounding error can make it false."""
        values = [
            round(_PARTS * (max(0, dual) if row in self.spare else dual))
            for row, dual in zip(self._numbers, duals, strict=True)
        ]
        total = sum(value * self.needs.get(row, 0) for row, value in zip(self._numbers, values, strict=True))
        for price, terms in self._columns:
            reduced = _PARTS * price - sum(values[number] * amount for number, amount in terms.items())
            total += min(0, reduced) * most_uses
        return -(-total // _PARTS)
