"""What is to be planned: the yard, the trains that come and go, the rules and the costs.

Lengths are metres. Times are whole seconds on the scenario's clock, on which 0 is a midnight.
"""

from __future__ import annotations

from typing import Any

from attrs import field, frozen

from cpshunt.clock import clock
from cpshunt.passenger.data.rules import Rules, Weights
from cpshunt.passenger.data.yard import Side, Yard, millimetres
from cpshunt.wording import counted


@frozen(kw_only=True)
class UnitType:
    """A kind of self-propelled unit. Only units of one `family` couple.

    A train reverses in the `reverse_seconds` of its leading unit plus the `walk_seconds` of every
    unit. A cut or a coupling takes the `split_seconds` or `couple_seconds` of its leading unit.
    """

    name: str
    family: str
    length: float
    reverse_seconds: int = 0
    walk_seconds: int = 0
    split_seconds: int = 120
    couple_seconds: int = 180
    electric: bool = True


@frozen(kw_only=True)
class Task:
    """Work on one unit, done by a facility or crew that offers a task of this `name`.

    If it asks for `skills`, a crew that has them all does it, or is there while a facility does. It starts
    no sooner than the second `earliest`, and early enough for its work to be done by the `deadline`.
    """

    name: str
    seconds: int
    optional: bool = False
    skills: tuple[str, ...] = ()
    earliest: int | None = None
    deadline: int | None = None


@frozen(kw_only=True)
class Unit:
    """A unit that has failed neither moves nor leaves after the second `no_move_from`.

    One that is withdrawn may still be shunted, but does not leave after `no_leave_from`.
    """

    name: str
    type: UnitType
    tasks: tuple[Task, ...] = ()
    no_move_from: int | None = None
    no_leave_from: int | None = None


@frozen(kw_only=True)
class Slot:
    """A place in a train for any unit of this `type`, or, if `unit` names one, for that unit.

    In a departure, a unit that suits one of the `alternatives` will do as well.
    """

    type: UnitType
    unit: str | None = None
    alternatives: tuple[Slot, ...] = ()


def takes(slot: Slot, unit: Unit) -> bool:
    """Whether the unit may fill the slot."""
    return any(unit.type == s.type and s.unit in (None, unit.name) for s in (slot, *slot.alternatives))


def slot_text(slot: Slot) -> str:
    """The slot as a file has it, such as "SLT-4 or 2601"."""
    return " or ".join(option.unit or option.type.name for option in (slot, *slot.alternatives))


@frozen(kw_only=True)
class Arrival:
    """A train that comes onto `track` by its end `side`. `units` are listed head first.

    It may stand there for `stand_seconds`, even where parking is forbidden. With its `own_driver`, it needs
    none of the yard's until it first stands on a parking track or is serviced.

    A unit may come again once it has left. An arrival that `returns` from the departure of that name lists no
    units: it brings back those that the plan sends out with it, in the same order.
    """

    name: str
    time: int
    track: str
    side: Side
    units: tuple[Unit, ...]
    stand_seconds: int = 0
    own_driver: bool = False
    returns: str | None = None


@frozen(kw_only=True)
class Departure:
    """A train that leaves `track` by its end `side`.

    `slots` are listed head first; with `either_order`, the mirror image will do as well. It may stand
    there from `stand_seconds` before its time. Each of the `planned` units that it does not take has a price.
    With its `own_driver`, it needs none of the yard's from its last parking track or service on.
    """

    name: str
    time: int
    track: str
    side: Side
    slots: tuple[Slot, ...]
    either_order: bool = False
    stand_seconds: int = 0
    planned: tuple[str, ...] = ()
    own_driver: bool = False


@frozen(kw_only=True)
class InitialTrain:
    """A train in the yard at the start, `units` listed from the A end. It may set off either way.

    Under the rule `positions`, it stands `offset` metres from the A end: see Scenario.initial_offsets.
    """

    name: str
    track: str
    units: tuple[Unit, ...]
    offset: float | None = None


@frozen(kw_only=True)
class FinalTrain:
    """A train that must stand on `track` at the end, with its `slots` in either order.

    Trains on one track that have a `position` stand in its order, lowest at the A end.
    """

    name: str
    track: str
    slots: tuple[Slot, ...]
    position: int | None = None


@frozen(kw_only=True)
class Break:
    """A rest of `seconds` at some time from `start` to `end`, at the place `at` if that is given."""

    start: int
    end: int
    seconds: int
    at: str | None = None


