"""Railcars from inbound to outbound trains, as a Sankey diagram."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from markupsafe import Markup

from cpshunt.freight import Arrival, Departure, Plan, Scenario
from cpshunt.freight.data import block_names, clock
from cpshunt.report import svg
from cpshunt.report.chart import numbers
from cpshunt.report.colours import INK, MUTED, Look, colour
from cpshunt.report.legend import legend
from cpshunt.report.svg import WIDTH, tag, tip

_LEFT, _RIGHT, _BOX, _GAP, _LEAST = 240, WIDTH - 330, 8, 8, 10
_USUAL_TRAIN = 34
"""The height in pixels of a train with the mean number of cars."""
_LEAST_NAMED = 8
"""The pixels of the thinnest band that has room for its name."""


def flow(scenario: Scenario, plan: Plan, numbering: Mapping[str, int]) -> Markup:
    trains, blocks = scenario.trains, scenario.blocks
    sources = [n for n, train in enumerate(scenario.arrivals) for _ in train.blocks]
    # An invalid plan may send a block to an inbound train.
    sent = [n for n, target in enumerate(plan.blocks) if target >= len(scenario.arrivals)]
    cars = Counter[int]()
    for n in sent:
        cars.update({sources[n]: blocks[n].cars, plan.blocks[n]: blocks[n].cars})
    scale = _USUAL_TRAIN * len(cars) / max(1, cars.total())
    destinations = dict.fromkeys(block.destination for block in blocks)
    looks = {name: Look(name, colour(n)) for n, name in enumerate(destinations)}
    key, top = legend(looks.values(), _LEFT, WIDTH, 2)
    tops, bottom = _stacked(scenario, {n: cars[n] * scale for n in range(len(trains))}, top + _GAP)
    starts = _slots(sorted(sent, key=lambda n: tops[plan.blocks[n]]), sources, tops, scenario, scale)
    ends = _slots(sorted(sent, key=lambda n: tops[sources[n]]), list(plan.blocks), tops, scenario, scale)
    bands, labels, names = [], [], block_names(scenario)
    for n in sent:
        source, target = trains[sources[n]].name, trains[plan.blocks[n]].name
        text = f"{names[n]}: {blocks[n].cars} cars for {blocks[n].destination}, from {source} to {target}"
        outline, fill = _band(starts[n], ends[n], blocks[n].cars * scale), looks[blocks[n].destination].fill
        bands.append(
            tag("path", tip(text), d=outline, fill=fill, data_u=numbers((source, target), numbering))
        )
        if (width := blocks[n].cars * scale) >= _LEAST_NAMED:
            for x, top, anchor in ((_LEFT + 4, starts[n], None), (_RIGHT - 4, ends[n], "end")):
                labels.append(tag("text", names[n], x=x, y=top + width / 2 + 3, text_anchor=anchor))
    boxes = (
        part
        for n, y in tops.items()
        for part in _train_box(trains[n], cars[n], y, cars[n] * scale, numbering)
    )
    return svg.document(
        "The flow of railcars",
        WIDTH,
        bottom,
        key,
        tag("g", *bands, fill_opacity=0.65),
        tag("g", *labels, font_size=9, pointer_events="none"),
        *boxes,
    )


def _stacked(scenario: Scenario, heights: Mapping[int, float], top: float) -> tuple[dict[int, float], float]:
    """The top of each train on its own side, and the bottom of the longer side."""
    trains, tops, edges = scenario.trains, {}, {Arrival: top, Departure: top}
    for n in sorted(heights, key=lambda n: trains[n].time):
        tops[n] = edges[type(trains[n])]
        edges[type(trains[n])] += max(heights[n], _LEAST) + _GAP
    return tops, max(edges.values())


def _slots(
    order: list[int], train_of: list[int], tops: Mapping[int, float], scenario: Scenario, scale: float
) -> dict[int, float]:
    """The y of each block within its train, when the blocks are stacked in this `order`."""
    edges, slots, blocks = dict(tops), {}, scenario.blocks
    for n in order:
        slots[n] = edges[train_of[n]]
        edges[train_of[n]] += blocks[n].cars * scale
    return slots


def _band(start: float, end: float, width: float) -> str:
    middle = (_LEFT + _RIGHT) / 2
    there = f"M{_LEFT} {start:.1f}C{middle} {start:.1f} {middle} {end:.1f} {_RIGHT} {end:.1f}"
    back = f"C{middle} {end + width:.1f} {middle} {start + width:.1f} {_LEFT} {start + width:.1f}"
    return f"{there}v{width:.1f}{back}z"


def _train_box(
    train: Arrival | Departure, cars: int, top: float, height: float, numbering: Mapping[str, int]
) -> Iterator[Markup]:
    """The box and the caption of a train."""
    who, height = numbers([train.name], numbering), max(height, 1)
    if isinstance(train, Arrival):
        x, text_x, anchor, load = _LEFT - _BOX, _LEFT - 2 * _BOX, "end", f"{cars} cars"
    else:
        x, text_x, anchor = _RIGHT, _RIGHT + 2 * _BOX, "start"
        load = f"{cars} of {train.capacity} cars for {svg.shortened(train.destination, 70)}"
    yield tag("rect", tip(train.name), x=x, y=top, width=_BOX, height=height, fill=INK, data_u=who)
    name = tag("tspan", svg.shortened(train.name, 90), font_weight=600)
    note = tag("tspan", f" {clock(train.time)}, {load}", fill=MUTED)
    yield tag("text", name, note, x=text_x, y=top + height / 2 + 4, text_anchor=anchor, data_u=who)
