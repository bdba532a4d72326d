"""The few tuning constants that a user may set."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property

from attrs import field, frozen

from cpshunt.errors import InputError

_RANGES: Mapping[str, tuple[type[float], float, float, str]] = {
    "patience": (int, 1, math.inf, "a whole number of 1 or more"),
    "most_freed": (int, 1, math.inf, "a whole number of 1 or more"),
    "step_work": (float, math.ulp(0), math.inf, "a number above 0"),
    "cp_sat_share": (float, 0, 1, "a number from 0 to 1"),
    "exploration": (float, 0, 1, "a number from 0 to 1"),
}


@frozen(kw_only=True)
class Parameters:
    """How the search improves a plan. None leaves the choice to cpshunt. A bad value raises InputError."""

    patience: int | None = None
    """The steps without a gain after which the search ends."""
    most_freed: int | None = None
    """The largest size to which a neighbourhood of CP-SAT may grow."""
    step_work: float | None = None
    """The deterministic time that CP-SAT gets for one step."""
    cp_sat_share: float | None = None
    """The share of the work that CP-SAT's neighbourhoods get. Ruin and recreate gets the rest."""
    exploration: float | None = None
    """The share of the steps whose neighbourhood is drawn evenly, and not by its gains so far."""
    cp_sat: Mapping[str, object] = field(factory=dict, converter=dict, hash=False)
    """Fields of CP-SAT's `SatParameters`, for those steps and the whole model. No proof uses them."""

    def __attrs_post_init__(self) -> None:
        faults = [
            f"the parameter {name} must be {wanted}, not {value!r}"
            for name, (kind, least, most, wanted) in _RANGES.items()
            if (value := getattr(self, name)) is not None
            and (isinstance(value, bool) or not isinstance(value, (int, kind)) or not least <= value <= most)
        ]
        if faults:
            raise InputError(*faults)
        _ = self._cp_sat_text

    @cached_property
    def _cp_sat_text(self) -> str:
        if not self.cp_sat:
            return ""
        from cpshunt.engine.cpsat_settings import as_text

        return as_text(self.cp_sat)
