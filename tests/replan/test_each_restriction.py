"""The kernel and CP-SAT each obey every kind of restriction, with no checker behind them."""

import pickle

import pytest
from attrs import evolve, fields

from cpshunt import (
    FinalTrain,
    InitialTrain,
    Junction,
    Move,
    Occupation,
    PassingTrain,
    Reverse,
    Service,
    Side,
    Track,
    Weights,
    Yard,
)
from cpshunt.clock import Period
from cpshunt.passenger.lns.insertion import Inserter
from cpshunt.passenger.lns.neighbourhoods import neighbourhoods
from cpshunt.passenger.lns.salvage import salvage
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.pins import Pins
from cpshunt.passenger.modes.replan.restrict import EarlierPlan
from cpshunt.passenger.restrictions import UNRESTRICTED, FixedService, Restrictions
from cpshunt.passenger.schedule import delays
from tests.kernel.alone import Kernel
from tests.replan.yard import DRIVE, HOUR, NIGHT, PLAN, act, doings, plan_of

ONE = evolve(NIGHT, arrivals=NIGHT.arrivals[:1], departures=NIGHT.departures[:1])
TWO = evolve(
    NIGHT,
    arrivals=NIGHT.arrivals[:2],
    departures=tuple(evolve(d, planned=(f"u{n}",)) for n, d in enumerate(NIGHT.departures[:2], 1)),
    weights=Weights(changed_match=5000),
)
STANDING = InitialTrain(name="I", track="s1", units=ONE.arrivals[0].units)
LEAVING = evolve(ONE, arrivals=(), initial=(STANDING,))
REMAINING = evolve(
    LEAVING,
    departures=(),
    final=(FinalTrain(name="F", track="s1", slots=ONE.departures[0].slots),),
    weights=Weights.station(),
)
PASSER = PassingTrain(
    name="P", uses=(Occupation(parts=("W",), start=3 * HOUR, end=3 * HOUR + 60),), most_delay_seconds=600
)
AS_PLANNED = doings(PLAN, "u1")
UNCLEANED = [action for action in AS_PLANNED if not isinstance(action, Service)]
DETOUR = [
    *AS_PLANNED,
    act(Reverse, "u1", 2 * HOUR, 120, "s1"),
    act(Move, "u1", 3 * HOUR, DRIVE, "s1", path=("W", "gate")),
    act(Reverse, "u1", 3 * HOUR + DRIVE, 120, "gate"),
    act(Move, "u1", 3 * HOUR + DRIVE + 120, DRIVE, "gate", path=("W", "s1")),
]


def u1(instance):
    return instance.blocks[instance.sources[0]][0]


def replanning(instance, actions, now=None, pinned=(), **changes):
    past = Past(instance.scenario, plan_of(actions), now, pinned)
    pins = Pins(instance.scenario, (), has_earlier_plan=True)
    return evolve(EarlierPlan(instance, past, pins).restrictions, **changes)


def last_out(instance):
    blocks = [blocks[0] for blocks in instance.blocks.values()]
    targets = {b: [instance.estimates.targets(b)[index]] for b, index in zip(blocks, (1, 0), strict=True)}
    return Restrictions(targets=targets)


ON_S3 = FixedService(track="s3", resource="team", crew=None, starts=Period(3 * HOUR, 3 * HOUR))
CASES = {  # the scenario, its restrictions, and what must hold of the itinerary of u1
    "targets": (TWO, last_out, lambda own: own.target.sink.name == "D2"),
    "services": (
        ONE,
        lambda i: Restrictions(services={u1(i): {"clean": ON_S3}}),
        lambda own: [(v.track, s.start) for v in own.visits for s in v.services] == [("s3", 3 * HOUR)],
    ),
    "tracks": (
        ONE,
        lambda i: Restrictions(tracks={u1(i): ("s3",)}),
        lambda own: own.tracks == ["gate", "s3", "gate"],
    ),
    "past": (
        ONE,
        lambda i: replanning(i, AS_PLANNED[:3], HOUR + 700),
        lambda own: (own.tracks[1], own.services[0].start) == ("s1", HOUR + 600),
    ),
    "finished": (
        REMAINING,
        lambda i: replanning(i, [], pinned=["u1"], services={}, prices=None),
        lambda own: not own.services,
    ),
    "free_from": (
        ONE,
        lambda i: replanning(i, UNCLEANED[:2], 5 * HOUR),
        lambda own: own.services[0].start >= 5 * HOUR,
    ),
    "busy_until": (
        ONE,
        lambda i: replanning(i, [], busy_until={"team": 5 * HOUR}),
        lambda own: own.services[0].start >= 5 * HOUR,
    ),
    "headings": (
        LEAVING,
        lambda i: replanning(i, [], headings={"u1": Side.B}),
        lambda own: own.visits[0].turn,
    ),
    "prices": (ONE, lambda i: replanning(i, DETOUR), lambda own: len(own.drives) == 4),
}


