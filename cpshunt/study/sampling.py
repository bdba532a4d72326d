"""Which sizes deserve more runs."""

from __future__ import annotations

import math

from cpshunt.study.findings import Count, Curve


def runs_wanted(curve: Curve) -> dict[int, int]:
    """By size, how many more runs are expected to be needed. Empty when the curve is done.

    After a few draws of every size, only the two ends of the bracket are worked on.
    """
    wanted = {c.units: c.standard.least_draws - c.draws for c in curve.counts if _is_new(c)}
    if wanted:
        return wanted
    inside = [c for c in curve.counts if (curve.at_least or 0) < c.units < (curve.less_than or math.inf)]
    for count in [count for count in inside if _may_be_reliable(count)][-1:]:
        wanted[count.units] = count.plans_missing
    for count in [count for count in inside if _may_be_refuted(count)][:1]:
        expected = math.ceil(count.proofs_missing * count.draws / count.impossible)
        wanted[count.units] = max(wanted.get(count.units, 0), min(expected, _left(count)))
    return wanted


def runs_expected(curve: Curve) -> dict[int, int]:
    """The same, but with a guess at what will follow the first few draws."""
    wanted = runs_wanted(curve)
    if any(map(_is_new, curve.counts)):
        hopeful = [count for count in curve.counts if _may_be_reliable(count)]
        tried = [count for count in hopeful if count.draws]
        for count in tried[-1:] or hopeful[len(hopeful) // 2 :][:1]:
            wanted[count.units] = count.plans_missing
    return wanted


def _is_new(count: Count) -> bool:
    return count.draws < count.standard.least_draws


def _left(count: Count) -> int:
    return count.standard.draws - count.draws


def _may_be_reliable(count: Count) -> bool:
    return count.plans_missing <= _left(count)


def _may_be_refuted(count: Count) -> bool:
    """Undecided runs are the dearest, so a size is dropped when its proofs come too seldom to add up."""
    if not count.impossible or count.proofs_missing > _left(count):
        return False
    return (count.impossible + 1) / (count.draws + 1) * _left(count) >= count.proofs_missing
