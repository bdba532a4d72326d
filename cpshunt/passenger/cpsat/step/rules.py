"""The constraints of the step model: what each kind of step needs, and what it changes."""

from __future__ import annotations

import itertools
from typing import NamedTuple

from cpshunt.engine.formula import FALSE, TRUE, Integer, Literal, constant, indicator, truth
from cpshunt.passenger.cpsat.step.variables import Step, StepModel
from cpshunt.passenger.data.yard import Side, millimetres
from cpshunt.passenger.instance.network import Network
from cpshunt.passenger.instance.trains import Sink, Source


class Filling(NamedTuple):
    """The units that may take each slot of a sink, and whether they stand in the mirrored order."""

    slots: list[dict[int, Literal]]
    mirrored: Literal
    takes: list[Literal]


def assign_slots(model: StepModel) -> dict[Sink, Filling]:
    """Each slot of a sink takes one unit that suits it, and each unit takes one slot."""
    formula, fillings = model.formula, {}
    for sink in model.instance.sinks:
        slots = []
        for slot in sink.slots:
            able = [u for u, unit in enumerate(model.units) if unit.type == slot.type]
            able = [u for u in able if slot.unit in (None, model.units[u].name)]
            slots.append(dict(zip(able, formula.one_of(len(able), TRUE), strict=True)))
        takes = [formula.any_of(slot.get(u, FALSE) for slot in slots) for u in model.numbers]
        fillings[sink] = Filling(slots, formula.boolean() if sink.either_order else FALSE, takes)
    for u in model.numbers:
        formula.exactly_one(slot.get(u, FALSE) for filling in fillings.values() for slot in filling.slots)
    return fillings


def _at_least(model: StepModel, value: Integer, terms: list[Integer], *when: Literal) -> None:
    """Require `value` to be at least the sum of `terms`, if all of `when` hold."""
    negated = [term.times(-1) for term in terms]
    model.formula.sum_between([value, *negated], 0, value.high + sum(term.high for term in negated), *when)


def turn(model: StepModel, step: Step) -> None:
    """Before its step, a parked train reverses at most once, and as early as it can.

    Where it may not park, it fills its wait with one or two reversals, which hold the driver.
    """
    formula, instance, before = model.formula, model.instance, step.before
    once = step.turns_once = [formula.boolean() for _ in model.units]
    twice = step.turns_twice = formula.boolean()
    turning = formula.any_of([*once, twice])
    formula.clause(
        ~turning, *(here for track, here in step.on.items() if instance.yard.track(track).reversal)
    )
    formula.clause(~turning, ~step.arrive)
    formula.clause(~twice, ~step.parked)
    if instance.scenario.rules.reverse_during_service:  # then it is tied to the step after the services
        formula.clause(~turning, ~step.parked, ~step.service)
    holds = formula.all_of(turning, ~step.parked)
    held_from = formula.integer(instance.scenario.start, instance.scenario.end)
    hold = formula.length(held_from, step.start)
    formula.sum_between([held_from, hold, step.start.times(-1)], 0, 0)
    model.hold_driver(held_from, hold, step.start, holds)
    both_ways = []
    for u, unit in enumerate(model.units):
        member, kind = step.member[u], unit.type
        formula.clause(~once[u], member)
        formula.clause(~once[u], ~twice)
        formula.clause(~before.unmoved[u], ~member, ~turning, ~step.parked, ~once[u])
        formula.clause(~before.unmoved[u], ~member, ~twice)
        step.facing_b.append(formula.differ(before.facing_b[u], formula.all_of(once[u], ~before.unmoved[u])))
        others = [v for v in model.numbers if v != u]
        for v in others:
            formula.clause(~once[u], ~before.coupled[u, v], once[v])
        walk = [indicator(before.coupled[u, v], model.units[v].type.walk_seconds) for v in others]
        terms = [before.since[u].plus(kind.reverse_seconds + kind.walk_seconds), *walk]
        _at_least(model, step.start, terms, once[u], before.a_end[u], ~before.facing_b[u])
        _at_least(model, step.start, terms, once[u], before.b_end[u], before.facing_b[u])
        formula.equal(held_from, before.ready[u], member, holds)
        formula.equal(held_from, before.since[u], member, holds)
        formula.equal(step.start, before.ready[u], member, ~step.parked, ~turning)
        for end in (before.a_end[u], before.b_end[u]):
            both_ways.append(indicator(formula.all_of(member, end), kind.reverse_seconds))
        both_ways.append(indicator(member, 2 * kind.walk_seconds))
    _at_least(model, hold, both_ways, twice)


