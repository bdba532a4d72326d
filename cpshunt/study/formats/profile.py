"""Reading a traffic profile, and fitting it to a site."""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from attrs import evolve, frozen

from cpshunt.clock import DAY
from cpshunt.errors import InputError
from cpshunt.file_kinds import body_of
from cpshunt.io.files import kind_at
from cpshunt.io.node import Node, Reading
from cpshunt.io.shape import Context, key_names
from cpshunt.io.values import (
    MAX_DAILY_PERIODS,
    Horizon,
    count_within,
    duration,
    existing_file,
    metres,
    moment,
    named,
    names,
    number_within,
)
from cpshunt.passenger.data.scenario import Scenario, UnitType
from cpshunt.passenger.data.yard import Side, Yard, open_end
from cpshunt.passenger.formats.native import keys
from cpshunt.passenger.formats.native.yard import track_end
from cpshunt.study.draw import Flow, Profile, TaskProfile, name_among, offered_tasks
from cpshunt.study.fitting import Fitting
from cpshunt.study.formats.keys import FLOW, PROFILE, TASK
from cpshunt.study.formats.site import yard_node
from cpshunt.wording import suggestion

T = TypeVar("T")

SHIPPED = {path.stem: path for path in sorted((Path(__file__).parents[1] / "profiles").glob("*.yaml"))}
_MOST_LAYERS, _MOST_DAYS, _HEAVIEST = 10, 14, 10**6
_LEAST_STAY, _USUAL_HEADWAY, _LEAST_HEADWAY = 3600, 7 * 60, 3 * 60

_log = logging.getLogger("cpshunt")


@frozen
class Layers:
    """A profile, then the one that it is `like`, and so on. The first that has a key decides it."""

    name: str
    nodes: tuple[Node, ...]

    def __getitem__(self, key: str) -> Node:
        return next((node for node in self.nodes if node.has(key)), self.nodes[0])[key]

    def horizon(self) -> Horizon:
        start = moment(self["start"], 0)
        end = moment(self["end"], start + 1)
        if not start < end <= start + _MOST_DAYS * DAY:
            self["end"].fault(f"must be after the start, by at most {_MOST_DAYS} days")
        self.nodes[0].reading.stop_at_faults()
        return Horizon(start, end)


def open_profile(reading: Reading, source: str | Path | Node) -> Layers:
    """Open a profile and those that it is like.

    `source` is the name of a shipped profile, a path, or a node with either or with a profile's keys.
    """
    nodes: list[Node] = []
    while not nodes or (source := nodes[-1]["like"]).present:
        nodes.append(_open(reading, source).only(*key_names(PROFILE)))
        if len(nodes) > _MOST_LAYERS:
            nodes[0]["like"].fault("the profiles are like each other in a circle")
            reading.stop_at_faults()
    return Layers(nodes[0].document.path.stem, tuple(nodes))


def open_profile_for(yard: Path | Node, reading: Reading, source: str | Path | Node) -> Layers:
    """As `open_profile`, but the night of a light-rail depot is one of trams."""
    name = source.value if isinstance(source, Node) else source
    is_tram = name == "night" and yard_node(reading, yard)["light_rail"].flag(False)
    return open_profile(reading, "tram" if is_tram else source)


def _open(reading: Reading, source: str | Path | Node) -> Node:
    if isinstance(source, Node) and isinstance(source.value, dict):
        return source
    name = source.scalar() if isinstance(source, Node) else source
    if isinstance(name, str) and name in SHIPPED:
        return body_of(reading.open(SHIPPED[name]), "profile")
    if not Path(name).suffix and not (isinstance(source, str | Path) and kind_at(Path(source)) == "file"):
        cause = f"unknown profile '{name}'; give a file, or one of {', '.join(SHIPPED)}"
        if not isinstance(source, Node):
            raise InputError(cause)
        source.fault(cause)
    return body_of(
        reading.open(existing_file(source) if isinstance(source, Node) else Path(source)), "profile"
    )


