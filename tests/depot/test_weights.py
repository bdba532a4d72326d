"""Weights that differ by many orders of magnitude."""

from cpshunt import depot
from cpshunt.depot import Depot
from tests.depot.helpers import tracks, train


def rivals(large, first, second):
    trains = [
        train("large", 0, 1, weight=large),
        train("a", 2, 4, weight=first),
        train("b", 3, 5, weight=second),
    ]
    return depot.solve(Depot(trains, tracks("LIFO 1")), workers=1)


def test_small_weights_beside_a_large_one_are_not_rounded():
    for first, second, left_out in ((0.0027, 0.0021, "b"), (0.0021, 0.0027, "a")):
        result = rivals(500_000, first, second)
        assert (result.status, result.left_out) == ("optimal", (left_out,))
        assert result.objective == result.bound == 500_000.0027


def test_weights_that_must_be_rounded_give_a_true_bound_but_no_optimum():
    result = rivals(1_000_000, 0.00100027, 0.00100021)
    assert result.status == "feasible"
    assert result.objective <= 1_000_000.00100027 <= result.bound
