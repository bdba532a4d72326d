"""Replay Robust Rail plans with the defects that its evaluator is known to have in splits and couplings.

    python scripts/replay_defects.py location.json SCENARIOS... --plans FOLDER

The plan of each scenario has the scenario's file name, in FOLDER. This script reads only the JSON files and
uses nothing of cpshunt, so that it can judge cpshunt's writer and warnings. It expects plans that are
physically right, and scenarios of schemaVersion 2 or 3. The defects are these:

- A split detaches just the leading unit.
- A split of three or more units mirrors the rest: after a reversal, or from schemaVersion 3 before one.
- A split gives the new part the next id after its parent's that no train in the yard has. A later arrival
  with that id is taken for it.
- A coupling joins two trains that face the same way, and no other may start in the same second.
- A coupling erases open tasks.
- A coupling that names the A side first mirrors each part. Otherwise the head ends up at the wrong end.
- A standing train faces away from its entryTrackPart, and a train that leaves backwards is mirrored.
"""

from __future__ import annotations

import argparse
import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

Json = dict[str, Any]
A, B = 0, 1


class RejectedError(Exception):
    """The evaluator would stop here."""


@dataclass(eq=False)
class Train:
    """A train as the evaluator has it. `units` run from the A end, and `head` and `facing` are ends."""

    id: int
    units: list[int]
    track: int
    head: int
    facing: int
    has_reversed: bool = False

    def head_first(self) -> list[int]:
        return self.units[::-1] if self.head == B else self.units[:]


@dataclass
class Outcome:
    """Why the evaluator rejects a plan, if it does, apart from the arrivals whose ids a split has taken.

    `mirrorings` counts the splits and couplings that change the order of units, with or without harm.
    """

    rejection: str | None = None
    taken_ids: int = 0
    mirrorings: int = 0


