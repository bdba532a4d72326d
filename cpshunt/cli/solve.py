"""The commands that plan a passenger yard."""

from __future__ import annotations

import re
import sys
from importlib import resources
from pathlib import Path
from typing import Annotated, Any

import typer
from attrs import evolve

from cpshunt.cli import exits
from cpshunt.cli.inputs import (
    ArrivalWait,
    DepartureDelay,
    Drivers,
    Preset,
    ScenarioFile,
    WeightSettings,
    YardFile,
    read_scenario,
)
from cpshunt.cli.options import AsJson, First, Seed, TimeLimit, Workers, new_app, result_if_stopped
from cpshunt.cli.outputs import OutputFile, Outputs, WorkListsFile
from cpshunt.cli.past import FactsFile, as_stated, parse_time
from cpshunt.cli.progress import stop_on_interrupt, watching
from cpshunt.cli.report import ReportFile
from cpshunt.cli.streams import emit
from cpshunt.cli.tuning import CpSatSettings, Log, ParameterSettings, tuned
from cpshunt.cli.verify import Proof, ProofFile
from cpshunt.engine.control import Control
from cpshunt.engine.result import Result
from cpshunt.errors import InputError, InternalError
from cpshunt.io.tables import is_table
from cpshunt.passenger import formats
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.formats.origin import origin_of
from cpshunt.passenger.kernel import IS_COMPILED
from cpshunt.passenger.request import STRATEGIES, Pin, Request, require_valid

_TIME_LIMIT = 60
_DEMO_SECONDS = 5
_INTERPRETED = (
    "warning: the search runs interpreted, some 30 times slower; "
    "to have it compiled, install a C compiler and then cpshunt again"
)
_MAY_WAIT = "Robust Rail's own tools let an arrival wait on its gateway; to allow that, give --arrival-wait."

app = new_app()

Exact = Annotated[
    bool, typer.Option("--exact", help="For small yards: go on until the plan is optimal, or none exists.")
]
BestEffort = Annotated[
    bool, typer.Option("--best-effort", help="If there is no plan, give one for as much as possible.")
]
StartFile = Annotated[
    Path | None, typer.Option("--start", metavar="PLAN", help="Go on improving this valid plan.")
]
EarlierFile = Annotated[
    Path | None,
    typer.Option("--from", metavar="PLAN", help="Change this plan, valid or not, as little as possible."),
]
Now = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="With --from: go on from what has happened by this time, such as 02:30."
    ),
]
PinSettings = Annotated[
    list[str] | None,
    typer.Option(
        "--pin",
        metavar="PIN",
        help="TRAIN=DEPARTURE, TRAIN@TRACK or, to keep it as in --from, just TRAIN. May be repeated.",
    ),
]
Strategy = Annotated[str, typer.Option(metavar="NAME", help=f"How to search: {', '.join(STRATEGIES)}.")]
Iterations = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="Stop after so many steps, for a run that can be repeated."),
]
Robust = Annotated[bool, typer.Option("--robust", help="Buy slack against late arrivals and slow tasks.")]
Statistics = Annotated[bool, typer.Option("--statistics", help="Show what each neighbourhood achieved.")]


@app.command()
def solve(
    context: typer.Context,
    scenario_file: ScenarioFile,
    yard: YardFile = None,
    output: OutputFile = None,
    work_lists: WorkListsFile = None,
    page: ReportFile = None,
    first: First = False,
    drivers: Drivers = None,
    arrival_wait: ArrivalWait = None,
    departure_delay: DepartureDelay = None,
    exact: Exact = False,
    proof: ProofFile = None,
    best_effort: BestEffort = False,
    start: StartFile = None,
    earlier: EarlierFile = None,
    now: Now = None,
    facts: FactsFile = None,
    pins: PinSettings = None,
    robust: Robust = False,
    strategy: Strategy = STRATEGIES[0],
    iterations: Iterations = None,
    time_limit: TimeLimit = _TIME_LIMIT,
    workers: Workers = None,
    seed: Seed = 0,
    preset: Preset = None,
    weights: WeightSettings = None,
    parameters: ParameterSettings = None,
    cp_sat: CpSatSettings = None,
    log: Log = False,
    statistics: Statistics = False,
    as_json: AsJson = False,
) -> None:
    """Find a shunt plan. Ctrl-C keeps the best one so far.

    Exits 0 with a plan, 1 if none exists, 2 on bad input, and 3 if none was found.
    """
    scenario = read_scenario(
        scenario_file,
        yard,
        drivers=drivers,
        preset=preset,
        weights=weights,
        arrival_wait=arrival_wait,
        departure_delay=departure_delay,
    )
    wishes: dict[str, Any] = {
        "workers": workers,
        "seed": seed,
        "parameters": tuned(parameters, cp_sat, log=log),
        "first": first,
        "exact": exact,
        "best_effort": best_effort,
        "strategy": next((name for name in STRATEGIES if name.lower() == strategy.lower()), strategy),
        "iterations": iterations,
        "robust": robust,
        "start": None if start is None else _read_start(start, scenario),
        "earlier": None if earlier is None else formats.read_earlier(earlier, scenario),
        "now": None if now is None else parse_time("--now", now, scenario),
        "facts": () if facts is None else formats.read_facts(facts, scenario=scenario),
        "pins": tuple(_parse_pin(pin, scenario) for pin in pins or ()),
    }
    outputs = Outputs(
        plan=output,
        work_lists=work_lists,
        page=page,
        earlier=earlier or start,
        facts=facts,
        as_json=as_json,
        statistics=statistics,
        proof=None if proof is None else Proof(proof, time_limit),
    )
    outputs.check(scenario)
    _plan(Control(time_limit, started=context.obj), scenario, wishes, outputs)


