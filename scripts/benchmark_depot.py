"""Measure the depot search: beside the plain conflict model on HiGHS, and on ten weeks against one.

    python scripts/benchmark_depot.py FOLDER... [--referee SCRIPT]

Each folder holds a trains.csv and a tracks.csv. Prints Markdown tables. Use a machine that is idle.
"""

from __future__ import annotations

import argparse
import math
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from itertools import combinations
from multiprocessing import get_context
from pathlib import Path

from attrs import evolve, frozen
from ortools.math_opt.python import mathopt

from cpshunt import Stop, depot
from cpshunt.depot.search import solve_under
from cpshunt.engine.control import Control

_SIDES = {"LIFO": ["AA"], "FIFO": ["AB"], "FREE": ["AA", "AB", "BA", "BB"]}
# A row of the log of HiGHS: the source of a new solution if any, four counts, the bound, and the objective.
_INCUMBENT = re.compile(r"\s*[A-Za-z]?\s+\d\S*\s+\d\S*\s+\d\S*\s+\S+%\s+\S+\s+(\S+)")


@frozen
class Run:
    """`found` holds the seconds at which each number of trains was reached."""

    found: list[tuple[float, float]]
    parked: int
    bound: float
    seconds: float

    def time_to(self, trains: float) -> float:
        return min((seconds for seconds, count in self.found if count >= trains - 1e-6), default=math.inf)

    @property
    def proof(self) -> str:
        return f"{self.seconds:.1f}" if self.parked >= self.bound else "-"


class _Recorder(Control):
    def __init__(self, time_limit: float, enough: float) -> None:
        super().__init__(time_limit)
        self.found: list[tuple[float, float]] = []
        self._enough = enough

    def report(self, *, steps: int = 0, **changes: float | None) -> None:
        if (objective := changes.get("objective")) is not None:
            self.found.append((self.elapsed, objective))
            if objective >= self._enough:
                self.stop(Stop.FIRST_PLAN)


def ours(
    site: depot.Depot, options: argparse.Namespace, seed: int, enough: float = math.inf
) -> tuple[Run, depot.Assignment]:
    control = _Recorder(options.time_limit, enough)
    result = solve_under(control, site, workers=options.workers, seed=seed)
    if result.plan is None or result.bound is None:
        sys.exit(f"no assignment: {result.status}")
    return Run(control.found, len(result.plan.placements), result.bound, result.seconds), result.plan


def plain_model(site: depot.Depot) -> mathopt.Model:
    """Equations (1) to (4) and (9) to (13) of Gilg et al. (2017), for trains whose times all differ."""
    model, trains = mathopt.Model(), sorted(site.trains, key=lambda train: train.arrival)
    x = {
        (train.name, track.name): {sides: model.add_binary_variable() for sides in _SIDES[track.type]}
        for train in trains
        for track in site.tracks
    }
    model.maximize(mathopt.fast_sum(v for slots in x.values() for v in slots.values()))
    for i in trains:
        anywhere = (v for track in site.tracks for v in x[i.name, track.name].values())
        model.add_linear_constraint(mathopt.fast_sum(anywhere) <= 1)
        present = [j for j in trains if j.arrival <= i.arrival < j.departure]
        for track in site.tracks:
            load = (j.length * v for j in present for v in x[j.name, track.name].values())
            model.add_linear_constraint(mathopt.fast_sum(load) <= track.length)
    for i, j in combinations(trains, 2):
        if j.arrival < i.departure:
            nested = [("AA AB BA BB", "AB BA")]
            crossing = [("AA BA", "AA AB"), ("AB BB", "BA BB")]
            for first, second in nested if j.departure < i.departure else crossing:
                for track in site.tracks:
                    one = [v for sides, v in x[i.name, track.name].items() if sides in first]
                    other = [v for sides, v in x[j.name, track.name].items() if sides in second]
                    if one and other:
                        model.add_linear_constraint(mathopt.fast_sum(one + other) <= 1)
    return model


