"""Leaving room for the arrivals and departures that have no train yet."""

from __future__ import annotations

from collections import defaultdict

from cpshunt.engine.formula import FALSE, TRUE, Literal, constant
from cpshunt.passenger.cpsat.block.variables import Model, fixed_span
from cpshunt.passenger.instance.trains import Block, Sink, Source

_TRACK_PRICE = 3000
"""For standing at a platform where such a train is expected."""


def add_reservations(model: Model) -> None:
    domain, formula = model.domain, model.formula
    arriving: dict[Source, list[Literal]] = defaultdict(list)
    for train, train_vars in model.trains.items():
        if isinstance(train, Block):
            arriving[train.source].append(train_vars.present)

    def unserved(event: Source | Sink, price: int | None) -> Literal:
        """Whether to keep room for the event."""
        served = (
            model.served.get(event, FALSE) if isinstance(event, Sink) else formula.any_of(arriving[event])
        )
        if price is None or served == TRUE:
            return ~served
        waived = formula.boolean()
        formula.hint_boolean(waived, False)
        model.charge(waived, price)
        return formula.all_of(~served, ~waived)

    for event, period in domain.reserved.items():
        if model.window.meets(*period) and (on := unserved(event, domain.reservation_price)) != FALSE:
            model.driver.append(formula.interval(*fixed_span(*period), on))
    stays = (
        [stay for train_vars in model.trains.values() for stay in train_vars.stays] if domain.expected else []
    )
    for event, (start, end) in domain.expected.items():
        there = [
            s
            for s in stays
            if event.track in s.occupies and s.entry.enter.low < end and start < s.exit.left.high
        ]
        if there and model.window.meets(start, end) and (on := unserved(event, _TRACK_PRICE)) != FALSE:
            for stay in there:
                before = formula.implies_at_most(stay.exit.left, constant(start))
                after = formula.implies_at_most(constant(end), stay.entry.enter)
                formula.clause(~on, ~stay.occupies[event.track], before, after)
