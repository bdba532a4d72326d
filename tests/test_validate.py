"""A scenario built in Python is refused if it makes no sense, but not for having no plan."""

import pytest
from attrs import evolve

from cpshunt import (
    Arrival,
    Break,
    Crew,
    Departure,
    Facility,
    InitialTrain,
    InputError,
    Junction,
    Occupation,
    PassingTrain,
    Plan,
    QuietHours,
    Rules,
    Scenario,
    Section,
    Side,
    Slot,
    Task,
    Track,
    Unit,
    UnitType,
    Walk,
    Weights,
    Yard,
    check,
)

SHORT = UnitType(name="S", family="F", length=50)
LONG = UnitType(name="L", family="F", length=500)
GATE = Track(name="gate", length=100, b="W", parking=False)
SIDING = Track(name="siding", length=100, a="W")
SWITCH = Junction(name="W", passages=(("gate", "siding"),))
YARD = Yard(tracks=(GATE, SIDING), junctions=(SWITCH,))
UNIT = Unit(name="1", type=SHORT)
IN = Arrival(name="in", time=100, track="gate", side=Side.A, units=(UNIT,))
OUT = Departure(name="out", time=900, track="gate", side=Side.A, slots=(Slot(type=SHORT),))
NIGHT = Scenario(yard=YARD, start=0, end=1000, arrivals=(IN,), departures=(OUT,))
CLEAN = Task(name="clean", seconds=60)
NO_ACTIONS = Plan(actions=())
NAN = float("nan")
WALK = Walk(origin="mess", destination="gate", seconds=60)
REST = Break(start=0, end=100, seconds=60)
USE = Occupation(parts=("W",), start=0, end=100)
FREIGHT = PassingTrain(name="freight", uses=(USE,))


def section(**changes):
    return yard(sections=(Section(**{"name": "neck", "parts": ("W",), **changes}),))


def crew(**changes):
    return {"crews": (Crew(name="c", **changes),)}


def rules(**changes):
    return {"rules": Rules(**changes)}


def offsets(*metres):
    trains = (
        InitialTrain(name=f"t{n}", track="siding", units=(evolve(UNIT, name=f"u{n}"),), offset=offset)
        for n, offset in enumerate(metres)
    )
    return {"initial": tuple(trains)}


def yard(**changes):
    return {"yard": evolve(YARD, **changes)}


def arrival(**changes):
    return {"arrivals": (evolve(IN, **changes),)}


def unit(**changes):
    return arrival(units=(evolve(UNIT, **changes),))


def asking(*slots):
    return {"departures": (evolve(OUT, slots=slots),)}


