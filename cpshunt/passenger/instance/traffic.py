"""The blocked times: when closures and passing trains take the parts of the yard."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from attrs import evolve

from cpshunt.clock import Period
from cpshunt.passenger.data.scenario import Occupation, PassingTrain, Scenario
from cpshunt.passenger.instance.routes import Path
from cpshunt.passenger.instance.trains import Passer
from cpshunt.passenger.params import MODEL


class Use(NamedTuple):
    """One blocked time, as in the timetable. `train` is None for a closure."""

    start: int
    end: int
    train: Passer | None


class Timeline:
    """The blocked times of some parts. It is false if there are none."""

    def __init__(self, uses: Iterable[Use]) -> None:
        distinct = dict.fromkeys(uses)
        self._closures = [use for use in distinct if not use.train]
        self._passing = sorted((use for use in distinct if use.train), key=lambda use: use.start)
        self._longest = max(
            (
                use.end - use.start + use.train.passing.most_delay_seconds
                for use in self._passing
                if use.train
            ),
            default=0,
        )
        self.trains = {use.train for use in self._passing}

    def __bool__(self) -> bool:
        return bool(self._closures or self._passing)

    @cached_property
    def undelayed(self) -> list[Period]:
        return merged((start, end) for start, end, _ in (*self._closures, *self._passing))

    def delayed(self, delays: Mapping[Passer, int]) -> list[Period]:
        """The blocked periods in order, if the passing trains have these delays."""
        if self.trains.isdisjoint(delays):
            return self.undelayed
        uses = (
            (use, delays.get(use.train, 0) if use.train else 0) for use in (*self._closures, *self._passing)
        )
        return merged((use.start + delay, use.end + delay) for use, delay in uses)

    def near(self, start: int, end: int) -> list[Use]:
        """At least the uses that can meet this period, however much they are delayed."""
        first = bisect_left(self._passing, start - self._longest, key=lambda use: use.start)
        stop = bisect_left(self._passing, end + 1, key=lambda use: use.start)
        return self._closures + self._passing[first:stop]


def merged(periods: Iterable[tuple[int, int]]) -> list[Period]:
    """The periods in order, joined where they overlap or touch."""
    joined: list[Period] = []
    for start, end in sorted(periods):
        if not joined or joined[-1].end < start:
            joined.append(Period(start, end))
        elif joined[-1].end < end:
            joined[-1] = Period(joined[-1].start, end)
    return joined


def ahead_of_closures(scenario: Scenario) -> Iterator[PassingTrain]:
    """The passing trains, each with no more delay than gets it off its parts before they close."""
    sections = {section.name: section.parts for section in scenario.yard.sections}

    def parts(occupation: Occupation) -> Iterator[str]:
        return (part for name in occupation.parts for part in sections.get(name, (name,)))

    closing: dict[str, list[int]] = defaultdict(list)
    for closure in scenario.closures:
        for part in parts(closure):
            closing[part].append(closure.start)
    for train in scenario.passing:
        gaps = (start - use.end for use in train.uses for part in parts(use) for start in closing[part])
        most = min([train.most_delay_seconds, *(gap for gap in gaps if gap >= 0)])
        yield evolve(train, most_delay_seconds=most)


class Traffic:
    """The blocked times of every part and path. It is false if there are no closures or passing trains."""

    def __init__(self, scenario: Scenario, passers: Iterable[Passer]) -> None:
        self._sections = {section.name: section for section in scenario.yard.sections}
        self._uses: dict[str, list[Use]] = defaultdict(list)
        occupations: list[tuple[Occupation, Passer | None]] = [(c, None) for c in scenario.closures]
        occupations += [(use, train) for train in passers for use in train.passing.uses]
        for occupation, train in occupations:
            for name in dict.fromkeys([*occupation.parts, *self._parts_of(occupation)]):
                self._uses[name].append(Use(occupation.start, occupation.end, train))
        self.parts = frozenset(self._uses)
        self.closures = [(Period(c.start, c.end), frozenset(self._parts_of(c))) for c in scenario.closures]
        self.always_closed = frozenset(
            part
            for when, parts in self.closures
            if when.holds(scenario.start, scenario.end)
            for part in parts
        )
        self._most_delay = max((train.most_delay_seconds for train in scenario.passing), default=0)
        self._on: dict[frozenset[str], Timeline] = {}
        self._along: dict[Path, Timeline] = {}
        self._headways: dict[Passer, dict[tuple[Passer, Passer], int]] = {}

    def __bool__(self) -> bool:
        return bool(self.parts)

    def _parts_of(self, occupation: Occupation) -> Iterator[str]:
        for name in occupation.parts:
            yield from self._sections[name].parts if name in self._sections else (name,)

    @property
    def long_closures(self) -> list[frozenset[str]]:
        """The sets of parts that are closed together for long, but not throughout."""
        together: dict[Period, frozenset[str]] = defaultdict(frozenset)
        for when, parts in self.closures:
            if when.end - when.start >= MODEL.long_closure_seconds:
                together[when] |= parts - self.always_closed
        longest = sorted(together, key=lambda when: when.start - when.end)
        return list(dict.fromkeys(together[when] for when in longest if together[when]))[: MODEL.most_detours]

    def on(self, parts: Iterable[str]) -> Timeline:
        """When no train may be on these parts."""
        key = self.parts.intersection(parts)
        if key not in self._on:
            self._on[key] = Timeline(use for part in sorted(key) for use in self._uses[part])
        return self._on[key]

    def along(self, path: Path) -> Timeline:
        """When no move may be made over this path, allowing for the setup and release of its sections."""
        if path not in self._along:
            uses = [use for part in path if part in self.parts for use in self._uses[part]]
            for name, section in self._sections.items():
                if not set(section.parts).isdisjoint(path[1:]):
                    uses += self._section_uses(name)
            self._along[path] = Timeline(uses)
        return self._along[path]

    def on_section(self, name: str) -> Timeline:
        """When no move may be made onto this section."""
        return Timeline(self._section_uses(name))

    def _section_uses(self, name: str) -> list[Use]:
        before, after = self._sections[name].release_seconds, self._sections[name].setup_seconds
        return [Use(start - before, end + after, train) for start, end, train in self._uses.get(name, ())]

    def headways(self, train: Passer) -> dict[tuple[Passer, Passer], int]:
        """By how many seconds a passing train's delay may exceed that of the train behind it.

        The keys are (ahead, behind), for each pair that `train` is in and that could meet.
        """
        if train not in self._headways:
            found: dict[tuple[Passer, Passer], int] = {}
            for use in train.passing.uses:
                for part in self._parts_of(use):
                    near = self.on([part]).near(use.start - self._most_delay, use.end + self._most_delay)
                    for start, end, other in near:
                        if other is None or other is train or (start < use.end and use.start < end):
                            continue
                        pair = (train, other) if use.end <= start else (other, train)
                        slack = max(start - use.end, use.start - end)
                        if slack < found.get(pair, pair[0].passing.most_delay_seconds):
                            found[pair] = slack
            self._headways[train] = found
        return self._headways[train]
