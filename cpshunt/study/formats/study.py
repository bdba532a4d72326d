"""Reading a capacity study."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from attrs import evolve

from cpshunt.errors import InputError
from cpshunt.file_kinds import body_of
from cpshunt.io.node import Node, Reading
from cpshunt.io.shape import key_names
from cpshunt.io.values import choices, count_within, duration, named, number_within
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.study.binomial import successes_needed, trials_needed
from cpshunt.study.design import Standard, Study
from cpshunt.study.draw import MOST_UNITS, Traffic
from cpshunt.study.formats.keys import RANGE, STUDY, VARIANT
from cpshunt.study.formats.profile import Layers, open_profile, open_profile_for, read_profile
from cpshunt.study.formats.site import changed, read_site
from cpshunt.study.formats.traffic import ALL_TASKS, checked, checked_site, task_names

AS_IT_IS = "as it is"
_MOST_DRAWS = 1000
_TIME_LIMIT = 30


def read_study(path: str | PathLike[str]) -> Study:
    """Raises InputError with the file, place and cause of each fault."""
    reading = Reading()
    root = body_of(reading.open(Path(path)), "study").only(*key_names(STUDY))
    sizes, standard = _sizes(root["sizes"]), _standard(root)
    seed = count_within(root["seed"], 0, 2**30, 0)
    if not (time_limit := duration(root["time_limit"], _TIME_LIMIT)) and not root.document.faults:
        root["time_limit"].fault("must be 1 s or more")
    if not root.has("yard"):
        root["yard"].expected("a yard, or the path of its file")
    name, nodes = root["name"].text(Path(path).stem), named(root["variants"])
    for title, node in nodes.items():
        if title == AS_IT_IS or not node.only(*key_names(VARIANT)).entries():
            node.fault(f"a variant has a name other than '{AS_IT_IS}', and changes something")
    reading.stop_at_faults()
    variants = _variants(root, nodes)
    try:
        for traffic in variants.values():
            traffic.draw(sizes[-1], seed)
    except InputError as error:
        root["sizes"].fault(str(error))
    reading.stop_at_faults()
    inputs = tuple(document.path.absolute() for document in reading.documents)
    return Study(
        name=name,
        variants=variants,
        sizes=sizes,
        standard=standard,
        time_limit=time_limit,
        seed=seed,
        inputs=inputs,
    )


def _sizes(node: Node) -> tuple[int, ...]:
    if not isinstance(node.value, dict):
        if not node.present or node.value == []:
            node.expected("numbers of units, such as [8, 12, 16] or {from: 8, to: 16, step: 4}")
            return ()
        return tuple(sorted({count_within(item, 1, MOST_UNITS) for item in node.one_or_more()}))
    first = count_within(node.only(*key_names(RANGE))["from"], 1, MOST_UNITS)
    last, step = count_within(node["to"], first, MOST_UNITS), count_within(node["step"], 1, MOST_UNITS, 1)
    return tuple(range(first, last + 1, step))


def _standard(root: Node) -> Standard:
    usual, faults = Standard(), len(root.document.faults)
    reliability = number_within(root["reliability"], 0.5, 0.99, usual.reliability)
    confidence = number_within(root["confidence"], 0.5, 0.999, usual.confidence)
    fewest = trials_needed(reliability, confidence)
    draws = count_within(root["draws"], 1, _MOST_DRAWS, max(usual.draws, min(2 * fewest - 2, _MOST_DRAWS)))
    if successes_needed(draws, reliability, confidence) > draws and len(root.document.faults) == faults:
        root["draws"].fault(f"it takes {fewest} draws or more to show this reliability with this confidence")
    least = count_within(root["least_draws"], 1, draws, min(draws, usual.least_draws))
    return Standard(reliability=reliability, confidence=confidence, draws=draws, least_draws=least)


def _variants(root: Node, nodes: dict[str, Node]) -> dict[str, Traffic]:
    layers = open_profile_for(root["yard"], root.reading, root["profile"] if root.has("profile") else "night")
    site, without = _site(layers, root), _without(layers, root)
    base = checked(Traffic(read_profile(layers, site, without), site, without), root)
    variants = {AS_IT_IS: base}
    for name, node in nodes.items():
        own = layers
        if node.has("profile"):
            own = open_profile(root.reading, node["profile"])
            own = evolve(own, nodes=own.nodes + layers.nodes)
        site, without = _site(own, root, node), _without(own, node if node["without"].present else root)
        # The traffic stays fitted to the yard as it is, so that every variant meets the same trains.
        profile = base.profile
        if node.has("profile") or not without >= base.without:
            fitted_to = site if node.has("yard") else evolve(base.site, start=site.start, end=site.end)
            profile = read_profile(own, fitted_to, without)
        variants[name] = checked(Traffic(profile, site, without), node)
    return variants


def _site(layers: Layers, *nodes: Node) -> Scenario:
    source = next(node["yard"] for node in reversed(nodes) if node.has("yard"))
    site = read_site(source.reading, source, layers.horizon())
    source.reading.stop_at_faults()
    for node in nodes:
        site = changed(site, node)
    return checked_site(site, nodes[-1])


def _without(layers: Layers, node: Node) -> frozenset[str]:
    known = task_names(layers)
    tasks = choices(node["without"], "task", [*known, ALL_TASKS]) if node.has("without") else ()
    return frozenset(known if ALL_TASKS in tasks else tasks)
