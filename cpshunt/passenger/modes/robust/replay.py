"""Working through a plan's order of work, for all runs at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from cpshunt.passenger.data.plan import Arrive
from cpshunt.passenger.modes.robust.disturbance import Draws, Seconds
from cpshunt.passenger.modes.robust.order import Link, Step


@frozen
class Times:
    """When each step starts and ends in each run, and how late each departure is, by its step."""

    starts: Seconds
    ends: Seconds
    lateness: dict[int, Seconds]

    def allowed_by(self, link: Link) -> Seconds:
        times: Seconds = (self.ends if link.after_end else self.starts)[link.before]
        return times + link.lag

    @property
    def worst(self) -> Seconds:
        """In each run, the lateness of the departure that is latest."""
        worst: Seconds = np.max([np.zeros(self.starts.shape[1]), *self.lateness.values()], axis=0)
        return worst


def replay(steps: Sequence[Step], draws: Draws) -> Times:
    """Each action starts at its planned time or, if that is past, as soon as it can."""
    times = Times(np.empty((len(steps), draws.runs)), np.empty((len(steps), draws.runs)), {})
    for index, step in enumerate(steps):
        action, start, seconds = step.action, times.starts[index], step.seconds + 0.0
        arriving = isinstance(action, Arrive)
        start[:] = action.start + (draws.delay(step) if arriving else 0)
        for link in step.links:
            np.maximum(start, times.allowed_by(link), out=start)
        for opens, closes in step.barred:
            if closes > action.start and opens >= action.end:
                start[(start < closes) & (start + seconds > opens)] = closes
        end = start + seconds + (draws.delay(step) if step.tasks else 0)
        np.maximum(end, action.start if arriving else action.end, out=times.ends[index])
        if step.departure:
            times.lateness[index] = start - step.departure.time
    return times
