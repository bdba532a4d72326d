"""Phrases that all three planning problems use."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


def counted(number: int, noun: str) -> str:
    """A number with its noun, such as "1 move" or "3 moves"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str], most: int = 12) -> str:
    """Join the first `most` items, and count the rest."""
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def suggestion(name: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the closest known one, if any is close."""
    folded = {other.casefold(): other for other in choices}
    close = get_close_matches(str(name).casefold(), folded, n=1)
    return f"; did you mean '{folded[close[0]]}'?" if close else ""
