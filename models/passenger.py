"""Plan a night in Python: a train comes in as [SLT-4, SLT-6] and must leave with the same unit in front."""

import cpshunt
from cpshunt import Arrival, Departure, Junction, Scenario, Side, Slot, Track, Unit, UnitType, Yard

yard = Yard(
    tracks=(
        Track(name="gate", length=200, b="W", parking=False),
        Track(name="1", length=200, a="W"),
        Track(name="2", length=180, a="W"),
    ),
    junctions=(Junction(name="W", passages=(("gate", "1"), ("gate", "2"))),),
)
short = UnitType(name="SLT-4", family="SLT", length=70, reverse_seconds=180)
long = UnitType(name="SLT-6", family="SLT", length=101, reverse_seconds=210)
units = (Unit(name="2401", type=short), Unit(name="2601", type=long))
slots = (Slot(type=short), Slot(type=long))
scenario = Scenario(
    yard=yard,
    start=0,
    end=7200,
    arrivals=(Arrival(name="in", time=0, track="gate", side=Side.A, units=units),),
    departures=(Departure(name="out", time=7200, track="gate", side=Side.A, slots=slots),),
)

result = cpshunt.solve(scenario, workers=1)
print(result.status, result.objective)
for action in result.plan.actions if result.plan else ():
    print(f"{action.start:5} s  {type(action).__name__:8} {'+'.join(action.units):10} on {action.track}")
