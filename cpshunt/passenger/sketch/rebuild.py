"""Taking related blocks out of a draft, and putting them back one by one."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import TypeAlias

from attrs import frozen

from cpshunt.passenger.model.schedule import Period
from cpshunt.passenger.model.trains import Block, Target
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.search.matching import Matching
from cpshunt.passenger.sketch.atlas import FAR, Atlas
from cpshunt.passenger.sketch.draft import Draft, Snapshot
from cpshunt.passenger.sketch.journeys import addition_for
from cpshunt.passenger.sketch.pathfinder import Pathfinder, Request
from cpshunt.passenger.sketch.steps import Ending

Distance: TypeAlias = Callable[[Block], float]

_TRIES = 3
_MOST_TARGETS = 3
_HOUR = 3600
_CHANCE_OF_PARTNERS = 0.7
_SHARED_MOVES = 500
"""A path may seem this much too dear, since later blocks may share its moves."""
# In CP-SAT's units of work, so that both kinds of search can take turns.
_WORK_PER_LABEL, _WORK_PER_TRY, _WORK_PER_RUIN = 2e-6, 6e-5, 1e-4


@frozen(kw_only=True)
class Temper:
    """Tracks get a random toll of up to `noise`, and on average this share of their `rent`."""

    noise: float
    rent: float
    detour: float


@frozen
class State:
    """A draft, a `matching` for all blocks, in it or not, and the `cost` of those that are in it."""

    snapshot: Snapshot
    matching: Matching
    cost: int

    def holds(self, block: Block) -> bool:
        return block in self.snapshot.journeys

    def meet(self, block: Block, other: Block) -> bool:
        """Whether they are in the yard together at some time."""
        mine, theirs = self.matching[block].sink, self.matching[other].sink
        return block.source.time <= theirs.time and other.source.time <= mine.time


class Rebuilder:
    """`work` counts what it has done."""

    def __init__(self, atlas: Atlas, geography: Geography, temper: Temper, rng: Random) -> None:
        self._atlas, self._geography, self._temper, self._rng = atlas, geography, temper, rng
        self.draft = Draft(atlas.site, geography.reserved)
        self.work = 0.0
        self._matching: Matching = {}
        self._parts: Counter[object] = Counter()
        self._places: dict[Block, dict[object, Target]] = {}

    def state(self) -> State:
        return State(self.draft.snapshot(), self._matching, self.draft.cost)

    def begin(self, state: State, without: Iterable[Block] = (), *, around: Block | None = None) -> None:
        """Given a block, only those that it meets may be inserted, and the rest of the draft stands still."""
        window = None
        if around:
            near = [block for block in state.matching if state.meet(block, around)]
            window = Period(min(b.source.time for b in near), max(state.matching[b].sink.time for b in near))
        self.draft.restore(state.snapshot, without, window)
        self._matching = dict(state.matching)
        self._parts = parts_of(state.matching)
        self.work += _WORK_PER_RUIN

    def insert(self, block: Block, waiting: Iterable[Block], spare: float = FAR) -> bool:
        """It may take the place of a block that is `waiting`, if that can take its own."""
        rng, draft, matching, temper = self._rng, self.draft, self._matching, self._temper
        owners = {matching[block]: block}
        for other in waiting:
            if len(other.units) == len(block.units) and other not in draft.journeys:
                theirs = self._in_place_of(block, other)
                if theirs and self._in_place_of(other, block):
                    owners[theirs] = other
        targets = rng.sample(list(owners), min(len(owners), _MOST_TARGETS))
        share = temper.rent * rng.uniform(0, 2)
        request = Request(
            block=block,
            pieces=self._parts[block.source],
            targets={target: self._parts[target.sink] for target in targets},
            tolls={track: temper.noise * rng.random() for track in draft.site.room},
            rents={track: share * self._geography.rents.get(track, 0) for track in draft.site.room},
            detour=min(temper.detour, spare + _SHARED_MOVES),
        )
        finder = Pathfinder(draft, self._atlas, request)
        for last in itertools.islice(finder.paths(), _TRIES):
            assert isinstance(last.step, Ending)
            target = last.step.target
            if draft.add(block, target, addition_for(draft, block, last)):
                if exchanged := self._in_place_of(owners[target], block):
                    matching[owners[target]], matching[block] = exchanged, target
                break
        self.work += _WORK_PER_TRY + _WORK_PER_LABEL * finder.work
        return block in draft.journeys

    def insert_all(self, blocks: Sequence[Block], waiting: Sequence[Block], dearest: float) -> bool:
        """False as soon as it is clear that the draft would cost more than `dearest`."""
        due = sum(map(self.least_cost, blocks))
        for block in blocks:
            spare = dearest - self.draft.cost - due
            if spare < 0 or not self.insert(block, waiting, spare):
                return False
            due -= self.least_cost(block)
        return self.draft.cost <= dearest

    def least_cost(self, block: Block) -> int:
        """In an empty yard. A block that is cut or coupled may share its first and last move, or more."""
        target = self._matching[block]
        alone = self._alone(block, target)
        return alone // (1 + block.is_cut + block.is_coupled(target)) if alone < FAR else 0

    def is_hopeless(self, block: Block, target: Target) -> bool:
        """No draft can hold it, say because it must reverse on a track where it may not park."""
        return self._alone(block, target) >= FAR

    def _alone(self, block: Block, target: Target) -> int:
        chart = self._atlas.chart(block, frozenset([target.sink.track]))
        return chart.outlook(block.source.track, frozenset(job.task for job in block.jobs if job.required))

    def _in_place_of(self, block: Block, other: Block) -> Target | None:
        if block not in self._places:
            self._places[block] = {target[:2]: target for target in self._geography.targets(block)}
        return self._places[block].get(self._matching[other][:2])


def parts_of(matching: Matching) -> Counter[object]:
    """The number of blocks of each source and sink."""
    return Counter([*(block.source for block in matching), *(target.sink for target in matching.values())])


def _by_arrival(state: State, seed: Block, rng: Random) -> Distance:
    time = seed.source.time + rng.uniform(-_HOUR / 2, _HOUR)
    return lambda block: abs(block.source.time - time) + _HOUR * rng.random()


def _by_departure(state: State, seed: Block, rng: Random) -> Distance:
    time = state.matching[seed].sink.time
    return lambda block: abs(state.matching[block].sink.time - time) + _HOUR * rng.random()


def _by_track(state: State, seed: Block, rng: Random) -> Distance:
    ranks: dict[str, float] = defaultdict(rng.random)

    def distance(block: Block) -> float:
        last_stops = state.snapshot.journeys[block].stops[-2:]
        return min((ranks[stop.track] for stop in last_stops if stop.length), default=1) + rng.random() / 20

    return distance


def _by_type(state: State, seed: Block, rng: Random) -> Distance:
    return lambda block: 0.8 * (block.types != seed.types) + rng.random()


def _at_random(state: State, seed: Block, rng: Random) -> Distance:
    return lambda block: rng.random()


RUINS = {
    "arrival": _by_arrival,
    "departure": _by_departure,
    "track": _by_track,
    "type": _by_type,
    "random": _at_random,
}


def victims(state: State, seed: Block, ruin: str, count: int, rng: Random) -> list[Block]:
    """The seed if it is placed, `count` others in the yard at its time, and mostly their partners."""
    matching = state.matching
    near = [
        block for block in matching if state.meet(block, seed) and state.holds(block) and block is not seed
    ]
    chosen = [seed, *sorted(near, key=RUINS[ruin](state, seed, rng))[:count]]
    for block in chosen[:]:
        if rng.random() < _CHANCE_OF_PARTNERS:
            chosen += _partners(matching, block, near)
    return [block for block in dict.fromkeys(chosen) if state.holds(block)]


def _partners(matching: Matching, block: Block, others: Sequence[Block]) -> list[Block]:
    return [o for o in others if o.source is block.source or matching[o].sink is matching[block].sink]


def shuffled(blocks: Sequence[Block], rng: Random, urgency: Distance) -> list[Block]:
    """In one of a few sensible orders."""
    keys: list[Distance] = [
        lambda block: block.source.time,
        lambda block: -block.length,
        lambda block: -urgency(block),
        lambda block: rng.random(),
    ]
    return sorted(blocks, key=rng.choice(keys))
