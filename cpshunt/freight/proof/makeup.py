"""A first makeup, or the reason why there is none. A makeup gives each block its departure.

Any work can be banked, so a scenario has a plan exactly if every chain fits its train's time and every block
finds a train that it can catch and that has room.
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
from cpshunt.freight.data import block_names, clock
from cpshunt.freight.instance import Instance
from cpshunt.freight.params import PROOF
from cpshunt.wording import counted, listed


def first_makeup(instance: Instance, control: Control) -> list[int] | Reason:
    """Find a departure for each block, or why there is none. Raises Stopped if the solve ends first."""
    bound_for: dict[str, list[int]] = defaultdict(list)
    for block, load in enumerate(instance.loads):
        bound_for[load.destination].append(block)
    reasons = list(_short_chains(instance))
    if not reasons:
        found = (
            _without_train(instance, blocks) or _short_of_room(instance, blocks)
            for blocks in bound_for.values()
        )
        reasons = [reason for reason in found if reason]
    if reasons:
        return _joined(reasons)
    # Destinations depend on each other only where a hump must wait for a train to be opened.
    linked = _hump_waits_for_a_train(instance)
    targets: dict[int, int] = {}
    for blocks in [list(range(len(instance.loads)))] if linked else bound_for.values():
        if not (packed := _first_fit(instance, blocks) or _pack(instance, blocks, control)):
            return _no_packing(instance, _shrink(instance, blocks, control))
        targets |= packed
    return [targets[block] for block in range(len(instance.loads))]


def loose_makeup(instance: Instance, margin: int) -> list[int] | None:
    """Find by first fit a makeup whose connections have `margin` minutes to spare where they can."""
    blocks = range(len(instance.loads))
    targets = _first_fit(instance, blocks, margin)
    return [targets[block] for block in blocks] if targets else None


def _hump_waits_for_a_train(instance: Instance) -> bool:
    opened = max((instance.earliest_end(instance.opening(n)) for n in instance.departures), default=0)
    return any(instance.operations[instance.hump(n)].earliest < opened for n in instance.arrivals)


def _first_fit(instance: Instance, blocks: Sequence[int], margin: int = 0) -> dict[int, int] | None:
    """Send blocks off in order of arrival, which keeps few trains open; failing that, the hardest first."""
    loads = instance.loads
    for order in (
        sorted(blocks, key=lambda b: (instance.trains[loads[b].source].time, -loads[b].cars)),
        sorted(blocks, key=lambda b: (len(loads[b].targets), -loads[b].cars)),
    ):
        room, targets = dict(instance.capacity), {}
        for block in order:
            load = loads[block]
            if not (roomy := [train for train in load.targets if room[train] >= load.cars]):
                break
            safe = instance.earliest_end(instance.hump(load.source)) + margin
            targets[block] = next((train for train in roomy if instance.deadline[train] >= safe), roomy[-1])
            room[targets[block]] -= load.cars
        else:
            if _is_humped_in_time(instance, targets):
                return targets
    return None


def _is_humped_in_time(instance: Instance, targets: dict[int, int]) -> bool:
    """Whether each arrival can be humped once all its blocks' trains are open, and before any closes."""
    feeds: dict[int, set[int]] = defaultdict(set)
    for block, train in targets.items():
        feeds[instance.loads[block].source].add(train)
    return all(
        max(instance.humped_by(arrival, train) for train in trains)
        <= min(map(instance.deadline.__getitem__, trains))
        for arrival, trains in feeds.items()
    )


def _packing(instance: Instance, blocks: Sequence[int]) -> tuple[cpsat.Model, dict[tuple[int, int], Literal]]:
    """Build the model of a makeup for these blocks. It has a literal for each block and train."""
    formula = Formula()
    choices, humped = {}, {}
    cars: dict[int, list[Integer]] = defaultdict(list)
    for block in blocks:
        load = instance.loads[block]
        if load.source not in humped:
            soonest = instance.earliest_end(instance.hump(load.source))
            latest = max(instance.humped_by(load.source, train) for train in instance.departures)
            humped[load.source] = formula.integer(soonest, latest)
        for train, literal in zip(load.targets, formula.one_of(len(load.targets), TRUE), strict=True):
            choices[block, train] = literal
            cars[train].append(indicator(literal, load.cars))
            formula.at_most(constant(instance.humped_by(load.source, train)), humped[load.source], literal)
            formula.at_most(humped[load.source], constant(instance.deadline[train]), literal)
    for train, terms in cars.items():
        formula.sum_between(terms, 0, instance.capacity[train])
    return formula.to_cp_model(), choices


def _pack(instance: Instance, blocks: Sequence[int], control: Control) -> dict[int, int] | None:
    """Find a makeup for these blocks with CP-SAT. None means that two solves agree that there is none."""
    model, choices = _packing(instance, blocks)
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


def _shrink(instance: Instance, blocks: Sequence[int], control: Control) -> list[int]:
    """Leave out blocks, the smallest first, for as long as the others still do not fit."""
    brief = Nested(control, PROOF.shrinking_seconds)

    def conflicts(part: list[int]) -> bool | None:
        try:
            brief.raise_if_stopped()
            answer = cpsat.run(_packing(instance, part)[0], brief, presolve=False, linear=True)
        except Stopped:
            return None
        return answer.values is None if answer.finished else None

    return sorted(shrink(sorted(blocks, key=lambda block: instance.loads[block].cars), conflicts)[0])


