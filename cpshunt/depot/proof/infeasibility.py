"""Whether given trains can all be parked and, if not, a small set that cannot, and why."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from contextlib import suppress
from enum import Enum, auto
from itertools import count, islice
from random import Random

from attrs import evolve

from cpshunt.depot.cpsat import model
from cpshunt.depot.cpsat.order import OrderRule, clique_rule
from cpshunt.depot.data import figure, micrometres, when, why_homeless
from cpshunt.depot.instance import Layout, Problem
from cpshunt.depot.instance.window import Window, open_window
from cpshunt.depot.lns.annealing import anneal
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control, Stopped
from cpshunt.engine.result import Reason
from cpshunt.engine.shrink import shrink

_FIRST_WORK = 0.1
_TRIAL_ROUNDS = 2
_TRIAL_STEPS = 200
_MOST_UNDECIDED = 3
"""After so many trials without an answer, a smaller set is not worth the wait."""
_PEAKS_TRIED = 3
_NAMES_SHOWN = 12


class Failed(Enum):
    IMPOSSIBLE = auto()
    UNDECIDED = auto()


def park_all(
    window: Window, control: Control, *, rounds: int | None = None, rule: OrderRule | None = clique_rule
) -> Layout | Failed:
    """A layout of every train of the window, sought in so many rounds of growing work, or to the end.

    IMPOSSIBLE is confirmed by a second solve.
    """
    problem, built = window.problem, None
    may_overflow = any(lane.loads for lane in window.lanes.values())
    for number in islice(count(), rounds):
        work = _FIRST_WORK * 3**number
        if may_overflow:
            packing = model.packing(problem, problem.fullest_peak(window.trains, control), all_parked=True)
            too_long = cpsat.is_infeasible(packing, control, work=work, linear=True)
            if too_long:
                return Failed.IMPOSSIBLE
            may_overflow = too_long is None
        built = built or model.build(window, rule, control)
        for linear in (False, True):
            answer = cpsat.run(built.cp, control, work=work, linear=linear)
            if answer.values is not None:
                return built.layout(answer.values)
            if answer.finished and cpsat.confirm_infeasible(built.cp, control, work=4 * work, linear=linear):
                return Failed.IMPOSSIBLE
    return Failed.UNDECIDED


def trial(problem: Problem, trains: list[int], control: Control) -> Layout | Failed:
    """A quick try to park these trains in an empty depot."""
    if not model.is_small(problem, trains):
        return Failed.UNDECIDED
    window = open_window(problem, trains, control)
    layout = anneal(window, {}, _TRIAL_STEPS * len(trains), Random(0), control)
    return layout if len(layout) == len(trains) else park_all(window, control, rounds=_TRIAL_ROUNDS)


def quick_clash(problem: Problem, control: Control) -> list[int] | None:
    """Trains that cannot all be parked, if their lengths or one of the busiest moments show it."""
    everyone = range(len(problem.stays))
    if core := screen(problem, everyone, control):
        return core
    for peak in heapq.nlargest(_PEAKS_TRIED, problem.peaks(everyone, control), key=len):
        outcome = trial(problem, peak, control)
        if isinstance(outcome, Failed):
            return peak if outcome is Failed.IMPOSSIBLE else None
    return None


def screen(problem: Problem, trains: Sequence[int], control: Control) -> list[int] | None:
    """The fewest trains that cannot be parked by their lengths alone, where a sum shows it.

    If time runs out, they are the fewest so far; with none so far, it raises Stopped.
    """
    stays = problem.stays
    if homeless := [train for train in trains if not stays[train].tracks]:
        return homeless[:1]
    fewest: list[int] | None = None
    try:
        for peak in problem.peaks(trains, control):
            core = _too_long(problem, peak)
            if core and (fewest is None or len(core) < len(fewest)):
                fewest = core
    except Stopped:
        if fewest is None:
            raise
    return fewest


def _too_long(problem: Problem, peak: Sequence[int]) -> list[int] | None:
    room = sum(micrometres(problem.depot.tracks[track].length) for track in _tracks_of(problem, peak))
    longest = sorted(peak, key=lambda train: -problem.stays[train].length)
    for number, train in enumerate(longest, 1):
        room -= micrometres(problem.trains[train].length)
        if room < 0:
            return sorted(longest[:number])
    return None


def _tracks_of(problem: Problem, trains: Sequence[int]) -> list[int]:
    return sorted(set().union(*{problem.stays[train].tracks for train in trains}))


class Core:
    """Trains that are proved not to fit together, at every moment of making them fewer."""

    def __init__(self, problem: Problem, trains: list[int], control: Control) -> None:
        self.trains, self.minimal = trains, len(trains) == 1
        self._problem, self._control = problem, control
        self._fitting: list[set[int]] = []
        self._undecided = 0
        self._cause = "every way to share them out overfills a track or blocks a departure"

    def explain(self) -> Reason:
        """Shrink the set and find the cause, as far as time allows."""
        with suppress(Stopped):
            self._shrink()
            self._find_cause()
        problem = self._problem
        names = tuple(problem.trains[train].name for train in self.trains)
        tracks = tuple(problem.depot.tracks[track].name for track in _tracks_of(problem, self.trains))
        if len(names) == 1:
            text = f"{names[0]} {why_homeless(problem.trains[self.trains[0]], problem.depot.tracks)}"
        else:
            shown = ", ".join(names[:_NAMES_SHOWN]) + (", ..." if len(names) > _NAMES_SHOWN else "")
            cause = (
                f"at {self._peak()}"
                if self._too_long()
                else f"{self._cause}. At their peak at {self._peak()}"
            )
            text = f"{len(names)} trains cannot share the depot ({shown}): {cause}"
            text += ". Without any one of them, the rest of these fit" if self.minimal else ""
        return Reason(text=text, arrivals=names, tracks=tracks, minimal=self.minimal)

    def _shrink(self) -> None:
        """Try the fullest moments first. Then delete trains: by time or, if all meet, the shortest first."""
        problem = self._problem
        peaks = heapq.nlargest(_PEAKS_TRIED, problem.peaks(self.trains, self._control), key=len)
        if len(peaks) == 1 or any(map(self._clash, peaks)):
            order = sorted(self.trains, key=lambda train: problem.stays[train].length)
        else:
            order = self.trains
        _, self.minimal = shrink(order, self._clash)

    def _clash(self, trains: list[int]) -> bool | None:
        """Whether these trains cannot all be parked, in which case they become the core."""
        problem, control, trains = self._problem, self._control, sorted(trains)
        control.raise_if_stopped()
        if any(fitting.issuperset(trains) for fitting in self._fitting):
            return False
        if not screen(problem, trains, control):
            if self._undecided >= _MOST_UNDECIDED:
                return None
            outcome = trial(problem, trains, control)
            if outcome is Failed.UNDECIDED:
                self._undecided += 1
                return None
            if outcome is not Failed.IMPOSSIBLE:
                self._fitting.append(set(trains))
                return False
        self.trains = trains
        return True

    def _find_cause(self) -> None:
        problem = self._problem
        close = any(not problem.apart[train].isdisjoint(self.trains) for train in self.trains)
        if close:
            self._cause += ", or puts two trains on one track whose arrivals are too likely to swap"
        if len(self.trains) == 1 or self._too_long() or not model.is_small(problem, self.trains):
            return
        window = open_window(problem, self.trains, self._control)
        endless = evolve(window, lanes={n: evolve(lane, loads=()) for n, lane in window.lanes.items()})
        punctual = evolve(problem, apart=[set()] * len(problem.stays))
        causes = [
            (evolve(window, problem=punctual), None, "however they are shared out, some track is too short"),
            (evolve(endless, problem=punctual), clique_rule, "on whichever tracks, one blocks another"),
            (endless, None, "two would share a track whose arrivals are too likely to swap"),
        ]
        for relaxed, rule, cause in causes:
            if park_all(relaxed, self._control, rounds=_TRIAL_ROUNDS, rule=rule) is Failed.IMPOSSIBLE:
                self._cause = cause
                return

    def _too_long(self) -> bool:
        """Whether they are all in the depot together, and longer than all their tracks."""
        problem = self._problem
        together = len(next(problem.peaks(self.trains))) == len(self.trains)
        return together and _too_long(problem, self.trains) is not None

    def _peak(self) -> str:
        """Their fullest moment, with the metres needed and those available."""
        problem = self._problem
        peak = problem.fullest_peak(self.trains)
        needed = sum(problem.trains[train].length for train in peak)
        room = sum(problem.depot.tracks[track].length for track in _tracks_of(problem, peak))
        time = when(problem.trains[peak[-1]].arrival)
        who = "they" if len(peak) == len(self.trains) else "those present"
        return f"{time} {who} need {figure(needed)} m, and the tracks open to them have {figure(room)} m"