def highs(site: depot.Depot, time_limit: float) -> Run:
    """The clock starts once the model is built, which favours HiGHS."""
    model, found = plain_model(site), []

    def listen(lines: Sequence[str]) -> None:
        for match in filter(None, map(_INCUMBENT.match, lines)):
            found.append((time.monotonic() - started, float(match[1])))

    settings = mathopt.SolveParameters(time_limit=timedelta(seconds=time_limit))
    started = time.monotonic()
    result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=settings, msg_cb=listen)
    seconds = time.monotonic() - started
    parked = round(result.objective_value()) if result.has_primal_feasible_solution() else 0
    bound = min(len(site.trains), result.best_objective_bound())
    return Run([*found, (seconds, parked)], parked, math.floor(bound + 1e-6), seconds)


def judge(referee: Path, folder: Path, site: depot.Depot, plan: depot.Assignment) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        depot.write(plan, path := Path(scratch) / "assignment.csv", depot=site)
        files = folder / "trains.csv", folder / "tracks.csv", path
        subprocess.run([sys.executable, referee, *files], check=True, stdout=subprocess.DEVNULL)


def compare(options: argparse.Namespace) -> None:
    _head("Depot", "Trains", "Parked / bound", "Found", "Proved", "HiGHS", "Found", "Proved", "Ours", "Ratio")
    ratios = []
    for folder in options.folders:
        site = _read(folder)
        run, plan = ours(site, options, options.seed)
        if options.referee:
            judge(options.referee, folder, site, plan)
        cells = [folder.name, len(site.trains), f"{run.parked} / {run.bound}"]
        cells += [f"{run.time_to(run.parked):.2f}", run.proof]
        if not options.no_highs:
            rival = highs(site, options.time_limit)
            theirs, mine = rival.time_to(rival.parked), run.time_to(rival.parked)
            cells += [f"{rival.parked} / {rival.bound}", f"{theirs:.2f}", rival.proof, f"{mine:.2f}"]
            cells.append(f"{theirs / mine:.1f}" if theirs > 1 else "")
            ratios += [theirs / mine] if theirs > 1 else []
        _row(*cells)
    if ratios:
        mean = statistics.geometric_mean(ratios) if all(ratios) else 0
        print(f"\nGeometric mean of {len(ratios)} ratios: {mean:.1f}")


def _weeks(folder: Path, weeks: int, each_week: float, options: argparse.Namespace) -> tuple[Run, float]:
    """The timetable repeated, solved until so many trains a week are parked; and the peak memory in MB."""
    site = _read(folder)
    trains = [
        evolve(t, name=f"{t.name}/{week}", arrival=t.arrival + shift, departure=t.departure + shift)
        for week in range(weeks)
        for shift in [timedelta(weeks=week)]
        for t in site.trains
    ]
    run, _ = ours(evolve(site, trains=trains), options, options.seed, weeks * each_week)
    return run, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def scale(options: argparse.Namespace) -> None:
    """The shares are the best that ten weeks reach, and 98% of it. Weeks that overlap park fewer each."""
    _head("Depot", "Peak MB", *["Share", "One week", "Ten weeks", "Ratio"] * 2)
    for folder in options.folders:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            ten, memory = fresh.submit(_weeks, folder, 10, math.inf, options).result()
        seeds = [argparse.Namespace(**{**vars(options), "seed": options.seed + n}) for n in range(3)]
        ones, cells = [_weeks(folder, 1, ten.parked // 10, seed)[0] for seed in seeds], []
        for each_week in (math.floor(0.098 * ten.parked), ten.parked // 10):
            short, long = (
                statistics.fmean(one.time_to(each_week) for one in ones),
                ten.time_to(10 * each_week),
            )
            share = each_week / len(_read(folder).trains)
            cells += [f"{share:.1%}", f"{short:.2f}", f"{long:.2f}", f"{long / short:.1f}"]
        _row(folder.name, round(memory), *cells)


def _read(folder: Path) -> depot.Depot:
    return depot.read(folder / "trains.csv", tracks=folder / "tracks.csv")


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _head(*headings: str) -> None:
    _row(*headings)
    _row(*["---"] * len(headings))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each run")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--referee", type=Path, help="a script that judges TRAINS TRACKS ASSIGNMENT")
    parser.add_argument("--no-highs", action="store_true", help="run our search only")
    parser.add_argument("--ten-weeks", action="store_true", help="measure scaling instead")
    options = parser.parse_args()
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}, seed {options.seed}\n")
    (scale if options.ten_weeks else compare)(options)


if __name__ == "__main__":
    main()