def read_profile(
    layers: Layers, site: Scenario, without: Collection[str] = (), gateways: Sequence[str] = ()
) -> Profile:
    """Read a profile and fit it to the site.

    `gateways` replace the profile's own. The tasks named in `without` need not be on offer.
    """
    reading, horizon = layers.nodes[0].reading, Horizon(site.start, site.end)
    reading.stop_at_faults()
    shares = _shares(layers["types"], horizon)
    reading.stop_at_faults()
    fitting = Fitting(site, [kind for kind, share in shares.items() if share])
    arrivals, departures = (_flow(layers, key, site, gateways, fitting) for key in ("arrivals", "departures"))
    needs = {node_name: (_need(node_name, n, shares), n) for node_name, n in named(layers["tasks"]).items()}
    train_units = _train_units(layers["train_units"])
    stay, headway = duration(layers["least_stay"], _LEAST_STAY), duration(layers["headway"], 0)
    if max(stay, headway) > site.end - site.start:
        layers["least_stay" if stay > headway else "headway"].fault("is longer than the whole period")
    reading.stop_at_faults()
    if not layers["longest_train"].present:
        shares = _those_that_fit(layers, shares, min(arrivals.longest_train, departures.longest_train))
    tracks = [track for track, _ in arrivals.gateways + departures.gateways]
    if _is_shipped(layers["types"]) and fitting.lacks_wires(tracks):
        _log.warning("little of this yard is under the wire, so the units are not electric")
        shares = {evolve(kind, electric=False): share for kind, share in shares.items()}
    least_headway = headway
    if not layers["headway"].present:
        least_headway = max(fitting.driving_time(tracks), _LEAST_HEADWAY)
        headway = max(least_headway, _USUAL_HEADWAY)
    can_get = partial(fitting.can_get, gateways=tracks)
    profile = Profile(
        name=layers.name,
        start=site.start,
        end=site.end,
        shares=shares,
        needs=tuple(
            _fitted(need, node, site, shares, can_get) if set(need.names).isdisjoint(without) else need
            for need, node in needs.values()
        ),
        train_units=train_units,
        arrivals=arrivals,
        departures=departures,
        headway_seconds=headway,
        least_headway_seconds=least_headway,
        least_stay_seconds=stay,
    )
    reading.stop_at_faults()
    return profile


def _shares(table: Node, horizon: Horizon) -> dict[UnitType, float]:
    shares = {}
    for name, node in named(table).items():
        node.only("share", *keys.TYPE.names)
        rest = evolve(node, value={key: part.value for key, part in node.entries() if key in keys.TYPE.names})
        kind = keys.TYPE.read(rest, Context(horizon), name=name, family=name)
        shares[kind] = number_within(node["share"], 0, _HEAVIEST, 1)
    if not any(shares.values()):
        table.expected("types of unit by name, with a share above 0 for at least one")
    return shares


def _those_that_fit(layers: Layers, shares: dict[UnitType, float], longest: float) -> dict[UnitType, float]:
    fit = {kind: share for kind, share in shares.items() if share and kind.length <= longest}
    if not fit:
        layers["types"].fault(f"none fits this yard, which takes trains of up to {longest:g} m")
    elif too_long := [kind.name for kind, share in shares.items() if share and kind not in fit]:
        _log.warning("%s: left out, as this yard takes trains of up to %g m", ", ".join(too_long), longest)
    return fit


def _train_units(table: Node) -> dict[int, float]:
    weights = {
        count_within(evolve(node, value=key), 1, 100): number_within(node, 0, _HEAVIEST)
        for key, node in table.entries()
    }
    if table.present and not any(weights.values()):
        table.expected("shares by the number of units, such as {1: 0.6, 2: 0.4}")
    return weights or {1: 1}


def _flow(layers: Layers, key: str, site: Scenario, given: Sequence[str], fitting: Fitting) -> Flow:
    node = layers[key].only(*key_names(FLOW))
    named_here = node["gateway"] if node.has("gateway") else layers["gateway"]
    if given:
        gateways = [_gateway(text, site.yard, _refuse) for text in given]
    elif named_here.present and named_here.value != []:
        gateways = [_gateway(item.text(), site.yard, item.fault) for item in named_here.one_or_more()]
    else:
        gateways = [fitting.gateway]
    known = tuple(gateway for gateway in gateways if gateway)
    longest = fitting.longest_train([track for track, _ in known])
    if layers["longest_train"].present:
        longest = metres(layers["longest_train"])
    elif known and not longest:
        names_given = ", ".join(track for track, _ in known)
        _refuse(f"no train can get from {names_given} to a parking track")
    minutes = _minutes(node["hours"], Horizon(site.start, site.end))
    return Flow(minutes=minutes, gateways=known, longest_train=longest)


