"""Random track graphs."""

from __future__ import annotations

from random import Random

from attrs import evolve

from cpshunt.passenger.data.yard import Facility, Junction, Side, Track, Yard, millimetres
from cpshunt.testing._draws import chance, pick, some

# Tracks are cut to sums of these, so that exact fits and near misses are common.
UNIT_METRES = (100.0, 41.81, 69.36)
TASKS = ("clean", "inspect")

End = tuple[str, Side]


def random_yard(rng: Random, *, min_tracks: int = 1, max_tracks: int = 6) -> Yard:
    """A connected yard. Its gateways are named G1, G2..., and any opening hours are just after midnight."""
    count = rng.randint(min_tracks, max_tracks)
    names = ["G1", *(f"G{i}" if chance(rng, 15) else f"T{i}" for i in range(2, count + 1))]
    graph = _Graph(rng, names)
    tracks = tuple(_track(rng, name, graph.ends) for name in names)
    yard = Yard(
        tracks=tracks,
        junctions=tuple(
            Junction(
                name=name,
                passages=tuple(passages),
                switches=pick(rng, (1, 1, 1, 0, 2)),
                electrified=not chance(rng, 3),
            )
            for name, passages in graph.passages.items()
        ),
        facilities=tuple(
            Facility(
                name=f"F{i + 1}",
                tasks=some(rng, TASKS, 30),
                tracks=some(rng, names if chance(rng, 20) else names[1:] or names, 20),
                capacity=pick(rng, (1, 1, 2)),
                hours=random_hours(rng, 0, 3600),
            )
            for i in range(pick(rng, (0, 1, 1, 1, 2)))
        ),
        track_seconds=pick(rng, (60, 60, 60, 47, 47, 20, 1, 0)),
        switch_seconds=pick(rng, (30, 30, 13, 0)),
    )
    own = Random(
        repr([(track.length, track.a, track.b) for track in tracks])
    )  # which leaves the caller's draws as they are
    return _timed_by_distance(own, yard) if chance(own, 15) else yard


def _timed_by_distance(rng: Random, yard: Yard) -> Yard:
    return evolve(
        yard,
        tracks=tuple(evolve(track, speed=pick(rng, (None, None, 12.5, 90))) for track in yard.tracks),
        junctions=tuple(evolve(junction, length=pick(rng, (0, 33.3))) for junction in yard.junctions),
        speed=pick(rng, (25, 40)),
        move_seconds=pick(rng, (0, 15)),
        track_seconds=yard.track_seconds // 3,
    )


def random_hours(rng: Random, start: int, end: int) -> tuple[tuple[int, int], ...] | None:
    if not chance(rng, 25):
        return None
    times = sorted(rng.randint(start, end) for _ in range(pick(rng, (2, 4))))
    return tuple(zip(times[::2], times[1::2], strict=True))


def random_entrances(rng: Random, yard: Yard) -> list[End]:
    """Where trains come and go: the open ends of the gateways, and now and then any other end."""
    gateways = [track for track in yard.tracks if track.name.startswith("G")]
    ends = [(track.name, side) for track in gateways for side in Side if track.neighbour(side) is None]
    if chance(rng, 5):
        ends.append((pick(rng, yard.tracks).name, pick(rng, tuple(Side))))
    return ends


def _track(rng: Random, name: str, ends: dict[End, str]) -> Track:
    gateway = name.startswith("G")
    a, b = ends.get((name, Side.A)), ends.get((name, Side.B))
    room = sum(millimetres(pick(rng, UNIT_METRES)) for _ in range(rng.randint(0, 2)))
    room += (300_000 if gateway else 100_000) + pick(rng, (0, 0, 10_000, -1, -58_190))
    # A one-way dead end is a trap, which is worth meeting but not often.
    one_way = name != "G1" and chance(rng, 20 if gateway or (a and b) else 2)
    return Track(
        name=name,
        length=room / 1000,
        a=a,
        b=b,
        parking=not chance(rng, 65 if gateway else 12),
        reversal=not chance(rng, 25 if gateway else 8),
        electrified=name == "G1" or not chance(rng, 8),
        one_way_from=pick(rng, tuple(Side)) if one_way else None,
    )


class _Graph:
    """Grows a tree of tracks from the first gateway, then ties some loose ends to make loops."""

    def __init__(self, rng: Random, names: list[str]) -> None:
        self.rng = rng
        self.ends: dict[End, str] = {}
        self.passages: dict[str, list[tuple[str, str]]] = {}
        self.loose: list[End] = [(names[0], pick(rng, (Side.B, Side.A)))]
        for name in names[1:]:
            side = pick(rng, tuple(Side))
            self._tie((name, side))
            if not name.startswith("G"):
                self.loose.append((name, side.other))
        for end in list(self.loose):
            if end in self.loose and chance(rng, 30):
                self.loose.remove(end)
                self._tie(end)

    def _tie(self, end: End) -> None:
        """Join an end to a junction or to a loose end, if there is one that it may be joined to."""
        rng, (name, side) = self.rng, end
        barred = (name, self.ends.get((name, side.other)))
        junctions = [junction for junction in self.passages if junction not in barred]
        loose = [other for other in self.loose if other[0] not in barred]
        if junctions and not (loose and chance(rng, 35)):
            junction = pick(rng, junctions)
            if chance(rng, 20):
                parent, junction = junction, self._junction(junction, name)
                self._branch(parent, junction)
            else:
                self._branch(junction, name)
            self.ends[end] = junction
        elif loose:
            other = pick(rng, loose)
            self.loose.remove(other)
            # The first joint is a junction, so that there is always somewhere to tie the next track.
            if self.passages and chance(rng, 40):
                self.ends[end], self.ends[other] = other[0], name
            else:
                self.ends[end] = self.ends[other] = self._junction(other[0], name)

    def _junction(self, one: str, other: str) -> str:
        name = f"S{len(self.passages) + 1}"
        self.passages[name] = [(one, other)]
        return name

    def _branch(self, junction: str, name: str) -> None:
        """Mostly a further road of a fan. A passage between two roads of a fan makes a triangle."""
        neighbours = list(dict.fromkeys(part for passage in self.passages[junction] for part in passage))
        reached = some(self.rng, neighbours, 50) if chance(self.rng, 40) else neighbours[:1]
        self.passages[junction] += [(part, name) for part in reached]
