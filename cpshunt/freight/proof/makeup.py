"""A first makeup, or the reason why there is none.

Any work can be banked, so a scenario has a plan exactly if every chain fits its train's time and every
block finds a train that it can catch and that has room.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control, Nested, Stopped
from cpshunt.engine.formula import TRUE, Formula, Integer, Literal, constant, indicator
from cpshunt.engine.result import Reason
from cpshunt.engine.shrink import shrink
from cpshunt.errors import InternalError
from cpshunt.freight.data import block_names, clock, listed
from cpshunt.freight.instance import Problem
from cpshunt.wording import counted

_SHRINKING_SECONDS = 0.5
"""For making a conflict smaller, once it is proved."""


def first_makeup(problem: Problem, control: Control) -> list[int] | Reason:
    """A train for each block. Raises Stopped if the solve ends before that is decided."""
    bound_for: dict[str, list[int]] = defaultdict(list)
    for block, load in enumerate(problem.loads):
        bound_for[load.destination].append(block)
    reasons = list(_short_chains(problem))
    if not reasons:
        found = (
            _stranded(problem, blocks) or _short_of_room(problem, blocks) for blocks in bound_for.values()
        )
        reasons = [reason for reason in found if reason]
    if reasons:
        return _joined(reasons)
    # Destinations depend on each other only where a hump must wait for a train to be opened.
    waits = _waits(problem)
    targets: dict[int, int] = {}
    for blocks in [list(range(len(problem.loads)))] if waits else bound_for.values():
        if not (packed := _first_fit(problem, blocks) or _pack(problem, blocks, control)):
            return _no_packing(problem, _shrink(problem, blocks, control))
        targets |= packed
    return [targets[block] for block in range(len(problem.loads))]


def loose_makeup(problem: Problem, margin: int) -> list[int] | None:
    """A makeup whose connections have `margin` minutes to spare where they can, if one is easily found."""
    blocks = range(len(problem.loads))
    targets = _first_fit(problem, blocks, margin)
    return [targets[block] for block in blocks] if targets else None


def _waits(problem: Problem) -> bool:
    opened = max((problem.earliest_end(problem.opening(n)) for n in problem.departures), default=0)
    return any(problem.operations[problem.hump(n)].earliest < opened for n in problem.arrivals)


def _first_fit(problem: Problem, blocks: Sequence[int], margin: int = 0) -> dict[int, int] | None:
    """Send blocks off in order of arrival, which keeps few trains open; failing that, the hardest first."""
    loads = problem.loads
    for order in (
        sorted(blocks, key=lambda b: (problem.trains[loads[b].source].time, -loads[b].cars)),
        sorted(blocks, key=lambda b: (len(loads[b].targets), -loads[b].cars)),
    ):
        room, targets = dict(problem.capacity), {}
        for block in order:
            load = loads[block]
            if not (roomy := [train for train in load.targets if room[train] >= load.cars]):
                break
            safe = problem.earliest_end(problem.hump(load.source)) + margin
            targets[block] = next((train for train in roomy if problem.deadline[train] >= safe), roomy[-1])
            room[targets[block]] -= load.cars
        else:
            if _is_humped_in_time(problem, targets):
                return targets
    return None


def _is_humped_in_time(problem: Problem, targets: dict[int, int]) -> bool:
    """An arrival is humped once all its blocks' trains are open, and before any of them closes."""
    feeds: dict[int, set[int]] = defaultdict(set)
    for block, train in targets.items():
        feeds[problem.loads[block].source].add(train)
    return all(
        max(problem.humped_by(arrival, train) for train in trains)
        <= min(map(problem.deadline.__getitem__, trains))
        for arrival, trains in feeds.items()
    )


def _packing(problem: Problem, blocks: Sequence[int]) -> tuple[cpsat.Model, dict[tuple[int, int], Literal]]:
    formula = Formula()
    choices, humped = {}, {}
    cars: dict[int, list[Integer]] = defaultdict(list)
    for block in blocks:
        load = problem.loads[block]
        if load.source not in humped:
            soonest = problem.earliest_end(problem.hump(load.source))
            latest = max(problem.humped_by(load.source, train) for train in problem.departures)
            humped[load.source] = formula.integer(soonest, latest)
        for train, literal in zip(load.targets, formula.one_of(len(load.targets), TRUE), strict=True):
            choices[block, train] = literal
            cars[train].append(indicator(literal, load.cars))
            formula.at_most(constant(problem.humped_by(load.source, train)), humped[load.source], literal)
            formula.at_most(humped[load.source], constant(problem.deadline[train]), literal)
    for train, terms in cars.items():
        formula.sum_between(terms, 0, problem.capacity[train])
    return formula.to_cp_model(), choices


def _pack(problem: Problem, blocks: Sequence[int], control: Control) -> dict[int, int] | None:
    model, choices = _packing(problem, blocks)
    # Without presolve, as a confirmation would be, since a failure here is the verdict.
    answer = cpsat.run(model, control, presolve=False, linear=True)
    if answer.values:
        return {block: train for (block, train), literal in choices.items() if answer.values.holds(literal)}
    second = cpsat.run(model, control, seed=1, linear=True) if answer.finished else answer
    if not second.finished:
        raise Stopped
    if second.values:
        raise InternalError("CP-SAT gave two different answers on one makeup")
    return None


