"""The requirements and prices of a scenario that do not depend on time, for the oracle."""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations, permutations

from cpshunt.passenger.data.scenario import Scenario, Slot
from cpshunt.passenger.data.yard import Track
from cpshunt.testing._states import Row

Tasks = Collection[tuple[str, str]]
"""Tasks, as (unit, name)."""


class Requirements:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, rules, weights = scenario, scenario.rules, scenario.weights
        self._types = {unit.name: unit.type for unit in scenario.units}
        self._prices = {
            (unit.name, task.name): weights.skipped_task if task.optional else weights.cancelled_task
            for unit in scenario.units
            for task in unit.tasks
        }
        self._may_remain = rules.units_may_remain or weights.cancelled_departure is not None
        self.must_name_departures = any(departure.planned for departure in scenario.departures)

    def price_of_undone(self, work: Tasks) -> int | None:
        prices = [self._prices[key] for key in work]
        return None if None in prices else sum(filter(None, prices))

    def price_of_stop(self, track: Track) -> int:
        preferred = self._scenario.rules.preferred_tracks
        unwelcome = preferred and track.parking and track.name not in preferred
        return self._scenario.weights.unpreferred_stop if unwelcome else 0

    def is_in_order(self, work: Tasks, undone: Tasks) -> bool:
        """Whether none of these units has had a task that is to come later."""
        order = self._scenario.rules.task_order
        later = [
            (unit, other) for unit, name in work if name in order for other in order[order.index(name) + 1 :]
        ]
        return all(key in undone or key not in self._prices for key in later)

    def admits(self, track: Track, units: tuple[str, ...]) -> bool:
        named = track.types
        return named is None or all(
            self._types[u].name in named or self._types[u].family in named for u in units
        )

    def fills(self, units: tuple[str, ...], slots: tuple[Slot, ...], either_order: bool) -> bool:
        return len(units) == len(slots) and any(
            all(
                self._types[u] == slot.type and slot.unit in (None, u)
                for u, slot in zip(order, slots, strict=True)
            )
            for order in ((units, units[::-1]) if either_order else (units,))
        )

    def may_end(self, track: Track, row: Row) -> bool:
        wanted = [final for final in self._scenario.final if final.track == track.name]
        if len(row) != len(wanted) and not (self._may_remain and track.parking):
            return False
        for order in permutations(wanted):
            positions = [final.position for final in order if final.position is not None]
            for trains in combinations(row, len(order)) if positions == sorted(positions) else ():
                if all(
                    self.fills(t.units, final.slots, True) for t, final in zip(trains, order, strict=True)
                ):
                    return True
        return False
