"""How one plan differs from another, in a planner's words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from cpshunt.clock import clock, span
from cpshunt.engine.result import Change
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Service, Shift, Split
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.schedule.from_plan import departures_of


class Difference(NamedTuple):
    """`kind` is retimed, altered, added (nothing `before`) or dropped (nothing `after`)."""

    kind: str
    before: Action | None
    after: Action | None

    @property
    def action(self) -> Action:
        action = self.after or self.before
        assert action
        return action


def purpose(action: Action) -> Hashable:
    """A key that is equal for two actions that do the same thing, at whatever time and place."""
    return (
        type(action).__name__,
        frozenset(action.units),
        action.task if isinstance(action, Service) else None,
    )


def substance(action: Action) -> Hashable:
    """A key that is equal for two actions that differ only in their times, crews and offsets."""
    detail: Hashable = None
    match action:
        case Move():
            detail = action.path
        case Service():
            detail = action.resource
        case Split() | Couple():
            detail = frozenset(map(frozenset, action.parts))
    return purpose(action), action.track, detail


def _with_times(action: Action) -> Hashable:
    return substance(action), action.start, action.end


def _everything(action: Action) -> Hashable:
    return _with_times(action), action.crew, action.offset


def differences(earlier: Sequence[Action], later: Sequence[Action]) -> list[Difference]:
    """Compare two lists of actions, pairing off the most alike first. The order of units is no change."""
    if earlier == later:
        return []
    old, new, found = list(earlier), list(later), []
    for kind, key in (
        ("", _everything),
        ("altered", _with_times),
        ("retimed", substance),
        ("altered", purpose),
    ):
        pairs, old, new = _pair_off(old, new, key)
        found += [Difference(kind, before, after) for before, after in pairs if kind]
    found += [Difference("dropped", action, None) for action in old]
    return found + [Difference("added", None, action) for action in new]


def _pair_off(
    old: list[Action], new: list[Action], key: Callable[[Action], Hashable]
) -> tuple[list[tuple[Action, Action]], list[Action], list[Action]]:
    """The pairs with equal keys, the closest in time first, and what is left over of each list."""
    alike = defaultdict(list)
    for index, action in enumerate(old):
        alike[key(action)].append(index)
    gaps = [(abs(old[i].start - a.start), i, j) for j, a in enumerate(new) for i in alike.get(key(a), ())]
    old_left, new_left, pairs = dict(enumerate(old)), dict(enumerate(new)), []
    for _, i, j in sorted(gaps):
        if i in old_left and j in new_left:
            pairs.append((old_left.pop(i), new_left.pop(j)))
    return pairs, list(old_left.values()), list(new_left.values())


def changes(scenario: Scenario, earlier: Plan, later: Plan) -> tuple[Change, ...]:
    """Describe how the later plan differs from the earlier one, in order of time."""
    if earlier == later:
        return ()
    names = {
        action: departure.name
        for plan in (earlier, later)
        for action, departure in departures_of(scenario, plan).items()
    }
    found = [_change(each, names) for each in differences(earlier.actions, later.actions)]
    found += [*_cancellations(scenario, earlier, later), *_delays(scenario, earlier, later)]
    return tuple(sorted(found, key=lambda change: change.time))


def _change(difference: Difference, departures: dict[Depart, str]) -> Change:
    (kind, before, after), action = difference, difference.action
    text = _describe(action, departures)
    if before and after:
        was = _describe(before, departures)
        if isinstance(before, Depart) and isinstance(after, Depart):
            kind = "rematched" if departures.get(before) != departures.get(after) else kind
        text += _slip(before, after) if kind == "retimed" else ""
        if was != _describe(after, departures) and (kind != "retimed" or before.crew != after.crew):
            text += f"; was: {was}"
        if before.offset != after.offset and after.offset is not None:
            text += f"; ends {after.offset:g} m from the A end"
    return Change(
        kind=kind, units=action.units, time=action.start, was=before.start if before else None, text=text
    )


def _slip(before: Action, after: Action) -> str:
    if slip := after.start - before.start:
        return f", {span(abs(slip))} {'later' if slip > 0 else 'earlier'}"
    return f", until {clock(after.end)} instead of {clock(before.end)}"


def _describe(action: Action, departures: dict[Depart, str]) -> str:
    match action:
        case Arrive():
            text = f"arrives on {action.track}"
        case Depart():
            name = departures.get(action, action.departure)
            text = f"departs from {action.track}" + (f" as {name}" if name else "")
        case Move():
            text = f"drives from {action.track} to {action.path[-1] if action.path else action.track}"
        case Service():
            by = "" if action.resource == action.task else f" ({action.resource})"
            text = f"{action.task}{by} on {action.track}"
        case Split() | Couple():
            verb = "is split into" if isinstance(action, Split) else "is coupled from"
            text = f"{verb} {' and '.join('+'.join(part) for part in action.parts)} on {action.track}"
        case _:
            text = f"{'is shifted' if isinstance(action, Shift) else 'reverses'} on {action.track}"
    return text + (f" with {action.crew}" if action.crew else "")


def _cancellations(scenario: Scenario, earlier: Plan, later: Plan) -> Iterator[Change]:
    for departure in scenario.departures:
        if (cancelled := departure.name in later.cancelled) != (departure.name in earlier.cancelled):
            kind = "cancelled" if cancelled else "reinstated"
            text = f"departure {departure.name} is {kind}"
            yield Change(kind=kind, units=(), time=departure.time, was=None, text=text)


def _delays(scenario: Scenario, earlier: Plan, later: Plan) -> Iterator[Change]:
    before, after = dict(earlier.delays), dict(later.delays)
    for train in scenario.passing:
        if (delay := after.get(train.name, 0)) != (was := before.get(train.name, 0)):
            due = min((use.start for use in train.uses), default=scenario.start)
            text = f"passing train {train.name} is " + (f"{span(delay)} late" if delay else "on time")
            yield Change(kind="delayed", units=(), time=due + delay, was=due + was, text=text)
