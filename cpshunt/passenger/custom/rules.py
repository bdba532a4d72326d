"""A user's own rule, and what such rules say of a plan."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING

from attrs import frozen

from cpshunt.engine.workers import users_code
from cpshunt.errors import InputError, InternalError
from cpshunt.passenger.check import Verdict, Violation, check
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Action, Plan
from cpshunt.passenger.data.scenario import Scenario

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import LinearExprT

    from cpshunt.passenger.custom.variables import Variables
    from cpshunt.passenger.tabular import Stay


class Rule(ABC):
    """A rule of your own, which forbids or prices more than the scenario does. Write both methods.

    Each is called many times, perhaps in other threads and processes, so neither should change anything.
    `cpshunt.testing.check_rule` tests that the two agree.
    """

    name: str = "Rule"
    """What its violations and its cost are listed under. By default, the name of the class."""

    def __init_subclass__(cls, **keywords: object) -> None:
        super().__init_subclass__(**keywords)
        if "name" not in vars(cls):
            cls.name = cls.__name__

    @abstractmethod
    def constrain(self, model: Variables) -> LinearExprT | None:
        """Add the rule's constraints to `model.cp`, and return its price if it has one."""

    @abstractmethod
    def judge(self, scenario: Scenario, plan: Plan) -> Iterable[Violation | int]:
        """Yield each violation of the rule and each price to pay, for a plan that is otherwise valid."""

    def violation(self, text: str, *where: Stay | Action) -> Violation:
        """A violation by the units of these stays or actions. The search frees those units to repair it."""
        units = (
            unit for each in where for unit in (each.units if isinstance(each, Action) else (each.unit,))
        )
        return Violation(
            rule=self.name,
            units=tuple(dict.fromkeys(units)),
            track=where[0].track if where else "",
            time=max((each.start for each in where), default=0),
            text=text,
        )


def as_rules(rules: Iterable[Rule]) -> tuple[Rule, ...]:
    if not isinstance(rules, Iterable):
        raise InputError(f"rules must be a list of cpshunt.Rule, not a {type(rules).__name__}")
    for rule in (rules := tuple(rules)):
        if not isinstance(rule, Rule):
            raise InputError(f"each of the rules must be an instance of a cpshunt.Rule, not {rule!r}")
    return rules


@frozen
class Judgement:
    """The violations of the user's rules, and their `prices` by name."""

    violations: tuple[Violation, ...]
    prices: Mapping[str, int]

    @property
    def price(self) -> int:
        return sum(self.prices.values())


def judge(rules: Sequence[Rule], scenario: Scenario, plan: Plan) -> Judgement:
    """What the rules say of a plan that is otherwise valid. Raises InputError for a senseless answer."""
    violations: list[Violation] = []
    prices: Counter[str] = Counter()
    for rule in rules:
        with users_code():
            answer = rule.judge(scenario, plan)
            findings = list(answer) if isinstance(answer, Iterable) else None
            if findings is None:
                raise InputError(f"{rule.name}.judge must yield violations and prices, not return {answer!r}")
            for finding in findings:
                if isinstance(finding, Violation):
                    violations.append(finding)
                else:
                    prices[rule.name] += _price(rule, finding)
    return Judgement(tuple(sorted(violations, key=lambda violation: violation.time)), dict(+prices))


def _price(rule: Rule, finding: object) -> int:
    if isinstance(finding, bool) or not isinstance(finding, Integral):
        raise InputError(f"{rule.name}.judge must yield a Violation or a whole price, not {finding!r}")
    if (price := int(finding)) < 0:
        raise InputError(f"{rule.name}.judge gave the price {price}; a rule may only add to the cost")
    return price


def cost_of_start(rules: Sequence[Rule], scenario: Scenario, plan: Plan) -> int:
    """The cost of a valid plan to start from. Raises InputError if it breaks one of the rules."""
    judgement = judge(rules, scenario, plan)
    for violation in judgement.violations:
        raise InputError(f"the plan to start from breaks the rule {violation.rule}: {violation.text}")
    return tally(scenario, plan).cost(scenario.weights) + judgement.price


def itemised(rules: Sequence[Rule], scenario: Scenario, plan: Plan) -> dict[str, int]:
    """The costs of the plan that `solve` returns, by weight and by rule. No mode gets a plan past this."""
    judgement = judge(rules, scenario, plan)
    for violation in judgement.violations:
        raise InternalError(
            f"{violation.rule} rejects the final plan. If its judge always gives a plan the same answer, "
            f"that is our fault: {violation.text}"
        )
    return dict(Counter(tally(scenario, plan).costs(scenario.weights)) + Counter(judgement.prices))


def verdict_under(rules: Sequence[Rule], scenario: Scenario, plan: Plan) -> Verdict:
    """Check a plan, then have the rules judge it if it is valid so far, and then price it."""
    if not (verdict := check(scenario, plan)):
        return verdict
    judgement = judge(rules, scenario, plan)
    if judgement.violations:
        return Verdict(violations=judgement.violations)
    return Verdict(violations=(), cost=tally(scenario, plan).cost(scenario.weights) + judgement.price)
