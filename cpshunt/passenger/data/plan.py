"""A shunt plan: what each train does, where and when.

An action finds its train by the set of its `units`. Our own plans list them head first.
Every duration is a minimum: an action may last longer, and holds what it needs throughout.
"""

from __future__ import annotations

from attrs import frozen


@frozen(kw_only=True)
class Action:
    """What all actions share. `track` is where the train stands when the action starts.

    `crew` drives the train, or lends its skills to a service. Under the rule `positions`, `offset` is the
    distance in metres from the A end of its track at which the action leaves the train.
    """

    start: int
    end: int
    units: tuple[str, ...]
    track: str
    crew: str | None = None
    offset: float | None = None


@frozen(kw_only=True)
class Arrive(Action):
    """The train comes in from the main line, at `start`."""


@frozen(kw_only=True)
class Depart(Action):
    """The train leaves for the main line, at `start`. If it is late, it names its `departure`."""

    departure: str | None = None


@frozen(kw_only=True)
class Move(Action):
    """The train drives forwards over `path`: each track and junction after `track`, to its destination.

    A saw movement is a Move, a Reverse and a Move.
    """

    path: tuple[str, ...]


@frozen(kw_only=True)
class Reverse(Action):
    """The train changes ends: its tail becomes its head."""


@frozen(kw_only=True)
class Shift(Action):
    """The train is moved along its track, to `offset`."""


@frozen(kw_only=True)
class Split(Action):
    """The train is cut into `parts`, which keep their places and direction."""

    parts: tuple[tuple[str, ...], ...]


@frozen(kw_only=True)
class Couple(Action):
    """The neighbouring trains `parts`, which face the same way, become the one train `units`."""

    parts: tuple[tuple[str, ...], ...]


@frozen(kw_only=True)
class Service(Action):
    """The facility or crew `resource` does `task` for each unit that still needs it, one after another."""

    task: str
    resource: str


@frozen(kw_only=True)
class Plan:
    """Actions take effect in order of (`start`, `end`), and as listed where those are equal.

    `cancelled` names departures. `delays` are (name, seconds) for each passing train that is held up.
    """

    actions: tuple[Action, ...]
    cancelled: tuple[str, ...] = ()
    delays: tuple[tuple[str, int], ...] = ()


def order_of(action: Action) -> tuple[int, int]:
    """The key by which actions take effect. An arrival or departure is an instant, whatever its end."""
    return action.start, action.start if isinstance(action, Arrive | Depart) else action.end
