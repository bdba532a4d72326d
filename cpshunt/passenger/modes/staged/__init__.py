"""The staged algorithms of Kamenga et al. (2021), section 5: fix some decisions first, then make the rest."""

from cpshunt.passenger.modes.staged.run import solve_staged
from cpshunt.passenger.modes.staged.strategies import STRATEGIES

__all__ = ["STRATEGIES", "solve_staged"]
