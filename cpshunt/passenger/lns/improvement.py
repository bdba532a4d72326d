"""The neighbourhoods that make a plan cheaper. Each frees a few blocks that have to do with each other."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from random import Random

from attrs import evolve, frozen

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.improver import Scored, Step
from cpshunt.passenger.cpsat.block.build import build, objective_of, read_schedule
from cpshunt.passenger.cpsat.block.domain import Domain
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Sink, Target
from cpshunt.passenger.lns import selection
from cpshunt.passenger.lns.geography import Geography
from cpshunt.passenger.lns.guide import UNGUIDED, Guide
from cpshunt.passenger.lns.locality import around, delayed_within, in_the_way
from cpshunt.passenger.lns.restart import Restart
from cpshunt.passenger.lns.step import Relaxation, work_of
from cpshunt.passenger.schedule import Schedule, placed_blocks
from cpshunt.passenger.schedule.cost import cost_of
from cpshunt.passenger.schedule.to_plan import to_plan

MOST_BLOCKS = 8
_WORK = 0.1
_BUSY_WORK = 0.05
"""Among other traffic, models grow so fast that many small steps do better than a few large ones."""
_WIDTH = 3
_MOVE_JOINT_CHANCE = 0.7
_CALM_CHANCE = 0.8
_LEAST_ROUTES = 10
_SAME_TARGET_CHANCE = 0.75
_THIN_CHANCE, _ROUTES = 0.85, (16, 32, 64)
"""How often a step looks only at the cheapest routes, and how many its blocks then share."""
_SACRIFICE_CHANCE = 0.15
"""How often a step may be late, hold up other traffic or cancel a departure for the sake of other costs."""


def scored(instance: Instance, schedule: Schedule, guide: Guide = UNGUIDED) -> Scored[Schedule]:
    cost = tally(instance.scenario, to_plan(instance, schedule)).cost(instance.scenario.weights)
    return Scored(schedule, cost + guide.price(schedule))


@frozen
class Replanning:
    """Frees a costly block and those at the least `distance`, which may also exchange their departures.

    At a station they mostly keep them, unless it `rematches`.
    One that `recuts` may cut their trains anew. One that `rescues` goes for a cancelled departure, if any.
    """

    instance: Instance
    geography: Geography
    control: Control
    guide: Guide
    name: str
    distance: selection.Distance
    rematches: bool = False
    recuts: bool = False
    rescues: bool = False

    def __call__(self, start: Scored[Schedule], size: float, rng: Random) -> Step[Schedule]:
        instance, schedule = self.instance, start.solution
        domain = self._domain(schedule, int(size + rng.random()), rng)
        model = build(instance, domain, self.control)
        self.guide.extend(model)
        before = self._cost_within(domain, schedule)
        limit = objective_of(_part_within(domain, schedule), before)
        limited = model.formula.to_cp_model(cost_at_most=limit)
        answer = cpsat.run(limited, self.control, seed=rng.getrandbits(31), work=_WORK, presolve=False)
        found = None
        if answer.values:
            changed = read_schedule(model, answer.values)
            found = Scored(changed, start.cost - before + self._cost_within(domain, changed))
        work = work_of(limited, answer)
        return Step(
            found=found, finished=answer.finished and (work < _BUSY_WORK or not instance.contested), work=work
        )

    def _cost_within(self, domain: Domain, schedule: Schedule) -> int:
        return cost_of(self.instance, _part_within(domain, schedule), domain.due or ()) + self.guide.price(
            schedule
        )

    def _domain(self, schedule: Schedule, count: int, rng: Random) -> Domain:
        instance, tours = self.instance, self.geography.tours
        lost = selection.cancelled(instance, schedule) if self.rescues else []
        rescued = [rng.choice(lost)] if lost else []
        chosen = selection.able_to_serve(schedule, rescued[0], count - 1, rng) if rescued else []
        chosen = chosen or selection.related(
            instance, tours, schedule, self.distance, count + self.recuts, rng
        )
        sacrifices = bool(rescued) or rng.random() < _SACRIFICE_CHANCE
        freed = self._alternatives(schedule, chosen, rescued, cancels=sacrifices)
        if (
            instance.platforms
            and not self.rematches
            and not sacrifices
            and rng.random() < _SAME_TARGET_CHANCE
        ):
            placed = placed_blocks(schedule)
            freed = {block: [placed[block]] for block in freed}
        tardy = {target.sink for targets in freed.values() for target in targets} if sacrifices else set()
        thins = instance.contested and rng.random() < _THIN_CHANCE
        relaxation = Relaxation(
            instance,
            self.geography,
            schedule,
            rng,
            _WIDTH,
            tardy,
            max(_LEAST_ROUTES, rng.choice(_ROUTES) // len(chosen)) if thins else None,
        )
        trains = relaxation.freedoms(freed, afresh=freed, move_joints=_MOVE_JOINT_CHANCE)
        domain = around(instance, schedule, trains, self.guide, calm=rng.random() < _CALM_CHANCE)
        sinks = (target.sink for freedom in domain.trains.values() for target in freedom.targets)
        due = dict.fromkeys(s for s in sinks if not s.anywhere and instance.outbound[s] not in domain.rest)
        retimed = delayed_within(instance, domain, rng) + (
            in_the_way(instance, domain, freed, rng) if sacrifices else []
        )
        return evolve(domain, due=due, retimed=dict.fromkeys(retimed))

    def _alternatives(
        self, schedule: Schedule, blocks: Sequence[Block], rescued: Sequence[Sink], *, cancels: bool
    ) -> dict[Block, list[Target]]:
        """The ways to put the blocks' units into their slots or those of the `rescued`, or to leave them."""
        placed = placed_blocks(schedule)
        units = {unit.name for block in blocks for unit in block.units}
        slots = {(placed[block].sink, slot) for block in blocks for slot in block.slots(placed[block])}
        slots |= {(sink, slot) for sink in rescued for slot in range(len(sink.slots))}
        remain = any(sink.anywhere or (cancels and sink.cancellable) for sink, _ in slots)

        def is_open(block: Block, target: Target) -> bool:
            if target.sink.anywhere:
                return remain
            return all((target.sink, slot) in slots for slot in block.slots(target))

        if self.recuts:
            sources = dict.fromkeys(block.source for block in blocks)
            blocks = [block for source in sources for block in self.instance.blocks[source]]
        options = {
            block: [t for t in self.guide.targets(block, self.geography.targets(block)) if is_open(block, t)]
            for block in blocks
            if all(unit.name in units for unit in block.units)
        }
        return {block: targets for block, targets in options.items() if targets}


def _part_within(domain: Domain, schedule: Schedule) -> Schedule:
    return {train: schedule[train] for train in (*domain.trains, *domain.retimed) if train in schedule}


def neighbourhoods(
    instance: Instance, geography: Geography, control: Control, guide: Guide = UNGUIDED
) -> list[Replanning | Restart]:
    """Those that can be of use in this scenario."""
    by = partial(Replanning, instance, geography, control, guide)
    found = [
        by("train", selection.by_company),
        by("time window", selection.in_time),
        by("track group", selection.by_track),
        by("matching", selection.by_type, rematches=True),
        by("composition", selection.by_composition, rematches=True, recuts=True, rescues=True),
    ]
    if any(unit.tasks for unit in instance.scenario.units):
        found.append(by("facility queue", selection.by_queue))
    if (
        instance.platforms and not instance.yard.throw_seconds
    ):  # a train that stays may count on one that is taken out
        score = partial(scored, instance, guide=guide)
        restart = Restart(instance, geography, control, guide, score, found)
        return [*found, restart, restart]  # it acts only when asked twice at one cost
    return [*found]
