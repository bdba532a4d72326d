"""One scenario of a study, and what came of it."""

from __future__ import annotations

import hashlib
from enum import StrEnum

from attrs import evolve, frozen

import cpshunt
from cpshunt.engine.control import Control
from cpshunt.engine.result import Reason, Status, Stop
from cpshunt.errors import InputError
from cpshunt.passenger.data.scenario import Scenario


class Verdict(StrEnum):
    PLANNED = "planned"
    IMPOSSIBLE = "impossible"
    UNDECIDED = "undecided"


@frozen(kw_only=True)
class Outcome:
    """If it is impossible, the proof gives the kind of `cause`, the `tasks` concerned and the `reason`."""

    verdict: Verdict
    seconds: float
    time_limit: float
    cause: str = ""
    tasks: tuple[str, ...] = ()
    reason: str = ""

    def stands_for(self, time_limit: float) -> bool:
        """A plan or a proof holds for good, but more time may settle what is undecided."""
        return self.verdict is not Verdict.UNDECIDED or self.time_limit >= time_limit


@frozen
class Job:
    scenario: Scenario
    time_limit: float
    version: str


def fingerprint(scenario: Scenario) -> str:
    """Differs if anything but a title does, or the version of cpshunt."""
    untitled = evolve(scenario, name="", yard=evolve(scenario.yard, name=""))
    return hashlib.sha256(ascii((cpshunt.__version__, untitled)).encode()).hexdigest()[:32]


def perform(job: Job) -> Outcome:
    from cpshunt.passenger.solve import solve_under

    if job.version != cpshunt.__version__:
        raise InputError(f"a worker has cpshunt {cpshunt.__version__}, but the study runs {job.version}")
    result = solve_under(Control(job.time_limit), job.scenario, workers=1, first=True, remedy=False)
    if result.stopped_by is Stop.INTERRUPT:
        raise InterruptedError("the search was interrupted")
    outcome = Outcome(verdict=Verdict.UNDECIDED, seconds=round(result.seconds, 3), time_limit=job.time_limit)
    if result.plan is not None:
        return evolve(outcome, verdict=Verdict.PLANNED)
    if result.status is Status.INFEASIBLE:
        why = result.reason or Reason(text="")
        return evolve(outcome, verdict=Verdict.IMPOSSIBLE, cause=why.cause, tasks=why.tasks, reason=why.text)
    return outcome
