"""The work of the checker grows in step with the plan. Calls are counted, since clocks vary."""

import cProfile
import pstats

from cpshunt import (
    Arrival,
    Arrive,
    Crew,
    Depart,
    Departure,
    Junction,
    Move,
    Occupation,
    PassingTrain,
    Plan,
    Reverse,
    Rules,
    Scenario,
    Section,
    Service,
    Side,
    Track,
    Unit,
    Yard,
)
from cpshunt.passenger.check import check
from tests.check.site import CLEAN, SHORT, slots


def long_night(count):
    """So many units stand in the yard at once, twelve to a track, and as many trains pass."""
    sidings = [Track(name=f"s{n}", length=600, a="W") for n in range(20)]
    yard = Yard(
        tracks=(Track(name="G", length=200, b="W", parking=False), *sidings),
        junctions=(Junction(name="W", passages=tuple(("G", siding.name) for siding in sidings)),),
        sections=(Section(name="neck", parts=("W",), setup_seconds=10),),
    )
    end, arrivals, departures, passing, actions = 2000 * count + 1000, [], [], [], []
    for n in range(count):
        name, track, comes, goes = f"u{n}", f"s{n // 12}", 1000 * n, end - 1000 * n
        gate, units = {"name": name, "track": "G", "side": Side.A}, (name,)
        arrivals.append(Arrival(time=comes, units=(Unit(name=name, type=SHORT, tasks=(CLEAN,)),), **gate))
        departures.append(Departure(time=goes, slots=slots("a"), **gate))
        use = Occupation(parts=("neck",), start=comes + 300, end=comes + 400)
        passing.append(PassingTrain(name=name, uses=(use,), most_delay_seconds=60))
        actions += [
            Arrive(start=comes, end=comes, units=units, track="G"),
            Move(start=comes, end=comes + 150, units=units, track="G", path=("W", track)),
            Service(start=comes + 150, end=comes + 750, units=units, track=track, task="clean", resource="c"),
            Reverse(start=goes - 300, end=goes - 150, units=units, track=track),
            Move(start=goes - 150, end=goes, units=units, track=track, path=("W", "G")),
            Depart(start=goes, end=goes, units=units, track="G"),
        ]
    scenario = Scenario(
        yard=yard,
        start=0,
        end=end,
        arrivals=tuple(arrivals),
        departures=tuple(departures),
        passing=tuple(passing),
        crews=(Crew(name="c", tasks=("clean",)),),
        rules=Rules(drivers=2, buffer_seconds=60, protect_work=True, one_task_per_track=True),
    )
    return scenario, Plan(actions=tuple(actions), delays=tuple((train.name, 60) for train in passing))


def calls(count):
    scenario, plan = long_night(count)
    with cProfile.Profile() as profile:
        assert check(scenario, plan).violations == ()
    return pstats.Stats(profile).total_calls


def test_ten_times_the_trains_take_about_ten_times_the_work():
    assert calls(240) < 11 * calls(24)
