"""The neighbourhoods that make a plan cheaper. Each frees a few blocks that have to do with each other."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import TypeAlias

from attrs import frozen

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.lns import Scored, Step
from cpshunt.passenger.cost import tally
from cpshunt.passenger.model.actions import to_plan
from cpshunt.passenger.model.build import build, objective_of, read_schedule
from cpshunt.passenger.model.domain import Domain
from cpshunt.passenger.model.schedule import Schedule, placed_blocks
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.model.trains import Block, Target
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.search.guide import UNGUIDED, Guide
from cpshunt.passenger.search.step import Relaxation, work_of

Distance: TypeAlias = Callable[[Schedule, Block, Block], float]
"""How little the second block has to do with the first."""

MOST_BLOCKS = 8
_WORK = 0.1
_WIDTH = 3
_MOVE_JOINT_CHANCE = 0.7


def scored(site: Site, schedule: Schedule, guide: Guide = UNGUIDED) -> Scored[Schedule]:
    return Scored(
        schedule,
        tally(site.scenario, to_plan(site, schedule)).cost(site.scenario.weights) + guide.price(schedule),
    )


@frozen
class Replanning:
    """Frees a costly block and those at the least `distance`, which may also exchange their departures."""

    site: Site
    geography: Geography
    control: Control
    distance: Distance
    guide: Guide = UNGUIDED
    recuts: bool = False

    def __call__(self, start: Scored[Schedule], size: float, rng: Random) -> Step[Schedule]:
        schedule = start.solution
        placed = placed_blocks(schedule)
        moves = [1 + sum(len(drive.route.moves) for drive in schedule[block].drives) for block in placed]
        first = rng.choices(list(placed), [count**2 for count in moves])[0]
        others = [block for block in placed if block is not first]
        others.sort(key=lambda block: self.distance(schedule, first, block) + rng.random())
        chosen = [first, *others[: int(size + rng.random()) - 1 + self.recuts]]
        freed = self._alternatives(chosen, [placed[block] for block in chosen])
        relaxation = Relaxation(self.site, self.geography, schedule, rng, _WIDTH)
        trains = relaxation.freedoms(freed, afresh=freed, move_joints=_MOVE_JOINT_CHANCE)
        domain = Domain(
            trains={t: self.guide.freedom(t, f, freed=t in relaxation.freed) for t, f in trains.items()}
        )
        model = build(self.site, domain, self.control)
        self.guide.extend(model)
        limited = model.formula.to_cp_model(cost_at_most=objective_of(schedule, start.cost))
        answer = cpsat.run(limited, self.control, seed=rng.getrandbits(31), work=_WORK)
        found = scored(self.site, read_schedule(model, answer.values), self.guide) if answer.values else None
        return Step(found=found, finished=answer.finished, work=work_of(limited, answer))

    def _alternatives(self, blocks: Sequence[Block], targets: Sequence[Target]) -> dict[Block, list[Target]]:
        """The ways to put these blocks' units into these blocks' slots, with other cuts if it `recuts`."""
        units = {unit.name for block in blocks for unit in block.units}
        slots = {(t.sink, slot) for block, t in zip(blocks, targets, strict=True) for slot in block.slots(t)}
        if self.recuts:
            sources = dict.fromkeys(block.source for block in blocks)
            blocks = [block for source in sources for block in self.site.blocks[source]]
        options = {
            block: [
                target
                for target in self.guide.targets(block, self.geography.targets(block))
                if all((target.sink, slot) in slots for slot in block.slots(target))
            ]
            for block in blocks
            if all(unit.name in units for unit in block.units)
        }
        return {block: targets for block, targets in options.items() if targets}


def neighbourhoods(
    site: Site, geography: Geography, control: Control, guide: Guide = UNGUIDED
) -> list[Replanning]:
    return [
        *(
            Replanning(site, geography, control, distance, guide)
            for distance in (_in_time, _by_track, _by_type)
        ),
        Replanning(site, geography, control, _by_composition, guide, recuts=True),
    ]


def _in_time(schedule: Schedule, block: Block, other: Block) -> float:
    """In quarters of an hour between their closest drives."""
    gaps = (abs(a.start - b.start) for a in schedule[block].drives for b in schedule[other].drives)
    return min(gaps, default=0) / 900


def _by_track(schedule: Schedule, block: Block, other: Block) -> float:
    def tracks(train: Block) -> set[str]:
        itinerary = schedule[train]
        passed = {track for drive in itinerary.drives for track in drive.route.through | drive.route.turns}
        return passed | {visit.track for visit in itinerary.visits}

    return -len(tracks(block) & tracks(other)) / 2


def _by_type(schedule: Schedule, block: Block, other: Block) -> float:
    return block.types not in (other.types, other.types[::-1])


def _by_composition(schedule: Schedule, block: Block, other: Block) -> float:
    """Blocks that come or go together are closest, then those with a unit type in common."""
    mine, theirs = schedule[block].target, schedule[other].target
    if block.source is other.source or (mine and theirs and mine.sink is theirs.sink):
        return -0.5
    return set(block.types).isdisjoint(other.types)
