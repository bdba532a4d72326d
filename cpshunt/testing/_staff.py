"""Ways to add the rules about crews and hours to a planted scenario, so that its plan stays valid."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random

from attrs import evolve

from cpshunt.clock import gaps
from cpshunt.passenger.data.drivers import by_yard_drivers
from cpshunt.passenger.data.plan import Action, Plan, Service
from cpshunt.passenger.data.scenario import Break, Crew, Scenario
from cpshunt.passenger.data.yard import Facility, Walk
from cpshunt.testing._changes import (
    Case,
    Proposer,
    Span,
    ends_on,
    of_kind,
    with_resource,
    with_units,
    with_yard,
)
from cpshunt.testing._draws import chance, pick, shuffled


def _rosters(rng: Random, crew: Crew, duties: Sequence[Action]) -> Iterator[Crew]:
    """Ever larger crews for these duties, each with hours that just cover them, and with no limit."""
    first, last = min(duty.start for duty in duties), max(duty.end for duty in duties)
    breaks = gaps(((duty.start, duty.end) for duty in duties), first, last)
    edges = [first, *(time for gap in breaks for time in gap), last]
    tight: tuple[Span, ...] = tuple(zip(edges[::2], edges[1::2], strict=True))
    for capacity in (1, 2, 3, 4):
        for hours in (pick(rng, (((first, last),), tight, None)), None):
            yield evolve(crew, capacity=capacity, hours=hours)


def _named(plan: Plan, duties: Sequence[Action], crew: str) -> Plan:
    ids = set(map(id, duties))
    return evolve(plan, actions=tuple(evolve(a, crew=crew) if id(a) in ids else a for a in plan.actions))


def skills(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """One task needs a skill: of the crews that do it, and of a new crew at the facilities."""
    if not (services := of_kind(plan, Service)):
        return
    name = pick(rng, services).task
    units = (
        evolve(unit, tasks=tuple(evolve(t, skills=("expert",)) if t.name == name else t for t in unit.tasks))
        for unit in scenario.units
    )
    working = {service.resource for service in services if service.task == name}
    crews = tuple(
        evolve(crew, skills=("expert",)) if crew.name in working else crew for crew in scenario.crews
    )
    scenario = evolve(with_units(scenario, units), crews=crews)
    duties = [s for s in services if s.task == name and all(s.resource != crew.name for crew in crews)]
    if not duties:
        yield scenario, plan
        return
    for crew in _rosters(rng, Crew(name="experts", skills=("expert",)), duties):
        yield evolve(scenario, crews=(*crews, crew)), _named(plan, duties, crew.name)


def driving_crews(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    driven = by_yard_drivers(scenario, plan)
    duties = [action for action in plan.actions if action in driven]
    for crew in _rosters(rng, Crew(name="drivers", drives=True), duties) if duties else ():
        yield evolve(scenario, crews=(*scenario.crews, crew)), _named(plan, duties, crew.name)


def overtime(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """A facility or crew closes while its last service is under way."""
    resources: tuple[Facility | Crew, ...] = (*scenario.yard.facilities, *scenario.crews)
    for resource in shuffled(rng, resources):
        if duties := [s for s in of_kind(plan, Service) if resource.name in (s.resource, s.crew)]:
            closes, last = max(duty.start for duty in duties) + 1, max(duty.end for duty in duties)
            hours = ((min(duty.start for duty in duties), closes),)
            yield (
                with_resource(scenario, resource.name, hours=hours, overtime_seconds=max(1, last - closes)),
                plan,
            )


def _duties(scenario: Scenario, plan: Plan) -> Iterator[tuple[Crew, list[Action]]]:
    for crew in scenario.crews:
        duties = [a for a in plan.actions if crew.name in (a.crew, getattr(a, "resource", None))]
        if duties and crew.capacity == 1:
            yield crew, duties


def walks(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    """Each walk takes all the time that the crews have for it."""
    spare: dict[tuple[str, ...], int] = {}
    based = scenario
    for crew, duties in _duties(scenario, plan):
        based = with_resource(based, crew.name, starts_at=duties[0].track, ends_at=ends_on(duties[-1]))
        for done, following in pairwise(duties):
            pair, seconds = tuple(sorted((ends_on(done), following.track))), following.start - done.end
            spare[pair] = min(seconds, spare.get(pair, seconds))
    found = tuple(Walk(origin=a, destination=b, seconds=s) for (a, b), s in spare.items() if a != b and s > 0)
    for staffed in (based, scenario)[chance(rng, 50) :]:
        yield with_yard(staffed, walks=found), plan


def breaks(rng: Random, scenario: Scenario, plan: Plan) -> Iterator[Case]:
    for crew, duties in _duties(scenario, plan):
        for start, end in shuffled(
            rng, gaps(((d.start, d.end) for d in duties), scenario.start, scenario.end)
        )[:3]:
            rest = Break(start=pick(rng, (start, scenario.start)), end=end, seconds=end - start)
            yield with_resource(scenario, crew.name, breaks=(rest,)), plan


RULES: dict[str, Proposer] = {
    "skills": skills,
    "drives": driving_crews,
    "overtime_seconds": overtime,
    "walks": walks,
    "breaks": breaks,
}
