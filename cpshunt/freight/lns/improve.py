"""One thread's search: other constructions first, and then adaptive LNS with simulated annealing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Incumbent, Scored
from cpshunt.engine.lns import Annealing, Group, Neighbourhood, Selection, Step, lns
from cpshunt.freight.data import Plan
from cpshunt.freight.instance import Instance, Schedule
from cpshunt.freight.lns.construct import construct, drop_resources
from cpshunt.freight.lns.order import can_reschedule, reschedule
from cpshunt.freight.lns.removals import REMOVALS, Remover
from cpshunt.freight.lns.repair import Removal, repair, score_per_saving, scored
from cpshunt.freight.params import LNS
from cpshunt.freight.proof.makeup import loose_makeup


def improve(
    instance: Instance, incumbent: Incumbent[Schedule, Plan], control: Control, rng: Random, *, leading: bool
) -> Iterator[float]:
    """Improve the incumbent's schedule without end, and yield the work of each step.

    Only the `leading` thread tries the other constructions, as they would be the same for all.
    """

    def step(
        remove: Callable[[Remover], Removal], start: Scored[Schedule], size: float, rng: Random
    ) -> Step[Schedule]:
        return repair(
            instance, start.solution, remove(Remover(instance, start.solution, size, rng)), control, rng
        )

    neighbourhoods = [Neighbourhood(remove.__name__, partial(step, remove)) for remove in REMOVALS]
    groups = [Group(neighbourhoods, LNS.largest)]
    if can_reschedule(instance):
        in_order = Neighbourhood("order", partial(reschedule, instance, control))
        groups.append(Group([in_order], LNS.largest, LNS.ordered_share))
    hottest = LNS.hottest * score_per_saving(instance)
    annealing = Annealing(incumbent, rng, hottest=hottest, coldest=1, steps=LNS.cooling_steps)
    for schedule in _other_constructions(instance, annealing.current.solution, control) if leading else ():
        incumbent.offer(scored(instance, schedule))
        yield LNS.work_per_job * len(instance.jobs)
    yield from lns(incumbent, (), Selection(groups, rng), annealing)


def _other_constructions(instance: Instance, first: Schedule, control: Control) -> Iterator[Schedule]:
    """Construct again with fewer resources, and with looser connections.

    Tight connections need few tracks, and loose ones few staff. Which is cheaper depends on the yard.
    """
    yield from drop_resources(instance, first, control)
    for margin in LNS.margins:
        control.raise_if_stopped()
        if (targets := loose_makeup(instance, margin)) and targets != first.targets:
            yield (first := construct(instance, targets, control))
            yield from drop_resources(instance, first, control)
