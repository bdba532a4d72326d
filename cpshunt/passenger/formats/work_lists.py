"""A plan as the staff read it: what each driver, crew and facility does, in order of time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from attrs import Factory, define

from cpshunt.clock import clock
from cpshunt.passenger.data.plan import Action, Couple, Move, Plan, Service, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import metres, millimetres
from cpshunt.passenger.formats.origin import origin_of
from cpshunt.passenger.replay import in_order, needs_driver

HEADER = ("start", "end", "work", "units", "track", "to", "details")

_Row = tuple[str, ...]


@define
class Roster:
    """The actions of one driver, crew or facility, in order of time."""

    name: str
    capacity: int = 1
    hours: Sequence[tuple[int, int]] | None = None
    duties: list[Action] = Factory(list)


def rosters(scenario: Scenario, plan: Plan, *, sole_driver: str = "Driver 1") -> list[Roster]:
    """The rosters of the drivers who are not crews, and then those of the crews and facilities.

    Those drivers are numbered. If there is just one, its name is `sole_driver`.
    """
    known = {r.name: Roster(r.name, r.capacity, r.hours) for r in scenario.crews}
    known |= {r.name: Roster(r.name, r.capacity, r.hours) for r in scenario.yard.facilities}
    actions = in_order(plan.actions)
    for action in actions:
        resource = action.resource if isinstance(action, Service) else None
        for name in dict.fromkeys(filter(None, (resource, action.crew))):
            known.setdefault(name, Roster(name)).duties.append(action)
    shares = _shared_out(a for a in actions if not a.crew and needs_driver(scenario.yard, a))
    drivers = []
    for number, duties in enumerate(shares, 1):
        name = f"Driver {number}" if len(shares) > 1 else sole_driver
        while name in known:
            name += "*"
        drivers.append(Roster(name, duties=duties))
    return [*drivers, *known.values()]


def _shared_out(driving: Iterable[Action]) -> list[list[Action]]:
    """Share actions among as few drivers as will do. A train keeps its driver where that one is free."""
    drivers: list[list[Action]] = []
    for action in driving:
        if free := [driven for driven in drivers if driven[-1].end <= action.start]:
            min(free, key=lambda driven: set(driven[-1].units).isdisjoint(action.units)).append(action)
        else:
            drivers.append([action])
    return drivers


def work_lists(plan: Plan, scenario: Scenario) -> dict[str, list[_Row]]:
    """The rows of each list, by its owner."""
    return {r.name: list(_rows(r.duties, r.name, scenario)) for r in rosters(scenario, plan)}


def _rows(actions: list[Action], owner: str, scenario: Scenario) -> Iterator[_Row]:
    calendar, tracks = origin_of(scenario).calendar, {track.name for track in scenario.yard.tracks}
    for action in actions:
        work, to, details = type(action).__name__.lower(), "", []
        match action:
            case Move(path=(*way, to)):
                over = [part for part in way if part in tracks] or way
                details = [f"over {', '.join(over)}"] if over else []
            case Split() | Couple():
                parts = " and ".join("+".join(part) for part in action.parts)
                details = [f"into {parts}" if isinstance(action, Split) else f"from {parts}"]
            case Service():
                work = action.task
                details = [
                    f"with {name}" for name in (action.resource, action.crew) if name and name != owner
                ]
        if action.offset is not None:
            details.append(f"{metres(millimetres(action.offset))} from the a end")
        start, end = (clock(calendar.to_local(time)) for time in (action.start, action.end))
        yield start, end, work, " + ".join(action.units), action.track, to, "; ".join(details)
