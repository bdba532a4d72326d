"""The moves that the timetable forces. They give a bound, and can be too many for drivers or quiet hours.

On a track where a train can neither park nor be serviced, an arrival needs a move off it and a departure a
move onto it. The exception is an arrival that a driver holds, without ever parking it, until it is a
departure.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from attrs import evolve

from cpshunt.clock import clock, span
from cpshunt.engine.result import Reason
from cpshunt.passenger.data.rules import QuietHours
from cpshunt.passenger.instance.trains import Sink, Source, types_of
from cpshunt.passenger.proof.argument import (
    Evidence,
    InfeasibilityTest,
    conflict_among,
    counted,
    from_finding,
    listed,
    on_tracks,
    reason,
    timed,
)
from cpshunt.passenger.proof.assumptions import IN_FACTS, RelaxingRule
from cpshunt.passenger.proof.facts import Facts, Name, members, name_of, names_in

_ALLOWS_FOR = IN_FACTS | RelaxingRule.DRIVERS | RelaxingRule.REACH_BACK


class Gateways:
    """Works out which trains need a move of their own.

    `trains` are those on a track where they can neither park nor be serviced: of the named trains, or of all.
    """

    def __init__(self, facts: Facts, names: Collection[Name] | None = None) -> None:
        self._facts = facts
        everyone = [train for train in facts.trains if train.track not in facts.instance.standing]
        certain = filter(facts.is_certain, everyone)
        self.trains = [train for train in certain if names is None or name_of(train) in names]
        # The driver is free during a train that passes in no time, so such a train separates nothing.
        self._driven = [
            train.time
            for train in self.trains
            if train.track not in facts.driverless
            and facts.latest(train) == train.time
            and not facts.may_pass_through(train)
        ]
        self._longest_stand = max(map(facts.stand, everyone), default=0)
        self._alike: dict[tuple[bool, frozenset[object]], list[Source | Sink]] = defaultdict(list)
        for train in everyone:
            self._alike[isinstance(train, Source), _composition(train)].append(train)

    def can_hold(self, start: int, end: int) -> bool:
        """Whether a driver can stay with one train from `start` to `end`, as no other train needs one."""
        index = bisect_right(self._driven, start)
        return self._facts.drivers > 1 or index == len(self._driven) or self._driven[index] >= end

    def driven(self, train: Source | Sink) -> int:
        """The time from which an arrival needs a driver, or until which a departure needs one."""
        return train.time + self._facts.stand(train) * (1 if isinstance(train, Source) else -1)

    def may_be_one(self, source: Source, sink: Sink) -> bool:
        """Whether a driver has time to hold this arrival until it leaves as this departure."""
        return source.time <= self._facts.latest(sink) and self.can_hold(
            self.driven(source), self.driven(sink)
        )

    def partners(self, train: Source | Sink, within: float = math.inf) -> Iterator[Source | Sink]:
        """The departures that an arrival may become without ever parking, or the reverse.

        Only those count for which a driver need not hold the train longer than `within` seconds.
        """
        others, latest = self._alike[isinstance(train, Sink), _composition(train)], self._facts.latest
        driven, onwards = self.driven(train), isinstance(train, Source)

        def can_wait(time: int) -> bool:
            start, end = (driven, time) if onwards else (time, driven)
            return end - start <= within and self.can_hold(start, end)

        if onwards:
            nearest_first = range(bisect_left(others, train.time, key=latest), len(others))
        else:
            nearest_first = range(bisect_right(others, latest(train), key=latest))[::-1]
        for other in map(others.__getitem__, nearest_first):
            if not can_wait(other.time + self._longest_stand * (-1 if onwards else 1)):
                return
            if can_wait(self.driven(other)):
                yield other

    def seconds(self, train: Source | Sink) -> int:
        """The least duration of the train's move off or onto its track. 0 if there is no such move."""
        return self._facts.network.first_move_seconds(train.track, inwards=isinstance(train, Sink)) or 0


def _composition(train: Source | Sink) -> frozenset[object]:
    names = tuple(kind.name for kind in types_of(members(train)))
    return frozenset((names, names[::-1]))


def forced_moves(facts: Facts) -> list[int]:
    """The least costs of some moves that every plan has, all different."""
    gateways, weights = Gateways(facts), facts.scenario.weights
    return [
        weights.move + seconds * weights.driving_second
        for train in gateways.trains
        if (seconds := gateways.seconds(train)) and not any(gateways.partners(train))
    ]


def find_conflicts(facts: Facts) -> InfeasibilityTest:
    """Test whether the forced moves fit the drivers' time, and the limits of quiet hours."""
    scenario = facts.scenario
    # One driver with no hours and no platforms is left to the state search, which is stronger.
    if facts.relaxing_rules & (RelaxingRule.DRIVERS | RelaxingRule.STANDING) or any(
        crew.drives for crew in scenario.crews
    ):
        argument = evolve(
            from_finding("driver", _too_few_drivers, _ALLOWS_FOR), evidence=_evidence_of_drivers
        )
        yield conflict_among(argument, facts, facts.trains)
    if any(period.most_moves is not None for period in scenario.rules.quiet_hours):
        yield conflict_among(from_finding("quiet", _too_many_moves, _ALLOWS_FOR), facts, facts.trains)


