"""Tiny scenarios, each of which has no plan because of one rule. Times are those of tests/check/site.py."""

from attrs import evolve

import cpshunt
from cpshunt import Facility, Junction, Track, Yard
from tests.check.site import CLEAN, arrival, departure, final, initial, scenario

UNLIMITED = 240
"""Seconds that no test should need, so that its result does not depend on the machine."""


def dead_ends(*lengths, gateway=None, **platform):
    """Tracks 1, 2... off the gateway G. With `tracks`, there is a cleaning platform on those."""
    tracks = [Track(name=str(number), length=length, a="W") for number, length in enumerate(lengths, 1)]
    return Yard(
        tracks=(
            Track(**{"name": "G", "length": 200, "b": "W", "parking": False, **(gateway or {})}),
            *tracks,
        ),
        junctions=(Junction(name="W", passages=tuple(("G", track.name) for track in tracks)),),
        facilities=(Facility(name="platform", tasks=("clean",), **platform),) if platform else (),
    )


def until(end, *trains, yard):
    return evolve(scenario(*trains, yard=yard), end=end)


def solve(case, **options):
    return cpshunt.solve(case, **{"workers": 1, "time_limit": UNLIMITED, **options})


IMPOSSIBLE = {
    # While c turns round on the gateway, a and b need 100 m.
    "length": until(
        1600,
        *(arrival("a", 0), arrival("b", 200), arrival("c", 400)),
        *(departure("c", 600), departure("b", 800), departure("a", 1000)),
        yard=dead_ends(60),
    ),
    "crossing": until(
        1200,
        *(arrival("a", 0), arrival("x", 200), departure("a", 800), departure("x", 1200)),
        yard=dead_ends(200),
    ),
    # The move off the gateway takes 150 s.
    "driver": until(
        900,
        *(arrival("a", 0), arrival("x", 100), departure("a", 600), departure("x", 900)),
        yard=dead_ends(200, 200),
    ),
    # Any move of a onto G is under way when x arrives there.
    "gateway": until(
        200,
        *(initial("a", "1"), arrival("x", 100), final("a", "G"), final("x", "G")),
        yard=dead_ends(200, gateway={"parking": True}),
    ),
    "capacity": until(
        1000,
        *(initial("a", "1", (CLEAN,)), initial("x", "2", (CLEAN,)), final("a", "1"), final("x", "2")),
        yard=dead_ends(200, 200, tracks=("1", "2")),
    ),
    "hours": until(
        1000,
        *(initial("a", "1", (CLEAN,)), final("a", "1")),
        yard=dead_ends(200, tracks=("1",), hours=((0, 500),)),
    ),
    "task": until(700, initial("a", "1", (CLEAN,)), final("a", "1"), yard=dead_ends(200, 200, tracks=("2",))),
    # It would be in time if its cleaning could run on while it drives.
    "service": until(900, arrival("a", 0, (CLEAN,)), departure("a", 900), yard=dead_ends(200, tracks=("1",))),
    # In, reverse and out take 150 + 110 + 150 s.
    "reversal": until(
        400, arrival("a", 0), departure("a", 400), yard=dead_ends(200, gateway={"reversal": False})
    ),
    "order": until(600, initial("a", "1"), initial("L", "1"), departure("La", 600), yard=dead_ends(200)),
    "slots": until(
        100,
        *(initial("a", "1"), initial("b", "1"), final("a", "1"), final("b", "2")),
        yard=dead_ends(200, 200),
    ),
    "coupling": until(200, initial("a", "1"), initial("b", "2"), final("ab", "1"), yard=dead_ends(200, 200)),
    # 150 s to drive in, and 120 s for the cut.
    "splitting": until(250, arrival("ab", 0), final("a", "1"), final("b", "1"), yard=dead_ends(200)),
    "driving": until(400, initial("a", "1"), final("a", "2"), yard=dead_ends(200, 200)),
    "positions": until(
        100,
        *(initial("a", "1"), initial("L", "1"), final("L", "1", position=1), final("a", "1", position=2)),
        yard=dead_ends(200),
    ),
}
