"""Infeasibility tests: whether some trains can all be parked and, if not, which clash and why.

A clash is a set of trains that cannot share the depot, whatever becomes of the others.
"""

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
from cpshunt.depot.data import micrometres
from cpshunt.depot.instance import Instance, Layout
from cpshunt.depot.instance.window import Window, open_window
from cpshunt.depot.lns.annealing import Annealer
from cpshunt.depot.params import INFEASIBILITY
from cpshunt.depot.proof.explanation import Cause, explain
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control, Stopped
from cpshunt.engine.result import Reason
from cpshunt.engine.shrink import shrink


class Failed(Enum):
    """Why a test gave no layout."""

    IMPOSSIBLE = auto()
    UNDECIDED = auto()


def park_all(
    window: Window, control: Control, *, rounds: int | None = None, rule: OrderRule | None = clique_rule
) -> Layout | Failed:
    """Find a layout that parks every train of the window. IMPOSSIBLE is confirmed by a second solve.

    It takes so many `rounds` of growing work or, given None, as many as it needs.
    """
    instance, built = window.instance, None
    may_overflow = any(domain.loads for domain in window.domains.values())
    for number in islice(count(), rounds):
        work = INFEASIBILITY.first_work * INFEASIBILITY.work_growth**number
        if may_overflow:
            packing = model.packing(instance, instance.fullest_peak(window.trains, control), all_parked=True)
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


def try_to_park(instance: Instance, trains: list[int], control: Control) -> Layout | Failed:
    """Make a quick attempt to park these trains in an empty depot."""
    if not model.is_affordable(instance, trains):
        return Failed.UNDECIDED
    window = open_window(instance, trains, control)
    layout = Annealer(window, control).anneal({}, INFEASIBILITY.quick_steps, Random(0))
    return (
        layout if len(layout) == len(trains) else park_all(window, control, rounds=INFEASIBILITY.quick_rounds)
    )


def find_obvious_clash(instance: Instance, control: Control) -> list[int] | None:
    """Find a clash, if the lengths of the trains or one of the busiest moments show one."""
    everyone = range(len(instance.stays))
    if clash := length_test(instance, everyone, control):
        return clash
    for peak in heapq.nlargest(INFEASIBILITY.peaks, instance.peaks(everyone, control), key=len):
        outcome = try_to_park(instance, peak, control)
        if isinstance(outcome, Failed):
            return peak if outcome is Failed.IMPOSSIBLE else None
    return None


def length_test(instance: Instance, trains: Sequence[int], control: Control) -> list[int] | None:
    """Find the fewest trains that meet and are together longer than all the tracks open to them.

    If time runs out, it returns the fewest so far. With none so far, it raises Stopped.
    """
    stays = instance.stays
    if unparked := [train for train in trains if not stays[train].tracks]:
        return unparked[:1]
    fewest: list[int] | None = None
    try:
        for peak in instance.peaks(trains, control):
            clash = _too_long(instance, peak)
            if clash and (fewest is None or len(clash) < len(fewest)):
                fewest = clash
    except Stopped:
        if fewest is None:
            raise
    return fewest


def _too_long(instance: Instance, peak: Sequence[int]) -> list[int] | None:
    """The fewest trains of a peak that are longer than all its tracks, or None if the whole peak is not."""
    room = sum(micrometres(instance.depot.tracks[track].length) for track in instance.tracks_of(peak))
    longest = sorted(peak, key=lambda train: -instance.stays[train].length)
    for number, train in enumerate(longest, 1):
        room -= micrometres(instance.trains[train].length)
        if room < 0:
            return sorted(longest[:number])
    return None


class Clash:
    """A set of trains that is proved not to fit. It stays proved while `explain` makes it smaller."""

    def __init__(self, instance: Instance, trains: list[int], control: Control) -> None:
        self.trains, self.minimal = trains, len(trains) == 1
        self._problem, self._control = instance, control
        self._fitting: list[set[int]] = []
        self._undecided = 0

    def explain(self) -> Reason:
        """Shrink the set and find the cause, as far as time allows."""
        with suppress(Stopped):
            self._shrink()
        cause = Cause.COMBINED
        with suppress(Stopped):
            cause = self._find_cause()
        return explain(self._problem, self.trains, cause, minimal=self.minimal)

    def _shrink(self) -> None:
        """Try the fullest moments first. Then delete trains: by time or, if all meet, the shortest first."""
        instance = self._problem
        peaks = heapq.nlargest(INFEASIBILITY.peaks, instance.peaks(self.trains, self._control), key=len)
        if len(peaks) == 1 or any(map(self._still_clash, peaks)):
            order = sorted(self.trains, key=lambda train: instance.stays[train].length)
        else:
            order = self.trains
        _, self.minimal = shrink(order, self._still_clash)

    def _still_clash(self, trains: list[int]) -> bool | None:
        """Whether these trains cannot all be parked either, in which case they become the clash."""
        instance, control, trains = self._problem, self._control, sorted(trains)
        control.raise_if_stopped()
        if any(fitting.issuperset(trains) for fitting in self._fitting):
            return False
        if not length_test(instance, trains, control):
            if self._undecided >= INFEASIBILITY.most_undecided:
                return None
            outcome = try_to_park(instance, trains, control)
            if outcome is Failed.UNDECIDED:
                self._undecided += 1
                return None
            if outcome is not Failed.IMPOSSIBLE:
                self._fitting.append(set(trains))
                return False
        self.trains = trains
        return True

    def _find_cause(self) -> Cause:
        """Find one rule that makes the clash on its own: the lengths, the order or the swaps."""
        instance = self._problem
        if len(self.trains) == 1:
            return Cause.NO_TRACK
        if self._too_long():
            return Cause.LENGTH
        if not model.is_affordable(instance, self.trains):
            return Cause.COMBINED
        window = open_window(instance, self.trains, self._control)
        any_length = evolve(
            window, domains={n: evolve(domain, loads=()) for n, domain in window.domains.items()}
        )
        punctual = evolve(instance, apart=[set()] * len(instance.stays))
        causes = [
            (evolve(window, instance=punctual), None, Cause.PACKING),
            (evolve(any_length, instance=punctual), clique_rule, Cause.ORDER),
            (any_length, None, Cause.SWAPS),
        ]
        for relaxed, rule, cause in causes:
            if (
                park_all(relaxed, self._control, rounds=INFEASIBILITY.quick_rounds, rule=rule)
                is Failed.IMPOSSIBLE
            ):
                return cause
        return Cause.COMBINED

    def _too_long(self) -> bool:
        """Whether they are all in the depot together, and longer than all their tracks."""
        instance = self._problem
        together = len(next(instance.peaks(self.trains))) == len(self.trains)
        return together and _too_long(instance, self.trains) is not None
