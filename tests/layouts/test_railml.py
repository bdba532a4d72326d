"""Made-up layouts in railML 2 and 3."""

import pytest

from cpshunt import InputError
from tests.layouts.maps import imported, note, passages

OPEN, STOP = '<openEnd id="o"/>', '<bufferStop id="s"/>'


def connection(own, other, more=""):
    return f'<connection id="{own}" ref="{other}" {more}/>'


def track(name, length, begin, end, switches="", elements="", kind="sidingTrack"):
    return (
        f'<track id="t{name}" name="{name}" type="{kind}"><trackTopology>'
        f'<trackBegin pos="0">{begin}</trackBegin>'
        f'<trackEnd pos="{length}">{end}</trackEnd><connections>{switches}</connections></trackTopology>'
        f"<trackElements>{elements}</trackElements></track>\n"
    )


def railml2(*tracks):
    return (
        '  \n<?xml version="1.0"?>\n<railml xmlns="https://www.railml.org/schemas/2018" version="2.4">\n'
        f"<infrastructure><tracks>\n{''.join(tracks)}</tracks></infrastructure></railml>"
    )


def siding(orientation='orientation="outgoing"', elements=""):
    """A switch at 300 m of a main track of 700 m, and a siding of 240 m."""
    switch = f'<switch id="sw" name="5" pos="300">{connection("c1", "c2", orientation)}</switch>'
    main = track("main", 700, OPEN, STOP, switch, kind="mainTrack")
    return railml2(main, track("side", 240, connection("c2", "c1"), STOP, elements=elements))


@pytest.mark.parametrize(
    ("orientation", "toe", "lengths"),
    [
        ('orientation="outgoing"', "main-2", [360, 300, 200]),
        ('orientation="incoming"', "main", [400, 260, 200]),
        ("", "main-2", [360, 300, 200]),
    ],
)
def test_a_switch_faces_as_its_orientation_says(tmp_path, orientation, toe, lengths):
    result = imported(tmp_path, siding(orientation))
    assert passages(result.yard) == {"main main-2", f"{toe} side"}
    assert [result.yard.track(name).length for name in ("main", "main-2", "side")] == lengths
    assert note(result, "Ways to the main line") == ["main-2"]
    assert note(result, "Switches whose direction") == ([] if orientation else ["W5"])


@pytest.mark.parametrize(
    ("kind", "second", "curves"),
    [
        ("simpleCrossing", "", set()),
        ("doubleSwitchCrossing", "", {"in main", "main-2 out"}),
        ("simpleSwitchCrossing", 'passable="false"', {"in main"}),
    ],
)
def test_a_crossing_has_the_curves_of_its_type(tmp_path, kind, second, curves):
    ends = connection("a", "A", 'orientation="incoming"') + connection(
        "b", "B", f'orientation="outgoing" {second}'
    )
    crossing = f'<crossing id="x" pos="300" type="{kind}">{ends}</crossing>'
    text = railml2(
        track("main", 700, OPEN, connection("c", "C"), crossing),
        track("in", 200, STOP, connection("A", "a")),
        track("out", 200, connection("B", "b"), connection("d", "D")),
        track(
            "neck", 200, connection("C", "c"), STOP, f'<switch id="y" pos="0">{connection("D", "d")}</switch>'
        ),
    )
    assert (
        passages(imported(tmp_path, text).yard) == {"main main-2", "in out", "main neck", "neck out"} | curves
    )


def test_wires_services_and_platforms_are_read(tmp_path):
    elements = (
        '<electrificationChanges><electrificationChange pos="0" type="overhead"/>'
        '<electrificationChange pos="160" type="none"/></electrificationChanges>'
        '<platformEdges><platformEdge id="p" pos="50" length="100"/></platformEdges>'
        '<serviceSections><serviceSection id="s" name="Shed" pos="180" length="40" cleaning="true"/>'
        "</serviceSections>"
    )
    yard = imported(tmp_path, siding(elements=elements)).yard
    assert [(yard.track(n).length, yard.track(n).electrified) for n in ("side", "side-2")] == [
        (120, True),
        (80, False),
    ]
    assert {(f.name, *f.tasks, *f.tracks) for f in yard.facilities} == {
        ("Shed", "clean", "side-2"),
        ("platforms", "board", "side"),
    }


