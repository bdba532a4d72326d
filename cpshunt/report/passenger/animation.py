"""What the page's script needs to show the yard at any moment. Distances are pixels along a route."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from cpshunt.passenger.check import Violation
from cpshunt.passenger.data.plan import Move, Shift
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import Side
from cpshunt.report.colours import Look
from cpshunt.report.legend import VIOLATION
from cpshunt.report.passenger.blocked import BlockedPeriod
from cpshunt.report.passenger.segments import Segment
from cpshunt.report.passenger.wording import Wording
from cpshunt.report.schematic.layout import Layout
from cpshunt.report.svg import Point, length, text_width

_VIOLATION_SECONDS = 300
"""How long a violation stays marked, so that playing does not skip it."""


class Animation:
    """Makes the data for assets/traffic.js. Routes and `looks` are listed once, and referred to by index."""

    def __init__(self, scenario: Scenario, layout: Layout, wording: Wording) -> None:
        self._scenario, self._layout, self._wording = scenario, layout, wording
        self._lengths = {unit.name: unit.type.length * layout.scale for unit in scenario.units}
        self._routes: dict[tuple[Point, ...], int] = {}
        self._track_of: dict[int, str] = {}
        self.looks: dict[Look, int] = {}

    def data(
        self,
        segments: Mapping[str, Sequence[Segment]],
        blocked: Iterable[BlockedPeriod],
        violations: Iterable[Violation],
    ) -> dict[str, object]:
        """All that the script needs. Units are in the order of the scenario, as in the page's numbering."""
        units = [
            {
                "name": unit.name,
                "type": unit.type.name,
                "width": _width(unit.name),
                "length": round(self._lengths[unit.name], 2),
                "legs": list(self._legs(unit.name, segments.get(unit.name, ()))),
            }
            for unit in self._scenario.units
        ]
        centres = self._layout.centres
        return {
            "units": units,
            "blockings": [
                (b.start, b.end, self._look(b.look), self._places(b), b.text, b.train, _width(b.train))
                for b in blocked
            ],
            "faults": [
                (
                    violation.time,
                    violation.time + _VIOLATION_SECONDS,
                    *centres[violation.track],
                    violation.text,
                )
                for violation in violations
                if violation.track in centres
            ],
            "faultSymbol": (VIOLATION.outline, VIOLATION.fill),
            "routes": list(self._routes),
            "trackOf": self._track_of,
            "looks": [(look.fill, look.ink) for look in self.looks],
        }

    def _legs(self, unit: str, segments: Sequence[Segment]) -> Iterator[tuple[float, ...]]:
        """The legs of a unit, in each of which it stands still or drives at one speed.

        A leg is (start, end, route, the unit's middle at the start and at the end, look, head, coupled).
        `head` is 1 or -1 if the unit leads its train along or against the route, and `coupled` is 1 or -1 on
        the side where the next unit towards the A end is attached.
        """
        before: Segment | None = None
        for (action, waiting), group in groupby(segments, lambda segment: (segment.action, segment.waiting)):
            run, drives = list(group), isinstance(action, Move | Shift) and not waiting
            if drives and before and (leg := self._drive(unit, before, run)):
                yield leg
            else:
                yield from (self._stand(unit, segment) for segment in run if segment.end > segment.start)
            before = run[-1]

    def _stand(self, unit: str, segment: Segment) -> tuple[float, ...]:
        route, middle = self._along(segment.stay.track), self._middle(unit, segment)
        look = self._look(self._wording.look(segment.action, segment.waiting))
        return segment.start, segment.end, route, middle, middle, look, *_ends(unit, segment, 1)

    def _drive(self, unit: str, before: Segment, run: Sequence[Segment]) -> tuple[float, ...] | None:
        """The leg of a move or a shift. None if its path cannot be drawn."""
        action, after, tracks = run[0].action, run[-1], self._layout.tracks
        start, end, look = run[0].start, after.end, self._look(self._wording.look(action))
        origin, destination = self._middle(unit, before), self._middle(unit, after)
        if not isinstance(action, Move):
            route = self._along(after.stay.track)
            return start, end, route, origin, destination, look, *_ends(unit, after, 1)
        points = self._layout.route((action.track, *action.path))
        if points is None or (before.stay.track, after.stay.track) != (action.track, action.path[-1]):
            return None
        first, last = tracks[action.track], tracks[after.stay.track]
        origin = origin if points[0] == first[0] else length(first) - origin
        towards_b = points[-1] == last[-1]
        destination = length(points) - (length(last) - destination if towards_b else destination)
        ends = _ends(unit, after, 1 if towards_b else -1)
        return start, end, self._route(points), round(origin, 2), round(destination, 2), look, *ends

    def _middle(self, unit: str, segment: Segment) -> float:
        """On a map, a track's line may differ from its usable length: that is centred, or squeezed to fit."""
        track, scale = segment.stay.track, self._layout.scale
        drawn, usable = length(self._layout.tracks[track]), self._scenario.yard.track(track).length * scale
        off_centre = segment.metres * scale + self._lengths[unit] / 2 - usable / 2
        return round(drawn / 2 + off_centre * min(1, drawn / usable), 2)

    def _along(self, track: str) -> int:
        """The route along one track."""
        self._track_of[route := self._route(self._layout.tracks[track])] = track
        return route

    def _places(self, blocked_period: BlockedPeriod) -> list[int]:
        layout = self._layout
        known = (part for part in blocked_period.parts if part in layout.centres)
        return [self._route(layout.tracks.get(part) or (layout.centres[part],) * 2) for part in known]

    def _route(self, points: Sequence[Point]) -> int:
        return self._routes.setdefault(tuple(points), len(self._routes))

    def _look(self, look: Look) -> int:
        return self.looks.setdefault(look, len(self.looks))


def _width(name: str) -> int:
    """The pixels that a train's name needs."""
    return round(text_width(name, 10))


def _ends(unit: str, segment: Segment, towards_b: int) -> tuple[int, int]:
    """The `head` and `coupled` of a leg. `towards_b` is 1 if its route runs towards the B end, or else -1."""
    train = segment.stay
    leads_a, leads_b = (
        segment.facing is side and unit == train.units[n] for n, side in ((0, Side.A), (-1, Side.B))
    )
    return (leads_b - leads_a) * towards_b, 0 if unit == train.units[0] else -towards_b
