"""Moves that are timed by distance and speed limit, in the checker, the searches and the proofs."""

import pytest
from attrs import evolve

import cpshunt
from cpshunt import InputError, Junction, Status, Track, Yard
from tests.check.site import arrival, arrive, broken, final, move
from tests.kernel.alone import Kernel
from tests.solve.cases import solve, until
from tests.solve.test_working_rules import cheapest

YARD = Yard(
    tracks=(Track(name="G", length=200, b="W", parking=False), Track(name="1", length=300, a="W", speed=10)),
    junctions=(Junction(name="W", passages=(("G", "1"),), length=30, speed=40),),
    track_seconds=0,
    switch_seconds=0,
    move_seconds=15,
    speed=20,
)
SECONDS = 15 + 36 + 6 + 108  # 200 and 30 m at the yard's 20 km/h, and 300 m at 10 km/h


def drive_in(end, yard=YARD):
    return until(end, arrival("a", 0), final("a", "1"), yard=yard)


@pytest.mark.parametrize(("seconds", "rules"), [(SECONDS, []), (SECONDS - 1, ["duration"])])
def test_the_checker_adds_up_each_part_at_its_own_limit(seconds, rules):
    assert broken(drive_in(999), arrive("a", 0), move("a", 0, "G1", seconds)) == rules


def test_both_searches_and_the_proofs_reckon_the_same_seconds():
    kernel = Kernel(drive_in(SECONDS))
    assert cheapest(drive_in(SECONDS)) == kernel.first().cost == 600 + SECONDS
    assert solve(drive_in(SECONDS)).status is Status.OPTIMAL
    assert solve(drive_in(SECONDS - 1)).status is Status.INFEASIBLE


def test_the_way_with_more_switches_is_taken_if_it_is_shorter():
    yard = evolve(
        YARD,
        tracks=(YARD.tracks[0], evolve(YARD.tracks[1], a="Z")),
        junctions=(
            Junction(name="W", passages=(("G", "long"), ("G", "short"))),
            Junction(name="long", passages=(("W", "Z"),), length=500, switches=0),
            Junction(name="short", passages=(("W", "Z"),), length=30, switches=5),
            Junction(name="Z", passages=(("long", "1"), ("short", "1"))),
        ),
    )
    result = solve(drive_in(SECONDS, yard))
    assert (result.status, result.objective) == (Status.OPTIMAL, 600 + SECONDS)


def test_speeds_points_and_credit_are_written_and_read_back(tmp_path):
    drawn = evolve(YARD.tracks[1], points=((6.98, 50.94), (6.9843, 50.94)), speed=7.5)
    case = drive_in(999, evolve(YARD, tracks=(YARD.tracks[0], drawn), credit="Our own survey"))
    cpshunt.write_scenario(case, tmp_path / "s.yaml")
    again = cpshunt.read(tmp_path / "s.yaml")
    assert (again, again.yard.credit) == (case, "Our own survey")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"20 km/h"', "20", "a speed with its unit"),
        ("20 km/h", "0 km/h", "a speed from 1 to 400 km/h"),
        ('  speed: "20 km/h"\n', "", "counts only if the yard has a speed"),
        ('speed: "10 km/h"', "points: [[6.9, 91]]", "from -90 to 90"),
        ('speed: "10 km/h"', "points: [6.9, 50]", "a longitude and a latitude"),
    ],
)
def test_a_bad_speed_or_point_is_refused_with_its_cause(tmp_path, old, new, cause):
    cpshunt.write_scenario(drive_in(999), path := tmp_path / "s.yaml")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        cpshunt.read(path)
