"""From an instance to the kernel's data."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import pairwise

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route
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
from cpshunt.passenger.kernel.constants import EITHER, FAR, PARKED, TIE_ARRIVE, TIE_START, A, B
from cpshunt.passenger.kernel.integers import integers
from cpshunt.passenger.kernel.resources import Resources
from cpshunt.passenger.kernel.steps import Inexpressible, Steps, assign_lanes
from cpshunt.passenger.restrictions import UNRESTRICTED, FixedService, Restrictions
from cpshunt.passenger.schedule import Itinerary, placed_blocks
from cpshunt.passenger.schedule.cost import started_minutes

SIDES = {Side.A: A, Side.B: B, None: EITHER}
_MOST_JOBS = 60
"""Of one arrival, as each takes a bit of a whole number. A train with more is left to CP-SAT."""

_NO_OFFERS: list[kernel.Offer] = []


class Records:
    """The kernel's `data` for an instance under restrictions, and which record stands for what.

    The records are made when `data` is first wanted. `pause` is called meanwhile, and may raise.
    """

    def __init__(
        self,
        instance: Instance,
        restrictions: Restrictions = UNRESTRICTED,
        pause: Callable[[], None] = lambda: None,
    ) -> None:
        self.instance, self.restrictions, self._pause = instance, restrictions, pause
        self._claims: dict[Route, list[kernel.Resource]] = {}
        self._profiles: dict[object, kernel.Profile] = {}
        self._kinds: dict[object, int] = {}
        self._types: dict[object, int] = {}
        self._offers: dict[object, list[kernel.Offer]] = {}
        self._slots = 0
        self.trains: dict[Train, kernel.Train] = {}
        self.options: dict[tuple[Block, Target], kernel.Option] = {}
        self.sources: dict[Source, kernel.Source] = {}
        self.delays: Mapping[Passer, int] = {}

    @cached_property
    def data(self) -> kernel.Data:
        self.resources = Resources(self.instance, self.restrictions.busy_until)
        self.tracks = self.resources.tracks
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

    def move(self, train: Train, route: Route) -> kernel.Move:
        instance, move = self.instance, kernel.Move()
        move.route, move.origin, move.destination = (
            route,
            self.tracks[route.origin],
            self.tracks[route.destination],
        )
        move.exit, move.entry, move.mirrors = SIDES[route.exit], SIDES[route.entry], int(route.mirrors)
        throws = sum(len(instance.timing(path)[1]) for path in route.moves) * instance.yard.throw_seconds
        move.seconds, move.cost = route.duration(train.reverse_seconds) + throws, instance.route_cost(route)
        if route not in self._claims:
            self._claims[route] = self.resources.claims(route.moves)
        move.claims = self._claims[route]
        move.through = [self.tracks[name] for name in sorted(route.through | route.turns)]
        return move

    def _data(self) -> kernel.Data:
        scenario, resources, made = self.instance.scenario, self.resources, kernel.Data()
        rules, weights = scenario.rules, scenario.weights
        made.end, made.tracks, made.resources = scenario.end, list(self.tracks.values()), resources.all
        made.drivers, made.permits, made.duties = (
            resources.drivers,
            resources.permits,
            list(resources.duties()),
        )
        made.sources, made.sinks = list(self.sources.values()), [self.sinks[s] for s in self.instance.sinks]
        made.quiet = [
            kernel.QuietPeriod(q.start, q.end, FAR if q.most_moves is None else q.most_moves)
            for q in rules.quiet_hours
        ]
        made.places, made.walks = resources.places, resources.walks
        made.longest_source, made.least_turn = self.instance.longest_source, int(bool(self.instance.drivers))
        made.reverse_during_service = rules.reverse_during_service
        made.quiet_move, made.overtime_minute = weights.quiet_move, weights.overtime_minute
        made.change_price = self.restrictions.prices.unit if self.restrictions.prices else 0
        made.late_minute, made.delay_cost = weights.late_minute or 0, 0
        made.cancellations = sum(s.cancellable for s in self.instance.sinks) * (
            weights.cancelled_departure or 0
        )
        moves = [move for profile in self._profiles.values() for moves in profile.moves for move in moves]
        made.typical_move = max(1, sum(move.cost for move in moves) // max(1, len(moves)))
        made.typical_seconds = sum(move.seconds for move in moves) // max(1, len(moves))
        for name, penalty in self.instance.estimates.blocking_penalties.items():
            self.tracks[name].blocking_penalty = penalty
        return made

    def _sink(self, sink: Sink) -> kernel.Sink:
        instance, made = self.instance, kernel.Sink()
        made.track, made.time, made.exit = self.tracks.get(sink.track), sink.time, SIDES[sink.exit]
        made.stand, made.most_late, made.either_order = sink.stand, sink.most_late, sink.either_order
        made.position = FAR if sink.position is None else sink.position
        made.cancellable, made.leaves_with_another = sink.cancellable, instance.leaves_with_another(sink)
        made.parts, made.placed, made.is_candidate = 0, 0, False
        made.event, made.slots, made.coupling_seconds = self._event(sink), [], 0
        made.outbound = kernel.Train()
        made.outbound.itinerary = None
        if not sink.anywhere:
            made.slots = [kernel.Member(self._slots + index) for index in range(len(sink.slots))]
            self._slots += len(sink.slots)
            made.outbound = self._train(instance.outbound[sink], {})
            made.outbound.sink, made.coupling_seconds = made, instance.outbound[sink].coupling_seconds
        return made

    def _source(self, source: Source) -> kernel.Source:
        instance, made, inbound = self.instance, kernel.Source(), self.instance.inbound[source]
        made.track, made.time, made.entry = self.tracks[source.track], source.time, SIDES[source.entry]
        facing = source.entry.other if source.entry else self.restrictions.headings.get(source.units[0].name)
        made.heading = SIDES[facing]
        made.tie = (TIE_ARRIVE if source.entry else TIE_START) + source.rank
        made.stand, made.split_seconds, made.size = source.stand, inbound.split_seconds, len(source.units)
        made.pieces, made.placed, made.event = 0, 0, self._event(source)
        by_scarcity = sorted(inbound.tasks, key=lambda task: len(self._tracks_for(task)))
        bits = {task.name: 2 * PARKED << index for index, task in enumerate(by_scarcity[:_MOST_JOBS])}
        made.inbound = self._train(inbound, bits)
        made.inbound.source = made
        units = [kernel.Member(index) for index in range(len(source.units))]
        made.blocks = [self._block(block, made, units, bits) for block in instance.blocks[source]]
        return made

    def _block(
        self, block: Block, source: kernel.Source, units: list[kernel.Member], bits: dict[str, int]
    ) -> kernel.Block:
        made = kernel.Block()
        made.source, made.first, made.units = (
            source,
            block.span.start,
            units[block.span.start : block.span.stop],
        )
        made.type = self._types.setdefault(tuple(sorted(kind.name for kind in block.types)), len(self._types))
        made.family = self._types.setdefault(block.types[0].family, len(self._types))
        made.train, made.option, made.options = self._train(block, bits), None, {}
        made.train.block, made.is_kept = made, self._is_kept(block)
        if len(made.train.jobs) < len(block.tasks):
            made.train.length = FAR
        for target in self.restrictions.targets_of(self.instance, block):
            option = self.options[block, target] = self._option(block, target)
            option.block = made
            made.options[option.slot] = option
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

    def _option(self, block: Block, target: Target) -> kernel.Option:
        weights, sink, made = self.instance.scenario.weights, target.sink, kernel.Option()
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
            made.cost -= sink.cancellable * (weights.cancelled_departure or 0)
        made.risk, made.score = self.instance.estimates.urgency(block, target), 0
        return made

    def _event(self, event: Source | Sink) -> kernel.Event:
        """Its platform, or else its track and what every move to or from that needs."""
        made, needs = kernel.Event(), []
        if period := self.instance.estimates.expected.get(event):
            needs = [self.tracks[event.track].resource]
        elif period := self.instance.estimates.reserved.get(event):
            track, resources = self.instance.yard.track(event.track), self.resources
            neighbours = [name for side in Side if (name := track.neighbour(side))]
            parts = [event.track, *(neighbours if len(neighbours) == 1 else ())]
            needs = [resource for name in parts if (resource := resources.part(name))]
            needs += resources.drivers if resources.has_lone_driver else []
        made.resources, made.periods = needs, [kernel.Period(*period) for _ in needs if period]
        return made

    def _train(self, train: Train, bits: dict[str, int]) -> kernel.Train:
        made = self.trains[train] = kernel.Train()
        made.model, made.length, made.profile = train, train.length, self._profile(train)
        made.jobs = [self._job(train, task, bits) for task in train.tasks if task.name in bits]
        made.source, made.sink, made.block, made.itinerary = None, None, None, None
        restrictions = self.restrictions
        made.past, made.is_finished = [], train in restrictions.finished
        made.free_from = restrictions.free_from.get(train, -FAR)
        fixed = () if isinstance(train, Block) else restrictions.tracks.get(train, ())
        made.joint_track = self.tracks[fixed[0]] if fixed else None
        key = (made.profile, *((job.bit, job.price, id(job.offers)) for job in made.jobs))
        made.kind = self._kinds.setdefault(key, len(self._kinds))
        return made

    def _profile(self, train: Train) -> kernel.Profile:
        instance, restrictions = self.instance, self.restrictions
        stops = frozenset(instance.fitting(train, list(instance.room)))
        length = instance.scenario.rules.reach_back and train.length
        key = (
            train if train in restrictions.tracks else (stops, train.electric, train.reverse_seconds, length)
        )
        if key not in self._profiles:
            profile = self._profiles[key] = kernel.Profile()
            profile.turn_seconds = train.reverse_seconds
            profile.moves = [
                [
                    self.move(train, route)
                    for route in self._routes(train, origin)
                    if route.destination in stops
                ]
                if origin in stops
                else []
                for origin in self.tracks
            ]
        return self._profiles[key]

    def _routes(self, train: Train, origin: str) -> list[Route]:
        """Single moves, and saw movements that no single moves add up to, as the train reaches back.

        A train with fixed tracks gets whole routes from each to the next, as it may stand nowhere between.
        """
        instance, restrictions, rules = self.instance, self.restrictions, self.instance.scenario.rules
        if train in restrictions.tracks:
            ends = [end for start, end in self._fixed_ways(train) if start == origin]
            routes = [route for end in ends for route in instance.routes(train, origin).get(end, [])]
        else:
            routes = list(instance.single_moves(origin, electric=train.electric))
            if rules.reach_back:
                routes += [r for found in instance.routes(train, origin).values() for r in found if r.covers]
        routes = [route for route in routes if not (route.reversals and rules.quiet_hours)]
        if restrictions.one_route or train in restrictions.tracks:
            ends = list(dict.fromkeys(route.destination for route in routes))
            return [
                r
                for end in ends
                for r in restrictions.open_routes([r for r in routes if r.destination == end])
            ]
        return routes

    def _fixed_ways(self, train: Train) -> Iterable[tuple[str, str]]:
        """Those of a block also lead from its source and to its sink, for the sake of its remaining costs."""
        tracks = self.restrictions.tracks[train]
        if isinstance(train, Block | Inbound):
            tracks = (train.source.track, *tracks)
        sinks = [train.sink] if isinstance(train, Outbound) else []
        if isinstance(train, Block):
            sinks = [target.sink for target in self.restrictions.targets_of(self.instance, train)]
        return dict.fromkeys([*pairwise(tracks), *((tracks[-1], sink.track) for sink in sinks)])

    def _add_past(self) -> None:
        """An arrival has the same past, on the same lanes, whether it is now to be split or not."""
        steps, restrictions = Steps(self), self.restrictions
        alike: dict[object, kernel.Step] = {}
        for train, past in restrictions.past.items():
            try:
                self.trains[train].past = list(
                    steps.of(train, _with_usual_recomposition(restrictions, train, past), is_past=True)
                )
            except Inexpressible:
                self.trains[train].length = FAR
        pasts = [((t.units or t, s.kind, s.start), s) for t in restrictions.past for s in self.trains[t].past]
        alike.update(pasts)
        assign_lanes(alike.values())
        for key, step in pasts:
            step.lane, step.helper = alike[key].lane, alike[key].helper

    def _job(self, train: Train, task: TrainTask, bits: dict[str, int]) -> kernel.Job:
        instance, made, order = self.instance, kernel.Job(), self.instance.scenario.rules.task_order
        price = instance.price_undone(task)
        made.task, made.bit, made.seconds = task.name, bits[task.name], task.seconds
        made.price, made.needs, made.later = FAR if price is None else price, 0, 0
        for other in train.tasks if task.name in order else ():
            if other.name in order[order.index(task.name) + 1 :]:
                made.later |= bits.get(other.name, 0)
            elif other.name in order and other is not task and instance.price_undone(other) is None:
                made.needs |= bits.get(other.name, 0)
        fixed = self.restrictions.services.get(train, {}).get(task.name)
        made.release, made.deadline = fixed.starts if fixed else (-FAR, FAR)
        if (key := (task.name, task.skills, fixed)) not in self._offers:
            self._offers[key] = list(self._find_offers(task, fixed))
        made.offers = _NO_OFFERS if self.restrictions.leaves_undone(train, task.name) else self._offers[key]
        return made

    def _find_offers(self, task: TrainTask, fixed: FixedService | None) -> Iterator[kernel.Offer]:
        lanes = self.resources.lanes
        for resource in self.instance.able(task):
            made, tracks = kernel.Offer(), set(resource.tracks)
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
