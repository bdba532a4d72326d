"""On made-up geometry, however it is cut into ways and tagged, routes follow what the rails allow."""

import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpshunt
from cpshunt import Junction
from tests.layouts.maps import YARD, Map, metres, note, passages, polar

SHARPEST = 45.5
"""The documented limit, and a little for the rounding of coordinates."""
SWITCH = {"railway": "switch"}
ANY_TAGS = st.sampled_from(
    [
        {},
        SWITCH,
        SWITCH | {"railway:switch": "double_slip"},
        SWITCH | {"railway:switch": "single_slip"},
        {"railway": "railway_crossing"},
    ]
)
ROTATIONS = st.floats(0, 360)
examples = settings(max_examples=50, deadline=None, derandomize=True, database=None)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("maps")


def turn_at(before, here, after):
    one, other = (math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in ((before, here), (here, after)))
    return abs(math.degrees(math.remainder(one - other, math.tau)))


def crossing(angle, rotation, ways, tags):
    """Two lines cross at the origin. A loop joins `east` to `north`, so that both are of one yard.

    `ways` says which legs the mapper drew as one way: a way may well bend from one line into the other.
    """
    headings = {"west": 180, "east": 0, "north": angle, "south": 180 + angle}
    near = {name: polar(100, rotation + heading) for name, heading in headings.items()}
    drawn = Map((-250, -250, 250, 250))
    for name in ("west", "south"):
        drawn.way([near[name], polar(600, rotation + headings[name])], YARD, name)
    for names in ways:
        drawn.way([near[names[0]], (0, 0), *(near[name] for name in names[1:])], YARD)
    drawn.node((0, 0), tags)
    half = math.radians(angle / 2)
    (x, y), radius = polar(1000 / math.cos(half), rotation + angle / 2), 1000 * math.tan(half)
    arc = [polar(radius, rotation - 90 + step * (180 + angle) / 12) for step in range(13)]
    arc = [(x + east, y + north) for east, north in arc]
    drawn.way([near["east"], *arc[:6]], YARD, "east").way(arc[5:8], YARD | {"electrified": "no"}, "bend")
    return drawn.way([*arc[7:], near["north"]], YARD, "north")


def ways_across(result):
    """The pairs of legs that the crossing joins. A gap in the wire keeps `east` and `north` apart."""
    (junction,) = (junction for junction in result.yard.junctions if len(junction.passages) > 1)
    return {" ".join(sorted(pair)) for pair in junction.passages}


WAYS = st.permutations(["west", "east", "north", "south"]).flatmap(
    lambda legs: st.sampled_from([[legs[:2], legs[2:]], [legs[:2], legs[2:3], legs[3:]], [[n] for n in legs]])
)
STRAIGHT, CURVES = {"east west", "north south"}, {"east south", "north west"}


@examples
@given(st.floats(3, 90), ROTATIONS, WAYS, st.sampled_from([{}, {"railway": "railway_crossing"}]))
def test_no_route_changes_line_on_a_plain_diamond(folder, angle, rotation, ways, tags):
    result = crossing(angle, rotation, ways, tags).imported(folder)
    assert ways_across(result) == STRAIGHT
    if angle < 20:  # it could be a slip
        assert bool(note(result, "Taken as plain diamonds")) == (not tags)


@examples
@given(
    st.floats(3, 19) | st.floats(21, 90), ROTATIONS, WAYS, st.sampled_from(["double_slip", "single_slip", ""])
)
def test_a_slip_has_its_curves_unless_the_lines_cross_too_steeply(folder, angle, rotation, ways, kind):
    result = crossing(angle, rotation, ways, SWITCH | {"railway:switch": kind}).imported(folder)
    curves = 0 if angle > 20 else 1 if kind == "single_slip" else 2
    assert STRAIGHT <= ways_across(result) <= STRAIGHT | CURVES
    assert len(ways_across(result)) == 2 + curves
    assert bool(note(result, "Single slips whose side is a guess")) == (curves == 1)


@examples
@given(st.lists(st.integers(-10, 10), min_size=2, max_size=4, unique=True), ROTATIONS, st.data())
def test_a_switch_joins_its_toe_to_each_branch_and_no_branch_to_another(folder, fan, rotation, data):
    headings = {"toe": 180} | {f"b{index}": 4 * step for index, step in enumerate(fan)}
    drawn = Map((-250, -250, 250, 250))
    for name in data.draw(st.permutations(list(headings))):
        points = [polar(length, rotation + headings[name]) for length in (0, 100, 600)]
        drawn.way(points[:: data.draw(st.sampled_from([1, -1]))], YARD, name)
    drawn.node((0, 0), data.draw(st.sampled_from([{}, SWITCH, SWITCH | {"railway:switch": "double_slip"}])))
    assert passages(drawn.imported(folder).yard) == {f"b{index} toe" for index in range(len(fan))}


@st.composite
def tangles(draw):
    """A line with one siding, and ways that wander over a grid from its nodes, meeting at all angles."""
    drawn = Map((-1000, -5000, 9000, 5000))
    drawn.way([(400 * x, 0) for x in range(-4, 8)]).way([(-800, 0), (-400, -50), (-400 + 9000, -4000)], YARD)
    used = [(x, 0) for x in range(6)]
    steps = st.tuples(st.sampled_from([1, 1, 1, -1, 0]), st.sampled_from([0, 1, -1, 2, -2, 5]))
    for _ in range(draw(st.integers(2, 8))):
        way = [draw(st.sampled_from(used))]
        for east, north in draw(st.lists(steps, min_size=1, max_size=5)):
            way.append((way[-1][0] + east, way[-1][1] + north))
        drawn.way([(400 * x, 110 * y) for x, y in way], {"electrified": draw(st.sampled_from(["no", "yes"]))})
        used += way
    for x, y in used:
        drawn.node((400 * x, 110 * y), draw(ANY_TAGS))
    return drawn


def point_beside(yard, junction, name):
    """The point that a route has next to a junction, towards one of its neighbours."""
    part = yard.part(name)
    here = metres(junction.points[0])
    if isinstance(part, Junction) and not part.points:  # a link that closes a loop
        part = yard.part(next(other for other in part.passages[0] if other != junction.name))
        return metres(part.points[0 if part.a == name else -1])
    if not isinstance(part, Junction):
        return metres(part.points[0 if part.a == junction.name else -1])
    points = sorted((part.points, part.points[::-1]), key=lambda line: math.dist(metres(line[0]), here))[0]
    return metres(points[min(1, len(points) - 1)])


@examples
@given(tangles())
def test_no_route_turns_through_a_sharp_angle(folder, drawn):
    result = drawn.imported(folder)
    yard, turns = result.yard, []
    for track in yard.tracks:
        steps = pairwise(pairwise(map(metres, track.points)))
        turns += [turn_at(*one, other[1]) for one, other in steps if min(map(length, (one, other))) > 20]
    for junction in (junction for junction in yard.junctions if len(junction.points) == 1):
        for names in junction.passages:
            before, after = (point_beside(yard, junction, name) for name in names)
            turns.append(turn_at(before, metres(junction.points[0]), after))
    assert len(turns) >= 2 and max(turns) <= SHARPEST + 2  # a fouling point is only 4 m from a toe
    # The file says the same as the yard.
    result.write(folder / "yard.json")
    (folder / "empty.yaml").write_text('{cpshunt: scenario, version: 1, start: "01:00", end: "02:00"}')
    assert cpshunt.read(folder / "empty.yaml", yard=folder / "yard.json").yard == yard


def length(step):
    return math.dist(*step)
