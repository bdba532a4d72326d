"""The checker, on a valid plan that is broken in one way at a time."""

import pytest
from attrs import evolve

from cpshunt import InputError
from cpshunt.freight import Assignment, Plan, Transitions, check
from tests.freight.yards import RESOURCES, arrival, departure, yard

SCENARIO = yard(arrival("A", 10, 4, 5), arrival("B", 12, 3), departure("D", 120), departure("E", 200))
R1, R2, C1, C2, HUMP, ENGINE, ANN, BOB = range(8)
# Nothing is to spare between A's steps, from D's opening to A's hump, or from Ann's cut to her next.
ROWS = [
    *[(10, R1), (15, ANN), (35, R1), (35, HUMP), (35, ENGINE)],
    *[(12, R2), (40, ANN), (60, R2), (60, HUMP), (60, ENGINE)],
    *[(34, C1), (75, ANN), (120, C1)],
    *[(59, C2), (170, BOB), (200, C2)],
]


def plan(changes=None, blocks=(2, 2, 3)):
    rows = dict(enumerate(ROWS)) | (changes or {})
    return Plan(
        blocks=blocks,
        assignments=tuple(Assignment(request=n, start=s, resource=r) for n, (s, r) in rows.items()),
    )


def rules(broken, scenario=SCENARIO):
    return [violation.rule for violation in check(scenario, broken).violations]


def test_a_plan_with_no_minute_to_spare_is_valid():
    assert check(SCENARIO, plan())


def test_banked_requests_break_no_rule():
    assert check(SCENARIO, plan({n: (start, None) for n, (start, _) in enumerate(ROWS)}))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({0: (9, R1)}, ["timetable"]),
        ({15: (201, C2)}, ["timetable"]),
        ({10: (-1, C1)}, ["timetable"]),
        ({4: (36, ENGINE)}, ["together"]),
        ({1: (14, ANN)}, ["order"]),
        ({14: (171, BOB)}, ["order"]),
        ({1: (14, None)}, ["order"]),
        ({13: (60, C2)}, ["connection"]),
        ({14: (69, BOB)}, ["connection"]),
        ({14: (170, ENGINE)}, ["skill"]),
        ({15: (200, C1)}, ["hold"]),
        ({15: (200, None)}, ["hold"]),
        ({13: (59, None)}, ["hold"]),
        ({5: (12, R1), 7: (60, R1)}, ["overlap"]),
        ({6: (39, ANN)}, ["transition"]),
        ({11: (74, ANN)}, ["transition"]),
        ({14: (170, 8)}, ["numbering"]),
        ({14: (170, -1)}, ["numbering"]),
        ({16: (0, None)}, ["numbering"]),
    ],
)
def test_one_change_breaks_one_rule(changes, expected):
    assert rules(plan(changes)) == expected


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ((2, 2, 2), ["capacity"]),
        ((2, 2, 0), ["destination"]),
        ((2, 2, 4), ["numbering"]),
        ((2, 2, -1), ["numbering"]),
        ((2, 2), ["numbering"]),
    ],
)
def test_a_wrong_makeup(blocks, expected):
    assert rules(plan(blocks=blocks)) == expected


def test_a_train_for_another_destination():
    scenario = evolve(SCENARIO, departures=(departure("D", 120), departure("E", 200, to="Y")))
    assert rules(plan(), scenario) == ["destination"]


def test_each_request_must_appear_once():
    first, _, *rest = plan().assignments
    texts = [v.text for v in check(SCENARIO, evolve(plan(), assignments=(first, first, *rest))).violations]
    assert texts == ["the plan leaves out the requests 1", "the plan repeats the requests 0"]


def test_a_duty_in_between_does_not_shorten_a_transition():
    """Cut, cut, couple: 65 minutes from the first cut would end at 100, and the coupling starts at 75."""
    slow = Transitions(name="slow", minutes={("cut", "couple"): 65})
    scenario = evolve(SCENARIO, resources=tuple(evolve(r, transitions=slow) for r in RESOURCES))
    assert [v.trains for v in check(scenario, plan()).violations] == [("A", "D"), ("B", "D")]


def test_a_violation_uses_the_planners_names():
    (violation,) = check(SCENARIO, plan({11: (74, ANN)})).violations
    assert (
        violation.text
        == "Ann ends cut of B at 01:00 and starts couple of D at 01:14, but needs 15 min in between"
    )
    assert (violation.trains, violation.resource) == (("B", "D"), "Ann")


def test_a_senseless_scenario_is_bad_input():
    with pytest.raises(InputError, match="the cars in a block of arrival A must be a whole number"):
        check(yard(arrival("A", 10, 2.5), departure("D", 120)), plan())
