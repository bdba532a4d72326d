"""Phrases that all three planning problems use."""


def counted(number: int, noun: str) -> str:
    """Such as "1 move" or "3 moves"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
