"""The checker lists every fault, lists each about once, and survives any plan."""

import random

import pytest
from attrs import evolve, fields

from cpshunt import (
    Action,
    Break,
    Couple,
    Crew,
    Occupation,
    PassingTrain,
    Plan,
    QuietHours,
    Rules,
    Section,
    Walk,
    Weights,
    check,
)
from cpshunt.passenger.check.options import OPTIONAL_RULES
from cpshunt.passenger.check.verdict import Rule
from tests.check.site import END, broken, busy_night, reverse, shift, violations, yard_with

CASE, ACTIONS = busy_night()
EACH_ACTION = pytest.mark.parametrize("index", range(len(ACTIONS)))


def changed(index, *replacements):
    return (*ACTIONS[:index], *replacements, *ACTIONS[index + 1 :])


def test_a_verdict_is_true_just_when_the_plan_is_valid():
    good, bad = check(CASE, Plan(actions=ACTIONS)), check(CASE, Plan(actions=()))
    assert (good.valid, bool(good), good.violations) == (True, True, ())
    assert (bad.valid, bool(bad)) == (False, False)


def test_actions_may_be_listed_in_any_order():
    assert broken(CASE, *reversed(ACTIONS)) == []


def test_independent_faults_are_all_listed_in_order_of_time():
    actions = list(ACTIONS)
    actions[1] = evolve(actions[1], end=100)
    actions[2] = evolve(actions[2], resource="nobody")
    del actions[-3]
    assert broken(CASE, *actions) == ["duration", "service", "direction"]


@EACH_ACTION
def test_a_missing_action_does_not_cascade(index):
    # At worst a missing departure: it is missed, and its train waits on the gateway and is left over.
    assert 1 <= len(broken(CASE, *changed(index))) <= 3


@EACH_ACTION
def test_an_endless_action_does_not_cascade(index):
    # At worst an endless split: it overruns the horizon, and holds the driver and both its parts.
    assert 1 <= len(broken(CASE, *changed(index, evolve(ACTIONS[index], end=END + 1)))) <= 4


@EACH_ACTION
def test_an_unknown_track_does_not_cascade(index):
    trains = 2 if isinstance(ACTIONS[index], Couple) else 1
    assert len(broken(CASE, *changed(index, evolve(ACTIONS[index], track="nowhere")))) == trains


def test_an_unknown_unit_is_reported_once():
    (violation,) = violations(CASE, *ACTIONS, reverse("z", 10, "1"), reverse("z", 500, "1"))
    assert violation.text == "the reversal of z names unit z, which the scenario does not have"


def test_a_train_does_nothing_after_it_has_left():
    assert broken(CASE, *ACTIONS, reverse("c", 9500, "G")) == ["train"]


def test_an_action_of_no_known_kind_is_a_violation():
    assert broken(CASE, *ACTIONS, Action(start=0, end=0, units=("d",), track="4")) == ["train"]


def with_every_rule():
    use = Occupation(parts=("neck", "1"), start=3000, end=3100)
    rest = Break(start=0, end=3000, seconds=900, at="4")
    crew = Crew(
        name="Ann",
        tasks=("paint",),
        drives=True,
        hours=((0, 7000),),
        starts_at="4",
        ends_at="G",
        breaks=(rest,),
    )
    yard = evolve(
        yard_with("3", length=40, types=("long",)),
        throw_seconds=5,
        sections=(Section(name="neck", parts=("W", "G"), setup_seconds=9),),
        walks=(Walk(origin="4", destination="G", seconds=500),),
    )
    flags = {field.name: True for field in fields(Rules) if field.default is False}
    quiet = QuietHours(start=0, end=5000, most_moves=2)
    rules = Rules(**flags, drivers=2, buffer_seconds=60, task_order=("paint", "clean"), quiet_hours=(quiet,))
    traffic = {"closures": (use,), "passing": (PassingTrain(name="p", uses=(use,)),)}
    return evolve(CASE, yard=yard, crews=(crew,), rules=rules, weights=Weights.station(), **traffic)


@pytest.mark.parametrize("case", [CASE, with_every_rule()], ids=["plain", "every rule"])
def test_no_plan_is_too_strange_to_judge(case):
    rng = random.Random(0)

    def some(names):
        return tuple(rng.choices(names, k=rng.randrange(4)))

    values = {
        "start": lambda: rng.randrange(-100, 10_000),
        "end": lambda: rng.randrange(-100, END + 100),
        "units": lambda: some("abcdLz"),
        "track": lambda: rng.choice("G1234W?"),
        "path": lambda: some("G1234WV?"),
        "parts": lambda: tuple(some("abcdLz") for _ in range(rng.randrange(4))),
        "task": lambda: "paint",
        "resource": lambda: "",
        "crew": lambda: rng.choice([None, "platform", "Ann", "?"]),
        "offset": lambda: rng.choice([None, 0, 100, -1, 1e308, float("nan"), float("inf")]),
        "departure": lambda: rng.choice([None, "out-L", "out-c", "?"]),
    }
    rejected = 0
    for _ in range(500):
        actions = [evolve(action, offset=0) for action in (*ACTIONS, shift("d", 4000, "4", 0))]
        lists = {"cancelled": some(["out-L", "?"]), "delays": some([("p", -5), ("p", 10**30), ("?", 0)])}
        lists = rng.choice([lists, {}])
        for _ in range(rng.randrange(1, 25)):
            index = rng.randrange(len(actions))
            name = rng.choice(fields(type(actions[index]))).name
            actions[index : index + rng.randrange(2)] = [evolve(actions[index], **{name: values[name]()})]
        found = violations(case, *actions, **lists)
        assert all(violation.rule in [*Rule, *OPTIONAL_RULES] and violation.text for violation in found)
        rejected += bool(found)
    assert rejected > 475
