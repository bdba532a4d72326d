"""About what a block's drives cost with the yard to itself. It guides the search, and bounds nothing."""

from __future__ import annotations

from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block

_BEAM = 12
"""The cheapest tracks for one task, from which the next is tried."""


class Tours:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._parked: dict[tuple[Block, str], dict[str, int]] = {}
        self._costs: dict[tuple[Block, str, str], int] = {}

    def cost(self, block: Block, origin: str, end: str) -> int:
        """Past a track for each task and one to park on. The `end` "" is anywhere; 0 if there is no way."""
        if (block, origin, end) not in self._costs:
            if (block, origin) not in self._parked:
                self._parked[block, origin] = self._until_parked(block, origin)
            costs = self._parked[block, origin]
            costs = self._onward(block, costs, [end]) if end else costs
            self._costs[block, origin, end] = min(costs.values(), default=0)
        return self._costs[block, origin, end]

    def _until_parked(self, block: Block, origin: str) -> dict[str, int]:
        instance, order = self._instance, self._instance.scenario.rules.task_order
        tasks = sorted((job.task for job in block.jobs), key=lambda t: order.index(t) if t in order else -1)
        costs = {origin: 0}
        for tracks in (
            *(instance.workplaces(block, task) for task in tasks),
            instance.fitting(block, instance.parking),
        ):
            costs = self._onward(block, costs, tracks) or costs
        return costs

    def _onward(self, block: Block, costs: dict[str, int], tracks: list[str]) -> dict[str, int]:
        instance, reached = self._instance, []
        for origin, cost in costs.items():
            routes = instance.routes(block, origin)
            reached += [(cost + instance.route_cost(routes[t][0]), t) for t in tracks if routes.get(t)]
            reached += [(cost, origin)] if origin in tracks else []
        cheapest: dict[str, int] = {}
        for cost, track in sorted(reached):
            if len(cheapest) < _BEAM:
                cheapest.setdefault(track, cost)
        return cheapest
