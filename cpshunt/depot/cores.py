"""Whether given trains can all be parked and, if not, a small set that cannot, and why."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from enum import Enum, auto
from itertools import count, islice
from random import Random

from attrs import evolve
from ortools.sat.python import cp_model

from cpshunt.depot import model
from cpshunt.depot.anneal import anneal
from cpshunt.depot.data import figure, micrometres, when, why_homeless
from cpshunt.depot.order import OrderRule, clique_rule
from cpshunt.depot.problem import Layout, Problem
from cpshunt.depot.window import Window, open_window
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control, Stopped
from cpshunt.engine.result import Reason

_FIRST_WORK = 0.1
_TRIAL_ROUNDS = 2
_TRIAL_STEPS = 100
_NAMES_SHOWN = 12


class Failed(Enum):
    IMPOSSIBLE = auto()
    UNDECIDED = auto()


def park_all(
    window: Window, control: Control, *, rounds: int | None = None, rule: OrderRule | None = clique_rule
) -> Layout | Failed:
    """A layout of every train of the window, sought in so many rounds of growing work, or to the end."""
    problem = window.problem
    peak = problem.fullest_peak(window.trains)
    relaxed = (
        model.packing(problem, peak, all_parked=True) if any(x.loads for x in window.lanes.values()) else None
    )
    built = None
    for number in islice(count(), rounds):
        work = _FIRST_WORK * 3**number
        if relaxed is not None:
            answer = _ask_twice(relaxed, control, work, linear=True)
            if answer.finished and answer.values is None:
                return Failed.IMPOSSIBLE
            relaxed = None if answer.finished else relaxed
        built = built or model.build(window, rule, control)
        for linear in (False, True):
            answer = _ask_twice(built.cp, control, work, linear=linear)
            if answer.values is not None:
                return built.layout(answer.values)
            if answer.finished:
                return Failed.IMPOSSIBLE
    return Failed.UNDECIDED


def _ask_twice(cp: cp_model.CpModel, control: Control, work: float, *, linear: bool) -> cpsat.Answer:
    """As cpsat.confirm_infeasible, but with the LP if the first answer had it: some proofs need it."""
    answer = cpsat.run(cp, control, work=work, linear=linear)
    if answer.finished and answer.values is None:
        return cpsat.run(cp, control, seed=1, work=3 * work, presolve=False, linear=linear)
    return answer


def screen(problem: Problem, trains: Sequence[int]) -> list[int] | None:
    """The fewest trains that cannot be parked by their lengths alone, where a sum shows it."""
    stays = problem.stays
    if homeless := [train for train in trains if not stays[train].tracks]:
        return homeless[:1]
    return min(
        filter(None, (_too_long(problem, peak) for peak in problem.peaks(trains))), key=len, default=None
    )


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
        self._cause = "every way to share them out overfills a track or blocks a departure"

    def explain(self) -> Reason:
        """Shrink the set and find the cause, as far as time allows."""
        with suppress(Stopped):
            self._shrink()
            self._find_cause()
        problem = self._problem
        names = tuple(problem.trains[train].name for train in self.trains)
        tracks = _tracks_of(problem, self.trains)
        if len(names) == 1:
            text = f"{names[0]} {why_homeless(problem.trains[self.trains[0]], problem.depot.tracks)}"
        else:
            shown = ", ".join(names[:_NAMES_SHOWN]) + (", ..." if len(names) > _NAMES_SHOWN else "")
            text = f"{len(names)} trains cannot share the depot ({shown}): {self._sum() or self._cause}"
            text += ". Without any one of them, the rest of these fit" if self.minimal else ""
        return Reason(text=text, arrivals=names, tracks=tuple(problem.depot.tracks[t].name for t in tracks))

    def _shrink(self) -> None:
        """Delete ever smaller runs of trains. Short stays of short trains are tried first."""
        problem = self._problem
        peaks = sorted(problem.peaks(self.trains), key=len, reverse=True)
        for peak in peaks[:3] if len(peaks) > 1 else ():
            if self._trial(peak) is Failed.IMPOSSIBLE:
                self.trains = peak
                break
        one_peak = len(list(problem.peaks(self.trains))) == 1
        queue = sorted(self.trains, key=lambda train: problem.stays[train].length if one_peak else train)
        run, minimal = max(1, len(queue) // 4), True
        while queue and len(self.trains) > 1:
            rest = sorted(set(self.trains) - set(queue[:run]))
            outcome = self._trial(rest)
            if outcome is Failed.IMPOSSIBLE:
                self.trains, queue = rest, queue[run:]
                run = max(1, min(2 * run, len(queue) // 2))
            elif run > 1:
                run //= 2
            else:
                minimal &= outcome is not Failed.UNDECIDED
                queue = queue[1:]
        self.minimal = minimal

    def _trial(self, trains: list[int]) -> Layout | Failed:
        self._control.raise_if_stopped()
        if screen(self._problem, trains):
            return Failed.IMPOSSIBLE
        if not model.is_small(self._problem, trains):
            return Failed.UNDECIDED
        window = open_window(self._problem, trains, self._control)
        layout = anneal(window, {}, _TRIAL_STEPS * len(trains), Random(0), self._control)
        return layout if len(layout) == len(trains) else park_all(window, self._control, rounds=_TRIAL_ROUNDS)

    def _find_cause(self) -> None:
        problem = self._problem
        close = any(not problem.apart[train].isdisjoint(self.trains) for train in self.trains)
        if close:
            self._cause += ", or puts two trains on one track whose arrivals are too likely to swap"
        if len(self.trains) == 1 or self._sum() or not model.is_small(problem, self.trains):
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

    def _sum(self) -> str | None:
        """The cause, if it is that they are together and longer than all their tracks."""
        problem = self._problem
        if len(list(problem.peaks(self.trains))) > 1 or not _too_long(problem, self.trains):
            return None
        needed = sum(problem.trains[train].length for train in self.trains)
        room = sum(problem.depot.tracks[track].length for track in _tracks_of(problem, self.trains))
        time = when(problem.trains[self.trains[-1]].arrival)
        return f"at {time} they need {figure(needed)} m, and the tracks open to them have {figure(room)} m"
