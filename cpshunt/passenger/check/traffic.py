"""Closures and passing trains: when the parts of the yard are not the plan's to use."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cpshunt.clock import clock, span
from cpshunt.passenger.check.intervals import Diary
from cpshunt.passenger.check.verdict import Rule, Violation
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Occupation, Scenario


class Block(NamedTuple):
    """A closure, or a use by the passing train `train`, whose times include its `delay`."""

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


class Traffic:
    """The blocks on each track, junction and section. A block on a section is also one on its parts."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario, self._delays = scenario, plan.delays
        self._sections = {section.name: section.parts for section in scenario.yard.sections}
        self._blocks: defaultdict[str, list[Block]] = defaultdict(list)
        delays = dict(plan.delays)
        for closure in scenario.closures:
            self._add(closure, None, 0)
        for train in scenario.passing:
            for use in train.uses:
                self._add(use, train.name, delays.get(train.name, 0))
        self._diaries = {
            name: Diary((block.start, block.end, block) for block in blocks)
            for name, blocks in self._blocks.items()
        }
        self._passed = {
            name: sorted(block.start for block in blocks if block.train is not None)
            for name, blocks in self._blocks.items()
        }

    def __bool__(self) -> bool:
        return bool(self._blocks)

    def _add(self, use: Occupation, train: str | None, delay: int) -> None:
        block = Block(use.start + delay, use.end + delay, train, delay)
        for name in dict.fromkeys(n for named in use.parts for n in (named, *self._sections.get(named, ()))):
            self._blocks[name].append(block)

    def during(self, name: str, start: int, end: int) -> Block | None:
        return self._diaries[name].during(start, end) if name in self._diaries else None

    def passed(self, name: str, since: int, until: int) -> bool:
        """Whether a passing train has come onto this part after `since`, and by `until`."""
        starts = self._passed.get(name, [])
        return bisect_right(starts, since) < bisect_right(starts, until)

    def violations(self) -> Iterator[Violation]:
        """What is wrong with the plan's delays."""
        if self._delays:
            yield from self._unlawful_delays()
            yield from self._caught_up()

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

    def _caught_up(self) -> Iterator[Violation]:
        pairs = set()
        for part, blocks in self._blocks.items():
            for ahead, behind in _out_of_order(blocks):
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


def _out_of_order(blocks: list[Block]) -> Iterator[tuple[Block, Block]]:
    """Pairs of which the first ends before the second starts in the timetable, but not in the plan."""
    waiting = sorted(blocks, key=lambda block: block.end - block.delay, reverse=True)
    ahead: Block | None = None
    for block in sorted(blocks, key=lambda block: block.start - block.delay):
        while waiting and waiting[-1].end - waiting[-1].delay <= block.start - block.delay:
            gone = waiting.pop()
            ahead = gone if ahead is None or gone.end > ahead.end else ahead
        if ahead and ahead.end > block.start:
            yield ahead, block


def _violation(time: int, text: str, part: str = "") -> Violation:
    return Violation(rule=Rule.PASSING.value, units=(), track=part, time=time, text=text)
