"""What steers insertion, and is no rule: a partial schedule should leave room for the trains to come."""

from __future__ import annotations

from collections import defaultdict

from cpshunt.engine.formula import FALSE, TRUE, Literal, constant
from cpshunt.passenger.cpsat.block.variables import Model, Stay, TrainVars, fixed_span
from cpshunt.passenger.instance.trains import Block, Sink, Source
from cpshunt.passenger.params import MODEL


def add_reservations(model: Model) -> None:
    """An arrival or departure that has no train yet finds a driver and its platform free, or is paid for."""
    domain, formula = model.domain, model.formula
    arriving: dict[Source, list[Literal]] = defaultdict(list)
    for train, train_vars in model.trains.items():
        if isinstance(train, Block):
            arriving[train.source].append(train_vars.present)

    def keep_free(event: Source | Sink, price: int | None) -> Literal:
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
        if (
            not event.own_driver
            and model.window.meets(*period)
            and (on := keep_free(event, domain.reservation_price)) != FALSE
        ):
            model.driver_intervals.append(formula.interval(*fixed_span(*period), on))
    stays = model.stays if domain.expected else []
    for event, (start, end) in domain.expected.items():
        there = [
            s
            for s in stays
            if event.track in s.occupies and s.entry.enter.low < end and start < s.exit.left.high
        ]
        if (
            there
            and model.window.meets(start, end)
            and (on := keep_free(event, MODEL.platform_penalty)) != FALSE
        ):
            for stay in there:
                before = formula.implies_at_most(stay.exit.left, constant(start))
                after = formula.implies_at_most(constant(end), stay.entry.enter)
                formula.clause(~on, ~stay.occupies[event.track], before, after)


def charge_blocking(model: Model, train_vars: TrainVars, stay: Stay) -> None:
    """A stay pays its track's blocking penalty, unless it lasts little longer than the tasks there take."""
    formula, train = model.formula, train_vars.train
    penalties = model.domain.trains[train].blocking_penalties
    by_terms = defaultdict(list)
    for track, here in stay.occupies.items():
        if penalties.get(track) and here != FALSE:
            tasks = [task for task in train.tasks if track in model.instance.workplaces(train, task.name)]
            by_terms[sum(task.seconds for task in tasks), penalties[track]].append(here)
    for (seconds, penalty), literals in by_terms.items():
        pays = formula.boolean()
        model.charge(pays, penalty)
        limit = stay.entry.ready.plus(seconds + MODEL.brief_stay_seconds)
        formula.at_most(stay.exit.leave, limit, formula.any_of(literals), ~pays)
