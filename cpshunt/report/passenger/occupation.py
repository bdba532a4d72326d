"""The main chart: tracks against time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from cpshunt.clock import clock
from cpshunt.passenger.check import Violation
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Service, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.report.colours import ALARM, INK, MUTED, Look
from cpshunt.report.legend import ARRIVAL, DEPARTURE, FAULT, Symbol
from cpshunt.report.passenger.blockings import Blocking
from cpshunt.report.passenger.story import Spell
from cpshunt.report.passenger.wording import Wording, period
from cpshunt.report.timeline import Bar, Link, Mark, Row, packed

_SPLIT = Symbol("split", "m-5-5h10l-5 5 5 5h-10l5-5z", "#fff", INK)
_COUPLING = Symbol("coupling", "m0-6 5 6-5 6-5-6z")
_LATE = Symbol("late departure", DEPARTURE.outline, ALARM, INK)
_CANCELLED = Symbol("cancelled departure", "m-6-4 2-2 4 4 4-4 2 2-4 4 4 4-2 2-4-4-4 4-2-2 4-4z", ALARM)
_THROUGH = Look("driving through", MUTED)


def track_rows(scenario: Scenario, blockings: Iterable[Blocking]) -> dict[str, Row]:
    """A row for each track, and one under the empty name for what blocks only switches."""
    rows = {track.name: Row(track.name, f"{track.length:.0f} m") for track in scenario.yard.tracks}
    elsewhere = []
    for blocking in blockings:
        bar = Bar(blocking.start, blocking.end, blocking.look, None, tip=blocking.text)
        tracks = [part for part in blocking.parts if part in rows]
        for track in tracks:
            rows[track].bars.append(bar)
        if not tracks:
            elsewhere.append(bar)
    return rows | {"": Row("Switches", bars=packed(elsewhere))}


class Occupation:
    def __init__(self, scenario: Scenario, rows: dict[str, Row], wording: Wording) -> None:
        self._scenario, self._rows, self._wording = scenario, rows, wording
        self._types = {unit.name: unit.type.name for unit in scenario.units}
        self._spells: Mapping[str, Sequence[Spell]] = {}
        self.links: list[Link] = []

    def add_plan(self, plan: Plan, spells: Mapping[str, Sequence[Spell]]) -> None:
        self._spells = spells
        for unit, own in spells.items():
            for spell in own:
                self._rows[spell.train.track].bars.append(self._bar(unit, spell))
        for action in plan.actions:
            if action.track and action.track in self._rows:
                self._add_action(action)
        for departure in self._scenario.departures:
            if departure.name in plan.cancelled:
                text = f"{clock(departure.time)}: departure {departure.name} is cancelled"
                self._rows[departure.track].marks.append(Mark(departure.time, _CANCELLED, tip=text))

    def add_violations(self, violations: Iterable[Violation]) -> None:
        for fault in violations:
            row = self._rows.get(fault.track, self._rows[""])
            lane = self._lane(fault.units, fault.track, fault.time)
            text = f"{clock(fault.time)}, {fault.rule}: {fault.text}"
            row.marks.append(Mark(fault.time, FAULT, lane, tip=text, who=fault.units))
            row.alarming = True
        if self._rows[""].marks:
            self._rows[""].label = "Elsewhere"

    def _bar(self, unit: str, spell: Spell) -> Bar:
        action, units = spell.action, spell.train.units
        standing = f"{period(spell.start, spell.end)}: {unit} ({self._types[unit]})"
        return Bar(
            spell.start,
            spell.end,
            self._wording.look(action),
            spell.lane,
            label=unit,
            more=action.task if isinstance(action, Service) else "" if action else self._types[unit],
            tip=self._wording.sentence(action) if action else standing,
            who=(unit,),
            joined=(unit != units[0], unit != units[-1]),
        )

    def _add_action(self, action: Action) -> None:
        row, text = self._rows[action.track], self._wording.sentence(action)
        lane = self._lane(action.units, action.track, action.start)
        if symbol := self._symbol(action):
            time = (action.start + action.end) / 2 if isinstance(action, Split | Couple) else action.start
            row.marks.append(Mark(time, symbol, lane, tip=text, who=action.units))
        if isinstance(action, Move) and action.path and action.path[-1] in self._rows:
            far = self._lane(action.units, action.path[-1], action.start)
            self.links.append(
                Link(action.start, (row, lane or 0), (self._rows[action.path[-1]], far or 0), action.units)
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
        """The middle of these units on this track."""
        there = (
            [
                s.lane
                for s in self._spells.get(unit, ())
                if s.train.track == track and s.start <= time <= s.end
            ]
            for unit in units
        )
        lanes = [own[-1] for own in there if own]
        return sum(lanes) / len(lanes) if lanes else None
