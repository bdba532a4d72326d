"""One train as a flow through its stays, with a choice of route for each leg between them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable

from cpshunt.engine.formula import FALSE, TRUE, Formula, Integer, Literal, constant
from cpshunt.passenger.cpsat.block.domain import LegDomain
from cpshunt.passenger.cpsat.block.legs import add_leg, last_moves, whether
from cpshunt.passenger.cpsat.block.variables import Entry, Exit, Leg, Model, Stay, TrainVars
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.instance.trains import Inbound, Outbound, Source, Train


def add_train(
    model: Model, train: Train, present: Literal, starts: dict[str, Literal], first: Entry, final: Exit
) -> TrainVars:
    """Make a train's legs and stays. Each leg begins where and after the one before it ended.

    The train begins on one of `starts`, as `first` says, and its last stay ends as `final` says.
    """
    formula, train_domain = model.formula, model.domain.trains[train]
    where, flipped = starts, first.flipped
    legs: list[Leg] = []
    entries = [first]
    for choice in train_domain.legs:
        options, skips = _choose_route(formula, choice, where)
        if not options:
            continue
        leg = add_leg(model, train, present, choice, options, optional=bool(skips))
        if train_domain.in_turn and legs:
            formula.clause(~leg.on, legs[-1].on)
        where = {
            track: formula.any_of([leg.arrives.get(track, FALSE), skips.get(track, FALSE)])
            for track in {**leg.arrives, **skips}
        }
        where = dict.fromkeys(where, present) if len(where) == 1 else where
        mirrors = formula.all_of(leg.used, whether(formula, options, lambda route: route.mirrors))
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
            way_out = _exit_before(model, legs[index - 1], way_out)
            last = formula.all_of(last, ~legs[index - 1].used)
    train_vars = model.trains[train] = TrainVars(train, present, legs, stays, where, flipped)
    return train_vars


def source_position(instance: Instance, source: Source) -> Integer:
    """Where a source stands. Initial trains are in the middle, and a later arrival is further out."""
    if source.entry is None:
        return constant(instance.longest_source * source.rank)
    distance = _distance_from_middle(instance, constant(source.time), source.rank)
    return distance.times(-1) if source.entry is Side.A else distance


def _distance_from_middle(instance: Instance, enter: Integer, rank: int) -> Integer:
    """How far out a train stands that enters at this time.

    There is a gap for each unit of a train that is split. An arrival is inside a move of the same second.
    """
    moment = enter.plus(1 - instance.scenario.start).times(instance.ranks + 1)
    return moment.plus(rank).times(instance.longest_source)


def at_last_stay(formula: Formula, train_vars: TrainVars, value: Callable[[Entry], Integer]) -> Integer:
    """The `value` of the entry of whichever stay turns out to be the train's last."""
    return formula.pick([(when, value(stay.entry)) for when, stay in _last_stays(formula, train_vars)])


def _last_stays(formula: Formula, train_vars: TrainVars) -> Iterable[tuple[Literal, Stay]]:
    for used, stay in zip([TRUE, *(leg.used for leg in train_vars.legs)], train_vars.stays, strict=True):
        yield formula.all_of(used, stay.last), stay


def _choose_route(
    formula: Formula, choice: LegDomain, where: dict[str, Literal]
) -> tuple[list[tuple[Route, Literal]], dict[str, Literal]]:
    """From wherever it is, the train takes one route or skips the leg. Returns the literals of both."""
    leaving = defaultdict(list)
    for route in choice.routes:
        leaving[route.origin].append(route)
    options: list[tuple[Route, Literal]] = []
    skips = {}
    for track, here in where.items():
        literals = formula.one_of(len(leaving[track]) + choice.optional, here)
        options += zip(leaving[track], literals, strict=False)
        if choice.optional:
            skips[track] = literals[-1]
    return options, skips


def _entry_after(model: Model, leg: Leg, flipped: Literal) -> Entry:
    """How the stay after a leg begins.

    With several drivers another train may get onto the track during a saw movement, so the position goes by
    the start of the last move.
    """
    formula, instance, landing = model.formula, model.instance, leg.span.start
    several = instance.drives_at_once
    if len(leg.movements) > 1 and (instance.traffic or several):
        landing = formula.pick([(last, move.span.start) for move, last in last_moves(formula, leg.movements)])
    enters_a = whether(formula, leg.options, lambda route: route.entry is Side.A)
    distance = _distance_from_middle(instance, landing if several else leg.span.start, instance.ranks)
    position = formula.pick([(enters_a, distance.times(-1)), (~enters_a, distance)])
    return Entry(leg.span.start, leg.span.end, position, enters_a, flipped, landing)


def _exit_before(model: Model, leg: Leg, later: Exit) -> Exit:
    """How the stay before a leg ends: with that leg if it is driven, and else as the next stay would."""
    start, _, end = leg.span
    clear = leg.movements[0].span.end if model.instance.traffic else end
    now = Exit(start, start, end, leg.exits_b, leg.exits_b, clear, start)
    return pick_exit(model, [(leg.used, now), (~leg.used, later)])


def pick_exit(model: Model, cases: list[tuple[Literal, Exit]]) -> Exit:
    """The exit of whichever (condition, exit) case holds."""
    formula = model.formula
    picked: dict[tuple[Integer, ...], Integer] = {}

    def pick(time: Callable[[Exit], Integer]) -> Integer:
        """Times that agree in every case share a variable."""
        times = tuple(time(case) for _, case in cases)
        if times not in picked:
            picked[times] = formula.pick([(when, time(case)) for when, case in cases])
        return picked[times]

    if len(cases) == 1 or cases[0][0] == TRUE:
        return cases[0][1]
    leave, left = pick(lambda case: case.leave), pick(lambda case: case.left)
    heading_b = exits_b = formula.pick_boolean((when, case.exits_b) for when, case in cases)
    if any(case.heading_b != case.exits_b for _, case in cases):
        heading_b = formula.pick_boolean((when, case.heading_b) for when, case in cases)
    clear = pick(lambda case: case.clear) if model.instance.traffic else left
    return Exit(
        pick(lambda case: case.due), leave, left, exits_b, heading_b, clear, pick(lambda case: case.idle)
    )
