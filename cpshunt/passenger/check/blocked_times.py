"""Closures and passing trains: when the parts of the yard are not the plan's to use."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cpshunt.clock import clock, span
from cpshunt.passenger.check.intervals import IntervalIndex
from cpshunt.passenger.check.verdict import Rule, Violation
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Occupation, Scenario


class BlockedTime(NamedTuple):
    """A closure, or a use by the passing train `train`. The times include that train's `delay`."""

    start: int
    end: int
    train: str | None
    delay: int

    @property
    def rule(self) -> Rule:
        return Rule.CLOSURE if self.train is None else Rule.PASSING

    def __str__(self) -> str:
        state = "closed" if self.train is None else f"taken by passing train {self.train}"
        return f"{state} from {clock(self.start)} to {clock(self.end)}"


class BlockedTimes:
    """When each track, junction and section is blocked. Blocking a section blocks its parts too."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario, self._delays = scenario, plan.delays
        self._sections = {section.name: section.parts for section in scenario.yard.sections}
        self._blocked: defaultdict[str, list[BlockedTime]] = defaultdict(list)
        delays = dict(plan.delays)
        for closure in scenario.closures:
            self._add(closure, None, 0)
        for train in scenario.passing:
            for use in train.uses:
                self._add(use, train.name, delays.get(train.name, 0))
        self._indexes = {
            name: IntervalIndex((blocked.start, blocked.end, blocked) for blocked in blocked_times)
            for name, blocked_times in self._blocked.items()
        }
        self._passed = {
            name: sorted(blocked.start for blocked in blocked_times if blocked.train is not None)
            for name, blocked_times in self._blocked.items()
        }

    def __bool__(self) -> bool:
        return bool(self._blocked)

    def _add(self, use: Occupation, train: str | None, delay: int) -> None:
        blocked = BlockedTime(use.start + delay, use.end + delay, train, delay)
        for name in dict.fromkeys(n for part in use.parts for n in (part, *self._sections.get(part, ()))):
            self._blocked[name].append(blocked)

    def during(self, name: str, start: int, end: int) -> BlockedTime | None:
        """A blocked time of this part or section that overlaps the time given, if there is one."""
        return self._indexes[name].during(start, end) if name in self._indexes else None

    def passed(self, name: str, since: int, until: int) -> bool:
        """Whether a passing train has come onto this part after `since`, and by `until`."""
        starts = self._passed.get(name, [])
        return bisect_right(starts, since) < bisect_right(starts, until)

    def violations(self) -> Iterator[Violation]:
        """What is wrong with the plan's delays."""
        if self._delays:
            yield from self._unlawful_delays()
            yield from self._delays_that_block()

    def _unlawful_delays(self) -> Iterator[Violation]:
        trains = {train.name: train for train in self._scenario.passing}
        seen = set()
        for name, seconds in self._delays:
            train = trains.get(name)
            time = min((use.start for use in train.uses), default=None) if train else None
            time = self._scenario.start if time is None else time
            if train is None:
                yield _violation(time, f"the plan delays {name}, which is not a passing train")
            elif name in seen:
                yield _violation(time, f"the plan delays passing train {name} twice")
            elif not 0 <= seconds <= train.most_delay_seconds:
                allowed = f"from 0 s to {span(train.most_delay_seconds)}"
                yield _violation(time, f"passing train {name} is delayed by {seconds} s, not {allowed}")
            seen.add(name)

    def _delays_that_block(self) -> Iterator[Violation]:
        """Report delayed passing trains that run into a later closure or passing train."""
        pairs = set()
        for part, blocked_times in self._blocked.items():
            for ahead, behind in _out_of_order(blocked_times):
                if ahead.train is not None and (ahead.train, behind.train) not in pairs:
                    pairs.add((ahead.train, behind.train))
                    when, late = clock(behind.start), f"is delayed there until {clock(ahead.end)}"
                    text = (
                        f"{part} closes at {when}, but passing train {ahead.train} {late}"
                        if behind.train is None
                        else f"passing train {behind.train} needs {part} at {when}, but "
                        f"{ahead.train}, which runs ahead of it, {late}"
                    )
                    yield _violation(behind.start, text, part)


def _out_of_order(blocked_times: list[BlockedTime]) -> Iterator[tuple[BlockedTime, BlockedTime]]:
    """Pairs of which the first ends before the second starts in the timetable, but not in the plan."""
    waiting = sorted(blocked_times, key=lambda blocked: blocked.end - blocked.delay, reverse=True)
    ahead: BlockedTime | None = None
    for blocked in sorted(blocked_times, key=lambda blocked: blocked.start - blocked.delay):
        while waiting and waiting[-1].end - waiting[-1].delay <= blocked.start - blocked.delay:
            gone = waiting.pop()
            ahead = gone if ahead is None or gone.end > ahead.end else ahead
        if ahead and ahead.end > blocked.start:
            yield ahead, blocked


def _violation(time: int, text: str, part: str = "") -> Violation:
    return Violation(rule=Rule.PASSING.value, units=(), track=part, time=time, text=text)
