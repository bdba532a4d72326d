"""From a solution of the step model to a plan."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from attrs import evolve

from cpshunt.engine.formula import Values
from cpshunt.passenger.check import check
from cpshunt.passenger.cpsat.step.variables import Snapshot, Step, StepModel
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Reverse, Service, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.instance.trains import Source
from cpshunt.passenger.replay import in_order


def to_plan(model: StepModel, values: Values) -> Plan:
    steps = [_Reader(model, step, values) for step in model.steps if not values.holds(step.idle)]
    found = [pair for step in steps for pair in (*step.reversals(), *step.action())]
    found.sort(key=lambda pair: (pair[0].start, pair[0].end))
    return _tidied(model.instance.scenario, found)


class _Reader:
    """Reads the actions of one step from a solution, each with its least duration."""

    def __init__(self, model: StepModel, step: Step, values: Values) -> None:
        self._model, self._step, self._values = model, step, values
        self._track = next(track for track, on in step.on.items() if values.holds(on))
        self._members = [u for u in model.numbers if values.holds(step.member[u])]

    def _head_first(self, members: list[int], facing_b: bool) -> list[int]:
        left, holds = self._step.before.left, self._values.holds
        return sorted(
            members, key=lambda u: sum(holds(left[v, u]) for v in members if v != u), reverse=facing_b
        )

    def _trains(self, members: list[int], snapshot: Snapshot) -> list[list[int]]:
        trains: list[list[int]] = []
        for u in members:
            if trains and self._values.holds(snapshot.coupled[trains[-1][-1], u]):
                trains[-1].append(u)
            else:
                trains.append([u])
        return trains

    def _names(self, members: list[int]) -> tuple[str, ...]:
        return tuple(self._model.units[u].name for u in members)

    def reversals(self) -> Iterator[tuple[Action, int]]:
        step, values, units = self._step, self._values, self._model.units
        for train in self._trains(self._head_first(self._members, False), step.before):
            count = values.holds(step.turns_once[train[0]]) + 2 * values.holds(step.turns_twice)
            order = self._head_first(train, values.holds(step.before.facing_b[train[0]]))
            time = values.of(step.before.since[train[0]])
            for number in range(1, count + 1):
                least = units[order[0]].type.reverse_seconds + sum(units[u].type.walk_seconds for u in train)
                end = (
                    values.of(step.start)
                    if number == count and not values.holds(step.parked)
                    else time + least
                )
                yield Reverse(start=time, end=end, units=self._names(order), track=self._track), least
                time, order = end, order[::-1]

    def action(self) -> Iterator[tuple[Action, int]]:
        step, values, units = self._step, self._values, self._model.units
        holds = values.holds
        facing_b = step.after.facing_b if holds(step.couple) else step.facing_b
        order = self._head_first(self._members, holds(facing_b[self._members[0]]))
        leader = units[order[0]].type
        shared: dict[str, Any] = {"units": self._names(order), "track": self._track}
        shared |= {"start": values.of(step.start), "end": values.of(step.end)}
        for event in (event for event, chosen in step.events.items() if holds(chosen)):
            if isinstance(event, Source):
                yield Arrive(**shared), 0
            elif event.exit:
                yield Depart(**shared), 0
        for run in (run for run, taken in step.runs.items() if holds(taken)):
            yield Move(**shared, path=run.path[1:]), run.seconds
        for task, resource, _ in (option for option, chosen in step.services.items() if holds(chosen)):
            work = [
                t
                for u in order
                for t in units[u].tasks
                if t.name == task and holds(step.before.undone[u][task])
            ]
            yield Service(**shared, task=task, resource=resource.name), sum(t.seconds for t in work)
        if holds(step.split):
            parts = tuple(map(self._names, self._trains(order, step.after)))
            yield Split(**shared, parts=parts), (len(parts) - 1) * leader.split_seconds
        if holds(step.couple):
            parts = tuple(map(self._names, self._trains(order, step.before)))
            yield Couple(**shared, parts=parts), (len(parts) - 1) * leader.couple_seconds


def _tidied(scenario: Scenario, found: list[tuple[Action, int]]) -> Plan:
    """Shorten actions and drop reversals wherever the plan stays valid, as the model prices neither."""
    actions = [action for action, _ in found]
    for index, (action, least) in reversed(list(enumerate(found))):
        options: list[list[Action]] = [[]] if isinstance(action, Reverse) else []
        if action.end > action.start + least:
            options.append([evolve(action, end=action.start + least)])
        for option in options:
            changed = [*actions[:index], *option, *actions[index + 1 :]]
            if check(scenario, Plan(actions=tuple(changed))).valid:
                actions = changed
                break
    return Plan(actions=tuple(in_order(actions)))
