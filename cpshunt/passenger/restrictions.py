"""What has been decided before a search: by pins, by the past, or by an earlier stage.

Restrictions are plain data, which CP-SAT obeys in `cpsat/block/restricted.py` and the kernel in
`kernel/records.py`. A search under restrictions proves no bound, as the best plan may lie outside them.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from attrs import astuple, evolve, field, frozen

from cpshunt.clock import Period
from cpshunt.engine.incumbent import Scored
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.instance.trains import Block, Inbound, Passer, Sink, Target, Train
from cpshunt.passenger.params import STAGES
from cpshunt.passenger.schedule import (
    Itinerary,
    Schedule,
    delays,
    is_complete,
    placed_blocks,
    trains_containing,
)
from cpshunt.passenger.schedule.to_plan import to_plan


@frozen(kw_only=True)
class FixedService:
    """Where and by whom a task is to be done, and the period in which that `starts`."""

    track: str
    resource: str
    crew: str | None
    starts: Period


class ChangePrices(NamedTuple):
    """The price of each `unit` that does anything differently, and of each new or changed action."""

    unit: int
    new_move: int
    retiming: int
    reversal: int


@frozen(kw_only=True, eq=False)
class Restrictions:
    """With its defaults, nothing is restricted."""

    targets: Mapping[Block, Sequence[Target]] | None = None
    """The only targets that each block may take. A source is not cut into a block that has none."""
    services: Mapping[Train, Mapping[str, FixedService | None]] = field(factory=dict)
    """By task: how the train must have it done, or None if it must leave it undone."""
    tracks: Mapping[Train, tuple[str, ...]] = field(factory=dict)
    """The only tracks on which the train may stand, in order. A split or coupling has one."""
    longest_stay: Mapping[str, str] = field(factory=dict)
    """By unit, the track on which it must stand longer than on any other."""
    one_route: bool = False
    """Whether only the first route between two tracks may be taken, for each order of the units."""

    past: Schedule = field(factory=dict)
    """How the itinerary of each train must begin. One with a target must end in that sink."""
    finished: Collection[Train] = frozenset()
    """The trains that do nothing beyond their past."""
    free_from: Mapping[Train, int] = field(factory=dict)
    """The first second at which a train may begin anything beyond its past."""
    busy_until: Mapping[str, int] = field(factory=dict)
    """The first second at which a facility or crew may begin a new service."""
    headings: Mapping[str, Side] = field(factory=dict)
    """By unit, the end that a train faces that is there from the start. Otherwise it may face either."""
    delays: Mapping[Passer, tuple[int, int]] = field(factory=dict)
    """The least and most seconds by which a passing train is delayed."""

    earlier: Schedule = field(factory=dict)
    """The schedule to stay close to, as `from_plan` reads it. It may be incomplete, and have conflicts."""
    violations: tuple[int, ...] = ()
    """The times at which the earlier plan breaks a rule."""
    prices: ChangePrices | None = None
    """None if there is no earlier plan."""
    beyond_mending: bool = False
    """Whether windows around the violations are not worth a try, as the earlier plan is too far off."""

    @property
    def is_empty(self) -> bool:
        """Whether nothing is restricted."""
        return self.targets is None and not any(astuple(self, recurse=False))

    def targets_of(self, instance: Instance, block: Block) -> Sequence[Target]:
        return instance.estimates.targets(block) if self.targets is None else self.targets.get(block, ())

    def same_targets(self, instance: Instance, schedule: Schedule, block: Block) -> list[Target]:
        """The open targets with which a block ends as it does in the schedule.

        A plan does not say which final train of a track a block is, so there may be several sinks. It is
        coupled only into an outbound train that the schedule has.
        """
        return [
            target
            for target in self.targets_of(instance, block)
            if schedule[block].ends_in(target.sink)
            and (not block.is_coupled(target) or instance.outbound[target.sink] in schedule)
        ]

    def open_routes(self, routes: Sequence[Route]) -> list[Route]:
        """Of the routes between two tracks, the first few for each order of the units."""
        most = 1 if self.one_route else STAGES.routes
        return [r for mirrors in (False, True) for r in [r for r in routes if r.mirrors == mirrors][:most]]

    def open_delays(self, schedule: Schedule) -> dict[Passer, int]:
        """The delays of the schedule's passing trains, brought within their limits."""
        found = delays(schedule)
        found |= {t: min(most, max(least, found.get(t, 0))) for t, (least, most) in self.delays.items()}
        return {train: seconds for train, seconds in found.items() if seconds}

    def leaves_undone(self, train: Train, task: str) -> bool:
        return self.services.get(train, {}).get(task, True) is None

    def longest_stay_of(self, train: Train) -> list[str]:
        """The tracks that its units are pinned to."""
        return sorted({self.longest_stay[u.name] for u in train.units if u.name in self.longest_stay})

    def earlier_of(self, instance: Instance, train: Train) -> Itinerary | None:
        return beginning(instance, self.earlier, train)

    def is_as_earlier(self, block: Block, sink: Sink) -> bool:
        """Whether the block went to this sink in the earlier plan."""
        return block in self.earlier and self.earlier[block].ends_in(sink)

    def scored(self, instance: Instance, schedule: Schedule) -> Scored[Schedule]:
        """Pair a complete schedule with what the search minimises: its cost plus the price of its changes."""
        cost = tally(instance.scenario, to_plan(instance, schedule)).cost(instance.scenario.weights)
        return Scored(schedule, cost + self.price_of_change(instance, schedule))

    def price_of_change(self, instance: Instance, schedule: Schedule) -> int:
        """What a schedule costs on top of its plan. `cpsat/block/changes.py` charges the same."""
        if self.prices is None:
            return 0
        changes = {
            train: [price for _, price in self.changes(instance, train, itinerary)]
            for train, itinerary in schedule.items()
            if not isinstance(train, Passer)
        }
        touched = sum(
            len(block.units)
            for block, target in placed_blocks(schedule).items()
            if not self.is_as_earlier(block, target.sink)
            or any(changes[train] for train in (block, *trains_containing(instance, block, [target])))
        )
        return self.prices.unit * touched + sum(map(sum, changes.values()))

    def changes(self, instance: Instance, train: Train, new: Itinerary) -> Iterator[tuple[int, int]]:
        """The time and price of each way in which an itinerary differs from the earlier one."""
        assert self.prices
        prices, old = self.prices, self.earlier_of(instance, train)
        was = _actions(instance, train, old) if old else {}
        routes = {drive.route.moves for drive in old.drives} if old else set()
        actions = _actions(instance, train, new)
        for action, crew in actions.items():
            if action in was and was[action] in (None, crew):
                continue
            kind, what, start = action
            if kind == "drive":
                yield start, prices.retiming if what in routes else prices.new_move
            else:
                yield start, prices.reversal if kind == "turn" else prices.retiming
        yield from ((start, 0) for *_, start in [action for action in was if action not in actions])
        if old is None or not is_complete(train, old):
            yield instance.scenario.end, 0


