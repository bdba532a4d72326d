"""Small yards for tests: one that is worked out by hand, and random ones."""

from __future__ import annotations

from pathlib import Path
from random import Random

from hypothesis import strategies as st

from cpshunt.freight import (
    Arrival,
    Block,
    Chain,
    Departure,
    Hold,
    Process,
    Resource,
    Scenario,
    Transitions,
)

SAMPLES = Path(__file__).parent / "samples"
INSTANCES = Path(__file__).resolve().parents[2] / "instances" / "freight"

INBOUND = Chain(
    name="in",
    steps=(
        (Process(name="arrive", duration=5),),
        (Process(name="cut", duration=20, needs=("shunt",)),),
        (Process(name="hump", duration=10, needs=("hump", "push")),),
    ),
    holds=(Hold(skill="receive", first="arrive", last="hump"),),
)
OUTBOUND = Chain(
    name="out",
    steps=(
        (Process(name="open", duration=1),),
        (Process(name="couple", duration=30, needs=("shunt",)),),
        (Process(name="depart", duration=5),),
    ),
    holds=(Hold(skill="classify", first="open", last="depart"),),
)
WALKING = Transitions(
    name="walking", minutes={("cut", "couple"): 15, ("couple", "cut"): 15, ("cut", "cut"): 5}
)
RESOURCES = (
    Resource(name="R1", skills=("receive",)),
    Resource(name="R2", skills=("receive",)),
    Resource(name="C1", skills=("classify",)),
    Resource(name="C2", skills=("classify",)),
    Resource(name="hump", skills=("hump",)),
    Resource(name="engine", skills=("push",)),
    Resource(name="Ann", skills=("shunt",), transitions=WALKING),
    Resource(name="Bob", skills=("shunt",), transitions=WALKING),
)


def arrival(name: str, time: int, *cars: int, to: str = "X") -> Arrival:
    """Its blocks are over the hump 35 minutes later at best."""
    return Arrival(
        name=name, time=time, chain=INBOUND, blocks=tuple(Block(destination=to, cars=n) for n in cars)
    )


def departure(name: str, time: int, capacity: int = 10, to: str = "X") -> Departure:
    """It must have its blocks 30 minutes earlier."""
    return Departure(name=name, time=time, chain=OUTBOUND, destination=to, capacity=capacity)


def yard(*trains: Arrival | Departure, resources: tuple[Resource, ...] = RESOURCES) -> Scenario:
    return Scenario(
        arrivals=tuple(train for train in trains if isinstance(train, Arrival)),
        departures=tuple(train for train in trains if isinstance(train, Departure)),
        resources=resources,
    )


def random_yard(rng: Random, arrivals: int, departures: int, *, spread: int = 1) -> Scenario:
    """Anything the format allows: odd costs, one resource for tracks and work, detours quicker than walks."""

    def process(name: str, *skills: str, needs: int = 1) -> Process:
        return Process(name=name, duration=rng.choice((1, 1, 2)), needs=tuple(rng.choices(skills, k=needs)))

    def chain(side: str, first: Process, last: Process) -> Chain:
        middle = tuple(process(f"{side}{n}", "a", "b") for n in range(rng.choice((0, 1, 1, 2))))
        holds = [Hold(skill=rng.choice("tu"), first=first.name, last=last.name)]
        if middle and rng.random() < 0.3:
            holds = [
                Hold(skill="t", first=first.name, last=middle[0].name),
                Hold(skill="u", first=middle[-1].name, last=last.name),
            ]
        return Chain(name=side, steps=tuple(s for s in ((first,), middle, (last,)) if s), holds=tuple(holds))

    inbound = chain(
        "in", process("arrive", needs=0), process("hump", "a", "b", needs=rng.choice((0, 1, 1, 2)))
    )
    opening = Process(name="open", duration=rng.choice((1, 1, 3)), needs=rng.choice(((), (), ("a",))))
    outbound = chain("out", opening, process("depart", needs=0))
    names = [p.name for p in (*inbound.processes, *outbound.processes)]
    tables = [
        None,
        Transitions(name="even", minutes={(a, b): 1 for a in names for b in names}),
        Transitions(name="odd", minutes={(a, b): rng.choice((0, 0, 1, 4)) for a in names for b in names}),
    ]
    resources = []
    for skills in ("t", rng.choice(("u", "tu")), rng.choice(("a", "ab")), rng.choice(("b", "ab", "bt"))):
        price, table = rng.choice((0, 2, 3, 3, 7)), rng.choice(tables[: 1 if skills == "t" else 3])
        for _ in range(rng.choice((0, 1, 1, 2)) * spread):
            resources.append(
                Resource(name=f"r{len(resources)}", skills=tuple(skills), cost=price, transitions=table)
            )
    lead = sum(max(p.duration for p in step) for step in (*inbound.steps, *outbound.steps[1:-1]))
    places = rng.choice(("X", "X", "XY"))[:departures]

    def blocks() -> tuple[Block, ...]:
        return tuple(
            Block(destination=rng.choice(places), cars=rng.randint(1, 3)) for _ in range(rng.randint(1, 2))
        )

    return Scenario(
        arrivals=tuple(
            Arrival(name=f"I{n}", time=rng.randint(0, 2 * spread), chain=inbound, blocks=blocks())
            for n in range(arrivals)
        ),
        departures=tuple(
            Departure(
                name=f"O{n}",
                time=lead + rng.randint(1, 3 * spread),
                chain=outbound,
                destination=places[n % len(places)],
                capacity=rng.randint(3, 12),
            )
            for n in range(departures)
        ),
        resources=tuple(resources),
        bank_cost=rng.choice((0, 1, 4, 10, 10)),
    )


tiny_yards = st.builds(
    lambda seed, size: random_yard(Random(seed), *size),
    st.integers(0, 2**32),
    st.sampled_from(((2, 1), (1, 2), (2, 2))),
)
