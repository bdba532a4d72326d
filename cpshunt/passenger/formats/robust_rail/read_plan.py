"""Reading a Robust Rail plan, in any dialect. Whether it makes sense is left to the checker."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from attrs import evolve

from cpshunt.io.node import Node
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Reverse, Service, Split
from cpshunt.passenger.data.scenario import Departure, Scenario, Unit
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.formats.origin import RobustRailIds
from cpshunt.passenger.formats.robust_rail import schema_version, zero_if_legacy
from cpshunt.passenger.formats.robust_rail.reversals import with_hidden_reversals
from cpshunt.passenger.formats.robust_rail.write_plan import drivers_in, move_key
from cpshunt.passenger.replay import Replay, in_order

_SIMPLE: dict[str, type[Action]] = {"Arrive": Arrive, "Exit": Depart, "Reverse": Reverse}
_IDLE = ("Wait", "StandIn", "StandOut")
# How the 1.x dialect spells StandIn and StandOut.
_STANDING = (("Arrive", "InStanding"), ("Exit", "OutStanding"))
_KINDS = (*_SIMPLE, *_IDLE, "Move", "Split", "Combine")


def read_plan(root: Node, scenario: Scenario, ids: RobustRailIds) -> Plan:
    version = schema_version(root)
    drivers = drivers_in(root["origin"].scalar())
    actions = in_order(_Reader(root["actions"].items(required=True), version, ids, drivers).actions())
    root.reading.stop_at_faults()
    actions = list(_where_trains_stand(actions, scenario))
    if version < 2:
        actions = with_hidden_reversals(actions, scenario)
    if scenario.weights.late_minute is not None:
        actions = _with_departures(actions, scenario)
    return Plan(actions=tuple(actions))


def _with_departures(actions: list[Action], scenario: Scenario) -> list[Action]:
    """Name the departure of each Exit. The format does not, but a late train must.

    Each train takes the least overdue departure that it suits, and gives that up only for a train that has no
    other.
    """
    most, replay = scenario.rules.most_late_seconds, Replay(scenario)
    latest_first = sorted(scenario.departures, key=lambda departure: -departure.time)
    choices: dict[int, list[str]] = defaultdict(list)
    units = {unit.name: unit for unit in scenario.units}
    for index, action in enumerate(actions):
        if isinstance(action, Depart) and (train := replay.find(action.units)):
            for departure in latest_first:
                late, head_first = (
                    action.start - departure.time,
                    train.units[:: 1 if departure.side is Side.A else -1],
                )
                if (
                    0 <= late <= most
                    and departure.track == train.track
                    and train.facing is not departure.side.other
                    and _suits([units[name] for name in head_first], departure)
                ):
                    choices[index].append(departure.name)
        replay.apply(action)
    holders: dict[str, int] = {}

    def claim(index: int, asked: set[str]) -> bool:
        for name in sorted(choices[index], key=holders.__contains__):
            if name not in asked:
                asked.add(name)
                if name not in holders or claim(holders[name], asked):
                    holders[name] = index
                    return True
        return False

    for index in list(choices):
        claim(index, set())
    names = {index: name for name, index in holders.items()}
    return [evolve(a, departure=names.get(i)) if isinstance(a, Depart) else a for i, a in enumerate(actions)]


def _suits(units: list[Unit], departure: Departure) -> bool:
    return len(units) == len(departure.slots) and any(
        all(
            u.type == slot.type and slot.unit in (None, u.name)
            for u, slot in zip(order, departure.slots, strict=True)
        )
        for order in ([units, units[::-1]] if departure.either_order else [units])
    )


def _where_trains_stand(actions: Iterable[Action], scenario: Scenario) -> Iterator[Action]:
    """Only the `location` of a move has a meaning, so any other action gets the track of its train."""
    replay = Replay(scenario)
    gateways = {frozenset(unit.name for unit in train.units): train.track for train in scenario.arrivals}
    for action in actions:
        if isinstance(action, Arrive):
            track = gateways.get(frozenset(action.units), action.track)
        else:
            train = replay.find(action.parts[0] if isinstance(action, Couple) else action.units)
            track = train.track if train else action.track
        replay.apply(located := evolve(action, track=track))
        yield action if isinstance(action, Move) else located


def _members(train: Node) -> tuple[str, ...]:
    listed = train.first("memberIDs", "members").items(required=True)
    return tuple((item["id"] if isinstance(item.value, dict) else item).text() for item in listed)


class _Reader:
    def __init__(self, nodes: list[Node], version: int, ids: RobustRailIds, drivers: dict[str, int]) -> None:
        self.nodes, self.version, self.drivers = nodes, version, drivers
        self.empty_moves: list[Node] = []
        self.parts = {number: name for name, number in ids.parts.items()}
        self.facilities = {number: name for name, number in ids.facilities.items()}
        self.staff = {number: name for name, number in ids.staff.items()}
        self.members = {node["shuntingUnit"]["id"].scalar(): _members(node["shuntingUnit"]) for node in nodes}

    def actions(self) -> Iterator[Action]:
        """A coupling is written once for each part; it takes effect with the last of these."""
        read = [(node, self.staffed(action, node)) for node in self.nodes if (action := self.action(node))]
        for node in self.empty_moves[:1]:
            node.warn("is passed over, as a Move with no path and no time", len(self.empty_moves) - 1)
        operands: dict[object, list[tuple[str, ...]]] = defaultdict(list)
        last, crews = {}, dict[object, str | None]()
        for index, (node, action) in enumerate(read):
            if isinstance(action, Couple):
                key = (action.start, action.end, self.children(node) or action.track)
                operands[key].append(action.units)
                last[key], crews[key] = index, crews.get(key) or action.crew
        complete = {index: key for key, index in last.items()}
        for index, (_, action) in enumerate(read):
            if not isinstance(action, Couple):
                yield action
            elif index in complete:
                parts, crew = tuple(operands[complete[index]]), crews[complete[index]]
                yield evolve(
                    action, units=tuple(unit for part in parts for unit in part), parts=parts, crew=crew
                )

    def staffed(self, action: Action, node: Node) -> Action:
        """The first worker named does the work. If the scenario lists none, anyone may."""
        if not self.staff:
            return action
        numbers = [worker.integer() for worker in self.resources(node, "staff")]
        move = move_key(node["shuntingUnit"]["id"].scalar(), action.start)
        if isinstance(action, Move) and move in self.drivers:
            numbers.append(self.drivers[move])
        return evolve(action, crew=self.staff.get(numbers[0], f"#{numbers[0]}")) if numbers else action

    def action(self, node: Node) -> Action | None:
        task, default = node["taskType"], zero_if_legacy(self.version)
        kind = "Service" if task.has("other") else task["predefined"].keyword("action", _KINDS)
        if (
            kind is None
            or kind in _IDLE
            or (kind, node["shuntingUnit"]["standingType"].scalar()) in _STANDING
        ):
            return None
        start, end = node["startTime"].integer(default), node["endTime"].integer(default)
        units = _members(node["shuntingUnit"])
        if kind == "Move":
            path = tuple(map(self.part, self.resources(node, "trackPart")))
            if not path and start == end:
                if self.version >= 2:  # before that, it is the solver's way of staying put
                    self.empty_moves.append(node)
                return None
            return Move(start=start, end=end, units=units, track=self.part(node["location"]), path=path)
        track = self.parts.get(node["location"].integer(-1), "")
        if kind == "Service":
            numbers = [facility.integer() for facility in self.resources(node, "facility")]
            by = self.facilities.get(numbers[0], str(numbers[0])) if numbers else ""
            return Service(
                start=start, end=end, units=units, track=track, task=task["other"].text(), resource=by
            )
        if kind == "Split":
            return Split(start=start, end=end, units=units, track=track, parts=self.cut(node, units))
        if kind == "Combine":
            return Couple(start=start, end=end, units=units, track=track, parts=(units,))
        # An Arrive that lasts is a wait on the gateway, which the checker must see as one.
        return _SIMPLE[kind](start=start, end=start if kind == "Arrive" else end, units=units, track=track)

    def part(self, node: Node) -> str:
        number = node.integer(zero_if_legacy(self.version))
        if number not in self.parts:
            node.fault(f"unknown track part {number}")
        return self.parts.get(number, "")

    def resources(self, action: Node, kind: str) -> Iterator[Node]:
        for node in action["resources"].items():
            if node.has(f"{kind}Id"):
                yield node[f"{kind}Id"]
            elif (
                node.has("kind") and node["kind"].keyword("kind", ("trackPart", "facility", "staff")) == kind
            ):
                yield node["id"]
            elif not any(map(node.has, ("kind", "trackPartId", "facilityId", "staffId"))):
                node["kind"].expected("trackPart, facility or staff")

    def children(self, action: Node) -> tuple[str, ...]:
        return tuple(child.text() for child in action["shuntingUnit"]["childIDs"].items())

    def cut(self, split: Node, units: tuple[str, ...]) -> tuple[tuple[str, ...], ...]:
        """The members of each child. One child may never be heard of again; it is what remains."""
        children = self.children(split)
        parts = [self.members[child] for child in children if child in self.members]
        if len(parts) == len(children) - 1:
            parts.append(tuple(unit for unit in units if not any(unit in part for part in parts)))
        return tuple(parts)
