"""The yard on the page, and the page of a yard by itself."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import validate
from cpshunt.passenger.data.yard import Yard, open_end
from cpshunt.passenger.instance.routes import Port
from cpshunt.report.colours import Look
from cpshunt.report.page import Headline, Line, Page, Panel, Table
from cpshunt.report.passenger.access import Access, access
from cpshunt.report.schematic.drawing import Drawing, limits
from cpshunt.report.schematic.layout import Layout, lay_out
from cpshunt.report.schematic.survey import surveyed, unsurveyed
from cpshunt.wording import counted, listed

CUT_OFF = "cannot be reached or left"


def layout_of(yard: Yard) -> Layout:
    """The map if the coordinates allow one, and else a schematic."""
    return surveyed(yard) or lay_out(yard)


def yard_panel(drawing: Drawing, looks: Sequence[Look] = (), remark: str = "") -> Panel:
    yard = drawing.yard
    lacking, is_map = unsurveyed(yard), drawing.layout.north is not None
    note = "As it lies on the ground." if is_map else "A schematic, with the lengths of the tracks to scale."
    if 0 < len(lacking) < len(yard.tracks):
        effect = "Their places are guessed" if is_map else "That is too few for a map"
        note += f" All tracks have coordinates but {listed(lacking)}. {effect}."
    picture, legend = drawing.picture(), [*drawing.legend, *looks]
    return Panel("yard", "The yard", f"{note} {remark}".strip(), picture, legend=legend, credit=yard.credit)


def yard_page(yard: Yard) -> Page:
    validate(Scenario(yard=yard, start=0, end=60))
    worked = {track for facility in yard.facilities for track in facility.tracks}
    candidates = (track for track in yard.tracks if not track.parking and track.name not in worked)
    gates = [(track.name, side) for track in candidates if (side := open_end(track))]
    faults = cut_off(yard, gates, gates, electric=True)
    drawing = Drawing(yard, layout_of(yard), gates, faults, CUT_OFF)
    rule = "A track with one open end, no parking and no facility is taken to lead to the main line"
    names = listed([name for name, _ in gates], 30)
    parking = [track for track in yard.tracks if track.parking]
    return Page(
        title=yard.name or "Yard",
        headline=_headline(gates, faults),
        facts=[
            ("Tracks", f"{len(yard.tracks):,} in all, {len(parking):,} for parking"),
            ("Length to park", f"{sum(track.length for track in parking):,.0f} m"),
            ("Switches", f"{sum(junction.switches for junction in yard.junctions):,}"),
            ("Facilities", str(len(yard.facilities))),
        ],
        main=drawing.picture(alone=True),
        problem_panels=cut_off_panels(faults),
        panels=[
            yard_panel(drawing, remark=f"{rule}: {names}." if gates else f"{rule}, and there is none."),
            _tracks(yard, access(yard, gates, gates, electric=False) if gates else {}),
        ],
        numbering={},
    )


def cut_off(
    yard: Yard, entries: Collection[Port], exits: Collection[Port], *, electric: bool
) -> dict[str, str]:
    """What is wrong with each track that no train, however short, can reach or leave again.

    With `electric`, each track with a wire must suit an electric train too. Gateways are not judged.
    """
    if not (entries and exits):
        return {}
    gateways, found = {name for name, _ in (*entries, *exits)}, dict[str, str]()
    for wired, train in ((False, "No train"), (True, "No electric train"))[: 1 + electric]:
        for name, (inwards, both_ways) in access(yard, entries, exits, electric=wired).items():
            if not both_ways and name not in gateways and (yard.track(name).electrified or not wired):
                found.setdefault(name, f"{train} can {'get out again' if inwards else 'get there'}")
    return found


def cut_off_panels(faults: Mapping[str, str]) -> list[Panel]:
    tracks: dict[str, list[str]] = {}
    for name, fault in faults.items():
        tracks.setdefault(fault, []).append(f"track {name}")
    lines = [Line((fault, ", ".join(names))) for fault, names in tracks.items()]
    note = "Even in an empty yard. Look at their switches, one-way tracks, wires, and places to reverse."
    return [Panel("cut-off", f"Tracks that {CUT_OFF}", note, tables=[Table((), lines)])] if lines else []


def _headline(gates: Collection[Port], faults: Collection[str]) -> Headline:
    if not gates:
        return Headline("No track looks like a way to the main line", "open")
    if faults:
        return Headline(f"{counted(len(faults), 'track')} {CUT_OFF}", "bad")
    return Headline("Every track can be reached and left", "good")


def _tracks(yard: Yard, reached: Mapping[str, Access]) -> Panel:
    def lines() -> Iterator[Line]:
        for track in yard.tracks:
            longest = reached[track.name].both_ways if reached else None
            train = "" if longest is None else f"{longest:g} m" if longest else "none"
            ends = (track.a or "open", track.b or "open")
            work = ", ".join(facility.name for facility in yard.facilities if track.name in facility.tracks)
            yield Line((track.name, f"{track.length:g} m", train, *ends, work, ", ".join(limits(track))))

    headings = ("Track", "Length", "Longest train", "A end", "B end", "Facilities", "Limits")
    note = "The longest train can come from the main line and go back, and fits wherever it reverses."
    return Panel(
        "tracks",
        "Tracks",
        note,
        tables=[Table(headings, list(lines()), "Lengths, ends and limits", noun="track")],
    )
