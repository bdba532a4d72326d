"""A lone driver needs time to fill and empty the remote tracks.

    main line -- G -- W --+-- 1 --|
                          +-- 2 -- V -- 3 --|

Tracks 1 and 2 hold one long unit each, and 3 holds two. A move between G and 1 or 2 takes 150 s. One between
G and 3 takes 330 s, which is 180 s more, and one between 2 and 3 takes 240 s.
"""

from contextlib import suppress
from itertools import accumulate, combinations, product
from random import Random

import pytest
from attrs import evolve

from cpshunt import Facility, Junction, Status, Track, Yard
from cpshunt.engine.control import Control
from cpshunt.passenger.proof import remote
from cpshunt.passenger.proof.facts import Facts, name_of
from cpshunt.passenger.verify.document import Refused
from cpshunt.passenger.verify.problem import Problem
from cpshunt.passenger.verify.remote import check_remote
from cpshunt.testing._changes import with_rules, with_track, with_weights, with_yard
from cpshunt.testing._oracle import cheapest_plan
from tests.check.site import CLEAN, DIESEL, LONG, arrival, departure, final, initial, scenario
from tests.proof.remedies import explain_without_a_clock
from tests.proof.test_certificates import outcome, written
from tests.solve.cases import UNLIMITED, solve

YARD = Yard(
    tracks=(
        Track(name="G", length=200, b="W", parking=False),
        Track(name="1", length=150, a="W"),
        Track(name="2", length=150, a="W", b="V"),
        Track(name="3", length=200, a="V"),
    ),
    junctions=(
        Junction(name="W", passages=(("G", "1"), ("G", "2"))),
        Junction(name="V", passages=(("2", "3"),), switches=4),
    ),
)


def evening(gap, *more):
    """Only after the first arrival is there time for a move to track 3."""
    trains = arrival("L", 0), arrival("M", gap), arrival("N", gap + 150)
    return with_rules(scenario(*trains, *more, yard=YARD), units_may_remain=True)


def morning(gap):
    """Only before the last departure is there time for a move from track 3."""
    departures = departure("N", 9000), departure("M", 9150), departure("L", 9150 + gap)
    return scenario(*map(initial, "LMN", "321"), *departures, yard=YARD)


def has_plan(case):
    return cheapest_plan(with_weights(case, waiting_minute=0)) is not None


def is_refuted(case, rng=None):
    """With an `rng`, some trains are left out."""
    facts = Facts(case, Control(UNLIMITED))
    conflict = next(filter(None, remote.find_conflicts(facts)), None)
    if rng and facts.relaxed_only_by(remote._ALLOWS_FOR):
        return any(remote._overflows(facts, {name_of(t) for t in facts.trains if rng.random() < 0.8}))
    return conflict is not None


def is_certified(case):
    """Whether the verifier accepts any argument of this kind that could be written."""
    problem = Problem(case)
    trains = [(train.name, bool(train.units)) for train in problem.sources + problem.sinks]
    sets = [list(near) for size in range(len(problem.tracks)) for near in combinations(problem.tracks, size)]
    for (name, arriving), near in product(trains, sets):
        with suppress(Refused):
            return bool(check_remote(problem, {"train": name, "arriving": arriving, "near": near}))
    return False


@pytest.mark.parametrize("timetable", [evening, morning])
def test_the_proof_and_its_certificate_hold_up_to_the_edge(timetable):
    impossible, possible = timetable(329), timetable(330)
    assert is_refuted(impossible)
    assert has_plan(possible)
    assert not is_refuted(possible)
    document = written(impossible)
    assert document["argument"]["kind"] == "remote"
    assert outcome(impossible, document) == "holds"
    assert not is_certified(possible)


def test_the_reason_names_the_tracks_and_the_time(monkeypatch):
    explain_without_a_clock(monkeypatch)
    result = solve(evening(329), first=True)
    assert (result.status, result.reason.cause) == (Status.INFEASIBLE, "driver")
    assert result.reason.text == (
        "At 00:07:59, with arrival in-N, 300 m of units need a place. Whole units fill at most 200 m of the "
        "tracks near track G, where no train may park. Each move to the others (track 3) carries at most "
        "200 m, and takes at least 3 min of the time that the one driver has to spare between two trains. "
        "Until then there is time for no such moves: short by 100 m."
    )
    assert result.reason.remedy == "There is a checked plan if arrival in-N is 3 min later, at 00:10:59."