@frozen(kw_only=True)
class Crew:
    """Staff who do `tasks` where the train stands, for up to `capacity` trains at once.

    They work on `tracks` (None: every parking track), within one of the (from, until) periods of
    `hours` (None: at any time), or up to `overtime_seconds` past its end. They lend their `skills` to a
    facility on any track. Once some crew `drives`, whatever needs a driver needs such a crew.

    A crew with a capacity of 1 also takes its `breaks` and the yard's walks. Each period of its hours then
    `starts_at` and `ends_at` a place, if those are given.
    """

    name: str
    tasks: tuple[str, ...] = ()
    tracks: tuple[str, ...] | None = None
    capacity: int = 1
    hours: tuple[tuple[int, int], ...] | None = None
    overtime_seconds: int = 0
    skills: tuple[str, ...] = ()
    drives: bool = False
    breaks: tuple[Break, ...] = ()
    starts_at: str | None = None
    ends_at: str | None = None


@frozen(kw_only=True)
class Occupation:
    """Tracks, junctions or sections on which no train of the plan may be from `start` to `end`."""

    parts: tuple[str, ...]
    start: int
    end: int


@frozen(kw_only=True)
class PassingTrain:
    """Other traffic. A plan may delay all of its `uses` alike, by up to `most_delay_seconds`."""

    name: str
    uses: tuple[Occupation, ...]
    most_delay_seconds: int = 0


@frozen(kw_only=True)
class Scenario:
    """One planning problem, from second `start` to second `end`.

    Of the `initial` trains that share a track, the first listed is nearest its A end.
    """

    yard: Yard
    start: int
    end: int
    arrivals: tuple[Arrival, ...] = ()
    departures: tuple[Departure, ...] = ()
    initial: tuple[InitialTrain, ...] = ()
    final: tuple[FinalTrain, ...] = ()
    crews: tuple[Crew, ...] = ()
    closures: tuple[Occupation, ...] = ()
    passing: tuple[PassingTrain, ...] = ()
    rules: Rules = field(factory=Rules)
    weights: Weights = field(factory=Weights)
    name: str = field(default="", eq=False)
    # What the reader must remember to read and write plans in this scenario's format.
    _origin: object = field(default=None, eq=False, repr=False, alias="_origin")

    @property
    def units(self) -> tuple[Unit, ...]:
        """Every unit: those in the yard at the start, then those that arrive, as often as they do."""
        trains: tuple[InitialTrain | Arrival, ...] = (*self.initial, *self.arrivals)
        return tuple(unit for train in trains for unit in train.units)

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        """What a notebook shows, since the whole would fill pages."""
        things = {
            "track": self.yard.tracks,
            "unit": self.units,
            "arrival": self.arrivals,
            "departure": self.departures,
        }
        counts = ", ".join(counted(len(items), noun) for noun, items in things.items())
        name = f" '{self.name}'" if self.name else ""
        printer.text(f"Scenario{name}: {counts}, from {clock(self.start)} to {clock(self.end)}")

    def far_end(self, track: str) -> Side:
        """The end of a track towards which trains close up: B if that alone is a dead end, else A."""
        timed: tuple[Arrival | Departure, ...] = (*self.arrivals, *self.departures)
        open_ends = {train.side for train in timed if train.track == track}
        open_ends.update(side for side in Side if self.yard.track(track).neighbour(side) is not None)
        return Side.B if open_ends == {Side.A} else Side.A

    def initial_offsets(self) -> dict[str, int]:
        """The millimetres from the A end to each initial train. By default they close up to the far end."""
        offsets = {}
        for track in dict.fromkeys(train.track for train in self.initial):
            row = [train for train in self.initial if train.track == track]
            lengths = [sum(millimetres(unit.type.length) for unit in train.units) for train in row]
            spare = millimetres(self.yard.track(track).length) - sum(lengths)
            packed = spare if self.far_end(track) is Side.B else 0
            for train, length in zip(row, lengths, strict=True):
                offsets[train.name] = packed if train.offset is None else millimetres(train.offset)
                packed += length
        return offsets


def may_remain(scenario: Scenario) -> bool:
    """Whether units that no departure or final train takes may end on any parking track."""
    if scenario.rules.units_may_remain or scenario.weights.cancelled_departure is not None:
        return True
    return any(unit.no_move_from is not None or unit.no_leave_from is not None for unit in scenario.units)
