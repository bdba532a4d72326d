"""Reading and writing a crew, whose breaks repeat with its hours."""

from __future__ import annotations

from attrs import evolve

from cpshunt.clock import DAY, clock
from cpshunt.io.node import Node
from cpshunt.io.shape import Context
from cpshunt.io.values import names_its_day
from cpshunt.passenger.data.scenario import Break, Crew
from cpshunt.passenger.formats.native import keys


def read_crew(name: str, node: Node, context: Context) -> Crew:
    """A break whose start names no day holds on each day on which it falls within the crew's hours."""
    crew = keys.CREW.read(node, context, name=name)
    if not crew.breaks or node.reading.faults:
        return crew
    once, repeats = [], []
    for rest, listed in zip(crew.breaks, node["breaks"].one_or_more(), strict=True):
        starts, window = context.horizon.later_days(listed["start"]), rest.end - rest.start
        if window < 0 and not (names_its_day(listed["start"]) or names_its_day(listed["end"])):
            # Its window spans the scenario's start, so that its first start was read as of the next day.
            starts, window = [rest.start - DAY, rest.start, *starts], window + DAY
        else:
            once.append(rest)
        repeats += [evolve(rest, start=start, end=start + window) for start in starts]
    crew = evolve(crew, breaks=tuple(once))
    return node.made(evolve(crew, breaks=(*once, *(rest for rest in repeats if _is_due(crew, rest)))))


def _is_due(crew: Crew, rest: Break) -> bool:
    """A break that is listed for that time and day takes the place of the repeated one."""
    fits = any(
        min(rest.end, closes) - max(rest.start, opens) >= rest.seconds for opens, closes in crew.hours or ()
    )
    return fits and not any(other.start < rest.end and rest.start < other.end for other in crew.breaks)


def crew_entries(crew: Crew, context: Context) -> dict[str, object]:
    """In a scenario of more than a day, each break names its day, so that none is repeated."""
    breaks = [
        keys.BREAK.write(rest, context, start=f"{clock(rest.start)}+0")
        if 0 <= rest.start < min(DAY, context.horizon.end - DAY)
        else keys.BREAK.write(rest, context)
        for rest in crew.breaks
    ]
    return keys.CREW.write(crew, context, breaks=breaks or None)
