"""The fewest shifts that make room on the crowded tracks, by CP-SAT.

An idle train has one optional shift before each train that comes onto its track. These shifts cut its stay
into pieces, each with its own offset. A piece lasts from the start of the shift that leads to it until the
end of the next shift. It must stay clear of each neighbour's piece that it overlaps in time.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, pairwise, product
from typing import NamedTuple

from attrs import frozen

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import TRUE, Formula, Integer, Interval, Literal, Values, constant
from cpshunt.passenger.data.plan import Action, Shift
from cpshunt.passenger.data.scenario import Crew, Scenario
from cpshunt.passenger.modes.positions.adjacency import Node, TrackGraph
from cpshunt.passenger.modes.positions.drivers import Drivers, Window


@frozen(kw_only=True)
class ShiftParameters:
    """The tuning constants of the search for shifts."""

    work: float = 3.0
    """The limit on one solve, in CP-SAT's deterministic time."""
    attempts: int = 20
    """How often the model is solved, if its shifts keep leaving a crew short of time."""


SHIFTING = ShiftParameters()


class _Option(NamedTuple):
    """An optional shift. `made` says whether it happens, and `crews` whether each crew drives it."""

    node: Node
    made: Literal
    start: Integer
    crews: dict[str | None, Literal]


class _Piece(NamedTuple):
    """A part of a stay, between two optional shifts."""

    offset: Integer
    since: Integer
    until: Integer


def fewest_shifts(
    scenario: Scenario, graphs: list[TrackGraph], drivers: Drivers, not_before: int, control: Control
) -> list[Shift] | None:
    """Find shifts after which the trains on these tracks fit, or None. The shifts have no offsets yet."""
    model = _Model(scenario, drivers, not_before)
    for graph in graphs:
        model.add_track(graph)
    model.share_drivers()
    values = cpsat.run(model.formula.to_cp_model(), control, work=SHIFTING.work).values
    return None if values is None else list(model.shifts(values))


class _Model:
    def __init__(self, scenario: Scenario, drivers: Drivers, not_before: int) -> None:
        self.formula = Formula()
        self._scenario, self._drivers, self._not_before = scenario, drivers, not_before
        self._seconds = scenario.rules.shift_seconds
        self._options: list[_Option] = []

    def add_track(self, graph: TrackGraph) -> None:
        formula = self.formula
        windows = self._drivers.windows(graph.track.name) if graph.track.parking else []
        pieces = {node: self._pieces(node, graph, windows) for node in graph.nodes}
        for earlier, later, least, most in graph.distances:
            formula.sum_between([pieces[later][0].offset, pieces[earlier][-1].offset.times(-1)], least, most)
        for left, right in graph.neighbours:
            for one, other in product(pieces[left], pieces[right]):
                self._keep_clear(one, other, left.length, pieces[left], pieces[right])

    def _keep_clear(
        self, one: _Piece, other: _Piece, length: int, lefts: list[_Piece], rights: list[_Piece]
    ) -> None:
        """Keep `one`, of this `length`, left of `other`. `lefts` and `rights` are the pieces of the stays."""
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

    def _pieces(self, node: Node, graph: TrackGraph, windows: list[Window]) -> list[_Piece]:
        formula, pieces = self.formula, []
        offset, since = formula.integer(node.least, node.most), constant(node.stay.start)
        remains = [(node.stay.busy_until, self._scenario.end)] if node.stay.end is None else []
        for start, end in (*node.stay.idle, *remains):
            for option in self._while_idle(node, max(start, self._not_before), end, graph.entries, windows):
                pieces.append(_Piece(offset, since, option.start.plus(self._seconds)))
                shifted = formula.integer(0, graph.room - node.length)
                formula.sum_between([shifted, offset.times(-1)], *graph.shift_range)
                formula.equal(shifted, offset, ~option.made)
                offset, since = shifted, option.start
        return [*pieces, _Piece(offset, since, constant(node.held_until))]

    def _while_idle(
        self, node: Node, start: int, end: int, entries: list[int], windows: list[Window]
    ) -> list[_Option]:
        """The optional shifts of a train that is idle from `start` to `end`."""
        options = []
        # Only a train that is yet to come needs room. A shift belongs to the first such train after its end.
        for previous, entry in pairwise([start, *(time for time in entries if time > start)]):
            since, until = max(start, previous + 1 - self._seconds), min(end, entry)
            clipped = (Window(o.crew, max(o.start, since), min(o.end, until)) for o in windows)
            if usable := [window for window in clipped if window.end - window.start >= self._seconds]:
                options.append(self._option(node, usable))
        for one, later in combinations(options, 2):
            self.formula.at_most(one.start.plus(self._seconds), later.start, one.made, later.made)
        return options

    def _option(self, node: Node, usable: list[Window]) -> _Option:
        formula = self.formula
        first, last = min(o.start for o in usable), max(o.end for o in usable)
        made, start = formula.boolean(), formula.integer(first, last - self._seconds)
        formula.charge(made, 1)
        choices = list(zip(usable, formula.one_of(len(usable), made), strict=True))
        for window, chosen in choices:
            formula.sum_between([start], window.start, window.end - self._seconds, chosen)
        crews = {
            crew: formula.any_of(chosen for window, chosen in choices if window.crew == crew)
            for crew in dict.fromkeys(window.crew for window in usable)
        }
        self._options.append(_Option(node, made, start, crews))
        return self._options[-1]

    def share_drivers(self) -> None:
        shifts = [self._interval(option.start, self._seconds, option.made) for option in self._options]
        driven = self._fixed(self._drivers.driven)
        self.formula.at_most_at_once([*driven, *shifts], self._scenario.rules.drivers)
        for crew in self._drivers.crews:
            self._share_crew(crew, [option for option in self._options if crew.name in option.crews])

    def _share_crew(self, crew: Crew, options: list[_Option]) -> None:
        formula = self.formula
        busy = self._fixed(self._drivers.duties[crew.name])
        busy += [self._interval(o.start, self._seconds, o.crews[crew.name]) for o in options]
        busy += [self._interval(formula.integer(b.start, b.end - b.seconds), b.seconds) for b in crew.breaks]
        formula.at_most_at_once(busy, crew.capacity)
        for one, other in combinations(options if crew.capacity == 1 else (), 2):
            there = self._drivers.walk_seconds(one.node.stay.track, other.node.stay.track)
            back = self._drivers.walk_seconds(other.node.stay.track, one.node.stay.track)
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
        for node, made, start, crews in self._options:
            if values.holds(made):
                crew = next(name for name, chosen in crews.items() if values.holds(chosen))
                time = values.of(start)
                yield Shift(
                    start=time,
                    end=time + self._seconds,
                    units=node.stay.units,
                    track=node.stay.track,
                    crew=crew,
                )
