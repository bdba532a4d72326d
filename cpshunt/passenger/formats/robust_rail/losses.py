"""What does not survive the way from our format to Robust Rail's, or back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cpshunt.io.shape import Context
from cpshunt.io.values import Horizon
from cpshunt.passenger.data.scenario import Arrival, Departure
from cpshunt.passenger.data.yard import longest_wait
from cpshunt.passenger.formats.native import keys
from cpshunt.passenger.formats.robust_rail.write_scenario import Export
from cpshunt.wording import listed

FROM_ROBUST_RAIL = (
    "the ids of parts, facilities and workers, which go by their names",
    "bumpers, buildings where nobody works, and unit types that no train has",
    "fields without effect, such as travelSpeed, in.departure and out.arrival",
)
_NAMES_SHOWN = 15

_Losses = Iterator[tuple[str, Iterable[str]]]


def to_robust_rail(export: Export) -> list[str]:
    """Each loss, with the first few things that it touches."""
    losses = (*_yard(export), *_trains(export), *_staff(export), *_rules(export))
    return [f"{what}: {names}" for what, touched in losses if (names := listed([*touched], _NAMES_SHOWN))]


def _yard(export: Export) -> _Losses:
    yard = export.source.yard
    yield "one_way_from, so these tracks work both ways", [t.name for t in yard.tracks if t.one_way_from]
    yield "types, so these tracks admit all", [t.name for t in yard.tracks if t.types is not None]
    yield "through, so trains may pass these tracks", [t.name for t in yard.tracks if not t.through]
    yield "count, so the driving times over these switches change", export.parts.retimed
    yield "sections, so moves reserve only their own paths", [section.name for section in yard.sections]
    timing = {"throw_time": yard.throw_seconds, "move_time": yard.move_seconds, "speed": yard.speed}
    yield "the yard's key", [key for key, value in timing.items() if value]
    yield "longest_wait", [t.name for t in yard.tracks if longest_wait(yard, t.name) is not None]
    yield "points", [track.name for track in yard.tracks if track.points]


def _trains(export: Export) -> _Losses:
    scenario, carriages = export.source, export.carriages.items()
    timed: list[Arrival | Departure] = [*scenario.arrivals, *scenario.departures]
    for what, numbers in (("units", export.units), ("trains", export.trains)):
        yield f"names of {what}, which become ids", [f"{n} is {i}" for n, i in numbers.items() if n != str(i)]
    renamed = ((kind.name, f"{kind.family}-{count}") for kind, count in carriages)
    yield "names of types", [f"{old} is {new}" for old, new in renamed if old != new]
    yield "walk, rounded up to whole seconds a carriage", [k.name for k, n in carriages if k.walk_seconds % n]
    yield "stand, so these trains may not wait on their track", [t.name for t in timed if t.stand_seconds]
    reversible = (t for t in scenario.departures if t.either_order and t.slots != t.slots[::-1])
    yield "either_order, so these trains leave as listed", [train.name for train in reversible]
    yield "own_driver, so the yard's drivers take these trains", [t.name for t in timed if t.own_driver]
    choosy = (train for train in scenario.departures if any(slot.alternatives for slot in train.slots))
    yield "alternatives, so these trains take the first that is listed", [train.name for train in choosy]
    stopped = (unit for unit in scenario.units if (unit.no_move_from, unit.no_leave_from) != (None, None))
    yield "no_move_from and no_leave_from", [unit.name for unit in stopped]
    due = (u for u in scenario.units if any((t.earliest, t.deadline) != (None, None) for t in u.tasks))
    yield "the earliest starts and deadlines of tasks", [unit.name for unit in due]
    yield "offset", [train.name for train in scenario.initial if train.offset is not None]
    yield "planned units", [train.name for train in scenario.departures if train.planned]
    yield "names of passing trains, each use of which gets an id", [t.name for t in scenario.passing]
    yield "most_delay, so these trains are fixed", [t.name for t in scenario.passing if t.most_delay_seconds]


def _staff(export: Export) -> _Losses:
    crews, workers = export.source.crews, export.workers
    yield "crews that do tasks, which become facilities", [crew.name for crew in crews if crew.tasks]
    busy = (crew for crew in crews if crew.tasks and (crew.breaks or crew.starts_at or crew.ends_at))
    yield "breaks and places, as far as they bind these crews' own tasks", [crew.name for crew in busy]
    yield "hours other than the longest period", [r.name for r in export.resources if len(r.hours or ()) > 1]
    yield "overtime", dict.fromkeys(r.name for r in [*export.resources, *workers] if r.overtime_seconds)
    yield "capacity, so each of these is one worker", [crew.name for crew in workers if crew.capacity > 1]
    unlike = (crew for crew in workers if len({(rest.seconds, rest.at) for rest in crew.breaks}) > 1)
    yield "unlike breaks, which all become like the first", [crew.name for crew in unlike]


def _rules(export: Export) -> _Losses:
    scenario = export.source
    context = Context(Horizon(scenario.start, scenario.end))
    implied = max(1, sum(crew.drives for crew in export.workers))
    drivers = None if scenario.rules.drivers == implied else scenario.rules.drivers
    yield "rules", keys.RULES.write(scenario.rules, context, drivers=drivers)
    yield "weights", keys.WEIGHTS.write(scenario.weights, context)
