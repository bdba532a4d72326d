"""The cheapest plan of a tiny scenario, by exhaustive search. It shares nothing with the solver."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from heapq import heappop, heappush
from itertools import count
from operator import le

from attrs import NOTHING, evolve, fields, has

from cpshunt.passenger.check import check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import validate
from cpshunt.testing._states import State
from cpshunt.testing._transitions import Transition, Transitions

# The steps that led to a state, the last first.
Trail = tuple[Transition, "Trail"] | None


# The fields with a default that the oracle knows. Any other must have that default.
_SUPPORTED = frozenset(
    [
        "name",
        "a",
        "b",
        "parking",
        "reversal",
        "electrified",
        "one_way_from",
        "types",
        "switches",
        "junctions",
        "facilities",
        "capacity",
        "hours",
        "tasks",
        "tracks",
        "track_seconds",
        "switch_seconds",
        "move_seconds",
        "speed",
        "length",
        "points",
        "credit",
        "reverse_seconds",
        "walk_seconds",
        "split_seconds",
        "couple_seconds",
        "electric",
        "optional",
        "unit",
        "either_order",
        "position",
        "arrivals",
        "departures",
        "initial",
        "final",
        "crews",
        "rules",
        "weights",
        "reverse_during_service",
        "units_may_remain",
        "task_order",
        "preferred_tracks",
        "move",
        "driving_second",
        "split",
        "coupling",
        "skipped_task",
        "cancelled_task",
        "cancelled_departure",
        "unpreferred_stop",
        "changed_match",
        "waiting_minute",
        "planned",
    ]
)


class UnsupportedRule(Exception):
    """The scenario has a rule that the oracle does not know."""


class TooManyStates(Exception):
    """The oracle gave up, so nothing is known about the scenario."""


def cheapest_plan(scenario: Scenario, *, max_states: int = 200_000) -> Plan | None:
    """A cheapest plan of a scenario, which the checker has accepted, or None if there is no plan.

    Raises TooManyStates if that takes more than `max_states` states of the yard, and UnsupportedRule for a
    rule that it does not know. It ignores the price of waiting, so unless that is 0, it raises
    UnsupportedRule too if the plan that it finds has any.
    """
    validate(scenario)
    if unknown := list(dict.fromkeys(_unsupported(scenario))):
        raise UnsupportedRule(f"the oracle does not know {', '.join(unknown)}")
    plan = search(Transitions(scenario), max_states)
    if plan and not (verdict := check(scenario, plan)):
        raise AssertionError(f"the oracle and the checker disagree: {verdict.violations[0].text}")
    # It starts each action as early as it can, so another plan may wait less.
    if plan and scenario.weights.waiting_minute and tally(scenario, plan).waiting_minutes:
        raise UnsupportedRule("the oracle's plan waits, and it cannot weigh that; set waiting_minute to 0")
    return plan


def _unsupported(thing: object) -> Iterator[str]:
    if isinstance(thing, tuple):
        for item in thing:
            yield from _unsupported(item)
    elif has(kind := type(thing)):
        for field in (field for field in fields(kind) if field.name != "_origin"):
            value = getattr(thing, field.name)
            if field.default is NOTHING or field.name in _SUPPORTED:
                yield from _unsupported(value)
            elif value != field.default:
                yield f"{kind.__name__}.{field.name}"


def search(steps: Transitions, max_states: int) -> Plan | None:
    """Dijkstra's search, which drops a state if one of the same shape is no dearer and nowhere later."""
    alias = _aliases(steps.scenario)
    fronts: defaultdict[Hashable, set[tuple[int, ...]]] = defaultdict(set)
    heap: list[tuple[int, int, int, tuple[int, ...], set[tuple[int, ...]], State | None, Trail]] = []
    counter = count()

    def push(state: State, cost: int, trail: Trail) -> None:
        front, vector = fronts[state.shape(alias)], (cost, *state.times())
        for other in front:
            if all(map(le, other, vector)):
                return
        front -= {other for other in front if all(map(le, vector, other))}
        front.add(vector)
        if (number := next(counter)) >= max_states:
            raise TooManyStates(f"no verdict within {max_states} states")
        heappush(heap, (cost, state.now, number, vector, front, state, trail))

    push(steps.first(), 0, None)
    while heap:
        cost, _, _, vector, front, state, trail = heappop(heap)
        if state is None:
            return _plan(steps.scenario, trail)
        if vector not in front:
            continue
        if (rest := steps.cost_of_stopping(state)) is not None:
            heappush(heap, (cost + rest, -1, next(counter), vector, front, None, trail))
        for step in steps.after(state):
            push(step.state, cost + step.cost, (step, trail))
    return None


def _aliases(scenario: Scenario) -> dict[str, int]:
    """Units of one type are interchangeable if they have no tasks and nobody asks for them by name."""
    wanted = [train.slots for train in scenario.departures] + [train.slots for train in scenario.final]
    pinned = {slot.unit for slots in wanted for slot in slots}
    pinned |= {unit for train in scenario.departures for unit in train.planned}
    kinds = [unit if unit.tasks or unit.name in pinned else unit.type for unit in scenario.units]
    return {unit.name: kinds.index(kind) for unit, kind in zip(scenario.units, kinds, strict=True)}


def _plan(scenario: Scenario, trail: Trail) -> Plan:
    actions: list[Action] = []
    next_start: dict[str, int] = {}
    cancelled = []
    while trail:
        step, trail = trail
        cancelled += [step.cancels] if step.cancels else []
        if step.action:
            action = step.action()
            track = scenario.yard.track(action.path[-1] if isinstance(action, Move) else action.track)
            if not track.parking and not isinstance(action, Arrive | Depart):
                action = evolve(action, end=next_start.get(action.units[0], scenario.end))
            next_start.update(dict.fromkeys(action.units, action.start))
            actions.append(action)
    actions.reverse()
    actions.sort(key=lambda action: (action.start, action.end))
    return Plan(actions=tuple(actions), cancelled=tuple(cancelled))
