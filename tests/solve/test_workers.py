"""Several workers, limits on steps, and what a step costs."""

import itertools
import os
import subprocess
import sys
from pathlib import Path
from random import Random
from types import SimpleNamespace

import pytest
from attrs import evolve

import cpshunt
from cpshunt import Stop
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.incumbent import Checked, Incumbent
from cpshunt.engine.sharing import Codec, follow
from cpshunt.passenger import search
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.lns.neighbourhoods import neighbourhoods
from cpshunt.passenger.restrictions import UNRESTRICTED
from cpshunt.passenger.schedule.to_plan import to_plan
from tests.check.site import arrival, departure, scenario
from tests.kernel.alone import Kernel
from tests.solve.cases import dead_ends, solve

NIGHT = Path(__file__).parents[2] / "instances" / "dead-ends.yaml"
DAY = 24 * 3600


def planned(case):
    kernel = Kernel(case)
    return kernel.instance, kernel.first()


@pytest.mark.parametrize("options", [{}, {"strategy": "S-FM"}, {"pins": [cpshunt.Pin(train="a", track="2")]}])
def test_the_leader_takes_the_plan_of_another_process(monkeypatch, options):
    monkeypatch.setattr(search, "lns", lambda *operators: itertools.repeat(0.01))
    monkeypatch.setattr(search, "TURNS", evolve(search.TURNS, first_budget=1e9))
    case = scenario(arrival("a", 0), departure("a", 2000), yard=dead_ends(200, 200))
    result = solve(case, first=True, workers=2, **options)
    assert cpshunt.check(case, result.plan)


def test_a_worker_goes_on_from_the_schedule_that_it_is_sent():
    case = cpshunt.read(NIGHT)
    instance, found = planned(case)
    own, control, sent = Instance(case), Control(240), []
    link = SimpleNamespace(send=sent.append, latest=lambda: Codec(instance.things).encode(found))
    incumbent = Incumbent(control, lambda schedule: Checked(None, 0))
    follow(incumbent, Codec(own.things), link, [0.0])
    assert to_plan(own, incumbent.current.solution) == to_plan(instance, found.solution)
    assert not sent


def test_the_statistics_count_every_step_up_to_the_limit():
    result = solve(cpshunt.read(NIGHT), iterations=12)
    assert result.stopped_by is Stop.ITERATION_LIMIT
    assert sum(effort.steps for effort in result.statistics) == 12
    assert len(result.statistics) > 2


def test_a_run_repeats_exactly_in_another_process(tmp_path):
    def plan(hash_seed):
        path = tmp_path / f"{hash_seed}.json"
        flags = ["--workers", "1", "--seed", "3", "--iterations", "15", "--time-limit", "240", "-o", path]
        command = [sys.executable, "-m", "cpshunt", "solve", NIGHT, *flags]
        subprocess.run(
            command, env={**os.environ, "PYTHONHASHSEED": hash_seed}, capture_output=True, check=True
        )
        return path.read_bytes()

    assert plan("1") == plan("2")


def test_the_baseline_uses_no_neighbourhood():
    case = scenario(arrival("a", 0), departure("a", 2000))
    result = solve(case, strategy="whole", first=True)
    assert cpshunt.check(case, result.plan)
    assert not result.statistics


def nights(count):
    arrivals, departures = [], []
    for night in range(count):
        for name, comes, goes in (("a", 0, 9000), ("x", 2000, 7000)):
            train = arrival(name, night * DAY + comes)
            units = tuple(evolve(unit, name=f"{name}{night}") for unit in train.units)
            arrivals.append(evolve(train, name=f"in {name}{night}", units=units))
            departures.append(evolve(departure(name, night * DAY + goes), name=f"out {name}{night}"))
    return evolve(scenario(*arrivals, *departures, yard=dead_ends(200, 200)), end=count * DAY)


@pytest.mark.parametrize("name", ["train", "time window"])
def test_the_model_of_a_step_does_not_grow_with_the_timetable(monkeypatch, name):
    sizes, run = [], cpsat.run

    def largest_model(count):
        instance, found = planned(nights(count))
        repair = next(
            n.repair for n in neighbourhoods(instance, UNRESTRICTED, Control(240)) if n.name == name
        )
        sizes.clear()
        for seed in range(5):
            repair(found, 1, Random(seed))
        return max(sizes)

    def measured(model, *args, **options):
        sizes.append(len(model.proto.variables) + len(model.proto.constraints))
        return run(model, *args, **options)

    monkeypatch.setattr(cpsat, "run", measured)
    assert largest_model(40) <= 1.5 * largest_model(4)
