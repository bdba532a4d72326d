"""The construction and the neighbourhoods of the passenger problem, over CP-SAT and the kernel."""

from __future__ import annotations

import math
from collections.abc import Iterator
from random import Random
from typing import Any

from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Incumbent
from cpshunt.engine.lns import Group, Neighbourhood, Selection
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.kernel.operators import KernelAnnealing
from cpshunt.passenger.kernel.records import Records
from cpshunt.passenger.lns.construction import Construction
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
) -> tuple[Iterator[float], Selection[Schedule]]:
    """Make what one worker's LNS loop needs: a construction from `start`, and the neighbourhoods.

    The kernel's ruin and recreate is one neighbourhood. Those of CP-SAT share the work with it, and get less
    as the scenario grows, but more if services or tracks are fixed. With an earlier plan,
    windows around the changes get most.
    """
    rng, records = Random(seed), Records(instance, restrictions, control.raise_if_stopped)
    windows = WindowNeighbourhoods(instance, restrictions, control)
    kernel = Neighbourhood("ruin and recreate", KernelAnnealing(records, control, rng))
    cp_sat, most = neighbourhoods(instance, restrictions, control), NEIGHBOURHOODS.most_blocks
    shares = RESTRICTED_SHARES if restrictions.tracks or any(restrictions.services.values()) else SHARES
    groups = [Group([kernel]), Group(cp_sat, most, shares.of_cp_sat(len(instance.scenario.units)))]
    if restrictions.prices:
        groups = [
            Group([Neighbourhood("polishing", windows.around_changes)]),
            Group(cp_sat, most, WINDOWS.share_of_cp_sat),
            Group([kernel], share=WINDOWS.share_of_kernel),
        ]
    construction = Construction(records, windows, incumbent, control, rng)
    return construction.steps(start, patience), Selection(groups, rng)
