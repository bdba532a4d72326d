"""What an import guesses and leaves out, and how the user can overrule each."""

from __future__ import annotations

import re
from collections import defaultdict
from enum import Enum, unique

from cpshunt.wording import listed


@unique
class Guess(Enum):
    """Each value says what was assumed, and how to change it in the yard file."""

    GATEWAY = "Ways to the main line", "If one ends at a buffer stop, remove its `parking: false`"
    CUT_SIDING = "Of those, sidings that the edge of the map cuts", "To park on them, take in more of the map"
    GATEWAY_LENGTH = "Ways to the main line whose length is assumed", "Set `length`"
    DEAD_END = (
        "Dead ends with no buffer stop in the file",
        "If one leads to the main line, set `parking: false`",
    )
    BUFFER_STOP = "Cut at a buffer stop in mid-track", "To drive through, add both ends to `joins`"
    SHARP_TURN = "Cut where no train could take the turn", "Add the end to a switch or to `joins`"
    UNCONNECTED = "Joined to something that the file lacks", "Add the end to a switch or to `joins`"
    RUNNING_LINE = "No parking on these running lines and crossovers", "To park, remove `parking: false`"
    NO_SIDINGS = "The file marks no sidings, so trains may park on these", "Set `parking: false`"
    WIRE = "Taken to have a wire, as the file does not say", "Set `electrified: false`"
    DIAMOND = "Taken as plain diamonds", "For a slip, add its ways to `pairs`"
    DOUBLE_SLIP = "Taken as double slips", "List the ways that exist as `pairs`"
    SINGLE_SLIP = "Single slips whose side is a guess", "The curve is the last of the `pairs`; change it"
    ORIENTATION = "Switches whose direction is a guess", "Change `from` and `to`"
    FOULING = "Usable length from a usual fouling point, as the file has none", "Set `length`"
    LENGTH = "Length from the coordinates, as the file gives none", "Set `length`"
    CLEANING = "Cleaning on every parking track, with no shortage of staff", "Set its `tracks` and `capacity`"


@unique
class Omission(Enum):
    """Each value says what is not in the yard, and how to get it there."""

    NOT_IN_USE = "Not in use, or not a railway for trains or trams", "Correct the source, or add the track"
    LOOSE = "Not connected to the yard", "For another yard, draw the box round that one alone"
    STUB = "Dead ends too short to stand on", "Add the track to its switch"
    ONE_WAY = "The direction of travel on these", "Set `one_way_from` on a track"
    TURNTABLE = "Turntables and traversers", "To drive over one, add it as a switch"
    INSTALLATION = "Installations on no usable track", "Add them to `facilities`"


class Notes:
    """The names to which each guess and omission applies."""

    def __init__(self) -> None:
        self._names: dict[Guess | Omission, set[str]] = defaultdict(set)

    def add(self, note: Guess | Omission, *names: str) -> None:
        self._names[note].update(names)

    def lines(self, kind: type[Guess | Omission], most: int | None = None) -> tuple[str, ...]:
        """One sentence for each note of this kind that applies, with at most so many names."""
        names = {note: sorted(self._names[note], key=natural) for note in kind if self._names[note]}
        return tuple(
            f"{note.value[0]}: {listed(some, most or len(some))}. {note.value[1]}."
            for note, some in names.items()
        )


def natural(name: str) -> list[tuple[int, str]]:
    """A sort key that puts track 9 before track 10."""
    parts = re.split(r"(\d{1,18})", name, flags=re.ASCII)
    return [(int(part) if place % 2 else 0, part) for place, part in enumerate(parts)]