def test_the_last_arrival_needs_no_place_if_it_can_go_as_the_next_departure():
    def leaving(kind):
        case = evening(329, departure("N", 2000))
        *others, last = case.arrivals
        return evolve(case, arrivals=(*others, evolve(last, units=(evolve(last.units[0], type=kind),))))

    other = leaving(evolve(DIESEL, length=LONG.length))
    assert (is_refuted(other), is_certified(other)) == (True, True)
    assert has_plan(leaving(LONG))
    assert (is_refuted(leaving(LONG)), is_certified(leaving(LONG))) == (False, False)


def changed(case, key, **changes):
    return evolve(case, **{key: tuple(evolve(train, **changes) for train in getattr(case, key))})


TIGHT = evening(329)
LIFTED = {
    "two drivers": with_rules(TIGHT, drivers=2),
    "own drivers": changed(TIGHT, "arrivals", own_driver=True),
    "standing": changed(TIGHT, "arrivals", stand_seconds=1),
    "late": with_weights(morning(329), late_minute=900),
    "cancelled": with_weights(morning(329), cancelled_departure=9000),
    "whole units fit": with_track(TIGHT, evolve(YARD.track("1"), length=200)),
    "a short track is passed": scenario(
        arrival("L", 0),
        arrival("M", 150),
        final("L", "1"),
        final("M", "3"),
        yard=with_track(TIGHT, evolve(YARD.track("2"), length=99)).yard,
    ),
    "already there": evolve(
        TIGHT, arrivals=(arrival("M", 0), arrival("N", 150)), initial=(initial("L", "3"),)
    ),
    "service on the gateway": with_yard(
        evolve(TIGHT, arrivals=(arrival("L", 0, (evolve(CLEAN, seconds=1),)), *TIGHT.arrivals[1:])),
        facilities=(Facility(name="hose", tasks=("clean",), tracks=("G",)),),
    ),
}


@pytest.mark.parametrize("name", LIFTED)
def test_what_gives_time_or_room_lifts_the_proof(name):
    assert not is_refuted(LIFTED[name])
    assert not is_certified(LIFTED[name])


def crowded(rng):
    """Three or four units, trains close together, and tracks that are too short for all to stay near."""
    tracks = [evolve(YARD.track("G"), length=rng.choice((100, 200)))]
    tracks += [
        evolve(YARD.track(name), length=rng.choice((50, 100, 120)), parking=rng.random() < 0.9)
        for name in "12"
    ]
    junctions = YARD.junctions[0], evolve(YARD.junctions[1], switches=rng.choice((1, 4)))
    yard = Yard(tracks=(*tracks, YARD.track("3")), junctions=junctions)
    groups = rng.choice((["L", "M", "N"], ["L", "a", "x"], ["ab", "L", "x"], ["L", "M", "a"]))
    steps = (150, 150, 239, 240, 300, 329, 330, 390, 600, 900)
    times = accumulate((rng.choice(steps) for _ in range(6)), initial=rng.choice((0, 300)))
    roomy = [track.name for track in yard.tracks if track.parking and track.length >= 100]
    trains = [
        initial(names, track) if track in roomy and rng.random() < 0.3 else arrival(names, next(times))
        for names, track in zip(rng.sample(groups, 3), "123", strict=True)
    ]
    for names in rng.sample(groups, rng.choice((0, 1, 3, 3))):
        trains.append(
            final(names, "3") if names == "L" and rng.random() < 0.3 else departure(names, next(times))
        )
    return with_rules(evolve(scenario(*trains, yard=yard), end=next(times)), units_may_remain=True)


def test_the_oracle_finds_no_plan_for_what_is_refuted_or_certified():
    refuted = 0
    for seed in range(150):
        case = crowded(rng := Random(seed))
        proved = is_refuted(case) or is_refuted(case, rng)
        assert is_certified(case) or not proved, seed
        assert not is_certified(case) or not has_plan(case), seed
        refuted += proved
    assert refuted >= 15
