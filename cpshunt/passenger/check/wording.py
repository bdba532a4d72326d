"""The phrases from which violations are written."""

from __future__ import annotations

from collections.abc import Iterable

from cpshunt.clock import clock
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Reverse, Service, Shift, Split
from cpshunt.passenger.data.yard import Side

_NOUNS: dict[type[Action], str] = {
    Arrive: "arrival",
    Depart: "departure",
    Move: "move",
    Reverse: "reversal",
    Shift: "shift",
    Split: "split",
    Couple: "coupling",
}


def train_name(units: Iterable[str]) -> str:
    """A train, such as 2401+2402."""
    return "+".join(units) or "no units"


def subject(action: Action) -> str:
    """An action, such as: the move of 2401+2402."""
    noun = f"service '{action.task}'" if isinstance(action, Service) else _NOUNS.get(type(action), "action")
    return f"the {noun} of {train_name(action.units)}"


def subject_until(action: Action) -> str:
    """An action with its end, such as: the move of 2401 until 23:10."""
    return f"{subject(action)} until {clock(action.end)}"


def end_name(side: Side) -> str:
    return f"{side.name} end"
