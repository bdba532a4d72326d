"""The trains of the shunting relaxation: their forms, and when each is ready and prompt."""

from __future__ import annotations

from functools import cached_property

from attrs import evolve

from cpshunt.passenger.data.cost import started_minutes
from cpshunt.passenger.data.scenario import UnitType
from cpshunt.passenger.data.waiting import reverse_seconds
from cpshunt.passenger.data.yard import millimetres
from cpshunt.passenger.instance.network import admits
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.proof.labels import (
    NEVER,
    THERE,
    WITH_DRIVER,
    Form,
    Mode,
    RelaxedUnit,
    Rows,
)
from cpshunt.passenger.proof.runs import A, B


class Forms:
    """Makes each form once. Tracks are numbered.

    `erases` and `hides` say whether any unit is erased or hidden. Costs count only if `priced`.
    """

    def __init__(self, facts: Facts, *, erases: bool, hides: bool, priced: bool) -> None:
        scenario, types = facts.scenario, list(dict.fromkeys(unit.type for unit in facts.units))
        self._facts, self._erases, self._hides, self._priced = facts, erases, hides, priced
        self._weights, self._end = scenario.weights, scenario.end
        self.tracks = scenario.yard.tracks
        self.index = {track.name: number for number, track in enumerate(self.tracks)}
        self.room = [facts.instance.room[name] for name in self.index]
        self.serves = [name in facts.instance.standing for name in self.index]
        """Whether a train can park or be serviced on each track."""
        mixed = facts.mixes_families
        self._quickest = {k: _quickest([t for t in types if mixed or t.family == k.family]) for k in types}
        self._forms: dict[tuple[object, ...], Form] = {}

    def form(
        self,
        units: tuple[RelaxedUnit, ...],
        mode: Mode,
        until: int = 0,
        loose: bool = False,
        came: int = THERE,
    ) -> Form:
        key = (
            units,
            mode,
            until * (mode is Mode.ARRIVED),
            loose,
            came if self._hides or mode is Mode.DRIVES else THERE,
        )
        if key not in self._forms:
            walk = sum(unit.type.walk_seconds for unit in units)
            a, b = (0 if loose else self._leader(units, end).reverse_seconds + walk for end in (A, B))
            length = sum(millimetres(unit.type.length) for unit in units)
            electric = any(unit.type.electric for unit in units)
            last = (
                soonest(self._end, *(u.last_move for u in units)),
                soonest(NEVER, *(u.last_departure for u in units)),
            )
            self._forms[key] = Form(len(self._forms), *key, length, electric, (a, b), last)
        return self._forms[key]

    def _leader(self, units: tuple[RelaxedUnit, ...], facing: int) -> UnitType:
        """The type that times an action. If an erased unit may lead, the quickest that it could be."""
        kind = units[-facing].type
        return self._quickest[kind] if self._erases else kind

    def admits(self, track: int, form: Form) -> bool:
        return all(admits(self.tracks[track], unit.type) for unit in form.units)

    def fits(self, rows: Rows, track: int, form: Form) -> bool:
        length = form.length
        for train in rows[track]:
            length += train.form.length
        return length <= self.room[track]

    def readiness(self, form: Form, track: int, facing: int, time: int) -> tuple[int, int]:
        """When a train that is idle from `time` can face each end, with no driver but its own."""
        turn, here = form.turn[facing], self.tracks[track]
        may_turn = here.reversal and (here.parking or form.mode in WITH_DRIVER or not turn)
        other = time + turn if may_turn or form.loose else NEVER
        return (other, time) if facing else (time, other)

    def promptness(self, form: Form, track: int, facing: int, time: int) -> tuple[int, int]:
        """The latest times to go on without waiting, for a train that is idle by `time`."""
        if not self._priced or self.serves[track] or form.loose:
            return NEVER, NEVER
        other = time + max(1, reverse_seconds([unit.type for unit in form.units]))
        return (other, time) if facing else (time, other)

    def waiting_price(self, seconds: int) -> int:
        """The least that a train pays to pass so many seconds where it may not park."""
        weights = self._weights
        if seconds <= 0 or self._facts.scenario.yard.throw_seconds:
            return 0
        if self._has_detours:
            return seconds * min(weights.waiting_minute, 60 * weights.driving_second) // 60
        return weights.waiting_minute * started_minutes(seconds)

    @cached_property
    def _has_detours(self) -> bool:
        for name in self.index:
            self._facts.control.raise_if_stopped()
            self._facts.runs.leaving(name, electric=False)
        return self._facts.runs.has_detours


def soonest(*times: int | None) -> int:
    return min(time for time in times if time is not None)


def _quickest(types: list[UnitType]) -> UnitType:
    return evolve(
        types[0],
        reverse_seconds=min(kind.reverse_seconds for kind in types),
        split_seconds=min(kind.split_seconds for kind in types),
        couple_seconds=min(kind.couple_seconds for kind in types),
    )
