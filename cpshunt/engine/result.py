"""What a solve returns."""

from __future__ import annotations

from collections.abc import Mapping
from enum import StrEnum
from typing import Any, Generic, TypeVar

from attrs import frozen

P = TypeVar("P")


class Status(StrEnum):
    """A verdict, which says no more than was proved."""

    OPTIMAL = "optimal"
    """A checked plan, and no better one exists under the rules."""
    FEASIBLE = "feasible"
    """A checked plan."""
    INFEASIBLE = "infeasible"
    """No plan exists under the rules, however many moves it may use."""
    INFEASIBLE_WITHIN_LIMITS = "infeasible_within_limits"
    """No plan exists within the limits of the model, which the reason names."""
    UNKNOWN = "unknown"
    """The search ended with neither a plan nor a proof."""


class Stop(StrEnum):
    """Why a search ended."""

    PROOF = "proof"
    MODEL_EXHAUSTED = "model_exhausted"
    FIRST_PLAN = "first_plan"
    STALL = "stall"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPT = "interrupt"


@frozen(kw_only=True)
class Reason:
    """Why there is no plan, with the names of the trains, tracks and tasks that the text is about.

    `minimal` says that the proof fails if it leaves out any one train; if false, that is not known.
    `remedy` names one small change that was checked to lift the conflict. `cause` is a word for the
    kind of argument.
    """

    text: str
    arrivals: tuple[str, ...] = ()
    departures: tuple[str, ...] = ()
    tracks: tuple[str, ...] = ()
    tasks: tuple[str, ...] = ()
    minimal: bool = False
    remedy: str | None = None
    cause: str = ""


@frozen(kw_only=True)
class Omissions:
    """What a best-effort plan leaves out: trains, (unit, task) pairs, and units that stay behind."""

    arrivals: tuple[str, ...] = ()
    departures: tuple[str, ...] = ()
    tasks: tuple[tuple[str, str], ...] = ()
    units: tuple[str, ...] = ()


@frozen(kw_only=True)
class Milestone:
    """The best cost and bound from so many `seconds` into a search."""

    seconds: float
    objective: int | None
    bound: int | None


@frozen(kw_only=True)
class Change:
    """One difference from an earlier plan, at `time`. `was` is when it was to happen, if it was."""

    kind: str
    units: tuple[str, ...]
    time: int
    was: int | None
    text: str


@frozen(kw_only=True)
class Effort:
    """The `steps` that one `neighbourhood` took in so many `seconds`, and how many were `improvements`.

    `gain` is the cost that they saved, or before the first plan the units that they placed.
    """

    neighbourhood: str
    steps: int = 0
    improvements: int = 0
    gain: int = 0
    seconds: float = 0.0


@frozen(kw_only=True)
class Result(Generic[P]):
    """The outcome of a solve. `objective` is the cost of `plan`; no plan costs less than `bound`.

    If `omitted` is set, `plan` serves only the rest of the scenario, and has no `objective`.
    `costs` itemises the objective by the names of the weights. With the status unknown, `attempt` may be
    as far as the search got: no valid plan, as it lacks the trains that the `reason` names.
    After replanning from a time, `assumed` says what was taken to have happened before it.
    """

    status: Status
    plan: P | None
    objective: int | None
    bound: int | None
    seconds: float
    first_plan_seconds: float | None
    reason: Reason | None
    stopped_by: Stop
    omitted: Omissions | None = None
    costs: Mapping[str, int] | None = None
    history: tuple[Milestone, ...] = ()
    statistics: tuple[Effort, ...] = ()
    changes: tuple[Change, ...] | None = None
    attempt: P | None = None
    assumed: tuple[str, ...] = ()

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        """What a notebook shows, since the whole would fill pages."""
        figures = {"objective": self.objective, "bound": self.bound}
        facts = [f"{name} {value}" for name, value in figures.items() if value is not None]
        facts += ["a plan for a part only"] if self.omitted else []
        text = f"Result: {', '.join([self.status, *facts])}; "
        text += f"stopped by {self.stopped_by} after {self.seconds:.1f} s"
        printer.text(f"{text}\n{self.reason.text}" if self.reason else text)
