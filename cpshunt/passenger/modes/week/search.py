"""Plans one night after another: first quickly, and then again with a share of the time for each."""

from __future__ import annotations

from functools import partial

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.engine.control import Control, Nested
from cpshunt.engine.incumbent import totals
from cpshunt.engine.result import Effort, Reason, Result, Status, Stop
from cpshunt.passenger.check import check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Crew, Scenario, Slot, Unit
from cpshunt.passenger.data.visits import has_returns, is_once, rolled, unrolled
from cpshunt.passenger.data.yard import Facility
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.modes.tidy import tidy
from cpshunt.passenger.modes.week.cuts import Cut, cuts
from cpshunt.passenger.modes.week.night import Done, Night, nothing_done
from cpshunt.passenger.params import WEEK
from cpshunt.passenger.proof.bounds import rising_bounds
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.search import Options, Search


def by_nights(scenario: Scenario, control: Control, options: Options) -> Result[Plan]:
    """Find a plan night by night. Failing that, try to prove that there is none."""
    week, is_plain, bound = _Week(scenario, control, options), not has_returns(scenario), None
    stop = week.run(WEEK.share_of_nights if is_plain else 1)
    if week.plan is None and not control.stopped_by and (whole := _relaxation(scenario)):
        # Without returns it is the scenario itself, so that a plan for it will do too.
        own = options.silent(first=options.first or not is_plain, remedy=is_plain)
        search = Search(Instance(whole, control.raise_if_stopped), control, own)
        search.run()
        if search.conflict:
            return search.result()
        if is_plain:
            week.offer(search.incumbent.plan)
            bound, stop = search.incumbent.bound, search.incumbent.result().stopped_by
    elif is_plain:
        bound = control.call(lambda: next(rising_bounds(Facts(scenario, control))))
    control.report(bound=bound)
    return Result(
        status=(Status.OPTIMAL if week.cost == bound else Status.FEASIBLE) if week.plan else Status.UNKNOWN,
        plan=week.plan,
        objective=week.cost if week.plan else None,
        bound=bound,
        seconds=control.elapsed,
        first_plan_seconds=control.progress.first_plan_seconds,
        reason=None if week.plan else week.reason,
        stopped_by=control.stopped_by or stop,
        statistics=totals(week.efforts),
    )


def after(done: Done, since: Cut, scenario: Scenario, control: Control, options: Options) -> Plan | None:
    """The plan that is `done` up to a cut, with a first plan for each later night."""
    return _Week(scenario, control, options, done, since).all_nights(control, options.silent(first=True))


