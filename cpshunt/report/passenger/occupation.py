"""The main chart: tracks against time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from cpshunt.clock import clock
from cpshunt.passenger.check import Violation
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Service, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.report.colours import ALARM, INK, MUTED, Look
from cpshunt.report.legend import ARRIVAL, DEPARTURE, VIOLATION, Symbol
from cpshunt.report.passenger.blocked import BlockedPeriod
from cpshunt.report.passenger.segments import Segment
from cpshunt.report.passenger.wording import Wording, period
from cpshunt.report.timeline import Bar, Connector, Mark, Row, packed

_SPLIT = Symbol("split", "m-5-5h10l-5 5 5 5h-10l5-5z", "#fff", INK)
_COUPLING = Symbol("coupling", "m0-6 5 6-5 6-5-6z")
_LATE = Symbol("late departure", DEPARTURE.outline, ALARM, INK)
_CANCELLED = Symbol("cancelled departure", "m-6-4 2-2 4 4 4-4 2 2-4 4 4 4-2 2-4-4-4 4-2-2 4-4z", ALARM)
_THROUGH = Look("driving through", MUTED)


def track_rows(scenario: Scenario, blocked: Iterable[BlockedPeriod]) -> dict[str, Row]:
    """A row for each track, and one under the empty name for what blocks only switches."""
    rows = {track.name: Row(track.name, f"{track.length:.0f} m") for track in scenario.yard.tracks}
    elsewhere = []
    for use in blocked:
        bar = Bar(use.start, use.end, use.look, None, use.train, tip=use.text, label_after=True)
        tracks = [part for part in use.parts if part in rows]
        for track in tracks:
            rows[track].bars.append(bar)
        if not tracks:
            elsewhere.append(bar)
    return rows | {"": Row("Switches", bars=packed(elsewhere))}


class OccupationChart:
    """Adds the bars and marks of a plan to the `rows` of the tracks, and collects its `connectors`."""

    def __init__(self, scenario: Scenario, rows: dict[str, Row], wording: Wording) -> None:
        self._scenario, self._rows, self._wording = scenario, rows, wording
        self._types = {unit.name: unit.type.name for unit in scenario.units}
        self._segments: Mapping[str, Sequence[Segment]] = {}
        self.connectors: list[Connector] = []

    def add_plan(self, plan: Plan, segments: Mapping[str, Sequence[Segment]]) -> None:
        self._segments = segments
        for unit, own in segments.items():
            for segment in own:
                self._rows[segment.stay.track].bars.append(self._bar(unit, segment))
        for action in plan.actions:
            if action.track and action.track in self._rows:
                self._add_action(action)
        for departure in self._scenario.departures:
            if departure.name in plan.cancelled:
                text = f"{clock(departure.time)}: departure {departure.name} is cancelled"
                self._rows[departure.track].marks.append(Mark(departure.time, _CANCELLED, tip=text))

    def add_violations(self, violations: Iterable[Violation]) -> None:
        for violation in violations:
            row = self._rows.get(violation.track, self._rows[""])
            lane = self._lane(violation.units, violation.track, violation.time)
            text = f"{clock(violation.time)}, {violation.rule}: {violation.text}"
            row.marks.append(Mark(violation.time, VIOLATION, lane, tip=text, who=violation.units))
            row.alarming = True
        if self._rows[""].marks:
            self._rows[""].label = "Elsewhere"

    def _bar(self, unit: str, segment: Segment) -> Bar:
        action, units = segment.action, segment.stay.units
        standing = f"{period(segment.start, segment.end)}: {unit} ({self._types[unit]})"
        doing = action.task if isinstance(action, Service) else "" if action else self._types[unit]
        return Bar(
            segment.start,
            segment.end,
            self._wording.look(action, segment.waiting),
            segment.lane,
            label=unit,
            more="waits" if segment.waiting else doing,
            tip=self._wording.sentence(action, segment.waiting) if action else standing,
            who=(unit,),
            joined=(unit != units[0], unit != units[-1]),
        )

    def _add_action(self, action: Action) -> None:
        row, text = self._rows[action.track], self._wording.sentence(action)
        lane = self._lane(action.units, action.track, action.start)
        if symbol := self._symbol(action):
            middle = (action.start + self._wording.work_ends(action)) / 2
            time = middle if isinstance(action, Split | Couple) else action.start
            row.marks.append(Mark(time, symbol, lane, tip=text, who=action.units))
        if isinstance(action, Move) and action.path and action.path[-1] in self._rows:
            far = self._lane(action.units, action.path[-1], action.start)
            self.connectors.append(
                Connector(
                    action.start, (row, lane or 0), (self._rows[action.path[-1]], far or 0), action.units
                )
            )
            for passed in filter(self._rows.__contains__, action.path[:-1]):
                self._rows[passed].bars.append(
                    Bar(action.start, action.end, _THROUGH, tip=text, who=action.units)
                )

    def _symbol(self, action: Action) -> Symbol | None:
        if isinstance(action, Depart):
            return _LATE if self._wording.lateness(action) else DEPARTURE
        return {Arrive: ARRIVAL, Split: _SPLIT, Couple: _COUPLING}.get(type(action))

    def _lane(self, units: Iterable[str], track: str, time: int) -> float | None:
        """The mean lane of these units on this track at this time, if they are there."""
        there = (
            [
                s.lane
                for s in self._segments.get(unit, ())
                if s.stay.track == track and s.start <= time <= s.end
            ]
            for unit in units
        )
        lanes = [own[-1] for own in there if own]
        return sum(lanes) / len(lanes) if lanes else None
