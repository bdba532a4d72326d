"""Writing a plan as Robust Rail schemaVersion 3.

No Wait is written: gaps are allowed, and evaluators before 2.0 misread one. The drivers of moves go into the
plan's free text, `origin`, because other tools take every resource of a move for a part of its path, and the
schema allows no keys of our own.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import count

from attrs import define, field

from cpshunt.errors import InputError
from cpshunt.passenger.check import check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import (
    Action,
    Arrive,
    Couple,
    Depart,
    Move,
    Plan,
    Reverse,
    Service,
    Shift,
    Split,
)
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.formats.origin import RobustRailIds, origin_of
from cpshunt.passenger.formats.robust_rail import VERSION
from cpshunt.passenger.formats.robust_rail.reversals import way_out
from cpshunt.passenger.formats.robust_rail.rewriting import rewritten
from cpshunt.passenger.replay import Replay, Stay, in_order

_DRIVERS = "cpshunt; drivers (shuntingUnit@startTime=worker):"
_DRIVER = re.compile(r"(\S+)=(-?\d{1,18})", re.ASCII)


@define
class _ShuntingUnit:
    """A train from one split or coupling to the next."""

    id: int
    parents: list[int] = field(factory=list)
    children: list[int] = field(factory=list)
    last: _Entry | None = None


@define
class _Entry:
    """One action of a Robust Rail plan."""

    start: int
    end: int
    task: dict[str, str]
    train: _ShuntingUnit
    members: tuple[str, ...]
    location: int
    resources: list[tuple[str, int]]
    driver: int | None = None


def beyond_the_format(plan: Plan, scenario: Scenario, ids: RobustRailIds) -> Iterator[str]:
    """What the plan holds that a Robust Rail plan cannot."""
    for name in plan.cancelled:
        yield f"the cancelled departure {name}"
    for name, seconds in plan.delays:
        if seconds:
            yield f"the delay of the passing train {name}"
    crews = {crew.name for crew in scenario.crews}
    for action in plan.actions:
        if isinstance(action, Shift) or action.offset is not None:
            yield "positions along a track"
        elif (
            isinstance(action, Service) and action.resource in crews and action.resource not in ids.facilities
        ):
            yield f"a service by the crew {action.resource} without a facility"


def plan_text(plan: Plan, scenario: Scenario, ids: RobustRailIds) -> str:
    plan = rewritten(plan, scenario, ids)
    try:
        entries = _Writer(scenario, ids).entries(plan)
        actions = ",\n".join(f"    {json.dumps(_action(entry, ids))}" for entry in entries)
    except KeyError as error:
        raise InputError(
            f"the plan names {error}, which the scenario's Robust Rail files do not have"
        ) from None
    origin = _origin_text({move_key(e.train.id, e.start): e.driver for e in entries if e.driver is not None})
    head = {"schemaVersion": VERSION, **_verdict(plan, scenario, ids), "origin": origin}
    lines = "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in head.items())
    return f'{{\n{lines}  "actions": [\n{actions}\n  ]\n}}\n'


def move_key(shunting_unit: int | str, start: int) -> str:
    """How `origin` names a move."""
    return f"{shunting_unit}@{start}"


def _origin_text(drivers: Mapping[str, int]) -> str:
    entries = (f"{move}={worker}" for move, worker in drivers.items())
    return " ".join([_DRIVERS, *entries]) if drivers else "cpshunt"


def drivers_in(origin: str) -> dict[str, int]:
    """The id of the worker who drives each move, by its `move_key`."""
    words = origin.removeprefix(_DRIVERS).split() if origin.startswith(_DRIVERS) else []
    return {match[1]: int(match[2]) for match in map(_DRIVER.fullmatch, words) if match}


def _verdict(plan: Plan, scenario: Scenario, ids: RobustRailIds) -> dict[str, object]:
    """The keys `feasibility` and `cost`. Feasibility is unknown after a conversion, as rules may differ."""
    valid, converted = check(scenario, plan).valid, ids is not origin_of(scenario).robust_rail
    feasibility = "Unknown" if converted else "Feasible" if valid else "Infeasible"
    return {"feasibility": feasibility} | (
        {"cost": tally(scenario, plan).cost(scenario.weights)} if valid else {}
    )


def _action(entry: _Entry, ids: RobustRailIds) -> dict[str, object]:
    return {
        "startTime": entry.start,
        "endTime": entry.end,
        "taskType": entry.task,
        "shuntingUnit": {
            "id": entry.train.id,
            "memberIDs": [ids.units[unit] for unit in entry.members],
            "parentIDs": entry.train.parents,
            "childIDs": entry.train.children,
        },
        "location": entry.location,
        "resources": [{"kind": kind, "id": number} for kind, number in entry.resources],
    }


class _Writer:
    def __init__(self, scenario: Scenario, ids: RobustRailIds) -> None:
        self.scenario, self.ids = scenario, ids
        self.replay = Replay(scenario)
        self.numbers = count()
        self.current: dict[frozenset[str], _ShuntingUnit] = {}
        self.written: list[_Entry] = []
        self.waiting = {unit.name for a in scenario.arrivals if a.stand_seconds for unit in a.units}

    def entries(self, plan: Plan) -> list[_Entry]:
        self.stand_in()
        for action in in_order(plan.actions):
            first = len(self.written)
            self.write(action)
            for entry in self.written[first:] if action.crew else ():
                worker = self.ids.staff[action.crew or ""]
                if isinstance(action, Move):
                    entry.driver = worker
                else:
                    entry.resources.append(("staff", worker))
        self.stand_out()
        return self.written

    def new(self, units: Iterable[str]) -> _ShuntingUnit:
        train = self.current[frozenset(units)] = _ShuntingUnit(next(self.numbers))
        return train

    def add(self, kind: str, start: int, end: int, units: tuple[str, ...], track: str) -> _Entry:
        train = self.current.get(frozenset(units)) or self.new(units)
        found = self.replay.find(units)
        if train.last and train.last.task == {"predefined": "Arrive"} and found and self.may_wait(found):
            train.last.end = max(train.last.end, start)  # a wait on the gateway is an Arrive that lasts
        members = found.head_first if found else units
        train.last = _Entry(start, end, {"predefined": kind}, train, members, self.ids.parts[track], [])
        self.written.append(train.last)
        return train.last

    def may_wait(self, train: Stay) -> bool:
        """Whether the train stands where only its arrival's `stand_seconds` let it."""
        return train.units[0] in self.waiting and not self.scenario.yard.track(train.track).parking

    def write(self, action: Action) -> None:
        when = action.start, action.end
        match action:
            case Arrive():
                self.arrive(action)
                return
            case Move():
                if (train := self.replay.find(action.units)) and train.facing is None:
                    train.facing = way_out(self.scenario, action)
                entry = self.add("Move", *when, action.units, action.track)
                entry.resources = [("trackPart", number) for number in self.path(action)]
            case Reverse():
                self.add("Reverse", *when, action.units, action.track)
            case Split():
                parent = self.add("Split", *when, action.units, action.track).train
                self.link([parent], [self.new(part) for part in action.parts])
            case Couple():
                parents = [self.add("Combine", *when, part, action.track).train for part in action.parts]
                self.link(parents, [self.new(action.units)])
            case Service():
                self.service(action)
            case Depart():
                entry = self.add("Exit", *when, action.units, action.track)
                due = [d for d in self.scenario.departures if d.track == action.track]
                train = self.replay.find(action.units)
                facing = train.facing if train else None
                due.sort(
                    key=lambda d: (d.name != action.departure, d.time != action.start, d.side is not facing)
                )
                entry.resources = [("trackPart", self.ids.exits[d.name].part) for d in due[:1]]
        self.replay.apply(action)

    def path(self, move: Move) -> Iterator[int]:
        """The ids of the parts that a move drives over."""
        names = (move.track, *move.path, "")
        for before, name, after in zip(names, names[1:], names[2:], strict=False):
            yield from self.ids.ways.get((before, name, after)) or [self.ids.parts[name]]

    def arrive(self, action: Arrive) -> None:
        self.replay.apply(action)
        entry = self.add("Arrive", action.start, action.end, action.units, action.track)
        entry.resources = [("trackPart", entry.location)]
        for arrival in self.scenario.arrivals:
            if arrival.units[0].name in action.units:
                entry.location = self.ids.entries[arrival.name].part

    def service(self, action: Service) -> None:
        train = self.current.get(frozenset(action.units))
        before = train.last if train else None
        entry = self.add("", action.start, action.end, action.units, action.track)
        entry.task = {"other": action.task}
        entry.resources = [("facility", self.ids.facilities[action.resource])]
        if not action.crew and action.resource in self.ids.staff:  # a crew of ours, which became both
            entry.resources.append(("staff", self.ids.staff[action.resource]))
        # The evaluator wants the first member to have the task, and lets a move end where parking is
        # forbidden only if the next action lists the same members in the same order.
        needing = (
            unit for unit in entry.members for task in self.replay.undone[unit] if task.name == action.task
        )
        first = next(needing, None)
        entry.members = tuple(sorted(entry.members, key=lambda unit: unit != first))
        if (
            before
            and before.task == {"predefined": "Move"}
            and not self.scenario.yard.track(action.track).parking
        ):
            before.members = entry.members

    @staticmethod
    def link(parents: list[_ShuntingUnit], children: list[_ShuntingUnit]) -> None:
        for parent in parents:
            parent.children = [child.id for child in children]
        for child in children:
            child.parents = [parent.id for parent in parents]

    def stand_in(self) -> None:
        """The evaluator pushes each train in from its entry end, so the deepest comes first."""
        start, initial = self.scenario.start, self.scenario.initial
        from_a = [train for train in initial if self.ids.entries[train.name].side is Side.A]
        for train in (*reversed(from_a), *(train for train in initial if train not in from_a)):
            self.add("StandIn", start, start, tuple(unit.name for unit in train.units), train.track)

    def stand_out(self) -> None:
        """The evaluator pulls each train out by its leaving end, so the nearest comes first."""
        end = self.scenario.end
        sides = {train.track: self.ids.exits[train.name].side for train in self.scenario.final}
        for track, row in self.replay.rows.items():
            for train in reversed(row) if sides.get(track) is Side.B else row:
                self.add("StandOut", end, end, train.units, track)
