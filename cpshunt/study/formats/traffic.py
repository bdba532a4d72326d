"""Reading a profile and a yard together."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from os import PathLike
from pathlib import Path

from attrs import evolve

from cpshunt.errors import InputError
from cpshunt.io.node import Node, Reading
from cpshunt.io.values import named, names
from cpshunt.passenger.data.rules import Rules
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import faults
from cpshunt.passenger.formats.origin import Origin
from cpshunt.study.draw import Traffic
from cpshunt.study.formats.profile import Layers, open_profile_for, read_profile
from cpshunt.study.formats.site import read_site
from cpshunt.wording import suggestion

ALL_TASKS = "all"


def read_traffic(
    yard: str | PathLike[str],
    profile: str | PathLike[str] = "night",
    *,
    without: Collection[str] = (),
    gateways: Sequence[str] = (),
) -> Traffic:
    """Fit a profile to a yard. `.draw(units, seed)` then gives a scenario.

    `yard` is a file of a yard, a Robust Rail location or a scenario of ours. `profile` is a file, "night",
    "day" or "tram"; for a light-rail depot, "night" stands for "tram". `without` names tasks to leave out, or
    "all". Raises InputError if a file is faulty.
    """
    reading = Reading()
    layers = open_profile_for(Path(yard), reading, profile if isinstance(profile, str) else Path(profile))
    site = read_site(reading, Path(yard), layers.horizon())
    known = task_names(layers)
    for name in without:
        if name not in (*known, ALL_TASKS):
            raise InputError(f"without: the profile has no task '{name}'{suggestion(name, known)}")
    left_out = frozenset(known if ALL_TASKS in without else without)
    site = checked_site(site, layers.nodes[0])
    traffic = Traffic(read_profile(layers, site, left_out, gateways), site, left_out)
    return checked(traffic, layers.nodes[0])


def task_names(layers: Layers) -> list[str]:
    tasks = named(layers["tasks"])
    return [
        *tasks,
        *(n for task in tasks.values() if task.has("also_called") for n in names(task["also_called"])),
    ]


def checked_site(site: Scenario, node: Node) -> Scenario:
    """Validate a site, and note the files read so far as its inputs. Faults with no place go to `node`."""
    reading = node.reading
    # Rules and tracks may name types and tasks, which only the trains bring.
    bare = evolve(site, rules=Rules())
    reading.validate(node.made(bare), faults)
    return evolve(site, _origin=Origin(inputs=tuple(file.path.absolute() for file in reading.documents)))


def checked(traffic: Traffic, node: Node) -> Traffic:
    """Validate one small scenario of the traffic, which shows the faults of the types and of the rules."""
    node.reading.validate(node.made(traffic.draw(1, 0)), faults)
    return traffic
