"""Hypothesis strategies, for testing a new rule or another solver.

    @given(planted_scenarios())
    def test_my_solver_finds_a_plan(case):
        scenario, _ = case
        assert cpshunt.check(scenario, my_solver(scenario))

The names in `__all__` are the public API. Every submodule is private.
"""

import typing as _typing

__all__ = ["broken_plans", "planted_scenarios", "scenarios", "yards"]

if _typing.TYPE_CHECKING:
    from cpshunt.testing._strategies import broken_plans, planted_scenarios, scenarios, yards
else:
    # Hypothesis is optional, and the oracle and the seeded generators work without it.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from cpshunt.testing import _strategies

        return getattr(_strategies, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
