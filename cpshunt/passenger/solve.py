"""From a scenario to a checked plan, or to the reason why there is none."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable

from attrs import evolve

from cpshunt.engine.control import Control, cores
from cpshunt.engine.incumbent import Checked
from cpshunt.engine.result import Result
from cpshunt.errors import check_budget
from cpshunt.passenger.custom import Chooser, Custom
from cpshunt.passenger.custom.parameters import Parameters
from cpshunt.passenger.custom.rules import Rule, cost_of_start, itemised
from cpshunt.passenger.data.facts import Fact
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.validate import validate
from cpshunt.passenger.data.visits import has_returns
from cpshunt.passenger.delivery import Delivery
from cpshunt.passenger.formats.origin import RobustRailIds
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.lns.salvage import salvage
from cpshunt.passenger.modes.evaluator import ForEvaluator
from cpshunt.passenger.params import BEST_EFFORT, WEEK
from cpshunt.passenger.request import OWN_STRATEGIES, Pin, Request, require_valid
from cpshunt.passenger.restrictions import UNRESTRICTED
from cpshunt.passenger.schedule import Schedule
from cpshunt.passenger.schedule.from_plan import from_plan
from cpshunt.passenger.search import Options, Search


def solve(
    scenario: Scenario,
    *,
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
    first: bool = False,
    exact: bool = False,
    best_effort: bool = False,
    strategy: str = "lns",
    iterations: int | None = None,
    robust: bool = False,
    earlier: Plan | None = None,
    now: int | None = None,
    pins: Iterable[Pin] = (),
    on_plan: Callable[[Plan, int], object] | None = None,
    stop: threading.Event | None = None,
    start: Plan | None = None,
    rules: Iterable[Rule] = (),
    neighbourhoods: Iterable[Chooser] = (),
    parameters: Parameters | None = None,
    facts: Iterable[Fact] = (),
    _control: Control | None = None,
    _remedy: bool = True,
    _evaluator: RobustRailIds | None = None,
) -> Result[Plan]:
    """Find a plan and improve it, or prove that there is none, within `time_limit` seconds.

    It also stops on a proof, after a long stall, after so many `iterations`, on Ctrl-C, when `stop` is set
    and, with `first`, at the first plan. `on_plan` gets each better plan and its cost, on another thread.

    `exact` works on a small scenario until its status is optimal or infeasible. If there is no plan,
    `best_effort` gives one for as much of the scenario as it can. `robust` buys slack against delays.
    Given a valid plan to `start` from, it improves that, and returns nothing worse.
    Given an `earlier` plan, it changes that as little as it can, and goes on from what has happened by the
    second `now`: that plan, as far as the scenario and the `facts` allow.
    `rules`, `neighbourhoods` and `parameters` are your own, and add to those of the scenario and the search.
    Raises InputError if the scenario, the pins or the facts make no sense.
    """
    # The command line brings a `_control` whose clock already runs. A study wants no `_remedy`.
    # The ids for the `_evaluator` come with a plan that is to be written in Robust Rail's format.
    check_budget(time_limit, workers)
    control = _control or Control(time_limit, stop=stop)
    custom = Custom(rules, neighbourhoods, parameters)
    validate(scenario)
    request = Request(
        first=first,
        exact=exact,
        best_effort=best_effort,
        strategy=strategy,
        iterations=iterations,
        robust=robust,
        earlier=earlier,
        now=now,
        facts=tuple(facts),
        start=start,
        pins=tuple(pins),
        has_rules=bool(custom.rules),
        has_returns=has_returns(scenario),
    )
    is_week = not (request.replans or request.others or _evaluator) and _is_long(scenario)
    # A repair, a week and a robust plan are tidied by their modes, which know what to leave alone.
    delivery = Delivery(scenario, custom.rules, None if robust else on_plan)
    options = Options(
        workers=workers or cores(),
        seed=seed,
        first=first or robust,
        exact=exact,
        iterations=iterations,
        on_plan=on_plan if on_plan and (robust or request.replans or is_week) else delivery.hear,
        whole=strategy == "whole",
        remedy=_remedy,
        seconds_to_plan=BEST_EFFORT.share_for_the_whole * control.remaining if best_effort else math.inf,
        patience=custom.parameters.patience,
        custom=custom,
    )
    if options.workers > 1:
        custom.pickled()  # to fail now, and not only if the search lasts until its workers start
    # A mode is loaded only when it is used, which keeps the start short.
    if request.replans and request.has_returns:
        from cpshunt.passenger.modes.week.replan import replan_week

        result = replan_week(scenario, control, options, request)
    elif request.replans:
        from cpshunt.passenger.modes.replan.search import replan

        result = replan(scenario, control, options, request)
    elif is_week:
        from cpshunt.passenger.modes.week.search import by_nights

        result = by_nights(scenario, control, options)
    elif strategy not in OWN_STRATEGIES:
        from cpshunt.passenger.modes.staged import solve_in_stages

        result = solve_in_stages(Instance(scenario, control.raise_if_stopped), control, options, strategy)
    else:
        instance, for_evaluator = Instance(scenario, control.raise_if_stopped), None
        options = evolve(options, reorders=not (options.first or options.whole))
        if _evaluator and not (exact or robust or start):
            for_evaluator = ForEvaluator(instance, control, options, _evaluator)
            delivery.faults = for_evaluator.mistakes
        search = for_evaluator.search if for_evaluator else Search(instance, control, options)
        search.run(_start_from(start, search, control, custom) if start else None)
        result = for_evaluator.mended(search.result()) if for_evaluator else search.result()
        if best_effort and result.plan is None:
            from cpshunt.passenger.modes.best_effort.search import with_least_loss

            result = with_least_loss(search, control, options, result)
    if robust and result.plan and not result.omitted and not control.stopped_by:
        from cpshunt.passenger.modes.robust.slack import made_robust

        result = made_robust(scenario, control, options, result)
    elif not (request.replans or is_week):
        result = delivery.finish(result, control)
    if result.plan and not result.omitted and result.costs is None:
        result = evolve(result, costs=itemised(custom.rules, scenario, result.plan))
    first_plan_seconds = control.progress.first_plan_seconds or result.first_plan_seconds
    return evolve(
        result, seconds=control.elapsed, first_plan_seconds=first_plan_seconds, history=tuple(control.history)
    )


def _is_long(scenario: Scenario) -> bool:
    """Whether units return, or the period is so long and busy that it is best planned night by night."""
    is_busy = len(scenario.units) >= WEEK.least_units
    return has_returns(scenario) or (is_busy and scenario.end - scenario.start > WEEK.least_seconds)


def _start_from(plan: Plan, search: Search, control: Control, custom: Custom) -> Schedule | None:
    """Make a valid plan the incumbent, and return those of its trains that the model can express."""
    instance, scenario = search.instance, search.instance.scenario
    require_valid(scenario, plan)
    search.incumbent.offer_plan(Checked(plan, cost_of_start(custom.rules, scenario, plan)))
    return control.call(lambda: salvage(instance, from_plan(instance, plan)[0], UNRESTRICTED, control))
