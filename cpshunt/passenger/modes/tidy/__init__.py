"""Tidies a finished plan for those who must work to it, at no more cost.

Each change is only proposed here. It is made if the checker accepts the plan, and that costs no more.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import TypeAlias

from cpshunt.passenger.check import check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.drivers import open_to_own_drivers
from cpshunt.passenger.data.plan import Action, Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.modes.tidy.drivers import changes_of_driver, with_crews, with_one_driver
from cpshunt.passenger.modes.tidy.reversals import after_the_service, idle_reversals, replaced
from cpshunt.passenger.modes.tidy.times import Retiming
from cpshunt.passenger.params import TIDYING

Surcharge: TypeAlias = Callable[[Plan], int | None]
"""What a valid plan costs beyond the scenario's weights, or None if it will not do."""


def tidy(
    scenario: Scenario,
    plan: Plan,
    *,
    keep: Callable[[Action], bool] = lambda action: False,
    now: int | None = None,
    surcharge: Surcharge = lambda plan: 0,
    retimes: bool = True,
) -> Plan:
    """Remove idle reversals and needless waiting, start early on whole minutes, and keep drivers.

    The actions for which `keep` holds stay exactly as they are, and no other is moved to before `now`.
    """
    draft = _Draft(scenario, plan, surcharge)
    draft.change([dict.fromkeys(reversals) for reversals in idle_reversals(scenario, plan, keep)])
    draft.change(list(after_the_service(draft.plan, keep)) if retimes else [])
    if spared := [a for a in open_to_own_drivers(scenario, draft.plan) if a.crew and not keep(a)]:
        draft.take([with_crews(draft.plan, dict.fromkeys(spared))])
    if retimes:
        retiming = Retiming(scenario, draft.plan, keep, scenario.start if now is None else now)
        retiming.shorten_waits()
        retiming.spare_facilities()
        retiming.round_starts()
        draft.take([retiming.plan()])
    tried = set[int]()
    while saw := next((s for s in changes_of_driver(scenario, draft.plan) if s[0].start not in tried), None):
        tried.add(saw[0].start)
        draft.take(islice(with_one_driver(scenario, draft.plan, saw, keep), TIDYING.tries_for_a_saw))
        if draft.is_spent:
            break
    return draft.plan


def brought_forward(scenario: Scenario, plan: Plan) -> Plan:
    """The same actions as early as they can be, which leaves the slack before the departures."""
    draft, retiming = (
        _Draft(scenario, plan, lambda plan: 0),
        Retiming(scenario, plan, lambda action: False, scenario.start),
    )
    retiming.keep_durations()
    draft.take([retiming.plan()])
    return draft.plan


class _Draft:
    """The `plan` as far as it has been tidied."""

    def __init__(self, scenario: Scenario, plan: Plan, surcharge: Surcharge) -> None:
        self._scenario, self._surcharge, self._checked = scenario, surcharge, 0
        self.plan, self._cost = plan, self._cost_of(plan)

    @property
    def is_spent(self) -> bool:
        """Whether so much has been checked that the changes which need many tries should be given up."""
        return self._checked > TIDYING.most_checked

    def take(self, proposals: Iterable[Plan]) -> bool:
        """Go on with the first proposal that is valid and costs no more. False if there is none."""
        for plan in proposals:
            self._checked += len(plan.actions)
            if plan == self.plan:
                return True
            if (
                check(self._scenario, plan)
                and (cost := self._cost_of(plan)) is not None
                and cost <= (self._cost or 0)
            ):
                self.plan, self._cost = plan, cost
                return True
        return False

    def change(self, changes: Sequence[Mapping[Action, Action | None]]) -> None:
        """Make all these changes at once if possible, and else as many as can be made one by one."""
        together = {old: new for change in changes for old, new in change.items()}
        given, made = self.plan, dict[Action, Action | None]()
        if changes and not self.take([replaced(self._scenario, given, together)]):
            for change in changes if len(changes) > 1 else ():
                if not self.is_spent and self.take([replaced(self._scenario, given, {**made, **change})]):
                    made |= change

    def _cost_of(self, plan: Plan) -> int | None:
        extra = self._surcharge(plan)
        return None if extra is None else tally(self._scenario, plan).cost(self._scenario.weights) + extra
