"""What a solve and a simulation return."""

from __future__ import annotations

from attrs import frozen

from cpshunt.depot.data import Assignment
from cpshunt.engine import result


@frozen(kw_only=True)
class Result(result.Result[Assignment]):
    """Here `objective` is maximised, and no assignment scores more than `bound`.

    The objective is `gamma` times the weight parked, less 1 - `gamma` times `expected_conflicts`:
    by default, the number of trains parked. `left_out` names the others, in the order of the depot.
    """

    objective: float | None  # type: ignore[assignment]
    bound: float | None  # type: ignore[assignment]
    left_out: tuple[str, ...] | None
    expected_conflicts: float | None
    gamma: float
    robust: float | None


@frozen(kw_only=True)
class Simulation:
    """A conflict is a pair of trains of which one blocks the other. `conflict_free` is a share."""

    scenarios: int
    mean_conflicts: float
    standard_error: float
    most_conflicts: int
    conflict_free: float
