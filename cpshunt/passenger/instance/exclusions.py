"""The rules that keep a service apart from other things, compiled into plain data.

The block model, the kernel and the modes read this data and never name the rules. So a new rule of this kind
is added to `compile_exclusions` alone, and all of them obey it: see docs/adding-a-rule.md.
"""

from __future__ import annotations

from typing import NamedTuple

from cpshunt.passenger.data.scenario import Scenario


class TrackGroup(NamedTuple):
    """Tracks on which, taken together, only one service is under way at a time."""

    name: str
    """Tells it from other groups, and is shown to the user as what two services share."""
    tracks: frozenset[str]


class Exclusions(NamedTuple):
    """What may not overlap a service."""

    groups: tuple[TrackGroup, ...]
    protected: frozenset[str]
    """The tracks that no train enters, leaves or crosses while another is serviced there."""

    def groups_of(self, track: str) -> list[TrackGroup]:
        return [group for group in self.groups if track in group.tracks]


def compile_exclusions(scenario: Scenario) -> Exclusions:
    rules, tracks = scenario.rules, [track.name for track in scenario.yard.tracks]
    groups: list[TrackGroup] = []
    if rules.one_task_per_track:
        groups += [TrackGroup(f"track {track}", frozenset([track])) for track in tracks]
    return Exclusions(tuple(groups), protected=frozenset(tracks if rules.protect_work else ()))