class _Duty(NamedTuple):
    """The train needs a driver for so many `seconds` between `start` and `end`."""

    start: int
    end: int
    seconds: int
    train: Source | Sink


def _duties(facts: Facts, names: Collection[Name]) -> Iterator[_Duty]:
    """The forced moves. A train whose move may be shared with one of its `partners` is left out."""
    gateways, scenario = Gateways(facts, names), facts.scenario

    def window(train: Source | Sink) -> tuple[int, int]:
        if isinstance(train, Source):
            return train.time, gateways.driven(train) + gateways.seconds(train)
        return gateways.driven(train) - gateways.seconds(train), facts.latest(train)

    longest = max(map(gateways.seconds, facts.trains), default=0)
    for train in filter(gateways.seconds, gateways.trains):
        (start, end), partners = window(train), gateways.partners(train, 2 * longest)
        if not any(first <= end and start <= last for first, last in map(window, partners)):
            yield _Duty(max(start, scenario.start), min(end, scenario.end), gateways.seconds(train), train)


def _too_few_drivers(facts: Facts, names: Collection[Name]) -> Reason | None:
    """In some period, the forced moves take longer than the drivers have (energetic reasoning)."""
    duties = sorted(_duties(facts, names), key=lambda duty: duty.start)
    drivers, crews = facts.scenario.rules.drivers, facts.driving_crews
    for index, (start, *_) in enumerate(duties):
        row = sorted(duties[index : index + facts.params.driver_duties], key=lambda duty: duty.end)
        work = 0
        for count, (_, end, seconds, _) in enumerate(row, 1):
            work += seconds
            capacity, who = drivers * (end - start), counted(drivers, "driver")
            if crews and (on_duty := sum(crew.seconds_within(start, end) for crew in crews)) < capacity:
                hours = "hours and breaks" if any(crew.breaks for crew in crews) else "hours"
                capacity, who = on_duty, f"the {hours} of {listed(crew.name for crew in crews)}"
            if work > capacity:
                trains = sorted((duty.train for duty in row[:count]), key=lambda train: train.time)
                tracks = list(dict.fromkeys(train.track for train in trains))
                text = (
                    f"between {clock(start)} and {clock(end)}, {listed(map(timed, trains))} "
                    f"need{'s' * (count == 1)} a driver for {span(work)}, as no train may park on "
                    f"{on_tracks(tracks)}. With {who} there is time for {span(capacity)}: "
                    f"short by {span(work - capacity)}."
                )
                return reason(text, trains, tracks)
    return None


def _evidence_of_drivers(facts: Facts, names: Collection[Name]) -> Evidence:
    found = _too_few_drivers(facts, names)
    duties = list(_duties(facts, names_in(found) if found else names))
    return {"kind": "drivers", "start": min(d.start for d in duties), "end": max(d.end for d in duties)}


def _too_many_moves(facts: Facts, names: Collection[Name]) -> Reason | None:
    """More forced moves start in some quiet hours than those allow."""
    gateways = Gateways(facts, names)
    for period in facts.scenario.rules.quiet_hours:
        trains = [train for train in gateways.trains if _falls_in(facts, gateways, train, period)]
        # Each driver can hold one train from before the period, and one until after it.
        held = [train for train in trains if _can_be_held_over(facts, gateways, train, period)]
        spared = sum(
            min(facts.scenario.rules.drivers, sum(isinstance(train, kind) for train in held))
            for kind in (Source, Sink)
        )
        if period.most_moves is not None and (moves := len(trains) - spared) > period.most_moves:
            tracks = list(dict.fromkeys(train.track for train in trains))
            text = (
                f"{listed(map(timed, trains))} need{'s' * (len(trains) == 1)} at least "
                f"{counted(moves, 'move')} between {clock(period.start)} and {clock(period.end)}, as no "
                f"train may park on {on_tracks(tracks)}. "
                f"Those quiet hours allow {period.most_moves or 'none'}."
            )
            return reason(text, trains, tracks)
    return None


def _falls_in(facts: Facts, gateways: Gateways, train: Source | Sink, period: QuietHours) -> bool:
    """Whether the train has a move of its own in the period, unless a driver holds it past one end."""
    driven = gateways.driven(train)
    if isinstance(train, Source):
        inside, within = period.start <= train.time and driven < period.end, period.end - 1 - driven
    else:
        inside, within = period.start <= driven and facts.latest(train) < period.end, driven - period.start
    return inside and not any(gateways.partners(train, within))


def _can_be_held_over(facts: Facts, gateways: Gateways, train: Source | Sink, period: QuietHours) -> bool:
    """Whether a driver can hold a departure from before the period, or an arrival until after it."""
    if isinstance(train, Sink):
        return gateways.can_hold(period.start, gateways.driven(train))
    # A slow reversal is its only way to wait.
    return facts.instance.yard.track(train.track).reversal and gateways.can_hold(
        gateways.driven(train), period.end
    )
