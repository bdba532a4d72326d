"""Random unit types, trains, crews, weights and slots, for planted and other scenarios alike."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from cpshunt.passenger.data.rules import Rules, Weights
from cpshunt.passenger.data.scenario import Crew, Scenario, Slot, Unit, UnitType
from cpshunt.passenger.data.yard import Yard
from cpshunt.testing._draws import chance, pick, some
from cpshunt.testing._yards import TASKS, UNIT_METRES

TASK_SECONDS = (120, 300, 47, 211, 0)


def random_setting(rng: Random, yard: Yard) -> Scenario:
    """A scenario with crews, rules and weights, but no trains or horizon yet."""
    names = [track.name for track in yard.tracks]
    crews = tuple(
        Crew(
            name=f"C{i + 1}",
            tasks=some(rng, TASKS, 30),
            tracks=some(rng, names, 40) if chance(rng, 40) else None,
            capacity=pick(rng, (1, 1, 2)),
        )
        for i in range(pick(rng, (0, 0, 0, 1, 1, 2)))
    )
    weights = Weights(waiting_minute=0)  # which the oracle cannot weigh; it is one of the working rules
    if chance(rng, 25):
        weights = Weights(
            move=pick(rng, (600, 0, 7)),
            driving_second=pick(rng, (1, 0, 3)),
            split=pick(rng, (300, 0, 2000)),
            coupling=pick(rng, (300, 0, 2000)),
            skipped_task=pick(rng, (6000, 0, 500)),
            waiting_minute=0,
        )
    rules = Rules(reverse_during_service=chance(rng, 25))
    return Scenario(yard=yard, start=0, end=1, crews=crews, rules=rules, weights=weights)


def random_groups(rng: Random, count: int, most: int) -> list[list[Unit]]:
    """`count` units without tasks, as trains. Now and then one mixes families, which a cut parts for good."""
    types = [
        UnitType(
            name=name,
            family="other" if chance(rng, 15) else "main",
            length=pick(rng, UNIT_METRES),
            reverse_seconds=pick(rng, (0, 60, 120, 47)),
            walk_seconds=pick(rng, (0, 0, 20, 13)),
            split_seconds=pick(rng, (120, 60, 47, 0)),
            couple_seconds=pick(rng, (180, 60, 53, 0)),
            electric=not chance(rng, 25),
        )
        for name in "XYZ"[: pick(rng, (1, 2, 2, 3))]
    ]
    groups: list[list[Unit]] = []
    # As many draws for few units as for the `most`, so that shrinking the count disturbs no later draw.
    draws = [(pick(rng, types), chance(rng, 40), chance(rng, 25)) for _ in range(most)]
    for i, (kind, joins, mixes) in enumerate(draws[:count], 1):
        unit = Unit(name=f"u{i}", type=kind)
        if groups and joins and len(groups[-1]) < 3 and (mixes or groups[-1][0].type.family == kind.family):
            groups[-1].append(unit)
        else:
            groups.append([unit])
    return groups


def random_slots(rng: Random, units: Sequence[Unit]) -> tuple[Slot, ...]:
    """Slots that these units fill, in this order."""
    return tuple(Slot(type=unit.type, unit=unit.name if chance(rng, 35) else None) for unit in units)
