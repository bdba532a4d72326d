"""An operating plan, and what it costs."""

from __future__ import annotations

from attrs import frozen

from cpshunt.freight.scenario import Scenario


@frozen(kw_only=True)
class Assignment:
    """When a request starts, and who serves it. With no `resource` it is banked: nobody does the work."""

    request: int
    start: int
    resource: int | None


@frozen(kw_only=True)
class Plan:
    """`blocks` holds the outbound train of each block, as a position in `Scenario.trains`."""

    blocks: tuple[int, ...]
    assignments: tuple[Assignment, ...]

    @property
    def resources(self) -> tuple[int, ...]:
        """The resources that the plan uses."""
        return tuple(sorted({a.resource for a in self.assignments if a.resource is not None}))

    @property
    def banked(self) -> tuple[int, ...]:
        """The requests that nobody serves."""
        return tuple(a.request for a in self.assignments if a.resource is None)


def cost(scenario: Scenario, plan: Plan) -> int:
    return sum(scenario.resources[r].cost for r in plan.resources) + scenario.bank_cost * len(plan.banked)
