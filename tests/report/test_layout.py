import math
from itertools import combinations, pairwise
from random import Random

import pytest

import cpshunt
from cpshunt import Junction, Track, Yard
from cpshunt.report.schematic.layout import lay_out
from cpshunt.report.schematic.ordering import Crossings
from cpshunt.report.schematic.params import LayoutParameters
from cpshunt.testing._yards import random_yard
from scripts.benchmark_report import fans
from tests.report.conftest import INSTANCES


def track(name, a=None, b=None):
    return Track(name=name, length=200, a=a, b=b)


def switch(name, toe, *branches):
    return Junction(name=name, passages=tuple((toe, branch) for branch in branches))


ODD_YARDS = {
    "one track": Yard(tracks=(track("1"),)),
    "two islands": Yard(tracks=(track("1", b="2"), track("2", a="1"), track("3"))),
    "balloon loop": Yard(
        tracks=(track("in", b="S"), track("1", "S", "2"), track("2", "1", "S")),
        junctions=(switch("S", "in", "1", "2"),),
    ),
    "ring": Yard(tracks=(track("1", "3", "2"), track("2", "1", "3"), track("3", "2", "1"))),
    "triangle": Yard(
        tracks=(track("x", b="X"), track("y", b="Y"), track("z", b="Z")),
        junctions=(switch("X", "x", "Y", "Z"), switch("Y", "y", "X", "Z"), switch("Z", "z", "X", "Y")),
    ),
    "triangle in one junction": Yard(
        tracks=(track("x", b="J"), track("y", b="J"), track("z", b="J")),
        junctions=(Junction(name="J", passages=tuple(combinations("xyz", 2))),),
    ),
}


def assert_sound(yard, layout):
    """Tracks are level, to scale and clear of all else, and each is joined to its neighbours."""
    spans = {}
    for part in yard.tracks:
        (a, y), (b, other_y) = ends = layout.tracks[part.name]
        assert y == other_y
        assert abs(b - a) == pytest.approx(part.length * layout.scale, abs=0.02)
        assert min(a, b) > 0 and max(a, b) < layout.width and 0 < y < layout.height
        assert all(
            layout.ways[part.name, n][0] == end for n, end in zip((part.a, part.b), ends, strict=True) if n
        )
        spans[part.name] = y, min(a, b), max(a, b)
    for (y, left, right), (other_y, start, end) in combinations(spans.values(), 2):
        assert y != other_y or right < start or end < left
    for (x, y), (next_x, next_y) in (hop for rail in layout.rails for hop in pairwise(rail)):
        for level, left, right in spans.values():
            if y == next_y == level:
                assert next_x <= left or right <= x


def slopes(layout):
    hops = (hop for rail in layout.rails for hop in pairwise(rail))
    return {round(abs((b[1] - a[1]) / (b[0] - a[0])), 1) for a, b in hops}


@pytest.mark.parametrize("name", ODD_YARDS)
def test_loops_and_other_odd_graphs_are_laid_out(name):
    assert_sound(ODD_YARDS[name], lay_out(ODD_YARDS[name]))


def test_random_yards_are_laid_out():
    for seed in range(40):
        yard = random_yard(Random(seed), max_tracks=9)
        assert_sound(yard, lay_out(yard))


def test_a_route_round_a_loop_comes_back_to_its_start():
    layout = lay_out(ODD_YARDS["balloon loop"])
    route = layout.route(("in", "S", "1", "2", "S", "in"))
    assert route[0] == route[-1] == layout.tracks["in"][0]
    assert sum(math.dist(*hop) for hop in pairwise(route)) > 800 * layout.scale
    assert layout.route(("in", "2")) is None


def test_a_wide_fan_is_a_ladder_in_the_order_of_the_file():
    names = list("hgfedcba")
    yard = Yard(
        tracks=(track("in", b="S"), *(track(n, a="S") for n in names)), junctions=(switch("S", "in", *names),)
    )
    layout = lay_out(yard)
    assert sorted(names, key=lambda name: layout.tracks[name][0][1]) == names
    assert len(slopes(layout) - {0}) == 1


def test_a_switch_is_drawn_only_where_the_rail_forks():
    yard = Yard(
        tracks=(track("1", b="S"), track("2", a="T")),
        junctions=(
            switch("S", "1", "x", "y"),
            *(switch(name, "S", "T") for name in "xy"),
            switch("T", "2", "x", "y"),
        ),
    )
    assert lay_out(yard).switches == []
    assert [name for name, _ in lay_out(ODD_YARDS["balloon loop"]).switches] == ["S"]


def test_a_yard_too_large_to_sift_or_level_is_still_laid_out():
    for yard in (*ODD_YARDS.values(), *(random_yard(Random(seed), max_tracks=9) for seed in range(10))):
        assert_sound(yard, lay_out(yard, LayoutParameters(sifting_pairs=0, points_in_one_round=0)))


def test_a_large_tree_has_no_crossing_and_needs_no_sifting(monkeypatch):
    monkeypatch.setattr(Crossings, "_sift", lambda *_: pytest.fail("an element was sifted"))
    assert lay_out(fans(600)).crossings == 0


def test_the_station_crosses_only_at_its_two_scissors():
    yard = cpshunt.read(INSTANCES / "station" / "night.yaml").yard
    assert_sound(yard, layout := lay_out(yard))
    assert layout.crossings == 2


def test_sidings_between_two_ladders_listed_in_any_order_have_one_slope_and_no_crossing():
    """Siding n leaves the west ladder at switch Wn, and joins the east ladder at switch En."""
    tracks, switches = [track("W0", b="W1"), track("E0", a="E1"), track("6", "W5", "E5")], []
    for n in (3, 1, 5, 2, 4):
        tracks.append(track(str(n), f"W{n}", f"E{n}"))
        for end in "WE":
            switches.append(switch(f"{end}{n}", f"{end}{n - 1}", str(n), f"{end}{n + 1}" if n < 5 else "6"))
    yard = Yard(tracks=tuple(tracks), junctions=tuple(switches))
    assert_sound(yard, layout := lay_out(yard))
    assert layout.crossings == 0
    assert len(slopes(layout) - {0}) == 1


def test_kleine_binckhorst_has_ladders_and_no_crossing(shared):
    folder = shared / "data" / "robust-rail" / "v3"
    yard = cpshunt.read(folder / "scenario_marginal_length_s05.json", yard=folder / "location.json").yard
    assert_sound(yard, layout := lay_out(yard))
    assert layout.crossings == 0
    assert len(slopes(layout) - {0}) == 1
