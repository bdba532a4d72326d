from pathlib import Path
from random import Random

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Arrive, Couple, Depart, Move, Plan, Service, Side, Split
from cpshunt.passenger import check as checker
from cpshunt.passenger.replay import Replay
from cpshunt.testing._broken import random_broken
from cpshunt.testing._planted import random_planted
from cpshunt.testing._ruled import under_rules
from tests.report.conftest import INSTANCES

SAMPLES = Path(__file__).parent / "samples" / "v1"
NOON = 12 * 3600


@pytest.fixture(scope="module")
def thesis():
    scenario = cpshunt.read(INSTANCES / "thesis-example.yaml")
    return scenario, cpshunt.read(INSTANCES / "thesis-example-plan.yaml", scenario=scenario)


def trains(replay):
    return {track: [(tuple(t.units), t.facing) for t in row] for track, row in replay.rows.items() if row}


def undone(replay):
    return {unit: list(tasks) for unit, tasks in replay.undone.items()}


def test_after_every_action_of_a_valid_plan_the_yard_is_as_the_checker_has_it(monkeypatch):
    states, kinds = [], set()

    class Watched(checker.YardState):
        def __iter__(self):
            for action in super().__iter__():
                due = set(self.departures)
                yield action
                states.append((trains(self), undone(self), due - set(self.departures)))

    rules = ("positions", "drivers", "late_minute", "cancelled_departure", "reach_back")
    station = cpshunt.read(SAMPLES / "station.yaml")
    cases = [(station, cpshunt.read(SAMPLES / "station-plan.yaml", scenario=station))]
    cases += [under_rules(rng, *random_planted(rng), rng.sample(rules, 2)) for rng in map(Random, range(100))]
    for scenario, plan in cases:
        states.clear()
        with monkeypatch.context() as patch:
            patch.setattr(checker, "YardState", Watched)
            assert cpshunt.check(scenario, plan).valid
        replay = Replay(scenario)
        for effect, state in zip(replay.follow(plan), states, strict=True):
            served = {effect.departure.name} if effect.departure else set()
            assert (trains(replay), undone(replay), served) == state
            kinds.add(type(effect.action).__name__)
    assert kinds == {"Arrive", "Depart", "Move", "Reverse", "Shift", "Split", "Couple", "Service"}


def test_the_stays_of_a_unit_follow_on_from_its_arrival_to_its_departure(thesis):
    scenario, plan = thesis
    replay = Replay(scenario)
    effects = list(replay.follow(plan))
    for unit in scenario.units:
        stays = [stay for stay in replay.stays if unit.name in stay.units]
        own = [action for action in plan.actions if unit.name in action.units]
        changes = [a.start for a in own if isinstance(a, Arrive | Move | Split | Couple | Depart)]
        assert [stay.start for stay in stays] == changes[:-1]
        assert [stay.end for stay in stays] == changes[1:]
        idle = {second for stay in stays for period in stay.idle for second in range(*period)}
        busy = {second for action in own for second in range(action.start, action.end)}
        assert idle == set(range(changes[0], changes[-1])) - busy
    done = [(unit, task.name) for effect in effects for unit, task in effect.tasks]
    assert sorted(done) == [("1", "cleaning"), ("2", "cleaning")]


def test_of_two_departures_at_once_a_train_serves_the_one_that_names_its_unit(thesis):
    scenario, plan = thesis
    first = scenario.departures[0]
    leaving = next(action for action in plan.actions if isinstance(action, Depart))
    named = evolve(first, name="named", slots=(evolve(first.slots[0], unit=leaving.units[0]),))
    scenario = evolve(scenario, departures=(*scenario.departures, named))
    unnamed = Plan(actions=tuple(evolve(a, departure=None) if a is leaving else a for a in plan.actions))
    for cancelled, expected in (((), named), (("named",), first)):
        effects = Replay(scenario).follow(evolve(unnamed, cancelled=cancelled))
        assert next(effect.departure for effect in effects if effect.departure) == expected


def test_an_action_is_taken_at_its_word(thesis):
    replay, when = Replay(thesis[0]), {"start": NOON, "end": NOON}
    replay.apply(Arrive(units=("1", "2"), track="G", **when))
    assert trains(replay) == {"G": [(("1", "2"), Side.B)]}
    assert not replay.apply(Move(units=("1", "2"), track="nowhere", path=("3",), **when)).after
    replay.apply(Service(units=("2", "ghost"), track="4", task="cleaning", resource="", **when))
    assert trains(replay) == {"G": [(("1",), Side.B)], "4": [(("2",), None)]}
    assert replay.find(["2"]).track == "4" and replay.find(["1", "2"]) is None


def test_in_a_broken_plan_no_unit_is_in_two_places():
    for seed in range(15):
        rng = Random(seed)
        scenario, plan, _ = random_broken(rng, *random_planted(rng))
        replay = Replay(scenario)
        for effect in replay.follow(plan):
            units = [unit for row in replay.rows.values() for stay in row for unit in stay.units]
            assert len(units) == len(set(units))
            assert all(stay in replay.rows[stay.track] and stay.end is None for stay in effect.after)
        assert replay.stays