class Evaluator:
    def __init__(self, location: Json, scenario: Json, actions: list[Json]) -> None:
        self.parts = {part["id"]: part for part in location["trackParts"]}
        self.scenario, self.outcome = scenario, Outcome()
        self.first_leads = scenario["schemaVersion"] >= 3
        self.incoming = [*scenario["in"], *(scenario.get("inStanding") or [])]
        self.types = {m["id"]: (m["typePrefix"], m["carriages"]) for t in self.incoming for m in t["members"]}
        self.members = {a["shuntingUnit"]["id"]: set(a["shuntingUnit"]["memberIDs"]) for a in actions}
        self.rows: dict[int, list[Train]] = defaultdict(list)
        self.operands: dict[int, list[Train]] = defaultdict(list)
        self.coupled: set[int] = set()
        self.combines = Counter(a["startTime"] for a in actions if _kind(a) == "Combine")

    def trains(self) -> list[Train]:
        return [train for row in self.rows.values() for train in row]

    def end(self, track: int, neighbour: int) -> int:
        return B if neighbour in self.parts[track]["bSide"] else A

    def enter(self, train: Train, head_first: list[int], track: int, end: int) -> None:
        train.units = head_first if end == B else head_first[::-1]
        train.track, train.head, train.facing = track, 1 - end, 1 - end
        self.rows[track].insert(len(self.rows[track]) if end == B else 0, train)

    def leave(self, train: Train, end: int) -> None:
        if self.rows[train.track][-1 if end == B else 0] is not train:
            raise RejectedError("another train is in the way")
        self.rows[train.track].remove(train)

    def apply(self, action: Json) -> None:
        kind, members = _kind(action), action["shuntingUnit"]["memberIDs"]
        if kind in ("Arrive", "StandIn"):
            return self.arrive(members[0])
        train = next(train for train in self.trains() if members[0] in train.units)
        if kind == "Move":
            path = [train.track, *(resource["id"] for resource in action["resources"])]
            self.leave(train, self.end(path[0], path[1]))
            self.enter(train, train.head_first(), path[-1], self.end(path[-1], path[-2]))
        elif kind == "Reverse":
            train.head, train.facing = 1 - train.head, 1 - train.facing
            train.has_reversed = not train.has_reversed
        elif kind == "Split":
            self.split(train, [self.members.get(child) for child in action["shuntingUnit"]["childIDs"]])
        elif kind == "Combine":
            self.combine(train, action["startTime"])
        elif kind == "Exit":
            self.leave(train, self.end(train.track, action["resources"][0]["id"]))
            due = [request for request in self.scenario["out"] if request["departure"] == action["startTime"]]
            self.match(train, due or self.scenario["out"], either_way=not self.first_leads)
        elif kind == "StandOut":
            self.match(train, self.scenario["outStanding"], either_way=True)
        elif kind == "Service" and self.coupled.intersection(members):
            raise RejectedError("a coupling has erased the task")
        return None

    def arrive(self, unit: int) -> None:
        due = next(train for train in self.incoming if unit in [m["id"] for m in train["members"]])
        units, track = [member["id"] for member in due["members"]], due["firstParkingTrackPart"]
        self.outcome.taken_ids += any(train.id == due["id"] for train in self.trains())
        train, end = Train(due["id"], units, track, A, A), self.end(track, due["entryTrackPart"])
        self.enter(train, units if self.first_leads else units[::-1], track, end)

    def split(self, train: Train, children: list[set[int] | None]) -> None:
        leader = train.head_first()[0]
        rest = [unit for unit in train.units if unit != leader]
        if len(children) != 2 or any(child not in (None, {leader}, set(rest)) for child in children):
            raise RejectedError("only the leading unit comes off")
        if len(rest) > 1 and train.has_reversed != self.first_leads:
            rest.reverse()
            self.outcome.mirrorings += 1
        in_use = {other.id for other in self.trains()}
        new_id = next(number for number in count(train.id + 1) if number not in in_use)
        row, train.units = self.rows[train.track], rest
        new = Train(new_id, [leader], train.track, train.head, train.facing, train.has_reversed)
        row.insert(row.index(train) + (train.head == B), new)

    def combine(self, train: Train, time: int) -> None:
        if self.combines[time] != 2:
            raise RejectedError("more than two trains couple in one second")
        self.operands[time].append(train)
        if len(self.operands[time]) < 2:
            return
        (first, second), row = self.operands[time], self.rows[train.track]
        if first.facing != second.facing:
            raise RejectedError("the trains face different ways")
        if row.index(second) == row.index(first) + 1:
            first.units, first.head = first.units[::-1] + second.units[::-1], first.facing
            self.outcome.mirrorings += len(first.units) > 2
        elif row.index(second) == row.index(first) - 1:
            first.units, first.head = second.units + first.units, 1 - first.facing
            self.outcome.mirrorings += 1
        else:
            raise RejectedError("the trains are no neighbours")
        row.remove(second)
        self.coupled.update(first.units)

    def match(self, train: Train, requests: list[Json], *, either_way: bool) -> None:
        units = train.head_first()
        for order in [units, units[::-1]] if either_way else [units]:
            for slots in (request["trainUnits"] for request in requests):
                if len(slots) == len(order) and all(
                    self.types[unit] == (slot["typePrefix"], slot["carriages"])
                    and slot.get("id") in (None, unit)
                    for unit, slot in zip(order, slots, strict=True)
                ):
                    return
        raise RejectedError("the units are in the wrong order")


def _kind(action: Json) -> str:
    return str(action["taskType"].get("predefined") or "Service")


def judge(location: Json, scenario: Json, plan: Json) -> Outcome:
    actions = sorted(plan["actions"], key=lambda action: (action["startTime"], action["endTime"]))
    evaluator = Evaluator(location, scenario, actions)
    for action in actions:
        try:
            evaluator.apply(action)
        except RejectedError as error:
            evaluator.outcome.rejection = f"{_kind(action)} at {action['startTime']}: {error}"
            break
    return evaluator.outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("location", type=Path)
    parser.add_argument("scenarios", type=Path, nargs="+")
    parser.add_argument("--plans", type=Path, required=True)
    arguments = parser.parse_args()
    outcomes = []
    for scenario in arguments.scenarios:
        files = (arguments.location, scenario, arguments.plans / scenario.name)
        if files[-1].exists():
            outcomes.append(outcome := judge(*(json.loads(file.read_bytes()) for file in files)))
            if outcome.rejection:
                print(f"{scenario.name}: {outcome.rejection}")
    passed = [outcome for outcome in outcomes if not outcome.rejection]
    print(f"{len(passed)} of {len(outcomes)} plans pass if train ids are far apart")
    print(f"{sum(not outcome.taken_ids for outcome in passed)} pass with the ids as they are")
    print(f"{sum(not outcome.mirrorings for outcome in passed)} pass with not even a harmless mirroring")


if __name__ == "__main__":
    main()
