"""Measure `cpshunt import` on real files, and the way from a map to a plan. It needs Linux.

python scripts/benchmark_import.py FOLDER [--units 60] [--workers 2]

FOLDER holds `osm/` and `railml/`. Beside each map's yard stands what the raw file has, counted separately.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import cpshunt

CITY = "osm/cologne-railway.osm.pbf"
BOXES = {"Deutzerfeld": "6.979,50.9385,6.999,50.9525", "Gremberg": "7.015,50.89,7.05,50.925"}
PLANNED = ("koeln-deutzerfeld", "koeln-betriebsbahnhof", "koeln-kvb-depot-north")


def run(*words: object) -> tuple[float, float]:
    """The seconds and megabytes of a command, which must succeed."""
    started = time.monotonic()
    command = [sys.executable, "-m", "cpshunt", *map(str, words)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if code := os.waitstatus_to_exitcode(status):
        raise SystemExit(f"exit code {code}: {' '.join(command)}")
    return time.monotonic() - started, usage.ru_maxrss / 1000


def three_way_nodes(path: Path) -> int:
    neighbours = defaultdict(set)
    for way in ElementTree.parse(path).iter("way"):
        if any(tag.get("k") == "railway" and tag.get("v") in ("rail", "light_rail", "tram") for tag in way):
            for one, other in pairwise(node.get("ref") for node in way.iter("nd")):
                neighbours[one].add(other)
                neighbours[other].add(one)
    return sum(len(nodes) == 3 for nodes in neighbours.values())


def counts(path: Path) -> str:
    yard = cpshunt.import_yard(path).yard
    switches, slips = (sum(junction.switches == count for junction in yard.junctions) for count in (1, 2))
    long = sum(track.parking and track.length >= 100 for track in yard.tracks)
    raw = f" (the file has {three_way_nodes(path)} three-way nodes)" if path.suffix == ".osm" else ""
    return f"{len(yard.tracks)} tracks, {long} to park 100 m on, {slips} slips, {switches} switches{raw}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--units", type=int, default=60)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    files = [*sorted(options.folder.glob("osm/*.osm")), *sorted(options.folder.glob("railml/*"))]
    with tempfile.TemporaryDirectory() as scratch:
        yard, night, plan = (Path(scratch, name) for name in ("yard.yaml", "night.yaml", "plan.yaml"))
        # A child starts with the memory of this process, so that stays small until all is measured.
        for name, box in BOXES.items():
            seconds, megabytes = run("import", options.folder / CITY, "--bbox", box, "-o", yard)
            print(f"{name}, cut from the city: {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
        for path in files:
            seconds, megabytes = run("import", path, "-o", yard)
            print(f"{path.name}: {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
            if path.stem in PLANNED:
                drawing, _ = run("generate", yard, "--units", options.units, "-o", night)
                solving, _ = run("solve", night, "--first", "--workers", options.workers, "-o", plan)
                run("check", night, plan)
                total = seconds + drawing + solving
                print(f"  generate {drawing:.1f} s, solve {solving:.1f} s, {total:.1f} s in all", flush=True)
    for path in files:
        print(f"{path.name}: {counts(path)}")


if __name__ == "__main__":
    main()
