import math
from itertools import pairwise
from random import Random

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Junction, Side, Track, UnitType, Yard, report
from cpshunt.passenger.instance.network import Network
from cpshunt.report.passenger.access import access
from cpshunt.report.schematic.survey import surveyed
from cpshunt.report.svg import length
from cpshunt.testing._yards import random_yard
from tests.report.helpers import HOSTILE, on_the_map, renamed, rows, texts, traffic

# "back" is reached by reversing on the 40 m of "neck"; "island" is joined to nothing.
YARD = Yard(
    tracks=(
        Track(name="gate", length=300, b="W", parking=False, reversal=False),
        Track(name="back", length=200, b="W"),
        Track(name="neck", length=40, a="W"),
        Track(name="trap", length=200, a="W", reversal=False),
        Track(name="bare", length=30, a="W", b="shed", electrified=False),
        Track(name="shed", length=20, a="bare"),
        Track(name="island", length=200),
    ),
    junctions=(
        Junction(
            name="W", passages=tuple((a, b) for a in ("gate", "back") for b in ("neck", "trap", "bare"))
        ),
    ),
)


def test_a_yard_alone_says_what_cannot_be_reached_or_left():
    drawn = report.draw(YARD)
    assert "3 tracks cannot be reached or left" in drawn.html
    for fault, track in (
        ("No train can get there", "island"),
        ("No train can get out again", "trap"),
        ("No electric train can get there", "shed"),
    ):
        assert f"|{fault}|track {track}|" in rows(drawn.html)
    assert "|back|200 m|40 m|" in rows(drawn.html)
    assert drawn.svg.count('class="conflict"') == 3 and "cannot be reached or left" in texts(drawn.svg)


def test_a_sound_yard_is_called_so_and_one_with_no_gateway_is_not_judged(thesis):
    yard = thesis[0].yard
    assert "Every track can be reached and left" in report.draw(yard).html
    html = report.draw(evolve(yard, tracks=tuple(evolve(t, parking=True) for t in yard.tracks))).html
    assert "No track looks like a way" in html and 'id="cut-off"' not in html


def test_a_scenario_with_no_plan_is_judged_by_its_own_gateways(thesis):
    scenario = thesis[0]
    tracks = (*scenario.yard.tracks, Track(name="island", length=200, parking=False))
    assert "track island" in report.draw(evolve(scenario, yard=evolve(scenario.yard, tracks=tracks))).html


def test_access_agrees_with_the_network_of_the_proofs():
    outcomes = set()
    for seed in range(60):
        yard = random_yard(rng := Random(seed), max_tracks=7)
        yard = evolve(yard, tracks=tuple(evolve(track, types=None) for track in yard.tracks))
        gate, side, electric = yard.tracks[0], rng.choice(list(Side)), seed % 2 == 0
        kind = UnitType(
            name="T", family="T", length=min(gate.length, rng.choice(yard.tracks).length), electric=electric
        )
        if gate.one_way_from:
            continue
        network, found = (
            Network(yard),
            access(yard, [(gate.name, side)], [(gate.name, side)], electric=electric),
        )
        reached = network.earliest(kind, [((gate.name, side.other), 0)])
        for track in yard.tracks:
            ports = [port for port in reached if port[0] == track.name]
            leaves = network.least_seconds(kind, ports, [(gate.name, side)]) is not None
            assert tuple(metres >= kind.length for metres in found[track.name]) == (bool(ports), leaves)
            outcomes.add((bool(ports), leaves))
    assert len(outcomes) == 3


def test_a_faulty_yard_is_refused():
    with pytest.raises(cpshunt.InputError, match="nowhere"):
        report.draw(Yard(tracks=(Track(name="1", length=100, a="nowhere"),)))


@pytest.mark.parametrize("bearing", [30, -70, 150])
def test_a_map_is_to_scale_and_turned_level(thesis, bearing):
    layout = surveyed(yard := on_the_map(thesis[0].yard, bearing))
    for track in yard.tracks:
        line = layout.tracks[track.name]
        assert length(line) == pytest.approx(track.length * layout.scale, rel=0.002)
        assert line[0][1] == pytest.approx(line[-1][1], abs=0.1)
    # North is straight up if the tracks run east. The map is never turned by more than a right angle.
    assert math.degrees(layout.north) == pytest.approx((bearing + 90) % 180 - 180, abs=0.1)


def test_trains_follow_the_curves_of_a_map_without_jumping(thesis):
    scenario, plan = thesis
    yard = on_the_map(scenario.yard)

    def bent(track):
        (x, y), (other_x, other_y) = track.points
        return evolve(
            track, points=((x, y), ((x + other_x) / 2, (y + other_y) / 2 + 4e-4), (other_x, other_y))
        )

    html = report.draw(evolve(scenario, yard=evolve(yard, tracks=tuple(map(bent, yard.tracks)))), plan).html
    assert "Map of the yard" in html and "Map by its makers" in html
    data, drives = traffic(html), 0

    def place(route, distance):
        for start, end in pairwise(complex(*point) for point in data["routes"][route]):
            if distance <= abs(end - start):
                return start + (end - start) * distance / abs(end - start)
            distance -= abs(end - start)
        raise AssertionError("beyond the end of the route")

    for leg, following in (pair for unit in data["units"] for pair in pairwise(unit["legs"])):
        if leg[3] != leg[4] or following[3] != following[4]:
            drives += 1
            assert abs(place(leg[2], leg[4]) - place(following[2], following[3])) < 0.1
    assert drives > 10


def test_parts_without_coordinates_are_placed_beside_their_neighbours(thesis):
    yard = on_the_map(thesis[0].yard)
    for missing in yard.tracks:
        tracks = tuple(evolve(t, points=()) if t is missing else t for t in yard.tracks)
        partly = evolve(yard, tracks=tracks, junctions=thesis[0].yard.junctions)
        layout = surveyed(partly)
        assert length(layout.tracks[missing.name]) > 0.5 * missing.length * layout.scale
        assert layout.route(("G", "alpha", "3"))
    assert f"coordinates but {missing.name}. Their places are guessed" in report.draw(partly).html
    island = evolve(yard, tracks=(*yard.tracks, Track(name="island", length=100)))
    assert "Schematic of the yard" in report.draw(island).html


def test_names_and_the_credit_stay_text(thesis):
    drawn = report.draw(renamed(on_the_map(thesis[0].yard), HOSTILE))
    assert f"Map by its makers{HOSTILE}" in texts(drawn.svg) and "<img" not in drawn.html
