"""The report of a freight yard: who does what and when, and where the railcars go."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from cpshunt.engine.result import Result
from cpshunt.freight import Arrival, Plan, Scenario, Violation, check
from cpshunt.freight.data import block_names, clock, cost
from cpshunt.freight.data.validate import validate
from cpshunt.freight.formats import sheets
from cpshunt.report import outcome
from cpshunt.report.colours import ALARM, BLUE, ORANGE, SKY, Look
from cpshunt.report.flow import flow
from cpshunt.report.legend import ARRIVAL, DEPARTURE, VIOLATION, Symbol
from cpshunt.report.page import Headline, Line, Page, Panel, Table, numbered
from cpshunt.report.timeline import Bar, Mark, Row, Timeline, level_row, packed, running_total
from cpshunt.wording import counted

_TITLE = "Freight yard"
_UNASSIGNED = Look("done by nobody", ALARM)
_LOOKS = {  # by whether the train is inbound, and whether the resource is only held
    (True, False): Look("work on an inbound train", BLUE),
    (True, True): Look("held by an inbound train", SKY),
    (False, False): Look("work on an outbound train", ORANGE),
    (False, True): Look("held by an outbound train", "#f6dca6"),
}
_HEADINGS = ("Start", "End", "Train", "Process", "Resource", "Skill")


def freight_page(scenario: Scenario, plan: Plan | None, result: Result[Plan] | None) -> Page:
    validate(scenario)
    violations = check(scenario, plan).violations if plan else ()
    # A plan with the wrong numbering is for another scenario, and cannot be drawn on this one.
    drawn = None if any(violation.rule == "numbering" for violation in violations) else plan
    return _Contents(scenario, drawn, result, violations).page()


class _Contents:
    def __init__(
        self,
        scenario: Scenario,
        plan: Plan | None,
        result: Result[Plan] | None,
        violations: Sequence[Violation],
    ) -> None:
        self._scenario, self._plan, self._result, self._violations = scenario, plan, result, violations
        self._duties = sheets.duties(scenario, plan) if plan else []
        self._requests, self._trains = scenario.requests, scenario.trains
        self._numbering = numbered(train.name for train in self._trains)
        self._title = f"{_TITLE}: {scenario._source.stem}" if scenario._source else _TITLE

    def page(self) -> Page:
        scenario, plan, result = self._scenario, self._plan, self._result
        times = [train.time for train in self._trains] + [t for d in self._duties for t in (d.start, d.end)]
        rows = [*self._timetable(), *self._resources(), *self._railcars()]
        main = Timeline(self._title, 60 * min(times, default=0) - 600, 60 * max(times, default=0) + 600, rows)
        panels = [Panel("resources", "Resources" if plan else "Demand over time", timeline=main)]
        facts = [
            ("Trains in and out", f"{len(scenario.arrivals)} and {len(scenario.departures)}"),
            ("Railcars", f"{sum(block.cars for block in scenario.blocks):,}"),
        ]
        headline = outcome.headline(result, planned=plan is not None, violations=len(self._violations))
        if plan:
            facts += [("Resources", f"{len(plan.resources)} of {len(scenario.resources)}")]
            facts += [] if self._violations else [("Cost", f"{cost(scenario, plan):,}")]
            note = "Each band is a block, as wide as it has cars. Trains are in the order of the timetable."
            picture = flow(scenario, plan, self._numbering)
            panels.append(Panel("flow", "The flow of railcars", note, picture, tables=[self._blocks(plan)]))
            panels.append(Panel("lists", "Work lists", tables=list(self._work_lists(plan))))
            if plan.banked and not self._violations:
                headline = Headline(f"Nobody does some work: {counted(len(plan.banked), 'request')}", "bad")
        violations = [Line((v.rule, v.text), v.trains, self._moment(v)) for v in self._violations]
        return Page(
            title=self._title,
            headline=headline,
            facts=facts + outcome.bound_and_time(result),
            main=main,
            problem_panels=[
                *outcome.violations(("Rule", "Violation"), violations),
                *outcome.conflict(result),
            ],
            panels=panels + outcome.search(result),
            numbering=self._numbering,
        )

    def _resource(self, duty: sheets.Duty) -> str | None:
        return None if duty.resource is None else self._scenario.resources[duty.resource].name

    def _moment(self, violation: Violation) -> int | None:
        """Where to mark a violation: when its last train comes to its resource, or else is due."""
        there = [d for d in self._duties if violation.resource and self._resource(d) == violation.resource]
        first = {duty.train: duty.start for duty in reversed(there)}
        times = [first[train] for train in violation.trains if train in first]
        times = times or [train.time for train in self._trains if train.name in violation.trains]
        return 60 * max(times) if times else None

    def _marks(self, resource: str | None) -> list[Mark]:
        own = (
            (violation, self._moment(violation))
            for violation in self._violations
            if violation.resource == resource
        )
        return [
            Mark(time, VIOLATION, tip=violation.text, who=violation.trains)
            for violation, time in own
            if time is not None
        ]

    def _timetable(self) -> list[Row]:
        reason = self._result.reason if self._result else None
        clashing = Symbol("in the conflict", VIOLATION.outline, VIOLATION.fill)
        inbound, outbound = Row("Arrivals"), Row("Departures")
        for train in self._trains:
            comes = isinstance(train, Arrival)
            in_conflict = reason and train.name in (reason.arrivals if comes else reason.departures)
            symbol = clashing if in_conflict else ARRIVAL if comes else DEPARTURE
            mark = Mark(
                60 * train.time, symbol, 0, train.name, f"{clock(train.time)}: {train.name}", (train.name,)
            )
            (inbound if comes else outbound).marks.append(mark)
        violations = self._marks(None)
        return [
            inbound,
            outbound,
            *([Row("Violations", marks=violations, alarming=True)] if violations else []),
        ]

    def _resources(self) -> Iterator[Row]:
        bars = defaultdict[int | None, list[Bar]](list)
        for duty in self._duties:
            inbound = isinstance(self._trains[self._requests[duty.requests[0]].train], Arrival)
            look = _UNASSIGNED if duty.resource is None else _LOOKS[inbound, len(duty.requests) > 1]
            tip = f"{clock(duty.start)} to {clock(duty.end)}: {duty.train}, {duty.process} ({duty.skill})"
            bar = Bar(
                60 * duty.start,
                60 * duty.end,
                look,
                0,
                duty.train,
                duty.process,
                tip,
                (duty.train,),
                label_after=True,
            )
            bars[duty.resource].append(bar)
        if None in bars:
            yield Row("Nobody", bars=packed(bars[None]), alarming=True)
        for number, resource in enumerate(self._scenario.resources):
            if number in bars:
                marks = self._marks(resource.name)
                yield Row(
                    resource.name, ", ".join(resource.skills), packed(bars[number]), marks, None, bool(marks)
                )

    def _railcars(self) -> list[Row]:
        scenario, plan = self._scenario, self._plan
        blocks = [(n, train, block) for n, train in enumerate(scenario.arrivals) for block in train.blocks]
        come = [(60 * train.time, block.cars) for _, train, block in blocks]
        if plan is None:
            places = running_total((60 * train.time, train.capacity) for train in scenario.departures)
            totals = {"Railcars in so far": running_total(come), "Places out so far": places}
            return [Row(name, f"{curve.peak:,.0f} in all", curve=curve) for name, curve in totals.items()]
        ends = defaultdict[int, int](int)
        for duty in self._duties:
            train = self._requests[duty.requests[0]].train
            ends[train] = max(ends[train], duty.end)
        humped = [(60 * ends.get(n, train.time), block.cars) for n, train, block in blocks]
        leave = [
            (60 * self._trains[n].time, -block.cars)
            for n, block in zip(plan.blocks, scenario.blocks, strict=True)
        ]
        return [
            level_row(
                "Before the hump", running_total([*come, *((t, -cars) for t, cars in humped)]), "railcars"
            ),
            level_row("After the hump", running_total([*humped, *leave]), "railcars"),
        ]

    def _blocks(self, plan: Plan) -> Table:
        sources = [train for train in self._scenario.arrivals for _ in train.blocks]
        blocks = zip(block_names(self._scenario), self._scenario.blocks, sources, plan.blocks, strict=True)
        lines = []
        for name, block, source, target in blocks:
            trains = source.name, self._trains[target].name
            lines.append(Line((name, str(block.cars), block.destination, *trains), trains, 60 * source.time))
        return Table(("Block", "Cars", "For", "From train", "To train"), lines, "All blocks", noun="block")

    def _work_lists(self, plan: Plan) -> Iterator[Table]:
        lines = [(duty.resource, self._line(duty)) for duty in self._duties]
        for number in (None, *plan.resources):
            name = "Nobody" if number is None else self._scenario.resources[number].name
            yield Table(
                _HEADINGS, [line for resource, line in lines if resource == number], name, sheet=self._title
            )
        yield Table(_HEADINGS, [line for _, line in lines], "The whole plan", journal=True, sheet=self._title)

    def _line(self, duty: sheets.Duty) -> Line:
        cells = (duty.train, duty.process, self._resource(duty) or "nobody", duty.skill)
        return Line((clock(duty.start), clock(duty.end), *cells), (duty.train,), 60 * duty.start)
