"""The checker, which applies the rules to anyone's plan. It shares only the data classes with the solver."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from attrs import frozen

from cpshunt.freight.data import Arrival, Departure, Plan, Process, Request, Scenario, block_names, clock
from cpshunt.freight.data.validate import validate
from cpshunt.wording import listed


@frozen(kw_only=True)
class Violation:
    """One breach of the rule named `rule`, with the names of the trains and the resource involved."""

    rule: str
    text: str
    trains: tuple[str, ...] = ()
    resource: str | None = None


@frozen(kw_only=True)
class Verdict:
    """The violations of a plan. A verdict is true if the plan is valid; banked requests are allowed."""

    violations: tuple[Violation, ...]

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


class _Duty(NamedTuple):
    start: int
    end: int
    first: str
    last: str
    train: str


def check(scenario: Scenario, plan: Plan) -> Verdict:
    """List every violation of the rules in anyone's plan. Banked requests break no rule.

    Raises InputError if the scenario makes no sense. Whatever is wrong with the plan is a violation.
    """
    validate(scenario)
    return Verdict(violations=violations(scenario, plan))


def violations(scenario: Scenario, plan: Plan) -> tuple[Violation, ...]:
    """List every violation. A plan that does not fit the scenario's numbering is judged no further."""
    if misfits := tuple(_numbering(scenario, plan)):
        return misfits
    replay = _Replay(scenario, plan)
    return (*replay.timing(), *replay.makeup(), *replay.service())