def _refuse(cause: str) -> None:
    raise InputError(f"gateway: {cause}")


def _gateway(text: str, yard: Yard, fault: Callable[[str], None]) -> tuple[str, Side] | None:
    tracks = [track.name for track in yard.tracks]
    if text not in tracks:
        if not (end := track_end(text, tracks)):
            fault(f"unknown track '{text}'{suggestion(text, tracks)}")
        return end
    if not (side := open_end(yard.track(text))):
        fault(f"say which end of track {text} leads to the main line: {text}.a or {text}.b")
    return (text, side) if side else None


def _minutes(node: Node, horizon: Horizon) -> dict[int, float]:
    """Weigh each minute of some daily periods, by spreading each period's share evenly over it."""
    if isinstance(node.value, dict):
        periods = [(evolve(n, value=key), number_within(n, 0, _HEAVIEST)) for key, n in node.entries()]
    else:
        periods = [(node, 1)]
    if isinstance(node.value, dict | list) and len(node.value) > MAX_DAILY_PERIODS:
        node.fault(f"has more than the limit of {MAX_DAILY_PERIODS} periods")
        return {}
    weights: dict[int, float] = {}
    faults = len(node.document.faults)
    for period, share in periods:
        hours = [(max(a, horizon.start), min(b, horizon.end)) for a, b in horizon.hours(period)]
        minutes = [time for opens, closes in hours for time in range(opens + -opens % 60, closes + 1, 60)]
        for time in minutes if share else ():
            weights[time] = weights.get(time, 0) + share / len(minutes)
    if not weights and len(node.document.faults) == faults:
        node.expected("daily hours such as 18:30-01:30 that lie between the start and the end")
    return dict(sorted(weights.items()))


def _need(name: str, node: Node, kinds: Collection[UnitType]) -> TaskProfile:
    node.only(*key_names(TASK))
    seconds = _by_type(node["time"], kinds, duration)
    chances = _by_type(node["chance"], kinds, lambda chance: number_within(chance, 0, 1, 1))
    if isinstance(node["chance"].value, dict):
        for kind in [kind for kind, chance in chances.items() if chance and kind not in seconds]:
            node["time"].fault(f"has no time for type {kind}")
    return TaskProfile(
        names=(name, *(names(node["also_called"]) if node.has("also_called") else ())),
        chances={kind: chance for kind, chance in chances.items() if kind in seconds},
        seconds=seconds,
        optional=node["optional"].flag(False),
    )


def _by_type(node: Node, kinds: Collection[UnitType], read: Callable[[Node], T]) -> dict[str, T]:
    """One value for all types, or values by type or family."""
    if not isinstance(node.value, dict):
        return dict.fromkeys([kind.name for kind in kinds], read(node))
    known = {name for kind in kinds for name in (kind.name, kind.family)}
    given = {name: read(value) for name, value in named(node).items()}
    if not _is_shipped(node):
        for name in given.keys() - known:
            named(node)[name].fault(f"unknown type or family '{name}'{suggestion(name, known)}")
    return {k.name: given[name] for k in kinds for name in (k.family, k.name) if name in given}


def _is_shipped(node: Node) -> bool:
    """Whether the node is in a shipped profile. Those are for any yard, so what does not suit is no fault."""
    return node.document.path in SHIPPED.values()


def _fitted(
    need: TaskProfile,
    node: Node,
    site: Scenario,
    kinds: Collection[UnitType],
    can_get: Callable[[UnitType, str], bool],
) -> TaskProfile:
    """Take a task from the types of unit that could not get it even in an empty yard."""
    offered = offered_tasks(site)
    if not (name := name_among(need, offered)):
        cause = f"no facility or crew does the task '{need.names[0]}'"
        if _is_shipped(node):
            _log.warning("%s, so no unit needs it", cause)
        else:
            node.fault(cause + suggestion(need.names[0], offered))
        return evolve(need, chances={})
    if barred := [kind.name for kind in kinds if need.chances.get(kind.name) and not can_get(kind, name)]:
        cause = f"fits no track where '{name}' is done, or cannot get there"
        _log.warning("%s: %s, so does not need it", ", ".join(barred), cause)
    return evolve(need, chances={kind: chance for kind, chance in need.chances.items() if kind not in barred})
