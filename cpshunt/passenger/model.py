"""The whole block model of a scenario, handed to the user as a CpModel."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from attrs import evolve
from ortools.sat.python import cp_model

from cpshunt.engine.bridge import Boolean, Solver, hint_from, values_of
from cpshunt.engine.control import Control
from cpshunt.engine.formula import Integer, Values
from cpshunt.errors import InputError, InternalError
from cpshunt.passenger.cpsat.block.build import build, read_schedule
from cpshunt.passenger.cpsat.block.domain import Domain, LegDomain
from cpshunt.passenger.cpsat.block.variables import COST_SCALE
from cpshunt.passenger.cpsat.block.whole import whole_domain
from cpshunt.passenger.custom.rules import Rule, as_rules, judge
from cpshunt.passenger.custom.variables import MoveVar, ServiceVar, TimedVar, Variables
from cpshunt.passenger.data.plan import Move, Plan, Service
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import validate
from cpshunt.passenger.data.visits import has_returns
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.routes import Route
from cpshunt.passenger.modes.positions import place
from cpshunt.passenger.params import WHOLE
from cpshunt.passenger.proof import infeasibility
from cpshunt.passenger.proof.facts import Facts
from cpshunt.passenger.schedule.to_plan import check_unplaced, to_plan
from cpshunt.passenger.tabular import Stay, stays


class Model(Variables):
    """The CP-SAT model of a whole scenario. `cp` minimises `objective`, which is the cost of the plan.

    Between its arrival or split and its coupling or departure, a train has up to `stays` stays, and one
    more for each task. A reversal on the way does not count. It has up to `routes` ways between two tracks
    for each order of its units, or with None, all that the search knows.

    These limits leave out plans. So CP-SAT's INFEASIBLE and OPTIMAL say nothing of the scenario.
    Raises InputError if the scenario makes no sense, or the model would not fit in memory.
    """

    def __init__(
        self, scenario: Scenario, *, stays: int = 4, routes: int | None = None, rules: Iterable[Rule] = ()
    ) -> None:
        for name, limit in (("stays", stays), ("routes", 1 if routes is None else routes)):
            if isinstance(limit, bool) or not isinstance(limit, int) or limit < 1:
                raise InputError(f"{name} must be a whole number of 1 or more, not {limit!r}")
        validate(scenario)
        if has_returns(scenario):
            raise InputError("there is no one model for units that return: they are planned night by night")
        instance = Instance(scenario)
        self._build(instance, limited_domain(instance, stays, routes), as_rules(rules))

    @classmethod
    def _of(cls, instance: Instance, domain: Domain, rules: Sequence[Rule]) -> Model:
        model = cls.__new__(cls)
        model._build(instance, domain, rules)
        return model

    def _build(self, instance: Instance, domain: Domain, rules: Sequence[Rule]) -> None:
        control = Control(math.inf)
        self._block, self._rules = build(instance, domain, control), rules
        # The block model leaves some faults of a timetable, such as an arrival the wrong way, to the proofs.
        if any(infeasibility.quick_tests(Facts(instance.scenario, control, instance=instance))):
            self._block.formula.clause()
        super().__init__(self._block)
        # All is made and named now, since a variable that is made after a solve would have no value.
        _ = self.matching, [move.interval for move in self.moves]
        _ = [(each.interval, each.intervals) for each in (*self.stays, *self.services)]
        self._price = self._impose(rules)
        self.objective: cp_model.LinearExpr = (
            self._bridge.sum(_costs(self._block.formula.costs)) + self._price
        )
        self.cp.minimize(self.objective)
        self.cp.name = instance.scenario.name

    def plan(self, solver: Solver) -> Plan:
        """The checked plan of the solution that a `CpSolver`, or a solution callback, has for `cp`.

        Raises ValueError if it has none, if the judge of one of the rules rejects the plan, or if no places
        along the tracks are found under the rule `positions`.
        """
        plan = place(self.scenario, self._unplaced(values_of(solver, self.cp)), Control(math.inf))
        if plan is None:
            raise ValueError("no places along the tracks were found for this solution; the model has none")
        for violation in judge(self._rules, self.scenario, plan).violations:
            raise ValueError(f"{violation.rule}.constrain allows what its judge rejects: {violation.text}")
        return plan

    def hint(self, plan: Plan) -> bool:
        """Hint every variable that `cp` has by now, so that the solver starts from this plan.

        If the model cannot have the plan's times, it takes the nearest. False, with no hint left, if it
        cannot have its tracks, routes and services either.
        """
        return hint_from(self.cp, (self._pinned(plan, within=seconds) for seconds in (0, None)))

    def _unplaced(self, values: Values) -> Plan:
        plan = to_plan(self._block.instance, read_schedule(self._block, values))
        if violations := check_unplaced(self.scenario, plan).violations:
            raise InternalError(f"the checker refused a plan of the model: {violations[0].text}")
        return plan

    def _pinned(self, plan: Plan, *, within: int | None = 0) -> cp_model.CpModel:
        """A clone of `cp` whose stays, moves and services are those of the plan, `within` so many seconds.

        With None they may be at any time, and it minimises the largest difference.
        """
        clone, visits = self.cp.clone(), stays(self.scenario, plan)
        off = clone.new_int_var(0, self.scenario.end - self.scenario.start if within is None else within, "")
        if within is None:
            clone.minimize(off)
        takers: dict[TimedVar, list[Boolean]] = {
            variable: [] for variable in (*self.stays, *self.moves, *self.services)
        }
        for item in (*visits, *(action for action in plan.actions if isinstance(action, Move | Service))):
            ways: list[Boolean] = []
            for variable, literals in self._ways_to_be(item):
                ways.append(way := clone.new_bool_var(""))
                takers[variable].append(way)
                clone.add_bool_and(literals).only_enforce_if(way)
                for difference in (variable.start - item.start, variable.end - item.end):
                    clone.add(difference <= off).only_enforce_if(way)
                    clone.add(difference >= -off).only_enforce_if(way)
            clone.add_exactly_one(ways)
        for variable, ways in takers.items():
            clone.add_exactly_one([*ways, ~variable.present])
        clone.add_bool_and([self.matching[stay.unit, stay.departure] for stay in visits if stay.departure])
        return clone

    def _ways_to_be(self, item: Stay | Move | Service) -> Iterator[tuple[TimedVar, list[Boolean]]]:
        """Each variable that could stand for this part of a plan, with the literals that must then hold."""
        if isinstance(item, Stay):
            yield from (
                (stay, [stay.tracks[item.track]])
                for stay in self.stays
                if stay.unit == item.unit and item.track in stay.tracks
            )
            return
        for each in self.moves if isinstance(item, Move) else self.services:
            choices = []
            if isinstance(each, MoveVar) and isinstance(item, Move):
                choices = [each.paths.get((item.track, *item.path))]
            elif isinstance(each, ServiceVar) and isinstance(item, Service) and each.task == item.task:
                choices = [each.tracks.get(item.track), each.resources.get(item.resource)]
            chosen = [literal for literal in choices if literal is not None]
            if chosen and len(chosen) == len(choices) and each.units.keys() >= set(item.units):
                chosen += [x for unit, x in each.units.items() if unit in item.units]
                yield each, chosen + [~x for unit, x in each.units.items() if unit not in item.units]


def limited_domain(instance: Instance, stays: int, routes: int | None) -> Domain:
    """The domain of the whole scenario within the limits of a `Model`."""

    def few(leg: LegDomain) -> LegDomain:
        seen: Counter[tuple[str, str, bool]] = Counter()

        def is_early(route: Route) -> bool:
            seen[key := (route.origin, route.destination, route.mirrors)] += 1
            return routes is None or seen[key] <= routes

        return evolve(leg, routes=tuple(filter(is_early, leg.routes)))

    if domain := whole_domain(instance, stays - 1, largest=WHOLE.baseline_largest * (4 if routes else 1)):
        trains = {train: evolve(own, legs=tuple(map(few, own.legs))) for train, own in domain.trains.items()}
        if (domain := evolve(domain, trains=trains)).size <= WHOLE.baseline_largest:
            return domain
    raise InputError(
        f"the whole model would choose from more than {WHOLE.baseline_largest:,} routes, which takes too "
        "much memory; allow fewer stays or routes, or take fewer trains"
    )


def _costs(terms: Iterable[Integer]) -> list[Integer]:
    """The block model's costs at their true scale, without the small charges that only break ties."""
    return [
        Integer(term.variable, *(number // COST_SCALE for number in term[1:]))
        for term in terms
        if not term.scale % COST_SCALE and not term.offset % COST_SCALE
    ]
