"""What is said beside each action of a plan: why it is done, and how long it waits."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from attrs import frozen

from cpshunt.clock import Period, clock, span
from cpshunt.passenger.data.drivers import by_own_drivers
from cpshunt.passenger.data.plan import Action, Couple, Depart, Plan, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.waiting import timed_actions
from cpshunt.passenger.formats.sheets.causes import Cause
from cpshunt.passenger.formats.sheets.history import History
from cpshunt.passenger.formats.sheets.purposes import purposes
from cpshunt.passenger.formats.wording import joined

_LONG_WAIT_SECONDS = 900
"""A longer wait is given its cause."""
_SHORT_WAIT_SECONDS = 60
"""A shorter wait is a remark on its action, and has no line of its own."""


@frozen
class Wait:
    """The last part of an action, in which the train only stands on `track`. A long wait has a `cause`."""

    start: int
    end: int
    track: str
    cause: str

    @property
    def has_line(self) -> bool:
        return self.end - self.start >= _SHORT_WAIT_SECONDS

    @property
    def text(self) -> str:
        return f"waits {span(self.end - self.start)}"


class Notes:
    """The notes on any plan, valid or not. `clock` writes the times in them."""

    def __init__(self, scenario: Scenario, plan: Plan, clock: Callable[[int], str] = clock) -> None:
        self.clock = clock
        self._history = history = History(scenario, plan)
        self._why = {history.effects[index].action: text for index, text in purposes(history).items()}
        self._departs: dict[Action, int] = {}
        self._own = by_own_drivers(scenario, plan)
        self._waits: dict[Action, Wait] = {}
        waiting = {timed.action: timed.waits for timed in timed_actions(scenario, plan)}
        for index, effect in enumerate(history.effects):
            action = effect.action
            if isinstance(action, Split | Couple) and (departures := history.bound_for(action.units)):
                self._why[action] = f"for {departures}"
            if (later := history.next(index)) and isinstance(
                leaving := history.effects[later].action, Depart
            ):
                self._departs[action] = leaving.start
            if (seconds := waiting.get(action)) and effect.after:
                period = Period(action.end - seconds, action.end)
                cause = Cause(history, index, period, clock).text() if seconds > _LONG_WAIT_SECONDS else ""
                self._waits[action] = Wait(*period, effect.after[0].track, cause)

    def why(self, action: Action) -> str:
        """The purpose of a move, split or coupling, such as "to free 2401; for wash". Else it is empty."""
        return self._why.get(action, "")

    def crew(self, action: Action) -> str:
        """The end of a sentence that says who does an action, if the plan does."""
        who = "its own driver" if action in self._own else action.crew
        return f", with {who}" if who else ""

    def departs(self, action: Action) -> int | None:
        """When the train departs, if that is the next thing that it does."""
        return self._departs.get(action)

    def wait(self, action: Action) -> Wait | None:
        return self._waits.get(action)

    def arrivals(self, units: Iterable[str]) -> str:
        """The names of the trains in which these units came."""
        trains = (self._history.arrival_of.get(unit) for unit in units)
        return joined(list(dict.fromkeys(train.name for train in trains if train)))

    def departures(self, units: Iterable[str]) -> str:
        """The names of the trains in which these units leave."""
        return joined([departure.name for departure in self._history.departures(units)])
