"""Measure the report: the time to draw yards of growing size, or the size and frame times of a long plan.

scripts/benchmark_report.py --tracks 150 300 600
scripts/benchmark_report.py SCENARIO PLAN [--yard YARD] [--days 10] [--keep PAGE.html]

The long plan is made by repeating a day, and shown in Chromium.
"""

from __future__ import annotations

import argparse
import shutil
import statistics
import tempfile
import time
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any

from attrs import evolve

import cpshunt
from cpshunt import (
    Action,
    Arrival,
    Couple,
    Depart,
    Departure,
    Junction,
    Plan,
    Scenario,
    Split,
    Track,
    Yard,
    report,
)
from cpshunt.clock import DAY

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

_GESTURES = {
    "play": "if (!n) document.getElementById('play').click()",
    "drag the slider": "time.value = +time.min + (time.max - time.min) * n / 90; time.oninput()",
    "zoom": "chart.dispatchEvent(new WheelEvent('wheel', {ctrlKey: true, deltaY: n < 45 ? 9 : -9}))",
}
_FRAMES = """async () => {
  const time = document.getElementById('time'), chart = document.querySelector('.timeline'), stamps = [];
  chart.scrollIntoView({block: 'end'});
  for (let n = 0; n < 90; n++) { GESTURE; stamps.push(await new Promise(requestAnimationFrame)); }
  return stamps.slice(1).map((stamp, n) => stamp - stamps[n]);
}"""


def repeated(scenario: Scenario, plan: Plan, days: int) -> tuple[Scenario, Plan]:
    """For a yard that is empty at the start and the end, in which the same happens day after day."""
    hours = ((scenario.start, scenario.end + days * DAY),)
    facilities = tuple(evolve(f, hours=f.hours and hours) for f in scenario.yard.facilities)
    longer = evolve(
        scenario,
        yard=evolve(scenario.yard, facilities=facilities),
        crews=tuple(evolve(crew, hours=crew.hours and hours) for crew in scenario.crews),
        end=scenario.end + (days - 1) * DAY,
        arrivals=tuple(_arrival(train, day) for day in range(days) for train in scenario.arrivals),
        departures=tuple(_departure(train, day) for day in range(days) for train in scenario.departures),
    )
    return longer, Plan(actions=tuple(_action(action, day) for day in range(days) for action in plan.actions))


def _on(day: int, names: Iterable[str]) -> tuple[str, ...]:
    return tuple(f"{day}{name}" for name in names)


def _arrival(train: Arrival, day: int) -> Arrival:
    units = tuple(evolve(unit, name=f"{day}{unit.name}") for unit in train.units)
    return evolve(train, name=f"{day}{train.name}", time=train.time + day * DAY, units=units)


def _departure(train: Departure, day: int) -> Departure:
    slots = tuple(evolve(slot, unit=slot.unit and f"{day}{slot.unit}") for slot in train.slots)
    return evolve(train, name=f"{day}{train.name}", time=train.time + day * DAY, slots=slots)


def _action(action: Action, day: int) -> Action:
    changes: dict[str, Any] = {"start": action.start + day * DAY, "end": action.end + day * DAY}
    if isinstance(action, Split | Couple):
        changes["parts"] = tuple(_on(day, part) for part in action.parts)
    if isinstance(action, Depart) and action.departure:
        changes["departure"] = f"{day}{action.departure}"
    return evolve(action, units=_on(day, action.units), **changes)


def fans(tracks: int) -> Yard:
    """Dead ends in fans of ten, all behind one switch."""
    groups = {f"F{n}": [f"{n}.{k}" for k in range(10)] for n in range(tracks // 10)}
    sidings = (Track(name=name, length=300, a=fan) for fan, names in groups.items() for name in names)
    return Yard(
        tracks=(Track(name="gate", length=300, b="W", parking=False), *sidings),
        junctions=(_switch("W", "gate", *groups), *(_switch(fan, "W", *own) for fan, own in groups.items())),
    )


def ladders(tracks: int) -> Yard:
    """Groups of 15 through tracks between two ladders of switches, all between the same two gateways."""
    groups = range(tracks // 15)
    roads = [Track(name="west", length=300, b="W", parking=False), Track(name="east", length=300, a="E")]
    switches = [
        _switch(e, gate, *(f"{e}{g}.0" for g in groups)) for e, gate in (("W", "west"), ("E", "east"))
    ]
    for group in groups:
        for n in range(15):
            a, b = (f"{end}{group}.{min(n, 13)}" for end in "WE")
            roads.append(Track(name=f"{group}.{n}", length=300, a=a, b=b))
        for end, n in product("WE", range(14)):
            toe, onward = f"{end}{group}.{n - 1}" if n else end, f"{end * (n < 13)}{group}.{n + 1}"
            switches.append(_switch(f"{end}{group}.{n}", toe, f"{group}.{n}", onward))
    return Yard(tracks=tuple(roads), junctions=tuple(switches))


def _switch(name: str, toe: str, *branches: str) -> Junction:
    return Junction(name=name, passages=tuple((toe, branch) for branch in branches))


def _time_yards(sizes: Iterable[int]) -> None:
    for make, size in product((fans, ladders), sizes):
        yard, began = make(size), time.process_time()
        megabytes = len(report.draw(yard).html) / 1e6
        seconds = time.process_time() - began
        print(f"{size} tracks in {make.__name__}: {seconds:.1f} s of CPU, {megabytes:.2f} MB")


def _time_frames(path: Path) -> None:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        for name, gesture in _GESTURES.items():
            page = browser.new_page(viewport={"width": 1400, "height": 1000})
            page.goto(path.absolute().as_uri())
            tools = page.context.new_cdp_session(page)
            tools.send("Performance.enable", {"timeDomain": "threadTicks"})
            frames = page.evaluate(_FRAMES.replace("GESTURE", gesture))
            metrics = {m["name"]: m["value"] for m in tools.send("Performance.getMetrics")["metrics"]}
            work = 1000 * metrics["TaskDuration"] / len(frames)
            print(f"{name}: {statistics.median(frames):.0f} ms a frame, {work:.0f} ms of main-thread CPU")
            page.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("scenario", "plan"):
        parser.add_argument(name, type=Path, nargs="?")
    for name in ("--yard", "--keep"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--tracks", type=int, nargs="+", default=[150, 300, 600])
    args = parser.parse_args()
    if args.scenario is None:
        _time_yards(args.tracks)
        return
    if args.plan is None:
        parser.error("a scenario needs its plan")
    day = cpshunt.read(args.scenario, yard=args.yard)
    scenario, plan = repeated(day, cpshunt.read(args.plan, scenario=day), args.days)
    with tempfile.TemporaryDirectory() as folder:
        path, began = args.keep or Path(folder, "page.html"), time.process_time()
        (drawn := report.draw(scenario, plan)).write(path)
        seconds, megabytes = time.process_time() - began, path.stat().st_size / 1e6
        print(f"{drawn}: {len(scenario.units)} units, {len(plan.actions)} actions")
        print(f"{megabytes:.2f} MB, drawn in {seconds:.1f} s of CPU")
        _time_frames(path)


if __name__ == "__main__":
    main()
