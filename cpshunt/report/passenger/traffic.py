"""What the page's script needs to show the yard at any moment. Distances are pixels along a route."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise

from cpshunt.passenger.check import Violation
from cpshunt.passenger.data.plan import Move, Shift
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side
from cpshunt.report.colours import Look
from cpshunt.report.legend import FAULT
from cpshunt.report.passenger.blockings import Blocking
from cpshunt.report.passenger.story import Spell
from cpshunt.report.passenger.wording import Wording
from cpshunt.report.schematic.layout import Layout
from cpshunt.report.svg import Point

_FAULT_SECONDS = 300
"""How long a violation stays marked, so that playing does not skip it."""


class Traffic:
    def __init__(self, scenario: Scenario, layout: Layout, wording: Wording) -> None:
        self._scenario, self._layout, self._wording = scenario, layout, wording
        self._lengths = {unit.name: unit.type.length * layout.scale for unit in scenario.units}
        self._routes: dict[tuple[Point, ...], int] = {}
        self.looks: dict[Look, int] = {}

    def data(
        self,
        spells: Mapping[str, Sequence[Spell]],
        blockings: Iterable[Blocking],
        faults: Iterable[Violation],
    ) -> dict[str, object]:
        """Units are in the order of the scenario, as in the cast."""
        units = [
            {
                "name": unit.name,
                "type": unit.type.name,
                "length": round(self._lengths[unit.name], 1),
                "legs": list(self._legs(unit.name, spells.get(unit.name, ()))),
            }
            for unit in self._scenario.units
        ]
        spots = self._layout.spots
        return {
            "units": units,
            "blockings": [(b.start, b.end, self._look(b.look), self._places(b), b.text) for b in blockings],
            "faults": [
                (fault.time, fault.time + _FAULT_SECONDS, *spots[fault.track], fault.text)
                for fault in faults
                if fault.track in spots
            ],
            "faultSymbol": (FAULT.outline, FAULT.fill),
            "routes": list(self._routes),
            "looks": [(look.fill, look.ink) for look in self.looks],
        }

    def _legs(self, unit: str, spells: Sequence[Spell]) -> Iterator[tuple[float, ...]]:
        """Each is (start, end, route, the unit's middle at the start and at the end, look, head, coupled).

        `head` is 1 or -1 if the unit leads its train along or against the route, and `coupled` is 1 or -1 on
        the side where the next unit towards the A end hangs on.
        """
        before: Spell | None = None
        for action, group in groupby(spells, lambda spell: spell.action):
            run = list(group)
            if isinstance(action, Move | Shift) and before and (leg := self._drive(unit, before, run)):
                yield leg
            else:
                yield from (self._stand(unit, spell) for spell in run if spell.end > spell.start)
            before = run[-1]

    def _stand(self, unit: str, spell: Spell) -> tuple[float, ...]:
        route, middle = self._route(self._layout.tracks[spell.train.track]), self._middle(unit, spell)
        look = self._look(self._wording.look(spell.action))
        return spell.start, spell.end, route, middle, middle, look, *_ends(unit, spell, 1)

    def _drive(self, unit: str, before: Spell, run: Sequence[Spell]) -> tuple[float, ...] | None:
        action, after, tracks = run[0].action, run[-1], self._layout.tracks
        start, end, look = run[0].start, after.end, self._look(self._wording.look(action))
        origin, destination = self._middle(unit, before), self._middle(unit, after)
        if not isinstance(action, Move):
            route = self._route(tracks[after.train.track])
            return start, end, route, origin, destination, look, *_ends(unit, after, 1)
        points = self._layout.route((action.track, *action.path))
        if points is None or (before.train.track, after.train.track) != (action.track, action.path[-1]):
            return None
        first, last = tracks[action.track], tracks[after.train.track]
        origin = origin if points[0] == first[0] else math.dist(*first) - origin
        towards_b = points[-1] == last[1]
        short_of_end = math.dist(*last) - destination if towards_b else destination
        destination = sum(math.dist(*hop) for hop in pairwise(points)) - short_of_end
        ends = _ends(unit, after, 1 if towards_b else -1)
        return start, end, self._route(points), round(origin, 1), round(destination, 1), look, *ends

    def _middle(self, unit: str, spell: Spell) -> float:
        return round(spell.metres * self._layout.scale + self._lengths[unit] / 2, 1)

    def _places(self, blocking: Blocking) -> list[int]:
        layout = self._layout
        known = (part for part in blocking.parts if part in layout.spots)
        return [self._route(layout.tracks.get(part) or (layout.spots[part],) * 2) for part in known]

    def _route(self, points: Sequence[Point]) -> int:
        return self._routes.setdefault(tuple(points), len(self._routes))

    def _look(self, look: Look) -> int:
        return self.looks.setdefault(look, len(self.looks))


def _ends(unit: str, spell: Spell, towards_b: int) -> tuple[int, int]:
    train = spell.train
    leads_a, leads_b = (
        train.facing is side and unit == train.units[n] for n, side in ((0, Side.A), (-1, Side.B))
    )
    return (leads_b - leads_a) * towards_b, 0 if unit == train.units[0] else -towards_b
