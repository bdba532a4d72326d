"""Faults in closures, passing trains, the rules and the weights."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from attrs import fields

from cpshunt.clock import MAX_SECONDS
from cpshunt.passenger.data.rules import Rules, Weights
from cpshunt.passenger.data.scenario import (
    Crew,
    Occupation,
    Scenario,
)
from cpshunt.passenger.data.validate.values import (
    MAX_COUNT,
    MAX_WEIGHT,
    Faults,
    are_texts,
    check_listed,
    check_names,
    check_period,
    check_seconds,
    check_whole,
    label,
)
from cpshunt.passenger.data.yard import Facility, Junction, Section, Track


def rule_faults(scenario: Scenario) -> Faults:
    yield from _traffic(scenario)
    yield from _rules(scenario)
    yield from _task_order(scenario)
    yield from _weights(scenario.weights)


def _traffic(scenario: Scenario) -> Faults:
    yard = scenario.yard
    things: tuple[Track | Junction | Section, ...] = (*yard.tracks, *yard.junctions, *yard.sections)
    parts = {thing.name for thing in things}
    for closure in scenario.closures:
        yield from _occupation(closure, "a closure", closure, parts)
    yield from check_names(scenario.passing)
    for train in scenario.passing:
        yield from check_seconds(train, f"{label(train)}: the greatest delay", train.most_delay_seconds)
        if not train.uses:
            yield train, f"{label(train)} uses no part of the yard"
        for use in train.uses:
            yield from _occupation(train, label(train), use, parts)


def _occupation(thing: object, what: str, use: Occupation, parts: Collection[str]) -> Faults:
    yield from check_listed(thing, what, use.parts, "track, switch or section", parts)
    if not use.parts:
        yield thing, f"{what} names no track, switch or section"
    yield from check_period(thing, what, use.start, use.end)


def _rules(scenario: Scenario) -> Faults:
    rules = scenario.rules
    for flag in (field.name for field in fields(Rules) if isinstance(field.default, bool)):
        if getattr(rules, flag) not in (True, False):
            yield rules, f"the rule {flag} must be true or false, not {getattr(rules, flag)!r}"
    yield from check_whole(rules, "the number of drivers", rules.drivers, 1, MAX_COUNT)
    yield from check_seconds(rules, "the buffer between trains", rules.buffer_seconds)
    yield from check_seconds(rules, "the greatest lateness of a departure", rules.most_late_seconds)
    yield from check_whole(rules, "the seconds that a shift takes", rules.shift_seconds, 1, MAX_SECONDS)
    tracks = {track.name for track in scenario.yard.tracks}
    yield from check_listed(rules, "the list of preferred tracks", rules.preferred_tracks, "track", tracks)
    for quiet in rules.quiet_hours:
        yield from check_period(quiet, "a period of quiet hours", quiet.start, quiet.end)
        if quiet.most_moves is not None:
            yield from check_whole(quiet, "the most moves in quiet hours", quiet.most_moves, 0, MAX_COUNT)


def _task_order(scenario: Scenario) -> Faults:
    order = scenario.rules.task_order
    resources: tuple[Facility | Crew, ...] = (*scenario.yard.facilities, *scenario.crews)
    tasks = {task.name for unit in scenario.units for task in unit.tasks}
    tasks.update(task for resource in resources for task in resource.tasks)
    yield from check_listed(scenario.rules, "the order of tasks", order, "task", tasks)
    for task, count in Counter(order if are_texts(order) else ()).items():
        if count > 1:
            yield scenario.rules, f"the order of tasks has {task} twice"


def _weights(weights: Weights) -> Faults:
    for field in fields(Weights):
        weight = getattr(weights, field.name)
        if weight is not None or field.default is not None:
            yield from check_whole(weights, f"the weight of {field.name}", weight, 0, MAX_WEIGHT)