def railml3(lengths=('length="300"', 'length="400"', 'length="240"'), inside=("", "", ""), more=""):
    """The same layout as `siding`."""
    elements = "".join(
        f'<netElement id="e{n}" {lengths[n]}>'
        f"<associatedPositioningSystem>{inside[n]}</associatedPositioningSystem></netElement>"
        for n in range(3)
    )
    relations = "".join(
        f'<netRelation id="r{a}{b}" positionOnA="{at}" positionOnB="0" navigability="{ways}">'
        f'<elementA ref="e{a}"/><elementB ref="e{b}"/></netRelation>\n'
        for a, at, b, ways in ((0, 1, 1, "Both"), (0, 1, 2, "Both"), (1, 0, 2, "None"))
    )
    parts = '<elementCollectionUnordered><elementPart ref="e0"/></elementCollectionUnordered>'
    whole = f'<netElement id="all">{parts}</netElement>'
    return (
        '<railML xmlns="https://www.railml.org/schemas/3.2">\n'
        '<common><linearPositioningSystem id="km" units="Km"/></common>'
        f"<infrastructure><topology>{elements}{whole}\n{relations}</topology>"
        '<switchIS id="sw"><name name="5"/><leftBranch netRelationRef="r01"/></switchIS>'
        '<bufferStop id="b"><spotLocation netElementRef="e1" intrinsicCoord="1"/></bufferStop>'
        '<tracks><track id="t" type="sidingTrack"><name name="side"/><length value="240" type="physical"/>'
        f'<linearLocation><associatedNetElement netElementRef="e2"/></linearLocation></track></tracks>{more}'
        "</infrastructure></railML>"
    )


def test_railml_3_is_joined_as_its_relations_say(tmp_path):
    place = '<linearLocation><associatedNetElement netElementRef="e0"/></linearLocation>'
    wire = f"<electrificationSection>{place}</electrificationSection>"
    yard = imported(tmp_path, railml3(more=wire)).yard
    assert passages(yard) == {"e0 e1", "e0 side"} and yard.part("W5").switches == 1
    assert {t.name: (t.length, t.parking, t.electrified) for t in yard.tracks} == {
        "e0": (300, False, True),
        "e1": (360, True, False),
        "side": (200, True, False),
    }


def test_a_length_comes_from_the_mileage_the_track_or_the_coordinates(tmp_path):
    def at_ends(start, end):
        return "".join(
            f'<intrinsicCoordinate intrinsicCoord="{n}">{at}</intrinsicCoordinate>'
            for n, at in enumerate((start, end))
        )

    mileage = at_ends(*(f'<linearCoordinate positioningSystemRef="km" measure="{km}"/>' for km in (4.3, 4)))
    drawn = at_ends('<geometricCoordinate x="0" y="0"/>', '<geometricCoordinate x="240" y="320"/>')
    result = imported(tmp_path, railml3(("", "", ""), (mileage, drawn, drawn)))
    assert result.yard == imported(tmp_path, railml3()).yard and note(result, "Length from") == ["e1"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (siding().replace('pos="300"', 'pos="900"'), "line 5, switch sw: lies outside its track"),
        (siding().replace('pos="240"', 'pos="far"'), "line 6, trackEnd: 'pos' must be a number, not 'far'"),
        (siding().replace('id="c2"', 'id="c1"'), "connection c1: its id is used twice"),
        (siding().replace(OPEN, STOP), "has no way in"),
        (railml2(), "has no rails"),
        (railml3(("", "", "")), "line 2, netElement e0: has no length"),
        (
            railml3().replace('<elementB ref="e2"', '<elementB ref="e9"'),
            "line 4, netRelation r02: its elementB is no",
        ),
        (railml3().replace("Both", "Yes"), "'navigability' must be"),
    ],
    ids=range(8),
)
def test_a_fault_is_named_with_its_line(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, text)
