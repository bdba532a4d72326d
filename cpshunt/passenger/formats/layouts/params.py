"""What an import assumes where the file is silent. docs/import.md lists these values."""

from __future__ import annotations

from attrs import frozen


@frozen(kw_only=True)
class Standards:
    """The dimensions of a kind of railway. Lengths are metres."""

    track_spacing: float = 3.5
    """The distance between two centre lines at the fouling point."""
    shortest_track: float = 40
    """Rail between two switches with less usable length is only driven over."""
    shortest_gateway: float = 250
    """A line that leaves the map goes on beyond it, so it holds at least this much."""
    speed: float = 25
    """The shunting speed in km/h."""


@frozen(kw_only=True)
class ImportParameters:
    """Lengths are metres, and angles degrees."""

    heavy_rail: Standards = Standards()
    light_rail: Standards = Standards(track_spacing=3, shortest_track=25, shortest_gateway=100, speed=15)
    move_seconds: int = 30
    """To start and to stop."""
    shortest_dead_end: float = 10
    """A dead end with less usable length is left out."""
    longest_gateway: float = 500
    """The rest of a longer line is left out, as every move would be timed for all of it."""

    sharpest_turn: float = 45
    """No train turns through more at one point."""
    steepest_slip: float = 20
    """Lines that cross at a wider angle have no room for a slip."""
    heading_distance: float = 2
    """The direction of a rail is taken over at least this length, as nodes that nearly coincide have none."""

    farthest_fouling_point: int = 120
    """From its switch."""
    spacing_share: float = 0.9
    """Tracks that are drawn too close together are clear at this share of their widest spacing."""
    usual_fouling_point: float = 40
    """Its distance from the switch, where there is no geometry."""

    margin: float = 2000
    """How far beyond the box a track is followed to its next switch or its end."""
    platform_reach: float = 4.5
    """From a centre line to the outline of its platform."""
    installation_reach: float = 10
    """From a centre line to an installation that is drawn beside it."""
    shortest_overlap: float = 10
    """A track runs at least this far through a building or along a platform that serves it."""

    longest_chord: float = 60
    """Longer rail between two switches is written as a link with its own points, even if it is no track."""
    drawing_tolerance: float = 0.5
    """How far the written points may stray from the map."""


IMPORT = ImportParameters()