def standing(*lengths):
    types = [evolve(SHORT, name=f"T{n}", length=length) for n, length in enumerate(lengths)]
    units = tuple(Unit(name=f"of {kind.name}", type=kind) for kind in types)
    return {"initial": (InitialTrain(name="left", track="siding", units=units),)}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"arrivals": ()},
        {"departures": ()},
        arrival(time=1000),
        unit(type=LONG),
        unit(tasks=(CLEAN,)),
        standing(33.3, 33.3, 33.4),
        offsets(0, 50),
        section() | {"closures": (evolve(USE, parts=("neck", "gate")),), "passing": (FREIGHT,)},
        yard(tracks=(evolve(GATE, types=("F", "another night's")), evolve(SIDING, types=()))),
        yard(walks=(WALK,)) | crew(starts_at="mess", ends_at="siding", breaks=(REST,)),
        yard(tracks=(evolve(GATE, b=None), evolve(SIDING, a=None)), junctions=()),
    ],
)
def test_having_no_plan_is_no_fault(changes):
    assert not check(evolve(NIGHT, **changes), NO_ACTIONS).valid  # and raises no InputError


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"end": 0}, "must be after the start"),
        ({"end": 10**9}, "longer than the limit"),
        ({"start": 0.5}, "whole seconds"),
        ({"weights": Weights(move=-1)}, "the weight of move"),
        ({"arrivals": (IN, evolve(IN, name="again"))}, "unit 1 arrives twice"),
        ({"departures": (OUT, OUT)}, "has the same name"),
        ({"crews": (Crew(name="c", tasks="clean"),)}, "not one text"),
        ({"crews": (Crew(name="c", tasks=(), capacity=0),)}, "the capacity"),
        ({"crews": (Crew(name="c", tasks=(), hours=((9, 3),)),)}, "cannot be open"),
        (yard(tracks=(GATE, evolve(SIDING, length=float("nan")))), "track siding must be from"),
        (yard(tracks=(GATE, evolve(SIDING, a=None))), "siding does not lead back"),
        (yard(tracks=(GATE, evolve(SIDING, b="W"))), "both its ends"),
        (yard(tracks=(GATE, evolve(SIDING, b="V"))), "leads to the unknown 'V'"),
        (yard(tracks=(GATE, evolve(SIDING, one_way_from="a"))), "one_way_from must be"),
        (yard(facilities=(Facility(name="f", tasks=(), tracks=("sidng",)),)), "did you mean 'siding'?"),
        (yard(track_seconds=-1), "driving time"),
        (arrival(track="gat"), "unknown track 'gat'; did you mean 'gate'?"),
        (arrival(time=1001), "outside the scenario"),
        (arrival(units=()), "has no units"),
        (arrival(side="a"), "the side must be"),
        (unit(name=1), "needs a text as its name"),
        (unit(tasks=(CLEAN, CLEAN)), "has the task clean twice"),
        (unit(tasks=(evolve(CLEAN, seconds=-1),)), "the duration of clean"),
        (unit(type=evolve(SHORT, length=51)), "type S has the same name"),
        (asking(Slot(type=SHORT, unit="2")), "never comes"),
        (asking(Slot(type=LONG, unit="1")), "but it is of type S"),
        (asking(Slot(type=SHORT, unit="1"), Slot(type=SHORT, unit="1")), "and so does"),
        (standing(50, 50.001), "does not fit on track siding"),
        ({"weights": Weights(move=None)}, "the weight of move"),
        ({"weights": Weights(late_minute=NAN)}, "the weight of late_minute"),
        (yard(throw_seconds=10**30), "the time to throw a switch"),
        (yard(tracks=(GATE, evolve(SIDING, types="S"))), "not one text"),
        (yard(tracks=(evolve(GATE, types=("L",)), SIDING)), "type S, which track gate bars"),
        (section(name="W"), "section W has the same name as switch W"),
        (section(parts=()), "has no parts"),
        (section(parts=("w",)), "did you mean 'W'?"),
        (section(setup_seconds=-1), "the set-up time"),
        (section(release_seconds=NAN), "the release time"),
        (yard(walks=(evolve(WALK, seconds=-1),)), "the walk from mess to gate must be"),
        (yard(walks=(evolve(WALK, origin=None),)), "needs a text"),
        (yard(walks=(evolve(WALK, origin="gate"),)), "goes nowhere"),
        (yard(walks=(WALK, evolve(WALK, seconds=1))), "listed twice"),
        (crew(overtime_seconds=-1), "the overtime"),
        (crew(skills="glass"), "not one text"),
        (crew(capacity=2, breaks=(REST,)), "only a crew with a capacity of 1"),
        (crew(capacity=2, starts_at="gate"), "only a crew with a capacity of 1"),
        (crew(ends_at="mes") | yard(walks=(WALK,)), "unknown place 'mes'; did you mean 'mess'?"),
        (crew(ends_at="gate", hours=((0, 10), (20, 30)), overtime_seconds=11), "overlaps the one before"),
        (crew(breaks=(evolve(REST, end=0),)), "must end after it starts"),
        (crew(breaks=(evolve(REST, seconds=NAN),)), "must be whole seconds"),
        (crew(breaks=(evolve(REST, seconds=101),)), "cannot take a break"),
        (crew(breaks=(REST, REST)), "after its earlier breaks"),
        (crew(skills=("glass",)) | unit(tasks=(evolve(CLEAN, skills=("glas",)),)), "no crew has; did you"),
        (arrival(stand_seconds=-1), "the time to stand"),
        ({"departures": (evolve(OUT, planned=("2",)),)}, "unknown unit '2'"),
        ({"departures": (evolve(OUT, planned=("1", "1")),)}, "planned twice"),
        ({"closures": (evolve(USE, parts=("gat",)),)}, "did you mean 'gate'?"),
        ({"closures": (evolve(USE, parts=()),)}, "names no track"),
        ({"closures": (evolve(USE, end=0),)}, "must end after it starts"),
        ({"closures": (evolve(USE, end=10**30),)}, "whole seconds up to"),
        ({"passing": (FREIGHT, FREIGHT)}, "has the same name"),
        ({"passing": (evolve(FREIGHT, uses=()),)}, "uses no part"),
        ({"passing": (evolve(FREIGHT, uses=(evolve(USE, start=NAN),)),)}, "passing train freight must start"),
        ({"passing": (evolve(FREIGHT, most_delay_seconds=-1),)}, "the greatest delay"),
        (rules(drivers=0), "the number of drivers"),
        (rules(positions="no"), "must be true or false"),
        (rules(buffer_seconds=NAN), "the buffer"),
        (rules(most_late_seconds=-1), "the greatest lateness"),
        (rules(shift_seconds=0), "that a shift takes"),
        (rules(preferred_tracks=("W",)), "unknown track 'W'"),
        (rules(task_order=("clean",)), "unknown task 'clean'"),
        (rules(task_order=("clean", "clean")) | unit(tasks=(CLEAN,)), "has clean twice"),
        (rules(quiet_hours=(QuietHours(start=5, end=5),)), "must end after it starts"),
        (rules(quiet_hours=(QuietHours(start=0, end=5, most_moves=-1),)), "the most moves"),
        (offsets(NAN), "the offset must be"),
        (offsets(-1), "the offset must be"),
        (offsets(50.001), "which is 100 m long"),
        (offsets(0, 49.999), "the train before it reaches to 50 m"),
        (offsets(0, None), "needs an offset"),
        (yard(tracks=(GATE,) * 2001), "there are 2001 tracks, and the limit is 2000"),
        (yard(junctions=(SWITCH,) * 4001), "there are 4001 switches"),
        (arrival(units=(UNIT,) * 5001), "there are 5001 units"),
        ({"passing": (FREIGHT,) * 20_001}, "there are 20001 passing trains"),
    ],
)
def test_each_fault_is_reported_once(changes, cause):
    with pytest.raises(InputError) as caught:
        check(evolve(NIGHT, **changes), NO_ACTIONS)
    (fault,) = caught.value.faults
    assert cause in fault


def test_all_faults_are_reported_at_once():
    with pytest.raises(InputError) as caught:
        check(evolve(NIGHT, **yard(switch_seconds=-1), **arrival(track="x"), **asking()), NO_ACTIONS)
    assert len(caught.value.faults) == 3
