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
from cpshunt.passenger.search.guide import UNGUIDED, Guide
from cpshunt.passenger.search.matching import Matching, match
from cpshunt.passenger.search.step import Relaxation, work_of

_EJECTION = 10_000
"""The price of ejecting a unit, which it pays once more for each time that it has failed."""
_WORK = 0.1
_GAP = 700
_WIDTH, _MOST_WIDTH = 3, 8
_SWAP_CHANCE = 0.4
_MOVE_JOINT_CHANCE = 0.35
_MOST_EJECTED = 3


class Inserter:
    """Keeps a conflict-free schedule for some of the blocks, and a matching for all."""

    def __init__(
        self,
        site: Site,
        geography: Geography,
        control: Control,
        rng: Random,
        guide: Guide = UNGUIDED,
        *,
        schedule: Schedule | None = None,
        matching: Matching | None = None,
    ) -> None:
        self._guide = guide
        self._site, self._geography, self._control, self._rng = site, geography, control, rng
        self.schedule: Schedule = schedule or {}
        self._matching: Matching = {}
        self._missing: list[Block] = []
        self._failures: Counter[str] = Counter()
        self._setbacks: Counter[tuple[Block, Target]] = Counter()
        self._rematch(matching or {})

    @property
    def unplaced(self) -> int:
        return sum(len(block.units) for block in self._missing)

    @property
    def troubles(self) -> list[Block]:
        """The blocks, with those first that are missing, and of those the ones that failed most."""
        return sorted(self._matching, key=lambda b: (b in self._missing, self._failures_of(b)), reverse=True)

    def step(self) -> float:
        """Try to insert one block, and return the work that it took."""
        block = self._missing[-1]
        target = self._matching[block]
        model = build(self._site, self._domain(block), self._control)
        self._guide.extend(model)
        problem = model.formula.to_cp_model()
        answer = cpsat.run(
            problem, self._control, seed=self._rng.getrandbits(31), work=_WORK, gap=_GAP * COST_SCALE
        )
        if answer.values:
            self._accept(read_schedule(model, answer.values))
        else:
            self._fail(block)
            self._missing.insert(0, self._missing.pop())
        if self._missing and self._rng.random() < self._setbacks[block, target] / 20:
            self._rematch()
        return work_of(problem, answer)

    def _domain(self, block: Block) -> Domain:
        """The more often the block has failed, the more may change for it."""
        rng, placed, failures = self._rng, placed_blocks(self.schedule), self._failures_of(block)
        freed, afresh = {block: self._targets(block)}, [block]
        partners = [other for other in placed if self._swapped(block, other) and self._swapped(other, block)]
        if partners and rng.random() < _SWAP_CHANCE:
            partner = rng.choice(partners)
            freed[block] += self._swapped(block, partner)
            freed[partner] = [placed[partner], *self._swapped(partner, block)]
        if placed and rng.random() < min(0.6, failures / 6):
            rival = rng.choices(list(placed), [0.2 + self._failures_of(other) for other in placed])[0]
            freed.setdefault(rival, [placed[rival]])
            afresh += [rival] if rng.random() < min(0.5, failures / 20) else []
        width = rng.randint(_WIDTH, min(_MOST_WIDTH, _WIDTH + failures))
        relaxation = Relaxation(self._site, self._geography, self.schedule, rng, width)
        trains = relaxation.freedoms(freed, afresh=afresh, move_joints=_MOVE_JOINT_CHANCE)
        for train in relaxation.freed:
            trains[train] = evolve(trains[train], rents=self._geography.rents)
        trains = {t: self._guide.freedom(t, f, freed=t in relaxation.freed) for t, f in trains.items()}
        ejection = {
            unit.name: _EJECTION * (1 + self._failures[unit.name])
            for other in placed
            if self._guide.may_eject(other)
            for unit in other.units
        }
        most = rng.randint(1, min(_MOST_EJECTED, 1 + (failures + 1) // 2))
        return Domain(trains=trains, ejection=ejection, most_ejected=most, reserved=self._geography.reserved)

    def _failures_of(self, block: Block) -> int:
        return max(self._failures[unit.name] for unit in block.units)

    def _targets(self, block: Block) -> list[Target]:
        """Its own target, and one that it could swap with another missing block."""
        others = [
            target
            for other in self._missing
            if other is not block and self._swapped(other, block)
            for target in self._swapped(block, other)
        ]
        return [self._matching[block], *self._rng.sample(others, min(len(others), 1))]

    def _swapped(self, block: Block, other: Block) -> list[Target]:
        """The place of `other` as a target of `block`, if it can be one."""
        sink, offset, _ = self._matching[other]
        if len(block.units) != len(other.units):
            return []
        return [
            t
            for t in self._guide.targets(block, self._geography.targets(block))
            if (t.sink, t.offset) == (sink, offset)
        ]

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

    def _rematch(self, wanted: Matching | None = None) -> None:
        """Choose a matching that keeps what is placed, has few blocks, and avoids what has failed."""
        placed, rng = placed_blocks(self.schedule), self._rng

        def price(block: Block, target: Target) -> int:
            if placed.get(block) == target:
                return 0
            if wanted and wanted.get(block) == target:
                return 1
            return 100 + rng.randrange(10) + 15 * self._setbacks[block, target]

        matching = match(self._site, self._geography, price, self._control, rng.getrandbits(31), self._guide)
        if matching is None:
            return
        staying = [block for block in placed if matching.get(block) == placed[block]]
        trains: set[Train] = {*staying}
        trains |= {self._site.inbound[block.source] for block in staying if block.is_cut}
        trains |= {self._site.outbound[placed[b].sink] for b in staying if b.is_coupled(placed[b])}
        self.schedule = {train: itinerary for train, itinerary in self.schedule.items() if train in trains}
        waiting = [block for block in self._missing if block in matching]
        new = [block for block in matching if block not in trains and block not in waiting]
        new.sort(key=lambda block: -block.source.time)
        self._matching, self._missing = matching, waiting + new
