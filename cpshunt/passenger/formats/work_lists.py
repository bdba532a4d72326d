"""A plan as the staff read it: the whole shift of each driver and crew, and the work of each facility."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence

from attrs import Factory, define, evolve, frozen

from cpshunt.clock import clock, span
from cpshunt.passenger.data.drivers import by_own_drivers, by_yard_drivers
from cpshunt.passenger.data.plan import Action, Couple, Move, Plan, Reverse, Service, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import metres, millimetres
from cpshunt.passenger.formats.sheets.notes import Notes
from cpshunt.passenger.formats.sheets.working_day import (
    MISSED_BREAK,
    SIGN_OFF,
    SIGN_ON,
    WALK,
    Activity,
    working_day,
)
from cpshunt.passenger.formats.wording import named
from cpshunt.passenger.replay import in_order

HEADER = ("start", "end", "work", "units", "track", "to", "details", "arrival", "departure", "why")
WAIT = "wait"

_MAIN_LINE = "Main-line drivers"
_MOST_SWITCHES = 4
"""Of a longer run of switches, only the first and the last are named."""
_ADJOINING_SECONDS = 60
"""Actions start on whole minutes where they can, so one that follows another at once may leave this gap."""


@define
class Roster:
    """The actions of one driver, crew or facility, in order of time."""

    name: str
    capacity: int = 1
    hours: Sequence[tuple[int, int]] | None = None
    duties: list[Action] = Factory(list)


def rosters(scenario: Scenario, plan: Plan, *, sole_driver: str = "Driver 1") -> list[Roster]:
    """The rosters of the drivers who are not crews, and then those of the crews and facilities.

    Those drivers are numbered. If there is just one, its name is `sole_driver`. The drivers who come and go
    with their trains share one roster.
    """
    known = {r.name: Roster(r.name, r.capacity, r.hours) for r in scenario.crews}
    known |= {r.name: Roster(r.name, r.capacity, r.hours) for r in scenario.yard.facilities}
    actions = in_order(plan.actions)
    for action in actions:
        resource = action.resource if isinstance(action, Service) else None
        for name in dict.fromkeys(filter(None, (resource, action.crew))):
            known.setdefault(name, Roster(name)).duties.append(action)
    driven, own = by_yard_drivers(scenario, plan), by_own_drivers(scenario, plan)
    shares = _shared_out(action for action in actions if action in driven and not action.crew)
    drivers = [
        Roster(f"Driver {number}" if len(shares) > 1 else sole_driver, duties=duties)
        for number, duties in enumerate(shares, 1)
    ]
    if duties := [action for action in actions if action in own]:
        drivers.append(Roster(_MAIN_LINE, len(_shared_out(duties)), duties=duties))
    for driver in drivers:
        while driver.name in known:
            driver.name += "*"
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


@frozen
class Entry:
    """One line of a work list. `action` is None for a walk, a break, and signing on or off."""

    start: int
    end: int
    work: str
    units: tuple[str, ...] = ()
    track: str = ""
    to: str = ""
    details: str = ""
    arrival: str = ""
    departure: str = ""
    why: str = ""
    action: Action | None = None

    def cells(self, clock: Callable[[int], str] = clock) -> tuple[str, ...]:
        """The row under the `HEADER`."""
        times = clock(self.start), "" if self.work in (SIGN_ON, SIGN_OFF) else clock(self.end)
        places = " + ".join(self.units), self.track, self.to
        return *times, self.work, *places, self.details, self.arrival, self.departure, self.why


def work_lists(
    scenario: Scenario, plan: Plan, notes: Notes, *, sole_driver: str = "Driver 1"
) -> dict[str, list[Entry]]:
    """The entries of each list, by its owner, in the order of `rosters`.

    A reversal on a parking track takes up no driver under the rules. It goes to the driver of the move just
    before or after it, if that leaves time for all else. If not, the next move says which cab to take.
    """
    crews, lists = {crew.name: crew for crew in scenario.crews}, {}
    adjoining, turned = _parked_reversals(scenario, plan)
    days: dict[str, list[Activity]] = {}
    done = set[Action | None]()
    for roster in rosters(scenario, plan, sole_driver=sole_driver):
        offered = dict.fromkeys(r for duty in roster.duties for r in adjoining.get(duty, ()) if r not in done)
        days[roster.name] = working_day(scenario, crews.get(roster.name), roster.duties, list(offered))
        done.update(activity.action for activity in days[roster.name])
    for owner, day in days.items():
        own = {activity.action for activity in day}
        writer = _Writer(scenario, notes, owner, {move for move, r in turned.items() if r not in own})
        lists[owner] = [entry for activity in day for entry in writer.entries(activity)]
    return lists


def _parked_reversals(
    scenario: Scenario, plan: Plan
) -> tuple[dict[Action, list[Action]], dict[Action, Action]]:
    """The reversals that need no driver, by each duty that they adjoin; and by the move that each turns."""
    adjoining, turned = defaultdict[Action, list[Action]](list), dict[Action, Action]()
    last: dict[str, Action] = {}
    pending: dict[str, Action] = {}
    driven, own = by_yard_drivers(scenario, plan), by_own_drivers(scenario, plan)

    def is_parked(action: Action) -> bool:
        return isinstance(action, Reverse) and not (action.crew or action in driven or action in own)

    for action in in_order(plan.actions):
        for previous in dict.fromkeys(last[unit] for unit in action.units if unit in last):
            for duty, reversal in ((previous, action), (action, previous)):
                if (
                    is_parked(reversal)
                    and duty in driven
                    and action.start - previous.end <= _ADJOINING_SECONDS
                ):
                    adjoining[duty].append(reversal)
        last |= dict.fromkeys(action.units, action)
        for unit in action.units:
            if isinstance(action, Move) and unit in pending:
                turned[action] = pending.pop(unit)
            elif is_parked(action) and pending.pop(unit, None) is None:
                pending[unit] = action
    return adjoining, turned


@frozen
class _Writer:
    """Words for one list. The reversal before each of the `turned` moves is not on this list."""

    scenario: Scenario
    notes: Notes
    owner: str
    turned: Container[Action]

    def entries(self, activity: Activity) -> Iterator[Entry]:
        start, end, origin, destination, kind, action = activity
        if action is None:
            details = "the plan leaves no time for it" if kind == MISSED_BREAK else ""
            yield Entry(start, end, kind, (), origin or "", (destination or "") * (kind == WALK), details)
            return
        notes, wait = self.notes, self.notes.wait(action)
        details = "; ".join([*self._details(action), *([wait.text] if wait and not wait.has_line else [])])
        entry = Entry(
            start,
            wait.start if wait and wait.has_line else end,
            action.task if isinstance(action, Service) else type(action).__name__.lower(),
            action.units,
            action.track,
            (destination or "") if isinstance(action, Move) and action.path else "",
            details,
            notes.arrivals(action.units),
            notes.departures(action.units),
            notes.why(action),
            action,
        )
        yield entry
        if wait and wait.has_line:
            waiting = evolve(entry, work=WAIT, track=wait.track, to="", why=wait.cause)
            yield evolve(waiting, start=wait.start, end=wait.end, details=span(wait.end - wait.start))

    def _details(self, action: Action) -> Iterator[str]:
        match action:
            case Move(path=(*way, _)):
                if action in self.turned:
                    yield f"change ends: take the cab at the {action.path[0]} end"
                tracks = {track.name for track in self.scenario.yard.tracks}
                switches = way if len(way) <= _MOST_SWITCHES else [f"{way[0]} to {way[-1]}"]
                if over := [part for part in way if part in tracks] or switches:
                    yield f"over {', '.join(over)}"
            case Split() | Couple():
                parts = " and ".join(map(named, action.parts))
                yield f"into {parts}" if isinstance(action, Split) else f"from {parts}"
            case Service():
                yield from (f"with {n}" for n in (action.resource, action.crew) if n and n != self.owner)
        if isinstance(action, Move) and (departs := self.notes.departs(action)) is not None:
            yield f"departs at {self.notes.clock(departs)}"
        if action.offset is not None:
            yield f"{metres(millimetres(action.offset))} from the a end"
