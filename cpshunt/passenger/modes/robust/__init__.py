"""Testing a plan against delays. `slack` makes plans that stand them better."""

from cpshunt.passenger.modes.robust.disturbance import Disturbance
from cpshunt.passenger.modes.robust.simulation import Risk, simulate

__all__ = ["Disturbance", "Risk", "simulate"]
