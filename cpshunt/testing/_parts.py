"""A part of a scenario that has a plan, with what is left of that plan."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TypeVar

from attrs import evolve

from cpshunt.passenger.data.plan import Depart, Plan, Service
from cpshunt.passenger.data.scenario import Arrival, FinalTrain, InitialTrain, Scenario, Slot, Unit, takes
from cpshunt.passenger.replay import Replay
from cpshunt.passenger.tabular import stays

_Incoming = TypeVar("_Incoming", Arrival, InitialTrain)


def only_units(scenario: Scenario, plan: Plan, kept: Collection[str]) -> tuple[Scenario, Plan]:
    """Take out the other units, and the slots that the valid plan gives them.

    The plan keeps its times, and so need not be valid any more. It is only a guide.
    """
    units = {unit.name: unit for unit in scenario.units}
    departures = []
    for effect in Replay(scenario).follow(plan):
        if isinstance(effect.action, Depart) and (train := effect.departure):
            members = [units[name] for name in effect.before[0].head_first]
            members = max(members, members[::-1], key=lambda order: _suited(order, train.slots))
            filled = zip(train.slots, members, strict=True)
            slots = tuple(_among(slot, kept) for slot, unit in filled if unit.name in kept)
            planned = tuple(name for name in train.planned if name in kept)
            departures += [evolve(train, slots=slots, planned=planned)] if slots else []
    final, last = list(scenario.final), {stay.unit: stay for stay in stays(scenario, plan)}
    for name, stay in last.items():
        if name not in kept and stay.departure is None:
            final = _without_slot(final, units[name], stay.track)

    def thinned(trains: Sequence[_Incoming]) -> tuple[_Incoming, ...]:
        left = (evolve(t, units=tuple(unit for unit in t.units if unit.name in kept)) for t in trains)
        return tuple(train for train in left if train.units)

    part = evolve(
        scenario,
        arrivals=thinned(scenario.arrivals),
        initial=thinned(scenario.initial),
        departures=tuple(departures),
        final=tuple(train for train in final if train.slots),
    )
    needs = {(unit.name, task.name) for unit in part.units for task in unit.tasks}
    actions = (evolve(a, units=tuple(unit for unit in a.units if unit in kept)) for a in plan.actions)
    useful = (
        action
        for action in actions
        if any(not isinstance(action, Service) or (unit, action.task) in needs for unit in action.units)
    )
    return part, Plan(actions=tuple(useful), delays=plan.delays)


def _among(slot: Slot, kept: Collection[str]) -> Slot:
    """The slot without the alternatives that name a unit which is gone."""
    first, *others = (option for option in (slot, *slot.alternatives) if option.unit in (None, *kept))
    return evolve(first, alternatives=tuple(others))


def _suited(units: Sequence[Unit], slots: Sequence[Slot]) -> int:
    return sum(map(takes, slots, units))


def _without_slot(final: list[FinalTrain], unit: Unit, track: str) -> list[FinalTrain]:
    """Take from the final trains on a track the slot that names the unit, or else one that suits it."""
    places = [
        (slot.unit is None, number, index)
        for number, train in enumerate(final)
        for index, slot in enumerate(train.slots)
        if train.track == track and takes(slot, unit)
    ]
    if not places:
        return final
    _, number, index = min(places)
    slots = final[number].slots
    return [
        *final[:number],
        evolve(final[number], slots=slots[:index] + slots[index + 1 :]),
        *final[number + 1 :],
    ]
