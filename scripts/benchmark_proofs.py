"""Time `cpshunt solve --exact --proof` and `cpshunt verify`, on fans of dead ends or on given scenarios.

A fan has a gateway and a few dead ends of 210 m, of which the first has a pit. Single units come every 15
minutes, every other one for an exam, and leave by name in a random order. `fan2` has two drivers and a track
less. Prints a line for each scenario, and one for each family: names that differ only in a last number. Exits
1 if a certificate is refused.
"""

from __future__ import annotations

import argparse
import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from random import Random
from typing import NamedTuple

import cpshunt
from cpshunt import Side

COMMAND = (sys.executable, "-P", "-m", "cpshunt")
TYPES = [
    cpshunt.UnitType(name=name, family=name, length=length, reverse_seconds=120)
    for name, length in (("X", 70), ("Y", 85), ("Z", 100))
]


class Run(NamedTuple):
    is_settled: bool
    seconds: float
    gap: float | None
    verdict: int | None
    """The exit code of `verify`, if there was a certificate."""


def fan(units: int, drivers: int, rng: Random) -> cpshunt.Scenario:
    names = [f"T{number}" for number in range(1, (units + 1) // 2 + 1)]
    yard = cpshunt.Yard(
        tracks=(
            cpshunt.Track(name="G", length=250, b="W", parking=False),
            *(cpshunt.Track(name=name, length=210, a="W") for name in names),
        ),
        junctions=(cpshunt.Junction(name="W", passages=tuple(("G", name) for name in names)),),
        facilities=(cpshunt.Facility(name="pit", tasks=("exam",), tracks=("T1",)),),
    )
    exam = (cpshunt.Task(name="exam", seconds=1200),)
    fleet = [
        cpshunt.Unit(name=f"u{n}", type=rng.choice(TYPES), tasks=exam * (n % 2)) for n in range(1, units + 1)
    ]
    arrivals = (
        cpshunt.Arrival(name=f"A{n}", time=900 * n, track="G", side=Side.A, units=(unit,))
        for n, unit in enumerate(fleet)
    )
    slots = [cpshunt.Slot(type=unit.type, unit=unit.name) for unit in rng.sample(fleet, units)]
    departures = (
        cpshunt.Departure(name=f"D{n}", time=900 * (units + 4 + n), track="G", side=Side.A, slots=(slot,))
        for n, slot in enumerate(slots)
    )
    return cpshunt.Scenario(
        yard=yard,
        start=0,
        end=1800 * (units + 2),
        arrivals=tuple(arrivals),
        departures=tuple(departures),
        rules=cpshunt.Rules(drivers=drivers),
    )


def run(path: Path, proof: Path, yard: list[str], flags: list[str]) -> Run:
    proof.unlink(missing_ok=True)
    solve = [*COMMAND, "solve", str(path), *yard, *flags, "--exact", "--json"]
    answer = json.loads(subprocess.run(solve, capture_output=True, text=True, check=False).stdout)
    cost, verdict, remark = answer["objective"], None, ""
    if proof.exists():
        began = time.monotonic()
        verify = [*COMMAND, "verify", str(path), str(proof), *yard]
        verdict = subprocess.run(verify, capture_output=True, check=False).returncode
        remark = f"verify exits {verdict} after {time.monotonic() - began:.1f} s"
    gap = 1 - answer["bound"] / cost if cost else None
    figures = f"{answer['seconds']:5.1f} s  cost {cost}, bound {answer['bound']}"
    print(f"{path.stem:28} {answer['status']:10} {figures}  {remark}", flush=True)
    return Run(answer["status"] in ("optimal", "infeasible"), answer["seconds"], gap, verdict)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", type=Path, help="by default, fans are drawn")
    parser.add_argument("--yard", help="for scenarios that do not hold their own")
    parser.add_argument("--fans", nargs="+", default=["fan-5", "fan-6", "fan2-4"], metavar="fan[2]-UNITS")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time-limit", default="60")
    parser.add_argument("--workers", default="2")
    parser.add_argument("--no-proof", action="store_true", help="write and verify no certificates")
    options = parser.parse_args()
    families = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        paths, proof = list(options.scenarios), Path(folder, "proof.json")
        for name in () if paths else options.fans:
            for seed in range(1, options.seeds + 1):
                scenario = fan(
                    int(name.split("-")[1]), 2 if name.startswith("fan2") else 1, Random(f"{name}/{seed}")
                )
                paths.append(Path(folder, f"{name}-{seed}.yaml"))
                cpshunt.write_scenario(scenario, paths[-1])
        flags = ["--time-limit", options.time_limit, "--workers", options.workers]
        flags += [] if options.no_proof else ["--proof", str(proof)]
        for path in paths:
            result = run(path, proof, ["--yard", options.yard] if options.yard else [], flags)
            families[re.sub(r"-?\d+$", "", path.stem)].append(result)
    for name, runs in families.items():
        gaps = [run.gap for run in runs if run.gap is not None]
        print(
            f"{name}: {sum(run.is_settled for run in runs)} of {len(runs)} settled, "
            f"median {statistics.median(run.seconds for run in runs):.1f} s, "
            f"{sum(run.verdict == 0 for run in runs)} verified in full"
            + (f", median gap {statistics.median(gaps):.0%}" if gaps else "")
        )
    return int(any(run.verdict == 1 for runs in families.values() for run in runs))


if __name__ == "__main__":
    sys.exit(main())
