"""One worker's search: for a first plan until some worker has one, and then for cheaper ones."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from random import Random

from attrs import frozen

from cpshunt.engine.control import Control
from cpshunt.engine.lns import Best, Improver, Neighbourhood, one_step
from cpshunt.engine.result import Effort
from cpshunt.passenger.model.schedule import Schedule
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.search.improvement import MOST_BLOCKS, neighbourhoods, scored
from cpshunt.passenger.search.insertion import Inserter
from cpshunt.passenger.sketch.first import Sketcher
from cpshunt.passenger.sketch.polish import rebuildings
from cpshunt.passenger.sketch.scope import can_sketch

_SKETCHING, _INSERTING = "first plan by rebuilding", "first plan by CP-SAT"
_PATIENCE_PER_BLOCK = 8
"""Steps without a gain, after which CP-SAT joins in."""
_LEAST_SHARE, _MOST_SHARE = 0.15, 4.0
"""CP-SAT's work, over that of the sketches."""


@frozen
class Tiding:
    """A step was taken. Before the first plan, it left so many units `unplaced`."""

    effort: Effort
    unplaced: int | None = None


class Searcher:
    """`tell` hears of each step. `builder` is its search for a first plan."""

    def __init__(
        self, site: Site, best: Best[Schedule], control: Control, seed: str, tell: Callable[[Tiding], None]
    ) -> None:
        self._site, self._best, self._control, self._tell = site, best, control, tell
        self._rng = Random(seed)
        self.builder: Sketcher | Inserter | None = None

    def steps(self) -> Iterator[float]:
        """The work of each."""
        site, best, control, rng = self._site, self._best, self._control, self._rng
        geography, sketches = Geography(site), can_sketch(site.scenario)
        yield from (
            self._sketch(geography) if sketches else self._insert(Inserter(site, geography, control, rng))
        )
        choices: list[Neighbourhood[Schedule]] = [*neighbourhoods(site, geography, control)]
        choices += rebuildings(site, geography, control, rng) if sketches else []
        improver = Improver(best, choices, rng, largest=MOST_BLOCKS, tell=lambda e: self._tell(Tiding(e)))
        while best.current:
            yield improver.step(best.current)

    def _insert(self, inserter: Inserter) -> Iterator[float]:
        self.builder = inserter
        while self._best.current is None and inserter.unplaced:
            yield self._step(inserter, _INSERTING)

    def _sketch(self, geography: Geography) -> Iterator[float]:
        """CP-SAT can do things that no draft can, such as turn a train where it may not park.

        It takes over a spent draft. A stalled one it shares, the more so the smaller the scenario is.
        """
        site, control, rng = self._site, self._control, self._rng
        began = time.monotonic()
        sketcher = Sketcher(site, geography, control, rng)
        if not (blocks := len(sketcher.matching)):
            return
        self.builder = sketcher
        self._conclude(sketcher, _SKETCHING, len(site.scenario.units), began)
        share = max(_LEAST_SHARE, min(_MOST_SHARE, (8 / blocks) ** 2))
        inserter, credit = None, 0.0
        while self._best.current is None:
            has_stalled = sketcher.idle_steps > _PATIENCE_PER_BLOCK * blocks
            if not has_stalled and not sketcher.is_spent:
                inserter, credit = None, 0.0
            if credit <= 0 and not sketcher.is_spent:
                work = self._step(sketcher, _SKETCHING)
                credit += share * work * has_stalled
            else:
                inserter = inserter or Inserter(
                    site, geography, control, rng, schedule=sketcher.schedule, matching=sketcher.matching
                )
                work = self._step(inserter, _INSERTING)
                credit -= work
            yield work

    def _step(self, builder: Sketcher | Inserter, name: str) -> float:
        unplaced, began = builder.unplaced, time.monotonic()
        work = builder.step()
        self._conclude(builder, name, unplaced, began)
        return work

    def _conclude(self, builder: Sketcher | Inserter, name: str, unplaced: int, began: float) -> None:
        effort = one_step(name, unplaced - builder.unplaced, began)
        if not builder.unplaced:
            self._best.offer(scored(self._site, builder.schedule))
        self._tell(Tiding(effort, builder.unplaced))