UNRESTRICTED = Restrictions()


def beginning(instance: Instance, schedule: Schedule, train: Train) -> Itinerary | None:
    """Look up a train's itinerary. An arrival that is now to be split, or no longer, begins as it did."""
    if train in schedule or not isinstance(train, Block | Inbound):
        return schedule.get(train)
    if isinstance(train, Block) and train.is_cut:
        return None
    whole = next(block for block in instance.blocks[train.source] if not block.is_cut)
    other = schedule.get(instance.inbound[train.source]) or schedule.get(whole)
    return other and evolve(other, recomposition=None, crew=None, target=None)


def _actions(
    instance: Instance, train: Train, itinerary: Itinerary
) -> dict[tuple[str, object, int], str | None]:
    """The crew of each action, by its kind, its details and its start.

    A reversal on a parking track is left out: it needs nobody, so it gets its old time back afterwards.
    """
    actions: dict[tuple[str, object, int], str | None] = {}
    for drive in itinerary.drives:
        actions["drive", drive.route.moves, drive.start] = drive.crew
    for visit in itinerary.visits:
        for service in visit.services:
            actions["service", (service.task, service.resource, visit.track), service.start] = service.crew
        if visit.turn and visit.track not in instance.parking:
            actions["turn", visit.track, visit.turn.start] = visit.crew
    if itinerary.recomposition:
        track = itinerary.visits[-1 if isinstance(train, Inbound) else 0].track
        actions["recomposition", track, itinerary.recomposition.start] = itinerary.crew
    return actions
