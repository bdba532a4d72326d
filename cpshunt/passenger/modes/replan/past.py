"""What a new plan must take over from the earlier one: the past, and the trains that are pinned whole."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from attrs import evolve

from cpshunt.clock import clock, span
from cpshunt.errors import InputError
from cpshunt.passenger.check import Violation, check
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.plan import Action, Plan, Service
from cpshunt.passenger.data.scenario import PassingTrain, Scenario
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.modes.replan.given import Judgement
from cpshunt.wording import listed

_OWN_FAULTS = {
    Rule.ARRIVAL,
    Rule.HORIZON,
    Rule.DURATION,
    Rule.PATH,
    Rule.ONE_WAY,
    Rule.ELECTRIFICATION,
    Rule.HOURS,
    Rule.CLOSURE,
    Rule.TYPE,
    Rule.TASK,
}
"""The violations of a train that no change to other trains can mend."""
_MOST_FAULTS = 5


class Past:
    """The frozen actions of `earlier`: those that began before `now`, and those of the `pinned` units.

    A scenario that begins in the middle of another also inherits until when each unit is `busy`, and the end
    that it is `facing`. `violations` are those of `earlier` that can still be helped.
    """

    def __init__(
        self,
        scenario: Scenario,
        earlier: Plan | None,
        now: int | None,
        pinned: Collection[str],
        *,
        busy: Mapping[str, int] | None = None,
        facing: Mapping[str, Side] | None = None,
    ) -> None:
        self.scenario, self.pinned, self.facing = scenario, frozenset(pinned), facing or {}
        self.is_given, self.earlier = earlier is not None, earlier or Plan(actions=())
        self.has_now, self.now = now is not None, scenario.start if now is None else now
        self.actions = tuple(filter(self.holds, self.earlier.actions))
        self.running = [action for action in self.actions if action.start < self.now < action.end]
        self.judged = Judgement(scenario, self.earlier, self.now)
        self.violations, self._busy = self.judged.open, busy or {}

    def holds(self, action: Action) -> bool:
        """Whether the action is frozen."""
        return self.has_begun(action.start) or not self.pinned.isdisjoint(action.units)

    def has_begun(self, start: int) -> bool:
        return self.has_now and start < self.now

    def free_from(self, units: Collection[str]) -> int:
        """The first moment at which these units can begin anything new."""
        own = (action.end for action in self.running if not set(action.units).isdisjoint(units))
        return max([self.now, *own, *(self._busy.get(unit, self.now) for unit in units)])

    def delay_of(self, train: PassingTrain) -> int:
        return dict(self.earlier.delays).get(train.name, 0)

    def delays_open_to(self, train: PassingTrain) -> tuple[int, int]:
        """The least and most delay. A train that has come by keeps its own, and no other comes before now."""
        due, delay = min((use.start for use in train.uses), default=self.now), self.delay_of(train)
        if self.has_begun(due + delay):
            return delay, delay
        return max(0, self.now - due) if self.has_now else 0, train.most_delay_seconds

    def is_kept_by(self, plan: Plan) -> bool:
        delays = dict(plan.delays)
        ranges = ((delays.get(t.name, 0), *self.delays_open_to(t)) for t in self.scenario.passing)
        return set(filter(self.holds, plan.actions)) == set(self.actions) and all(
            least <= delay <= most for delay, least, most in ranges
        )

    def cancelling(self, departures: Collection[str]) -> Past:
        """The same past, with an earlier plan that has cancelled these departures too."""
        if not departures:
            return self
        earlier = evolve(self.earlier, cancelled=tuple(dict.fromkeys([*self.earlier.cancelled, *departures])))
        return Past(self.scenario, earlier, self.now if self.has_now else None, self.pinned)

    def judge(self, plan: Plan) -> Judgement:
        return self.judged if plan is self.earlier else Judgement(self.scenario, plan, self.now)

    def refuse_impossible_pins(self) -> None:
        """Raise InputError if no future could make the actions of the pinned units right."""
        faults = list(self._impossible_pins())
        if len(faults) > _MOST_FAULTS:
            faults[_MOST_FAULTS:] = [f"and {len(faults) - _MOST_FAULTS} more like these"]
        if faults:
            raise InputError(*faults)

    def _impossible_pins(self) -> Iterator[str]:
        """Describe the violations that occur both with the rest of the earlier plan and without it."""
        if not self.violations or not self.pinned:
            return
        alone = check(self.scenario, evolve(self.earlier, actions=self.actions)).violations
        certain = {(fault.rule, fault.time) for fault in alone if fault.rule in _OWN_FAULTS}
        for fault in self.violations:
            if (fault.rule, fault.time) in certain and self.pinned & set(fault.units):
                names = "+".join(unit for unit in fault.units if unit in self.pinned)
                cause = f"at {clock(fault.time)}, {fault.text}{self._partners_work(fault)}"
                yield f"the pin of {names} cannot hold: {cause}"

    def _partners_work(self, fault: Violation) -> str:
        """If a pinned service is too short, a remark on the tasks in it of units that are not pinned."""
        services = (a for a in self.actions if isinstance(a, Service) and a.start == fault.time)
        names = [service.task for service in services if set(service.units) == set(fault.units)]
        partners = (u for u in self.scenario.units if u.name in fault.units and u.name not in self.pinned)
        work = [
            f"{t.name} of {u.name} ({span(t.seconds)})" for u in partners for t in u.tasks if t.name in names
        ]
        if fault.rule != Rule.DURATION or not work:
            return ""
        return f"; the cause is the task {listed(work)}, as a pin also holds for coupled units"
