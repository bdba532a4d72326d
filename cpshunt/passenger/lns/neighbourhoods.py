"""The neighbourhoods of CP-SAT. Each frees a few related blocks, fixes the rest, and solves that model."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from numbers import Real
from random import Random
from typing import Any

from attrs import evolve, frozen

from cpshunt.clock import Period
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Scored
from cpshunt.engine.lns import Neighbourhood, Step
from cpshunt.engine.workers import users_code
from cpshunt.errors import InputError
from cpshunt.passenger.cpsat.block.build import build, objective_of, read_schedule, work_of
from cpshunt.passenger.cpsat.block.domain import Domain
from cpshunt.passenger.custom import NOTHING_CUSTOM, Chooser, Custom, name_of
from cpshunt.passenger.data.plan import Move, Plan
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Sink, Target
from cpshunt.passenger.lns import related
from cpshunt.passenger.lns.freeing import FreedDomains
from cpshunt.passenger.lns.judged import judged, priced, problem_of
from cpshunt.passenger.lns.locality import around, delayed_within, in_the_way
from cpshunt.passenger.params import NEIGHBOURHOODS, TURNS
from cpshunt.passenger.restrictions import Restrictions
from cpshunt.passenger.schedule import Schedule, placed_blocks
from cpshunt.passenger.schedule.cost import cost_of
from cpshunt.passenger.schedule.to_plan import to_plan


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
    custom: Custom = NOTHING_CUSTOM

    def __call__(self, start: Scored[Schedule], size: float, rng: Random) -> Step[Schedule]:
        instance, schedule, count = self.instance, start.solution, int(size + rng.random())
        lost = related.cancelled(instance, schedule) if self.rescues else []
        rescued = [rng.choice(lost)] if lost else []
        chosen = related.able_to_serve(schedule, rescued[0], count - 1, rng) if rescued else []
        chosen = chosen or related.related(instance, schedule, self.distance, count + self.resplits, rng)
        return self.improve(start, self.domain(schedule, chosen, rescued, rng), rng)

    def improve(self, start: Scored[Schedule], domain: Domain, rng: Random) -> Step[Schedule]:
        """Look in the domain for a schedule that is no dearer."""
        instance, schedule = self.instance, start.solution
        rules, parameters = self.custom.rules, self.custom.parameters
        model = build(instance, domain, self.control)
        before = self._cost_within(domain, schedule)
        before += judged(instance, rules, schedule).judgement.price if rules else 0
        limit = objective_of(_part_within(domain, schedule), before)
        limited = problem_of(model, rules, limit)
        answer = cpsat.run(
            limited,
            self.control,
            seed=rng.getrandbits(31),
            work=parameters.step_work or NEIGHBOURHOODS.work,
            presolve=False,
            overrides=parameters._cp_sat_text,
        )
        found = None
        if answer.values:
            changed = read_schedule(model, answer.values)
            cost = start.cost - before + self._cost_within(domain, changed)
            found = priced(instance, rules, Scored(changed, cost))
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

    def domain(
        self, schedule: Schedule, chosen: Sequence[Block], rescued: Sequence[Sink], rng: Random
    ) -> Domain:
        """Free the `chosen` blocks. A user's rule may be about any train, so it gets to see them all."""
        instance = self.instance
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
        calm, every_train = rng.random() < NEIGHBOURHOODS.calm, bool(self.custom.rules)
        domain = around(
            instance, schedule, trains, self.restrictions, rng, calm=calm, every_train=every_train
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


@frozen
class ChosenBlocks:
    """A user's neighbourhood: it frees the blocks of the units that `chooser` names."""

    chooser: Chooser
    step: RelatedBlocks

    def __call__(self, start: Scored[Schedule], size: float, rng: Random) -> Step[Schedule]:
        plan = to_plan(self.step.instance, start.solution)
        with users_code():
            units = self._units(plan, int(size + rng.random()), Random(rng.getrandbits(64)))
        if not (blocks := related.holding(start.solution, units)):
            return Step(found=None, finished=True, work=TURNS.work_per_model)
        return self.step.improve(start, self.step.domain(start.solution, blocks, [], rng), rng)

    def _units(self, plan: Plan, size: int, rng: Random) -> set[str]:
        """The units that the chooser names, or those that move in the period that it names."""
        scenario, name = self.step.instance.scenario, name_of(self.chooser)
        answer = self.chooser(scenario, plan, size, rng)
        if isinstance(answer, str) or not isinstance(answer, Iterable):
            raise InputError(f"the neighbourhood {name} must return units or (start, end), not {answer!r}")
        items: list[Any] = list(answer)
        if len(items) == 2 and all(isinstance(item, Real) for item in items):
            moves = (a for a in plan.actions if isinstance(a, Move) and Period(*items).meets(a.start, a.end))
            return {unit for move in moves for unit in move.units}
        known = [unit.name for unit in scenario.units]
        if unknown := [item for item in items if item not in known]:
            raise InputError(f"the neighbourhood {name} returned {unknown[0]!r}, which is not a unit's name")
        return set(items)


def _part_within(domain: Domain, schedule: Schedule) -> Schedule:
    return {train: schedule[train] for train in (*domain.trains, *domain.retimed) if train in schedule}


def neighbourhoods(
    instance: Instance, restrictions: Restrictions, control: Control, custom: Custom = NOTHING_CUSTOM
) -> list[Neighbourhood[Schedule]]:
    """Make those that can be of use in this scenario, each named after what relates its blocks."""
    by = partial(RelatedBlocks, instance, restrictions, control, custom=custom)
    found = [
        Neighbourhood("train", by(related.by_contact)),
        Neighbourhood("time window", by(related.in_time)),
        Neighbourhood("track group", by(related.by_track)),
        Neighbourhood("matching", by(related.by_type, rematches=True)),
        Neighbourhood("composition", by(related.by_composition, rematches=True, resplits=True, rescues=True)),
    ]
    if any(unit.tasks for unit in instance.scenario.units):
        found.append(Neighbourhood("facility queue", by(related.by_queue)))
    anew = by(related.by_composition, rematches=True, resplits=True)
    return found + [Neighbourhood(name_of(own), ChosenBlocks(own, anew)) for own in custom.neighbourhoods]
