"""The two ways in which a call can fail: the user's input, or our own fault."""

import math


class InputError(ValueError):
    """Input that cannot be used. Each fault names the file (if any), the place and the cause."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class InternalError(RuntimeError):
    """A bug in cpshunt, such as a plan of ours that fails our checker. Never a verdict."""


def check_budget(time_limit: float, workers: int | None) -> None:
    """Raise ValueError unless the time limit is finite and positive, and there is at least one worker."""
    if not 0 < time_limit < math.inf:
        raise ValueError(f"time_limit must be a number of seconds above 0, not {time_limit!r}")
    if workers is not None and workers < 1:
        raise ValueError(f"workers must be at least 1, not {workers!r}")
