"""How trains share the tracks: their lengths, clear routes, and no crossings.

With one driver, only the tracks on which a train can stand alone need these rules (`Instance.shared`). On all
others, that driver keeps the trains apart.
"""

from __future__ import annotations

import itertools
from collections import defaultdict

from cpshunt.engine.formula import FALSE, TRUE, Formula, Literal, constant
from cpshunt.passenger.cpsat.block.variables import Leg, Model, Span, Stay
from cpshunt.passenger.instance.trains import share_a_unit


def add_tracks(model: Model) -> None:
    standing: dict[str, list[tuple[Stay, Literal]]] = defaultdict(list)
    spans = {}
    for stay in model.stays:
        for track, here in stay.occupies.items():
            if track in model.instance.shared and here != FALSE:
                standing[track].append((stay, here))
                if stay not in spans:
                    enter, left = stay.entry.enter, stay.exit.left
                    spans[stay] = Span(enter, model.formula.length(enter, left, 1), left)
    _limit_lengths(model, standing, spans)
    _forbid_crossings(model.formula, standing)
    _clear_gateways(model)


def _limit_lengths(
    model: Model, standing: dict[str, list[tuple[Stay, Literal]]], spans: dict[Stay, Span]
) -> None:
    """The trains on a track fit on it. Driving through takes all its length, and reversing the train's."""
    formula, room = model.formula, model.instance.room
    loads = {
        track: [(spans[stay], here, stay.train.length) for stay, here in stays]
        for track, stays in standing.items()
    }
    for train_vars in model.trains.values():
        for leg in train_vars.legs:
            needs = defaultdict(list)
            for route, taken in leg.options:
                for track in route.through:
                    needs[track, room[track]].append(taken)
                for track in route.turns:
                    needs[track, train_vars.train.length].append(taken)
            for (track, length), literals in sorted(needs.items()):
                if any(leg.span.may_overlap(spans[stay]) for stay, _ in standing.get(track, ())):
                    loads[track].append((leg.span, _any_route(formula, leg, literals), length))
    for track, load in loads.items():
        if sum(length for _, _, length in load) > room[track]:
            formula.cumulative(
                [(formula.interval(*span, on), length) for span, on, length in load], room[track]
            )


def _any_route(formula: Formula, leg: Leg, literals: list[Literal]) -> Literal:
    return leg.on if len(literals) == len(leg.options) else formula.any_of(literals)


def _forbid_crossings(formula: Formula, standing: dict[str, list[tuple[Stay, Literal]]]) -> None:
    """Of two trains on a track, the first to leave is the nearer to the end that it leaves by."""
    ways: dict[tuple[Stay, Stay], list[Literal]] = {}
    for stays in standing.values():
        for (first, here), (second, too) in itertools.combinations(stays, 2):
            if (first, second) not in ways:
                ways[first, second] = _ways_to_share(formula, first, second)
            formula.clause(~here, ~too, *ways[first, second])


def _ways_to_share(formula: Formula, first: Stay, second: Stay) -> list[Literal]:
    """Literals of which one must hold if both stays are on one track.

    The two are coupled to each other, or one leaves first by a free end, or they are apart in time.
    """
    orders = (first, second), (second, first)
    never_meet = any(a.exit.left.high <= b.entry.enter.low for a, b in orders)
    if never_meet or share_a_unit(first.train, second.train):
        return [TRUE]
    coupled = [formula.all_of(joins, second.joins.get(sink, FALSE)) for sink, joins in first.joins.items()]
    if TRUE in coupled:
        return [TRUE]
    ways = [_leaves_first(formula, a, b) for a, b in orders]
    if TRUE in ways:
        return [TRUE]
    return [*coupled, *ways, *(formula.implies_at_most(a.exit.left, b.entry.enter) for a, b in orders)]


def _leaves_first(formula: Formula, stay: Stay, other: Stay) -> Literal:
    """A literal that holds only if `stay` ends first, by an end that `other` does not block."""
    mine, theirs, exits_b = stay.entry.position, other.entry.position, stay.exit.exits_b
    conditions = [
        (smaller, larger, when)
        for smaller, larger, when in [
            (stay.exit.left, other.exit.leave, TRUE),
            (mine.plus(1), theirs, ~exits_b),
            (theirs.plus(1), mine, exits_b),
        ]
        if when != FALSE and smaller.high > larger.low
    ]
    if any(when == TRUE and smaller.low > larger.high for smaller, larger, when in conditions):
        return FALSE
    literal = formula.boolean() if conditions else TRUE
    for smaller, larger, when in conditions:
        formula.at_most(smaller, larger, literal, when)
    return literal


def _clear_gateways(model: Model) -> None:
    """No train arrives or departs during a drive that ends or reverses on its track."""
    formula, instance = model.formula, model.instance
    moments = defaultdict(list)
    for event in model.events:
        if event.track in instance.shared:
            moments[event.track].append((event.time, event.on))
    for track, times in moments.items():
        intervals = [formula.interval(time, constant(0), time, on) for time, on in dict.fromkeys(times)]
        for leg in (leg for train_vars in model.trains.values() for leg in train_vars.legs):
            using = [taken for route, taken in leg.options if track in (route.destination, *route.turns)]
            if using:
                intervals.append(formula.interval(*leg.span, _any_route(formula, leg, using)))
        formula.no_overlap(intervals)