@app.command()
def demo(context: typer.Context) -> None:
    """Plan a night in a small example yard."""
    with resources.as_file(resources.files("cpshunt") / "demo.yaml") as path:
        scenario = formats.read(path)
        emit(sys.stderr, f"Planning {path}")
    _plan(_DemoControl(_TIME_LIMIT, started=context.obj), scenario, {}, Outputs())


def _read_start(path: Path, scenario: Scenario) -> Plan:
    plan = formats.read(path, scenario=scenario)
    require_valid(scenario, plan, str(path))
    return plan


def _parse_pin(text: str, scenario: Scenario) -> Pin:
    """Parse `--pin`. A name may itself hold = or @, so the longest known name that fits is the train."""
    names = [
        train.name for trains in (scenario.units, scenario.arrivals, scenario.initial) for train in trains
    ]
    known = [name for name in names if text == name or text.startswith((f"{name}=", f"{name}@"))]
    train = max(known, key=len, default=re.split("[=@]", text)[0])
    sign, value = text[len(train) :][:1], text[len(train) + 1 :]
    if not train or (sign and not value):
        raise InputError(f"--pin {text}: needs the form TRAIN=DEPARTURE, TRAIN@TRACK or TRAIN")
    return Pin(train=train, departure=value if sign == "=" else None, track=value if sign == "@" else None)


class _DemoControl(Control):
    """A demo is brief, but even on a slow machine it waits for its first plan."""

    @property
    def remaining(self) -> float:
        if self.progress.objective is None:
            return super().remaining
        return max(0.0, _DEMO_SECONDS - self.elapsed)


def _plan(control: Control, scenario: Scenario, wishes: dict[str, Any], outputs: Outputs) -> None:
    request = Request(
        **{name: wish for name, wish in wishes.items() if name not in ("workers", "seed", "parameters")}
    )
    ids = origin_of(scenario).robust_rail
    writes_json = outputs.plan is not None and not is_table(outputs.plan)
    if not IS_COMPILED:
        emit(sys.stderr, _INTERPRETED)
    with stop_on_interrupt(control):
        with watching(control):
            result = _search(control, scenario, {**wishes, "_evaluator": ids if writes_json else None})
        if ids and not any(arrival.stand_seconds for arrival in scenario.arrivals):
            result = _with_hint_to_wait(result)
        if request.best_effort and result.plan is None:
            emit(sys.stderr, "warning: no plan was found for any part of the scenario either")
        outputs.deliver(as_stated(scenario, request), result, with_risk=request.robust)
    raise typer.Exit(exits.OF_STATUS[result.status])


def _with_hint_to_wait(result: Result[Plan]) -> Result[Plan]:
    """Name `--arrival-wait` in a reason that is about arrivals which cannot leave their gateway in time."""
    reason = result.reason
    if not reason or reason.cause not in ("gateway", "driver") or not reason.arrivals:
        return result
    return evolve(result, reason=evolve(reason, text=f"{reason.text} {_MAY_WAIT}"))


def _search(control: Control, scenario: Scenario, wishes: dict[str, Any]) -> Result[Plan]:
    if result := result_if_stopped(control):
        return result
    from cpshunt.passenger.solve import solve

    try:
        return solve(scenario, **wishes, _control=control)
    except (EOFError, BrokenPipeError) as error:
        # typer would swallow these and exit 1, which means that no plan exists.
        raise InternalError("the search broke off") from error
