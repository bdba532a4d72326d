"""Time `cpshunt solve --from --now --best-effort` on seeded disruptions, each found out as it happens.

Each scenario is planned first, with --first and one worker, so that a seed always gives the same cases.
Prints a line for each case, and a summary. Exits 1 if a case is refused, ends in a bug, or gets a wrong plan.
"""

from __future__ import annotations

import argparse
import itertools
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

from attrs import evolve, frozen

import cpshunt
from cpshunt.testing._disruptions import DISRUPTIONS, Disruption

_MOST_SECONDS_TO_NOTICE = 120


@frozen(kw_only=True)
class Case:
    name: str
    kind: str
    disruption: Disruption
    now: int


@frozen(kw_only=True)
class Run:
    """`outcome` is whole, proved or open; or, in capitals, a fault. `lost` trains are None without a plan."""

    kind: str
    outcome: str
    seconds: float
    lost: int | None = None
    untouched: float | None = None


def cases(paths: list[Path], yard: str | None, seed: int) -> Iterator[Case]:
    """Each kind of disruption for each scenario, over and over."""
    planned = []
    for path in paths:
        has_own = '"tracks"' in (text := path.read_text()) or "tracks:" in text
        scenario = cpshunt.read(path, yard=None if has_own else yard)
        if plan := cpshunt.solve(scenario, workers=1, first=True).plan:
            planned.append((path.stem, scenario, plan))
    rng = Random(seed)
    for (name, scenario, plan), kind in itertools.cycle(itertools.product(planned, DISRUPTIONS)):
        if disruption := DISRUPTIONS[kind](scenario, plan, rng):
            now = min(disruption.time + rng.randint(0, _MOST_SECONDS_TO_NOTICE), scenario.end)
            yield Case(name=name, kind=kind, disruption=disruption, now=now)


def replan(case: Case, flags: list[str]) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        file, old, new = (str(Path(folder, f"{name}.json")) for name in ("scenario", "old", "new"))
        cpshunt.write_scenario(case.disruption.scenario, file)
        scenario = cpshunt.read(file)
        cpshunt.write(case.disruption.plan, old, scenario=scenario)
        command = [sys.executable, "-m", "cpshunt", "solve", file, "--from", old, "--now", str(case.now)]
        started = time.monotonic()
        done = subprocess.run(
            [*command, "--best-effort", "-o", new, "--json", *flags], stdout=subprocess.PIPE
        )
        run = Run(kind=case.kind, outcome=f"EXIT {done.returncode}", seconds=time.monotonic() - started)
        if done.returncode not in (0, 1, 3):
            return run
        answer = json.loads(done.stdout)
        run = evolve(run, outcome="proved" if answer["status"].startswith("infeasible") else "open")
        if not Path(new).exists():
            return run
        plan = cpshunt.read(new, scenario=scenario)
    if omitted := answer["omitted"]:
        run = evolve(run, lost=len(omitted["arrivals"]) + len(omitted["departures"]))
    else:
        is_right = cpshunt.check(scenario, plan, now=case.now).valid and _keeps_the_past(case, plan)
        run = evolve(run, outcome="whole" if is_right else "WRONG", lost=0)
    touched = {unit for change in answer["changes"] for unit in change["units"]}
    return evolve(run, untouched=1 - len(touched) / len(scenario.units))


def _keeps_the_past(case: Case, plan: cpshunt.Plan) -> bool:
    """Whether all that was over before the disruption is still in the plan."""
    return {a for a in case.disruption.plan.actions if a.end < case.disruption.time} <= set(plan.actions)


def summary(name: str, runs: list[Run]) -> str:
    counts = {outcome: sum(run.outcome == outcome for run in runs) for outcome in ("whole", "proved", "open")}
    seconds = [run.seconds for run in runs]
    shares = [run.untouched for run in runs if run.outcome == "whole" and run.untouched is not None]
    lost = [run.lost for run in runs if run.outcome != "whole"]
    return (
        f"{name:15} {len(runs):3}: {', '.join(f'{count:3} {outcome}' for outcome, count in counts.items())}; "
        f"median {statistics.median(seconds):.1f} s, at most {max(seconds):.1f} s; "
        f"{statistics.mean(shares or [0]):.0%} of units untouched; "
        f"the others lose {sum(filter(None, lost))} trains, and {lost.count(None)} have no plan"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to each replanning.")
    parser.add_argument("scenarios", nargs="+", type=Path)
    parser.add_argument("--yard", help="for the scenarios that do not hold their own")
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument("--draw", type=int, default=0, help="the seed of the disruptions")
    parser.add_argument("--jobs", type=int, default=1, help="cases to run at once")
    options, flags = parser.parse_known_args()
    drawn = cases(options.scenarios, options.yard, options.draw)
    chosen, runs = list(itertools.islice(drawn, options.cases)), []
    with ThreadPoolExecutor(options.jobs) as pool:
        for case, run in zip(chosen, pool.map(lambda case: replan(case, flags), chosen), strict=True):
            print(f"{case.name:15} {case.kind:15} {run.outcome:7} {run.seconds:5.1f} s", flush=True)
            runs.append(run)
    print()
    for kind in dict.fromkeys(run.kind for run in runs):
        print(summary(kind, [run for run in runs if run.kind == kind]))
    print(summary("all", runs))
    return int(any(run.outcome.isupper() for run in runs))


if __name__ == "__main__":
    sys.exit(main())
