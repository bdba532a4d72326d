"""The draws of a study that have an outcome, and those that should be run next."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from statistics import fmean
from typing import NamedTuple

from cpshunt.study.design import Study
from cpshunt.study.findings import Curve, curve_of
from cpshunt.study.results import Results
from cpshunt.study.runs import Outcome, fingerprint
from cpshunt.study.sampling import runs_expected, runs_wanted


class Draw(NamedTuple):
    variant: str
    units: int
    number: int


class Ledger:
    """A draw counts only once all before it have ended, or quick runs would be overrepresented."""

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
        """Of the size with the fewest runs under way, since each result may make the others needless."""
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
        """About so many runs, which one worker would do in so many seconds."""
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
