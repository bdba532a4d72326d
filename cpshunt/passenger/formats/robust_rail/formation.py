"""Where the Robust Rail evaluator gets the make-up of a train wrong, so that it rejects a right plan.

Several of its defects mirror a train or a part of one. That does no harm until the train is split, or leaves
in an order that its departure does not accept, so only then does it count here.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpshunt.clock import clock
from cpshunt.passenger.data.plan import Action, Couple, Depart, Move, Plan, Reverse, Service, Split
from cpshunt.passenger.data.scenario import Scenario, Slot
from cpshunt.passenger.data.yard import Side
from cpshunt.passenger.formats.origin import RobustRailIds
from cpshunt.passenger.formats.robust_rail.reversals import way_out
from cpshunt.passenger.replay import Effect, Replay, Stay


class Mistake(NamedTuple):
    """A `defect`, as the end of a sentence about the evaluator, a `case` of it, and the units concerned."""

    defect: str
    case: str
    units: tuple[str, ...]


def mistakes(plan: Plan, scenario: Scenario, ids: RobustRailIds) -> list[Mistake]:
    """The evaluator's mistakes on a plan whose couplings are written in the order of their `parts`."""
    found = [*_Evaluator(scenario, ids).follow(plan), *_couplings(plan.actions)]
    return list(dict.fromkeys(found))


def case_of(action: Action) -> str:
    return f"{'+'.join(action.units)} on track {action.track} at {clock(action.start)}"


def _at(action: Action, defect: str) -> Mistake:
    return Mistake(defect, case_of(action), action.units)


def _couplings(actions: Sequence[Action]) -> Iterator[Mistake]:
    couplings = [action for action in actions if isinstance(action, Couple)]
    starts = Counter(coupling.start for coupling in couplings)
    last_service = {unit: a.start for a in actions if isinstance(a, Service) for unit in a.units}
    for coupling in couplings:
        if len(coupling.parts) > 2:
            yield _at(coupling, "couples only two trains at a time")
        if starts[coupling.start] > 1:
            yield _at(coupling, "confuses couplings that start in the same second")
        if any(last_service.get(unit, -1) >= coupling.end for unit in coupling.units):
            yield _at(coupling, "forgets open tasks at a coupling, and rejects their service")


class _Evaluator:
    """Follows a plan as the evaluator does.

    `seen` has the unit that the evaluator takes to be in the place of each unit, and `causes` the defect that
    last changed that. `turned` has the units that have reversed an odd number of times.
    `misheaded` has those of trains whose head is at the wrong end, which are not safe to split or couple.
    """

    def __init__(self, scenario: Scenario, ids: RobustRailIds) -> None:
        self.scenario, self.version = scenario, ids.version
        self.replay = Replay(scenario)
        self.types = {unit.name: unit.type for unit in scenario.units}
        self.seen = {unit: unit for unit in self.types}
        self.causes: dict[str, Mistake] = {}
        self.turned: set[str] = set()
        self.misheaded: dict[str, Mistake] = {}
        self.unmoved = {unit.name for train in scenario.initial for unit in train.units}
        # We let a standing train start either way. To the evaluator it faces away from its entryTrackPart.
        for standing in scenario.initial:
            entry, train = ids.entries.get(standing.name), self.replay.find(u.name for u in standing.units)
            if train and entry:
                train.facing = entry.side.other if entry.side else None
                if entry.side is not (Side.B if ids.version >= 3 else Side.A):
                    defect = "may take a standing train's units in the mirrored order"
                    self.mirror(train.units, Mistake(defect, f"train {standing.name}", train.units))

    def follow(self, plan: Plan) -> Iterator[Mistake]:
        for effect in self.replay.follow(plan):
            action = effect.action
            if not effect.before:
                continue
            if isinstance(action, Split | Couple):
                yield from (self.misheaded[unit] for unit in action.units if unit in self.misheaded)
            if isinstance(action, Reverse):
                self.turned.symmetric_difference_update(action.units)
            elif isinstance(action, Split):
                yield from self.split(action, effect.before[0])
            elif isinstance(action, Couple):
                yield from self.couple(action, effect)
            elif isinstance(action, Move | Depart):
                yield from self.leave(effect)
        for track, row in self.replay.rows.items():
            wanted = [final.slots for final in self.scenario.final if final.track == track]
            for train in row:
                yield from self.compare(train.units, [*wanted, *(slots[::-1] for slots in wanted)])

    def mirror(self, units: tuple[str, ...], cause: Mistake) -> None:
        if len(units) > 1:
            self.seen.update(zip(units, [self.seen[unit] for unit in reversed(units)], strict=True))
            self.causes.update(dict.fromkeys(units, cause))

    def blame(self, units: tuple[str, ...]) -> Iterator[Mistake]:
        """The defects that have put any of these units in another's place."""
        return (self.causes[unit] for unit in units if self.seen[unit] != unit)

    def split(self, action: Split, train: Stay) -> Iterator[Mistake]:
        yield from self.blame(train.units)
        head, rest = train.head_first[:1], train.head_first[1:]
        if len(action.parts) > 2 or head not in action.parts:
            yield _at(action, "only ever splits off the leading unit")
        elif (head[0] in self.turned) == (self.version < 3):
            self.mirror(rest, _at(action, "may mirror the rest when it splits three or more units"))

    def couple(self, action: Couple, effect: Effect) -> Iterator[Mistake]:
        facings = {part.facing for part in effect.before}
        if self.unmoved.intersection(action.units) and {Side.A, Side.B} <= facings:
            yield _at(action, "refuses to couple a standing train that it takes to face the other way")
        # With the part at the A end first, each part is mirrored. Otherwise the head is at the wrong end.
        is_from_a = not action.parts or set(action.parts[0]) == set(effect.before[0].units)
        cause = _at(action, "may mirror a part of several units when it couples it")
        for train in effect.before if is_from_a else effect.after:
            self.mirror(train.units, cause)
        if not is_from_a:
            self.misheaded.update(dict.fromkeys(action.units, cause))

    def leave(self, effect: Effect) -> Iterator[Mistake]:
        action, train, departure = effect.action, effect.before[0], effect.departure
        side = departure.side if departure else way_out(self.scenario, action)
        if self.unmoved.issuperset(action.units) and side and train.facing is side.other:
            defect = "mirrors a standing train that leaves by its entryTrackPart unreversed"
            self.mirror(train.units, _at(action, defect))
        self.unmoved.difference_update(action.units)
        if departure:
            orders = [departure.slots, departure.slots[::-1]] if self.version < 3 else [departure.slots]
            yield from self.compare(train.units if side is Side.A else train.units[::-1], orders)

    def compare(self, units: tuple[str, ...], accepted: list[tuple[Slot, ...]]) -> Iterator[Mistake]:
        """The defects through which units that are in an accepted order seem not to be."""
        seen = tuple(self.seen[unit] for unit in units)
        if self.fits(units, accepted) and not self.fits(seen, accepted):
            yield from self.blame(units)

    def fits(self, units: tuple[str, ...], accepted: list[tuple[Slot, ...]]) -> bool:
        return any(
            all(self.types[u] == s.type and s.unit in (None, u) for u, s in zip(units, slots, strict=True))
            for slots in accepted
            if len(slots) == len(units)
        )
