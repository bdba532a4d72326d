"""The search for a first plan: ruin and recreate, with absence counters (Christiaens and Vanden Berghe 2020).

A block that has long been missing may push out others that have not.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from random import Random

from attrs import evolve

from cpshunt.engine.control import Control
from cpshunt.passenger.model.schedule import Schedule
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.model.trains import Block, Target
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.search.matching import Matching, match
from cpshunt.passenger.sketch.atlas import Atlas
from cpshunt.passenger.sketch.export import to_schedule
from cpshunt.passenger.sketch.rebuild import RUINS, Rebuilder, Temper, parts_of, shuffled, victims

# In seconds of the driver's time.
_MOVE = 200
_TEMPER = Temper(noise=100, rent=0.3, detour=3500)
_TEMPERATURE = 150
_ABSENCE = 10
"""What it is worth to place a block instead of one that has been missing for one step less."""
_FURTHER_EJECTION = 400

_MOST_VICTIMS = 3
_CHANCE_OF_TIDYING = 0.4
_IDLE_STEPS_PER_BLOCK, _MOST_IDLE_STEPS = 40, 1000
"""Before a new matching, which undoes much."""

# The prices of a matching.
_BLOCK, _PLACED_BLOCK, _HASTE, _MOST_SETBACKS = 200, 190, 150, 30
_HOPELESS_BLOCK = 2000
_SECONDS_TO_REACH_A_TASK = 900


class Sketcher:
    """Until there is a plan, what is scarce is the driver's time, so that is what a draft costs.

    `idle_steps` have passed since fewer blocks were missing than ever before.
    """

    def __init__(self, site: Site, geography: Geography, control: Control, rng: Random) -> None:
        self._site, self._geography, self._control, self._rng = site, geography, control, rng
        atlas = Atlas(site, lambda route, seconds: seconds + _MOVE * len(route.moves))
        self._rebuilder = Rebuilder(atlas, geography, _TEMPER, rng)
        self._state = self._rebuilder.state()
        self._missing: list[Block] = []
        self._absences: Counter[str] = Counter()
        self._setbacks: Counter[tuple[Block, Target]] = Counter()
        self._fewest = math.inf
        self.idle_steps = 0
        self._rematch(None)

    @property
    def matching(self) -> Matching:
        """Empty if there is none."""
        return self._state.matching

    @property
    def unplaced(self) -> int:
        return sum(len(block.units) for block in self._missing)

    @property
    def is_spent(self) -> bool:
        """It has placed all that a draft can hold."""
        return not self._hopeful()

    @property
    def troubles(self) -> list[Block]:
        """The blocks, with those first that are missing, and of those the ones that were so most often."""
        return sorted(self.matching, key=lambda b: (b in self._missing, self._weight([b])), reverse=True)

    @property
    def schedule(self) -> Schedule:
        self._rebuilder.begin(self._state)
        return to_schedule(self._rebuilder.draft)

    def step(self) -> float:
        """Try to insert a missing block, or to make the draft leaner. Returns the work that it took."""
        rng, work = self._rng, self._rebuilder.work
        seed = rng.choice(self._hopeful() or self._missing)
        if rng.random() < _CHANCE_OF_TIDYING and (near := victims(self._state, seed, "random", 1, rng)):
            self._tidy(near[-1])
        else:
            self._force(seed)
        for block in self._missing:
            self._absences.update(unit.name for unit in block.units)
            self._setbacks[block, self.matching[block]] += 1
        self.idle_steps += 1
        if len(self._missing) < self._fewest:
            self._fewest, self.idle_steps = len(self._missing), 0
        elif not self.idle_steps % min(_MOST_IDLE_STEPS, _IDLE_STEPS_PER_BLOCK * len(self.matching)):
            self._rematch(rng.choice(self._missing))
        return self._rebuilder.work - work

    def _hopeful(self) -> list[Block]:
        return [b for b in self._missing if not self._rebuilder.is_hopeless(b, self.matching[b])]

    def _missing_near(self, seed: Block) -> list[Block]:
        return [block for block in self._missing if self._state.meet(block, seed)]

    def _weight(self, blocks: Iterable[Block]) -> int:
        return sum(1 + self._absences[block.units[0].name] for block in blocks)

    def _ruin(self, seed: Block) -> list[Block]:
        rng = self._rng
        gone = victims(self._state, seed, rng.choice(list(RUINS)), rng.randint(1, _MOST_VICTIMS), rng)
        self._rebuilder.begin(self._state, gone, around=seed)
        return shuffled(gone, rng, lambda block: self._weight([block]))

    def _force(self, seed: Block) -> None:
        gone = self._ruin(seed)
        waiting, failed = [*gone, *self._missing_near(seed)], []
        if not self._rebuilder.insert(seed, waiting):
            return
        for block in gone:
            if not self._rebuilder.insert(block, waiting):
                failed.append(block)
                if self._weight(failed) > self._weight([seed]):
                    return
        if not failed or self._is_worth_ejecting(failed, seed):
            self._accept([block for block in self._missing if block is not seed], failed, seed)

    def _is_worth_ejecting(self, failed: Sequence[Block], seed: Block) -> bool:
        least = self._rebuilder.least_cost
        loss = self._rebuilder.draft.cost + sum(map(least, failed)) - least(seed) - self._state.cost
        loss += _FURTHER_EJECTION * (len(failed) - 1)
        gain = _ABSENCE * (self._weight([seed]) - self._weight(failed))
        return loss <= gain + _TEMPERATURE * self._rng.expovariate(1)

    def _tidy(self, seed: Block) -> None:
        gone, rebuilder = self._ruin(seed), self._rebuilder
        dearest = self._state.cost + _TEMPERATURE * self._rng.expovariate(1)
        if rebuilder.insert_all(gone, [*gone, *self._missing_near(seed)], dearest):
            self._accept(self._missing, [], seed)

    def _accept(self, missing: Sequence[Block], ejected: Sequence[Block], seed: Block) -> None:
        """The change may have made room for others that are in the yard at the time."""
        near = [block for block in missing if self._state.meet(block, seed)]
        tried = self._rng.sample(near, min(2, len(near)))
        placed = [block for block in tried if self._rebuilder.insert(block, [*near, *ejected])]
        self._missing = [*(block for block in missing if block not in placed), *ejected]
        self._state = self._rebuilder.state()

    def _are_akin(self, block: Block, other: Block) -> bool:
        """Whether a new place for the one may call for a new place for the other."""
        return self._state.meet(block, other) and block.types[0].family == other.types[0].family

    def _rematch(self, around: Block | None) -> None:
        """Prefer few blocks, time for their tasks, what is placed, and what has not failed."""
        state, rng = self._state, self._rng

        def price(block: Block, target: Target) -> int:
            if self._rebuilder.is_hopeless(block, target):
                return _HOPELESS_BLOCK
            work = sum(job.seconds + _SECONDS_TO_REACH_A_TASK for job in block.jobs)
            haste = round(_HASTE * work / (work + target.sink.time - block.source.time + 1))
            if state.holds(block) and state.matching[block] == target:
                return _PLACED_BLOCK + haste
            return _BLOCK + haste + rng.randrange(10) + min(self._setbacks[block, target], _MOST_SETBACKS)

        keep = {b: t for b, t in state.matching.items() if around and not self._are_akin(b, around)}
        matching = match(self._site, self._geography, price, self._control, rng.getrandbits(31), keep=keep)
        if matching is None:
            return
        old, new = parts_of(state.matching), parts_of(matching)
        changed = [
            block
            for block, target in state.matching.items()
            if matching.get(block) != target
            or any(old[end] != new[end] for end in (block.source, target.sink))
        ]
        self._rebuilder.begin(evolve(state, matching=matching), changed)
        waiting = [block for block in matching if block not in self._rebuilder.draft.journeys]
        waiting.sort(key=lambda block: block.source.time)
        self._missing = []
        for index, block in enumerate(waiting):
            self._control.raise_if_stopped()
            if not self._rebuilder.insert(block, waiting[index : index + 20]):
                self._missing.append(block)
        self._state = self._rebuilder.state()
