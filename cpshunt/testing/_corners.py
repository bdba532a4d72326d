"""Corners that ordinary draws seldom meet all at once: zero times, ties, parallel routes, extreme weights."""

from __future__ import annotations

from random import Random

from attrs import evolve

from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate.values import MAX_WEIGHT
from cpshunt.passenger.data.yard import Junction, Side, Track, Yard
from cpshunt.testing._draws import pick
from cpshunt.testing._planted import random_planted
from cpshunt.testing._yards import random_yard

_SWITCHES = (0, 0, 1, 5)


def random_corner(rng: Random, *, max_tracks: int = 4, max_units: int = 3) -> tuple[Scenario, Plan]:
    """A planted scenario on a corner yard, with weights of nothing, one or the most that is allowed."""
    yard = corner_yard(rng, max_tracks=max_tracks)
    scenario, plan = random_planted(rng, yard=yard, max_units=max_units, max_errands=4)
    names = ("move", "driving_second", "split", "coupling", "skipped_task")
    weights = evolve(scenario.weights, **{name: pick(rng, (1, 0, 600, MAX_WEIGHT)) for name in names})
    return evolve(scenario, weights=weights), plan


def corner_yard(rng: Random, *, max_tracks: int = 4) -> Yard:
    """A yard whose parts take no time or one second, and in which one joint becomes two parallel routes."""
    yard = random_yard(rng, max_tracks=max(1, max_tracks - 1))
    yard = evolve(
        yard,
        tracks=tuple(evolve(track, speed=None) for track in yard.tracks),
        junctions=tuple(evolve(junction, switches=pick(rng, _SWITCHES)) for junction in yard.junctions),
        track_seconds=pick(rng, (0, 0, 1)),
        switch_seconds=pick(rng, (1, 1, 0)),
        move_seconds=0,
        speed=None,
    )
    ends = [(track, side) for track in yard.tracks for side in Side if track.neighbour(side)]
    return _with_parallel_routes(rng, yard, *pick(rng, ends)) if ends else yard


def _with_parallel_routes(rng: Random, yard: Yard, track: Track, side: Side) -> Yard:
    """Between this end of the track and its neighbour, one route over a switch and one through a track."""
    beyond = track.neighbour(side)
    assert beyond

    def rejoined(other: Track) -> Track:
        old, new = (beyond, "P1") if other is track else (track.name, "P3")
        if other is not track and other.name != beyond:
            return other
        return evolve(other, a=new if other.a == old else other.a, b=new if other.b == old else other.b)

    def renamed(name: str) -> str:
        return "P3" if name == track.name else name

    junctions = [
        evolve(j, passages=tuple((renamed(a), renamed(b)) for a, b in j.passages)) if j.name == beyond else j
        for j in yard.junctions
    ]
    passages = {
        "P1": ((track.name, "P2"), (track.name, "loop")),
        "P2": (("P1", "P3"),),
        "P3": (("P2", beyond), ("loop", beyond)),
    }
    junctions += [Junction(name=n, passages=p, switches=pick(rng, _SWITCHES)) for n, p in passages.items()]
    loop = Track(name="loop", length=100, a="P1", b="P3", parking=pick(rng, (False, True)))
    return evolve(yard, tracks=(*map(rejoined, yard.tracks), loop), junctions=tuple(junctions))
