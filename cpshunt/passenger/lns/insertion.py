"""The search for a first plan: force one missing block in, and eject others if that is the only way."""

from __future__ import annotations

from collections import Counter
from random import Random

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.passenger.cpsat.block.build import build, read_schedule
from cpshunt.passenger.cpsat.block.domain import Domain, TrainDomain
from cpshunt.passenger.cpsat.block.variables import COST_SCALE
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Passer, Sink, Target, Train
from cpshunt.passenger.lns.geography import Geography
from cpshunt.passenger.lns.guide import UNGUIDED, Guide
from cpshunt.passenger.lns.locality import around, in_the_way, joints_of, life_of
from cpshunt.passenger.lns.matching import LONG_STAY, Matching, match
from cpshunt.passenger.lns.step import Relaxation, work_of
from cpshunt.passenger.schedule import Schedule, placed_blocks

_EJECTION = 10_000
"""The price of ejecting a unit, which it pays once more for each time that it has failed."""
_WORK = 0.1
_GAP = 700
_WIDTH, _MOST_WIDTH = 3, 8
_ROUTES = 24
_RENT_FREE_CHANCE = 0.6
_SWAP_CHANCE = 0.4
_MOVE_JOINT_CHANCE = 0.35
_MOST_EJECTED = 3
_HOLD_AFTER, _LATE_AFTER, _DROP_AFTER, _LINGER_AFTER = 1, 2, 3, 6
"""After so many failures, a block may hold up passing trains, be late, go without a task, and linger."""
_BLOCK, _FAVOURED_BLOCK, _SETBACK, _CANCELLATION = 100, 80, 15, 800
"""Prices in the matching. A departure is given up after some twenty failures to serve it."""


