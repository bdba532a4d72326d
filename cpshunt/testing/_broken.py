"""Ways to spoil a planted plan, or the scenario under it, so that it breaks one rule and no other.

None of them calls the checker, or they could not test it. Each yields every such change that it can find.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from random import Random
from typing import Any

from attrs import evolve

from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Reverse, Service, Split
from cpshunt.passenger.data.scenario import (
    Arrival,
    Crew,
    Departure,
    FinalTrain,
    InitialTrain,
    Scenario,
    Slot,
    Task,
    Unit,
    UnitType,
)
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.data.yard import Facility, Side, Track
from cpshunt.passenger.replay import needs_driver
from cpshunt.testing._changes import ends_on, swapped, with_resource, with_track, with_yard
from cpshunt.testing._draws import pick
from cpshunt.testing._planted import peak_loads
from cpshunt.testing._simulation import side_towards

Cases = Iterator[tuple[Scenario, Plan]]

# The type of the units that are added to get in the way. It fits any track.
_SPECK = UnitType(name="speck", family="speck", length=0.001)


def random_broken(rng: Random, scenario: Scenario, plan: Plan) -> tuple[Scenario, Plan, str]:
    """A planted scenario and its plan, changed to break the named rule."""
    rule = pick(rng, [rule for rule, spoil in SPOILERS.items() if next(spoil(scenario, plan), None)])
    return (*pick(rng, list(SPOILERS[rule](scenario, plan))), rule.value)


def _put(plan: Plan, index: int, *actions: Action) -> Plan:
    return Plan(actions=(*plan.actions[:index], *actions, *plan.actions[index + 1 :]))


def _share_units(one: Action, other: Action) -> bool:
    return not set(one.units).isdisjoint(other.units)


def _overruns(scenario: Scenario, plan: Plan) -> Iterator[tuple[Plan, Rule]]:
    """A move or reversal that leaves its train parked, drawn out until it clashes with one later action."""
    for i, action in enumerate(plan.actions):
        if not isinstance(action, Move | Reverse) or not scenario.yard.track(ends_on(action)).parking:
            continue
        later = plan.actions[i + 1 :]
        # A new end would put it in another place among the actions of its own second.
        if any(other.start == action.start for other in later):
            continue
        clashes = [(other.start, rule) for other in later if (rule := _clash(scenario, action, other))]
        first = [(time, rule) for time, rule in clashes if time == clashes[0][0] < scenario.end]
        if len(first) == 1:
            yield _put(plan, i, evolve(action, end=first[0][0] + 1)), first[0][1]


def _clash(scenario: Scenario, action: Move | Reverse, other: Action) -> Rule | None:
    if _share_units(action, other):
        beside = isinstance(action, Reverse) and isinstance(other, Service)
        return None if beside and scenario.rules.reverse_during_service else Rule.BUSY
    if isinstance(action, Move) and isinstance(other, Arrive) and other.track in action.path:
        return Rule.GATEWAY
    return Rule.DRIVER if all(needs_driver(scenario.yard, a) for a in (action, other)) else None


def _overrun(rule: Rule) -> Callable[[Scenario, Plan], Cases]:
    return lambda scenario, plan: (
        (scenario, slow) for slow, broken in _overruns(scenario, plan) if broken is rule
    )


def _with_bystander(scenario: Scenario, name: str, track: str, *tasks: Task) -> Scenario:
    """One more unit, which stands on the track from start to end."""
    initial = InitialTrain(name=name, track=track, units=(Unit(name=name, type=_SPECK, tasks=tasks),))
    final = FinalTrain(name=name, track=track, slots=(Slot(type=_SPECK),))
    return evolve(scenario, initial=(*scenario.initial, initial), final=(*scenario.final, final))


def _horizon(scenario: Scenario, plan: Plan) -> Cases:
    if plan.actions and not isinstance(last := plan.actions[-1], Service):
        yield scenario, _put(plan, len(plan.actions) - 1, evolve(last, end=scenario.end + 1))


def _train(scenario: Scenario, plan: Plan) -> Cases:
    ghost = Reverse(
        start=scenario.end, end=scenario.end, units=("ghost",), track=scenario.yard.tracks[0].name
    )
    yield scenario, Plan(actions=(*plan.actions, ghost))


def _position(scenario: Scenario, plan: Plan) -> Cases:
    for i, action in enumerate(plan.actions):
        if not isinstance(action, Arrive):
            yield scenario, _put(plan, i, evolve(action, track="nowhere"))


def _duration(scenario: Scenario, plan: Plan) -> Cases:
    for i, action in enumerate(plan.actions):
        if isinstance(action, Move) and scenario.yard.track(ends_on(action)).parking:
            least = driving_seconds(scenario.yard, (action.track, *action.path))
            yield scenario, _put(plan, i, evolve(action, end=action.start + least - 1))


def _parking(scenario: Scenario, plan: Plan) -> Cases:
    worked = {a.track for a in plan.actions if isinstance(a, Split | Couple | Reverse | Service)}
    for unit in scenario.units:
        for one, other in pairwise(action for action in plan.actions if unit.name in action.units):
            if one.end < other.start and other.track not in worked:
                yield with_track(scenario, evolve(scenario.yard.track(other.track), parking=False)), plan


def _length(scenario: Scenario, plan: Plan) -> Cases:
    at_first = peak_loads(scenario, Plan(actions=()))
    for name, peak in peak_loads(scenario, plan).items():
        if peak > at_first[name]:
            yield with_track(scenario, evolve(scenario.yard.track(name), length=(peak - 1) / 1000)), plan


def _crossing(scenario: Scenario, plan: Plan) -> Cases:
    passed = {name for action in plan.actions if isinstance(action, Move) for name in action.path[:-1]}
    stood_on = peak_loads(scenario, plan)
    for track in scenario.yard.tracks:
        if track.name in passed and not stood_on[track.name]:
            blocked = _with_bystander(scenario, "bystander", track.name)
            yield with_track(blocked, evolve(track, parking=True)), plan


def _path(scenario: Scenario, plan: Plan) -> Cases:
    for i, action in enumerate(plan.actions):
        if isinstance(action, Move):
            yield scenario, _put(plan, i, evolve(action, path=(action.path[0], "nowhere", *action.path)))


def _direction(scenario: Scenario, plan: Plan) -> Cases:
    for i, action in enumerate(plan.actions):
        if isinstance(action, Reverse) and scenario.yard.track(action.track).parking:
            before = next((a for a in reversed(plan.actions[:i]) if _share_units(a, action)), None)
            after = next((a for a in plan.actions[i + 1 :] if _share_units(a, action)), None)
            if isinstance(before, Arrive | Move) and isinstance(after, Move):
                yield scenario, _put(plan, i)


def _one_way(scenario: Scenario, plan: Plan) -> Cases:
    for action in plan.actions:
        if isinstance(action, Move):
            track = scenario.yard.track(action.track)
            way_out = side_towards(track, action.path[0])
            yield with_track(scenario, evolve(track, one_way_from=way_out)), plan


def _electrification(scenario: Scenario, plan: Plan) -> Cases:
    electric = {unit.name for unit in scenario.units if unit.type.electric}
    for action in plan.actions:
        if isinstance(action, Move) and electric & set(action.units):
            for part in map(scenario.yard.part, (action.track, *action.path)):
                if isinstance(part, Track):
                    yield with_track(scenario, evolve(part, electrified=False)), plan
                else:
                    junctions = swapped(scenario.yard.junctions, part, electrified=False)
                    yield with_yard(scenario, junctions=junctions), plan


def _reversal(scenario: Scenario, plan: Plan) -> Cases:
    for action in plan.actions:
        if isinstance(action, Reverse):
            yield with_track(scenario, evolve(scenario.yard.track(action.track), reversal=False)), plan


def _one_part(kind: type[Split | Couple]) -> Callable[[Scenario, Plan], Cases]:
    """A cut or coupling of just one part, slipped in before a move, when train and driver are both free."""

    def spoil(scenario: Scenario, plan: Plan) -> Cases:
        for i, move in enumerate(plan.actions):
            if isinstance(move, Move):
                idle = kind(
                    start=move.start, end=move.start, units=move.units, track=move.track, parts=(move.units,)
                )
                yield scenario, _put(plan, i, idle, move)

    return spoil


def _service(scenario: Scenario, plan: Plan) -> Cases:
    for i, action in enumerate(plan.actions):
        if isinstance(action, Service):
            yield scenario, _put(plan, i, evolve(action, resource="nobody"))
            yield with_resource(scenario, action.resource, tasks=("paint",)), plan
            if others := tuple(track.name for track in scenario.yard.tracks if track.name != action.track):
                yield with_resource(scenario, action.resource, tracks=others), plan


def _hours(scenario: Scenario, plan: Plan) -> Cases:
    for action in plan.actions:
        if isinstance(action, Service):
            for hours in ((action.start + 1, scenario.end + 1), (scenario.start - 1, action.end - 1)):
                if hours[0] >= 0:
                    yield with_resource(scenario, action.resource, hours=(hours,)), plan


def _capacity(scenario: Scenario, plan: Plan) -> Cases:
    """Bystanders on a siding of their own take every place, for just as long as a service needs one."""
    resources: tuple[Facility | Crew, ...] = (*scenario.yard.facilities, *scenario.crews)
    yard = evolve(scenario.yard, tracks=(*scenario.yard.tracks, Track(name="siding", length=100)))
    for i, action in enumerate(plan.actions):
        if isinstance(action, Service) and action.start < action.end:
            resource = next(resource for resource in resources if resource.name == action.resource)
            tracks = resource.tracks and (*resource.tracks, "siding")
            crowded = with_resource(evolve(scenario, yard=yard), resource.name, tracks=tracks)
            names = [f"bystander{n}" for n in range(resource.capacity)]
            for name in names:
                crowded = _with_bystander(crowded, name, "siding", Task(name=action.task, seconds=1))
            yield (
                crowded,
                _put(plan, i, *(evolve(action, units=(name,), track="siding") for name in names), action),
            )


def _gateway(scenario: Scenario, plan: Plan) -> Cases:
    """A slow move meets an arrival, or another train calls at a track while a move is passing through it."""
    yield from _overrun(Rule.GATEWAY)(scenario, plan)
    for i, move in enumerate(plan.actions):
        if isinstance(move, Move) and (time := move.start + 1) < move.end:
            for track in scenario.yard.tracks:
                if track.name in move.path and track.name != move.path[-1]:
                    side, units = track.one_way_from or Side.A, (Unit(name="caller", type=_SPECK),)
                    call: dict[str, Any] = {"name": "caller", "time": time, "track": track.name}
                    busier = evolve(
                        scenario,
                        arrivals=(*scenario.arrivals, Arrival(**call, side=side, units=units)),
                        departures=(
                            *scenario.departures,
                            Departure(**call, side=side.other, slots=(Slot(type=_SPECK),)),
                        ),
                    )
                    visit = (
                        kind(start=time, end=time, units=("caller",), track=track.name)
                        for kind in (Arrive, Depart)
                    )
                    yield busier, _put(plan, i, move, *visit)


def _task(scenario: Scenario, plan: Plan) -> Cases:
    for train in scenario.arrivals:
        for unit in train.units:
            units = swapped(train.units, unit, tasks=(*unit.tasks, Task(name="paint", seconds=60)))
            yield evolve(scenario, arrivals=swapped(scenario.arrivals, train, units=units)), plan


def _arrival(scenario: Scenario, plan: Plan) -> Cases:
    for train in scenario.arrivals:
        for time in (train.time + 1, train.time - 1):
            if scenario.start <= time <= scenario.end:
                yield evolve(scenario, arrivals=swapped(scenario.arrivals, train, time=time)), plan


def _alone(plan: Plan, time: int) -> bool:
    """Whether there is no doubt which train is meant for the departure at this time."""
    return sum(isinstance(action, Depart) and abs(action.start - time) <= 1 for action in plan.actions) == 1


def _departure(scenario: Scenario, plan: Plan) -> Cases:
    for train in scenario.departures:
        for time in (train.time + 1, train.time - 1):
            if scenario.start <= time <= scenario.end and _alone(plan, train.time):
                yield evolve(scenario, departures=swapped(scenario.departures, train, time=time)), plan


def _composition(scenario: Scenario, plan: Plan) -> Cases:
    for train in scenario.departures:
        if _alone(plan, train.time):
            wrong = [(*train.slots, Slot(type=train.slots[0].type))]
            if train.slots[0].type != train.slots[-1].type and not train.either_order:
                wrong.append(train.slots[::-1])
            for slots in wrong:
                yield evolve(scenario, departures=swapped(scenario.departures, train, slots=slots)), plan


def _final(scenario: Scenario, plan: Plan) -> Cases:
    for train in scenario.final:
        yield evolve(scenario, final=tuple(other for other in scenario.final if other is not train)), plan


SPOILERS: dict[Rule, Callable[[Scenario, Plan], Cases]] = {
    Rule.HORIZON: _horizon,
    Rule.TRAIN: _train,
    Rule.POSITION: _position,
    Rule.BUSY: _overrun(Rule.BUSY),
    Rule.DURATION: _duration,
    Rule.DRIVER: _overrun(Rule.DRIVER),
    Rule.PARKING: _parking,
    Rule.LENGTH: _length,
    Rule.CROSSING: _crossing,
    Rule.PATH: _path,
    Rule.DIRECTION: _direction,
    Rule.ONE_WAY: _one_way,
    Rule.ELECTRIFICATION: _electrification,
    Rule.REVERSAL: _reversal,
    Rule.SPLIT: _one_part(Split),
    Rule.COUPLING: _one_part(Couple),
    Rule.SERVICE: _service,
    Rule.HOURS: _hours,
    Rule.CAPACITY: _capacity,
    Rule.TASK: _task,
    Rule.ARRIVAL: _arrival,
    Rule.GATEWAY: _gateway,
    Rule.DEPARTURE: _departure,
    Rule.COMPOSITION: _composition,
    Rule.FINAL: _final,
}
