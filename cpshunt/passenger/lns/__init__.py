"""The construction and the neighbourhoods of the passenger problem, over CP-SAT and the kernel."""

from __future__ import annotations

import math
from collections.abc import Iterator
from random import Random
from typing import Any

from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Incumbent
from cpshunt.engine.lns import Group, Neighbourhood, Selection
from cpshunt.passenger.custom import NOTHING_CUSTOM, Custom
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.kernel.operators import KernelAnnealing
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.lns.construction import Construction
from cpshunt.passenger.lns.judged import JudgedKernel, filtered
from cpshunt.passenger.lns.neighbourhoods import neighbourhoods
from cpshunt.passenger.lns.window import WindowNeighbourhoods
from cpshunt.passenger.params import NEIGHBOURHOODS, RESTRICTED_SHARES, SHARES, WINDOWS
from cpshunt.passenger.restrictions import Restrictions
from cpshunt.passenger.schedule import Schedule


def operators(
    instance: Instance,
    restrictions: Restrictions,
    incumbent: Incumbent[Schedule, Any],
    control: Control,
    seed: str,
    start: Schedule,
    patience: float = math.inf,
    custom: Custom = NOTHING_CUSTOM,
) -> tuple[Iterator[float], Selection[Schedule]]:
    """Make what one worker's LNS loop needs: a construction from `start`, and the neighbourhoods.

    The kernel's ruin and recreate is one neighbourhood. Those of CP-SAT share the work with it, and get less
    as the scenario grows, but more if services or tracks are fixed. With an earlier plan,
    windows around the changes get most. Under a user's rules, the first schedule is repaired, and the kernel
    also runs with each of its steps judged.
    """
    rng, records = Random(seed), Records(instance, restrictions, control.raise_if_stopped)
    windows = WindowNeighbourhoods(instance, restrictions, control)
    rules, parameters = custom.rules, custom.parameters
    kernel = [
        Neighbourhood("ruin and recreate", filtered(instance, rules, KernelAnnealing(records, control, rng)))
    ]
    if rules:
        judged = JudgedKernel(Records(instance, restrictions, control.raise_if_stopped), rules, control, rng)
        kernel.append(Neighbourhood("judged ruin and recreate", judged))
    cp_sat = neighbourhoods(instance, restrictions, control, custom)
    most = parameters.most_freed or NEIGHBOURHOODS.most_blocks
    shares = RESTRICTED_SHARES if restrictions.tracks or any(restrictions.services.values()) else SHARES
    of_kernel, of_cp_sat = 1.0, shares.of_cp_sat(len(instance.scenario.units))
    groups: list[Group[Schedule]] = []
    if restrictions.prices:
        groups = [Group([Neighbourhood("polishing", windows.around_changes)])]
        of_kernel, of_cp_sat = WINDOWS.share_of_kernel, WINDOWS.share_of_cp_sat
    if (share := parameters.cp_sat_share) is not None:
        of_kernel, of_cp_sat = (1 - share) * (of_kernel + of_cp_sat), share * (of_kernel + of_cp_sat)
    others = [Group(kernel, share=of_kernel), Group(cp_sat, most, of_cp_sat)]
    groups += reversed(others) if restrictions.prices else others

    def construction(receiver: Incumbent[Schedule, Any]) -> Iterator[float]:
        return Construction(records, windows, receiver, control, rng).steps(start, patience)

    selection = Selection(groups, rng, parameters.exploration)
    if not rules:
        return construction(incumbent), selection
    from cpshunt.passenger.lns.repair import Repair

    return Repair(records, custom, incumbent, control, rng).steps(construction, patience), selection
