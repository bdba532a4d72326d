"""The chain of snapshots and steps: which kind of action each step is, who takes part, and when."""

from __future__ import annotations

import itertools

from cpshunt.engine.control import Control
from cpshunt.engine.formula import FALSE, TRUE, constant, truth
from cpshunt.passenger.cpsat.step import rules
from cpshunt.passenger.cpsat.step.variables import ServiceOption, Snapshot, Step, StepModel
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.network import Network
from cpshunt.passenger.instance.trains import Sink, Source


def build(
    instance: Instance, network: Network, operations: int, control: Control, *, lenient: bool = False
) -> StepModel:
    """Build a model that holds every plan with at most this many moves, splits and couplings.

    Needless reversals are left out. If `lenient`, an action that takes no time needs no driver, and a
    solution need not be a plan.
    """
    model = StepModel(instance, instance.scenario.units, lenient)
    formula, snapshot = model.formula, _first_snapshot(model)
    slots = rules.assign_slots(model)
    for _ in range(operations + len(snapshot.pending) + sum(len(unit.tasks) for unit in model.units)):
        control.raise_if_stopped()
        step = _new_step(model, network, snapshot)
        _select_members(model, step)
        _keep_order(model, step)
        rules.turn(model, step)
        rules.move(model, step, network)
        rules.split_and_couple(model, step)
        rules.serve(model, step)
        rules.come_and_go(model, step, slots)
        rules.advance_clocks(model, step)
        model.steps.append(step)
        snapshot = step.after
    formula.no_overlap(model.driver)
    for pending in snapshot.pending.values():
        formula.clause(~pending)
    for undone in snapshot.undone:
        for skipped in undone.values():
            formula.charge(skipped, instance.scenario.weights.skipped_task)
    return model


def _first_snapshot(model: StepModel) -> Snapshot:
    instance = model.instance
    place = {u.name: (s, (s.rank, index)) for s in instance.sources for index, u in enumerate(s.units)}
    sources = [place[unit.name][0] for unit in model.units]
    order = [(*place[unit.name][1], number) for number, unit in enumerate(model.units)]
    events: list[Source | Sink] = [*(source for source in instance.sources if source.entry), *instance.sinks]
    times, start = [constant(source.time) for source in sources], constant(instance.scenario.start)
    snapshot = Snapshot(
        at=[{track: truth(not s.entry and s.track == track) for track in instance.room} for s in sources],
        left={(u, v): truth(order[u] < order[v]) for u, v in model.pairs},
        coupled={(u, v): truth(sources[u] is sources[v]) for u, v in model.pairs},
        facing_b=[truth(source.entry is Side.A) for source in sources],
        unmoved=[truth(source.entry is None) for source in sources],
        ready=times,
        since=times,
        undone=[{task.name: TRUE for task in unit.tasks} for unit in model.units],
        pending=dict.fromkeys(events, TRUE),
        free_from={
            (r, i): start for r in instance.resources for i in range(min(r.capacity, len(model.units)))
        },
        driver_free=start,
    )
    return _with_ends(model, snapshot)


def _next_snapshot(model: StepModel, before: Snapshot) -> Snapshot:
    formula, scenario = model.formula, model.instance.scenario
    left, coupled = {}, {}
    for u, v in itertools.combinations(model.numbers, 2):
        left[u, v] = formula.boolean()
        left[v, u] = ~left[u, v]
        coupled[u, v] = coupled[v, u] = formula.boolean()
    snapshot = Snapshot(
        at=[{track: formula.boolean() for track in at} for at in before.at],
        left=left,
        coupled=coupled,
        facing_b=[formula.boolean() for _ in model.units],
        unmoved=[FALSE if unmoved == FALSE else formula.boolean() for unmoved in before.unmoved],
        ready=[formula.integer(ready.low, scenario.end) for ready in before.ready],
        since=[formula.integer(since.low, scenario.end + 1) for since in before.since],
        undone=[{task: formula.boolean() for task in undone} for undone in before.undone],
        pending={event: formula.boolean() for event in before.pending},
        free_from={place: formula.integer(scenario.start, scenario.end) for place in before.free_from},
        driver_free=formula.integer(scenario.start, scenario.end),
    )
    for at in snapshot.at:
        formula.at_most_one(at.values())
    return _with_ends(model, snapshot)


