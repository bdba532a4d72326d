"""A solve within a solve."""

from __future__ import annotations

import math

from cpshunt.engine.control import Control
from cpshunt.engine.result import Stop


class Nested(Control):
    """Stops when `outer` does, or earlier. Only an interrupt stops `outer` with it."""

    def __init__(self, outer: Control, time_limit: float = math.inf) -> None:
        super().__init__(min(time_limit, outer.remaining))
        self._outer = outer

    @property
    def stopped_by(self) -> Stop | None:
        return super().stopped_by or self._outer.stopped_by

    def stop(self, why: Stop) -> None:
        super().stop(why)
        if why is Stop.INTERRUPT:
            self._outer.stop(why)
