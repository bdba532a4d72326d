"""A valid plan, ours or anyone's, as the start of a search."""

from __future__ import annotations

from cpshunt.engine.control import Control
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.plan import Plan
from cpshunt.passenger.replan.earlier import Earlier
from cpshunt.passenger.replan.past import Past
from cpshunt.passenger.replan.salvage import salvage
from cpshunt.passenger.schedule import Schedule
from cpshunt.passenger.search.geography import Geography
from cpshunt.passenger.search.guide import UNGUIDED


def as_schedule(plan: Plan, control: Control, instance: Instance, geography: Geography) -> Schedule:
    """The trains of the plan that the model can express. The search plans the others afresh."""
    return salvage(
        Earlier(instance, Past(instance.scenario, plan, None, ())), geography, UNGUIDED, control, 0
    )