def _numbering(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    given, requests = Counter(a.request for a in plan.assignments), range(len(scenario.requests))
    trains, resources = range(len(scenario.trains)), range(len(scenario.resources))
    for what, numbers in (
        ("leaves out the requests", [n for n in requests if n not in given]),
        ("repeats the requests", [n for n, times in given.items() if times > 1]),
        ("has the unknown requests", [n for n in given if n not in requests]),
        ("has the unknown resources", [n for n in plan.resources if n not in resources]),
        ("has the unknown trains", [n for n in dict.fromkeys(plan.blocks) if n not in trains]),
    ):
        if numbers:
            yield Violation(rule="numbering", text=f"the plan {what} {listed([str(n) for n in numbers])}")
    if len(plan.blocks) != len(scenario.blocks):
        text = f"the plan places {len(plan.blocks)} blocks, but the scenario has {len(scenario.blocks)}"
        yield Violation(rule="numbering", text=text)


class _Replay:
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario, self.plan = scenario, plan
        self.trains, self.requests = scenario.trains, scenario.requests
        self.given = {a.request: a for a in plan.assignments}
        self.starts: dict[tuple[int, str], list[int]] = defaultdict(list)
        for number, request in enumerate(self.requests):
            self.starts[request.train, request.process.name].append(self.given[number].start)

    def start(self, train: int, process: Process) -> int:
        return self.starts[train, process.name][0]

    def end(self, train: int, process: Process) -> int:
        return self.start(train, process) + process.duration

    def timing(self) -> Iterator[Violation]:
        for number, train in enumerate(self.trains):
            for rule, text in self._timing_of(number, train):
                yield Violation(rule=rule, text=f"{train.name}: {text}", trains=(train.name,))

    def _timing_of(self, number: int, train: Arrival | Departure) -> Iterator[tuple[str, str]]:
        steps = train.chain.steps
        for process in train.chain.processes:
            if len(times := sorted(set(self.starts[number, process.name]))) > 1:
                shown = " and ".join(map(clock, times))
                yield "together", f"the requests of {process.name} start apart, at {shown}"
        fixed = steps[0][0] if isinstance(train, Arrival) else steps[-1][0]
        if (time := self.start(number, fixed)) != train.time:
            yield "timetable", f"{fixed.name} starts at {clock(time)}, not at {clock(train.time)}"
        if (time := self.start(number, steps[0][0])) < self.scenario.start:
            yield "timetable", f"{steps[0][0].name} starts at {clock(time)}, before the scenario does"
        for earlier, later in ((p, q) for one, two in pairwise(steps) for p in one for q in two):
            end, start = self.end(number, earlier), self.start(number, later)
            if start < end:
                text = f"{later.name} starts at {clock(start)}, before {earlier.name} ends at {clock(end)}"
                yield "order", text

    def makeup(self) -> Iterator[Violation]:
        cars: Counter[int] = Counter()
        blocks = [(n, block) for n, train in enumerate(self.scenario.arrivals) for block in train.blocks]
        for (source, block), name, target in zip(
            blocks, block_names(self.scenario), self.plan.blocks, strict=True
        ):
            train = self.trains[target]
            names = (self.trains[source].name, train.name)
            if isinstance(train, Arrival) or train.destination != block.destination:
                text = f"block {name} is for {block.destination}, where {train.name} does not go"
                yield Violation(rule="destination", text=text, trains=names)
                continue
            cars[target] += block.cars
            for text in self._connection(source, target):
                yield Violation(rule="connection", text=f"block {name} {text}", trains=names)
        for number, train in enumerate(self.trains):
            if isinstance(train, Departure) and cars[number] > train.capacity:
                text = f"{train.name} gets {cars[number]} cars, but takes {train.capacity}"
                yield Violation(rule="capacity", text=text, trains=(train.name,))

    def _connection(self, source: int, target: int) -> Iterator[str]:
        hump, train = self.trains[source].chain.steps[-1][0], self.trains[target]
        (opening,), closing = train.chain.steps[:2]
        begins, ends = self.start(source, hump), self.end(source, hump)
        if begins < (opened := self.end(target, opening)):
            yield f"is humped at {clock(begins)}, but {train.name} is only open from {clock(opened)}"
        for process in closing:
            if (closed := self.start(target, process)) < ends:
                closes = f"{process.name} of {train.name} starts at {clock(closed)}"
                yield f"is humped until {clock(ends)}, but {closes}"

    def service(self) -> Iterator[Violation]:
        duties: dict[int, list[_Duty]] = defaultdict(list)
        for number, request in enumerate(self.requests):
            partner = number if request.partner is None else request.partner
            if partner < number:
                continue
            first, last, train = self.given[number], self.given[partner], self.trains[request.train].name
            closing = self.requests[partner].process
            if first.resource != last.resource:
                text = f"{train} must keep one {request.skill} from {request.process.name} to {closing.name}"
                yield Violation(rule="hold", text=text, trains=(train,))
            if first.resource is not None:
                yield from self._skill(request, first.resource)
                duty = _Duty(
                    first.start, last.start + closing.duration, request.process.name, closing.name, train
                )
                duties[first.resource].append(duty)
        for resource, own in sorted(duties.items()):
            yield from self._clashes(resource, sorted(own))

    def _skill(self, request: Request, number: int) -> Iterator[Violation]:
        resource, train = self.scenario.resources[number], self.trains[request.train].name
        if request.skill not in resource.skills:
            text = f"{resource.name} lacks the skill {request.skill} for {request.process.name} of {train}"
            yield Violation(rule="skill", text=text, trains=(train,), resource=resource.name)

    def _clashes(self, number: int, duties: list[_Duty]) -> Iterator[Violation]:
        """For each duty, the first later one that follows too soon."""
        resource = self.scenario.resources[number]
        minutes = resource.transitions.minutes if resource.transitions else {}
        longest = max(minutes.values(), default=0)
        for index, one in enumerate(duties):
            for two in duties[index + 1 :]:
                if two.start >= one.end + longest:
                    break
                needed = minutes.get((one.last, two.first), 0)
                if two.start < one.end + needed:
                    text = (
                        f"{resource.name} ends {one.last} of {one.train} at {clock(one.end)} "
                        f"and starts {two.first} of {two.train} at {clock(two.start)}"
                    )
                    overlap = two.start < one.end
                    yield Violation(
                        rule="overlap" if overlap else "transition",
                        text=text if overlap else f"{text}, but needs {needed} min in between",
                        trains=(one.train, two.train),
                        resource=resource.name,
                    )
                    break
