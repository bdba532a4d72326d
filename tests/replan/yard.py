"""A small yard with three sidings, and a plan in which each of three units has one to itself."""

from attrs import evolve

import cpshunt
from cpshunt import (
    Arrival,
    Arrive,
    Depart,
    Departure,
    Facility,
    Junction,
    Move,
    Plan,
    Reverse,
    Scenario,
    Service,
    Side,
    Slot,
    Task,
    Track,
    Unit,
    UnitType,
    Yard,
)

HOUR, DRIVE = 3600, 150
KIND = UnitType(name="S", family="S", length=70, reverse_seconds=120)
SIDINGS = ("s1", "s2", "s3")
YARD = Yard(
    tracks=(
        Track(name="gate", length=200, b="W", parking=False),
        *(Track(name=name, length=150, a="W") for name in SIDINGS),
    ),
    junctions=(Junction(name="W", passages=tuple(("gate", name) for name in SIDINGS)),),
    facilities=(Facility(name="team", tasks=("clean",), tracks=SIDINGS),),
)
NIGHT = Scenario(
    yard=YARD,
    start=0,
    end=10 * HOUR,
    arrivals=tuple(
        Arrival(
            name=f"A{n}",
            time=n * HOUR,
            track="gate",
            side=Side.A,
            units=(Unit(name=f"u{n}", type=KIND, tasks=(Task(name="clean", seconds=1800),)),),
        )
        for n in (1, 2, 3)
    ),
    departures=tuple(
        Departure(name=f"D{n}", time=(5 + n) * HOUR, track="gate", side=Side.A, slots=(Slot(type=KIND),))
        for n in (1, 2, 3)
    ),
)


def act(kind, units, start, seconds, track, **details):
    return kind(start=start, end=start + seconds, units=tuple(units.split("+")), track=track, **details)


def _life(n):
    unit, siding, comes, goes = f"u{n}", f"s{n}", n * HOUR, (5 + n) * HOUR
    return [
        act(Arrive, unit, comes, 0, "gate"),
        act(Move, unit, comes, DRIVE, "gate", path=("W", siding)),
        act(Service, unit, comes + 600, 1800, siding, task="clean", resource="team"),
        act(Reverse, unit, goes - HOUR, 120, siding),
        act(Move, unit, goes - DRIVE, DRIVE, siding, path=("W", "gate")),
        act(Depart, unit, goes, 0, "gate"),
    ]


def plan_of(actions, **more):
    return Plan(actions=tuple(sorted(actions, key=lambda action: (action.start, action.end))), **more)


PLAN = plan_of(action for n in (1, 2, 3) for action in _life(n))


def moved(scenario, name, seconds):
    """With one arrival or departure so much later."""

    def shifted(trains):
        return tuple(evolve(t, time=t.time + seconds) if t.name == name else t for t in trains)

    return evolve(scenario, arrivals=shifted(scenario.arrivals), departures=shifted(scenario.departures))


def replan(scenario, earlier=PLAN, **options):
    result = cpshunt.solve(scenario, earlier=earlier, workers=1, **options)
    assert result.plan is None or cpshunt.check(scenario, result.plan).violations == ()
    return result


def go_on(scenario, now, earlier=PLAN, facts=(), **options):
    """Replan from a past that may have broken rules."""
    result = cpshunt.solve(
        scenario, earlier=earlier, now=now, facts=facts, workers=1, time_limit=20, **options
    )
    if result.plan and not result.omitted:
        assert cpshunt.check(scenario, result.plan, now=now, facts=facts).violations == ()
    return result


def touched(result):
    return {unit for change in result.changes for unit in change.units}


def doings(plan, unit):
    return [action for action in plan.actions if unit in action.units]


def before(plan, now):
    return [action for action in plan.actions if action.start < now]