def move(model: StepModel, step: Step, network: Network) -> None:
    """A move takes its time, passes only empty tracks and meets no arrival. No track is ever too full.

    An arrival enters its track as a move does, and a departure leaves as one does, so they are covered too.
    """
    formula, instance, before, after = model.formula, model.instance, step.before, step.after
    weights, member = instance.scenario.weights, step.member
    electric = formula.any_of(member[u] for u, unit in enumerate(model.units) if unit.type.electric)
    for run, taken in step.runs.items():
        formula.clause(~taken, step.on[run.path[0]])
        formula.at_most(constant(run.seconds), step.size, taken)
        formula.charge(taken, weights.move + run.seconds * weights.driving_second)
        if run not in network.runs(run.path[0], electric=True):
            formula.clause(~taken, ~electric)
    for track in instance.room:
        passes = formula.any_of(taken for run, taken in step.runs.items() if track in run.through)
        enters = formula.any_of(taken for run, taken in step.runs.items() if track == run.destination)
        there = formula.any_of([enters, formula.all_of(step.on[track], ~step.move, ~step.leave)])
        for u in model.numbers:
            formula.clause(~passes, ~before.at[u][track])
            formula.same(after.at[u][track], there, member[u])
            formula.same(after.at[u][track], before.at[u][track], ~member[u])
        load = [indicator(after.at[u][track], millimetres(x.type.length)) for u, x in enumerate(model.units)]
        formula.sum_between(load, 0, instance.room[track])
        for event, pending in after.pending.items():
            if isinstance(event, Source) and event.track == track:
                formula.at_most(step.end, constant(event.time), pending, passes)
                formula.at_most(step.end, constant(event.time), pending, enters)
    _leave_by_a_free_end(model, step)
    _enter_by_an_end(model, step)


def _leave_by_a_free_end(model: StepModel, step: Step) -> None:
    """A train leaves by the end that it faces, and no other stands in its way.

    Final trains are taken off by the A end, whichever way they face.
    """
    formula, member, left = model.formula, step.member, step.before.left
    sinks = [(sink, chosen) for sink, chosen in step.events.items() if isinstance(sink, Sink)]
    final = formula.any_of(chosen for sink, chosen in sinks if not sink.exit)
    for side in Side:
        leaves = formula.any_of(
            [
                *(taken for run, taken in step.runs.items() if run.exit is side),
                *(chosen for sink, chosen in sinks if (sink.exit or Side.A) is side),
            ]
        )
        for u in model.numbers:
            facing = step.facing_b[u] if side is Side.B else ~step.facing_b[u]
            formula.clause(~leaves, ~member[u], facing, step.before.unmoved[u], final)
        for u, v in model.pairs:
            formula.clause(
                ~leaves, ~member[u], member[v], ~step.here[v], left[(u, v) if side is Side.A else (v, u)]
            )


