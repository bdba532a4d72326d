"""Other drivers for the same actions, so that the driver in the cab carries on."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise, permutations, product

from attrs import evolve

from cpshunt.passenger.data.plan import Action, Move, Plan, Reverse, Service
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.params import TIDYING
from cpshunt.passenger.replay import in_order


def changes_of_driver(scenario: Scenario, plan: Plan) -> list[list[Action]]:
    """The driven actions of each saw movement that has more than one driver."""
    if sum(crew.drives for crew in scenario.crews) < 2:
        return []
    saws: list[list[Action]] = []
    under_way: dict[frozenset[str], tuple[int, list[Action]]] = {}
    for action in in_order(plan.actions):
        since, saw = under_way.pop(train := frozenset(action.units), (0, []))
        if isinstance(action, Move | Reverse):
            if not saw or action.start - since > TIDYING.pause_in_the_cab:
                saws.append(saw := [])
            saw += [action] if action.crew else []
            under_way[train] = action.end, saw
    return [saw for saw in saws if len({action.crew for action in saw}) > 1]


def with_one_driver(
    scenario: Scenario, plan: Plan, saw: Sequence[Action], keep: Callable[[Action], bool]
) -> Iterator[Plan]:
    """Plans in which one driver makes the whole saw movement. No driver has two duties at once in them.

    One of its drivers takes over all of it. If need be, two of them also exchange their next few duties or
    their last few, or all of those.
    """
    driven = [a for a in in_order(plan.actions) if a.crew and not isinstance(a, Service) and a not in saw]
    pairs = list(permutations(dict.fromkeys(action.crew for action in saw), 2))
    for count, (crew, other) in product((*range(TIDYING.most_exchanged + 1), len(driven)), pairs):
        duties = [action for action in driven if action.crew in (crew, other)]
        later = [duty for duty in duties if duty.end > saw[0].start][:count]
        earlier = [duty for duty in reversed(duties) if duty.start < saw[-1].end][:count]
        for exchanged in (later, earlier) if count else ([],):
            crews = {duty: other if duty.crew == crew else crew for duty in exchanged} | dict.fromkeys(
                saw, crew
            )
            if not any(keep(action) and action.crew != new for action, new in crews.items()):
                changed = with_crews(plan, crews)
                if _has_time(scenario, changed, crew) and _has_time(scenario, changed, other):
                    yield changed


def with_crews(plan: Plan, crews: Mapping[Action, str | None]) -> Plan:
    return evolve(plan, actions=tuple(evolve(a, crew=crews[a]) if a in crews else a for a in plan.actions))


def _has_time(scenario: Scenario, plan: Plan, name: str | None) -> bool:
    """A quick test, which spares the checker most of the work."""
    crew = next(crew for crew in scenario.crews if crew.name == name)
    duties = in_order(
        a for a in plan.actions if a.crew == name or (isinstance(a, Service) and a.resource == name)
    )
    if crew.capacity == 1 and any(done.end > following.start for done, following in pairwise(duties)):
        return False
    return crew.hours is None or all(any(a <= duty.start <= b for a, b in crew.hours) for duty in duties)
