"""A small yard, and shorthand for scenarios and plans on it. Units are named by one letter.

    main line -- G -- W --+-- 1 --|
                          +-- 2 --+-- V -- 4 --|
                          +-- 3 --+

Every A end is on the left. G is the gateway, and all tracks hold 200 m. A move between neighbouring
tracks takes 150 s, a reversal 100 s and 10 s a unit, a cut 120 s and a coupling 180 s.
"""

from itertools import pairwise

from attrs import evolve

from cpshunt import (
    Arrival,
    Arrive,
    Couple,
    Depart,
    Departure,
    Facility,
    FinalTrain,
    InitialTrain,
    Junction,
    Move,
    Plan,
    Reverse,
    Rules,
    Scenario,
    Service,
    Shift,
    Side,
    Slot,
    Split,
    Task,
    Track,
    Unit,
    UnitType,
    Yard,
    check,
)
from cpshunt.passenger.data.cost import tally

SHORT = UnitType(name="short", family="S", length=50, reverse_seconds=100, walk_seconds=10)
LONG = evolve(SHORT, name="long", length=100)
DIESEL = evolve(SHORT, name="diesel", family="D", electric=False)
TYPES = {**dict.fromkeys("abcd", SHORT), **dict.fromkeys("LMN", LONG), "x": DIESEL}
CLEAN = Task(name="clean", seconds=600)
END = 20_000

YARD = Yard(
    tracks=(
        Track(name="G", length=200, b="W", parking=False),
        Track(name="1", length=200, a="W"),
        Track(name="2", length=200, a="W", b="V"),
        Track(name="3", length=200, a="W", b="V"),
        Track(name="4", length=200, a="V"),
    ),
    junctions=(
        Junction(name="W", passages=(("G", "1"), ("G", "2"), ("G", "3"))),
        Junction(name="V", passages=(("2", "4"), ("3", "4"))),
    ),
    facilities=(Facility(name="platform", tasks=("clean",), tracks=("1", "2")),),
)


def yard_with(name, **changes):
    """The yard with one track, junction or facility changed."""
    kinds = ("tracks", "junctions", "facilities")
    parts = {k: tuple(evolve(p, **changes) if p.name == name else p for p in getattr(YARD, k)) for k in kinds}
    return evolve(YARD, **parts)


def units(names, tasks=()):
    return tuple(Unit(name=name, type=TYPES[name], tasks=tasks) for name in names)


def slots(names, pinned=False):
    return tuple(Slot(type=TYPES[name], unit=name if pinned else None) for name in names)


def arrival(names, time, tasks=()):
    return Arrival(name=f"in-{names}", time=time, track="G", side=Side.A, units=units(names, tasks))


def departure(names, time, pinned=False, **more):
    return Departure(
        name=f"out-{names}", time=time, track="G", side=Side.A, slots=slots(names, pinned), **more
    )


def initial(names, track, tasks=()):
    return InitialTrain(name=f"first-{names}", track=track, units=units(names, tasks))


def final(names, track, pinned=False, position=None):
    return FinalTrain(name=f"last-{names}", track=track, slots=slots(names, pinned), position=position)


def scenario(*trains, yard=YARD, **more):
    kinds = {"arrivals": Arrival, "departures": Departure, "initial": InitialTrain, "final": FinalTrain}
    lists = {key: tuple(t for t in trains if isinstance(t, kind)) for key, kind in kinds.items()}
    return Scenario(yard=yard, start=0, end=END, **lists, **more)


def arrive(names, time, track="G"):
    return Arrive(start=time, end=time, units=tuple(names), track=track)


def depart(names, time, track="G"):
    return Depart(start=time, end=time, units=tuple(names), track=track)


def move(names, start, tracks, seconds=None):
    """A move over these tracks, with the switches between them filled in."""
    path = [part for pair in pairwise(tracks) for part in ("V" if "4" in pair else "W", pair[1])]
    seconds = 60 + 45 * len(path) if seconds is None else seconds
    return Move(start=start, end=start + seconds, units=tuple(names), track=tracks[0], path=tuple(path))


def reverse(names, start, track, seconds=150):
    return Reverse(start=start, end=start + seconds, units=tuple(names), track=track)


def shift(names, start, track, offset, seconds=120):
    return Shift(start=start, end=start + seconds, units=tuple(names), track=track, offset=offset)


def split(parts, start, track, seconds=120):
    return _formation(Split, parts, start, track, seconds)


def couple(parts, start, track, seconds=180):
    return _formation(Couple, parts, start, track, seconds)


def _formation(kind, parts, start, track, seconds):
    names, pieces = tuple(parts.replace("|", "")), tuple(map(tuple, parts.split("|")))
    return kind(start=start, end=start + seconds, units=names, track=track, parts=pieces)


def clean(names, start, track, seconds=600, by="platform", task="clean"):
    return Service(start=start, end=start + seconds, units=tuple(names), track=track, task=task, resource=by)


def come(names, time, track):
    """Arrive, and drive to a track next to the gateway."""
    return arrive(names, time), move(names, time, "G" + track)


def go(names, time, track):
    """Reverse, drive to the gateway, and depart at `time`."""
    return reverse(names, time - 300, track), move(names, time - 150, track + "G"), depart(names, time)


def violations(case, *actions, **more):
    return check(case, Plan(actions=actions, **more)).violations


def broken(case, *actions, **more):
    """The name of the rule of each violation."""
    return [violation.rule for violation in violations(case, *actions, **more)]


def open_ended(*trains, yard=YARD, drivers=9, rules=None, **more):
    """A scenario in which trains may end anywhere, and drivers are no object."""
    rules = Rules(units_may_remain=True, drivers=drivers, **(rules or {}))
    return scenario(*trains, yard=yard, rules=rules, **more)


def costs(case, *actions, **more):
    """The items of the cost of a valid plan, other than its driving and waiting."""
    assert violations(case, *actions, **more) == ()
    items = tally(case, Plan(actions=actions, **more)).costs(case.weights)
    return {
        name: cost for name, cost in items.items() if name not in ("move", "driving_second", "waiting_minute")
    }


def busy_night():
    """A scenario, and a valid plan for it that has every kind of action."""
    case = scenario(
        initial("d", "4"),
        arrival("aL", 0, (CLEAN,)),
        arrival("b", 1000),
        arrival("c", 1500),
        departure("L", 6000),
        departure("ba", 8000, pinned=True),
        departure("c", 9000),
        final("d", "4"),
    )
    return case, (
        *come("aL", 0, "2"),
        clean("aL", 200, "2", 1200),
        *come("b", 1000, "3"),
        *come("c", 1500, "1"),
        split("a|L", 2000, "2"),
        *go("L", 6000, "2"),
        reverse("b", 6100, "3"),
        move("b", 6300, "3G"),
        reverse("b", 6450, "G"),
        move("b", 6600, "G2"),
        couple("a|b", 7000, "2"),
        *go("ab", 8000, "2"),
        *go("c", 9000, "1"),
    )
