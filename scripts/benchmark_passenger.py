"""Time `cpshunt solve` on scenarios, one command each, and check every plan from its file.

Prints a line for each scenario, and then one for each family: names that differ only in a last number.
Last come the totals of each neighbourhood.

Each scenario is run again as the baseline: the whole model given to CP-SAT, with no LNS. With --against it
is also run by an earlier commit, whose checker then judges all plans too. Memory is the peak of the largest
process times the workers, so it errs on the high side. Exits 1 if a command fails or a plan is refused.
Needs a Unix, to measure memory.
"""

from __future__ import annotations

import argparse
import json
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from attrs import field, frozen

from cpshunt.engine.control import cores
from cpshunt.engine.incumbent import totals
from cpshunt.engine.result import Effort

ROOT = Path(__file__).parents[1]
COMMAND = (sys.executable, "-P", "-m", "cpshunt")


@frozen(kw_only=True)
class Run:
    status: str
    seconds: float
    megabytes: float
    first: float | None = None
    cost: int | None = None
    bound: int | None = None
    work: Mapping[str, int] = field(factory=dict)
    efforts: tuple[Effort, ...] = ()

    @property
    def moves(self) -> int | None:
        return self.work.get("moves")

    @property
    def decided(self) -> bool:
        return self.status in ("optimal", "feasible", "infeasible")


def installed(commit: str) -> tuple[str, ...]:
    """The command of that commit. Its checkout stays under build/, for the next run."""
    git = ["git", "-C", str(ROOT)]
    name = subprocess.check_output([*git, "rev-parse", "--verify", f"{commit}^{{commit}}"], text=True).strip()
    if not (checkout := ROOT / "build" / name).exists():
        subprocess.run([*git, "clone", "--quiet", "--no-checkout", ".", checkout], check=True)
    subprocess.run(["git", "-C", checkout, "checkout", "--quiet", "--detach", name], check=True)
    subprocess.run([checkout / "scripts" / "run", "--version"], check=True, stdout=subprocess.DEVNULL)
    return (str(checkout / ".venv" / "bin" / "python"), *COMMAND[1:])


def run(
    scenario: Path,
    options: argparse.Namespace,
    flags: list[str],
    solver: Sequence[str] = COMMAND,
    checkers: Sequence[Sequence[str]] = (COMMAND,),
) -> Run:
    yard = ["--yard", options.yard] if options.yard else []
    with tempfile.TemporaryDirectory() as folder:
        plan, started = str(Path(folder, "plan.json")), time.monotonic()
        command = [*solver, "solve", str(scenario), *yard, "-o", plan, "--json", *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            output = process.stdout.read() if process.stdout else b""
            _, _, usage = os.wait4(process.pid, 0)
        seconds = time.monotonic() - started
        workers = int(flags[flags.index("--workers") + 1]) if "--workers" in flags else cores()
        megabytes = workers * usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        if not output:
            return Run(status="ERROR", seconds=seconds, megabytes=megabytes)
        answer = json.loads(output)
        judges = [[*checker, "check", str(scenario), plan, *yard] for checker in checkers]
        if options.referee:
            judges.append(
                [sys.executable, options.referee, options.yard, str(scenario), plan, "--one-driver"]
            )
        has_plan = answer["objective"] is not None
        refused = has_plan and any(subprocess.run(j, capture_output=True).returncode for j in judges)
    return Run(
        status="REFUSED" if refused else answer["status"],
        seconds=seconds,
        megabytes=megabytes,
        first=answer["first_plan_seconds"],
        cost=answer["objective"],
        bound=answer["bound"],
        work=answer["work"] or {},
        efforts=tuple(Effort(**effort) for effort in answer["statistics"]),
    )


def machine() -> str:
    versions = f"Python {platform.python_version()}, OR-Tools {version('ortools')}"
    return f"{platform.system()} {platform.machine()}, {cores()} cores, {versions}"


def summary(family: str, runs: list[Run]) -> str:
    line = f"{family:40} {sum(r.decided for r in runs)} of {len(runs)} decided"
    line += f", median {statistics.median(r.seconds for r in runs):.1f} s"
    line += f", at most {max(r.seconds for r in runs):.1f} s and {max(r.megabytes for r in runs):.0f} MB"
    if planned := [r for r in runs if r.cost]:
        gap = statistics.mean(1 - (r.bound or 0) / (r.cost or 1) for r in planned)
        line += f"; mean {statistics.mean(r.moves or 0 for r in planned):.1f} moves, gap {gap:.0%}"
    return line


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `cpshunt solve`.")
    parser.add_argument("scenarios", nargs="+", type=Path, help="files, or folders of them")
    parser.add_argument("--yard")
    parser.add_argument("--referee", help="a second judge, run as: REFEREE YARD SCENARIO PLAN --one-driver")
    parser.add_argument("--no-baseline", action="store_true")
    parser.add_argument("--against", metavar="COMMIT", help="compare with this commit")
    options, flags = parser.parse_known_args()
    print(machine(), *flags)
    searches: dict[str, tuple[Sequence[str], list[str]]] = {"": (COMMAND, flags)}
    if not options.no_baseline:
        searches[" (baseline)"] = COMMAND, [*flags, "--strategy", "whole"]
    if options.against:
        searches[f" ({options.against})"] = installed(options.against), flags
    checkers = list(dict.fromkeys(solver for solver, _ in searches.values()))
    families = defaultdict(list)
    efforts: dict[str, list[Effort]] = defaultdict(list)
    for path in options.scenarios:
        for scenario in sorted([*path.glob("*.json"), *path.glob("*.yaml")]) if path.is_dir() else [path]:
            for search, (solver, settings) in searches.items():
                r = run(scenario, options, settings, solver, checkers)
                efforts[search] += r.efforts
                families[re.sub(r"\d+$", "*", f"{scenario.parent.name}/{scenario.stem}") + search].append(r)
                print(
                    f"{scenario.stem + search:40} {r.status:10} {r.seconds:5.1f} s {r.megabytes:5.0f} MB  "
                    f"first plan {r.first} s, cost {r.cost}, bound {r.bound}, moves {r.moves}",
                    flush=True,
                )
    print()
    for family, runs in families.items():
        print(summary(family, runs))
    print()
    for search, spent in efforts.items():
        for e in totals(spent):
            steps = f"{e.steps} steps in {e.seconds:.0f} s ({e.steps / max(e.seconds, 0.001):.0f} a second)"
            print(f"{e.neighbourhood + search:40} {steps}, {e.improvements} gained {e.gain}")
    return int(any(r.status.isupper() for runs in families.values() for r in runs))


if __name__ == "__main__":
    sys.exit(main())
