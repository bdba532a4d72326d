"""One worker's search: insert blocks until some worker has a plan, then improve the best plan."""

from __future__ import annotations

from random import Random

from cpshunt.engine.control import Control
from cpshunt.engine.lns import Best, Improver
from cpshunt.passenger.model.schedule import Schedule
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.search.improvement import neighbourhoods, scored
from cpshunt.passenger.search.insertion import Inserter

_MOST_BLOCKS = 8


class Search:
    def __init__(
        self, site: Site, geography: Geography, best: Best[Schedule], control: Control, rng: Random
    ) -> None:
        self._site, self._best, self._control = site, best, control
        self._inserter = Inserter(site, geography, control, rng)
        self._improver = Improver(best, neighbourhoods(site, geography, control), rng, largest=_MOST_BLOCKS)

    @property
    def can_go_on(self) -> bool:
        """Without a matching there is nothing to insert."""
        return self._best.current is not None or self._inserter.has_matching

    def step(self) -> float:
        """Returns the work that it took."""
        self._control.raise_if_stopped()
        if current := self._best.current:
            return self._improver.step(current)
        work = self._inserter.step()
        unplaced, record = self._inserter.unplaced, self._control.progress.unplaced
        self._control.report(steps=1, unplaced=unplaced if record is None else min(unplaced, record))
        if not unplaced:
            self._best.offer(scored(self._site, self._inserter.schedule))
        return work
