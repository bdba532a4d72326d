"""From an instance to the kernel's data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.instance.trains import Block, Job, Passer, Sink, Source, Target, Train
from cpshunt.passenger.kernel import data
from cpshunt.passenger.kernel.constants import EITHER, FAR, PARKED, TIE_ARRIVE, TIE_START, A, B
from cpshunt.passenger.kernel.integers import integers
from cpshunt.passenger.kernel.resources import Resources
from cpshunt.passenger.lns.geography import Geography
from cpshunt.passenger.schedule.cost import started_minutes

SIDES = {Side.A: A, Side.B: B, None: EITHER}
_MOST_JOBS = 60
"""Of one arrival, as each takes a bit of a whole number. A train with more is left to CP-SAT."""
_SECONDS_TO_REACH_A_JOB = 900


class Records:
    """The kernel's `data`, and which of its records stands for what in the instance."""

    def __init__(
        self, instance: Instance, geography: Geography, pause: Callable[[], None] = lambda: None
    ) -> None:
        self.instance, self._geography = instance, geography
        self.resources = Resources(instance)
        self.tracks = self.resources.tracks
        self._claims: dict[Route, list[data.Resource]] = {}
        self._profiles: dict[object, data.Profile] = {}
        self._kinds: dict[object, int] = {}
        self._types: dict[object, int] = {}
        self._offers: dict[object, list[data.Offer]] = {}
        self._slots = 0
        self.trains: dict[Train, data.Train] = {}
        self.sinks = {sink: self._sink(sink) for sink in instance.sinks}
        self.options: dict[tuple[Block, Target], data.Option] = {}
        self.sources = {}
        for source in instance.sources:
            pause()
            self.sources[source] = self._source(source)
        self.data = self._data()
        self.delays: Mapping[Passer, int] = {}

    def delay_passing_trains(self, delays: Mapping[Passer, int]) -> None:
        """The kernel plans around these delays, and leaves it to CP-SAT to change them."""
        if delays != self.delays:
            self.delays = delays
            self.resources.apply(delays)
            minutes = sum(map(started_minutes, delays.values()))
            self.data.delay_cost = minutes * self.instance.scenario.weights.passing_delay_minute

    def move(self, train: Train, route: Route) -> data.Move:
        instance, move = self.instance, data.Move()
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

    def _data(self) -> data.Data:
        scenario, resources, made = self.instance.scenario, self.resources, data.Data()
        rules, weights = scenario.rules, scenario.weights
        made.end, made.tracks, made.resources = scenario.end, list(self.tracks.values()), resources.all
        made.drivers, made.permits, made.duties = (
            resources.drivers,
            resources.permits,
            list(resources.duties()),
        )
        made.sources, made.sinks = list(self.sources.values()), [self.sinks[s] for s in self.instance.sinks]
        made.quiet = [
            data.QuietPeriod(q.start, q.end, FAR if q.most_moves is None else q.most_moves)
            for q in rules.quiet_hours
        ]
        made.places, made.walks = resources.places, resources.walks
        made.longest_source, made.least_turn = self.instance.longest_source, int(bool(self.instance.drivers))
        made.reverse_during_service = rules.reverse_during_service
        made.quiet_move, made.overtime_minute = weights.quiet_move, weights.overtime_minute
        made.late_minute, made.delay_cost = weights.late_minute or 0, 0
        made.cancellations = sum(s.cancellable for s in self.instance.sinks) * (
            weights.cancelled_departure or 0
        )
        moves = [move for profile in self._profiles.values() for moves in profile.moves for move in moves]
        made.typical_move = max(1, sum(move.cost for move in moves) // max(1, len(moves)))
        made.typical_seconds = sum(move.seconds for move in moves) // max(1, len(moves))
        for name, penalty in self._geography.rents.items():
            self.tracks[name].blocking_penalty = penalty
        return made

    def _sink(self, sink: Sink) -> data.Sink:
        instance, made = self.instance, data.Sink()
        made.track, made.time, made.exit = self.tracks.get(sink.track), sink.time, SIDES[sink.exit]
        made.stand, made.most_late, made.either_order = sink.stand, sink.most_late, sink.either_order
        made.position = FAR if sink.position is None else sink.position
        made.cancellable, made.leaves_with_another = sink.cancellable, instance.leaves_with_another(sink)
        made.parts, made.placed, made.is_candidate = 0, 0, False
        made.event, made.slots, made.join_seconds = self._event(sink), [], 0
        made.outbound = data.Train()
        made.outbound.itinerary = None
        if not sink.anywhere:
            made.slots = [data.Member(self._slots + index) for index in range(len(sink.slots))]
            self._slots += len(sink.slots)
            made.outbound = self._train(instance.outbound[sink], {})
            made.outbound.sink, made.join_seconds = made, instance.outbound[sink].join_seconds
        return made

    def _source(self, source: Source) -> data.Source:
        instance, made, inbound = self.instance, data.Source(), self.instance.inbound[source]
        made.track, made.time, made.entry = self.tracks[source.track], source.time, SIDES[source.entry]
        made.tie = (TIE_ARRIVE if source.entry else TIE_START) + source.rank
        made.stand, made.cut_seconds, made.size = source.stand, inbound.cut_seconds, len(source.units)
        made.pieces, made.placed, made.event = 0, 0, self._event(source)
        by_scarcity = sorted(inbound.jobs, key=lambda job: len(self._tracks_for(job)))
        bits = {job.task: 2 * PARKED << index for index, job in enumerate(by_scarcity[:_MOST_JOBS])}
        made.inbound = self._train(inbound, bits)
        made.inbound.source = made
        units = [data.Member(index) for index in range(len(source.units))]
        made.blocks = [self._block(block, made, units, bits) for block in instance.blocks[source]]
        return made

    def _block(
        self, block: Block, source: data.Source, units: list[data.Member], bits: dict[str, int]
    ) -> data.Block:
        made = data.Block()
        made.source, made.first, made.units = (
            source,
            block.span.start,
            units[block.span.start : block.span.stop],
        )
        made.type = self._types.setdefault(tuple(sorted(kind.name for kind in block.types)), len(self._types))
        made.family = self._types.setdefault(block.types[0].family, len(self._types))
        made.train, made.option, made.options = self._train(block, bits), None, {}
        made.train.block = made
        if len(made.train.jobs) < len(block.jobs):
            made.train.length = FAR
        for target in self._geography.targets(block):
            option = self.options[block, target] = self._option(block, target)
            option.block = made
            made.options[option.slot] = option
        return made

    def _option(self, block: Block, target: Target) -> data.Option:
        weights, sink, made = self.instance.scenario.weights, target.sink, data.Option()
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
        made.risk, made.score = haste(block, target), 0
        return made

    def _event(self, event: Source | Sink) -> data.Event:
        """Its platform, or else its track and what every move to or from that needs."""
        made, needs = data.Event(), []
        if period := self._geography.expected.get(event):
            needs = [self.tracks[event.track].resource]
        elif period := self._geography.reserved.get(event):
            track, resources = self.instance.yard.track(event.track), self.resources
            neighbours = [name for side in Side if (name := track.neighbour(side))]
            parts = [event.track, *(neighbours if len(neighbours) == 1 else ())]
            needs = [resource for name in parts if (resource := resources.part(name))]
            needs += resources.drivers if resources.has_lone_driver else []
        made.resources, made.periods = needs, [data.Period(*period) for _ in needs if period]
        return made

    def _train(self, train: Train, bits: dict[str, int]) -> data.Train:
        made = self.trains[train] = data.Train()
        made.model, made.length, made.profile = train, train.length, self._profile(train)
        made.jobs = [self._job(train, job, bits) for job in train.jobs if job.task in bits]
        made.source, made.sink, made.block, made.itinerary = None, None, None, None
        key = (made.profile, *((job.bit, job.price, id(job.offers)) for job in made.jobs))
        made.kind = self._kinds.setdefault(key, len(self._kinds))
        return made

    def _profile(self, train: Train) -> data.Profile:
        instance = self.instance
        stops = frozenset(instance.fitting(train, list(instance.room)))
        key = (
            stops,
            train.electric,
            train.reverse_seconds,
            instance.scenario.rules.reach_back and train.length,
        )
        if key not in self._profiles:
            profile = self._profiles[key] = data.Profile()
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

    def _routes(self, train: Train, origin: str) -> Iterator[Route]:
        """Single moves, and saw movements that no single moves add up to, as the train reaches back."""
        rules = self.instance.scenario.rules
        yield from self.instance.single_moves(origin, electric=train.electric)
        if rules.reach_back and not rules.quiet_hours:
            yield from (
                r for routes in self.instance.routes(train, origin).values() for r in routes if r.covers
            )

    def _job(self, train: Train, job: Job, bits: dict[str, int]) -> data.Job:
        instance, made, order = self.instance, data.Job(), self.instance.scenario.rules.task_order
        price = instance.price_undone(job)
        made.task, made.bit, made.seconds = job.task, bits[job.task], job.seconds
        made.price, made.needs, made.later = FAR if price is None else price, 0, 0
        for other in train.jobs if job.task in order else ():
            if other.task in order[order.index(job.task) + 1 :]:
                made.later |= bits.get(other.task, 0)
            elif other.task in order and other is not job and instance.price_undone(other) is None:
                made.needs |= bits.get(other.task, 0)
        if (key := (job.task, job.skills)) not in self._offers:
            self._offers[key] = list(self._find_offers(job))
        made.offers = self._offers[key]
        return made

    def _find_offers(self, job: Job) -> Iterator[data.Offer]:
        lanes = self.resources.lanes
        for resource in self.instance.able(job):
            made, tracks = data.Offer(), set(resource.tracks)
            helpers = self.instance.skilled(job) if job.skills and not resource.crew else []
            made.tracks = integers(name in tracks for name in self.tracks)
            made.lanes, made.helpers = lanes[resource], [lane for crew in helpers for lane in lanes[crew]]
            made.has_overtime = any(lane.overtime for lane in (*made.lanes, *made.helpers))
            if made.lanes and (made.helpers or not helpers):
                yield made

    def _tracks_for(self, job: Job) -> set[str]:
        return {track for resource in self.instance.able(job) for track in resource.tracks}


def haste(block: Block, target: Target) -> int:
    """From 0, if the block has all the time in the world for its jobs, to 75."""
    work = sum(job.seconds + _SECONDS_TO_REACH_A_JOB for job in block.jobs)
    return 75 * work // (work + max(0, target.sink.time - block.source.time) + 1)
