"""Measure how much faster a capacity study ends with more workers. Nothing is saved or reused."""

from __future__ import annotations

import argparse
from pathlib import Path

from cpshunt.study import read_study, run_study


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "study", nargs="?", type=Path, default=Path(__file__).parents[1] / "instances/study.yaml"
    )
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    study, seconds = read_study(options.study), []
    for workers in (1, options.workers):
        findings = run_study(study, workers=workers)
        if not findings.complete:
            raise SystemExit("interrupted")
        seconds.append(findings.seconds)
        print(f"workers {workers}: {findings.new_runs} runs in {findings.seconds:.1f} s", flush=True)
    print(f"speed-up {seconds[0] / seconds[1]:.2f}")


if __name__ == "__main__":
    main()
