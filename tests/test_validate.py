"""A scenario built in Python is refused if it makes no sense, but not for having no plan."""

import pytest
from attrs import evolve

from cpshunt import (
    Arrival,
    Crew,
    Departure,
    Facility,
    InitialTrain,
    InputError,
    Junction,
    Scenario,
    Side,
    Slot,
    Task,
    Track,
    Unit,
    UnitType,
    Weights,
    Yard,
)
from cpshunt.passenger.validate import faults, validate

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
        yard(tracks=(evolve(GATE, b=None), evolve(SIDING, a=None)), junctions=()),
    ],
)
def test_having_no_plan_is_no_fault(changes):
    assert list(faults(evolve(NIGHT, **changes))) == []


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
    ],
)
def test_each_fault_is_reported_once(changes, cause):
    with pytest.raises(InputError) as caught:
        validate(evolve(NIGHT, **changes))
    (fault,) = caught.value.faults
    assert cause in fault


def test_all_faults_are_reported_at_once():
    with pytest.raises(InputError) as caught:
        validate(evolve(NIGHT, **yard(switch_seconds=-1), **arrival(track="x"), **asking()))
    assert len(caught.value.faults) == 3
