"""The tracks and unit types of the made-up station. North is the A end of every track.

             neck-NW   yard A   neck-NE
                   \\   /    \\   /
                  road-NW    road-NE          the main lines leave from the four roads
                  /   |   \\/   |   \\
            yard C  P1-P5 /\\ P6-P10  yard D   P10 is a bay, open to the north
                  \\   |   \\/   |   /
                  road-SW /\\ road-SE
                   /   \\    /   \\
             neck-SW   yard B   neck-SE
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from attrs import evolve

from cpshunt.passenger.data.scenario import UnitType
from cpshunt.passenger.data.yard import Facility, Junction, Section, Side, Track, Yard

TYPES = tuple(
    UnitType(name=name, family=family, length=length, reverse_seconds=90, walk_seconds=walk, electric=wire)
    for name, family, length, walk, wire in [
        ("Regio-3", "Regio", 57, 30, True),
        ("Regio-4", "Regio", 73, 45, True),
        ("Duplex-3", "Duplex", 81, 45, True),
        ("Bimode", "Bimode", 72, 45, False),
        ("Railcar", "Railcar", 29, 15, False),
        ("Duplex-5", "Duplex", 133, 75, True),
        ("Express", "Express", 110, 60, True),
    ]
)
_PLATFORMS = {"W": ("P1", "P2", "P3", "P4", "P5"), "E": ("P6", "P7", "P8", "P9", "P10")}
_BAY = "P10"
_YARDS = {
    "A": {"A1": 300, "A2": 280, "A3": 250, "A4": 220, "A5": 170},
    "B": {"B1": 280, "B2": 240, "B3": 180, "B4": 150},
    "C": {"wash": 180, "pit-1": 170, "pit-2": 170, "C1": 260, "C2": 230},
    "D": {"pit-3": 170, "D1": 250, "D2": 220, "D3": 170},
}
_TYPES_ON = {
    "A1": ("Duplex", "Express"),
    "A2": ("Duplex", "Express"),
    "A5": ("Regio", "Railcar"),
    "B3": ("Regio", "Bimode", "Railcar"),
    "D3": ("Regio", "Bimode", "Railcar"),
}
_UNWIRED = "B4"
_COMPASS = {Side.A: "N", Side.B: "S"}


def reaches(side: Side) -> list[str]:
    """The platforms that are open at this end."""
    return [name for half in _PLATFORMS.values() for name in half if side is Side.A or name != _BAY]


def throat(platform: str, side: Side) -> tuple[str, str]:
    """The sections between a platform and the main line."""
    corner = _COMPASS[side] + ("W" if platform in _PLATFORMS["W"] else "E")
    return f"{corner}1", f"{corner}2"


def fan(name: str, one: Sequence[str], other: Sequence[str], switches: int = 1) -> Junction:
    return Junction(name=name, passages=tuple(product(one, other)), switches=switches)


def wired(tracks: Sequence[Track], ends: Mapping[tuple[str, Side], str]) -> tuple[Track, ...]:
    return tuple(evolve(t, a=ends.get((t.name, Side.A)), b=ends.get((t.name, Side.B))) for t in tracks)


def _tracks() -> Iterator[Track]:
    for name in reaches(Side.A):
        yield Track(name=name, length=200 if name == _BAY else 400, parking=False)
    for corner in map("".join, product("NS", "WE")):
        yield Track(name=f"road-{corner}", length=80, parking=False, reversal=False)
        yield Track(name=f"neck-{corner}", length=220, parking=False)
    for name, length in (track for tracks in _YARDS.values() for track in tracks.items()):
        yield Track(name=name, length=length, electrified=name != _UNWIRED, types=_TYPES_ON.get(name))


def _throat(side: Side, ends: dict[tuple[str, Side], str]) -> Iterator[tuple[str, list[Junction], list[str]]]:
    """The sections at one end, each with its switches and tracks. Notes the `ends` that they join."""
    end, outer_yard = _COMPASS[side], "A" if side is Side.A else "B"
    scissors, outer_fan = f"scissors-{end}", f"fan-{outer_yard}"
    for half, inner_yard in (("W", "C"), ("E", "D")):
        corner = end + half
        ladder, inner, outer, road, neck = (
            f"{p}-{corner}" for p in ("ladder", "inner", "outer", "road", "neck")
        )
        platforms = [name for name in _PLATFORMS[half] if name in reaches(side)]
        inner_fan, sidings = f"fan-{inner_yard}{end}", list(_YARDS[inner_yard])
        ends |= {(name, side): ladder for name in platforms} | {(name, side): inner_fan for name in sidings}
        ends |= {(road, side.other): inner, (road, side): outer, (neck, side.other): outer}
        yield f"{corner}1", [fan(ladder, platforms, [inner, scissors], 2)], []
        switches = [fan(inner, [ladder, scissors, inner_fan], [road]), fan(outer, [road], [neck, outer_fan])]
        yield f"{corner}2", switches, [road]
        yield f"{inner_yard}{end}", [fan(inner_fan, sidings, [inner], 2)], []
    crossings = ((f"ladder-{end}W", f"inner-{end}E"), (f"ladder-{end}E", f"inner-{end}W"))
    yield f"{end}X", [Junction(name=scissors, passages=crossings)], []
    sidings = list(_YARDS[outer_yard])
    ends |= {(name, side.other): outer_fan for name in sidings}
    yield f"{outer_yard}{end}", [fan(outer_fan, [f"outer-{end}W", f"outer-{end}E"], sidings, 2)], []


def station() -> Yard:
    ends: dict[tuple[str, Side], str] = {}
    sections = [section for side in Side for section in _throat(side, ends)]
    return Yard(
        name="Made-up station",
        tracks=wired(list(_tracks()), ends),
        junctions=tuple(junction for _, junctions, _ in sections for junction in junctions),
        sections=tuple(
            Section(
                name=name, parts=(*(j.name for j in junctions), *tracks), setup_seconds=20, release_seconds=10
            )
            for name, junctions, tracks in sections
        ),
        facilities=(
            Facility(name="washer", tasks=("wash",), tracks=("wash",)),
            Facility(name="pits", tasks=("inspect",), tracks=("pit-1", "pit-2", "pit-3"), capacity=3),
        ),
        track_seconds=20,
        switch_seconds=10,
    )
