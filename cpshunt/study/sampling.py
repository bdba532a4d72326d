"""Sequential sampling: which scenarios of a study have an outcome, and which should be run next."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator
from statistics import fmean
from typing import NamedTuple

from cpshunt.study.design import Study
from cpshunt.study.findings import Count, Curve, curve_of
from cpshunt.study.results import Results
from cpshunt.study.runs import Outcome, fingerprint


class Draw(NamedTuple):
    """One scenario of a study: the variant, the size, and its `number` among those of that size."""

    variant: str
    units: int
    number: int


class Sampler:
    """Keeps the outcomes of a study, and chooses its next draw.

    A draw counts only once all before it have ended, or quick runs would be overrepresented.
    """

    def __init__(self, study: Study, results: Results) -> None:
        self._study, self._results = study, results
        self._keys: dict[Draw, str] = {}
        self._unsaved: dict[str, Outcome] = {}
        self._counted: dict[str, dict[int, list[Outcome]]] = {
            name: {units: [] for units in study.sizes} for name in study.variants
        }
        self.curves: tuple[Curve, ...] = ()
        self._count()

    def add(self, draw: Draw, outcome: Outcome, *, save: bool = True) -> None:
        if not save:
            self._unsaved[self._key(draw)] = outcome
        elif self._outcome(draw) != outcome:  # after Ctrl-C, the last one may come again
            labels = {"variant": draw.variant, "units": draw.units, "seed": self._study.seed + draw.number}
            self._results.add(self._key(draw), outcome, **labels)
        self._count()

    def next_draw(self, running: Collection[Draw]) -> Draw | None:
        """Choose a draw of the size with the fewest `running`, since each result may make others needless."""
        busy, taken = Counter(draw[:2] for draw in running), set(map(self._key, running))
        wanted = [
            (busy[curve.name, units] >= runs, busy[curve.name, units], -units, curve.name)
            for curve in self.curves
            for units, runs in runs_wanted(curve).items()
        ]
        draws = (d for *_, units, name in sorted(wanted) for d in self._open(name, -units))
        return next((draw for draw in draws if self._key(draw) not in taken), None)

    @property
    def is_complete(self) -> bool:
        return not any(map(runs_wanted, self.curves))

    def work_left(self) -> tuple[int, float | None]:
        """Estimate the runs that are left, and the seconds that one worker would need for them."""
        left = [(c.name, units, runs) for c in self.curves for units, runs in runs_expected(c).items()]
        everything = [run for sizes in self._counted.values() for runs in sizes.values() for run in runs]
        total = sum(runs for *_, runs in left)
        if not everything:
            return total, None
        return total, sum(
            runs * fmean(run.seconds for run in self._counted[name][units] or everything)
            for name, units, runs in left
        )

    def _open(self, variant: str, units: int) -> Iterator[Draw]:
        numbers = range(len(self._counted[variant][units]), self._study.standard.draws)
        return (draw for number in numbers if not self._outcome(draw := Draw(variant, units, number)))

    def _count(self) -> None:
        standard = self._study.standard
        for name, sizes in self._counted.items():
            for units, runs in sizes.items():
                while len(runs) < standard.draws and (outcome := self._outcome(Draw(name, units, len(runs)))):
                    runs.append(outcome)
        self.curves = tuple(curve_of(name, sizes, standard) for name, sizes in self._counted.items())

    def _outcome(self, draw: Draw) -> Outcome | None:
        saved = self._results.outcomes.get(key := self._key(draw))
        return saved if saved and saved.stands_for(self._study.time_limit) else self._unsaved.get(key)

    def _key(self, draw: Draw) -> str:
        if draw not in self._keys:
            self._keys[draw] = fingerprint(self._study.scenario(*draw))
        return self._keys[draw]


def runs_wanted(curve: Curve) -> dict[int, int]:
    """Say for each size how many more runs it is expected to need. It is empty when the curve is done.

    After a few draws of every size, only two get more: the largest that may yet prove reliable, and the
    smallest that may yet prove not to be.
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
    """Like `runs_wanted`, but with a guess at what will follow the first few draws."""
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
    """Whether proofs come often enough to show, within the draws left, that the size is not reliable."""
    if not count.impossible or count.proofs_missing > _left(count):
        return False
    return (count.impossible + 1) / (count.draws + 1) * _left(count) >= count.proofs_missing
