"""Closures and passing trains. Trains that take one path share its description."""

from __future__ import annotations

from collections import Counter

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.io.node import Node
from cpshunt.io.shape import Context
from cpshunt.io.values import duration, named
from cpshunt.passenger.data.scenario import Occupation, PassingTrain
from cpshunt.passenger.formats.native import keys

MAX_USES = 200_000

_Path = tuple[Occupation, ...]
"""The uses of a train whose time is 0."""


def read_closures(listed: Node, context: Context) -> tuple[Occupation, ...]:
    whole, closures = context.horizon, []
    for node in listed.none_or_more():
        closures.append(closure := keys.CLOSURE.read(node, context, start=whole.start, end=whole.end))
        if closure.end < closure.start and node.has("start"):
            advice = "leave `start` out if it begins before the scenario does"
            node.fault(f"ends at {clock(closure.end)}, before its start at {clock(closure.start)}; {advice}")
    return tuple(closures)


def read_passing(trains: dict[str, Node], listed_paths: Node, context: Context) -> tuple[PassingTrain, ...]:
    paths = {
        name: tuple(keys.STEP.read(step, context, start=0) for step in node.one_or_more())
        for name, node in named(listed_paths).items()
    }
    found, uses = [], 0
    for name, node in trains.items():
        train = keys.PASSING.read(node, context, name=name, uses=())
        if node.has("uses"):
            for key in filter(node.has, ("path", "time", "every", "until")):
                node[key].fault("a train has either `uses`, or a `path` and a `time`")
            found.append(train)
            continue
        path, times = paths.get(node["path"].choice("path", paths) or "", ()), _times(node, context)
        if (uses := uses + len(times) * max(1, len(path))) > MAX_USES:
            node.fault(f"the passing trains have more than the limit of {MAX_USES} uses in all")
            break
        for time in times:
            label = f"{name} {clock(time)}" if node.has("every") else name
            uses_then = tuple(node.made(use) for use in _delayed(path, time))
            found.append(node.made(evolve(train, name=label, uses=uses_then)))
    return tuple(found)


def _times(node: Node, context: Context) -> range:
    """The times of the trains that one entry stands for: one, or one for each interval `every`."""
    first = context.horizon.time(node["time"])
    if not node.has("every"):
        if node.has("until"):
            node["until"].fault("needs `every`, the interval between the trains")
        return range(first, first + 1)
    last = context.horizon.time(node["until"], ends=True) if node.has("until") else context.horizon.end
    if last < first:
        node.fault(f"the first train, at {clock(first)}, comes after the last, at {clock(last)}")
    if not (step := duration(node["every"])):
        node["every"].expected("an interval such as '30 min'")
        return range(0)
    return range(first, last + 1, step)


def _delayed(uses: _Path, seconds: int) -> _Path:
    return tuple(evolve(use, start=use.start + seconds, end=use.end + seconds) for use in uses)


def passing_entries(trains: tuple[PassingTrain, ...], context: Context) -> dict[str, object]:
    """The values of the keys `paths` and `passing`. A path gets a name if several trains take it."""
    times = [min((use.start for use in train.uses), default=0) for train in trains]
    paths = [_delayed(train.uses, -time) for train, time in zip(trains, times, strict=True)]
    shared = [path for path, count in Counter(paths).items() if path and count > 1]
    names = {path: f"path{number}" for number, path in enumerate(shared, 1)}
    passing = {}
    for train, time, path in zip(trains, times, paths, strict=True):
        short = (
            {"path": names[path], "time": context.horizon.text(time), "uses": None} if path in names else {}
        )
        passing[train.name] = keys.PASSING.write(train, context, **short)
    steps = {name: [keys.STEP.write(step, context) for step in path] for path, name in names.items()}
    return {"paths": steps or None, "passing": passing or None}
