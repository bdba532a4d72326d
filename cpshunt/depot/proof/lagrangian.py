"""A bound by Lagrangian relaxation, in which each track chooses its trains on its own.

Multipliers price the two rules that it drops: that a train takes one track, and that a track is never
overfull. The order on a track is kept whole, which makes it tighter than the linear relaxation. Any
multipliers that are not negative give a bound, and a proximal bundle method looks for good ones.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpshunt.depot.instance import Instance
from cpshunt.depot.params import LAGRANGIAN
from cpshunt.depot.proof.one_track import TrackRelaxation
from cpshunt.engine.control import Control

_Array: TypeAlias = NDArray[np.float64]

_WHOLE = 2**30
"""Worths are rounded up to whole numbers on this scale."""
_ROUNDING = 1e-11
"""Far more than floating point can lose, as a share of the terms that are added."""


def lagrangian_bounds(
    instance: Instance, trains: Sequence[int], control: Control
) -> Iterator[tuple[int, float]]:
    """Yield ever better bounds on the cost of these trains in an empty depot, and the work of each."""
    largest = max(instance.stays[train].gain for train in trains)
    if not largest:
        return
    rules, tracks = _DroppedRules(instance, trains, largest), TrackRelaxation(instance, trains, control)
    bundle, bound, least, step = _Bundle(rules), 0, math.inf, LAGRANGIAN.first_step
    multipliers = best = np.concatenate(
        [LAGRANGIAN.first_multiplier * rules.gains, np.zeros(rules.rooms.size)]
    )
    for _ in range(LAGRANGIAN.most_rounds):
        worths, work_before = np.ceil(rules.worths(multipliers) * _WHOLE), tracks.work
        chosen = np.zeros_like(worths)
        for track, ways in enumerate(instance.ways):
            if (choice := tracks.choose(ways, [int(worth) for worth in worths[track]])) is None:
                yield bound, tracks.work - work_before
                return
            chosen[track, choice] = 1
        most_gain = float((worths * chosen).sum() / _WHOLE + (multipliers * rules.limits).sum())
        lost = rules.gains.sum() - most_gain - _ROUNDING * (most_gain + worths.size)
        bound = max(bound, math.ceil(lost * largest))
        yield bound, tracks.work - work_before + LAGRANGIAN.work_per_round
        if most_gain < least:
            least, best, step = most_gain, multipliers, step * LAGRANGIAN.step_growth
        else:
            step /= math.sqrt(LAGRANGIAN.step_growth)
        bundle.add(chosen)
        multipliers, promised = bundle.propose(best, step)
        if least - promised < LAGRANGIAN.tolerance:
            return


class _DroppedRules:
    """The rules that are priced: one for each train, and then one for each track at each peak.

    A choice has a row for each track and a column for each train.
    """

    def __init__(self, instance: Instance, trains: Sequence[int], largest_gain: int) -> None:
        stays = [instance.stays[train] for train in trains]
        self.gains = np.array([stay.gain / largest_gain for stay in stays])
        self._is_open = np.array([[k in stay.tracks for stay in stays] for k in range(len(instance.ways))])
        lengths = np.array([stay.length for stay in stays], float)
        unit = LAGRANGIAN.trains_per_load * lengths.mean()
        self._loads = np.array([np.isin(trains, peak) for peak in instance.peaks(trains)]) * lengths / unit
        self.rooms = np.outer(np.array(instance.lengths) / unit, np.ones(len(self._loads)))
        self.limits = np.concatenate([np.ones(len(stays)), self.rooms.ravel()])

    def worths(self, multipliers: _Array) -> _Array:
        """What each train is worth on each track, once it has paid the multipliers."""
        of_trains, of_rooms = np.split(multipliers, [len(self.gains)])
        for_room = np.einsum("kp,pt->kt", of_rooms.reshape(self.rooms.shape), self._loads)
        return np.where(self._is_open, self.gains - of_trains - for_room, 0)

    def excess(self, chosen: _Array) -> _Array:
        """By how much a choice breaks each rule."""
        loads = np.einsum("kt,pt->kp", chosen, self._loads)
        excess: _Array = np.concatenate([chosen.sum(0), loads.ravel()]) - self.limits
        return excess


class _Bundle:
    """The earlier choices of each track, and the mix of them that breaks the dropped rules least."""

    def __init__(self, rules: _DroppedRules) -> None:
        self._rules, self._rate = rules, 1.0
        self._choices = np.zeros((len(rules.rooms), LAGRANGIAN.choices_kept, len(rules.gains)))
        self._mix = np.full(self._choices.shape[:2], 1 / LAGRANGIAN.choices_kept)

    def add(self, chosen: _Array) -> None:
        """Remember a choice. To make room, each track merges the two that it uses least, oldest first."""
        for choices, mix, new in zip(self._choices, self._mix, chosen, strict=True):
            least, second = np.argsort(mix, kind="stable")[:2]
            if mix[least]:
                mix[second] += mix[least]
                choices[second] += (choices[least] - choices[second]) * mix[least] / mix[second]
            choices[least:-1], mix[least:-1] = choices[least + 1 :], mix[least + 1 :]
            choices[-1], mix[-1] = new, 0

    def propose(self, centre: _Array, step: float) -> tuple[_Array, float]:
        """The best multipliers near `centre` if no other choices existed, and the bound that they promise.

        It solves the dual of that problem by accelerated projected gradient, with restarts.
        """

        def respond(mix: _Array) -> tuple[_Array, float]:
            chosen = np.einsum("kc,kct->kt", mix, self._choices)
            excess = self._rules.excess(chosen)
            multipliers = np.maximum(0, centre + step * excess)
            distance = ((multipliers - centre) ** 2).sum() / (2 * step)
            return multipliers, (chosen * self._rules.gains).sum() - (multipliers * excess).sum() + distance

        ahead, value, streak = self._mix, respond(self._mix)[1], 0
        self._rate = min(1.0, 1.25 * self._rate)
        for _ in range(LAGRANGIAN.mixing_steps):
            gradient = np.einsum("kct,kt->kc", self._choices, self._rules.worths(respond(ahead)[0]))
            mix = _onto_simplex(ahead + self._rate * gradient)
            if (new_value := respond(mix)[1]) < value - 1e-9:
                self._rate /= 2 if streak < 3 else 1.2
                ahead, streak = self._mix, 0
            else:
                ahead = mix + streak / (streak + 3) * (mix - self._mix)
                self._mix, value, streak = mix, new_value, streak + 1
        return respond(self._mix)[0], value


def _onto_simplex(rows: _Array) -> _Array:
    """The nearest rows that are not negative and add up to 1."""
    shifts = (-np.sort(-rows).cumsum(1) - 1) / np.arange(1, rows.shape[1] + 1)
    projected: _Array = np.maximum(0, rows - shifts.max(1, keepdims=True))
    return projected
