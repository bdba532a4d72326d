"""From a conflict to a reason for the user: a minimal set of trains, and a small change as a remedy."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from attrs import evolve

from cpshunt.clock import clock, span
from cpshunt.engine.control import Control, Nested, Stopped
from cpshunt.engine.result import Reason
from cpshunt.engine.shrink import shrink
from cpshunt.passenger.data.edits import moved, without_task
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.yard import metres, millimetres
from cpshunt.passenger.instance.trains import Source
from cpshunt.passenger.proof import blocking
from cpshunt.passenger.proof.argument import Argument, Conflict, title
from cpshunt.passenger.proof.facts import Facts, Name, members, name_of, names_in
from cpshunt.passenger.proof.infeasibility import quick_tests

_ABOUT_DRIVERS = ("driver", "gateway", "blocking", "exhaustive")
_ABOUT_ORDER = ("blocking", "exhaustive")


class _Change(NamedTuple):
    text: str
    scenario: Scenario


def shrunk(scenario: Scenario, conflict: Conflict, control: Control) -> tuple[Reason, list[Name]]:
    """Drop trains from a conflict while its argument holds and time lasts. Return its reason and trains."""
    facts, argument = Facts(scenario, Nested(control, Facts.params.shrink_seconds)), conflict.argument
    names, minimal = shrink(conflict.names, lambda part: _ask(argument, facts, part))
    return evolve(argument.describe(facts, frozenset(names)), minimal=minimal, cause=argument.cause), names


def explain(
    scenario: Scenario,
    conflict: Conflict,
    control: Control,
    report: Callable[[Reason], None],
    has_plan: Callable[[Scenario], bool],
) -> None:
    """Pass ever better reasons to `report`, so that the last one stands if the time runs out.

    The first has the shrunk conflict. The next adds a change that lifts it, so that its argument no longer
    holds. The last has a change after which `has_plan` finds a plan.
    """
    found, names = shrunk(scenario, conflict, control)
    report(found)
    facts, argument = Facts(scenario, control), conflict.argument
    involved = names_in(found)
    brief = Nested(control, facts.params.remedy_seconds)

    def lifts(changed: Scenario) -> bool:
        network = facts.network if changed.yard is scenario.yard else None
        return _ask(argument, Facts(changed, brief, network), names) is False

    def is_harmless(changed: Scenario, name: Name) -> bool:
        """Whether the moved train is in no obvious conflict that is new. False if the time is up."""
        after = Facts(changed, brief, facts.network)
        with suppress(Stopped):
            conflicts = filter(None, chain(quick_tests(after), blocking.around(after, name)))
            return all(_ask(other.argument, facts, other.names) for other in conflicts)
        return False

    changes = []
    if argument.cause in _ABOUT_ORDER and (near_miss := _near_miss(facts, names, lifts)):
        remark, longer = near_miss
        report(found := evolve(found, text=f"{found.text} {remark}"))
        changes.append(longer)
    changes += _shifts(facts, involved, lifts, is_harmless) if argument.about_time else ()
    changes += _skips(facts, involved, found.tasks, lifts)
    trials = changes[: facts.params.remedy_trials]
    if argument.cause in _ABOUT_DRIVERS:
        # Most of these proofs say nothing of several drivers, so only a plan can show that one more helps.
        more = _one_more_driver(scenario)
        trials.insert(1, more)
        changes += [more] if lifts(more.scenario) else []
    if changes:
        report(evolve(found, remedy=f"This conflict is lifted if {changes[0].text}; others may remain."))
    if change := _first_with_a_plan(trials, has_plan):
        report(evolve(found, remedy=f"There is a checked plan if {change.text}."))


def _first_with_a_plan(changes: list[_Change], has_plan: Callable[[Scenario], bool]) -> _Change | None:
    return next((change for change in changes if has_plan(change.scenario)), None)


def _one_more_driver(scenario: Scenario) -> _Change:
    rules = evolve(scenario.rules, drivers=scenario.rules.drivers + 1)
    return _Change(f"there is one more driver, {rules.drivers} in all", evolve(scenario, rules=rules))


def _ask(argument: Argument, facts: Facts, names: Collection[Name]) -> bool | None:
    """Whether the argument refutes these trains. None if it cannot tell, or the time is up."""
    try:
        facts.control.raise_if_stopped()
        return argument.refutes(facts, frozenset(names))
    except Stopped:
        return None


def _near_miss(
    facts: Facts, names: Collection[Name], lifts: Callable[[Scenario], bool]
) -> tuple[str, _Change] | None:
    """A remark and a change, if the conflict rests on a track that is only just too short for some units."""
    yard, sums = facts.scenario.yard, {0}
    for member in (member for train in facts.named(names) for member in members(train)):
        sums |= {total + millimetres(member.type.length) for total in sums}
    misses = sorted(
        (excess, track)
        for track, room in facts.instance.room.items()
        if (excess := min((total - room for total in sums if total > room), default=0))
        and excess <= facts.params.near_miss_millimetres
    )
    for excess, name in misses[: facts.params.remedy_trials]:
        room, lacking = facts.instance.room[name], f"{excess} mm" if excess < 1000 else metres(excess)
        tracks = tuple(evolve(t, length=(room + excess) / 1000) if t.name == name else t for t in yard.tracks)
        if lifts(changed := evolve(facts.scenario, yard=evolve(yard, tracks=tracks))):
            remark = (
                f"Track {name} is {lacking} too short: it holds {metres(room)}, "
                f"and this conflict needs {metres(room + excess)}."
            )
            return remark, _Change(f"track {name} is {lacking} longer", changed)
    return None


def _shifts(
    facts: Facts,
    names: Collection[Name],
    lifts: Callable[[Scenario], bool],
    is_harmless: Callable[[Scenario, Name], bool],
) -> Iterator[_Change]:
    """The smallest changes that lift the conflict by moving one train, by whole minutes."""
    scenario, params = facts.scenario, facts.params
    trains = [train for train in facts.instance.timetable if name_of(train) in names]
    trains.sort(key=lambda train: -train.time)
    trains = trains[: params.remedy_trains - 1] + trains[params.remedy_trains - 1 :][-1:]
    for short, enough in zip((0, *params.remedy_shifts), params.remedy_shifts, strict=False):
        found = []
        for sign in (1, -1):
            for train in trains:
                incoming = isinstance(train, Source)
                room = scenario.end - train.time if sign > 0 else train.time - scenario.start
                low, high = short, min(enough, room // 60 * 60)
                if high <= low or not lifts(moved(scenario, train.name, sign * high, incoming=incoming)):
                    continue
                while high - low > 60:
                    middle = (low + high) // 120 * 60
                    if lifts(moved(scenario, train.name, sign * middle, incoming=incoming)):
                        high = middle
                    else:
                        low = middle
                when = (
                    f"{span(high)} {'later' if sign > 0 else 'earlier'}, at {clock(train.time + sign * high)}"
                )
                changed = moved(scenario, train.name, sign * high, incoming=incoming)
                if is_harmless(changed, name_of(train)):
                    found.append((high, _Change(f"{title(train)} is {when}", changed)))
        if found:
            found.sort(key=lambda pair: pair[0])
            yield from (change for _, change in found[: params.remedy_trials - 1])
            return


def _skips(
    facts: Facts, names: Collection[Name], tasks: Collection[str], lifts: Callable[[Scenario], bool]
) -> Iterator[_Change]:
    """The first change that lifts the conflict by skipping one of these tasks, if there is one."""
    for unit in (unit for source in facts.sources(names) for unit in source.units):
        for task in facts.required(unit):
            if task.name in tasks and lifts(changed := without_task(facts.scenario, unit.name, task.name)):
                yield _Change(f"unit {unit.name} skips {task.name}", changed)
                return
