"""One run of a study, which solves one scenario, and its outcome."""

from __future__ import annotations

import hashlib
from enum import StrEnum

from attrs import evolve, frozen

import cpshunt
from cpshunt.engine.result import Reason, Status, Stop
from cpshunt.errors import InputError
from cpshunt.passenger.data.scenario import Scenario


class Verdict(StrEnum):
    PLANNED = "planned"
    IMPOSSIBLE = "impossible"
    UNDECIDED = "undecided"


@frozen(kw_only=True)
class Outcome:
    """What a run showed. If the scenario is impossible, its proof gives the `cause`, `tasks` and `reason`."""

    verdict: Verdict
    seconds: float
    time_limit: float
    cause: str = ""
    tasks: tuple[str, ...] = ()
    reason: str = ""

    def stands_for(self, time_limit: float) -> bool:
        """Whether a run with this time limit is needless. Only an undecided one may gain from more time."""
        return self.verdict is not Verdict.UNDECIDED or self.time_limit >= time_limit


@frozen
class Run:
    """A scenario to solve, with the `version` of cpshunt that is to do it."""

    scenario: Scenario
    time_limit: float
    version: str


def fingerprint(scenario: Scenario) -> str:
    """Hash a scenario and the version of cpshunt. Only titles make no difference."""
    untitled = evolve(scenario, name="", yard=evolve(scenario.yard, name=""))
    return hashlib.sha256(ascii((cpshunt.__version__, untitled)).encode()).hexdigest()[:32]


def perform(run: Run) -> Outcome:
    """Search for a first plan or a proof, on one core."""
    from cpshunt.passenger.solve import solve

    if run.version != cpshunt.__version__:
        raise InputError(f"a worker has cpshunt {cpshunt.__version__}, but the study runs {run.version}")
    result = solve(run.scenario, time_limit=run.time_limit, workers=1, first=True, _remedy=False)
    if result.stopped_by is Stop.INTERRUPT:
        raise InterruptedError("the search was interrupted")
    outcome = Outcome(verdict=Verdict.UNDECIDED, seconds=round(result.seconds, 3), time_limit=run.time_limit)
    if result.plan is not None:
        return evolve(outcome, verdict=Verdict.PLANNED)
    if result.status is Status.INFEASIBLE:
        why = result.reason or Reason(text="")
        return evolve(outcome, verdict=Verdict.IMPOSSIBLE, cause=why.cause, tasks=why.tasks, reason=why.text)
    return outcome
