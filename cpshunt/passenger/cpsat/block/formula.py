"""What the block model needs of a formula beyond what all models do."""

from __future__ import annotations

from collections.abc import Iterable

from cpshunt.engine.formula import FALSE, TRUE, Formula, Integer, Literal


class TimeFormula(Formula):
    def at_most(self, smaller: Integer, larger: Integer, *when: Literal) -> None:
        """Most of a model is such precedences, so they skip the gathering of a general sum."""
        if smaller.high <= larger.low or FALSE in when:
            return
        if smaller.variable == larger.variable:
            super().at_most(smaller, larger, *when)
            return
        if not smaller.scale:
            terms = f"vars:{larger.variable} coeffs:{larger.scale}"
        elif not larger.scale:
            terms = f"vars:{smaller.variable} coeffs:{-smaller.scale}"
        else:
            terms = f"vars:[{larger.variable},{smaller.variable}] coeffs:[{larger.scale},{-smaller.scale}]"
        least = smaller.offset - larger.offset
        self._add(
            f"enforcement_literal:{[literal for literal in when if literal != TRUE]} "
            f"linear{{{terms} domain:[{least},{least + max(0, larger.high - smaller.low)}]}}"
        )

    def within(self, time: Integer, periods: Iterable[tuple[int, int]], *when: Literal) -> None:
        """The time lies in one of these periods, ends included. They are in order and do not overlap."""
        bounds: list[int] = []
        for first, last in periods:
            low, high = max(first, time.low) - time.offset, min(last, time.high) - time.offset
            if low <= high and bounds and low <= bounds[-1] + 1:
                bounds[-1] = high
            elif low <= high:
                bounds += low, high
        if FALSE in when or bounds == [time.low - time.offset, time.high - time.offset]:
            return
        if not bounds:
            self.clause(*(~literal for literal in when))
            return
        self._add(
            f"enforcement_literal:{[literal for literal in when if literal != TRUE]} "
            f"linear{{vars:{time.variable} coeffs:{time.scale} domain:{bounds}}}"
        )

    def charge_each(self, count: Integer, price: int) -> None:
        self._costs.append(count.times(price))
