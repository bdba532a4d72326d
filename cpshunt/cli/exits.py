"""Exit codes, on which outside scripts rely."""

from __future__ import annotations

from enum import IntEnum

from cpshunt.engine.result import Status


class ExitCode(IntEnum):
    OK = 0
    REFUTED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    BUG = 4
    INTERRUPTED = 130


OF_STATUS = {
    Status.OPTIMAL: ExitCode.OK,
    Status.FEASIBLE: ExitCode.OK,
    Status.INFEASIBLE: ExitCode.REFUTED,
    Status.INFEASIBLE_WITHIN_LIMITS: ExitCode.UNDECIDED,
    Status.UNKNOWN: ExitCode.UNDECIDED,
}
