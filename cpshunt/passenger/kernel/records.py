"""Builds the kernel's records from an instance and its restrictions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.engine.integers import integers
from cpshunt.passenger.data.cost import started_minutes
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import (
    Block,
    Inbound,
    Outbound,
    Passer,
    Sink,
    Source,
    Target,
    Train,
    TrainTask,
)
from cpshunt.passenger.kernel import data as kernel
from cpshunt.passenger.kernel.constants import EITHER, INF, PARKED, TIE_ARRIVE, TIE_START
from cpshunt.passenger.kernel.given import GivenActivities, Inexpressible, assign_lanes
from cpshunt.passenger.kernel.moves import SIDES, Moves
from cpshunt.passenger.kernel.resources import Resources
from cpshunt.passenger.params import PriceCaps
from cpshunt.passenger.restrictions import UNRESTRICTED, FixedService, Restrictions
from cpshunt.passenger.schedule import Itinerary, placed_blocks

_MOST_TASKS = 60
"""Of one arrival, as each takes a bit of a whole number. A train with more is left to CP-SAT."""

NO_CAPS = PriceCaps(task=INF, departure=INF, late_minute=INF)
_NO_PROVIDERS: list[kernel.Provider] = []


class Records:
    """The kernel's `data` for an instance under restrictions, and which record stands for what.

    The records are made when `data` is first wanted. `pause` is called meanwhile, and may raise. No price
    for giving something up exceeds its `caps`.
    """

    def __init__(
        self,
        instance: Instance,
        restrictions: Restrictions = UNRESTRICTED,
        pause: Callable[[], None] = lambda: None,
        caps: PriceCaps = NO_CAPS,
    ) -> None:
        self._caps = caps
        self._cancellation = min(caps.departure, instance.scenario.weights.cancelled_departure or 0)
        self.instance, self.restrictions, self._pause = instance, restrictions, pause
        self._kinds: dict[object, int] = {}
        self._types: dict[object, int] = {}
        self._providers: dict[object, list[kernel.Provider]] = {}
        self._slots = 0
        self.trains: dict[Train, kernel.Train] = {}
        self.assignments: dict[tuple[Block, Target], kernel.Assignment] = {}
        self.sources: dict[Source, kernel.Source] = {}
        self.delays: Mapping[Passer, int] = {}

    @cached_property
    def data(self) -> kernel.Data:
        self.resources = Resources(self.instance, self.restrictions.busy_until)
        self.tracks, self.moves = (
            self.resources.tracks,
            Moves(self.instance, self.restrictions, self.resources),
        )
        self.sinks = {sink: self._sink(sink) for sink in self.instance.sinks}
        for source in self.instance.sources:
            self._pause()
            self.sources[source] = self._source(source)
        self._add_past()
        return self._data()

    def delay_passing_trains(self, delays: Mapping[Passer, int]) -> None:
        """The kernel plans around these delays, and leaves it to CP-SAT to change them."""
        if delays != self.delays:
            self.delays = delays
            self.resources.apply(delays)
            minutes = sum(map(started_minutes, delays.values()))
            self.data.delay_cost = minutes * self.instance.scenario.weights.passing_delay_minute

    def _data(self) -> kernel.Data:
        scenario, resources, made = self.instance.scenario, self.resources, kernel.Data()
        rules, weights = scenario.rules, scenario.weights
        made.end, made.tracks, made.resources = scenario.end, list(self.tracks.values()), resources.all
        made.drivers, made.permits = resources.drivers, resources.permits
        made.has_driving_crews = bool(self.instance.drivers)
        made.crew_activities = list(resources.crew_activities())
        made.sources, made.sinks = list(self.sources.values()), [self.sinks[s] for s in self.instance.sinks]
        made.quiet = [
            kernel.QuietPeriod(q.start, q.end, INF if q.most_moves is None else q.most_moves)
            for q in rules.quiet_hours
        ]
        made.places, made.walks = resources.places, resources.walks
        made.longest_source, made.least_turn = self.instance.longest_source, int(bool(self.instance.drivers))
        made.reverse_during_service = rules.reverse_during_service
        made.quiet_move, made.overtime_minute = weights.quiet_move, weights.overtime_minute
        made.waiting_minute = weights.waiting_minute
        made.change_price = self.restrictions.prices.unit if self.restrictions.prices else 0
        made.late_minute, made.delay_cost = min(self._caps.late_minute, weights.late_minute or 0), 0
        made.cancellations = sum(s.cancellable for s in self.instance.sinks) * self._cancellation
        moves = [move for each in self.moves.mobilities.values() for moves in each.moves for move in moves]
        made.typical_move = max(1, sum(move.cost for move in moves) // max(1, len(moves)))
        made.typical_seconds = sum(move.seconds for move in moves) // max(1, len(moves))
        for name, penalty in self.instance.estimates.blocking_penalties.items():
            self.tracks[name].blocking_penalty = penalty
        return made

    def _sink(self, sink: Sink) -> kernel.Sink:
        instance, made = self.instance, kernel.Sink()
        made.track, made.time, made.exit = self.tracks.get(sink.track), sink.time, SIDES[sink.exit]
        made.stand, made.most_late, made.either_order = sink.stand, sink.most_late, sink.either_order
        made.position = INF if sink.position is None else sink.position
        made.cancellable, made.leaves_with_another = sink.cancellable, instance.leaves_with_another(sink)
        made.own_driver, made.parts, made.placed, made.is_goal = sink.own_driver, 0, 0, False
        made.reservation, made.slots, made.coupling_seconds = self._reservation(sink), [], 0
        made.outbound = kernel.Train()
        made.outbound.itinerary = None
        if not sink.anywhere:
            made.slots = [kernel.UnitOrSlot(self._slots + index) for index in range(len(sink.slots))]
            self._slots += len(sink.slots)
            made.outbound = self._train(instance.outbound[sink], {})
            made.outbound.sink, made.coupling_seconds = made, instance.outbound[sink].coupling_seconds
        return made

    def _source(self, source: Source) -> kernel.Source:
        instance, made, inbound = self.instance, kernel.Source(), self.instance.inbound[source]
        made.track, made.time, made.entry = self.tracks[source.track], source.time, SIDES[source.entry]
        facing = source.entry.other if source.entry else self.restrictions.headings.get(source.units[0].name)
        made.heading, made.own_driver = SIDES[facing], source.own_driver
        made.tie = (TIE_ARRIVE if source.entry else TIE_START) + source.rank
        made.stand, made.split_seconds, made.size = source.stand, inbound.split_seconds, len(source.units)
        made.pieces, made.placed, made.reservation = 0, 0, self._reservation(source)
        by_scarcity = sorted(inbound.tasks, key=lambda task: len(self._tracks_for(task)))
        bits = {task.name: 2 * PARKED << index for index, task in enumerate(by_scarcity[:_MOST_TASKS])}
        made.inbound = self._train(inbound, bits)
        made.inbound.source = made
        units = [kernel.UnitOrSlot(index) for index in range(len(source.units))]
        made.blocks = [self._block(block, made, units, bits) for block in instance.blocks[source]]
        return made

    def _block(
        self, block: Block, source: kernel.Source, units: list[kernel.UnitOrSlot], bits: dict[str, int]
    ) -> kernel.Block:
        made = kernel.Block()
        made.source, made.first = source, block.span.start
        made.units = units[block.span.start : block.span.stop]
        made.type = self._types.setdefault(tuple(sorted(kind.name for kind in block.types)), len(self._types))
        made.family = self._types.setdefault(block.types[0].family, len(self._types))
        made.train, made.assignment, made.assignments = self._train(block, bits), None, {}
        made.train.block, made.is_kept = made, self._is_kept(block)
        if len(made.train.tasks) < len(block.tasks):
            made.train.length = INF
        for target in self.restrictions.targets_of(self.instance, block):
            assignment = self.assignments[block, target] = self._assignment(block, target)
            assignment.block = made
            made.assignments[assignment.slot] = assignment
        return made

    def _is_kept(self, block: Block) -> bool:
        """Whether nothing is left to decide for it, or it has a longest stay to make, which is for CP-SAT."""
        restrictions = self.restrictions
        past = restrictions.past.get(block)
        if past and past.target and block in restrictions.finished:
            joined = self.instance.outbound[past.target.sink] if block.is_coupled(past.target) else block
            if joined in restrictions.finished:
                return True
        return bool(restrictions.longest_stay_of(block))

    def _assignment(self, block: Block, target: Target) -> kernel.Assignment:
        weights, sink, made = self.instance.scenario.weights, target.sink, kernel.Assignment()
        if sink not in self.sinks:
            self.sinks[sink] = self._sink(sink)
        made.target, made.sink, made.offset = target, self.sinks[sink], target.offset
        made.slots = made.sink.slots[target.offset : target.offset + len(block.units)]
        made.slot = made.slots[0].number if made.slots else -1
        made.backward = EITHER if target.backward is None else int(target.backward)
        made.cost = weights.split * (block.span.start > 0) - weights.changed_match * block.planned_for(sink)
        if target.offset:
            made.cost += weights.coupling
        else:
            made.cost += weights.changed_match * len(sink.planned)
            made.cost -= sink.cancellable * self._cancellation
        made.risk, made.score = self.instance.estimates.urgency(block, target), 0
        return made

    def _reservation(self, event: Source | Sink) -> kernel.Reservation:
        """Reserve the event's platform, or else its track and what every move to or from that needs."""
        made, needs = kernel.Reservation(), []
        if period := self.instance.estimates.expected.get(event):
            needs = [self.tracks[event.track].resource]
        elif period := self.instance.estimates.reserved.get(event):
            track, resources = self.instance.yard.track(event.track), self.resources
            neighbours = [name for side in Side if (name := track.neighbour(side))]
            parts = [event.track, *(neighbours if len(neighbours) == 1 else ())]
            needs = [resource for name in parts if (resource := resources.part(name))]
            needs += resources.drivers if resources.has_lone_driver and not event.own_driver else []
        made.resources, made.periods = needs, [kernel.Period(*period) for _ in needs if period]
        return made

    def _train(self, train: Train, bits: dict[str, int]) -> kernel.Train:
        made = self.trains[train] = kernel.Train()
        made.original, made.length, made.mobility = train, train.length, self.moves.mobility(train)
        made.turn_need, made.moves_until = train.reverse_need, train.moves_until
        made.tasks = [self._task(train, task, bits) for task in train.tasks if task.name in bits]
        made.source, made.sink, made.block, made.itinerary = None, None, None, None
        restrictions = self.restrictions
        made.past, made.is_finished = [], train in restrictions.finished
        made.free_from = restrictions.free_from.get(train, -INF)
        fixed = () if isinstance(train, Block) else restrictions.tracks.get(train, ())
        made.recomposition_track = self.tracks[fixed[0]] if fixed else None
        key = (made.mobility, *((task.bit, task.price, id(task.providers)) for task in made.tasks))
        made.kind = self._kinds.setdefault(key, len(self._kinds))
        return made

    def _add_past(self) -> None:
        """Give each train its past. An arrival has the same lanes whether it is now to be split or not."""
        activities, restrictions = GivenActivities(self), self.restrictions
        for train, past in restrictions.past.items():
            try:
                self.trains[train].past = list(
                    activities.of(train, _with_usual_recomposition(restrictions, train, past), is_past=True)
                )
            except Inexpressible:
                self.trains[train].length = INF
        pasts = [((t.units or t, s.kind, s.start), s) for t in restrictions.past for s in self.trains[t].past]
        alike = dict(pasts)
        assign_lanes(alike.values())
        for key, given in pasts:
            given.lane, given.helper = alike[key].lane, alike[key].helper

    def _task(self, train: Train, task: TrainTask, bits: dict[str, int]) -> kernel.TrainTask:
        instance, made, order = self.instance, kernel.TrainTask(), self.instance.scenario.rules.task_order
        price = instance.price_undone(task)
        made.name, made.bit, made.seconds = task.name, bits[task.name], task.seconds
        made.price = INF if price is None else min(self._caps.task, price)
        made.needs, made.later = 0, 0
        for other in train.tasks if task.name in order else ():
            if other.name in order[order.index(task.name) + 1 :]:
                made.later |= bits.get(other.name, 0)
            elif other.name in order and other is not task and instance.price_undone(other) is None:
                made.needs |= bits.get(other.name, 0)
        fixed = self.restrictions.services.get(train, {}).get(task.name)
        made.release, made.deadline = task.starts.within(fixed.starts) if fixed else task.starts
        if (key := (task.name, task.skills, fixed)) not in self._providers:
            self._providers[key] = list(self._find_providers(task, fixed))
        made.providers = (
            _NO_PROVIDERS if self.restrictions.leaves_undone(train, task.name) else self._providers[key]
        )
        return made

    def _find_providers(self, task: TrainTask, fixed: FixedService | None) -> Iterator[kernel.Provider]:
        lanes = self.resources.lanes
        for resource in self.instance.able(task):
            made, tracks = kernel.Provider(), set(resource.tracks)
            helpers = self.instance.skilled(task) if task.skills and not resource.crew else []
            if fixed:
                tracks = {fixed.track} if resource.name == fixed.resource else set()
                helpers = [crew for crew in helpers if crew.name == fixed.crew] or helpers
            made.tracks = integers(name in tracks for name in self.tracks)
            made.lanes, made.helpers = lanes[resource], [lane for crew in helpers for lane in lanes[crew]]
            made.has_overtime = any(lane.overtime for lane in (*made.lanes, *made.helpers))
            if made.lanes and (made.helpers or not helpers):
                yield made

    def _tracks_for(self, task: TrainTask) -> set[str]:
        return {track for resource in self.instance.able(task) for track in resource.tracks}


def _with_usual_recomposition(restrictions: Restrictions, train: Train, past: Itinerary) -> Itinerary:
    """A split or coupling takes as long as the kernel reckons, whatever the earlier plan allowed for it."""
    if past.recomposition is None:
        return past
    if isinstance(train, Inbound):
        parts = sum(isinstance(t, Block) and t.source is train.source for t in restrictions.earlier)
        seconds = train.split_seconds
    else:
        assert isinstance(train, Outbound)
        parts = sum(target.sink is train.sink for target in placed_blocks(restrictions.earlier).values())
        seconds = train.coupling_seconds
    return evolve(
        past, recomposition=Period(past.recomposition.start, past.recomposition.start + (parts - 1) * seconds)
    )
