"""The earlier plan, the past and the pins, as restrictions on the search."""

from __future__ import annotations

from attrs import evolve

from cpshunt.passenger.data.plan import Action, Arrive, Depart, Plan, Service, Shift
from cpshunt.passenger.data.rules import Weights
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Inbound, Passer, Target, Train
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.passenger.params import CHANGES
from cpshunt.passenger.restrictions import ChangePrices, Restrictions, beginning
from cpshunt.passenger.schedule import Itinerary, Visit, is_complete, placed_blocks, units_of
from cpshunt.passenger.schedule.from_plan import from_plan


def change_prices(weights: Weights) -> ChangePrices:
    """Price changes so that touching a unit costs more than a few moves save: none changes for gain alone."""
    move = weights.move + CHANGES.typical_move_seconds * weights.driving_second
    quarter = max(CHANGES.least_quarter, move // 4)
    return ChangePrices(
        *(quarter * n for n in (CHANGES.unit, CHANGES.new_move, CHANGES.retiming, CHANGES.reversal))
    )


def served(plan: Plan) -> set[tuple[str, str]]:
    """Each pair of a unit and a task that the plan does for it."""
    return {(unit, a.task) for a in plan.actions if isinstance(a, Service) for unit in a.units}


class EarlierPlan:
    """Reads the earlier plan as `restrictions`. `unread` has the frozen actions that they cannot express.

    `weights` are the user's own, if the instance has prices for more than the user allows.
    """

    def __init__(self, instance: Instance, past: Past, pins: Pins, weights: Weights | None = None) -> None:
        self._weights = weights or instance.scenario.weights
        self._instance, self._past, self._pins = instance, past, pins
        self._earlier, read = from_plan(instance, past.earlier, past.holds)
        self.unread: list[Action] = [
            a for a in past.actions if a not in read and not isinstance(a, Arrive | Shift)
        ]
        self._finished: set[Train] = set()
        self._frozen = {
            train: self._freeze(train, itinerary)
            for train, itinerary in self._earlier.items()
            if not isinstance(train, Passer)
        }

    @property
    def restrictions(self) -> Restrictions:
        instance, past = self._instance, self._past
        blocks = [block for blocks in instance.blocks.values() for block in blocks]
        targets = {b: [t for t in instance.estimates.targets(b) if self._allows(b, t)] for b in blocks}
        if not past.is_given:
            return Restrictions(targets=targets, longest_stay=self._pins.tracks)
        trains: list[Train] = [*blocks, *instance.inbound.values(), *instance.outbound.values()]
        return Restrictions(
            targets=targets,
            services=self._given_up([train for train in trains if train.tasks]),
            longest_stay=self._pins.tracks,
            past={train: own for train in trains if (own := beginning(instance, self._frozen, train))},
            finished=self._finished,
            free_from={train: past.free_from(units_of(self._earlier, train)) for train in trains},
            busy_until=self._busy_until(),
            headings=past.facing,
            delays={train: past.delays_open_to(train.passing) for train in instance.passers.values()},
            earlier=self._earlier,
            violations=tuple(violation.time for violation in past.violations),
            prices=change_prices(instance.scenario.weights),
        )

    def _freeze(self, train: Train, itinerary: Itinerary) -> Itinerary:
        """The part of an itinerary that has begun, or all of it if one of its units is pinned whole."""
        past, units = self._past, units_of(self._earlier, train)
        is_pinned = not past.pinned.isdisjoint(units)

        def holds(start: int) -> bool:
            return is_pinned or past.has_begun(start)

        def begun(visit: Visit) -> Visit:
            visit = evolve(
                visit, services=tuple(service for service in visit.services if holds(service.start))
            )
            return visit if visit.turn and holds(visit.turn.start) else evolve(visit, turn=None, crew=None)

        target, recomposition = itinerary.target, itinerary.recomposition
        has_ended = any(isinstance(a, Depart) and set(a.units) == units for a in past.actions)
        is_bound = is_pinned or has_ended
        if isinstance(train, Inbound):
            has_ended = bool(recomposition and past.has_begun(recomposition.start))
        elif isinstance(train, Block) and target and train.is_coupled(target):
            outbound = self._instance.outbound[target.sink]
            coupling = self._earlier[outbound].recomposition
            has_ended = bool(coupling and past.has_begun(coupling.start))
            is_bound = has_ended or not past.pinned.isdisjoint(units_of(self._earlier, outbound))
        if (is_pinned or has_ended) and is_complete(train, itinerary):
            self._finished.add(train)
        drives = tuple(drive for drive in itinerary.drives if holds(drive.start))
        return evolve(
            itinerary,
            visits=tuple(map(begun, itinerary.visits[: len(drives) + 1])),
            drives=drives,
            recomposition=recomposition if recomposition and holds(recomposition.start) else None,
            target=target if is_bound else None,
        )

    def _allows(self, block: Block, target: Target) -> bool:
        """Whether the pins, the earlier cancellations and the frozen actions leave the block this target."""
        pins, sink = self._pins, target.sink
        names = {pins.departures[unit.name] for unit in block.units if unit.name in pins.departures}
        if len({pins.tracks[unit.name] for unit in block.units if unit.name in pins.tracks}) > 1:
            return False
        if not all(sink.exit and sink.name == name for name in names):
            return False
        if (
            sink.cancellable
            and sink.name in self._past.earlier.cancelled
            and sink.name not in pins.departures.values()
        ):
            return False
        if (own := self._frozen.get(block)) and own.target:
            return own.ends_in(sink)
        if block not in self._earlier and self._is_cut_for_good(block):
            return False
        joined = self._frozen.get(self._instance.outbound[sink]) if block.is_coupled(target) else None
        return not (joined and joined.recomposition)

    def _is_cut_for_good(self, block: Block) -> bool:
        """Whether it is too late to cut the block's source in another way than the earlier plan did."""
        whole = next(other for other in self._instance.blocks[block.source] if not other.is_cut)
        is_bound = whole in self._frozen and self._frozen[whole].target is not None
        return is_bound or self._instance.inbound[block.source] in self._finished

    def _given_up(self, trains: list[Train]) -> dict[Train, dict[str, None]]:
        """Tasks that the earlier plan left undone. Doing them now would be a change for gain alone."""
        planned = {unit.name for block in placed_blocks(self._earlier) for unit in block.units}
        done = served(self._past.earlier)
        return {
            train: {
                task.name: None
                for task in train.tasks
                if (not task.required or self._weights.cancelled_task is not None)
                and all(
                    unit.name in planned and (unit.name, task.name) not in done
                    for unit in train.units
                    if any(own.name == task.name for own in unit.tasks)
                )
            }
            for train in trains
        }

    def _busy_until(self) -> dict[str, int]:
        """When each full facility or crew is free again. A running service may be slower than the model's."""
        running = [action for action in self._past.running if isinstance(action, Service)]
        found = {}
        for resource in self._instance.resources:
            ends = sorted(action.end for action in running if action.resource == resource.name)
            if 0 < resource.capacity <= len(ends):
                found[resource.name] = ends[-resource.capacity]
        return found
