"""One way to continue the past: the one search, restricted by it and by the pins, with a price on change."""

from __future__ import annotations

from collections.abc import Callable

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Checked
from cpshunt.engine.result import Reason
from cpshunt.passenger.check.wording import subject
from cpshunt.passenger.cpsat.matching import match
from cpshunt.passenger.data.plan import Depart, Plan
from cpshunt.passenger.data.rules import Weights
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.modes.replan.assembly import assemble
from cpshunt.passenger.modes.replan.changes import differences
from cpshunt.passenger.modes.replan.finish import Finisher
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.passenger.modes.replan.restrict import EarlierPlan, served
from cpshunt.passenger.modes.replan.resumption import Resumption
from cpshunt.passenger.params import WINDOWS
from cpshunt.passenger.schedule import Schedule, left_out
from cpshunt.passenger.search import Options, Search


class Attempt:
    """Searches the whole scenario of a past or, given how long a stranded train may `wait`, only the rest.

    Either way its plans are for the whole. `weights` are as for `EarlierPlan`. It raises Stopped if the solve
    stops while it is set up.
    """

    def __init__(
        self,
        whole: Past,
        pins: Pins,
        control: Control,
        wait: int | None = None,
        weights: Weights | None = None,
    ) -> None:
        self._whole, self._pins, self._control = whole, pins, control
        self._past = whole
        self._joined: Callable[[Plan], Plan] = lambda plan: plan
        if wait is not None:
            rest = Resumption(whole)
            self._past, self._joined = rest.past(wait), rest.joined
        self._finisher = Finisher(whole, pins, control)
        self.instance = Instance(self._past.scenario, control.raise_if_stopped)
        earlier = EarlierPlan(self.instance, self._past, pins, weights)
        self._restrictions, self.unread = earlier.restrictions, earlier.unread
        """If there are such frozen actions, which the block model cannot express, a search is of no use."""

    def search(self, options: Options, *, beyond_mending: bool = False) -> Search:
        """Set up the search."""

        def check(schedule: Schedule) -> Checked[Plan] | None:
            draft = self._joined(assemble(self.instance, self._past, self._restrictions, schedule))
            if (checked := self._finisher.finished(draft)) and self._whole.is_given:
                best = search.incumbent.best
                if best is None or checked.cost + checked.penalty < best.cost + best.penalty:
                    search.incumbent.patience = self._patience(checked.plan)
            return checked

        restrictions = evolve(self._restrictions, beyond_mending=beyond_mending)
        search = Search(self.instance, self._control, options, restrictions, check)
        return search

    def _patience(self, plan: Plan) -> int:
        """The steps to allow without a gain: more while the plan is later, or does less, than the earlier."""
        scenario, earlier = self._whole.scenario, self._whole.earlier
        wanted = {(unit.name, task.name) for unit in scenario.units for task in unit.tasks}
        due = {departure.name: departure.time for departure in scenario.departures}
        new = [each.after for each in differences(earlier.actions, plan.actions) if each.after]
        is_later = any(isinstance(a, Depart) and a.start > due.get(a.departure or "", a.start) for a in new)
        is_undone = not served(plan) >= served(earlier) & wanted
        if is_later or is_undone or not set(plan.cancelled) <= set(earlier.cancelled):
            return WINDOWS.patience_if_worse
        return WINDOWS.patience if new else 0

    def obstacle(self, search: Search | None) -> Reason | None:
        """What stood in the way of a search that has found neither a plan nor a proof, or was of no use."""
        if search is None:
            action = self.unread[0]
            text = f"The model cannot keep {subject(action)} at {clock(action.start)} as it is."
            return Reason(text=text, tracks=(action.track,))
        past = [f"what began before {clock(self._whole.now)}"] if self._whole.has_now else []
        fixed = " and ".join(past + (["the pins"] if self._pins else [])) or "the other trains"
        if search.incumbent.current:
            return None
        if self._control.call(self._has_matching) is False:
            return Reason(text=f"No matching of units to departures was found that fits in with {fixed}.")
        if (partial := search.incumbent.partial) is None:
            return None
        name = left_out(self.instance, partial.solution)[0].name
        arrivals = tuple(a.name for a in self._whole.scenario.arrivals if a.name == name)
        return Reason(text=f"No way was found to fit {name} in with {fixed}.", arrivals=arrivals)

    def _has_matching(self) -> bool:
        return match(self.instance, lambda block, target: 0, self._control, 0, self._restrictions) is not None
