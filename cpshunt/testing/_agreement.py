"""Tests that the constraint and the judge of a user's rule agree, on plans drawn from the block model.

Each plan is judged, and is also fixed in the model with the rule. Plans come from three places. The model
without the rule gives those that a constraint may wrongly forbid. The model with it gives those that it may
wrongly allow, pushed against its limits. Those are then moved by a second, which takes them just beyond.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from random import Random

from attrs import evolve, frozen
from ortools.sat.python import cp_model

from cpshunt.clock import clock
from cpshunt.engine.bridge import solved
from cpshunt.errors import InputError
from cpshunt.passenger.cpsat.block.domain import Domain
from cpshunt.passenger.custom.rules import Rule, as_rules, judge
from cpshunt.passenger.data.edits import without_task
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import validate
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.model import Model, limited_domain
from cpshunt.passenger.solve import solve
from cpshunt.passenger.tabular import stays
from cpshunt.testing._parts import only_units
from cpshunt.testing._planted import random_planted
from cpshunt.wording import counted


@frozen(kw_only=True)
class DrawParameters:
    most_units: int = 4
    most_tracks: int = 5
    """Of a random yard."""
    other_tracks: int = 2
    """On which a train may stop, beside those of the plan that the case began with."""
    stays: tuple[int, ...] = (4, 3)
    largest: int = 250
    """A case gets the fewer stays if it would have more routes than this to choose from."""
    routes: int = 1
    works: tuple[float, ...] = (0.01, 0.1)
    """To draw a plan, and to try again if that finds none."""
    work_to_compare: float = 1.0
    track_weight: int = 3000
    """In the random objective, where a second weighs 1."""
    price_weight: int = 100
    """On a rule's price, so that a plan goes up to where it would have to pay."""
    rounds: int = 3
    """Of drawing plans, in a case that the rule is about."""


DRAWS = DrawParameters()


class Disagreement(AssertionError):
    """The two methods of a rule disagree on the `plan` for this `scenario`."""

    def __init__(self, text: str, scenario: Scenario, plan: Plan) -> None:
        super().__init__(text, scenario, plan)
        self.scenario, self.plan = scenario, plan

    def __str__(self) -> str:
        lines = [
            f"  {stay.unit} ({stay.type}) on {stay.track} from {clock(stay.start)} to {clock(stay.end)}"
            for stay in sorted(stays(self.scenario, self.plan), key=lambda stay: stay.unit)
        ]
        return "\n".join([self.args[0], f"The plan has {counted(len(self.scenario.units), 'unit')}:", *lines])


def check_rule(
    rule: Rule | Callable[[Scenario], Rule],
    scenario: Scenario | None = None,
    *,
    cases: int = 30,
    seed: int = 0,
) -> None:
    """Raise `Disagreement`, with a shrunk case, if the rule's `constrain` and `judge` differ on some plan.

    It draws so many `cases`: each is a few units of your `scenario`, or without one a random yard. `rule` may
    be a function that makes the rule for each case. Raises AssertionError if the rule never mattered.
    """
    if cases < 1:
        raise InputError(f"cases must be at least 1, not {cases!r}")
    rng, plans, mattered = Random(seed), 0, 0
    rule_for = (lambda _: rule) if isinstance(rule, Rule) or not callable(rule) else rule
    for drawn, guide in _cases(scenario, cases, rng):
        case = _Case(rule_for, drawn, guide, rng)
        if found := case.search():
            raise _shrunk(found, rule_for, rng)
        plans, mattered = plans + case.plans, mattered + case.mattered
    if not mattered:
        raise AssertionError(
            f"the rule never mattered: its judge found no violation or price in {counted(plans, 'plan')}. "
            "Give a scenario with the units and tracks that it is about, or more cases."
        )


