"""Replanning: the one search, restricted by the past and the pins, with a price on every change."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Checked, Incumbent, totals
from cpshunt.engine.result import Effort, Reason, Result, Stop
from cpshunt.passenger.check.wording import subject
from cpshunt.passenger.data.plan import Depart, Plan
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.lns.construction import BY_MENDING
from cpshunt.passenger.modes.replan.assembly import assemble
from cpshunt.passenger.modes.replan.changes import changes, differences
from cpshunt.passenger.modes.replan.finish import Finisher
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.passenger.modes.replan.restrict import EarlierPlan, served
from cpshunt.passenger.modes.replan.resumption import Resumption
from cpshunt.passenger.params import WINDOWS
from cpshunt.passenger.request import Request
from cpshunt.passenger.schedule import Schedule, left_out
from cpshunt.passenger.search import Options, Search


def replan(instance: Instance, control: Control, options: Options, request: Request) -> Result[Plan]:
    """Find a valid plan that keeps to the past and the pins, and is close to the earlier one if any.

    Raises InputError if the pins or the past contradict the scenario.
    """
    result = _Replanning(instance, control, options, request).run()
    if result.plan and request.earlier:
        return evolve(result, changes=changes(instance.scenario, request.earlier, result.plan))
    return result


class _Replanning:
    def __init__(self, instance: Instance, control: Control, options: Options, request: Request) -> None:
        self._instance, self._control, self._options = instance, control, options
        self._pins = Pins(instance.scenario, request.pins, has_earlier_plan=request.earlier is not None)
        self._past = Past(instance.scenario, request.earlier, request.now, self._pins.whole)
        self._past.refuse_contradictions()
        self._finisher = Finisher(self._past, self._pins, control)
        self._reason: Reason | None = None
        self._efforts: list[Effort] = []

    def run(self) -> Result[Plan]:
        past, control = self._past, self._control
        if past.is_given and not past.violations and (same := self._finisher.checked(past.earlier)):
            return evolve(self._result_of(same), stopped_by=Stop.PROOF)
        for search in filter(None, self._searches()):
            search.run()
            result = search.incumbent.result()
            self._efforts += result.statistics
            # A conflict in the rest of a scenario says nothing of the whole.
            if result.plan or (search.conflict and search.instance is self._instance):
                return evolve(search.result(), statistics=totals(self._efforts))
            self._reason = self._reason or self._obstacle(search)
            if control.stopped_by or result.stopped_by is Stop.ITERATION_LIMIT:
                return evolve(self._result_of(None), stopped_by=control.stopped_by or result.stopped_by)
        return self._last_resort()

    def _searches(self) -> Iterator[Search | None]:
        """Search the whole scenario with its past, and then the rest of it as a scenario of its own."""
        has_past = any(self._past.has_begun(action.start) for action in self._past.actions)
        share = WINDOWS.share_of_time if has_past else 1
        yield self._search(self._instance, self._past, lambda plan: plan, share)
        if has_past:
            rest = Resumption(self._past)
            instance = Instance(rest.past.scenario, self._control.raise_if_stopped)
            yield self._search(instance, rest.past, rest.joined, 1)

    def _search(
        self, instance: Instance, past: Past, joined: Callable[[Plan], Plan], share: float
    ) -> Search | None:
        """Set up a search that keeps to this past. None if the block model cannot express it.

        `joined` turns a plan for the `instance` into one for the whole scenario. The search has this
        `share` of the remaining time to find a first plan.
        """
        control = self._control
        earlier = control.call(lambda: EarlierPlan(instance, past, self._pins))
        if earlier and earlier.unread:
            action = earlier.unread[0]
            text = f"The model cannot keep {subject(action)} at {clock(action.start)} as it is."
            self._reason = self._reason or Reason(text=text, tracks=(action.track,))
            return None
        if not earlier or not (restrictions := control.call(lambda: earlier.restrictions)):
            return None

        def check(schedule: Schedule) -> Checked[Plan] | None:
            return self._finisher.finished(joined(assemble(instance, past, restrictions, schedule)))

        def on_plan(plan: Plan, cost: int) -> None:
            if past.is_given:
                search.incumbent.patience = self._patience(plan)
            if self._options.on_plan:
                self._options.on_plan(plan, cost)

        options = evolve(self._options, on_plan=on_plan, seconds_to_plan=share * control.remaining)
        search = Search(instance, control, options, restrictions, check)
        return search

    def _last_resort(self) -> Result[Plan]:
        """Search with no restrictions. That may prove the scenario infeasible, or happen to keep to them."""
        search = Search(self._instance, self._control, self._options.silent(first=True, iterations=None))
        search.run()
        if search.conflict:
            return search.result()
        plan = search.incumbent.plan
        return self._result_of(self._finisher.checked(plan) if plan else None)

    def _patience(self, plan: Plan) -> int:
        """The steps to allow without a gain: more while the plan is later, or does less, than the earlier."""
        scenario, earlier = self._instance.scenario, self._past.earlier
        wanted = {(unit.name, task.name) for unit in scenario.units for task in unit.tasks}
        due = {departure.name: departure.time for departure in scenario.departures}
        new = [each.after for each in differences(earlier.actions, plan.actions) if each.after]
        is_later = any(isinstance(a, Depart) and a.start > due.get(a.departure or "", a.start) for a in new)
        is_undone = not served(plan) >= served(earlier) & wanted
        if is_later or is_undone or not set(plan.cancelled) <= set(earlier.cancelled):
            return WINDOWS.patience_if_worse
        return WINDOWS.patience if new else 0

    def _obstacle(self, search: Search) -> Reason | None:
        """What stood in the way of a search that has found neither a plan nor a proof."""
        past = [f"what began before {clock(self._past.now)}"] if self._past.has_now else []
        fixed = " and ".join(past + (["the pins"] if self._pins else [])) or "the other trains"
        result, partial = search.incumbent.result(), search.incumbent.partial
        if search.incumbent.current:
            return None
        if result.stopped_by is Stop.STALL and all(e.neighbourhood == BY_MENDING for e in result.statistics):
            return Reason(text=f"No matching of units to departures was found that fits in with {fixed}.")
        if partial is None:
            return None
        name = left_out(search.instance, partial.solution)[0].name
        arrivals = tuple(a.name for a in self._instance.scenario.arrivals if a.name == name)
        return Reason(text=f"No way was found to fit {name} in with {fixed}.", arrivals=arrivals)

    def _result_of(self, checked: Checked[Plan] | None) -> Result[Plan]:
        """Make the result for a plan that no restricted search has found, or for none."""
        on_plan = self._options.on_plan or (lambda plan, cost: None)
        incumbent: Incumbent[None, Plan] = Incumbent(self._control, lambda _: None, on_plan=on_plan)
        if checked:
            incumbent.offer_plan(checked)
        return evolve(
            incumbent.result(), reason=None if checked else self._reason, statistics=totals(self._efforts)
        )