class Inserter:
    """Keeps a conflict-free schedule for some of the blocks, and a matching for all.

    It may start from such a `schedule`, and from a `matching`, from which it departs if it has to. At a
    station, where there is room and the cost lies in the matching, it favours the one that looks cheapest.
    It also does so for what a schedule lacks if that is to be planned `afresh`.
    """

    def __init__(
        self,
        instance: Instance,
        geography: Geography,
        control: Control,
        rng: Random,
        guide: Guide = UNGUIDED,
        *,
        schedule: Schedule | None = None,
        matching: Matching | None = None,
        afresh: bool = False,
    ) -> None:
        self._instance, self._geography, self._control, self._rng = instance, geography, control, rng
        self._guide = guide
        self.schedule: Schedule = schedule or {}
        self._inherited = bool(schedule)
        # A given schedule, or a train that is late, may already be in the room that others will need.
        self._insists = not schedule and not any(
            sink.most_late or sink.cancellable for sink in instance.sinks
        )
        self._matching: Matching = {}
        self._missing: list[Block] = []
        self._failures: Counter[str] = Counter()
        self._setbacks: Counter[tuple[Block, Target] | Sink] = Counter()
        self._favoured: Matching = {}
        self._rents = {} if afresh and rng.random() < _RENT_FREE_CHANCE else geography.rents
        if instance.platforms and not matching and (afresh or not schedule):
            seed, keep = rng.getrandbits(31), placed_blocks(self.schedule)
            cheapest = match(instance, geography, geography.price, control, seed, guide, keep=keep)
            matching = self._favoured = cheapest or {}
        self._rematch(wanted=matching)

    @property
    def unplaced(self) -> int:
        return sum(len(block.units) for block in self._missing)

    @property
    def is_complete(self) -> bool:
        """Nothing is `unplaced` either if there is no matching at all."""
        return bool(self._matching) and not self._missing

    @property
    def troubles(self) -> list[Block]:
        """The blocks, with those first that are missing, and of those the ones that failed most."""
        return sorted(self._matching, key=lambda b: (b in self._missing, self._failures_of(b)), reverse=True)

    def step(self) -> float:
        """Try to insert one block, and return the work that it took."""
        block = self._missing[-1]
        target = self._matching[block]
        model = build(self._instance, self._domain(block), self._control)
        self._guide.extend(model)
        problem = model.formula.to_cp_model()
        answer = cpsat.run(
            problem,
            self._control,
            seed=self._rng.getrandbits(31),
            work=_WORK,
            gap=0 if self._is_easy(block) else _GAP * COST_SCALE,
            presolve=False,
        )
        if answer.values:
            self._accept(read_schedule(model, answer.values), model.window)
        else:
            self._fail(block)
            self._missing.insert(0, self._missing.pop())
        if self._missing and self._rng.random() < self._setbacks[block, target] / 20:
            self._rematch(near=model.window)
        return work_of(problem, answer)

    def _domain(self, block: Block) -> Domain:
        """The more often the block has failed, the more may change for it."""
        rng, geography, failures = self._rng, self._geography, self._failures_of(block)
        freed = self._freedoms(block, failures)
        domain = around(self._instance, self.schedule, freed, self._guide, brisk=failures < _LINGER_AFTER)
        ejection = {
            unit.name: _EJECTION * (1 + self._failures[unit.name])
            for other in domain.trains
            if isinstance(other, Block) and other in self.schedule and self._guide.may_eject(other)
            for unit in other.units
        }
        return evolve(
            domain,
            ejection=ejection,
            most_ejected=rng.randint(1, min(_MOST_EJECTED, 1 + (failures + 1) // 2)),
            reserved=geography.reserved,
            reservation_price=None if self._insists else _EJECTION // 2,
            inherited=self._inherited,
            expected=geography.expected,
            retimed=in_the_way(self._instance, domain, [block], rng) if failures >= _HOLD_AFTER else (),
        )

    def _freedoms(self, block: Block, failures: int) -> dict[Train, TrainDomain]:
        rng, life = self._rng, life_of(block, self._matching[block])
        placed = {b: t for b, t in placed_blocks(self.schedule).items() if life.meets(*life_of(b, t))}
        if self._favoured.get(block) == self._matching[block] and not failures:
            placed, freed = {}, {block: [self._matching[block]]}
        else:
            freed = {block: self._targets(block, life)}
        afresh = [block]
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
        tardy = [t.sink for b in afresh for t in freed[b]] if failures >= _LATE_AFTER else []
        routes = _ROUTES if self._is_easy(block) else None
        relaxation = Relaxation(self._instance, self._geography, self.schedule, rng, width, tardy, routes)
        trains = relaxation.freedoms(freed, afresh=afresh, move_joints=_MOVE_JOINT_CHANCE)
        return {
            train: evolve(freedom, rents=self._rents, droppable=self._droppable(train, failures))
            for train, freedom in trains.items()
        }

    def _droppable(self, train: Train, failures: int) -> set[str] | None:
        if failures >= _DROP_AFTER:
            return None
        was = self.schedule.get(train)
        return {job.task for job in train.jobs} - {work.task for work in was.works} if was else set()

    def _is_easy(self, block: Block) -> bool:
        """Whether it is worth trying for the cheapest itinerary, and not just for any."""
        return bool(self._instance.platforms) and not self._failures_of(block)

    def _failures_of(self, block: Block) -> int:
        return max(self._failures[unit.name] for unit in block.units)

    def _targets(self, block: Block, life: Period) -> list[Target]:
        """Its own target, and one that it could swap with another missing block."""
        others = [
            target
            for other in self._missing
            if other is not block and other.source.time <= life.end and self._swapped(other, block)
            for target in self._swapped(block, other)
        ]
        return [self._matching[block], *self._rng.sample(others, min(len(others), 1))]

    def _swapped(self, block: Block, other: Block) -> list[Target]:
        """The place of `other` as a target of `block`, if it can be one."""
        sink, offset, _ = self._matching[other]
        if len(block.units) != len(other.units):
            return []
        targets = self._guide.targets(block, self._geography.targets(block))
        return [target for target in targets if target.sink is sink and target.offset == offset]

    def _accept(self, schedule: Schedule, window: Period) -> None:
        placed = placed_blocks(schedule)
        ejected = [block for block in placed_blocks(self.schedule) if block not in placed]
        for block in ejected:
            self._fail(block)
        self.schedule = schedule
        self._missing = [block for block in self._missing if block not in placed] + ejected
        places = {(target.sink, target.offset) for target in self._matching.values()}
        self._matching |= placed
        if places != {(target.sink, target.offset) for target in self._matching.values()}:
            self._rematch(near=window)

    def _fail(self, block: Block) -> None:
        target = self._matching[block]
        self._failures.update(unit.name for unit in block.units)
        self._setbacks[block, target] += 1
        self._setbacks[target.sink] += target.sink.cancellable

    def _rematch(self, *, near: Period | None = None, wanted: Matching | None = None) -> None:
        """Choose a matching that keeps what is placed, has few blocks, and avoids what has failed."""
        placed, rng, instance = placed_blocks(self.schedule), self._rng, self._instance

        def price(block: Block, target: Target) -> int:
            setbacks = _SETBACK * self._setbacks[target.sink]
            if placed.get(block) == target:
                return setbacks // 2
            if wanted and wanted.get(block) == target:
                return 1
            setbacks += _SETBACK * self._setbacks[block, target]
            if self._favoured.get(block) == target:
                return _FAVOURED_BLOCK + setbacks
            return _BLOCK + rng.randrange(10) + setbacks + self._geography.risk(block, target)

        for keep in [far, {}] if (far := self._far_from(near)) else [{}]:
            seed = rng.getrandbits(31)
            matching = match(
                instance,
                self._geography,
                price,
                self._control,
                seed,
                self._guide,
                cancellation=_CANCELLATION,
                keep=keep,
            )
            if matching is not None:
                self._adopt(matching, placed)
                return

    def _far_from(self, window: Period | None) -> Matching:
        """The part of a long timetable's matching that has nothing to do with this window."""
        if window is None or self._instance.scenario.end - self._instance.scenario.start <= LONG_STAY:
            return {}
        return {b: target for b, target in self._matching.items() if not window.meets(*life_of(b, target))}

    def _adopt(self, matching: Matching, placed: Matching) -> None:
        staying = [block for block in placed if matching.get(block) == placed[block]]
        trains = {*staying, *(joint for b in staying for joint in joints_of(self._instance, b, [placed[b]]))}
        self.schedule = {t: was for t, was in self.schedule.items() if t in trains or isinstance(t, Passer)}
        waiting = dict.fromkeys(block for block in self._missing if block in matching)
        new = [block for block in matching if block not in trains and block not in waiting]
        new.sort(key=lambda block: -block.source.time)
        self._matching, self._missing = matching, [*waiting, *new]
