"""Neighbourhoods that make a plan cheaper by many quick rebuilds, where CP-SAT makes a few deep ones."""

from __future__ import annotations

from random import Random

from attrs import frozen

from cpshunt.engine.control import Control
from cpshunt.engine.lns import Scored, Step
from cpshunt.passenger.model.schedule import Schedule, placed_blocks
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.search.improvement import scored
from cpshunt.passenger.sketch.atlas import Atlas
from cpshunt.passenger.sketch.export import to_schedule
from cpshunt.passenger.sketch.reading import snapshot_of
from cpshunt.passenger.sketch.rebuild import RUINS, Rebuilder, State, Temper, shuffled, victims

_WORK = 0.05
_TRIES_EACH = 2
"""In one step, for each block at most."""
_MOST_VICTIMS = 4
_TYPICAL_SECONDS = 300
_WARMTH = 0.3
"""The temperature and the noise, in moves."""


class _Walk:
    """Simulated annealing at one temperature, which starts afresh whenever another search gains."""

    def __init__(self, site: Site, geography: Geography, control: Control, rng: Random) -> None:
        self._site, self._control, self._rng = site, control, rng
        weights = site.scenario.weights
        move = max(1, weights.move + _TYPICAL_SECONDS * weights.driving_second)
        self._temperature = _WARMTH * move
        self._atlas = Atlas(site, lambda route, seconds: site.route_cost(route))
        self._rebuilder = Rebuilder(
            self._atlas, geography, Temper(noise=_WARMTH * move, rent=0.1, detour=4 * move), rng
        )
        self._state: State | None = None
        self._record = (0, 0)

    def run(self, start: Scored[Schedule], ruin: str) -> Step[Schedule]:
        rebuilder, rng = self._rebuilder, self._rng
        if self._state is None or start.cost < self._record[0]:
            self._adopt(start)
        if (state := self._state) is None:
            return Step(found=None, finished=True, work=_WORK / 10)
        began, best = rebuilder.work, None
        for _ in range(_TRIES_EACH * len(state.matching)):
            self._control.raise_if_stopped()
            seed = rng.choice(list(state.matching))
            gone = victims(state, seed, ruin, rng.randrange(_MOST_VICTIMS), rng)
            rebuilder.begin(state, gone, around=seed)
            dearest = state.cost + self._temperature * rng.expovariate(1)
            queue = shuffled(gone, rng, lambda block: len(block.jobs))
            if rebuilder.insert_all(queue, queue, dearest):
                state = self._state = rebuilder.state()
                if state.cost <= (best.cost if best else self._record[1]):
                    best = state
            if rebuilder.work - began > _WORK:
                break
        found = self._finish(best) if best else None
        return Step(found=found, finished=True, work=rebuilder.work - began)

    def _finish(self, state: State) -> Scored[Schedule]:
        self._rebuilder.begin(state)
        found = scored(self._site, to_schedule(self._rebuilder.draft))
        self._record = min(self._record, (found.cost, state.cost))
        return found

    def _adopt(self, start: Scored[Schedule]) -> None:
        """A plan that no draft can hold leaves the walk where it is."""
        rebuilder = self._rebuilder
        if snapshot := snapshot_of(start.solution, rebuilder.draft, self._atlas):
            rebuilder.begin(State(snapshot, placed_blocks(start.solution), 0))
            if all(activity.early <= activity.late for activity in snapshot.activities):
                self._state = rebuilder.state()
                self._record = start.cost, self._state.cost


@frozen
class Rebuilding:
    walk: _Walk
    ruin: str

    @property
    def name(self) -> str:
        return f"rebuild by {self.ruin}"

    def __call__(self, start: Scored[Schedule], size: float, rng: Random) -> Step[Schedule]:
        return self.walk.run(start, self.ruin)


def rebuildings(site: Site, geography: Geography, control: Control, rng: Random) -> list[Rebuilding]:
    walk = _Walk(site, geography, control, rng)
    return [Rebuilding(walk, ruin) for ruin in RUINS]
