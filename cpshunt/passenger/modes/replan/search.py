"""Replanning: work out the past, and then continue it, or prove that it cannot be continued."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.engine.control import Control, Nested
from cpshunt.engine.incumbent import Checked, totals
from cpshunt.engine.result import Effort, Reason, Result, Status, Stop
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.modes.best_effort.search import with_omissions
from cpshunt.passenger.modes.replan.attempt import Attempt
from cpshunt.passenger.modes.replan.changes import changes
from cpshunt.passenger.modes.replan.finish import Finisher
from cpshunt.passenger.modes.replan.history import History
from cpshunt.passenger.modes.replan.hopeless import hopeless
from cpshunt.passenger.modes.replan.least_loss import least_loss
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.passenger.modes.replan.resumption import Resumption, missed
from cpshunt.passenger.params import WINDOWS
from cpshunt.passenger.proof import infeasibility
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.request import Request
from cpshunt.passenger.search import Options, Search
from cpshunt.wording import listed

PAST = "past"
"""The cause of a proof that rests on the past."""


def replan(scenario: Scenario, control: Control, options: Options, request: Request) -> Result[Plan]:
    """Find a valid plan that keeps to the past and the pins, and is close to the earlier one if any.

    Raises InputError if the pins or the facts contradict the scenario.
    """
    asked, earlier, history = scenario, request.earlier, None
    if earlier and request.now is not None:
        history = History(scenario, earlier, request.now, request.facts)
        scenario, earlier = history.scenario, history.plan
    pins = Pins(scenario, request.pins, has_earlier_plan=earlier is not None)
    past = Past(scenario, earlier, request.now, pins.whole)
    past.refuse_impossible_pins()
    within = Nested(control, seconds_to_plan=options.seconds_to_plan, reports=True)
    result = _Replanning(asked, past, pins, within, options).run()
    if request.best_effort and not result.plan and (found := least_loss(past, pins, control, options)):
        result = with_omissions(result, scenario, *found, options)
    if result.plan and not result.omitted and result.stopped_by is not Stop.PROOF:
        result = _tidied(result, Finisher(past, pins, control), options)
    if result.plan and not result.omitted:
        result = evolve(result, costs=tally(scenario, result.plan).costs(scenario.weights))
    if result.plan and request.earlier:
        result = evolve(result, changes=changes(scenario, request.earlier, result.plan))
    if history:
        judged = past.judge(result.plan) if result.plan else past.judged
        result = evolve(result, assumed=judged.assumed(history))
    return result


def _tidied(result: Result[Plan], finisher: Finisher, options: Options) -> Result[Plan]:
    assert result.plan
    if (checked := finisher.tidied(result.plan)) is None or checked.plan == result.plan:
        return result
    if options.on_plan:
        options.on_plan(checked.plan, checked.cost)
    return evolve(result, plan=checked.plan, objective=checked.cost)


class _Replanning:
    """Only a proof about the scenario as it was `asked` gives `infeasible`. The past may have changed it."""

    def __init__(self, asked: Scenario, past: Past, pins: Pins, control: Control, options: Options) -> None:
        self._past, self._pins, self._control = past, pins, control
        self._asked = asked
        self._has_past = past.now > past.scenario.start
        # A remedy is only known to help if nothing has happened yet.
        self._options = evolve(options, remedy=options.remedy and not self._has_past)
        self._finisher = Finisher(past, pins, control)
        self._reason: Reason | None = None
        self._efforts: list[Effort] = []
        self._refuted: Search | None = None
        self._unfinished: list[int | None] = []

    def run(self) -> Result[Plan]:
        past = self._past
        same = self._finisher.checked(past.earlier) if past.is_given and not past.violations else None
        if same and past.judged.longest_wait <= (0 if past.judged.is_lawful else WINDOWS.wait_seconds):
            return self._result(same, Stop.PROOF)
        if self._has_past and not same and (proof := self._disproof(quick=True)):
            return proof
        if past.is_given and not same:
            self._past = past.cancelling(hopeless(past, self._control))
        for wait in self._ways():
            if result := self._continue(wait, WINDOWS.share_of_time if self._has_past else 1):
                return result if result.plan or not same else self._result(same, result.stopped_by)
        if same:
            return self._result(same, Stop.STALL)
        if self._refuted:
            return evolve(self._refuted.result(), statistics=totals(self._efforts))
        if self._has_past and (proof := self._disproof(quick=False)):
            return proof
        # The widest way that only ran out of time gets all that is left.
        again = self._continue(self._unfinished[-1], 1) if self._unfinished else None
        return again or self._last_resort()

    def _ways(self) -> Iterator[int | None]:
        """The whole scenario, if that can still have a valid plan. Then the rest, with ever longer waits."""
        if self._past.judged.is_lawful:
            yield None
        if self._has_past:
            yield WINDOWS.wait_seconds
            if self._rest.may_wait:
                yield self._past.scenario.end - self._past.now

    def _continue(self, wait: int | None, share: float) -> Result[Plan] | None:
        """Try one way, with this `share` of the time for a first plan. None if the next may be tried."""
        control = self._control
        attempt = control.call(partial(Attempt, self._past, self._pins, control, wait))
        search = self._search(attempt, share) if attempt and not attempt.unread else None
        if search and search.incumbent.plan:
            return evolve(search.incumbent.result(), statistics=totals(self._efforts))
        if search and search.conflict and search.instance.scenario == self._asked:
            self._refuted = search
        elif attempt:
            self._reason = self._reason or attempt.obstacle(search)
        if search and search.incumbent.result().stopped_by is Stop.TIME_LIMIT:
            self._unfinished.append(wait)
        stop = Stop.ITERATION_LIMIT if search and not search.incumbent.steps_left else control.stopped_by
        return self._result(None, stop) if stop and not self._refuted else None

    def _search(self, attempt: Attempt, share: float) -> Search:
        seconds, seed = share * self._control.remaining, self._options.seed + len(self._unfinished)
        search = attempt.search(evolve(self._options, seconds_to_plan=seconds, seed=seed))
        search.run()
        self._efforts += search.incumbent.result().statistics
        return search

    @cached_property
    def _rest(self) -> Resumption:
        return Resumption(self._past)

    def _disproof(self, *, quick: bool) -> Result[Plan] | None:
        """The verdict, if it can be proved that the past leaves no plan."""
        if not (reason := self._missed_departures() or self._conflict_in_the_rest(quick=quick)):
            return None
        search = self._unrestricted(self._asked, seconds=WINDOWS.proof_seconds)
        if search.conflict:
            return search.result()
        result = self._result(None, Stop.PROOF)
        return evolve(result, status=Status.INFEASIBLE_WITHIN_LIMITS, reason=evolve(reason, cause=PAST))

    def _missed_departures(self) -> Reason | None:
        if self._past.scenario.weights.cancelled_departure is not None or not (late := missed(self._past)):
            return None
        names = listed([f"{departure.name} at {clock(departure.time)}" for departure in late])
        text = f"It is {clock(self._past.now)}, and no train has left as {names}."
        return Reason(text=text, departures=tuple(departure.name for departure in late))

    def _conflict_in_the_rest(self, *, quick: bool) -> Reason | None:
        control, relaxed = self._control, self._rest.relaxation()
        due = {arrival.name: arrival.time for arrival in self._asked.arrivals}
        # The time at which a train that waits outside comes in is only a guess.
        if relaxed is None or any(
            due.get(a.name, a.time) < self._past.now <= a.time for a in relaxed.arrivals
        ):
            return None
        if quick and not control.call(lambda: any(infeasibility.quick_tests(Facts(relaxed, control)))):
            return None
        search = self._unrestricted(relaxed, seconds=WINDOWS.share_of_time * control.remaining)
        if not search.conflict or not (reason := search.result().reason):
            return None
        timetable = {arrival.name for arrival in self._past.scenario.arrivals}
        text = f"From where the trains stand at {clock(self._past.now)}: {reason.text}"
        return evolve(
            reason, text=text, arrivals=tuple(name for name in reason.arrivals if name in timetable)
        )

    def _unrestricted(self, scenario: Scenario, **options: object) -> Search:
        """Search for a first plan or a proof, whatever the past and the pins."""
        instance = Instance(scenario, self._control.raise_if_stopped)
        search = Search(instance, self._control, self._options.silent(first=True, iterations=None, **options))
        search.run()
        return search

    def _last_resort(self) -> Result[Plan]:
        """Search with no restrictions. That may prove the scenario infeasible, or happen to keep to them."""
        search = self._unrestricted(self._asked)
        if search.conflict:
            return search.result()
        plan = search.incumbent.plan
        return self._result(
            self._finisher.checked(plan) if plan else None, self._control.stopped_by or Stop.STALL
        )

    def _result(self, checked: Checked[Plan] | None, stop: Stop) -> Result[Plan]:
        """Make the result for a plan that no restricted search has found, or for none."""
        control = self._control
        if checked:
            control.report(first_plan_seconds=control.elapsed, objective=checked.cost)
            if self._options.on_plan:
                self._options.on_plan(checked.plan, checked.cost)
        return Result(
            status=Status.FEASIBLE if checked else Status.UNKNOWN,
            plan=checked.plan if checked else None,
            objective=checked.cost if checked else None,
            bound=None,
            seconds=control.elapsed,
            first_plan_seconds=control.progress.first_plan_seconds,
            reason=None if checked else self._reason,
            stopped_by=stop,
            statistics=totals(self._efforts),
        )
