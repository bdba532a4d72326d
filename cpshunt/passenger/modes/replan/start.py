"""A valid plan, ours or anyone's, as the start of a search."""

from __future__ import annotations

from cpshunt.engine.control import Control
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.lns.geography import Geography
from cpshunt.passenger.lns.guide import UNGUIDED
from cpshunt.passenger.modes.replan.earlier import Earlier
from cpshunt.passenger.modes.replan.past import Past
from cpshunt.passenger.modes.replan.salvage import salvage
from cpshunt.passenger.schedule import Schedule


def as_schedule(plan: Plan, control: Control, instance: Instance, geography: Geography) -> Schedule:
    """The trains of the plan that the model can express. The search plans the others afresh."""
    return salvage(
        Earlier(instance, Past(instance.scenario, plan, None, ())), geography, UNGUIDED, control, 0
    )
