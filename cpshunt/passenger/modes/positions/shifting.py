"""The fewest shifts that make room on the crowded tracks, by CP-SAT.

While a train is idle it has one optional shift for each time between two trains' coming onto its track.
They cut its spot into pieces, each with its own offset. A piece lasts from the start of the
shift that leads to it until the end of the next, and stays clear of each neighbour's piece that it meets.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, pairwise, product
from typing import NamedTuple

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import TRUE, Formula, Integer, Interval, Literal, Values, constant
from cpshunt.passenger.data.plan import Action, Shift
from cpshunt.passenger.data.scenario import Crew, Scenario
from cpshunt.passenger.modes.positions.openings import Opening, Openings
from cpshunt.passenger.modes.positions.spots import Row, Spot, shift_range

_WORK = 3.0


class _Option(NamedTuple):
    """A shift that may be made, by one of the `crews`."""

    spot: Spot
    made: Literal
    start: Integer
    crews: dict[str | None, Literal]


class _Piece(NamedTuple):
    offset: Integer
    since: Integer
    until: Integer


def fewest_shifts(
    scenario: Scenario, rows: dict[str, Row], openings: Openings, not_before: int, control: Control
) -> list[Shift] | None:
    """Shifts, as yet without offsets, after which the trains of these rows fit. None if none are found."""
    model = _Model(scenario, openings, not_before)
    for track, row in rows.items():
        model.add_row(track, row)
    model.share_drivers()
    values = cpsat.run(model.formula.to_cp_model(), control, work=_WORK).values
    return None if values is None else list(model.shifts(values))


class _Model:
    def __init__(self, scenario: Scenario, openings: Openings, not_before: int) -> None:
        self.formula = Formula()
        self._scenario, self._openings, self._not_before = scenario, openings, not_before
        self._seconds = scenario.rules.shift_seconds
        self._options: list[_Option] = []

    def add_row(self, track: str, row: Row) -> None:
        formula = self.formula
        openings = self._openings.on(track) if self._scenario.yard.track(track).parking else []
        pieces = {spot: self._pieces(spot, row, openings) for spot in row.spots}
        for earlier, later, least, most in row.ties:
            formula.sum_between([pieces[later][0].offset, pieces[earlier][-1].offset.times(-1)], least, most)
        for left, right in row.neighbours:
            for one, other in product(pieces[left], pieces[right]):
                self._keep_clear(one, other, left.length, pieces[left], pieces[right])

    def _keep_clear(
        self, one: _Piece, other: _Piece, length: int, lefts: list[_Piece], rights: list[_Piece]
    ) -> None:
        # Neighbours meet, if only for an instant, unless a shift comes between them.
        apart = [
            self.formula.implies_at_most(first.until, second.since)
            for first, second, shifted in (
                (one, other, one is not lefts[-1] or other is not rights[0]),
                (other, one, other is not rights[-1] or one is not lefts[0]),
            )
            if shifted
        ]
        if TRUE not in apart:
            self.formula.at_most(one.offset.plus(length), other.offset, *(~literal for literal in apart))

    def _pieces(self, spot: Spot, row: Row, openings: list[Opening]) -> list[_Piece]:
        formula, pieces = self.formula, []
        offset, since = formula.integer(spot.least, spot.most), constant(spot.since)
        for start, end in spot.idle:
            for option in self._while_idle(spot, max(start, self._not_before), end, row.entries, openings):
                pieces.append(_Piece(offset, since, option.start.plus(self._seconds)))
                shifted = formula.integer(0, row.room - spot.length)
                formula.sum_between([shifted, offset.times(-1)], *shift_range(self._scenario, spot.track))
                formula.equal(shifted, offset, ~option.made)
                offset, since = shifted, option.start
        return [*pieces, _Piece(offset, since, constant(spot.gone))]

    def _while_idle(
        self, spot: Spot, start: int, end: int, entries: list[int], openings: list[Opening]
    ) -> list[_Option]:
        options = []
        # Only a train that is yet to come needs room. A shift belongs to the first such train after its end.
        for previous, entry in pairwise([start, *(time for time in entries if time > start)]):
            since, until = max(start, previous + 1 - self._seconds), min(end, entry)
            clipped = (Opening(o.crew, max(o.start, since), min(o.end, until)) for o in openings)
            if usable := [opening for opening in clipped if opening.end - opening.start >= self._seconds]:
                options.append(self._option(spot, usable))
        for one, later in combinations(options, 2):
            self.formula.at_most(one.start.plus(self._seconds), later.start, one.made, later.made)
        return options

    def _option(self, spot: Spot, usable: list[Opening]) -> _Option:
        formula = self.formula
        first, last = min(o.start for o in usable), max(o.end for o in usable)
        made, start = formula.boolean(), formula.integer(first, last - self._seconds)
        formula.charge(made, 1)
        choices = list(zip(usable, formula.one_of(len(usable), made), strict=True))
        for opening, chosen in choices:
            formula.sum_between([start], opening.start, opening.end - self._seconds, chosen)
        crews = {
            crew: formula.any_of(chosen for opening, chosen in choices if opening.crew == crew)
            for crew in dict.fromkeys(opening.crew for opening in usable)
        }
        self._options.append(_Option(spot, made, start, crews))
        return self._options[-1]

    def share_drivers(self) -> None:
        shifts = [self._interval(option.start, self._seconds, option.made) for option in self._options]
        driven = self._fixed(self._openings.driven)
        self.formula.at_most_at_once([*driven, *shifts], self._scenario.rules.drivers)
        for crew in self._openings.crews:
            self._share_crew(crew, [option for option in self._options if crew.name in option.crews])

    def _share_crew(self, crew: Crew, options: list[_Option]) -> None:
        formula = self.formula
        busy = self._fixed(self._openings.duties[crew.name])
        busy += [self._interval(o.start, self._seconds, o.crews[crew.name]) for o in options]
        busy += [self._interval(formula.integer(b.start, b.end - b.seconds), b.seconds) for b in crew.breaks]
        formula.at_most_at_once(busy, crew.capacity)
        for one, other in combinations(options if crew.capacity == 1 else (), 2):
            there = self._openings.walk(one.spot.track, other.spot.track)
            back = self._openings.walk(other.spot.track, one.spot.track)
            if there or back:
                formula.clause(
                    ~one.crews[crew.name],
                    ~other.crews[crew.name],
                    formula.implies_at_most(one.start.plus(self._seconds + there), other.start),
                    formula.implies_at_most(other.start.plus(self._seconds + back), one.start),
                )

    def _fixed(self, actions: list[Action]) -> list[Interval]:
        return [self._interval(constant(a.start), a.end - a.start) for a in actions if a.start < a.end]

    def _interval(self, start: Integer, seconds: int, when: Literal = TRUE) -> Interval:
        return self.formula.interval(start, constant(seconds), start.plus(seconds), when)

    def shifts(self, values: Values) -> Iterator[Shift]:
        for spot, made, start, crews in self._options:
            if values.holds(made):
                crew = next(name for name, chosen in crews.items() if values.holds(chosen))
                time = values.of(start)
                yield Shift(
                    start=time, end=time + self._seconds, units=spot.units, track=spot.track, crew=crew
                )
