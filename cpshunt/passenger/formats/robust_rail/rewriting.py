"""Rewriting a plan into an equal one on which the Robust Rail evaluator makes fewer mistakes.

An equal plan is valid, and has the same moves, services and cost. Its splits, couplings and reversals differ,
and a few actions may start later to make room for them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from attrs import evolve, frozen

from cpshunt.passenger.check import check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Action, Couple, Move, Plan, Reverse, Service, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.origin import RobustRailIds
from cpshunt.passenger.formats.robust_rail.formation import mistakes
from cpshunt.passenger.replay import Replay, in_order, needs_driver

_Units = tuple[str, ...]


@frozen(kw_only=True)
class Rewriting:
    """How hard the writer tries."""

    most_actions: int = 60_000
    """The actions of all variants that are tried, together. It bounds the time spent on a long plan."""
    split_times: int = 8
    """The later times that are tried for a split, to make room for a reversal before it."""


REWRITING = Rewriting()


def rewritten(plan: Plan, scenario: Scenario, ids: RobustRailIds) -> Plan:
    """The plan as it is to be written. Its couplings list their parts in the order in which to write them."""
    plan = evolve(plan, actions=tuple(_coupled_from_a(plan, scenario)))
    found = mistakes(plan, scenario, ids)
    if not found or not plan.actions or not check(scenario, plan).valid:
        return plan
    cost, tries = tally(scenario, plan).cost(scenario.weights), REWRITING.most_actions // len(plan.actions)
    for mistake in tuple(found):
        variants = _Variants(scenario, list(plan.actions)).around(mistake.units) if mistake in found else ()
        for actions in islice(variants, tries):
            tries -= 1
            variant = evolve(plan, actions=tuple(in_order(actions)))
            left = mistakes(variant, scenario, ids)
            if (
                len(left) < len(found)
                and check(scenario, variant).valid
                and tally(scenario, variant).cost(scenario.weights) == cost
            ):
                plan, found = variant, left
                break
    return plan


def _coupled_from_a(plan: Plan, scenario: Scenario) -> Iterator[Action]:
    """The evaluator joins two single units rightly only if the one at the A end comes first."""
    for effect in Replay(scenario).follow(plan):
        action, row = effect.action, [set(train.units) for train in effect.before]
        if isinstance(action, Couple):
            parts = sorted(action.parts, key=lambda part: row.index(set(part)) if set(part) in row else 0)
            action = evolve(action, parts=tuple(parts))
        yield action


class _Variants:
    """Other ways to do what the `actions` of a valid plan do. The checker has to judge them."""

    def __init__(self, scenario: Scenario, actions: list[Action]) -> None:
        self.scenario, self.actions = scenario, actions
        self.types = {unit.name: unit.type for unit in scenario.units}
        self.standing = {unit.name for train in scenario.initial for unit in train.units}

    def around(self, units: _Units) -> Iterator[list[Action]]:
        """The variants that change what happens to these units."""
        unmoved = set(self.standing)
        for action in _touching(self.actions, units):
            if isinstance(action, Couple):
                yield from self.coupled_otherwise(action)
            elif isinstance(action, Split):
                yield from self.split_otherwise(action)
            if isinstance(action, Move | Couple | Split):
                # To us a standing train may start either way, so only the evaluator sees a reversal.
                for train in action.parts if isinstance(action, Couple) else [action.units]:
                    if unmoved.issuperset(train):
                        yield from self.turned(self.actions, train, action.track, before=action.start)
            if isinstance(action, Move):
                unmoved.difference_update(action.units)

    def without(self, *dropped: Action) -> list[Action]:
        return [action for action in self.actions if not any(action is other for other in dropped)]

    def coupled_otherwise(self, coupling: Couple) -> Iterator[list[Action]]:
        """With the parts named the other way round, a second earlier or later, or a(bc) in place of (ab)c."""
        others = self.without(coupling)
        yield [*others, evolve(coupling, parts=coupling.parts[::-1])]
        for shift in (1, -1):
            yield [*others, evolve(coupling, start=coupling.start + shift, end=coupling.end + shift)]
        then = next((a for a in _touching(others, coupling.units) if a.start >= coupling.end), None)
        if isinstance(then, Couple) and len(coupling.parts) == len(then.parts) == 2:
            if set(then.parts[0]) == set(coupling.units):
                (a, b), c = coupling.parts, then.parts[1]
                first, second = (b, c), (a, b + c)
            else:
                a, (b, c) = then.parts[0], coupling.parts
                first, second = (a, b), (a + b, c)
            pair = evolve(coupling, units=first[0] + first[1], parts=first), evolve(then, parts=second)
            yield [*self.without(coupling, then), *pair]

    def split_otherwise(self, split: Split) -> Iterator[list[Action]]:
        """With the parts cut off from the other end: the train reverses before, and each part after it."""
        cuts, parts = [split], list(split.parts)
        for action in _touching(self.actions, split.units):
            if isinstance(action, Split) and action.start == cuts[-1].end and action.units in parts:
                index = parts.index(action.units)
                parts[index : index + 1] = action.parts
                cuts.append(action)
        if len(parts) != len(cuts) + 1:
            return
        others = self.without(*cuts)
        parts.sort(key=lambda part: split.units.index(part[0]), reverse=True)
        driven = (a.end for a in others if a.end > split.start and needs_driver(self.scenario.yard, a))
        turned_by = split.start + self.reversal_seconds(split.units)
        for start in [split.start, *sorted({turned_by, *driven})[: REWRITING.split_times]]:
            shift = start - split.start
            actions = others
            for part in parts:
                actions = self.postponed(actions, part, split.end, cuts[-1].end + shift)
            for turned in self.turned(actions, split.units, split.track, before=start):
                for index, cut in enumerate(cuts):
                    front, rest = parts[index], sum(parts[index + 1 :], ())
                    moved = evolve(cut, start=cut.start + shift, end=cut.end + shift)
                    turned.append(evolve(moved, units=front + rest, parts=(front, rest)))
                yield from self.parts_turned(in_order(turned), parts, cuts[-1].end + shift)

    def parts_turned(self, actions: list[Action], parts: list[_Units], since: int) -> Iterator[list[Action]]:
        """The actions with each part turned round before it next moves or couples."""
        if not parts:
            yield actions
            return
        later = (a for a in _touching(actions, parts[0]) if a.start >= since)
        then = next((action for action in later if not isinstance(action, Reverse | Service)), None)
        choices = [*self.turned(actions, parts[0], then.track, before=then.start)] if then else [actions]
        if then and not choices:
            ready = then.start + self.reversal_seconds(parts[0])
            actions = self.postponed(actions, parts[0], then.start, ready)
            choices += self.turned(actions, parts[0], then.track, before=ready)
        for each in choices:
            yield from self.parts_turned(each, parts[1:], since)

    def postponed(self, actions: list[Action], units: _Units, since: int, ready: int) -> list[Action]:
        """Put off the actions of a train from `since` on, until it is `ready` and has a driver."""
        own = [action for action in _touching(actions, units) if action.start >= since]
        others = [action for action in actions if action.start < since or set(units).isdisjoint(action.units)]
        driven = [action for action in others if needs_driver(self.scenario.yard, action)]
        for index, action in enumerate(own):
            if action.start >= ready:
                break
            seconds = action.end - action.start
            for other in driven if needs_driver(self.scenario.yard, action) else ():
                if other.start < ready + seconds and ready < other.end:
                    ready = other.end
            own[index] = evolve(action, start=ready, end=ready + seconds)
            ready += seconds
        return in_order([*others, *own])

    def turned(self, actions: list[Action], units: _Units, track: str, before: int) -> Iterator[list[Action]]:
        """The actions with one reversal less, or else one more, in the train's stay up to `before`.

        Yields nothing if there is no time for one.
        """
        busy = [(before, before)]
        for action in reversed([a for a in _touching(actions, units) if a.start < before]):
            if isinstance(action, Reverse) and set(action.units) == set(units):
                yield [other for other in actions if other is not action]
                return
            busy.append((action.start, action.end))
            if not isinstance(action, Service):
                break
        else:
            busy.append((self.scenario.start, self.scenario.start))
        seconds = self.reversal_seconds(units)
        for (until, _), (_, since) in pairwise(busy):
            if until - since >= seconds:
                yield in_order(
                    [Reverse(start=since, end=since + seconds, units=units, track=track), *actions]
                )
                return

    def reversal_seconds(self, units: _Units) -> int:
        """Enough for a reversal, whichever end leads."""
        types = [self.types[unit] for unit in units]
        return max(types[0].reverse_seconds, types[-1].reverse_seconds) + sum(t.walk_seconds for t in types)


def _touching(actions: Iterable[Action], units: _Units) -> Iterator[Action]:
    return (action for action in actions if not set(units).isdisjoint(action.units))
