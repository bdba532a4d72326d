"""What a solve is asked to do, and which of those wishes go together."""

from __future__ import annotations

from itertools import combinations

from attrs import frozen

from cpshunt.clock import clock
from cpshunt.errors import InputError
from cpshunt.passenger.check import check
from cpshunt.passenger.data.facts import Fact, require_time
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.wording import counted

OWN_STRATEGIES = ("lns", "whole")
STRATEGIES = (*OWN_STRATEGIES, "S-FM", "S-FMM", "S-FMMP", "S-FP")


@frozen(kw_only=True)
class Pin:
    """`train` names a unit or, for all its units, an arrival or a train that is there from the start.

    They leave with `departure`, and make their longest stop on `track`. With neither, they do exactly what
    the earlier plan has them do.
    """

    train: str
    departure: str | None = None
    track: str | None = None


@frozen(kw_only=True)
class Request:
    """The keywords of `solve` that say what is wanted. Raises InputError for those that clash."""

    first: bool = False
    exact: bool = False
    best_effort: bool = False
    strategy: str = "lns"
    iterations: int | None = None
    robust: bool = False
    earlier: Plan | None = None
    now: int | None = None
    facts: tuple[Fact, ...] = ()
    start: Plan | None = None
    pins: tuple[Pin, ...] = ()
    has_rules: bool = False
    has_returns: bool = False

    def __attrs_post_init__(self) -> None:
        if self.iterations is not None and self.iterations < 1:
            raise InputError(f"iterations must be at least 1, not {self.iterations!r}")
        if self.strategy not in STRATEGIES:
            raise InputError(f"the strategy must be one of {', '.join(STRATEGIES)}, not {self.strategy!r}")
        if self.now is not None and self.earlier is None:
            raise InputError("freezing the past needs the earlier plan, which says what happened")
        require_time(self.facts, self.now)
        self._refuse_clashes()

    @property
    def replans(self) -> bool:
        return self.earlier is not None or bool(self.pins)

    @property
    def others(self) -> list[str]:
        """The wishes that need the scenario as a whole, so that it cannot be planned night by night."""
        wishes = {
            "an exact search": self.exact,
            f"the strategy {self.strategy}": self.strategy != "lns",
            "a robust plan": self.robust,
            "a plan to start from": self.start is not None,
            "rules of your own": self.has_rules,
            "pins without an earlier plan": bool(self.pins) and self.earlier is None,
            "best effort without an earlier plan": self.best_effort and self.earlier is None,
        }
        return [wish for wish, asked in wishes.items() if asked]

    def _refuse_clashes(self) -> None:
        for wish in self.others if self.has_returns else ():
            raise InputError(f"units that return cannot be combined with {wish}")
        replanning = "an earlier plan" if self.earlier else "pins"
        other, staged = self.strategy != "lns", self.strategy not in OWN_STRATEGIES
        strategy = f"the strategy {self.strategy}"
        exclusive = [
            {strategy: other, "best effort": self.best_effort},
            {replanning: self.replans, strategy: staged, "an exact search": self.exact},
            {replanning: self.replans, "a robust plan": self.robust, "an exact search": self.exact},
            {replanning: self.replans, "a plan to start from": self.start is not None, strategy: other},
            {"a plan to start from": self.start is not None, "the first plan": self.first},
            {"a robust plan": self.robust, "the first plan": self.first},
            {strategy: staged, "a number of iterations": self.iterations is not None},
            *(
                {"rules of your own": self.has_rules, wish: asked}
                for wish, asked in [
                    (replanning, self.replans),
                    ("best effort", self.best_effort),
                    ("a robust plan", self.robust),
                ]
            ),
        ]
        for group in exclusive:
            for one, another in combinations((wish for wish, asked in group.items() if asked), 2):
                raise InputError(f"{one} cannot be combined with {another}")


def require_valid(scenario: Scenario, start: Plan, name: str = "the plan to start from") -> None:
    if violations := check(scenario, start).violations:
        raise InputError(
            f"{name} has {counted(len(violations), 'violation')}, the first at {clock(violations[0].time)}: "
            f"{violations[0].text}; to have a plan repaired, give it as the earlier plan (--from)"
        )
