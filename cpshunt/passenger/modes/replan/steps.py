"""A plan whose actions can be put off and replaced, while each train keeps the order of its own."""

from __future__ import annotations

from attrs import define, evolve

from cpshunt.passenger.data.plan import Action, Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.replay import Replay, in_order


@define(eq=False)
class Step:
    """An `action` as it now stands, and as it was `planned` if it was. One that is `stated` is a fact."""

    action: Action
    planned: Action | None = None
    stated: bool = False
    cause: str = ""
    """Why it differs from the plan, unless it merely follows a step that does."""


class Steps(list[Step]):
    """The steps of a plan. Those of each unit are listed in the order in which it does them."""

    def before(self, time: int) -> list[Step]:
        """The steps that begin before this time."""
        return [step for step in self if step.action.start < time]

    def plan_before(self, time: int) -> Plan:
        return Plan(actions=tuple(in_order(step.action for step in self.before(time))))

    def replay(self, scenario: Scenario, time: int) -> Replay:
        """The yard as the steps that begin before this time leave it."""
        replay = Replay(scenario)
        for action in self.plan_before(time).actions:
            replay.apply(action)
        return replay

    def put_off(self, step: Step, time: int, cause: str = "") -> None:
        """Let a step begin at this time."""
        self.change(step, starting_at(step.action, time), cause)

    def change(self, step: Step, action: Action, cause: str = "") -> None:
        """Give a step another action. The later steps of its units wait for it, and so do their partners'."""
        step.action, step.cause = action, step.cause or cause
        free_from = dict.fromkeys(action.units, action.end)
        for later in self[self.index(step) + 1 :]:
            units, start = later.action.units, later.action.start
            if start < (ready := max((free_from.get(unit, start) for unit in units), default=start)):
                later.action = starting_at(later.action, ready)
                free_from.update(dict.fromkeys(units, later.action.end))


def starting_at(action: Action, time: int) -> Action:
    return evolve(action, start=time, end=time + max(0, action.end - action.start))