class _Week:
    def __init__(
        self,
        scenario: Scenario,
        control: Control,
        options: Options,
        done: Done | None = None,
        since: Cut | None = None,
    ) -> None:
        self._done, since = done or nothing_done(scenario), since or Cut(scenario.start, scenario.start)
        self._scenario, self._control, self._options = scenario, control, options
        self._cuts = [since, *(cut for cut in cuts(scenario) if cut.start > since.start)]
        self._cuts.append(Cut(scenario.end, scenario.end, True))
        self.plan: Plan | None = None
        self.cost = 0
        self.reason: Reason | None = None
        self.efforts: list[Effort] = []

    def run(self, share: float) -> Stop:
        """Search, with this `share` of the time for a first plan."""
        options, within = self._options, Nested(self._control, share * self._control.remaining)
        self.offer(self.all_nights(within, options.silent(first=True)))
        if self.plan is None or options.first:
            return Stop.FIRST_PLAN if self.plan else Stop.STALL
        within = Nested(self._control, WEEK.share_to_improve * self._control.remaining)
        self.offer(self.all_nights(within, options.silent()))
        return Stop.ITERATION_LIMIT if options.iterations else Stop.STALL

    def all_nights(self, control: Control, options: Options) -> Plan | None:
        """A night with no plan is joined to the next or the last, or tried after another plan for that."""
        done, tries = [self._done], 0
        while len(done) < len(self._cuts) and not control.stopped_by:
            index, share = len(done), control.remaining / (len(self._cuts) - len(done))
            seconds = max(share, WEEK.share_to_plan * control.remaining * options.first)
            own = evolve(options, seed=options.seed + tries, seconds=seconds, remedy=False)
            if more := self._night(done[-1], index, control, own):
                done.append(more)
                continue
            if (tries := tries + 1) > WEEK.most_tries:
                return None
            if not self._cuts[index].is_needed and tries % 2:
                del self._cuts[index]
            elif index > 1:
                done.pop()
                if not self._cuts[index - 1].is_needed:
                    del self._cuts[index - 1]
        return done[-1].plan if len(done) == len(self._cuts) else None

    def _night(self, done: Done, index: int, control: Control, options: Options) -> Done | None:
        """Plan one more night."""
        start, end = self._cuts[index - 1].start, self._cuts[index].end
        night = control.call(partial(Night, self._scenario, done, start, end, control.raise_if_stopped))
        if night is None or (restrictions := control.call(lambda: night.restrictions)) is None:
            return None
        search = Search(night.instance, control, options, restrictions)
        search.run()
        self.efforts += search.incumbent.result().statistics
        if (plan := search.incumbent.plan) is None:
            found = search.result().reason or Reason(text="")
            text = f"No plan was found from {clock(start)} to {clock(end)}, after those of the nights before."
            reason = evolve(found, text=f"{text} {found.text}".strip(), cause="search", minimal=False)
            self.reason = self.reason or reason
            return None
        return night.after(plan)

    def offer(self, plan: Plan | None) -> None:
        """Check and tidy a plan for the whole, and keep it if it is the best."""
        if plan is None:
            return
        if violations := check(self._scenario, plan).violations:
            text = f"The plans of the nights do not fit together: at {clock(violations[0].time)}, "
            self.reason = Reason(text=f"{text}{violations[0].text}.", cause="search")
            return
        tidied = plan if self._control.stopped_by else rolled(tidy(*unrolled(self._scenario, plan)))
        # Without an idle reversal, a working may return the other way round.
        if not any(arrival.returns for arrival in self._scenario.arrivals) or check(self._scenario, tidied):
            plan = tidied
        cost = tally(self._scenario, plan).cost(self._scenario.weights)
        if self.plan is None:
            self._control.report(first_plan_seconds=self._control.elapsed)
        if self.plan is None or cost < self.cost:
            self.plan, self.cost = plan, cost
            self._control.report(objective=cost)
            if self._options.on_plan:
                self._options.on_plan(plan, cost)


def _relaxation(scenario: Scenario) -> Scenario | None:
    """A scenario without returns that has a plan if this one has. None if there is no such.

    A working brings new units with no tasks, no slot names a unit that might be one of those, and a task that
    could be done on several visits is dropped.
    """
    if not has_returns(scenario):
        return scenario
    departures = {departure.name: departure for departure in scenario.departures}
    workings = [departures[arrival.returns] for arrival in scenario.arrivals if arrival.returns]
    is_open = any(d.either_order or any(slot.alternatives for slot in d.slots) for d in workings)
    # A working comes back in the order in which the plan lists its units, whatever its slots say.
    is_open |= any(len({slot.type for slot in d.slots}) > 1 for d in workings)
    if is_open or (workings and scenario.weights.cancelled_departure is not None):
        return None
    # Where parking is forbidden, a task lets its unit stand. To drop it there would take plans away.
    dropped = {task.name for unit in scenario.units for task in unit.tasks if workings or is_once(task)}
    staff: tuple[Facility | Crew, ...] = (*scenario.yard.facilities, *scenario.crews)
    workplaces = (track for who in staff if dropped.intersection(who.tasks) for track in who.tracks or ())
    if not all(scenario.yard.track(track).parking for track in workplaces):
        return None
    flat, _ = unrolled(scenario, Plan(actions=()))

    def bare(units: tuple[Unit, ...]) -> tuple[Unit, ...]:
        return tuple(evolve(unit, tasks=tuple(t for t in unit.tasks if not is_once(t))) for unit in units)

    def slots(listed: tuple[Slot, ...]) -> tuple[Slot, ...]:
        unnamed = (evolve(slot, unit=None, alternatives=slots(slot.alternatives)) for slot in listed)
        return tuple(unnamed) if workings else listed

    returning = (
        evolve(
            arrival,
            returns=None,
            units=tuple(
                Unit(name=f"{place} of {arrival.returns}", type=slot.type)
                for place, slot in enumerate(departures[arrival.returns].slots, 1)
            ),
        )
        for arrival in scenario.arrivals
        if arrival.returns
    )
    return evolve(
        flat,
        initial=tuple(evolve(train, units=bare(train.units)) for train in flat.initial),
        arrivals=(*(evolve(train, units=bare(train.units)) for train in flat.arrivals), *returning),
        departures=tuple(evolve(train, slots=slots(train.slots)) for train in flat.departures),
        final=tuple(evolve(train, slots=slots(train.slots)) for train in flat.final),
    )
