"""What is to be planned: the yard, the trains that come and go, the rules and the costs.

Lengths are metres. Times are whole seconds on the scenario's clock, on which 0 is a midnight.
"""

from __future__ import annotations

from attrs import field, frozen

from cpshunt.passenger.yard import Side, Yard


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
    """Work on one unit, done by a facility or crew that offers a task of this `name`."""

    name: str
    seconds: int
    optional: bool = False


@frozen(kw_only=True)
class Unit:
    name: str
    type: UnitType
    tasks: tuple[Task, ...] = ()


@frozen(kw_only=True)
class Slot:
    """A place in a train for any unit of this `type`, or, if `unit` names one, for that unit."""

    type: UnitType
    unit: str | None = None


@frozen(kw_only=True)
class Arrival:
    """A train that comes onto `track` by its end `side`. `units` are listed head first."""

    name: str
    time: int
    track: str
    side: Side
    units: tuple[Unit, ...]


@frozen(kw_only=True)
class Departure:
    """A train that leaves `track` by its end `side`.

    `slots` are listed head first; with `either_order`, the mirror image will do as well.
    """

    name: str
    time: int
    track: str
    side: Side
    slots: tuple[Slot, ...]
    either_order: bool = False


@frozen(kw_only=True)
class InitialTrain:
    """A train in the yard at the start, `units` listed from the A end. It may set off either way."""

    name: str
    track: str
    units: tuple[Unit, ...]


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
class Crew:
    """Staff who do `tasks` where the train stands, for up to `capacity` trains at once.

    They work on `tracks` (None: every parking track), within one of the (from, until) periods of
    `hours` (None: at any time).
    """

    name: str
    tasks: tuple[str, ...]
    tracks: tuple[str, ...] | None = None
    capacity: int = 1
    hours: tuple[tuple[int, int], ...] | None = None


@frozen(kw_only=True)
class Rules:
    """Working rules that differ between yards.

    With `reverse_during_service`, a train on a parking track may change ends while it is serviced.
    """

    reverse_during_service: bool = False


@frozen(kw_only=True)
class Weights:
    """The cost of each move, second of driving, cut, coupling and optional task left undone."""

    move: int = 600
    driving_second: int = 1
    split: int = 300
    coupling: int = 300
    skipped_task: int = 6000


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
    rules: Rules = Rules()
    weights: Weights = Weights()
    name: str = field(default="", eq=False)
    # What the reader must remember to read and write plans in this scenario's format.
    _origin: object = field(default=None, eq=False, repr=False, alias="_origin")

    @property
    def units(self) -> tuple[Unit, ...]:
        """Every unit: those in the yard at the start, then those that arrive."""
        trains: tuple[InitialTrain | Arrival, ...] = (*self.initial, *self.arrivals)
        return tuple(unit for train in trains for unit in train.units)