def _short_chains(instance: Instance) -> Iterator[Reason]:
    """Yield a reason for each departure that leaves too soon for its processes."""
    for number in instance.departures:
        train, opening = instance.trains[number], instance.operations[instance.opening(number)]
        if (short := opening.earliest - opening.latest) > 0:
            text = (
                f"{train.name} leaves at {clock(train.time)}, {short} min too soon for its processes, "
                f"which cannot begin before {clock(instance.scenario.start)}."
            )
            yield Reason(text=text, departures=(train.name,))


def _without_train(instance: Instance, blocks: Sequence[int]) -> Reason | None:
    """Name the blocks of one destination that no train could take even if it were empty."""
    lost = [block for block in blocks if not instance.loads[block].targets]
    if not lost:
        return None
    destination = instance.loads[lost[0]].destination
    trains = instance.serving[destination]
    if not trains:
        return _reason(
            instance,
            f"No train leaves for {destination}, the destination of {_named(instance, lost)}.",
            lost,
            (),
        )
    largest = max(trains, key=instance.capacity.__getitem__)
    if long := [block for block in lost if instance.loads[block].cars > instance.capacity[largest]]:
        text = (
            f"No train for {destination} can take {_named(instance, long)}: the largest, "
            f"{instance.trains[largest].name}, takes {counted(instance.capacity[largest], 'car')}."
        )
        return _reason(instance, text, long, [largest])
    last = {b: [t for t in trains if instance.capacity[t] >= instance.loads[b].cars][-1] for b in lost}
    humped = {b: instance.humped_by(instance.loads[b].source, last[b]) for b in lost}
    worst = max(lost, key=lambda b: humped[b] - instance.deadline[last[b]])
    train, deadline = instance.trains[last[worst]], instance.deadline[last[worst]]
    text = (
        f"No train for {destination} leaves late enough for {_named(instance, lost)}. "
        f"Block {block_names(instance.scenario)[worst]} is over the hump at {clock(humped[worst])} at best, "
        f"and {train.name}, the last that could take it, must close at {clock(deadline)} "
        f"to leave at {clock(train.time)}: {humped[worst] - deadline} min short."
    )
    return _reason(instance, text, lost, list(last.values()))


def _short_of_room(instance: Instance, blocks: Sequence[int]) -> Reason | None:
    """Name blocks of one destination that can only catch its last few trains, and overfill those."""
    loads, destination = instance.loads, instance.loads[blocks[0]].destination
    trains = instance.serving[destination]
    first = {block: trains.index(loads[block].targets[0]) for block in blocks}

    def excess(cut: int) -> int:
        return sum(loads[b].cars for b in blocks if first[b] >= cut) - sum(
            instance.capacity[t] for t in trains[cut:]
        )

    cut = max(sorted(set(first.values()), reverse=True), key=excess)
    if excess(cut) <= 0:
        return None
    late = [block for block in blocks if first[block] >= cut]
    cars = sum(loads[block].cars for block in late)
    text = (
        f"Room for {destination} is {counted(excess(cut), 'car')} short. "
        f"The {cars} cars of {_named(instance, late)} "
        f"can leave only on {listed([instance.trains[t].name for t in trains[cut:]])}, "
        f"with room for {cars - excess(cut)}."
    )
    return _reason(instance, text, late, trains[cut:])


def _no_packing(instance: Instance, blocks: Sequence[int]) -> Reason:
    loads = [instance.loads[block] for block in blocks]
    trains = sorted({train for load in loads for train in load.targets})
    room = listed([f"{instance.trains[t].name} ({counted(instance.capacity[t], 'car')})" for t in trains])
    text = (
        f"For {listed(list(dict.fromkeys(load.destination for load in loads)))}, {_named(instance, blocks)} "
        f"cannot be shared out, each whole and in time, over the only trains that they can catch: {room}."
    )
    return _reason(instance, text, blocks, trains)


def _named(instance: Instance, blocks: Sequence[int]) -> str:
    names = block_names(instance.scenario)
    items = [f"{names[block]} ({counted(instance.loads[block].cars, 'car')})" for block in blocks]
    return f"block{'s' if len(blocks) > 1 else ''} {listed(items)}"


def _reason(instance: Instance, text: str, blocks: Sequence[int], trains: Sequence[int]) -> Reason:
    return Reason(
        text=text,
        arrivals=tuple(dict.fromkeys(instance.trains[instance.loads[block].source].name for block in blocks)),
        departures=tuple(dict.fromkeys(instance.trains[train].name for train in trains)),
    )


def _joined(reasons: Sequence[Reason]) -> Reason:
    return Reason(
        text="\n".join(reason.text for reason in reasons),
        arrivals=tuple(dict.fromkeys(name for reason in reasons for name in reason.arrivals)),
        departures=tuple(dict.fromkeys(name for reason in reasons for name in reason.departures)),
    )
