"""Judges a plan whose past is given: only what can still be helped counts against it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.passenger.check import Verdict, Violation, check, early_returns
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.facts import Fact, require_time
from cpshunt.passenger.data.plan import Arrive, Depart, Move, Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.modes.replan.history import History
from cpshunt.passenger.replay import in_order


def check_from(
    scenario: Scenario, plan: Plan, now: int | None, facts: Sequence[Fact]
) -> tuple[Verdict, Scenario, Plan]:
    """Work out the past, and judge the rest. Also returns the scenario and the plan with that past."""
    if now is None:
        require_time(facts, now)
        return check(scenario, plan), scenario, plan
    history = History(scenario, plan, now, facts)
    scenario, plan = history.as_written()
    judged = Judgement(scenario, plan, now)
    cost = None if judged.open else tally(scenario, plan).cost(scenario.weights)
    return Verdict(violations=judged.open, cost=cost, assumed=judged.assumed(history)), scenario, plan


class Judgement:
    """Divides the violations of a plan into those that are `given` by its past, and those that are `open`.

    A train may stay where the past leaves it, even if parking is forbidden there or the track has closed. So
    may one that arrives just now. With no `now`, nothing is given.
    """

    def __init__(self, scenario: Scenario, plan: Plan, now: int | None) -> None:
        self._scenario, self._plan = scenario, plan
        self._now = scenario.start if now is None else now
        violations = (*check(scenario, plan).violations, *early_returns(scenario, plan))
        is_given = [self._now > scenario.start and self._is_given(violation) for violation in violations]
        self.given = tuple(v for v, given in zip(violations, is_given, strict=True) if given)
        self.open = tuple(v for v, given in zip(violations, is_given, strict=True) if not given)

    @property
    def is_lawful(self) -> bool:
        """Whether the past has broken no rule yet, so that the whole plan could still be valid."""
        return all(v.rule == Rule.PARKING and v.time >= self._now for v in self.given)

    @property
    def longest_wait(self) -> int:
        """The most seconds from now for which a train still stands where parking is forbidden."""
        units = (v.units[0] for v in self.given if v.rule == Rule.PARKING and self._is_of_this_stay(v))
        return max((self._stays[unit][2] - self._now for unit in units), default=0)

    def assumed(self, history: History) -> tuple[str, ...]:
        """All that was assumed about the past, in sentences."""
        given = (f"Taken as given: {violation.text}." for violation in self.given)
        rest = f"All {'else ' * bool(history.assumed)}went as planned until {clock(self._now)}."
        return (*history.assumed, rest, *given)

    @cached_property
    def _stays(self) -> dict[str, tuple[str, int, int]]:
        """The track of each unit that is in the yard now, with when it came there and when it next leaves."""
        scenario, now = self._scenario, self._now
        stays = {u.name: (t.track, scenario.start, scenario.end) for t in scenario.initial for u in t.units}
        for action in in_order(self._plan.actions):
            if action.start < now + isinstance(action, Arrive):
                if isinstance(action, Arrive | Move):
                    track = action.path[-1] if isinstance(action, Move) and action.path else action.track
                    stays.update(dict.fromkeys(action.units, (track, action.start, scenario.end)))
            elif isinstance(action, Move | Depart):
                for unit in stays.keys() & action.units:
                    track, since, until = stays[unit]
                    stays[unit] = track, since, min(until, action.start)
        return stays

    def _is_of_this_stay(self, violation: Violation) -> bool:
        stays = [self._stays.get(unit, ("", 0, 0)) for unit in violation.units]
        return bool(stays) and all(
            track == violation.track and since <= violation.time <= until for track, since, until in stays
        )

    def _is_given(self, violation: Violation) -> bool:
        rule, time, now = violation.rule, violation.time, self._now
        if time >= now:
            may_stay = rule == Rule.PARKING or (rule == Rule.CLOSURE and time == now)
            return may_stay and self._is_of_this_stay(violation) and not self._is_about_a_move(violation)
        if rule == Rule.BREAK:
            return violation in self._of_the_past_alone
        if rule == Rule.REACH:
            return not self._can_still_go_back(violation)
        return rule != Rule.CANCELLATION and (rule != Rule.DEPARTURE or bool(violation.units))

    def _is_about_a_move(self, violation: Violation) -> bool:
        return violation.text.startswith("the move ")

    @cached_property
    def _of_the_past_alone(self) -> tuple[Violation, ...]:
        past = tuple(action for action in self._plan.actions if action.start < self._now)
        return check(self._scenario, evolve(self._plan, actions=past)).violations

    def _can_still_go_back(self, violation: Violation) -> bool:
        """Whether a train that sticks out of a track has lost no time yet in reversing and driving back."""
        own = (a for a in self._plan.actions if violation.units[0] in a.units)
        begun = in_order(action for action in own if violation.time <= action.start < self._now)
        begun = begun[isinstance(begun[0], Arrive) :] if begun else begun
        is_gapless = all(one.end == other.start for one, other in pairwise(begun))
        return 0 < len(begun) <= 2 and is_gapless and begun[-1].end >= self._now