def _enter_by_an_end(model: StepModel, step: Step) -> None:
    """A train that enters a track stands outermost, facing inwards. All others keep their order."""
    formula, member, before, after = model.formula, step.member, step.before, step.after
    enters = formula.any_of([step.move, step.arrive])
    by_a = formula.any_of(
        [
            *(taken for run, taken in step.runs.items() if run.entry is Side.A),
            *(chosen for e, chosen in step.events.items() if isinstance(e, Source) and e.entry is Side.A),
        ]
    )
    mirrors = formula.any_of(taken for run, taken in step.runs.items() if run.entry is run.exit)
    for u, v in model.pairs:
        formula.same(after.left[u, v], by_a, member[u], ~member[v], enters)
        if u < v:
            formula.same(after.left[u, v], before.left[u, v], ~enters)
            formula.same(after.left[u, v], before.left[u, v], ~member[u], ~member[v])
            formula.same(after.left[u, v], before.left[u, v], member[u], member[v], ~mirrors)
            formula.same(after.left[u, v], before.left[v, u], member[u], member[v], mirrors)
    for u in model.numbers:
        formula.same(after.facing_b[u], by_a, member[u], enters)
        formula.same(after.facing_b[u], before.facing_b[u], ~member[u])
        formula.same(after.facing_b[u], step.facing_b[u], ~enters, ~step.couple)
        formula.clause(~member[u], ~step.move, ~after.unmoved[u])
        formula.same(after.unmoved[u], before.unmoved[u], ~member[u])
        formula.same(after.unmoved[u], before.unmoved[u], ~step.move, ~step.couple)


def split_and_couple(model: StepModel, step: Step) -> None:
    """Only splits and couplings change trains, on parking tracks, at a time and price for each joint."""
    formula, weights = model.formula, model.instance.scenario.weights
    member, before, after, left = step.member, step.before, step.after, step.before.left
    for u, v in itertools.combinations(model.numbers, 2):
        for unchanged in ([~member[u]], [~member[v]], [~step.split, ~step.couple]):
            formula.same(after.coupled[u, v], before.coupled[u, v], *unchanged)
        formula.clause(~step.couple, ~member[u], ~member[v], after.coupled[u, v])
        if model.units[u].type.family != model.units[v].type.family:
            formula.clause(~step.couple, ~member[u], ~member[v])
        formula.same(after.facing_b[u], after.facing_b[v], after.coupled[u, v])
        formula.same(after.unmoved[u], after.unmoved[v], after.coupled[u, v])
    for u, w, v in itertools.permutations(model.numbers, 3):
        formula.clause(~after.coupled[u, w], ~after.coupled[w, v], after.coupled[u, v])
        between = [~member[u], ~after.coupled[u, v], ~step.here[w], ~left[u, w], ~left[w, v]]
        formula.clause(*between, step.move, step.arrive, after.coupled[u, w])
    moved = [formula.all_of(member[u], ~before.unmoved[u]) for u in model.numbers]
    for u in model.numbers:
        formula.same(after.facing_b[u], step.facing_b[u], step.couple, moved[u])
        formula.clause(~moved[u], ~after.unmoved[u])
        formula.clause(~step.couple, ~member[u], after.unmoved[u], *moved)
        formula.clause(~after.unmoved[u], ~after.facing_b[u])
    cuts = [formula.all_of(step.split, after.a_end[u], ~before.a_end[u]) for u in model.numbers]
    joins = [formula.all_of(step.couple, before.a_end[u], ~after.a_end[u]) for u in model.numbers]
    for kind, joints, whole, price in (
        (step.split, cuts, before, weights.split),
        (step.couple, joins, after, weights.coupling),
    ):
        formula.clause(~kind, step.parked)
        formula.clause(~kind, *joints)
        for u, unit in enumerate(model.units):
            formula.charge(joints[u], price)
            each = unit.type.split_seconds if whole is before else unit.type.couple_seconds
            seconds = [indicator(joint, each) for joint in joints]
            _at_least(model, step.size, seconds, kind, member[u], whole.a_end[u], ~after.facing_b[u])
            _at_least(model, step.size, seconds, kind, member[u], whole.b_end[u], after.facing_b[u])


