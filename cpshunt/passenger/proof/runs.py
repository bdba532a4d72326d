"""The moves of the state search: every path that no other beats, and the tracks that are interchangeable."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from typing import NamedTuple

from attrs import evolve

from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.timing import part_seconds
from cpshunt.passenger.data.yard import Junction, Side, Track, Yard

A, B = range(2)
SIDES = (Side.A, Side.B)
"""The state search numbers the ends of a track."""


class TooLarge(Exception):
    """There are more cases than a proof can go through."""


class Run(NamedTuple):
    """One way to make a move. `path` begins with its origin, and the tracks of `through` must be empty.

    The train leaves its origin by the end `exit`, and enters its destination by the end `entry`.
    """

    path: tuple[str, ...]
    exit: int
    entry: int
    seconds: int
    through: frozenset[str]


class Runs:
    """Finds runs on demand, with at most `most` beginnings of paths from one end of a track.

    A run is dropped if another is as fast and uses no other tracks or `contested` junctions. `has_detours`
    says whether two paths have been found to meet.
    """

    def __init__(self, yard: Yard, contested: Collection[str], most: int) -> None:
        self._yard, self._most = yard, most
        self._counted = {*contested, *(track.name for track in yard.tracks)}
        self._known: dict[tuple[str, bool], list[Run]] = {}
        self.has_detours = False

    def leaving(self, origin: str, *, electric: bool) -> list[Run]:
        """The runs from a track. Raises TooLarge if there are too many."""
        if (key := (origin, electric)) not in self._known:
            track = self._yard.track(origin)
            self._known[key] = [run for side in (A, B) for run in self._explore(track, side, electric)]
        return self._known[key]

    def _explore(self, origin: Track, side: int, electric: bool) -> Iterator[Run]:
        yard, first = self._yard, origin.neighbour(SIDES[side])
        if first is None or origin.one_way_from is SIDES[side] or (electric and not origin.electrified):
            return
        kept: dict[tuple[str, ...], list[tuple[int, frozenset[str], tuple[str, ...]]]] = defaultdict(list)
        queue: deque[tuple[int, frozenset[str], tuple[str, ...]]] = deque()
        queue.append((yard.move_seconds + part_seconds(yard, origin), frozenset(), (origin.name, first)))
        for _ in range(self._most):
            if not queue:
                break
            seconds, used, path = queue.popleft()
            part = yard.part(path[-1])
            if (electric and not part.electrified) or _is_wrong_way(part, path[-2]):
                continue
            seconds, rivals = seconds + part_seconds(yard, part), kept[path[-2:]]
            self.has_detours |= bool(rivals)
            if not any(other <= seconds and parts <= used for other, parts, _ in rivals):
                rivals.append((seconds, used, path))
                used |= self._counted & {part.name}
                is_passable = part is not origin and (isinstance(part, Junction) or part.through)
                onward = _onward(part, path[-2]) if is_passable else ()
                queue.extend((seconds, used, (*path, name)) for name in onward)
        if queue:
            raise TooLarge
        for (before, name), found in kept.items():
            if isinstance(track := yard.part(name), Track):
                best: list[frozenset[str]] = []
                for seconds, used, path in sorted(found, key=lambda f: (max(1, f[0]), len(f[1]))):
                    if not any(other <= used for other in best):
                        best.append(used)
                        through = frozenset(p for p in used if isinstance(yard.part(p), Track))
                        yield Run(path, side, A if track.a == before else B, max(1, seconds), through)


def _is_wrong_way(part: Track | Junction, before: str) -> bool:
    return isinstance(part, Track) and part.one_way_from is (Side.B if part.a == before else Side.A)


def _onward(part: Track | Junction, before: str) -> list[str]:
    passages = part.passages if isinstance(part, Junction) else ((part.a, part.b),)
    return [
        end
        for one, other in passages
        for start, end in ((one, other), (other, one))
        if start == before and end
    ]


def like_tracks(scenario: Scenario, special: Collection[str]) -> list[list[str]]:
    """The groups of tracks that differ only in name. None of the `special` tracks is in a group."""
    yard, groups = scenario.yard, defaultdict(list)
    lists = [f.tracks for f in yard.facilities] + [crew.tracks or () for crew in scenario.crews]
    lists.append(scenario.rules.preferred_tracks)
    for track in yard.tracks:
        joints = [yard.part(name) for name in (track.a, track.b) if name]
        if track.name not in special:
            onward = tuple(frozenset(_onward(joint, track.name)) for joint in joints)
            listed = tuple(track.name in names for names in lists)
            groups[evolve(track, name="", points=()), onward, listed].append(track.name)
    return [group for group in groups.values() if len(group) > 1]
