"""One step of the search: free some blocks, keep the rest, and let CP-SAT repair the schedule."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from random import Random

from attrs import evolve
from ortools.sat.python.cp_model import CpModel

from cpshunt.engine.cpsat import Answer
from cpshunt.passenger.model.domain import Freedom
from cpshunt.passenger.model.schedule import Drive, Itinerary, Period, Schedule, placed_blocks
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.model.trains import Block, Inbound, Outbound, Target, Train
from cpshunt.passenger.search.freedom import SLIDE_SECONDS, kept, layered
from cpshunt.passenger.search.geography import FEW_TRACKS, Geography

Layers = list[tuple[Sequence[str], Drive | None]]
_WORK_PER_VARIABLE = 1e-5
import os
P = {k[2:]: float(v) for k, v in os.environ.items() if k.startswith("P_")}


class Relaxation:
    """Collects the freedoms of a step. A freed train chooses among `width` parking tracks."""

    def __init__(self, site: Site, geography: Geography, schedule: Schedule, rng: Random, width: int) -> None:
        self._site, self._geography, self._schedule, self._rng = site, geography, schedule, rng
        self._width = width
        self._placed = placed_blocks(schedule)
        self._freed: dict[Train, Freedom] = {}
        self._sites: dict[Train, list[str]] = {}

    def freedoms(
        self, blocks: Mapping[Block, Sequence[Target]], *, afresh: Iterable[Block], move_joints: float
    ) -> dict[Train, Freedom]:
        """Free `blocks` to take one of their targets. Those `afresh` forget their present tracks.

        Each of their splits and couplings may go to another track with the chance `move_joints`, which
        loosens the other blocks that take part in it.
        """
        blocks, afresh = dict(blocks), set(afresh)
        for joint in dict.fromkeys(j for block in blocks for j in self._joints(block, blocks[block])):
            if joint not in self._schedule or self._rng.random() < move_joints:
                self._free_joint(joint, blocks)
        for block, target in self._placed.items():
            if any(joint in self._freed for joint in self._joints(block, [target])):
                blocks.setdefault(block, [target])
        for block, targets in blocks.items():
            self._free_block(block, targets, afresh=block in afresh)
        others = {
            train: kept(self._site, train, was, self._life(train, [was.target]), int(P.get("SLIDE", SLIDE_SECONDS)))
            for train, was in self._schedule.items()
            if train not in self._freed
        }
        return {**self._freed, **others}

    def is_freed(self, train: Train) -> bool:
        return train in self._freed

    def _joints(self, block: Block, targets: Sequence[Target]) -> list[Train]:
        split: list[Train] = [self._site.inbound[block.source]] if block.is_cut else []
        return split + [self._site.outbound[target.sink] for target in targets if block.is_coupled(target)]

    def _life(self, train: Train, targets: Sequence[Target | None] = ()) -> Period:
        scenario = self._site.scenario
        if isinstance(train, Outbound):
            return Period(scenario.start, train.sink.time)
        assert isinstance(train, Inbound | Block)
        return Period(train.source.time, max((t.sink.time for t in targets if t), default=scenario.end))

    def _tracks_of(self, joint: Train) -> list[str]:
        if joint in self._sites:
            return self._sites[joint]
        return [self._schedule[joint].visits[-1 if isinstance(joint, Inbound) else 0].track]

    def _parking(self, train: Train, origin: str | None, ends: Sequence[str], count: int) -> list[str]:
        """Some parking tracks on the way from `origin` to one of `ends`, among them one for each task."""
        site, connects = self._site, self._geography.connects
        tracks = [
            track
            for track in site.fitting(train, site.parking)
            if (origin is None or connects(train, origin, track))
            and (not ends or any(connects(train, track, end) for end in ends))
        ]
        self._rng.shuffle(tracks)
        some = tracks[:count]
        for job in train.jobs:
            places = site.workplaces(train, job.task)
            if len(places) > FEW_TRACKS and not set(places) & set(some):
                some += [track for track in tracks if track in places][:1]
        return some

    def _workplaces(self, train: Train) -> list[list[str]]:
        """A layer for each task that is not done on an ordinary parking track, in a random order."""
        site = self._site
        layers = [site.workplaces(train, job.task) for job in train.jobs]
        layers = [
            self._rng.sample(tracks, min(len(tracks), FEW_TRACKS))
            for tracks in layers
            if len(tracks) <= FEW_TRACKS or not set(tracks) & set(site.parking)
        ]
        self._rng.shuffle(layers)
        return layers

    def _free_joint(self, train: Train, blocks: Mapping[Block, Sequence[Target]]) -> None:
        was = self._schedule.get(train)
        now = self._tracks_of(train) if was else []
        layers: Layers = _present_layers(was) if was else []
        if isinstance(train, Inbound):
            starts = [train.source.track]
            tracks = ends = _merged(now, self._parking(train, train.source.track, (), self._width))
            if train.source.track in self._site.parking:
                tracks = ends = _merged(starts, tracks)
            if not was and self._rng.random() < P.get("INSERV", 0.5):
                layers = [(tracks, None), *((places, None) for places in self._workplaces(train)[:1])]
            layers = [*layers[:-1], (tracks, layers[-1][1])] if was and layers else [*layers, (tracks, None)]
        else:
            assert isinstance(train, Outbound)
            ends = [train.sink.track]
            near = [
                was.visits[index].track
                for block, target in self._placed.items()
                if target.sink is train.sink and (was := self._schedule[block]).drives
                for index in [-2]
            ]
            was = self._schedule.get(train)
            found = [*near, *ends, *self._parking(train, None, ends, self._width)]
            tracks = starts = _merged(now, [t for t in self._site.fitting(train, found) if t in self._site.parking])
            layers = layers or [(ends, None)]
        self._sites[train] = tracks
        freedom = layered(self._site, train, starts, layers, ends, self._life(train), self._rng)
        self._freed[train] = evolve(freedom, was=was)

    def _free_block(self, block: Block, targets: Sequence[Target], *, afresh: bool) -> None:
        site, was = self._site, self._schedule.get(block)
        starts = self._tracks_of(site.inbound[block.source]) if block.is_cut else [block.source.track]
        ends = _merged(
            *(
                self._tracks_of(site.outbound[target.sink]) if block.is_coupled(target) else [target.sink.track]
                for target in targets
            )
        )
        layers: Layers
        if was and not afresh:
            layers = _present_layers(was)
            if block.is_cut and len(starts) > 1:
                layers.insert(0, ([was.visits[0].track], None))
            if layers and was.visits[-1].track not in site.standing:
                layers[-1] = ends, layers[-1][1]
            else:
                layers.append((ends, None))
        else:
            parking = self._parking(block, block.source.track, [t.sink.track for t in targets], self._width)
            if was:
                parking = _merged([v.track for v in was.visits if v.track in site.parking], parking)
            stops = [parking]
            for places in self._workplaces(block):
                stops += [places, parking]
            if len(stops) == 1 and not self._joints(block, targets[:1]) and self._rng.random() < P.get("TWO", 0.5):
                stops.append(parking)
            layers = [(tracks, None) for tracks in (*stops, ends)]
        freedom = layered(site, block, starts, layers, ends, self._life(block, targets), self._rng)
        self._freed[block] = evolve(freedom, targets=tuple(targets), was=was)


def work_of(model: CpModel, answer: Answer) -> float:
    """The solver's work, and as much again as building the model is worth."""
    return answer.work + _WORK_PER_VARIABLE * len(model.proto.variables)


def _present_layers(was: Itinerary) -> Layers:
    return [([drive.route.destination], drive) for drive in was.drives]


def _merged(*lists: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(track for tracks in lists for track in tracks))
