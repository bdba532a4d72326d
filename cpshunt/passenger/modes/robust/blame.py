"""Following each late departure back, through whatever it waited for, to the delays that began it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from cpshunt.passenger.data.plan import Action, Arrive
from cpshunt.passenger.modes.robust.disturbance import Draws
from cpshunt.passenger.modes.robust.order import TRAIN, Link, Step
from cpshunt.passenger.modes.robust.replay import Times


@frozen(kw_only=True)
class WeakLink:
    """`after` waits for `before`, as they have something `shared`. The plan has `slack_seconds` between them.

    In the share `chance` of all runs, a delay passes this way to a late departure.
    """

    before: Action
    after: Action
    shared: str
    slack_seconds: int
    chance: float


@frozen(kw_only=True)
class Cause:
    """In the share `chance` of all runs, this arrival or service adds most to a late departure's delay."""

    action: Action
    chance: float


class Blame:
    def __init__(self, steps: Sequence[Step], draws: Draws, times: Times) -> None:
        self._steps, self._draws = steps, draws
        self._late = {i: late > draws.disturbance.tolerance_seconds for i, late in times.lateness.items()}
        # For each step and run, which of its links held it up; -1 if none did.
        self._held_by = np.full(times.starts.shape, -1, dtype=np.int16)
        for index, step in enumerate(steps):
            own = draws.delay(step) if isinstance(step.action, Arrive) else 0
            latest = np.full(draws.runs, step.action.start, dtype=float) + own
            for number, link in enumerate(step.links):
                allowed = times.allowed_by(link)
                self._held_by[index, allowed > latest] = number
                np.maximum(latest, allowed, out=latest)

    def weak_links(self) -> list[WeakLink]:
        """Where a delay passes from one train to another, most often first."""
        critical = np.zeros(self._held_by.shape, dtype=bool)
        found = []
        for index, step in reversed(list(enumerate(self._steps))):
            critical[index] |= self._late.get(index, False)
            for number, link in enumerate(step.links):
                passed = critical[index] & (self._held_by[index] == number)
                critical[link.before] |= passed
                if link.shared != TRAIN and passed.any():
                    found.append(self._weak_link(step, link, float(passed.mean())))
        return sorted(found, key=lambda link: (-link.chance, link.slack_seconds, link.after.start))

    def _weak_link(self, step: Step, link: Link, chance: float) -> WeakLink:
        before = self._steps[link.before].action
        slack = step.action.start - (before.end if link.after_end else before.start) - link.lag
        return WeakLink(
            before=before, after=step.action, shared=link.shared, slack_seconds=slack, chance=chance
        )

    def causes(self) -> list[Cause]:
        """Most often first."""
        culprit, size = np.full(self._held_by.shape, -1), np.zeros(self._held_by.shape)
        guilty = np.zeros(self._held_by.shape, dtype=bool)
        for index, step in enumerate(self._steps):
            for number, link in enumerate(step.links):
                held = self._held_by[index] == number
                culprit[index, held], size[index, held] = culprit[link.before, held], size[link.before, held]
            own = self._draws.delay(step) * ((self._held_by[index] < 0) | bool(step.tasks))
            culprit[index, own > size[index]] = index
            np.maximum(size[index], own, out=size[index])
            if index in self._late:
                runs = np.flatnonzero(self._late[index] & (culprit[index] >= 0))
                guilty[culprit[index, runs], runs] = True
        found = [
            Cause(action=step.action, chance=float(runs.mean()))
            for step, runs in zip(self._steps, guilty, strict=True)
            if runs.any()
        ]
        return sorted(found, key=lambda cause: -cause.chance)
