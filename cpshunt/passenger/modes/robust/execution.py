"""Executes a partial order schedule under delays, for all runs at once, and finds why departures are late."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from cpshunt.passenger.data.plan import Action, Arrive
from cpshunt.passenger.modes.robust.disturbance import Draws, Seconds
from cpshunt.passenger.partial_order import Activity, Precedence
from cpshunt.passenger.partial_order.demands import SAME_TRAIN


@frozen
class Times:
    """When each activity starts and ends in each run. `lateness` has the departures, by their index."""

    starts: Seconds
    ends: Seconds
    lateness: dict[int, Seconds]

    def allowed_by(self, precedence: Precedence) -> Seconds:
        """In each run, the earliest start that the precedence allows."""
        times: Seconds = (self.ends if precedence.after_end else self.starts)[precedence.before]
        return times + precedence.lag

    @property
    def worst(self) -> Seconds:
        """In each run, the lateness of the departure that is latest."""
        worst: Seconds = np.max([np.zeros(self.starts.shape[1]), *self.lateness.values()], axis=0)
        return worst


def execute(activities: Sequence[Activity], draws: Draws) -> Times:
    """Start each activity at its planned time or, if it is held up, as soon as it can."""
    times = Times(np.empty((len(activities), draws.runs)), np.empty((len(activities), draws.runs)), {})
    for index, activity in enumerate(activities):
        action, start, seconds = activity.action, times.starts[index], activity.seconds + 0.0
        arriving = isinstance(action, Arrive)
        start[:] = action.start + (draws.delay(activity) if arriving else 0)
        for precedence in activity.precedences:
            np.maximum(start, times.allowed_by(precedence), out=start)
        for opens, closes in activity.blocked:
            if closes > action.start:
                # An arrival or a departure may be planned for the instant at which two periods touch.
                start[(start < closes) & (start + seconds > max(opens, action.end))] = closes
        end = start + seconds + (draws.delay(activity) if activity.tasks else 0)
        np.maximum(end, action.start if arriving else action.end, out=times.ends[index])
        if activity.departure:
            times.lateness[index] = start - activity.departure.time
    return times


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


class CriticalPaths:
    """Traces each late departure back, through whatever it waited for, to the delays that began it."""

    def __init__(self, activities: Sequence[Activity], draws: Draws, times: Times) -> None:
        self._activities, self._draws = activities, draws
        self._late = {i: late > draws.disturbance.tolerance_seconds for i, late in times.lateness.items()}
        # For each activity and run, the index of the precedence that held it up, or -1 if none did.
        self._held_by = np.full(times.starts.shape, -1, dtype=np.int16)
        for index, activity in enumerate(activities):
            own = draws.delay(activity) if isinstance(activity.action, Arrive) else 0
            latest = np.full(draws.runs, activity.action.start, dtype=float) + own
            for number, precedence in enumerate(activity.precedences):
                allowed = times.allowed_by(precedence)
                self._held_by[index, allowed > latest] = number
                np.maximum(latest, allowed, out=latest)

    def weak_links(self) -> list[WeakLink]:
        """The precedences by which delays pass between trains to a late departure, most frequent first."""
        critical = np.zeros(self._held_by.shape, dtype=bool)
        found = []
        for index, activity in reversed(list(enumerate(self._activities))):
            critical[index] |= self._late.get(index, False)
            for number, precedence in enumerate(activity.precedences):
                passed = critical[index] & (self._held_by[index] == number)
                critical[precedence.before] |= passed
                if precedence.shared != SAME_TRAIN and passed.any():
                    found.append(self._weak_link(activity, precedence, float(passed.mean())))
        return sorted(found, key=lambda link: (-link.chance, link.slack_seconds, link.after.start))

    def _weak_link(self, activity: Activity, precedence: Precedence, chance: float) -> WeakLink:
        before = self._activities[precedence.before].action
        slack = (
            activity.action.start - (before.end if precedence.after_end else before.start) - precedence.lag
        )
        return WeakLink(
            before=before, after=activity.action, shared=precedence.shared, slack_seconds=slack, chance=chance
        )

    def causes(self) -> list[Cause]:
        """The arrivals and services whose delays make departures late, most frequent first."""
        # For each activity and run, the activity that adds most to its delay, and how much it adds.
        source, size = np.full(self._held_by.shape, -1), np.zeros(self._held_by.shape)
        is_cause = np.zeros(self._held_by.shape, dtype=bool)
        for index, activity in enumerate(self._activities):
            for number, precedence in enumerate(activity.precedences):
                held = self._held_by[index] == number
                source[index, held], size[index, held] = (
                    source[precedence.before, held],
                    size[precedence.before, held],
                )
            own = self._draws.delay(activity) * ((self._held_by[index] < 0) | bool(activity.tasks))
            source[index, own > size[index]] = index
            np.maximum(size[index], own, out=size[index])
            if index in self._late:
                runs = np.flatnonzero(self._late[index] & (source[index] >= 0))
                is_cause[source[index, runs], runs] = True
        found = [
            Cause(action=activity.action, chance=float(runs.mean()))
            for activity, runs in zip(self._activities, is_cause, strict=True)
            if runs.any()
        ]
        return sorted(found, key=lambda cause: -cause.chance)
