"""For testing a new rule or another solver: Hypothesis strategies, an oracle, and `check_rule`.

    @given(planted_scenarios())
    def test_my_solver_finds_a_plan(case):
        scenario, _ = case
        assert cpshunt.check(scenario, my_solver(scenario))

The names in `__all__` are the public API. Every submodule is private.
"""

import importlib as _importlib
import typing as _typing

__all__ = [
    "Disagreement",
    "TooManyStates",
    "UnsupportedRule",
    "broken_plans",
    "cheapest_plan",
    "check_rule",
    "planted_scenarios",
    "scenarios",
    "yards",
]

_HOMES = {
    "_agreement": "Disagreement check_rule",
    "_oracle": "TooManyStates UnsupportedRule cheapest_plan",
    "_strategies": "broken_plans planted_scenarios scenarios yards",
}

if _typing.TYPE_CHECKING:
    from cpshunt.testing._agreement import Disagreement, check_rule
    from cpshunt.testing._oracle import TooManyStates, UnsupportedRule, cheapest_plan
    from cpshunt.testing._strategies import broken_plans, planted_scenarios, scenarios, yards
else:
    # Hypothesis is optional, and only the strategies need it.
    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(_importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
