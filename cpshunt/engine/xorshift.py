"""Random numbers that are the same whether a kernel is compiled or not."""

from __future__ import annotations

from math import log

_MASK = 0xFFFFFFFF


class Xorshift:
    """Marsaglia's (2003) xorshift generator of 32 bits."""

    _state: int

    def __init__(self, seed: int) -> None:
        self._state = seed % _MASK + 1

    def below(self, limit: int) -> int:
        """Draw a whole number from 0 to `limit` - 1. The limit must be less than 2 ** 39."""
        state = self._state
        state ^= (state << 13) & _MASK
        state ^= state >> 17
        state ^= (state << 5) & _MASK
        self._state = state
        return ((state >> 8) * limit) >> 24

    def happens(self, percent: int) -> bool:
        return self.below(100) < percent

    def exponential(self, mean: int) -> int:
        return int(-mean * log((1 + self.below(1 << 20)) / (1 << 20)))
