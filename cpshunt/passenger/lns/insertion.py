"""Insertion by CP-SAT: each step forces one missing block in, and ejects others if that is the only way."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from random import Random

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.passenger.cpsat.block.build import build, read_schedule, work_of
from cpshunt.passenger.cpsat.block.domain import Domain, TrainDomain
from cpshunt.passenger.cpsat.block.variables import COST_SCALE
from cpshunt.passenger.cpsat.matching import Matching, match
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Passer, Sink, Target, Train
from cpshunt.passenger.lns.freeing import FreedDomains
from cpshunt.passenger.lns.locality import around, in_the_way, time_in_yard
from cpshunt.passenger.lns.params import RETRIES
from cpshunt.passenger.params import INSERTION, MATCHING
from cpshunt.passenger.restrictions import Restrictions
from cpshunt.passenger.schedule import Schedule, placed_blocks, trains_containing


class Inserter:
    """Keeps a conflict-free `schedule` for some of the blocks, and a `matching` for all.

    It starts from such a schedule, and changes the matching that it is given only if it has to.
    """

    def __init__(
        self,
        instance: Instance,
        restrictions: Restrictions,
        control: Control,
        rng: Random,
        schedule: Schedule,
        matching: Matching,
    ) -> None:
        self._instance, self._restrictions, self._control, self._rng = instance, restrictions, control, rng
        self.schedule, self._inherited = schedule, bool(schedule)
        # A given schedule, or a train that is late, may already be in the room that others will need.
        self._keeps_reservations = not schedule and not any(
            sink.most_late or sink.cancellable for sink in instance.sinks
        )
        self.matching: Matching = {}
        self._missing: list[Block] = []
        self._failures: Counter[str] = Counter()
        self._target_failures: Counter[tuple[Block, Target] | Sink] = Counter()
        self._rematch(wanted=matching)

    @property
    def unplaced(self) -> int:
        return sum(len(block.units) for block in self._missing)

    def bring_forward(self, units: Collection[str]) -> bool:
        """Have the next step insert a block with one of these units. False if none is missing."""
        self._missing.sort(key=lambda block: any(unit.name in units for unit in block.units))
        return any(unit.name in units for block in self._missing[-1:] for unit in block.units)

    def step(self) -> float:
        """Try to insert one block, and return the work that it took."""
        block = self._missing[-1]
        target = self.matching[block]
        model = build(self._instance, self._domain(block), self._control)
        problem = model.formula.to_cp_model()
        answer = cpsat.run(
            problem,
            self._control,
            seed=self._rng.getrandbits(31),
            work=INSERTION.work,
            gap=INSERTION.gap * COST_SCALE,
            presolve=False,
        )
        if answer.values:
            self._accept(read_schedule(model, answer.values), model.window)
        else:
            self._fail(block)
            self._missing.insert(0, self._missing.pop())
        if self._missing and self._rng.random() < self._target_failures[block, target] / INSERTION.rematch_at:
            self._rematch(near=model.window)
        return work_of(problem, answer)

    def _domain(self, block: Block) -> Domain:
        """Build the domain of a step. The more often the block has failed, the more may change for it."""
        rng, estimates, failures = self._rng, self._instance.estimates, self._failures_of(block)
        freed = self._train_domains(block, failures)
        domain = around(
            self._instance,
            self.schedule,
            freed,
            self._restrictions,
            rng,
            short_reversals=failures < INSERTION.linger_after,
        )
        ejection = {
            unit.name: INSERTION.ejection * (1 + self._failures[unit.name])
            for other in domain.trains
            if isinstance(other, Block)
            and other in self.schedule
            and other not in self._restrictions.finished
            for unit in other.units
        }
        return evolve(
            domain,
            ejection=ejection,
            most_ejected=rng.randint(
                1, min(INSERTION.most_ejected, 1 + (failures + 1) // RETRIES.failures_per_ejection)
            ),
            reserved=estimates.reserved,
            reservation_price=None if self._keeps_reservations else INSERTION.ejection // 2,
            inherited=self._inherited,
            expected=estimates.expected,
            retimed=in_the_way(self._instance, domain, [block], rng)
            if failures >= INSERTION.delay_others_after
            else (),
        )

    def _train_domains(self, block: Block, failures: int) -> dict[Train, TrainDomain]:
        rng, in_yard = self._rng, time_in_yard(block, self.matching[block])
        placed = {b: t for b, t in placed_blocks(self.schedule).items() if in_yard.meets(*time_in_yard(b, t))}
        freed = {block: self._targets(block, in_yard)}
        afresh = [block]
        partners = [other for other in placed if self._swapped(block, other) and self._swapped(other, block)]
        if partners and rng.random() < INSERTION.swap:
            partner = rng.choice(partners)
            freed[block] += self._swapped(block, partner)
            freed[partner] = [placed[partner], *self._swapped(partner, block)]
        if placed and rng.random() < min(INSERTION.neighbour, failures / INSERTION.neighbour_at):
            weights = [RETRIES.never_failed + self._failures_of(other) for other in placed]
            neighbour = rng.choices(list(placed), weights)[0]
            freed.setdefault(neighbour, [placed[neighbour]])
            afresh += (
                [neighbour]
                if rng.random() < min(INSERTION.neighbour_afresh, failures / INSERTION.neighbour_afresh_at)
                else []
            )
        width = rng.randint(INSERTION.width, min(INSERTION.most_width, INSERTION.width + failures))
        tardy = [t.sink for b in afresh for t in freed[b]] if failures >= INSERTION.late_after else []
        freeing = FreedDomains(self._instance, self._restrictions, self.schedule, rng, width, tardy)
        trains = freeing.domains(freed, afresh=afresh, move_recompositions=INSERTION.move_recomposition)
        penalties = self._instance.estimates.blocking_penalties
        return {
            train: evolve(
                train_domain, blocking_penalties=penalties, droppable=self._droppable(train, failures)
            )
            for train, train_domain in trains.items()
        }

    def _droppable(self, train: Train, failures: int) -> set[str] | None:
        if failures >= INSERTION.skip_tasks_after:
            return None
        was = self.schedule.get(train)
        return (
            {task.name for task in train.tasks} - {service.task for service in was.services} if was else set()
        )

    def _failures_of(self, block: Block) -> int:
        return max(self._failures[unit.name] for unit in block.units)

    def _targets(self, block: Block, in_yard: Period) -> list[Target]:
        """The block's own target, and one that it could swap with another missing block."""
        others = [
            target
            for other in self._missing
            if other is not block and other.source.time <= in_yard.end and self._swapped(other, block)
            for target in self._swapped(block, other)
        ]
        return [self.matching[block], *self._rng.sample(others, min(len(others), 1))]

    def _swapped(self, block: Block, other: Block) -> list[Target]:
        """The place of `other` as a target of `block`, if it can be one."""
        sink, offset, _ = self.matching[other]
        if len(block.units) != len(other.units):
            return []
        targets = self._restrictions.targets_of(self._instance, block)
        return [target for target in targets if target.sink is sink and target.offset == offset]

    def _accept(self, schedule: Schedule, window: Period) -> None:
        placed = placed_blocks(schedule)
        ejected = [block for block in placed_blocks(self.schedule) if block not in placed]
        for block in ejected:
            self._fail(block)
        self.schedule = schedule
        self._missing = [block for block in self._missing if block not in placed] + ejected
        places = {(target.sink, target.offset) for target in self.matching.values()}
        self.matching |= placed
        if places != {(target.sink, target.offset) for target in self.matching.values()}:
            self._rematch(near=window)

    def _fail(self, block: Block) -> None:
        target = self.matching[block]
        self._failures.update(unit.name for unit in block.units)
        self._target_failures[block, target] += 1
        self._target_failures[target.sink] += target.sink.cancellable

    def _rematch(self, *, near: Period | None = None, wanted: Matching | None = None) -> None:
        """Choose a matching that keeps what is placed, has few blocks, and avoids what has failed."""
        placed, rng, instance = placed_blocks(self.schedule), self._rng, self._instance
        restrictions = self._restrictions

        def price(block: Block, target: Target) -> int:
            for_failures = MATCHING.failure * self._target_failures[target.sink]
            if placed.get(block) == target:
                return for_failures // 2
            if wanted is not None and (
                wanted.get(block) == target or restrictions.is_as_earlier(block, target.sink)
            ):
                return 1 + (wanted.get(block) != target)
            for_failures += MATCHING.failure * self._target_failures[block, target]
            return (
                MATCHING.block
                + rng.randrange(INSERTION.matching_noise)
                + for_failures
                + instance.estimates.risk(block, target)
            )

        for keep in [far, {}] if (far := self._far_from(near)) else [{}]:
            seed = rng.getrandbits(31)
            matching = match(
                instance,
                price,
                self._control,
                seed,
                restrictions,
                cancellation=MATCHING.cancellation,
                keep=keep,
            )
            if matching is not None:
                self._adopt(matching, placed)
                return

    def _far_from(self, window: Period | None) -> Matching:
        """The part of a long timetable's matching that has nothing to do with this window."""
        if (
            window is None
            or self._instance.scenario.end - self._instance.scenario.start <= MATCHING.long_stay
        ):
            return {}
        return {
            b: target for b, target in self.matching.items() if not window.meets(*time_in_yard(b, target))
        }

    def _adopt(self, matching: Matching, placed: Matching) -> None:
        staying = [block for block in placed if matching.get(block) == placed[block]]
        trains = {
            *staying,
            *(
                recomposition
                for b in staying
                for recomposition in trains_containing(self._instance, b, [placed[b]])
            ),
        }
        self.schedule = {t: was for t, was in self.schedule.items() if t in trains or isinstance(t, Passer)}
        waiting = dict.fromkeys(block for block in self._missing if block in matching)
        new = [block for block in matching if block not in trains and block not in waiting]
        new.sort(key=lambda block: -block.source.time)
        self.matching, self._missing = matching, [*waiting, *new]