def _with_ends(model: StepModel, snapshot: Snapshot) -> Snapshot:
    """Add the literals that say which units are at the ends of their trains."""
    formula, coupled, left = model.formula, snapshot.coupled, snapshot.left
    behind = {(u, v): formula.all_of(coupled[u, v], left[u, v]) for u, v in model.pairs}
    for u in model.numbers:
        snapshot.a_end.append(~formula.any_of(behind[v, u] for v in model.numbers if v != u))
        snapshot.b_end.append(~formula.any_of(behind[u, v] for v in model.numbers if v != u))
    return snapshot


def _new_step(model: StepModel, network: Network, before: Snapshot) -> Step:
    formula, instance, scenario = model.formula, model.instance, model.instance.scenario
    wires = dict.fromkeys(unit.type.electric for unit in model.units)
    tasks = dict.fromkeys(task.name for unit in model.units for task in unit.tasks)
    events = {event: formula.boolean() for event in before.pending}
    runs = {
        r: formula.boolean() for t in instance.room for wire in wires for r in network.runs(t, electric=wire)
    }
    services = {
        ServiceOption(t, r, i): formula.boolean() for r, i in before.free_from for t in tasks if t in r.tasks
    }
    idle, split, couple = formula.boolean(), formula.boolean(), formula.boolean()
    formula.exactly_one([idle, split, couple, *events.values(), *runs.values(), *services.values()])
    on = dict(zip(instance.room, formula.one_of(len(instance.room), ~idle), strict=True))
    start, end = (formula.integer(scenario.start, scenario.end) for _ in range(2))
    size = formula.length(start, end)
    formula.sum_between([start, size, end.times(-1)], 0, 0)
    return Step(
        before=before,
        after=_next_snapshot(model, before),
        start=start,
        size=size,
        end=end,
        events=events,
        runs=runs,
        services=services,
        idle=idle,
        move=formula.any_of(runs.values()),
        split=split,
        couple=couple,
        service=formula.any_of(services.values()),
        arrive=formula.any_of(chosen for event, chosen in events.items() if isinstance(event, Source)),
        leave=formula.any_of(chosen for event, chosen in events.items() if isinstance(event, Sink)),
        on=on,
        parked=formula.any_of(on[track] for track in instance.parking),
        member=[formula.boolean() for _ in model.units],
        here=[formula.pick_boolean([*((on[t], at[t]) for t in on), (idle, FALSE)]) for at in before.at],
    )


def _select_members(model: StepModel, step: Step) -> None:
    """One whole train takes part, or several if they are coupled."""
    formula, member = model.formula, step.member
    formula.clause(step.idle, *member)
    for u in model.numbers:
        formula.clause(~member[u], step.here[u], step.arrive)
    for u, v in model.pairs:
        formula.clause(~member[u], ~step.before.coupled[u, v], member[v])
        formula.clause(~member[u], ~member[v], step.before.coupled[u, v], step.couple)


def _keep_order(model: StepModel, step: Step) -> None:
    """Steps come in the order of (start, end), as the checker takes them. Final trains come last."""
    formula = model.formula
    formula.at_most(constant(model.instance.scenario.end), step.start, step.idle)
    for chosen in step.events.values():
        formula.equal(step.start, step.end, chosen)
    if not model.steps:
        return
    previous = model.steps[-1]
    formula.at_most(previous.start, step.start)
    later = formula.implies_at_most(previous.start.plus(1), step.start)
    formula.at_most(previous.end, step.end, ~later)
    formula.clause(~previous.idle, step.idle)
    finals = [event for event in step.events if isinstance(event, Sink) and not event.exit]
    for final in finals:
        formula.clause(~previous.events[final], step.idle, *(step.events[other] for other in finals))
