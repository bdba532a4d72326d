"""A train's life as a flow through stays, with a choice of route for each leg between them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable

from cpshunt.engine.formula import FALSE, TRUE, Formula, Integer, Literal, constant
from cpshunt.passenger.model.domain import LegChoice
from cpshunt.passenger.model.site import Site
from cpshunt.passenger.model.trains import Inbound, Outbound, Source, Train
from cpshunt.passenger.model.variables import Entry, Exit, Leg, Life, Model, Stay, new_span
from cpshunt.passenger.routes import Route
from cpshunt.passenger.yard import Side


def add_life(
    model: Model, train: Train, present: Literal, starts: dict[str, Literal], first: Entry, final: Exit
) -> Life:
    """The train begins on one of `starts` as `first` says, and its last stay ends as `final` says."""
    formula, freedom = model.formula, model.domain.trains[train]
    where, flipped = starts, first.flipped
    legs: list[Leg] = []
    entries = [first]
    for choice in freedom.legs:
        options, waits = _choose_route(formula, choice, where)
        if not options:
            continue
        leg = _add_leg(model, train, present, choice, options, optional=bool(waits))
        if freedom.in_turn and legs:
            formula.clause(~leg.on, legs[-1].on)
        where = {
            track: formula.any_of([leg.arrives.get(track, FALSE), waits.get(track, FALSE)])
            for track in {**leg.arrives, **waits}
        }
        where = dict.fromkeys(where, present) if len(where) == 1 else where
        mirrors = formula.all_of(leg.used, _whether(formula, options, lambda route: route.mirrors))
        flipped = formula.differ(flipped, mirrors)
        legs.append(leg)
        entries.append(_entry_after(model, leg, flipped))

    stays: list[Stay] = []
    way_out, last = final, TRUE
    for index in reversed(range(len(entries))):
        real, tracks = (legs[index - 1].on, legs[index - 1].arrives) if index else (present, starts)
        occupies = tracks
        if isinstance(train, Inbound):
            occupies = {track: formula.all_of(here, ~last) for track, here in tracks.items()}
        elif isinstance(train, Outbound) and not index:
            occupies = {}
        formula.at_most(entries[index].ready, way_out.due, real)
        stays.insert(0, Stay(train, real, last, tracks, occupies, entries[index], way_out))
        if index:
            way_out = _exit_before(formula, legs[index - 1], way_out)
            last = formula.all_of(last, ~legs[index - 1].used)
    life = model.lives[train] = Life(train, present, legs, stays, where, flipped)
    return life


def source_position(site: Site, source: Source) -> Integer:
    """Trains that are there from the start stand in the middle; a later train stands further out."""
    if source.entry is None:
        return constant(site.longest_source * source.rank)
    distance = _distance_from_middle(site, constant(source.time), source.rank)
    return distance.times(-1) if source.entry is Side.A else distance


def _distance_from_middle(site: Site, enter: Integer, rank: int) -> Integer:
    """Leaves a gap for each unit of a train that is split. Arrivals rank before a move of that second."""
    moment = enter.plus(1 - site.scenario.start).times(site.ranks + 1)
    return moment.plus(rank).times(site.longest_source)


def at_last_stay(formula: Formula, life: Life, value: Callable[[Entry], Integer]) -> Integer:
    return formula.pick([(when, value(stay.entry)) for when, stay in _last_stays(formula, life)])


def _last_stays(formula: Formula, life: Life) -> Iterable[tuple[Literal, Stay]]:
    for used, stay in zip([TRUE, *(leg.used for leg in life.legs)], life.stays, strict=True):
        yield formula.all_of(used, stay.last), stay


def _choose_route(
    formula: Formula, choice: LegChoice, where: dict[str, Literal]
) -> tuple[list[tuple[Route, Literal]], dict[str, Literal]]:
    """From wherever it is, the train takes one route, or waits."""
    leaving = defaultdict(list)
    for route in choice.routes:
        leaving[route.origin].append(route)
    options: list[tuple[Route, Literal]] = []
    waits = {}
    for track, here in where.items():
        literals = formula.one_of(len(leaving[track]) + choice.optional, here)
        options += zip(leaving[track], literals, strict=False)
        if choice.optional:
            waits[track] = literals[-1]
    return options, waits


def _add_leg(
    model: Model,
    train: Train,
    present: Literal,
    choice: LegChoice,
    options: list[tuple[Route, Literal]],
    *,
    optional: bool,
) -> Leg:
    formula, weights = model.formula, model.site.scenario.weights
    on = formula.any_of(literal for _, literal in options) if optional else present

    def any_route(literals: list[Literal]) -> Literal:
        return on if len(literals) == len(options) else formula.any_of(literals)

    by_destination, by_timing = defaultdict(list), defaultdict(list)
    for route, literal in options:
        by_destination[route.destination].append(literal)
        # A train that can wait at neither end of its route has to drive slowly instead.
        slow = route.origin not in model.site.parking and route.destination not in model.site.parking
        cost = len(route.moves) * weights.move + route.seconds * weights.driving_second
        by_timing[route.duration(train.reverse_seconds), slow, cost].append(literal)
    earliest, latest = choice.window
    least = min(seconds for seconds, _, _ in by_timing)
    most = max(max(seconds, slow * (latest - earliest)) for seconds, slow, _ in by_timing)
    span = new_span(formula, earliest, latest, least, most)
    lowest_cost = min(cost for _, _, cost in by_timing)
    model.charge(on, lowest_cost)
    for (seconds, slow, cost), literals in by_timing.items():
        taken = any_route(literals)
        formula.sum_between([span.size], seconds, most if slow else seconds, taken)
        model.charge(taken, cost - lowest_cost)
    model.hold_driver(span, on)
    if choice.was:
        formula.hint(span.start, choice.was.start)
        for route, literal in options:
            formula.hint_boolean(literal, route is choice.was.route)
    return Leg(
        options,
        span,
        on,
        used=on if optional else TRUE,
        exits_b=_whether(formula, options, lambda route: route.exit is Side.B),
        arrives={track: any_route(literals) for track, literals in by_destination.items()},
    )


def _whether(
    formula: Formula, options: list[tuple[Route, Literal]], test: Callable[[Route], bool]
) -> Literal:
    literals = [literal for route, literal in options if test(route)]
    return TRUE if len(literals) == len(options) else formula.any_of(literals)


def _entry_after(model: Model, leg: Leg, flipped: Literal) -> Entry:
    enters_a = _whether(model.formula, leg.options, lambda route: route.entry is Side.A)
    distance = _distance_from_middle(model.site, leg.span.start, model.site.ranks)
    position = model.formula.pick([(enters_a, distance.times(-1)), (~enters_a, distance)])
    return Entry(leg.span.start, leg.span.end, position, enters_a, flipped)


def _exit_before(formula: Formula, leg: Leg, later: Exit) -> Exit:
    start, _, end = leg.span
    return pick_exit(
        formula, [(leg.used, Exit(start, start, end, leg.exits_b, leg.exits_b)), (~leg.used, later)]
    )


def pick_exit(formula: Formula, cases: list[tuple[Literal, Exit]]) -> Exit:
    leave = formula.pick([(when, case.leave) for when, case in cases])
    left = formula.pick([(when, case.left) for when, case in cases])
    exits_b = formula.pick_boolean((when, case.exits_b) for when, case in cases)
    due, heading_b = leave, exits_b
    if any(case.due != case.leave for _, case in cases):
        due = formula.pick([(when, case.due) for when, case in cases])
    if any(case.heading_b != case.exits_b for _, case in cases):
        heading_b = formula.pick_boolean((when, case.heading_b) for when, case in cases)
    return Exit(due, leave, left, exits_b, heading_b)
