"""What the runs of a study show."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from attrs import frozen

from cpshunt.study.binomial import lower_limit, successes_needed, upper_limit
from cpshunt.study.design import Standard
from cpshunt.study.runs import Outcome, Verdict


@frozen(kw_only=True)
class Count:
    """How many draws of one size had each verdict."""

    units: int
    planned: int
    impossible: int
    undecided: int
    standard: Standard

    @property
    def draws(self) -> int:
        return self.planned + self.impossible + self.undecided

    def interval(self, count: int) -> tuple[float, float]:
        """The confidence interval for the share of a verdict that so many draws had."""
        confidence = self.standard.confidence
        return lower_limit(count, self.draws, confidence), upper_limit(count, self.draws, confidence)

    # Both tests are those of the full number of draws, and merely end once their result is certain.
    # Looking at the runs as they come therefore adds no error.
    @property
    def plans_missing(self) -> int:
        """How many more plans would show that this size is reliable."""
        s = self.standard
        return max(0, successes_needed(s.draws, s.reliability, s.confidence) - self.planned)

    @property
    def proofs_missing(self) -> int:
        """How many more proofs would show that this size is not reliable, whoever does the planning."""
        s = self.standard
        return max(0, successes_needed(s.draws, 1 - s.reliability, s.confidence) - self.impossible)


@frozen(kw_only=True)
class Bottleneck:
    """A `cause` that so many `proofs` share, with the `tasks` that they name and the text of one."""

    cause: str
    tasks: tuple[str, ...]
    proofs: int
    example: str


@frozen(kw_only=True)
class Curve:
    """The results of one variant, size by size.

    It reliably takes `at_least` so many units, and its capacity is `less_than` so many. Each is None if not
    shown.
    """

    name: str
    counts: tuple[Count, ...]
    bottlenecks: tuple[Bottleneck, ...]

    @property
    def less_than(self) -> int | None:
        least = self.at_least or 0
        return min((c.units for c in self.counts if not c.proofs_missing and c.units > least), default=None)

    @property
    def at_least(self) -> int | None:
        return max((count.units for count in self.counts if not count.plans_missing), default=None)


@frozen(kw_only=True)
class Findings:
    """The results of a study, with one curve for each variant.

    `new_runs` counts those that were not saved before. `failures` describe runs that broke, which count as
    undecided.
    """

    name: str
    standard: Standard
    time_limit: float
    curves: tuple[Curve, ...]
    complete: bool
    new_runs: int
    seconds: float
    failures: tuple[str, ...]


def curve_of(name: str, outcomes: Mapping[int, Sequence[Outcome]], standard: Standard) -> Curve:
    counts = []
    for units, runs in outcomes.items():
        verdicts = Counter(outcome.verdict for outcome in runs)
        planned, impossible, undecided = (verdicts[verdict] for verdict in Verdict)
        counts.append(
            Count(units=units, planned=planned, impossible=impossible, undecided=undecided, standard=standard)
        )
    # Far above the capacity, everything is a bottleneck.
    last = Curve(name=name, counts=tuple(counts), bottlenecks=()).less_than or max(outcomes)
    near = [outcome for units, runs in outcomes.items() if units <= last for outcome in runs]
    return Curve(name=name, counts=tuple(counts), bottlenecks=_bottlenecks(near))


def _bottlenecks(outcomes: Sequence[Outcome]) -> tuple[Bottleneck, ...]:
    proofs: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for outcome in outcomes:
        if outcome.verdict is Verdict.IMPOSSIBLE:
            tasks = tuple(sorted(outcome.tasks)) if outcome.cause == "workload" else ()
            proofs.setdefault((outcome.cause, tasks), []).append(outcome.reason)
    found = [
        Bottleneck(cause=cause, tasks=tasks, proofs=len(texts), example=min(texts, key=len))
        for (cause, tasks), texts in proofs.items()
    ]
    return tuple(sorted(found, key=lambda bottleneck: -bottleneck.proofs))