def by_kernel(kernel, start):
    first = kernel.first(start=start)
    return first and [first, *kernel.improvements(first, 4)][-1].solution


def by_cp_sat(kernel, start):
    instance, restrictions, rng = kernel.instance, kernel.restrictions, kernel.rng
    inserter = Inserter(instance, restrictions, kernel.control, rng, start, {})
    for _ in range(8):
        if inserter.unplaced:
            inserter.step()
    if inserter.unplaced:
        return None
    found, repair = (
        restrictions.scored(instance, inserter.schedule),
        neighbourhoods(instance, restrictions, kernel.control)[0].repair,
    )
    for _ in range(4):
        found = repair(found, 1, rng).found or found
    return found.solution


def searched(search, scenario, restrict, seed=0):
    """The schedule that is found, or None, and the itinerary of u1 in it."""
    kernel = Kernel(scenario, seed, restrict)
    instance, restrictions = kernel.instance, kernel.restrictions
    schedule = search(kernel, salvage(instance, restrictions.earlier, restrictions, kernel.control))
    return schedule, schedule and schedule[u1(instance)]


each_search = pytest.mark.parametrize("search", [by_kernel, by_cp_sat])


@each_search
@pytest.mark.parametrize("name", CASES)
def test_it_holds_with_the_restriction_and_not_by_chance(search, name):
    scenario, restrict, holds = CASES[name]

    def without(instance):
        return evolve(restrict(instance), **{name: getattr(UNRESTRICTED, name)})

    assert all(holds(searched(search, scenario, restrict, seed)[1]) for seed in range(3))
    free = (searched(search, scenario, without, seed)[1] for seed in range(3))
    assert not all(own and holds(own) for own in free)


@pytest.mark.parametrize("track", ["s1", "s2", "s3"])
def test_a_longest_stay_is_made_by_cp_sat_and_left_alone_by_the_kernel(track):
    def restrict(instance):
        return Restrictions(longest_stay={"u1": track})

    assert searched(by_cp_sat, ONE, restrict)[1].tracks == ["gate", track, "gate"]
    assert searched(by_kernel, ONE, restrict)[0] is None


@each_search
def test_a_passing_train_keeps_its_least_delay(search):
    def restrict(instance):
        return Restrictions(delays={instance.passers["P"]: (300, 600)})

    schedule, _ = searched(search, evolve(ONE, passing=(PASSER,), weights=Weights.station()), restrict)
    assert list(delays(schedule).values()) == [300]


@each_search
@pytest.mark.parametrize("one_route", [False, True])
def test_with_one_route_there_is_no_way_round_a_closure(search, one_route):
    yard = Yard(
        tracks=(Track(name="gate", length=200, b="W", parking=False), Track(name="s1", length=150, a="V")),
        junctions=(
            Junction(name="W", passages=(("gate", "X"), ("gate", "Y"))),
            *(Junction(name=name, passages=(("W", "V"),)) for name in "XY"),
            Junction(name="V", passages=(("X", "s1"), ("Y", "s1"))),
        ),
        facilities=(evolve(ONE.yard.facilities[0], tracks=("s1",)),),
    )
    closed = evolve(ONE, yard=yard, closures=(Occupation(parts=("X",), start=0, end=2 * HOUR),))
    schedule, _ = searched(search, closed, lambda instance: Restrictions(one_route=one_route))
    assert (schedule is None) == one_route


def test_every_kind_of_restriction_is_tested_here():
    others = {"longest_stay", "delays", "one_route", "earlier", "violations", "beyond_mending"}
    assert {field.name for field in fields(Restrictions)} == {*CASES, *others}


def test_another_worker_can_tell_that_nothing_is_restricted():
    assert pickle.loads(pickle.dumps(UNRESTRICTED)).is_empty
    assert not Restrictions(targets={}).is_empty and not Restrictions(one_route=True).is_empty