def _cases(scenario: Scenario | None, count: int, rng: Random) -> Iterator[tuple[Scenario, Plan]]:
    """Small scenarios, each with a plan to guide the choice of its tracks."""
    if scenario is None:
        for _ in range(count):
            yield random_planted(rng, max_tracks=DRAWS.most_tracks, min_units=2, max_units=DRAWS.most_units)
        return
    scenario = evolve(scenario, rules=evolve(scenario.rules, positions=False))  # the model has none
    result = solve(scenario, first=True, workers=1, seed=rng.getrandbits(31))
    if result.plan is None:
        raise InputError(f"cases come from a plan, but the scenario's status is {result.status}")
    names = [unit.name for unit in scenario.units]
    for number in range(count):  # the small cases come first, as they are quick
        size = min(len(names), 2 + number * (DRAWS.most_units - 1) // count)
        yield only_units(scenario, result.plan, rng.sample(names, size))


def _shrunk(found: Disagreement, rule_for: Callable[[Scenario], Rule], rng: Random) -> Disagreement:
    """Take out one unit or task after another, for as long as there is still a disagreement."""
    for scenario, guide in _smaller(found.scenario, found.plan):
        try:
            validate(scenario)
        except InputError:
            continue
        case = _Case(rule_for, scenario, guide, rng, other_tracks=0)
        is_worth_draws = len(scenario.units) < len(found.scenario.units)
        if smaller := case.search_near(guide) or (case.search() if is_worth_draws else None):
            return _shrunk(smaller, rule_for, rng)
    return found


def _smaller(scenario: Scenario, plan: Plan) -> Iterator[tuple[Scenario, Plan]]:
    names = {unit.name for unit in scenario.units}
    for unit in scenario.units if len(names) > 1 else ():
        yield only_units(scenario, plan, names - {unit.name})
    for unit in scenario.units:
        for task in unit.tasks:
            yield only_units(without_task(scenario, unit.name, task.name), plan, names)


class _Case:
    """One scenario, in a model with the rule and in one without. It counts the `plans` that were compared."""

    def __init__(
        self,
        rule_for: Callable[[Scenario], Rule],
        scenario: Scenario,
        guide: Plan,
        rng: Random,
        other_tracks: int = DRAWS.other_tracks,
    ) -> None:
        self._scenario, self._rules, self._rng = scenario, as_rules([rule_for(scenario)]), rng
        self.plans = self.mattered = 0
        instance = Instance(scenario)
        tracks = {stay.track for stay in stays(scenario, guide)}
        tracks.update(rng.sample(instance.parking, min(other_tracks, len(instance.parking))))
        for most in DRAWS.stays:
            domain = _only_to(tracks, limited_domain(instance, most, DRAWS.routes))
            if domain.size <= DRAWS.largest:
                break
        self._free = Model._of(instance, domain, ())
        try:
            self._ruled = Model._of(instance, domain, self._rules)
        except Exception as error:
            names = ", ".join(unit.name for unit in scenario.units)
            error.add_note(f"This case has only the units {names}. A rule must cope with what is missing.")
            raise

    def search(self) -> Disagreement | None:
        """Draw and compare. One plan will do if the rule has nothing to say here."""
        free, ruled = self._free, self._ruled
        if len(ruled.cp.proto.constraints) == len(free.cp.proto.constraints):
            found = self._compare(self._draw(free, free.cp.clone(), self._rng.getrandbits(31)))
            if found or not self.mattered:
                return found
        return next(filter(None, (self._round() for _ in range(DRAWS.rounds))), None)

    def _round(self) -> Disagreement | None:
        """Draw a plan in each of the three ways."""
        free, ruled, seed = self._free, self._ruled, self._rng.getrandbits(31)
        if (plan := self._draw(free, free.cp.clone(), self._rng.getrandbits(31))) is None:
            return None
        plan = self._draw(free, free._pinned(plan, within=None), seed, times=True) or plan
        if found := self._compare(plan):
            return found
        if (plan := self._draw(ruled, ruled.cp.clone(), seed)) is None:
            return None
        plan = self._draw(ruled, ruled._pinned(plan, within=None), seed, times=True) or plan
        beyond = self._draw(free, free._pinned(plan, within=1), seed, times=True)
        return self._compare(plan) or self._compare(beyond)

    def search_near(self, guide: Plan) -> Disagreement | None:
        """Compare on the plan that is closest to the guide."""
        values = solved(self._free._pinned(guide, within=None), DRAWS.work_to_compare).values
        return self._compare(self._free._unplaced(values) if values else None)

    def _draw(self, model: Model, cp: cp_model.CpModel, seed: int, *, times: bool = False) -> Plan | None:
        """Solve for a random objective. Each track draws all units or repels them, so that they meet.

        It weighs `times` only once the tracks are fixed, since a move that is absent can start at any time.
        """
        rng, most = Random(seed), DRAWS.track_weight
        weights = {track.name: rng.randint(-most, most) for track in self._scenario.yard.tracks}
        terms: list[cp_model.LinearExprT] = [model.objective, DRAWS.price_weight * model._price]
        for stay in model.stays:
            terms += [(weights[track] + rng.randint(-most, most)) * x for track, x in stay.tracks.items()]
        terms += [rng.randint(-most, most) * chosen for chosen in model.matching.values()]
        signs = rng.choice([(1,), (-1,), (1, -1)])
        terms += [rng.choice(signs) * each.start for each in (*model.moves, *model.services) if times]
        cp.minimize(cp_model.LinearExpr.sum(terms))
        for work in DRAWS.works:
            answer = solved(cp, work, seed, linear=times)
            if answer.values or answer.finished:
                break
        return model._unplaced(answer.values) if answer.values else None

    def _compare(self, plan: Plan | None) -> Disagreement | None:
        if plan is None:
            return None
        judgement, name = judge(self._rules, self._scenario, plan), self._rules[0].name
        fixed = self._ruled._pinned(plan)
        price = fixed.new_int_var(cp_model.INT32_MIN * 2**16, cp_model.INT32_MAX * 2**16, "")
        fixed.add(price == self._ruled._price)
        fixed.minimize(price)
        if not (answer := solved(fixed, DRAWS.work_to_compare)).finished:
            return None
        self.plans += 1
        self.mattered += bool(judgement.violations or judgement.price)
        if answer.values and judgement.violations:
            text = f"is too weak: it allows a plan that the judge rejects: {judgement.violations[0].text}."
        elif not answer.values and not judgement.violations:
            text = "is too strong: it forbids a plan that the judge accepts."
        elif answer.values and (charged := answer.values.solution[price.index]) != judgement.price:
            text = f"charges {charged} for a plan for which the judge charges {judgement.price}."
        else:
            return None
        return Disagreement(f"{name}.constrain {text}", self._scenario, plan)


def _only_to(tracks: set[str], domain: Domain) -> Domain:
    """The domain with only the routes that lead to these tracks."""
    trains = {
        train: evolve(
            own,
            legs=tuple(
                evolve(leg, routes=tuple(r for r in leg.routes if r.destination in tracks))
                for leg in own.legs
            ),
        )
        for train, own in domain.trains.items()
    }
    return evolve(domain, trains=trains)
