"""Settles a tiny scenario with the step model, given more steps in each round until no plan can need more."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection

from cpshunt.engine import cpsat
from cpshunt.engine.result import Reason
from cpshunt.passenger.check import check
from cpshunt.passenger.cpsat.step.actions import to_plan
from cpshunt.passenger.cpsat.step.build import build
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.instance.network import TooLarge
from cpshunt.passenger.proof.argument import Argument, Conflict, cannot_be_served, reason
from cpshunt.passenger.proof.assumptions import RelaxingRule
from cpshunt.passenger.proof.facts import Facts, Name, name_of
from cpshunt.passenger.proof.gateways import forced_moves

_ALLOWS_FOR = RelaxingRule.NONE


def most_operations(facts: Facts, cost: int | None) -> int | None:
    """The most moves, splits and couplings of any plan cheaper than `cost`. None if there is no limit.

    Each takes some of the driver's time and has a price. Splits and couplings come in pairs, but for as many
    as the numbers of sources and sinks differ by.
    """
    instance, weights, units = facts.instance, facts.scenario.weights, facts.scenario.units
    times = [train.time for train in facts.trains]
    moves = [s for track in instance.room if (s := facts.network.first_move_seconds(track, inwards=False))]
    # Twice the seconds and twice the cost of each sort of operation, to keep them whole.
    sorts = [(2 * min(moves), 2 * (weights.move + min(moves) * weights.driving_second))] if moves else []
    if max(Counter(unit.type.family for unit in units).values()) > 1:
        seconds = min(u.type.split_seconds for u in units) + min(u.type.couple_seconds for u in units)
        sorts.append((seconds, weights.split + weights.coupling))
    unpaired = abs(len(instance.sources) - len(instance.sinks))
    if not sorts:
        return unpaired
    limits = []
    if seconds := min(seconds for seconds, _ in sorts):
        limits.append(2 * (times[-1] - times[0]) // seconds)
    if cost is not None and (price := min(price for _, price in sorts)):
        certain = forced_moves(facts)
        limits.append(len(certain) + 2 * max(0, cost - 1 - sum(certain)) // price)
    return unpaired + min(limits) if limits else None


class ExactSearch:
    """Proves that the best plan is optimal, or that there is none.

    `best` gives the cost of the best plan so far, and `offer` takes each plan that this finds. The model
    ignores the rules that only forbid or price more, so each solution goes to the checker first.
    """

    def __init__(self, facts: Facts, best: Callable[[], int | None], offer: Callable[[Plan], None]) -> None:
        self._facts, self._best, self._offer = facts, best, offer
        self._operations = len(facts.trains) + facts.params.spare_operations
        self.proved = False
        """Whether there is no plan that is cheaper than the best, or none at all."""

    def step(self, work: float) -> float | None:
        """Work on the present round, and return the work that it took; None if there is no round to do."""
        facts, cost = self._facts, self._best()
        if len(facts.units) > facts.params.exact_units or self._operations > facts.params.exact_operations:
            return None
        if self.proved or not facts.relaxed_only_by(_ALLOWS_FOR):
            return None
        limit = most_operations(facts, cost)
        operations = self._operations if limit is None or limit > 1.5 * self._operations else limit
        try:
            model = build(facts.instance, facts.network, operations, facts.control)
        except TooLarge:
            return None
        problem = model.formula.to_cp_model(cost_at_most=None if cost is None else cost - 1)
        answer = cpsat.run(
            problem, facts.control, work=work, on_solution=lambda v: self._consider(to_plan(model, v))
        )
        if not answer.finished:
            return work
        if answer.values and ((best := self._best()) is None or best > answer.bound):
            return None  # its best solution is not a plan at that cost, so the model can prove nothing
        limit = most_operations(facts, self._best())
        if limit is None or operations < limit:
            self._operations = 2 * operations
        elif self._is_confirmed(limit, work):
            self.proved = True
        else:
            return work
        return work / 2

    def _consider(self, plan: Plan) -> None:
        if check(self._facts.scenario, plan).valid:
            self._offer(plan)

    def _is_confirmed(self, operations: int, work: float) -> bool:
        """Solve again without presolve, to confirm that there is no cheaper solution.

        An action that takes no time may also fall between two reversals of a waiting train, which only the
        lenient model allows.
        """
        facts, cost = self._facts, self._best()
        types = [unit.type for unit in facts.scenario.units]
        instant = any(
            0 in (t.split_seconds, t.couple_seconds, t.reverse_seconds + t.walk_seconds) for t in types
        )
        model = build(facts.instance, facts.network, operations, facts.control, lenient=instant)
        problem = model.formula.to_cp_model(cost_at_most=None if cost is None else cost - 1)
        return cpsat.confirm_infeasible(problem, facts.control, work=4 * work)

    def conflict(self) -> Conflict:
        """The conflict of all trains, once it is `proved` that there is no plan."""
        names = tuple(map(name_of, self._facts.trains))
        return Conflict(Argument("exhaustive", _refutes, _describe, _ALLOWS_FOR), names)


def _refutes(facts: Facts, names: Collection[Name]) -> bool | None:
    """False if a short search finds a solution, else None. This serves to try remedies.

    The step model cannot leave trains out, so it says nothing about a part of them.
    """
    if len(names) < len(facts.trains):
        return None
    model = build(
        facts.instance, facts.network, len(facts.trains) + facts.params.spare_operations, facts.control
    )
    answer = cpsat.run(model.formula.to_cp_model(), facts.control, work=facts.params.exact_remedy_work)
    return False if answer.values else None


def _describe(facts: Facts, names: Collection[Name]) -> Reason:
    tasks = [task.name for unit in facts.scenario.units for task in facts.required(unit)]
    most = most_operations(facts, None)
    operations = "move, split or coupling" if most == 1 else "moves, splits and couplings"
    text = (
        f"{cannot_be_served(facts.trains)} The driver has time for at most {most} {operations}, and no such "
        f"sequence leaves time and room for {'the services and ' if tasks else ''}the reversals."
    )
    return reason(text, facts.trains, facts.instance.room, tasks)
