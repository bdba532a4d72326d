"""Testing a plan against delays. `slack` makes plans that stand them better."""

from cpshunt.passenger.robustness.disturbance import Disturbance
from cpshunt.passenger.robustness.simulation import Risk, simulate

__all__ = ["Disturbance", "Risk", "simulate"]
