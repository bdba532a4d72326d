"""What a map becomes: lengths, names, wires, ways in, installations, and what is left out."""

import osmium
import pytest

import cpshunt
from cpshunt import InputError
from cpshunt.passenger.data.timing import driving_seconds
from tests.layouts.maps import MAIN, YARD, Map, box, fan, imported, metres, note, passages

WIRED, UNWIRED = {"electrified": "contact_line"}, {"electrified": "no"}


def gateways(yard):
    return {track.name for track in yard.tracks if not track.parking and None in (track.a, track.b)}


def rectangle(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def test_a_usable_length_ends_at_the_fouling_point(tmp_path):
    """At 1 in 10 the centre lines are 3.5 m apart after 35.2 m, which is rounded up."""
    yard = fan().imported(tmp_path).yard
    assert [yard.track(name).length for name in "12"] == [pytest.approx(264, abs=1)] * 2
    assert metres(yard.track("1").points[0]) == pytest.approx((36, 0), abs=0.2)
    assert passages(yard) == {"1 line", "2 line"} and yard.part("W7").switches == 1


def test_the_distance_over_a_switch_is_driven_too(tmp_path):
    """600 m take 86 s at 25 km/h, and a move 30 s more."""
    assert driving_seconds(fan().imported(tmp_path).yard, ["line", "W7", "1"]) == pytest.approx(117, abs=2)


def test_tracks_that_are_drawn_too_close_keep_their_length(tmp_path):
    drawn = Map().way([(-300, 0), (0, 0)], MAIN).way([(0, 0), (300, 0)], YARD, "1")
    yard = drawn.way([(0, 0), (30, 3), (300, 3)], YARD, "2").imported(tmp_path).yard
    assert 265 < yard.track("2").length < 280


def test_dead_ends_that_close_in_on_a_turntable_foul_each_other(tmp_path):
    drawn = fan().way([(300, 5), (340, 1)], YARD).way([(300, 0), (340, 0)], YARD)
    drawn.tags[drawn.node((300, 0))].clear()
    assert drawn.imported(tmp_path).yard.track("1").length == pytest.approx(315 - 36, abs=2)


@pytest.mark.parametrize("form", ["out geom", "out skel", "pbf", "utf-16"])
def test_every_format_gives_the_same_yard(tmp_path, form):
    drawn = fan(bounds=None)
    expected = drawn.imported(tmp_path)
    if form == "pbf":
        with osmium.SimpleWriter(tmp_path / "map.osm.pbf") as writer:
            for found in osmium.FileProcessor(tmp_path / "map.osm"):
                writer.add(found)
        content = (tmp_path / "map.osm.pbf").read_bytes()
    elif form == "utf-16":
        content = drawn.xml().replace("UTF-8", "UTF-16").encode("utf-16")
    else:
        content = drawn.overpass(geom=form == "out geom")
    again = imported(tmp_path, content, "download")
    assert again.yard == expected.yard and again.guessed == expected.guessed
    assert gateways(again.yard) == {"line"} and "OpenStreetMap contributors" in again.yard.credit


def test_a_track_without_a_number_keeps_its_name_whatever_the_box(tmp_path):
    drawn = Map().way([(-900, 0), (-500, 0), (0, 0), (300, 0)], MAIN)
    drawn.way([(-500, 0), (-550, 5), (-800, 5)], YARD).way([(0, 0), (50, 5), (300, 5)], YARD)
    whole, cut = (drawn.imported(tmp_path, bbox=bbox).yard for bbox in (None, box(-100, -50, 400, 50)))
    assert passages(cut) == {"w1-2 w1-3", "w1-2 w3"} <= passages(whole)


def test_a_number_that_is_used_twice_goes_to_the_longer_track(tmp_path):
    yard = fan().way([(150, 5), (200, 10), (250, 10)], YARD, "1").imported(tmp_path).yard
    assert yard.track("1").length > 200 > yard.track("1-2").length


def test_a_way_in_is_told_from_a_dead_end(tmp_path):
    result = fan().imported(tmp_path)
    assert gateways(result.yard) == {"line"} and note(result, "Ways to the main line") == ["line"]
    assert note(result, "Dead ends with no buffer stop") == ["2"]


def test_a_box_keeps_a_dead_end_whole_and_stops_at_a_switch_outside(tmp_path):
    drawn = fan(bounds=None).way([(150, 5), (200, 10), (300, 10)], YARD, "3")
    result = drawn.imported(tmp_path, bbox=box(-20, -50, 100, 50))
    assert gateways(result.yard) == {"line", "2"} and result.yard.track("1").length > 260
    assert note(result, "Of those, sidings") == ["2"] and not result.left_out


def test_an_extract_that_was_cut_to_the_box_may_go_on_beyond_it(tmp_path):
    """Nothing is tagged but the buffer stop of track 1, and the extract states no bounds."""
    drawn = fan(bounds=None)
    for _, tags in drawn.ways:
        tags.pop("service", tags.pop("usage", None))
    assert gateways(drawn.imported(tmp_path, bbox=box(-100, -50, 400, 50)).yard) == {"line"}
    assert gateways(fan(bounds=None).imported(tmp_path, bbox=box(-100, -50, 200, 50)).yard) == {"line", "2"}


def test_a_way_whose_nodes_run_out_leads_to_the_main_line(tmp_path):
    drawn = fan(bounds=(-900, -100, 600, 100))
    drawn.ways[0][0].insert(0, 99)
    assert gateways(drawn.imported(tmp_path).yard) == {"line"}


@pytest.mark.parametrize(("start", "length"), [(-30, 250), (-304.5, 300), (-5000, 500)])
def test_a_gateway_is_neither_too_short_for_a_train_nor_miles_long(tmp_path, start, length):
    drawn = fan(bounds=(-20, -100, 600, 100))
    drawn.ways[0][0][0] = drawn.node((start, 0))
    result = drawn.imported(tmp_path)
    assert result.yard.track("line").length == length
    assert bool(note(result, "Ways to the main line whose length")) == (length != 300)


def test_a_yard_with_no_way_in_is_refused_until_the_box_shows_one(tmp_path):
    drawn = fan(bounds=(-900, -100, 600, 100), service="yard")
    with pytest.raises(InputError, match=r"the yard \(1, 2, line\) has no way in.*--bbox"):
        drawn.imported(tmp_path)
    assert gateways(drawn.imported(tmp_path, bbox=box(-100, -50, 400, 50)).yard) == {"line"}


def test_a_track_is_split_where_its_wire_ends(tmp_path):
    result = fan(**WIRED).way([(300, 5), (400, 5)], YARD | UNWIRED, "shed").imported(tmp_path)
    assert [result.yard.track(name).electrified for name in ("2", "shed")] == [True, False]
    assert "2 shed" in passages(result.yard) and not note(result, "Taken to have a wire")


def test_a_short_crossover_without_a_wire_stops_electric_trains(tmp_path):
    drawn = fan(**WIRED).way([(150, 0), (195, -5)], {"service": "crossover"} | UNWIRED)
    yard = drawn.way([(60, -5), (195, -5), (400, -5)], YARD | WIRED, "3").imported(tmp_path).yard
    assert [junction.name for junction in yard.junctions if not junction.electrified] == ["link-w4"]


@pytest.mark.parametrize(("limit", "speed"), [("10", 10), ("5 mph", 8), ("80", None), ("signals", None)])
def test_a_limit_below_the_shunting_speed_is_kept(tmp_path, limit, speed):
    yard = fan(maxspeed=limit).imported(tmp_path).yard
    assert (yard.speed, yard.track("1").speed, yard.part("W7").speed) == (25, speed, speed)


def test_a_buffer_stop_in_mid_track_cuts_it(tmp_path):
    drawn = fan()
    drawn.node((150, 5), {"railway": "buffer_stop"})
    result = drawn.imported(tmp_path)
    assert result.yard.track("2").length == pytest.approx(114, abs=1)
    assert note(result, "Cut at a buffer stop") == ["2"]


def test_a_corner_cuts_a_track_but_a_node_drawn_twice_does_not(tmp_path):
    result = fan().way([(300, 5), (300.02, 5.05), (400, 5), (400, 90)], YARD).imported(tmp_path)
    assert result.yard.track("2").length == pytest.approx(364, abs=1)
    assert note(result, "Cut where no train") == ["2"] and note(result, "Not connected") == ["w4-2"]


def test_what_is_left_out_is_named(tmp_path):
    drawn = fan().way([(150, 5), (200, 10), (300, 10)], {"railway": "disused"})
    drawn.way([(0, 60), (300, 60)], {"railway": "tram"}).way([(150, 0), (180, -3)], YARD)
    result = drawn.way([(0, 0), (150, 0)], YARD).imported(tmp_path)  # a way drawn twice
    assert [note(result, n) for n in ("Not in use", "Not connected", "Dead ends too")] == [
        ["w4"],
        ["w5"],
        ["w6"],
    ]
    assert passages(result.yard) == {"1 1-2", "1 line", "2 line"}


def test_lines_of_different_gauges_are_not_joined(tmp_path):
    drawn = fan(gauge="1435").way([(150, 5), (200, 10), (300, 10)], YARD | {"gauge": "1000"}, "3")
    assert passages(drawn.imported(tmp_path).yard) == {"1 line", "2 line"}


def test_installations_are_found_on_and_beside_their_tracks(tmp_path):
    drawn = fan().way(rectangle(200, 2.5, 280, 9), {"railway": "wash", "name": "Wash"})
    drawn.way(rectangle(100, -3, 200, 8), {"railway": "workshop"})
    drawn.way(rectangle(100, -5, 250, -1.7), {"railway": "platform"})
    drawn.way(rectangle(100, 6.7, 250, 9), {"railway": "platform", "layer": "-1"})
    pit, fuel, far = (
        drawn.node(at, {"railway": kind})
        for at, kind in (((150, 0), "pit"), ((90, 9), "fuel"), ((0, 80), "pit"))
    )
    result = drawn.imported(tmp_path)
    assert {f.name: (*f.tasks, *f.tracks) for f in result.yard.facilities} == {
        "Wash": ("wash", "2"),
        "workshop w5": ("repair", "1", "2"),
        "platforms": ("board", "1"),
        f"pit n{pit}": ("inspect", "1"),
        f"fuel n{fuel}": ("fuel", "2"),
        "cleaning": ("clean", "1", "2"),
    }
    assert note(result, "Installations on no") == [f"pit n{far}"]


def test_a_tram_depot_has_its_own_standards(tmp_path):
    yard = fan(railway="tram").imported(tmp_path).yard
    assert yard.light_rail and yard.speed == 15 and yard.track("1").length == pytest.approx(269, abs=1)


def test_any_track_number_can_be_written_and_read_again(tmp_path):
    drawn = fan()
    for (_, tags), number in zip(drawn.ways, ["W7", 'Süd "1";2\n#', "W7.a"], strict=True):
        tags["railway:track_ref"] = number
    result = drawn.imported(tmp_path)
    result.write(tmp_path / "yard.yaml")
    (tmp_path / "empty.yaml").write_text('{cpshunt: scenario, version: 1, start: "01:00", end: "02:00"}')
    assert cpshunt.read(tmp_path / "empty.yaml", yard=tmp_path / "yard.yaml").yard == result.yard