def serve(model: StepModel, step: Step) -> None:
    """A service does one task for a train, at a free place of an open resource. No required task is left."""
    formula, before, after = model.formula, step.before, step.after
    for name in dict.fromkeys(task for undone in before.undone for task in undone):
        doing = formula.any_of(chosen for option, chosen in step.services.items() if option.task == name)
        served = []
        for u, unit in enumerate(model.units):
            for task in (task for task in unit.tasks if task.name == name):
                now = formula.all_of(doing, step.member[u], before.undone[u][name])
                formula.same(after.undone[u][name], formula.all_of(before.undone[u][name], ~now))
                served.append((now, task.seconds))
                if not task.optional:
                    formula.clause(~step.leave, ~step.member[u], ~before.undone[u][name])
        formula.clause(~doing, *(now for now, _ in served))
        _at_least(model, step.size, [indicator(now, seconds) for now, seconds in served], doing)
    for (resource, place), free_from in before.free_from.items():
        in_use = formula.any_of(
            x for b, x in step.services.items() if (b.resource, b.place) == (resource, place)
        )
        formula.clause(~in_use, *(step.on[track] for track in resource.tracks))
        formula.at_most(free_from, step.start, in_use)
        formula.at_most(step.end, after.free_from[resource, place], in_use)
        formula.at_most(free_from, after.free_from[resource, place])
        if resource.hours is not None:
            periods = formula.one_of(len(resource.hours), in_use)
            for (opens, closes), within in zip(resource.hours, periods, strict=True):
                formula.at_most(constant(opens), step.start, within)
                formula.at_most(step.end, constant(closes), within)


def come_and_go(model: StepModel, step: Step, fillings: dict[Sink, Filling]) -> None:
    """Each source and sink has one step, at its time and on its track, with its units in their order."""
    formula, before, after = model.formula, step.before, step.after
    for event, chosen in step.events.items():
        formula.clause(~chosen, before.pending[event])
        formula.same(after.pending[event], formula.all_of(before.pending[event], ~chosen))
        formula.clause(~chosen, step.on[event.track])
        formula.at_most(step.start, constant(event.time), before.pending[event])
        formula.at_most(constant(event.time), step.start, ~after.pending[event])
        for u, unit in enumerate(model.units):
            takes = truth(unit in event.units) if isinstance(event, Source) else fillings[event].takes[u]
            formula.same(step.member[u], takes, chosen)
    for sink, (slots, mirrored, _) in fillings.items():
        for first, second in itertools.pairwise(slots):
            for u, v in model.pairs:
                if u in first and v in second:
                    formula.same(before.left[u, v], ~mirrored, step.events[sink], first[u], second[v])
    ordered = [(sink.position, sink) for sink in fillings if sink.position is not None]
    for (low, first_sink), (high, second_sink) in itertools.permutations(ordered, 2):
        if first_sink.track == second_sink.track and low < high:
            formula.clause(~step.events[second_sink], ~before.pending[first_sink])


def advance_clocks(model: StepModel, step: Step) -> None:
    """A step waits for its units and, if it needs one, for the driver. They are busy until its end."""
    formula, instance, before, after = model.formula, model.instance, step.before, step.after
    drives = formula.any_of([step.move, step.split, step.couple])
    model.hold_driver(step.start, step.size, step.end, drives)
    formula.at_most(before.driver_free, step.start, drives)
    formula.at_most(step.end, after.driver_free, drives)
    formula.at_most(before.driver_free, after.driver_free)
    overlaps = formula.all_of(
        truth(instance.scenario.rules.reverse_during_service), step.service, step.parked
    )
    for u, member in enumerate(step.member):
        formula.at_most(before.ready[u], step.start, member)
        formula.equal(after.ready[u], step.end, member, ~step.arrive)
        formula.equal(after.since[u], step.end, member, ~step.arrive, ~overlaps)
        for unchanged in (~member, step.arrive):
            formula.equal(after.ready[u], before.ready[u], unchanged)
        for unchanged in (~member, overlaps):
            formula.equal(after.since[u], before.since[u], unchanged)
    # A train is free as it arrives, but the checker takes a shorter action of that second first.
    for source, chosen in step.events.items():
        if isinstance(source, Source):
            head = source.units[-1 if source.entry is Side.A else 0].type
            seconds = head.reverse_seconds + sum(unit.type.walk_seconds for unit in source.units)
            at_once = formula.implies_at_most(step.size, constant(seconds))
            for u in (u for u, unit in enumerate(model.units) if unit in source.units):
                formula.equal(after.since[u], indicator(~at_once).plus(source.time), chosen)
