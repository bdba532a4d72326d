"""What a user adds to a search: rules, neighbourhoods and parameters."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable
from random import Random
from typing import TypeAlias

from attrs import field, frozen

from cpshunt.engine.workers import users_code
from cpshunt.errors import InputError
from cpshunt.passenger.custom.parameters import Parameters
from cpshunt.passenger.custom.rules import Rule, as_rules
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario

Chooser: TypeAlias = Callable[[Scenario, Plan, int, Random], Iterable[str] | tuple[int, int]]
"""A user's neighbourhood. Given about how many units to free, it names those, or a period."""


def name_of(chooser: Chooser) -> str:
    return getattr(getattr(chooser, "func", chooser), "__name__", type(chooser).__name__)


def _as_choosers(choosers: Iterable[Chooser]) -> tuple[Chooser, ...]:
    if not isinstance(choosers, Iterable) or not all(map(callable, choosers := tuple(choosers))):
        raise InputError("neighbourhoods must be a list of functions of (scenario, plan, size, rng)")
    return tuple(choosers)


def _as_parameters(parameters: Parameters | None) -> Parameters:
    if parameters is not None and not isinstance(parameters, Parameters):
        raise InputError(f"parameters must be a cpshunt.Parameters, not a {type(parameters).__name__}")
    return parameters or Parameters()


@frozen
class Custom:
    """The keywords of `solve` of these names."""

    rules: tuple[Rule, ...] = field(default=(), converter=as_rules)
    neighbourhoods: tuple[Chooser, ...] = field(default=(), converter=_as_choosers)
    parameters: Parameters = field(default=None, converter=_as_parameters)

    def __reduce__(self) -> tuple[Callable[[bytes], Custom], tuple[bytes]]:
        return _unpickled, (self.pickled(),)

    def pickled(self) -> bytes:
        """For other workers. What was defined in a script or a notebook travels with its code."""
        parts = self.rules, self.neighbourhoods, self.parameters
        if not self.rules and not self.neighbourhoods:
            return pickle.dumps(parts)
        import cloudpickle

        try:
            return bytes(cloudpickle.dumps(parts))
        except Exception as error:
            raise InputError(
                f"the rules and neighbourhoods cannot be sent to other workers ({error}); "
                "keep only data that can be pickled in them, or give workers=1"
            ) from error


def _unpickled(data: bytes) -> Custom:
    with users_code():
        return Custom(*pickle.loads(data))


NOTHING_CUSTOM = Custom()
