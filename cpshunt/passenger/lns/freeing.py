"""The destroy half of a CP-SAT step: which tracks, routes and times the freed trains may choose from."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from random import Random

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.passenger.cpsat.block.domain import TrainDomain
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.estimates import simplest
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Sink, Target, Train
from cpshunt.passenger.lns.domains import Layers, layered
from cpshunt.passenger.params import DOMAINS, ESTIMATES
from cpshunt.passenger.restrictions import Restrictions
from cpshunt.passenger.schedule import Itinerary, Schedule, placed_blocks, trains_containing


class FreedDomains:
    """Builds the domains of the blocks that a step frees, and of their inbound and outbound trains.

    A freed train chooses among `width` parking tracks. The departures that are `tardy` may be late, and
    others no later than they are.
    """

    def __init__(
        self,
        instance: Instance,
        restrictions: Restrictions,
        schedule: Schedule,
        rng: Random,
        width: int,
        tardy: Collection[Sink] = (),
    ) -> None:
        self._instance, self._restrictions, self._schedule, self._rng = instance, restrictions, schedule, rng
        self._width, self._tardy = width, tardy
        self._placed = placed_blocks(schedule)
        self._late = {target.sink: schedule[block].late for block, target in self._placed.items()}
        self._afresh: set[Block] = set()
        self._freed: dict[Train, TrainDomain] = {}
        self._sites: dict[Train, list[str]] = {}

    def domains(
        self, blocks: Mapping[Block, Sequence[Target]], *, afresh: Iterable[Block], move_recompositions: float
    ) -> dict[Train, TrainDomain]:
        """Free `blocks` to take one of their targets. Those `afresh` forget their present tracks.

        Each of their splits and couplings may go to another track with the chance `move_recompositions`,
        which loosens the other blocks that take part in it.
        """
        blocks, self._afresh = dict(blocks), set(afresh)
        for recomposition in dict.fromkeys(
            j for block in blocks for j in trains_containing(self._instance, block, blocks[block])
        ):
            if recomposition in self._schedule and self._rng.random() >= move_recompositions:
                continue
            if isinstance(recomposition, Inbound):
                self._free_inbound(recomposition)
            else:
                self._free_outbound(recomposition)
        for block, target in self._placed.items() if self._freed else ():
            if any(
                recomposition in self._freed
                for recomposition in trains_containing(self._instance, block, [target])
            ):
                blocks.setdefault(block, [target])
        for block, targets in blocks.items():
            self._free_block(block, targets, afresh=block in self._afresh)
        return self._freed

    def _time_in_yard(self, train: Train, targets: Sequence[Target] = ()) -> Period:
        scenario = self._instance.scenario
        if isinstance(train, Outbound):
            return Period(scenario.start, train.sink.time + self._most_late(train.sink))
        assert isinstance(train, Inbound | Block)
        ends = (target.sink.time + self._most_late(target.sink) for target in targets)
        return Period(train.source.time, max(ends, default=scenario.end))

    def _most_late(self, sink: Sink) -> int:
        return sink.most_late if sink in self._tardy else self._late.get(sink, 0)

    def _tracks_of(self, recomposition: Train) -> list[str]:
        if recomposition in self._sites:
            return self._sites[recomposition]
        return [self._schedule[recomposition].visits[-1 if isinstance(recomposition, Inbound) else 0].track]

    def _parking(self, train: Train, origin: str | None, ends: Sequence[str]) -> list[str]:
        """Pick some parking tracks between `origin` and one of `ends`.

        Among them is one for each task, and mostly one on the way to a task that has few tracks.
        """
        instance, connects, rng = self._instance, self._instance.estimates.connects, self._rng
        tracks = [
            track
            for track in instance.fitting(train, instance.parking)
            if (origin is None or connects(train, origin, track))
            and (not ends or any(connects(train, track, end) for end in ends))
        ]
        rng.shuffle(tracks)
        if instance.contested:
            tracks.sort(
                key=lambda track: self._reversals(train, origin, track, ends) + DOMAINS.noise * rng.random()
            )
        some = tracks[: self._width]
        for task in train.tasks:
            places = instance.workplaces(train, task.name)
            if len(places) > ESTIMATES.few_tracks and not set(places) & set(some):
                some += [track for track in tracks if track in places][:1]
            elif len(places) <= ESTIMATES.few_tracks and origin and rng.random() < DOMAINS.waypoint:
                routes = instance.routes(train, origin)
                passed = {
                    t for place in places for r in simplest(routes.get(place, []))[:1] for t in r.through
                }
                some += [track for track in tracks if track in passed and track not in places][:1]
        return _merged(some)

    def _reversals(self, train: Train, origin: str | None, track: str, ends: Sequence[str]) -> int:
        """Count the reversals on the way to a track and on. Among other traffic, each needs a longer gap."""

        def between(start: str, end: str) -> int:
            routes = self._instance.routes(train, start).get(end)
            return routes[0].reversals if routes else 0

        return (between(origin, track) if origin else 0) + min(
            (between(track, end) for end in ends), default=0
        )

    def _workplaces(self, train: Train) -> list[list[str]]:
        """Make a layer for each task that is not done on an ordinary parking track, in an allowed order."""
        instance, order = self._instance, self._instance.scenario.rules.task_order
        if fixed := [service for service in self._restrictions.services.get(train, {}).values() if service]:
            return [[service.track] for service in sorted(fixed, key=lambda service: service.starts)]
        layers = {
            task.name: self._rng.sample(tracks, min(len(tracks), ESTIMATES.few_tracks))
            for task in train.tasks
            if (tracks := instance.workplaces(train, task.name))
            and (len(tracks) <= ESTIMATES.few_tracks or not set(tracks) & set(instance.parking))
        }
        tasks = self._rng.sample(list(layers), len(layers))
        ordered = (task for task in order if task in layers)
        return [layers[next(ordered) if task in order else task] for task in tasks]

    def _free_inbound(self, train: Inbound) -> None:
        was, origin = self._schedule.get(train), train.source.track
        here = [origin] if origin in self._instance.parking else []
        tracks = _merged(self._tracks_of(train) if was else [], here, self._parking(train, origin, ()))
        layers: Layers = [(tracks, None)]
        if was and was.drives:
            layers = [*_present_layers(was)[:-1], (tracks, was.drives[-1])]
        elif self._rng.random() < DOMAINS.service_before_split:
            layers += [(stop, None) for places in self._workplaces(train)[:1] for stop in (places, tracks)]
        self._sites[train] = tracks
        self._allow(train, [origin], layers, tracks)

    def _free_outbound(self, train: Outbound) -> None:
        """Let the train be coupled on another track, such as one where one of its blocks stood before."""
        instance, was, ends = self._instance, self._schedule.get(train), [train.sink.track]
        parts = [self._schedule[block] for block, target in self._placed.items() if target.sink is train.sink]
        near = [visit.track for part in parts for visit in part.visits[-2:]]
        found = instance.fitting(train, [*near, *ends, *self._parking(train, None, ends)])
        tracks = self._sites[train] = _merged([track for track in found if track in instance.parking])
        self._allow(train, tracks, _present_layers(was) if was and was.drives else [(ends, None)], ends)

    def _allow(
        self, train: Train, starts: list[str], layers: Layers, ends: list[str], targets: Sequence[Target] = ()
    ) -> None:
        train_domain = layered(
            self._instance, train, starts, layers, ends, self._time_in_yard(train, targets), self._rng
        )
        late = 0, max((self._most_late(target.sink) for target in targets), default=0)
        self._freed[train] = evolve(
            train_domain, targets=tuple(targets), was=self._schedule.get(train), late=late
        )

    def _ends(self, block: Block, target: Target, tracks: Sequence[str]) -> list[str]:
        """The tracks on which a block may end. If it just remains, they are `tracks` and its workplaces."""
        instance = self._instance
        if target.sink.anywhere:
            places = (track for task in block.tasks for track in instance.workplaces(block, task.name))
            return [track for track in (*tracks, *places) if track in instance.parking]
        return (
            self._tracks_of(instance.outbound[target.sink])
            if block.is_coupled(target)
            else [target.sink.track]
        )

    def _free_block(self, block: Block, targets: Sequence[Target], *, afresh: bool) -> None:
        instance, was = self._instance, self._schedule.get(block)
        starts = self._tracks_of(instance.inbound[block.source]) if block.is_cut else [block.source.track]
        goals = [target.sink.track for target in targets if not target.sink.anywhere]
        remains = len(goals) < len(targets)
        anew = afresh or not was
        parking = self._parking(block, block.source.track, goals) if anew or remains else []
        if was:
            parking = _merged(
                [visit.track for visit in was.visits if visit.track in instance.parking], parking
            )
        ends = _merged(*(self._ends(block, target, [*starts, *parking]) for target in targets))
        layers: Layers
        if was and not afresh:
            layers = _present_layers(was)
            for index, visit in enumerate(was.visits[1:]):
                twins = [instance.workplaces(block, service.task) for service in visit.services]
                scarce = [tracks for tracks in twins if len(tracks) <= ESTIMATES.few_tracks]
                layers[index] = _merged([visit.track], *scarce), was.drives[index]
            if block.is_cut and len(starts) > 1:
                layers.insert(0, ([was.visits[0].track], None))
            if layers and was.visits[-1].track not in instance.standing:
                layers[-1] = ends, layers[-1][1]
            else:
                layers.append((ends, None))
        else:
            stops = [parking]
            for places in self._workplaces(block):
                stops += [places, parking]
            if (
                len(stops) == 1
                and not any(trains_containing(instance, block, targets[:1]))
                and self._rng.random() < DOMAINS.second_parking
            ):
                stops.append(parking)
            layers = [(tracks, None) for tracks in ([*stops, ends] if goals else stops)]
            layers = _holding(layers, was) if was and self._rng.random() < DOMAINS.hinted else layers
        self._allow(block, starts, layers, ends, targets)


def _present_layers(was: Itinerary) -> Layers:
    return [([drive.route.destination], drive) for drive in was.drives]


def _holding(layers: Layers, was: Itinerary) -> Layers:
    """Put each of the present drives into a layer, so that the solver can start from them."""
    ahead = list(layers)
    holding: Layers = []
    for drive in reversed(was.drives):
        track = drive.route.destination
        fitting = [index for index, (tracks, _) in enumerate(ahead) if track in tracks]
        if fitting:
            holding = [(ahead[fitting[-1]][0], drive), *ahead[fitting[-1] + 1 :], *holding]
            del ahead[fitting[-1] :]
        else:
            holding = [([track], drive), *holding]
    return [*ahead, *holding]


def _merged(*lists: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(track for tracks in lists for track in tracks))
