"""The neighbourhoods of CP-SAT. Each frees a few related blocks, fixes the rest, and solves that model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from random import Random

from attrs import evolve, frozen

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Scored
from cpshunt.engine.lns import Neighbourhood, Step
from cpshunt.passenger.cpsat.block.build import build, objective_of, read_schedule, work_of
from cpshunt.passenger.cpsat.block.domain import Domain
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Sink, Target
from cpshunt.passenger.lns import related
from cpshunt.passenger.lns.freeing import FreedDomains
from cpshunt.passenger.lns.locality import around, delayed_within, in_the_way
from cpshunt.passenger.params import NEIGHBOURHOODS
from cpshunt.passenger.restrictions import Restrictions
from cpshunt.passenger.schedule import Schedule, placed_blocks
from cpshunt.passenger.schedule.cost import cost_of


@frozen
class RelatedBlocks:
    """A neighbourhood that frees a costly block and those at the least `distance` from it.

    The freed blocks may exchange their departures, but at a station mostly keep them unless it `rematches`.
    If it `resplits`, their arrivals may be cut anew. If it `rescues`, it tries to win back a cancelled
    departure.
    """

    instance: Instance
    restrictions: Restrictions
    control: Control
    distance: related.Distance
    rematches: bool = False
    resplits: bool = False
    rescues: bool = False

    def __call__(self, start: Scored[Schedule], size: float, rng: Random) -> Step[Schedule]:
        instance, schedule = self.instance, start.solution
        domain = self._domain(schedule, int(size + rng.random()), rng)
        model = build(instance, domain, self.control)
        before = self._cost_within(domain, schedule)
        limit = objective_of(_part_within(domain, schedule), before)
        limited = model.formula.to_cp_model(cost_at_most=limit)
        answer = cpsat.run(
            limited, self.control, seed=rng.getrandbits(31), work=NEIGHBOURHOODS.work, presolve=False
        )
        found = None
        if answer.values:
            changed = read_schedule(model, answer.values)
            found = Scored(changed, start.cost - before + self._cost_within(domain, changed))
        work = work_of(limited, answer)
        return Step(
            found=found,
            finished=answer.finished and (work < NEIGHBOURHOODS.work_among_traffic or not instance.contested),
            work=work,
        )

    def _cost_within(self, domain: Domain, schedule: Schedule) -> int:
        return cost_of(
            self.instance, _part_within(domain, schedule), domain.due or ()
        ) + self.restrictions.price_of_change(self.instance, schedule)

    def _domain(self, schedule: Schedule, count: int, rng: Random) -> Domain:
        instance = self.instance
        lost = related.cancelled(instance, schedule) if self.rescues else []
        rescued = [rng.choice(lost)] if lost else []
        chosen = related.able_to_serve(schedule, rescued[0], count - 1, rng) if rescued else []
        chosen = chosen or related.related(instance, schedule, self.distance, count + self.resplits, rng)
        sacrifices = bool(rescued) or rng.random() < NEIGHBOURHOODS.sacrifice
        freed = self._alternatives(schedule, chosen, rescued, cancels=sacrifices)
        if (
            instance.platforms
            and not (self.rematches or sacrifices)
            and rng.random() < NEIGHBOURHOODS.same_target
        ):
            placed = placed_blocks(schedule)
            freed = {block: [placed[block]] for block in freed}
        tardy = {target.sink for targets in freed.values() for target in targets} if sacrifices else set()
        freeing = FreedDomains(instance, self.restrictions, schedule, rng, NEIGHBOURHOODS.width, tardy)
        trains = freeing.domains(freed, afresh=freed, move_recompositions=NEIGHBOURHOODS.move_recomposition)
        domain = around(
            instance, schedule, trains, self.restrictions, rng, calm=rng.random() < NEIGHBOURHOODS.calm
        )
        sinks = (target.sink for train_domain in domain.trains.values() for target in train_domain.targets)
        due = dict.fromkeys(s for s in sinks if not s.anywhere and instance.outbound[s] not in domain.rest)
        retimed = delayed_within(instance, domain, rng) + (
            in_the_way(instance, domain, freed, rng) if sacrifices else []
        )
        return evolve(domain, due=due, retimed=dict.fromkeys(retimed))

    def _alternatives(
        self, schedule: Schedule, blocks: Sequence[Block], rescued: Sequence[Sink], *, cancels: bool
    ) -> dict[Block, list[Target]]:
        """List the targets of each block among the slots that they now fill and those of the `rescued`."""
        placed = placed_blocks(schedule)
        units = {unit.name for block in blocks for unit in block.units}
        slots = {(placed[block].sink, slot) for block in blocks for slot in block.slots(placed[block])}
        slots |= {(sink, slot) for sink in rescued for slot in range(len(sink.slots))}
        remain = any(sink.anywhere or (cancels and sink.cancellable) for sink, _ in slots)

        def is_open(block: Block, target: Target) -> bool:
            if target.sink.anywhere:
                return remain
            return all((target.sink, slot) in slots for slot in block.slots(target))

        if self.resplits:
            sources = dict.fromkeys(block.source for block in blocks)
            blocks = [block for source in sources for block in self.instance.blocks[source]]
        options = {
            block: [t for t in self.restrictions.targets_of(self.instance, block) if is_open(block, t)]
            for block in blocks
            if all(unit.name in units for unit in block.units)
        }
        return {block: targets for block, targets in options.items() if targets}


def _part_within(domain: Domain, schedule: Schedule) -> Schedule:
    return {train: schedule[train] for train in (*domain.trains, *domain.retimed) if train in schedule}


def neighbourhoods(
    instance: Instance, restrictions: Restrictions, control: Control
) -> list[Neighbourhood[Schedule]]:
    """Make those that can be of use in this scenario, each named after what relates its blocks."""
    by = partial(RelatedBlocks, instance, restrictions, control)
    found = [
        Neighbourhood("train", by(related.by_contact)),
        Neighbourhood("time window", by(related.in_time)),
        Neighbourhood("track group", by(related.by_track)),
        Neighbourhood("matching", by(related.by_type, rematches=True)),
        Neighbourhood("composition", by(related.by_composition, rematches=True, resplits=True, rescues=True)),
    ]
    if any(unit.tasks for unit in instance.scenario.units):
        found.append(Neighbourhood("facility queue", by(related.by_queue)))
    return found
