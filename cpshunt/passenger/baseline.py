"""The whole model given to CP-SAT as it is: what the search is measured against."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Values
from cpshunt.engine.improver import Best
from cpshunt.passenger.cpsat.block.build import build, read_schedule
from cpshunt.passenger.cpsat.block.variables import Model
from cpshunt.passenger.cpsat.block.whole import whole_domain
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.lns.improvement import scored
from cpshunt.passenger.schedule import Schedule

_DRIVES = (2, 3)
"""In and out, and then once more from one parking track to another. Each task adds one."""
_LARGEST = 400_000
"""Routes to choose from. A larger model does not fit in 2 GB."""


def unaided(instance: Instance, best: Best[Schedule], control: Control, seed: str) -> Iterator[float]:
    """The work of each model, which is solved to the end."""
    for drives in _DRIVES:
        if (domain := whole_domain(instance, drives, largest=_LARGEST)) is None:
            return
        model = build(instance, domain, control)

        def offer(values: Values, model: Model = model) -> None:
            best.offer(scored(instance, read_schedule(model, values)))

        problem = model.formula.to_cp_model()
        yield cpsat.run(problem, control, seed=Random(seed).getrandbits(31), on_solution=offer).work
