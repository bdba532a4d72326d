"""The price of change: what the model charges for each difference from an earlier plan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cpshunt.engine.formula import FALSE, TRUE, Integer, Literal, constant
from cpshunt.passenger.cpsat.block.restricted import done_by
from cpshunt.passenger.cpsat.block.variables import Model, TrainVars
from cpshunt.passenger.instance.trains import Block, Inbound
from cpshunt.passenger.restrictions import ChangePrices
from cpshunt.passenger.schedule import Drive, Itinerary, Visit, is_complete, trains_containing


def add_change_prices(model: Model) -> None:
    """Charge for each action that is new or retimed, and for each unit that is touched.

    A unit is untouched if it is in the same block, for the same sink, and all its trains do just what they
    did.
    """
    formula, instance, restrictions = model.formula, model.instance, model.domain.restrictions
    if (prices := restrictions.prices) is None:
        return
    same = {
        train: _Comparison(model, prices, train_vars).charge(restrictions.earlier_of(instance, train))
        for train, train_vars in model.trains.items()
    }
    ways_to_be_untouched: dict[str, list[Literal]] = {}
    for block, train_vars in model.trains.items():
        if not isinstance(block, Block):
            continue
        earlier, untouched = restrictions.earlier.get(block), FALSE
        if earlier and earlier.target:
            trains = (block, *trains_containing(instance, block, [earlier.target]))
            same_sink = formula.any_of(
                on for target, on in train_vars.targets.items() if earlier.ends_in(target.sink)
            )
            untouched = formula.all_of(same_sink, *(same.get(train, FALSE) for train in trains))
        for unit in block.units:
            ways_to_be_untouched.setdefault(unit.name, []).append(untouched)
    for literals in ways_to_be_untouched.values():
        model.charge(~formula.any_of(literals), prices.unit)


class _Comparison:
    """Compares one train with its earlier itinerary.

    A literal that says "as it was" can hold only if that is so. The solver sets it to save the price.
    """

    def __init__(self, model: Model, prices: ChangePrices, train_vars: TrainVars) -> None:
        self._model, self._formula, self._prices, self._train_vars = model, model.formula, prices, train_vars

    def charge(self, earlier: Itinerary | None) -> Literal:
        """Charge for each new action, and return whether the train does exactly what it did."""
        drives, visits = (earlier.drives, earlier.visits) if earlier else ((), ())
        conditions = [
            *self._drives(drives),
            *self._services(visits),
            *self._turns(visits),
            *self._recomposition(earlier),
        ]
        return (
            self._formula.all_of(*conditions)
            if earlier and is_complete(self._train_vars.train, earlier)
            else FALSE
        )

    def _at(self, start: Integer, time: int, *conditions: Literal) -> Literal:
        """A literal that holds only if `start` is at this time and all the conditions hold."""
        if FALSE in conditions or not start.low <= time <= start.high:
            return FALSE
        if start.low == start.high:
            return self._formula.all_of(*conditions)
        same = self._formula.boolean()
        self._formula.equal(start, constant(time), same)
        for condition in conditions:
            self._formula.clause(~same, condition)
        return same

    def _unless(self, happens: Literal, ways_to_be_same: Iterable[Literal], price: int) -> Literal:
        """Charge `price` if the action happens in none of the old ways. Returns whether that is avoided."""
        changed = self._formula.all_of(happens, ~self._formula.any_of(ways_to_be_same))
        self._model.charge(changed, price)
        return ~changed

    def _drives(self, drives: tuple[Drive, ...]) -> Iterator[Literal]:
        formula, prices = self._formula, self._prices
        ways: list[list[Literal]] = [[] for _ in drives]
        for leg in self._train_vars.legs:
            routes = [
                formula.any_of(taken for route, taken in leg.options if route.moves == drive.route.moves)
                for drive in drives
            ]
            same = [
                self._at(leg.span.start, d.start, r, done_by(leg.duty, d.crew))
                for d, r in zip(drives, routes, strict=True)
            ]
            for literals, literal in zip(ways, same, strict=True):
                literals.append(literal)
            self._unless(leg.on, routes, prices.new_move - prices.retiming)
            yield self._unless(leg.on, same, prices.retiming)
        yield from map(formula.any_of, ways)

    def _services(self, visits: tuple[Visit, ...]) -> Iterator[Literal]:
        formula = self._formula
        old = {each.task: (visit.track, each) for visit in visits for each in visit.services}
        for service in self._train_vars.services:
            same = FALSE
            if service.task.name in old:
                track, was = old.pop(service.task.name)
                there = formula.any_of(
                    formula.all_of(chosen, stay.tracks.get(track, FALSE))
                    for stay, resource, chosen in service.options
                    if resource.name == was.resource
                )
                same = self._at(service.span.start, was.start, there, done_by(service.duty, was.crew))
                yield same
            yield self._unless(service.done, [same], self._prices.retiming)
        yield FALSE if old else TRUE

    def _turns(self, visits: tuple[Visit, ...]) -> Iterator[Literal]:
        """A reversal on a parking track is free here: it needs nobody, and gets its old time back later."""
        formula, parking = self._formula, self._model.instance.parking
        for stay in self._train_vars.stays:
            if stay.turn:
                same = [
                    self._at(
                        stay.turn.start,
                        visit.turn.start,
                        stay.tracks.get(visit.track, FALSE),
                        done_by(stay.duty, visit.crew),
                    )
                    for visit in visits
                    if visit.turn and visit.track not in parking
                ]
                is_parked = formula.any_of(here for track, here in stay.tracks.items() if track in parking)
                yield self._unless(stay.timed, [is_parked, *same], self._prices.reversal)

    def _recomposition(self, earlier: Itinerary | None) -> Iterator[Literal]:
        train_vars, same = self._train_vars, FALSE
        if train_vars.recomposition:
            if earlier and earlier.recomposition:
                tracks, index = (
                    (train_vars.ends, -1)
                    if isinstance(train_vars.train, Inbound)
                    else (train_vars.stays[0].tracks, 0)
                )
                there = tracks.get(earlier.visits[index].track, FALSE)
                same = self._at(
                    train_vars.recomposition.start,
                    earlier.recomposition.start,
                    there,
                    done_by(train_vars.duty, earlier.crew),
                )
            yield self._unless(train_vars.present, [same], self._prices.retiming)
