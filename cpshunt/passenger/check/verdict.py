"""What the checker says of a plan."""

from __future__ import annotations

from enum import StrEnum

from attrs import frozen


class Rule(StrEnum):
    """The names that violations carry, besides those in `options.OPTIONAL_RULES`.

    Users' scripts match on them, and docs/rules.md explains each.
    """

    HORIZON = "horizon"
    TRAIN = "train"
    POSITION = "position"
    BUSY = "busy"
    DURATION = "duration"
    DRIVER = "driver"
    PARKING = "parking"
    LENGTH = "length"
    CROSSING = "crossing"
    PATH = "path"
    DIRECTION = "direction"
    ONE_WAY = "one-way"
    ELECTRIFICATION = "electrification"
    REVERSAL = "reversal"
    SPLIT = "split"
    COUPLING = "coupling"
    SERVICE = "service"
    HOURS = "hours"
    CAPACITY = "capacity"
    TASK = "task"
    ARRIVAL = "arrival"
    GATEWAY = "gateway"
    DEPARTURE = "departure"
    COMPOSITION = "composition"
    FINAL = "final"
    CANCELLATION = "cancellation"
    ROUTE = "route"
    SECTION = "section"
    CLOSURE = "closure"
    PASSING = "passing"
    TYPE = "type"
    REACH = "reach"
    TASK_ORDER = "task-order"
    SKILL = "skill"
    CREW = "crew"
    WALK = "walk"
    BREAK = "break"
    OFFSET = "offset"
    SHIFT = "shift"
    WAIT = "wait"
    WINDOW = "window"
    IMMOBILE = "immobile"
    THROUGH = "through"


@frozen(kw_only=True)
class Violation:
    """A violation of the rule named `rule`, by `units`, on `track`, at second `time`.

    `units` is empty where the fault is that no train is there, and `track` where it has no place.
    """

    rule: str
    units: tuple[str, ...]
    track: str
    time: int
    text: str


@frozen(kw_only=True)
class Verdict:
    """The violations of a plan, in order of time. A verdict is true if the plan is valid.

    `cpshunt.check` also gives the `cost` of a valid plan. If the past was given, `assumed` says what was
    taken to have happened.
    """

    violations: tuple[Violation, ...]
    cost: int | None = None
    assumed: tuple[str, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid
