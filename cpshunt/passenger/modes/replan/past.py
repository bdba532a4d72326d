"""What a new plan must take over from the earlier one: the past, and the trains that are pinned whole."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.errors import InputError
from cpshunt.passenger.check import Violation, check
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.plan import Action, Couple, Move, Plan, Shift, Split
from cpshunt.passenger.data.scenario import PassingTrain, Scenario
from cpshunt.passenger.data.yard import Side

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

    A scenario that begins in the middle of another also inherits the actions that are `under_way`, and the
    end that each unit is `facing`.
    """

    def __init__(
        self,
        scenario: Scenario,
        earlier: Plan | None,
        now: int | None,
        pinned: Collection[str],
        *,
        under_way: Sequence[Action] = (),
        facing: Mapping[str, Side] | None = None,
    ) -> None:
        self.scenario, self.pinned, self.facing = scenario, frozenset(pinned), facing or {}
        self.is_given, self.earlier = earlier is not None, earlier or Plan(actions=())
        self.has_now, self.now = now is not None, scenario.start if now is None else now
        self.actions = tuple(filter(self.holds, self.earlier.actions))
        self.running = [*under_way, *(a for a in self.actions if a.start < self.now < a.end)]
        self.violations = check(scenario, self.earlier).violations
        # The model knows nothing of these, so all waits until the way and the driver are free.
        driving = (a.end for a in under_way if isinstance(a, Move | Split | Couple | Shift))
        self._clear_from = max(driving, default=self.now)

    def holds(self, action: Action) -> bool:
        """Whether the action is frozen."""
        return self.has_begun(action.start) or not self.pinned.isdisjoint(action.units)

    def has_begun(self, start: int) -> bool:
        return self.has_now and start < self.now

    def free_from(self, units: Collection[str]) -> int:
        """The first moment at which these units can begin anything new."""
        return max([self._clear_from, *(a.end for a in self.running if not set(a.units).isdisjoint(units))])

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

    def refuse_contradictions(self) -> None:
        """Raise InputError if no future could make the frozen actions right."""
        start, end = self.scenario.start, self.scenario.end
        if not start <= self.now <= end:
            raise InputError(
                f"now, {clock(self.now)}, lies outside the scenario: {clock(start)} to {clock(end)}"
            )
        faults = list(self._contradictions())
        if len(faults) > _MOST_FAULTS:
            faults[_MOST_FAULTS:] = [f"and {len(faults) - _MOST_FAULTS} more like these"]
        if faults:
            raise InputError(*faults)

    def _contradictions(self) -> Iterator[str]:
        """Describe the violations that occur both with the rest of the earlier plan and without it."""
        if not self.violations or not (self.has_now or self.pinned):
            return
        alone = check(self.scenario, evolve(self.earlier, actions=self.actions)).violations
        certain = {(fault.rule, fault.time) for fault in alone}
        faults = [fault for fault in self.violations if (fault.rule, fault.time) in certain]
        if past := [fault for fault in faults if self.has_begun(fault.time) and not self._may_pass(fault)]:
            yield (
                f"what the earlier plan does before {clock(self.now)} contradicts the scenario; "
                f"correct it, or replan from {clock(past[0].time)} at the latest"
            )
            yield from (f"at {clock(fault.time)}, {fault.text}" for fault in past)
        for fault in faults:
            if fault.rule in _OWN_FAULTS and fault not in past and self.pinned & set(fault.units):
                names = "+".join(unit for unit in fault.units if unit in self.pinned)
                yield f"the pin of {names} cannot hold: at {clock(fault.time)}, {fault.text}"

    def _may_pass(self, fault: Violation) -> bool:
        """Whether a violation that is dated in the past can still be avoided."""
        scenario, weights = self.scenario, self.scenario.weights
        if fault.rule == Rule.DEPARTURE and not fault.units:
            return weights.late_minute is not None or weights.cancelled_departure is not None
        stands = [a.stand_seconds for a in scenario.arrivals] + [d.stand_seconds for d in scenario.departures]
        return fault.rule == Rule.PARKING and any(stands)
