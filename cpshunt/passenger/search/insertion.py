"""The search for a first plan: force one missing block in, and eject others if that is the only way."""

from __future__ import annotations

from collections import Counter
from random import Random

from attrs import evolve

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.passenger.model.build import build, read_schedule
from cpshunt.passenger.model.domain import Domain
from cpshunt.passenger.model.schedule import Schedule, placed_blocks
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.model.trains import Block, Target, Train
from cpshunt.passenger.model.variables import COST_SCALE
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.search.matching import Matching, match
from cpshunt.passenger.search.step import P, Relaxation, work_of
import time

_EJECTION = 10_000
_WORK = P.get("WORK", 0.1)
_WIDTH = int(P.get("WIDTH", 5))
_SWAP_CHANCE = P.get("SWAP", 0.4)
_OTHER_TARGETS = int(P.get("OTHER", 2))


class Inserter:
    """Keeps a conflict-free schedule for some of the blocks, and a matching for all."""

    def __init__(self, site: Site, geography: Geography, control: Control, rng: Random) -> None:
        self._site, self._geography, self._control, self._rng = site, geography, control, rng
        self.schedule: Schedule = {}
        self._matching: Matching = {}
        self._missing: list[Block] = []
        self._failures: Counter[str] = Counter()
        self._setbacks: Counter[tuple[Block, Target]] = Counter()
        self.has_matching = self._rematch()

    @property
    def unplaced(self) -> int:
        return sum(len(block.units) for block in self._missing)

    def step(self) -> float:
        """Try to insert one block, and return the work that it took."""
        t0 = time.time()
        block = self._missing[-1]
        model = build(self._site, self._domain(block), self._control)
        cp = model.formula.to_cp_model()
        t1 = time.time()
        answer = cpsat.run(
            cp, self._control, seed=self._rng.getrandbits(31), work=_WORK, gap=int(P.get("GAP", 1500)) * COST_SCALE
        )
        before = self.unplaced
        if answer.values:
            self._accept(read_schedule(model, answer.values))
        else:
            self._fail(block)
            self._missing.insert(0, self._missing.pop())
        if P.get("V"):
            print(f"{self._control.elapsed:5.1f} {[u.name for u in block.units]} j{len(block.jobs)} cut={block.is_cut} size {model.domain.size} vars {len(cp.proto.variables)} build {t1-t0:.2f} solve {time.time()-t1:.2f} work {answer.work:.3f} fin={answer.finished} found={bool(answer.values)} {before}->{self.unplaced}")
        if self._missing and self._rng.random() < self._setbacks[block, self._matching[block]] * P.get("REMATCH", 0.05):
            self._rematch()
        return work_of(cp, answer)

    def _domain(self, block: Block) -> Domain:
        rng, placed = self._rng, placed_blocks(self.schedule)
        freed = {block: self._targets(block)}
        for other in self._missing:
            if other.source is block.source and P.get("SIB", 1):
                freed.setdefault(other, [self._matching[other]])
        partners = [other for other in placed if self._swapped(block, other) and self._swapped(other, block)]
        if partners and rng.random() < _SWAP_CHANCE:
            partner = rng.choice(partners)
            freed[block] += self._swapped(block, partner)
            freed[partner] = [placed[partner], *self._swapped(partner, block)]
        relaxation = Relaxation(self._site, self._geography, self.schedule, rng, _WIDTH)
        afresh = [other for other in freed if other not in placed]
        trains = relaxation.freedoms(freed, afresh=afresh, move_joints=P.get("JOINTS", 0.5))
        for train, freedom in trains.items():
            if relaxation.is_freed(train):
                trains[train] = evolve(freedom, rents=self._geography.rents)
        ejection = {
            unit.name: _EJECTION * (1 + self._failures[unit.name])
            for other in trains
            if isinstance(other, Block) and other is not block
            for unit in other.units
        }
        return Domain(trains=trains, ejection=ejection, reserved=self._geography.reserved)

    def _targets(self, block: Block) -> list[Target]:
        """Its own target, and some that it could swap with other missing blocks."""
        others = [
            target
            for other in self._missing
            if other is not block and self._swapped(other, block)
            for target in self._swapped(block, other)
        ]
        return [self._matching[block], *self._rng.sample(others, min(len(others), _OTHER_TARGETS))]

    def _swapped(self, block: Block, other: Block) -> list[Target]:
        """The place of `other` as a target of `block`, if it can be one."""
        sink, offset, _ = self._matching[other]
        if len(block.units) != len(other.units):
            return []
        return [t for t in self._geography.targets(block) if (t.sink, t.offset) == (sink, offset)]

    def _accept(self, schedule: Schedule) -> None:
        placed = placed_blocks(schedule)
        ejected = [block for block in placed_blocks(self.schedule) if block not in placed]
        for block in ejected:
            self._fail(block)
        self.schedule = schedule
        self._missing = [block for block in self._missing if block not in placed] + ejected
        self._matching |= placed
        if len({(target.sink, target.offset) for target in self._matching.values()}) < len(self._matching):
            self._rematch()

    def _fail(self, block: Block) -> None:
        self._failures.update(unit.name for unit in block.units)
        self._setbacks[block, self._matching[block]] += 1

    def _rematch(self) -> bool:
        """Choose a matching that keeps what is placed, has few blocks, and avoids what has failed."""
        placed, rng = placed_blocks(self.schedule), self._rng

        def price(block: Block, target: Target) -> int:
            if placed.get(block) == target:
                return 0
            return 100 + rng.randrange(10) + int(P.get("SETBACK", 15)) * self._setbacks[block, target]

        matching = match(self._site, self._geography, price, self._control, rng.getrandbits(31))
        if matching is None:
            return False
        staying = [block for block in placed if matching.get(block) == placed[block]]
        trains: set[Train] = {*staying}
        trains |= {self._site.inbound[block.source] for block in staying if block.is_cut}
        trains |= {self._site.outbound[placed[b].sink] for b in staying if b.is_coupled(placed[b])}
        self.schedule = {train: itinerary for train, itinerary in self.schedule.items() if train in trains}
        waiting = [block for block in self._missing if block in matching]
        new = [block for block in matching if block not in trains and block not in waiting]
        order = P.get("ORDER", 0)
        new.sort(key=lambda block: -block.source.time if order == 0 else block.length if order == 1 else rng.random())
        self._matching, self._missing = matching, waiting + new
        return True
