"""The cheapest plan of a tiny yard, by trying everything, and a judge. They share only the data classes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import combinations, pairwise, product

from cpshunt.freight import Arrival, Departure, Plan, Scenario

Times = dict[str, int]
Duty = tuple[int, int, str, str]  # start, end, first process, last process
Period = tuple[int, int]
Tours = dict[int, tuple[Duty, ...]]


MOST_TRIES = 30_000


class TooLarge(Exception):
    pass


def cheapest(scenario: Scenario) -> int | None:
    """None if there is no plan. Raises TooLarge, after a fixed number of tries, if it cannot finish."""
    search = _Search(scenario)
    search.time((), {}, 0)
    return None if search.best == math.inf else int(search.best)


def _timings(scenario: Scenario, train: Arrival | Departure) -> Iterator[Times]:
    steps, processes = train.chain.steps, train.chain.processes
    fixed = processes[0 if isinstance(train, Arrival) else -1]
    first = train.time if isinstance(train, Arrival) else scenario.start
    last = max(other.time for other in scenario.departures) if isinstance(train, Arrival) else train.time
    minutes = range(first, last + 1)
    for starts in product(*([train.time] if process is fixed else minutes for process in processes)):
        times = {process.name: start for process, start in zip(processes, starts, strict=True)}
        if all(times[p.name] + p.duration <= times[q.name] for a, b in pairwise(steps) for p in a for q in b):
            yield times


def _period(train: Arrival | Departure, times: Times) -> Period:
    """When an arrival is being humped, or when a departure can take blocks."""
    first, *rest = train.chain.processes
    if isinstance(train, Arrival):
        return times[rest[-1].name], times[rest[-1].name] + rest[-1].duration
    return times[first.name] + first.duration, min(times[process.name] for process in rest)


def _has_makeup(scenario: Scenario, periods: tuple[Period, ...]) -> bool:
    outbound = list(zip(scenario.departures, periods[len(scenario.arrivals) :], strict=True))
    choices = [
        [
            (other.name, block.cars)
            for other, (opens, closes) in outbound
            if other.destination == block.destination and opens <= begins and ends <= closes
        ]
        for train, (begins, ends) in zip(scenario.arrivals, periods, strict=False)
        for block in train.blocks
    ]
    return any(
        all(sum(n for name, n in makeup if name == t.name) <= t.capacity for t in scenario.departures)
        for makeup in product(*choices)
    )


class _Search:
    """Train by train: every timing that still allows a makeup, then every resource for every duty."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.best, self.tries = scenario, math.inf, 0
        self.options = [
            [(_period(t, times), times) for times in _timings(scenario, t)] for t in scenario.trains
        ]
        self.promising = {
            periods[:length]
            for periods in product(*({period for period, _ in options} for options in self.options))
            if _has_makeup(scenario, periods)
            for length in range(len(periods) + 1)
        }

    def time(self, chosen: tuple[Period, ...], tours: Tours, cost: int) -> None:
        if len(chosen) == len(self.options):
            self.best = cost
            return
        chain = self.scenario.trains[len(chosen)].chain
        length = {process.name: process.duration for process in chain.processes}
        wants = [(hold.skill, hold.first, hold.last, 2) for hold in chain.holds]
        wants += [(skill, p.name, p.name, 1) for p in chain.processes for skill in p.needs]
        for period, times in self.options[len(chosen)]:
            if (*chosen, period) in self.promising:
                work = [(skill, (times[a], times[b] + length[b], a, b), n) for skill, a, b, n in wants]
                self.serve((*chosen, period), work, tours, cost)

    def serve(
        self, chosen: tuple[Period, ...], work: list[tuple[str, Duty, int]], tours: Tours, cost: int
    ) -> None:
        self.tries += 1
        if self.tries > MOST_TRIES:
            raise TooLarge
        if cost >= self.best:
            return
        if not work:
            self.time(chosen, tours, cost)
            return
        (skill, duty, requests), *rest = work
        for number, resource in enumerate(self.scenario.resources):
            walk, tour = resource.transitions.minutes if resource.transitions else {}, tours.get(number, ())
            pairs = (sorted((duty, other)) for other in tour)
            if skill in resource.skills and all(a[1] + walk.get((a[3], b[2]), 0) <= b[0] for a, b in pairs):
                self.serve(
                    chosen, rest, tours | {number: (*tour, duty)}, cost + (0 if tour else resource.cost)
                )
        self.serve(chosen, rest, tours, cost + requests * self.scenario.bank_cost)


def is_valid(scenario: Scenario, plan: Plan) -> bool:
    """A second judge, for a plan that lists its requests in order."""
    trains, requests, given = scenario.trains, scenario.requests, plan.assignments
    times: list[Times] = [{} for _ in trains]
    tours: dict[int, list[Duty]] = defaultdict(list)
    for number, request in enumerate(requests):
        start, resource, name = given[number].start, given[number].resource, request.process.name
        partner = number if request.partner is None else request.partner
        if times[request.train].setdefault(name, start) != start or given[partner].resource != resource:
            return False
        if resource is not None and partner >= number:
            if request.skill not in scenario.resources[resource].skills:
                return False
            last = requests[partner].process
            tours[resource].append((start, given[partner].start + last.duration, name, last.name))
    for resource, tour in tours.items():
        table = scenario.resources[resource].transitions
        walk = table.minutes if table else {}
        if any(a[1] + walk.get((a[3], b[2]), 0) > b[0] for a, b in combinations(sorted(tour), 2)):
            return False
    return all(map(partial(_is_on_time, scenario), trains, times)) and _is_makeup(scenario, plan, times)


def _is_on_time(scenario: Scenario, train: Arrival | Departure, times: Times) -> bool:
    fixed = train.chain.processes[0 if isinstance(train, Arrival) else -1]
    pairs = [(p, q) for a, b in pairwise(train.chain.steps) for p in a for q in b]
    in_order = all(times[p.name] + p.duration <= times[q.name] for p, q in pairs)
    return in_order and times[fixed.name] == train.time and min(times.values()) >= scenario.start


def _is_makeup(scenario: Scenario, plan: Plan, times: list[Times]) -> bool:
    periods = list(map(_period, scenario.trains, times))
    room = {n: train.capacity for n, train in enumerate(scenario.trains) if isinstance(train, Departure)}
    blocks = [(n, block) for n, train in enumerate(scenario.arrivals) for block in train.blocks]
    for (source, block), target in zip(blocks, plan.blocks, strict=True):
        if target not in room or scenario.trains[target].destination != block.destination:
            return False
        room[target] -= block.cars
        if (
            room[target] < 0
            or periods[source][0] < periods[target][0]
            or periods[source][1] > periods[target][1]
        ):
            return False
    return True