def _shrink(problem: Problem, blocks: Sequence[int], control: Control) -> list[int]:
    """Leave out blocks, the smallest first, for as long as the others still do not fit."""
    brief = Nested(control, _SHRINKING_SECONDS)

    def conflicts(part: list[int]) -> bool | None:
        try:
            brief.raise_if_stopped()
            answer = cpsat.run(_packing(problem, part)[0], brief, presolve=False, linear=True)
        except Stopped:
            return None
        return answer.values is None if answer.finished else None

    return sorted(shrink(sorted(blocks, key=lambda block: problem.loads[block].cars), conflicts)[0])


def _short_chains(problem: Problem) -> Iterator[Reason]:
    for number in problem.departures:
        train, opening = problem.trains[number], problem.operations[problem.opening(number)]
        if (short := opening.earliest - opening.latest) > 0:
            text = (
                f"{train.name} leaves at {clock(train.time)}, {short} min too soon for its processes, "
                f"which cannot begin before {clock(problem.scenario.start)}."
            )
            yield Reason(text=text, departures=(train.name,))


def _stranded(problem: Problem, blocks: Sequence[int]) -> Reason | None:
    """The blocks of one destination that no train could take even if it were empty."""
    lost = [block for block in blocks if not problem.loads[block].targets]
    if not lost:
        return None
    destination = problem.loads[lost[0]].destination
    trains = problem.serving[destination]
    if not trains:
        return _reason(
            problem,
            f"No train leaves for {destination}, the destination of {_named(problem, lost)}.",
            lost,
            (),
        )
    largest = max(trains, key=problem.capacity.__getitem__)
    if long := [block for block in lost if problem.loads[block].cars > problem.capacity[largest]]:
        text = (
            f"No train for {destination} can take {_named(problem, long)}: the largest, "
            f"{problem.trains[largest].name}, takes {counted(problem.capacity[largest], 'car')}."
        )
        return _reason(problem, text, long, [largest])
    last = {b: [t for t in trains if problem.capacity[t] >= problem.loads[b].cars][-1] for b in lost}
    humped = {b: problem.humped_by(problem.loads[b].source, last[b]) for b in lost}
    worst = max(lost, key=lambda b: humped[b] - problem.deadline[last[b]])
    train, deadline = problem.trains[last[worst]], problem.deadline[last[worst]]
    text = (
        f"No train for {destination} leaves late enough for {_named(problem, lost)}. "
        f"Block {block_names(problem.scenario)[worst]} is over the hump at {clock(humped[worst])} at best, "
        f"and {train.name}, the last that could take it, must close at {clock(deadline)} "
        f"to leave at {clock(train.time)}: {humped[worst] - deadline} min short."
    )
    return _reason(problem, text, lost, list(last.values()))


def _short_of_room(problem: Problem, blocks: Sequence[int]) -> Reason | None:
    """Of the sets of blocks that have only the last so many trains, the one with most cars too many."""
    loads, destination = problem.loads, problem.loads[blocks[0]].destination
    trains = problem.serving[destination]
    first = {block: trains.index(loads[block].targets[0]) for block in blocks}

    def excess(cut: int) -> int:
        return sum(loads[b].cars for b in blocks if first[b] >= cut) - sum(
            problem.capacity[t] for t in trains[cut:]
        )

    cut = max(sorted(set(first.values()), reverse=True), key=excess)
    if excess(cut) <= 0:
        return None
    late = [block for block in blocks if first[block] >= cut]
    cars = sum(loads[block].cars for block in late)
    text = (
        f"Room for {destination} is {counted(excess(cut), 'car')} short. "
        f"The {cars} cars of {_named(problem, late)} "
        f"can leave only on {listed([problem.trains[t].name for t in trains[cut:]])}, "
        f"with room for {cars - excess(cut)}."
    )
    return _reason(problem, text, late, trains[cut:])


def _no_packing(problem: Problem, blocks: Sequence[int]) -> Reason:
    loads = [problem.loads[block] for block in blocks]
    trains = sorted({train for load in loads for train in load.targets})
    room = listed([f"{problem.trains[t].name} ({counted(problem.capacity[t], 'car')})" for t in trains])
    text = (
        f"For {listed(list(dict.fromkeys(load.destination for load in loads)))}, {_named(problem, blocks)} "
        f"cannot be shared out, each whole and in time, over the only trains that they can catch: {room}."
    )
    return _reason(problem, text, blocks, trains)


def _named(problem: Problem, blocks: Sequence[int]) -> str:
    names = block_names(problem.scenario)
    items = [f"{names[block]} ({counted(problem.loads[block].cars, 'car')})" for block in blocks]
    return f"block{'s' if len(blocks) > 1 else ''} {listed(items)}"


def _reason(problem: Problem, text: str, blocks: Sequence[int], trains: Sequence[int]) -> Reason:
    return Reason(
        text=text,
        arrivals=tuple(dict.fromkeys(problem.trains[problem.loads[block].source].name for block in blocks)),
        departures=tuple(dict.fromkeys(problem.trains[train].name for train in trains)),
    )


def _joined(reasons: Sequence[Reason]) -> Reason:
    return Reason(
        text="\n".join(reason.text for reason in reasons),
        arrivals=tuple(dict.fromkeys(name for reason in reasons for name in reason.arrivals)),
        departures=tuple(dict.fromkeys(name for reason in reasons for name in reason.departures)),
    )
