"""Tasks, facilities and crews."""

import pytest
from attrs import evolve

from cpshunt import Crew, Rules
from tests.check.site import (
    CLEAN,
    arrival,
    arrive,
    broken,
    clean,
    come,
    depart,
    departure,
    final,
    go,
    initial,
    move,
    reverse,
    scenario,
    yard_with,
)

CREW = Crew(name="crew", tasks=("clean",))
OVERLAP = Rules(reverse_during_service=True)


def dirty(*trains, tasks=(CLEAN,), **more):
    """Trains, each given as (units, track), that stay where they are and need cleaning."""
    return scenario(*(initial(*t, tasks) for t in trains), *(final(*t) for t in trains), **more)


def test_a_task_is_done_before_its_unit_leaves_or_the_horizon_ends():
    case = scenario(arrival("a", 0, (CLEAN,)), departure("a", 2000))
    visit = (*come("a", 0, "1"), *go("a", 2000, "1"))
    assert broken(case, *visit, clean("a", 200, "1")) == []
    assert broken(case, *visit) == ["task"]
    assert broken(dirty(("ab", "1"))) == ["task", "task"]


def test_an_optional_task_may_be_skipped():
    assert broken(dirty(("a", "1"), tasks=(evolve(CLEAN, optional=True),))) == []


@pytest.mark.parametrize(("seconds", "rules"), [(1199, ["duration"]), (1200, [])])
def test_the_units_of_a_train_are_served_one_after_another(seconds, rules):
    assert broken(dirty(("ab", "1")), clean("ab", 0, "1", seconds)) == rules


def test_a_service_must_be_needed():
    assert broken(dirty(("a", "1")), clean("a", 0, "1"), clean("a", 600, "1")) == ["service"]


def test_a_service_needs_a_resource_that_does_this_task_on_this_track():
    assert broken(dirty(("a", "1")), clean("a", 0, "1", by="nobody")) == ["service"]
    assert broken(dirty(("a", "3")), clean("a", 0, "3")) == ["service"]
    assert broken(dirty(("a", "1"), yard=yard_with("platform", tasks=("wash",))), clean("a", 0, "1")) == [
        "service"
    ]


@pytest.mark.parametrize(("capacity", "start", "rules"), [(1, 599, ["capacity"]), (1, 600, []), (2, 0, [])])
@pytest.mark.parametrize("by", ["platform", "crew"])
def test_a_resource_serves_no_more_trains_at_once_than_it_can(by, capacity, start, rules):
    yard, crews = yard_with("platform", capacity=capacity), (evolve(CREW, capacity=capacity),)
    case = dirty(("a", "1"), ("b", "2"), yard=yard, crews=crews)
    assert broken(case, clean("a", 0, "1", by=by), clean("b", start, "2", by=by)) == rules


@pytest.mark.parametrize(
    ("start", "rules"),
    [(99, ["hours"]), (100, []), (400, []), (401, ["hours"]), (1000, []), (1500, ["hours"])],
)
@pytest.mark.parametrize("by", ["platform", "crew"])
def test_a_service_lies_within_one_period_of_the_opening_hours(by, start, rules):
    hours = ((100, 1000), (1000, 2000))
    case = dirty(("a", "1"), yard=yard_with("platform", hours=hours), crews=(evolve(CREW, hours=hours),))
    assert broken(case, clean("a", start, "1", by=by)) == rules


@pytest.mark.parametrize(("tracks", "rules"), [(None, []), (("4",), []), (("1", "2"), ["service"])])
def test_a_crew_works_on_its_tracks(tracks, rules):
    case = dirty(("a", "4"), crews=(evolve(CREW, tracks=tracks),))
    assert broken(case, clean("a", 0, "4", by="crew")) == rules


@pytest.mark.parametrize(("tracks", "rules"), [(None, ["service"]), (("G",), [])])
def test_a_crew_works_off_the_parking_tracks_only_where_it_is_listed(tracks, rules):
    case = scenario(arrival("a", 0, (CLEAN,)), final("a", "1"), crews=(evolve(CREW, tracks=tracks),))
    assert broken(case, arrive("a", 0), clean("a", 0, "G", by="crew"), move("a", 600, "G1")) == rules


@pytest.mark.parametrize("turn", [0, 200])
@pytest.mark.parametrize(("rules", "expected"), [(Rules(), ["busy"]), (OVERLAP, [])])
def test_a_parked_train_reverses_during_a_service_only_where_the_rules_allow(turn, rules, expected):
    assert broken(dirty(("a", "1"), rules=rules), clean("a", 100, "1"), reverse("a", turn, "1")) == expected


def test_a_reversal_within_a_service_does_not_free_the_train():
    case = scenario(initial("a", "2", (CLEAN,)), final("a", "4"), rules=OVERLAP)
    assert broken(case, clean("a", 0, "2"), reverse("a", 100, "2"), move("a", 599, "24")) == ["busy"]


def test_two_reversals_never_overlap():
    actions = (clean("a", 0, "1"), reverse("a", 100, "1"), reverse("a", 200, "1"))
    assert broken(dirty(("a", "1"), rules=OVERLAP), *actions) == ["busy"]


def test_a_reversal_off_a_parking_track_never_overlaps_a_service():
    yard = yard_with("platform", tracks=("G",))
    case = scenario(arrival("a", 0, (CLEAN,)), departure("a", 600), yard=yard, rules=OVERLAP)
    actions = (arrive("a", 0), clean("a", 0, "G"), reverse("a", 450, "G"), depart("a", 600))
    assert broken(case, *actions) == ["busy"]
