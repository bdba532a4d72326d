"""What the proofs assume about the rules. A new rule is classed here, and needs nothing else in this package.

A rule that only forbids or prices more may be ignored: every plan is still a plan without it, at no more
cost. List its fields as `stricter` in `EFFECTS`.

A rule that allows more is a relaxing rule. Give it a member of `RelaxingRule`, a line in `_in_force`, and its
fields in `EFFECTS`. Each proof lists the relaxing rules that it allows for, and is skipped under any other.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum, Flag, auto

from cpshunt.passenger.data.rules import QuietHours, Rules, Weights
from cpshunt.passenger.data.scenario import (
    Arrival,
    Break,
    Crew,
    Departure,
    FinalTrain,
    InitialTrain,
    Occupation,
    PassingTrain,
    Scenario,
    Slot,
    Task,
    Unit,
    UnitType,
    may_remain,
)
from cpshunt.passenger.data.yard import Facility, Junction, Section, Track, Walk, Yard


class RelaxingRule(Flag):
    """Something that a scenario allows and the basic problem does not."""

    NONE = 0
    DRIVERS = auto()
    STANDING = auto()
    REMAINING = auto()
    LATENESS = auto()
    CANCELLED_DEPARTURES = auto()
    CANCELLED_TASKS = auto()
    OVERTIME = auto()
    REACH_BACK = auto()
    ALTERNATIVES = auto()
    OWN_DRIVERS = auto()


# Spelt out, so that a new relaxing rule is in neither.
IN_FACTS = (
    RelaxingRule.STANDING
    | RelaxingRule.REMAINING
    | RelaxingRule.LATENESS
    | RelaxingRule.CANCELLED_DEPARTURES
    | RelaxingRule.CANCELLED_TASKS
    | RelaxingRule.OVERTIME
)
"""`Facts` allows for these: it gives only the times, trains, tasks and hours that they leave certain."""
ANY_DRIVERS = RelaxingRule.DRIVERS | RelaxingRule.OWN_DRIVERS
"""`Facts.drivers` allows for these."""
FOR_ONE_UNIT = IN_FACTS | ANY_DRIVERS | RelaxingRule.REACH_BACK
"""What a proof allows for if it only asks `Facts` what each unit could do alone in the yard."""
FOR_ANY_SLOT = FOR_ONE_UNIT | RelaxingRule.ALTERNATIVES
"""The same, if it also asks `Facts.suits` which units a slot takes."""


def relaxing_rules(scenario: Scenario) -> RelaxingRule:
    """The relaxing rules that are in force in this scenario."""
    found = RelaxingRule.NONE
    for rule, applies in _in_force(scenario):
        if applies:
            found |= rule
    return found


def _in_force(scenario: Scenario) -> Iterator[tuple[RelaxingRule, bool]]:
    rules, weights, yard = scenario.rules, scenario.weights, scenario.yard
    trains: tuple[Arrival | Departure, ...] = (*scenario.arrivals, *scenario.departures)
    resources: tuple[Facility | Crew, ...] = (*yard.facilities, *scenario.crews)
    yield RelaxingRule.DRIVERS, rules.drivers > 1
    yield RelaxingRule.STANDING, any(t.stand_seconds and not yard.track(t.track).parking for t in trains)
    yield RelaxingRule.REMAINING, may_remain(scenario)
    yield RelaxingRule.LATENESS, weights.late_minute is not None and rules.most_late_seconds > 0
    yield RelaxingRule.CANCELLED_DEPARTURES, weights.cancelled_departure is not None
    yield RelaxingRule.CANCELLED_TASKS, weights.cancelled_task is not None
    yield RelaxingRule.OVERTIME, any(r.overtime_seconds and r.hours is not None for r in resources)
    yield RelaxingRule.REACH_BACK, rules.reach_back
    yield RelaxingRule.ALTERNATIVES, any(slot.alternatives for d in scenario.departures for slot in d.slots)
    yield RelaxingRule.OWN_DRIVERS, any(train.own_driver for train in trains)


class Effect(Enum):
    """What a field of a scenario means to the proofs, unless it belongs to a relaxing rule."""

    BASIC = auto()
    """Part of the problem that every proof was written for."""
    STRICTER = auto()
    """Only forbids or prices more."""


def _fields(
    basic: str = "", *, stricter: str = "", **looser: RelaxingRule
) -> dict[str, Effect | RelaxingRule]:
    return {
        **dict.fromkeys(basic.split(), Effect.BASIC),
        **dict.fromkeys(stricter.split(), Effect.STRICTER),
        **looser,
    }


EFFECTS: dict[type, dict[str, Effect | RelaxingRule]] = {
    Rules: _fields(
        "reverse_during_service",
        stricter="task_order one_task_per_track protect_work buffer_seconds quiet_hours preferred_tracks "
        "positions shift_seconds",
        drivers=RelaxingRule.DRIVERS,
        units_may_remain=RelaxingRule.REMAINING,
        most_late_seconds=RelaxingRule.LATENESS,
        reach_back=RelaxingRule.REACH_BACK,
    ),
    Weights: _fields(
        "move driving_second split coupling skipped_task",
        stricter="passing_delay_minute changed_match overtime_minute quiet_move unpreferred_stop shift "
        "waiting_minute",
        cancelled_task=RelaxingRule.CANCELLED_TASKS,
        cancelled_departure=RelaxingRule.CANCELLED_DEPARTURES,
        late_minute=RelaxingRule.LATENESS,
    ),
    Scenario: _fields(
        "yard start end arrivals departures initial final crews rules weights name _origin",
        stricter="closures passing",
    ),
    Yard: _fields(
        "tracks junctions facilities track_seconds switch_seconds move_seconds speed name credit light_rail",
        stricter="throw_seconds sections walks longest_wait_seconds",
    ),
    Track: _fields(
        "name length a b parking reversal electrified one_way_from speed points",
        stricter="types longest_wait_seconds through",
    ),
    Junction: _fields("name passages switches electrified length speed points"),
    Facility: _fields("name tasks tracks capacity hours", overtime_seconds=RelaxingRule.OVERTIME),
    Crew: _fields(
        "name tasks tracks capacity hours",
        stricter="skills drives breaks starts_at ends_at",
        overtime_seconds=RelaxingRule.OVERTIME,
    ),
    UnitType: _fields(
        "name family length reverse_seconds walk_seconds split_seconds couple_seconds electric"
    ),
    Task: _fields("name seconds optional", stricter="skills earliest deadline"),
    # These two only forbid more, but let units remain.
    Unit: _fields(
        "name type tasks", no_move_from=RelaxingRule.REMAINING, no_leave_from=RelaxingRule.REMAINING
    ),
    Slot: _fields("type unit", alternatives=RelaxingRule.ALTERNATIVES),
    Arrival: _fields(
        "name time track side units returns",
        stand_seconds=RelaxingRule.STANDING,
        own_driver=RelaxingRule.OWN_DRIVERS,
    ),
    Departure: _fields(
        "name time track side slots either_order",
        stricter="planned",
        stand_seconds=RelaxingRule.STANDING,
        own_driver=RelaxingRule.OWN_DRIVERS,
    ),
    InitialTrain: _fields("name track units", stricter="offset"),
    FinalTrain: _fields("name track slots position"),
    Section: _fields(stricter="name parts setup_seconds release_seconds"),
    Walk: _fields(stricter="origin destination seconds"),
    Break: _fields(stricter="start end seconds at"),
    Occupation: _fields(stricter="parts start end"),
    PassingTrain: _fields(stricter="name uses most_delay_seconds"),
    QuietHours: _fields(stricter="start end most_moves"),
}
"""Every field that a scenario can hold. A test fails until a new one is classed here."""
