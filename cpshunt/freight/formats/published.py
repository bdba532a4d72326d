"""Reading an instance of Ruf and Cordeau (2020), with its numbering intact."""

from __future__ import annotations

import csv
import logging
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, NoReturn

from cpshunt.errors import InputError
from cpshunt.freight.data import (
    Arrival,
    Block,
    Chain,
    Departure,
    Hold,
    Process,
    Resource,
    Scenario,
    Transitions,
)
from cpshunt.freight.data.validate import faults
from cpshunt.io.files import kind_at, read_text

# In the order of their numbers in the resource files.
_SKILLS = (
    *("receiving_track", "classification_track", "departing_track", "hump", "coupling", "uncoupling"),
    *("brake_check", "inspection", "humping_locomotive", "locomotive"),
)
_KINDS = ("infrastructure", "locomotive", "staff")
_PROCESSES = ("ARR", "UNC", "SPC", "HUM", "SCL", "COU", "PUL", "INS", "BRC", "DEP")
_SIDE_BY_SIDE = {"SPC": "UNC"}
_REQUEST = re.compile(
    r"(\d{1,9}) (\w+) duration (\d{1,9}) train (\d{1,9}) eb (\d{1,9}) lb (\d{1,9}) needs ?(\w*)", re.ASCII
)

_log = logging.getLogger("cpshunt")


class _Row(NamedTuple):
    place: str
    cells: list[str]

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self.place}: {cause}")

    def number(self, column: int) -> int:
        cell = self.cells[column] if column < len(self.cells) else ""
        if not re.fullmatch(r"[0-9]{1,9}", cell):
            self.refuse(f"expected a whole number in column {column + 1}, found {cell[:40]!r}")
        return int(cell)

    def one_of(self, column: int, what: str, names: Sequence[str]) -> str:
        if self.number(column) >= len(names):
            self.refuse(f"unknown {what} {self.cells[column]}; the highest is {len(names) - 1}")
        return names[self.number(column)]

    def expect_process(self, name: str) -> None:
        """Refuse an unknown process, as a misspelt one would silently lose its transition times."""
        if name not in (*_PROCESSES, "Depot"):
            self.refuse(f"unknown process {name[:40]!r}; the processes are {', '.join(_PROCESSES)}")

    def expect_id(self, position: int) -> None:
        if self.number(0) != position:
            self.refuse(f"expected the id {position}, found {self.cells[0]}")


class _Listed(NamedTuple):
    """A request as the published file lists it."""

    row: _Row
    process: str
    duration: int
    train: int
    earliest: int
    latest: int
    skill: str


def instance_files(folder: Path, number: int) -> list[Path]:
    """Find the files of an instance: its trains, blocks, resources, requests and transition times."""
    if kind_at(folder) != "folder":
        raise InputError(f"{folder}: no such folder")
    names = [f"{stem}{number}.csv" for stem in ("trains", "blocks", "resources")]
    paths = []
    for name in (*names, f"opList{number}.txt", "transitionTimes.csv"):
        found = [path for depth in range(3) for path in sorted(folder.glob("*/" * depth + name))]
        if len(found) != 1:
            cause = f"holds {name} more than once" if found else f"holds no {name}"
            hint = f"expected the folder of Ruf and Cordeau's instances, with instance {number}"
            raise InputError(f"{folder}: {cause}; {hint}")
        paths += found
    return paths


def read_instance(folder: Path, number: int) -> Scenario:
    trains, blocks, resources, requests, transitions = instance_files(folder, number)
    listed = _read_requests(requests)
    arrivals, departures = _read_trains(trains, _rows(blocks, "dest", "inb train", "nb rc"), listed)
    scenario = Scenario(
        arrivals=arrivals,
        departures=departures,
        resources=_read_resources(resources, _read_transitions(transitions)),
        start=min(request.earliest for request in listed),
    )
    if causes := [f"{folder}, instance {number}: {cause}" for _, cause in faults(scenario)]:
        raise InputError(*dict.fromkeys(causes))
    _confirm(scenario, listed)
    return scenario


def _rows(path: Path, *headings: str, open_ended: bool = False) -> list[_Row]:
    """The rows below the header, if `headings` are given. Columns go by their place, and so may not move.

    If the rows are `open_ended`, their last column goes on to the right.
    """
    header = bool(headings)
    lines = read_text(path).split("\n")
    delimiter = next((mark for mark in ",;\t" if mark in lines[0]), ",")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [_Row(f"{path}, line {reader.line_num}", [c.strip() for c in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: broken CSV: {error}") from None
    rows = [row for row in rows if any(row.cells)]
    if len(rows) <= header:
        raise InputError(f"{path}: holds no rows")
    if header and rows[0].cells[0].isdigit():
        rows[0].refuse("expected the header line")
    for place, heading in enumerate(map(str.lower, rows[0].cells[: len(headings)])):
        if heading in headings and heading != headings[place]:
            rows[0].refuse(f"the columns must be in the order {', '.join(headings)}")
    if header and not open_ended:
        _warn_of_unread(rows, len(headings))
    return rows[header:]


def _warn_of_unread(rows: list[_Row], width: int) -> None:
    """Warn of cells beyond the first `width` columns, except the `type` that only describes a train."""
    described = {place for place, heading in enumerate(rows[0].cells) if heading.lower() == "type"}
    unread = [
        (row.place, cell, place + 1)
        for row in rows[1:]
        for place, cell in enumerate(row.cells[width:], width)
        if cell and place not in described
    ]
    if unread:
        more = f" (likewise {len(unread) - 1} more)" if unread[1:] else ""
        _log.warning("%s: %.60r in column %s is not read%s", *unread[0], more)


def _read_requests(path: Path) -> list[_Listed]:
    listed: list[_Listed] = []
    for line, text in enumerate(read_text(path).split("\n"), 1):
        row = _Row(f"{path}, line {line}", text.split())
        if not row.cells or row.cells[1:2] == ["Depot"]:
            continue
        if not (match := _REQUEST.fullmatch(" ".join(row.cells))):
            row.refuse("expected a line such as '1 UNC duration 30 train 0 eb 595 lb 1390 needs uncoupling'")
        row.expect_id(len(listed))
        row.expect_process(match[2])
        if match[7] not in _SKILLS:
            row.refuse(f"unknown skill '{match[7]}'")
        duration, train, earliest, latest = map(int, match.groups()[2:6])
        listed.append(_Listed(row, match[2], duration, train, earliest, latest, match[7]))
    if not listed:
        raise InputError(f"{path}: holds no requests")
    return listed


def _read_trains(
    path: Path, block_rows: list[_Row], listed: list[_Listed]
) -> tuple[tuple[Arrival, ...], tuple[Departure, ...]]:
    blocks: dict[int, list[Block]] = defaultdict(list)
    for row in block_rows:
        if row.number(1) < max(blocks, default=0):
            row.refuse("the blocks must be in the order of their trains")
        blocks[row.number(1)].append(Block(destination=f"D{row.number(0)}", cars=row.number(2)))
    arrivals: list[Arrival] = []
    departures: list[Departure] = []
    chains = _Chains()
    for number, row in enumerate(_rows(path, "id", "dest", "cap", "arr", "dep", "inb")):
        row.expect_id(number)
        own = [request for request in listed if request.train == number]
        if not own:
            row.refuse(f"train {number} has no requests")
        if row.one_of(5, "inbound flag", ("out", "in")) == "out":
            departures.append(
                Departure(
                    name=f"OUT{number}",
                    time=row.number(4),
                    chain=chains.of("outbound", own),
                    destination=f"D{row.number(1)}",
                    capacity=row.number(2),
                )
            )
        elif departures:
            row.refuse("the inbound trains must come before the outbound ones")
        else:
            chain, carried = chains.of("inbound", own), tuple(blocks[number])
            arrivals.append(Arrival(name=f"IN{number}", time=row.number(3), chain=chain, blocks=carried))
    if block_rows[-1].number(1) >= len(arrivals):
        block_rows[-1].refuse(f"there is no inbound train {block_rows[-1].number(1)}")
    return tuple(arrivals), tuple(departures)


class _Chains:
    """Works out each train's chain from its requests. Trains that are handled alike share one."""

    def __init__(self) -> None:
        self._processes: dict[str, Process] = {}
        self._chains: dict[object, Chain] = {}

    def of(self, side: str, requests: list[_Listed]) -> Chain:
        steps: list[tuple[Process, ...]] = []
        held: dict[str, list[str]] = defaultdict(list)
        for name, group in groupby(requests, lambda request: request.process):
            own = list(group)
            needs = tuple(request.skill for request in own if not request.skill.endswith("_track"))
            process = Process(name=name, duration=own[0].duration, needs=needs)
            if self._processes.setdefault(name, process) != process:
                own[0].row.refuse(f"{name} has another duration or other needs than before")
            for request in own:
                if request.skill.endswith("_track"):
                    held[request.skill].append(name)
            beside = bool(steps) and _SIDE_BY_SIDE.get(name) == steps[-1][0].name
            steps.append((*steps.pop(), process) if beside else (process,))
        holds = tuple(Hold(skill=skill, first=names[0], last=names[-1]) for skill, names in held.items())
        name = f"{side}-{1 + sum(chain.name.startswith(side) for chain in self._chains.values())}"
        return self._chains.setdefault(
            (side, *steps, holds), Chain(name=name, steps=tuple(steps), holds=holds)
        )


def _read_transitions(path: Path) -> dict[str, Transitions]:
    tables: dict[str, dict[tuple[str, str], int]] = {}
    kind, columns = "", [""]
    for row in _rows(path):
        if "transition" in row.cells[0].lower():
            kind, columns = row.cells[0].split()[0].lower(), row.cells
            tables[kind] = {}
            for name in filter(None, columns[1:]):
                row.expect_process(name)
        elif not kind:
            row.refuse("expected a heading such as 'Staff transition times'")
        elif any(row.cells[len(columns) :]) or len(row.cells) < sum(map(bool, columns)):
            row.refuse(f"expected {len(columns)} columns, as in the heading")
        else:
            row.expect_process(row.cells[0])
            for column, target in enumerate(columns[1:], 1):
                if target and "Depot" not in (row.cells[0], target) and row.cells[column] != "-":
                    tables[kind][row.cells[0], target] = row.number(column)
    for kind in _KINDS[1:]:
        if not tables.get(kind):
            raise InputError(f"{path}: holds no {kind} transition times")
    return {kind: Transitions(name=kind, minutes=minutes) for kind, minutes in tables.items()}


def _read_resources(path: Path, tables: dict[str, Transitions]) -> tuple[Resource, ...]:
    resources = []
    for number, row in enumerate(_rows(path, "id", "rtype", "skill", open_ended=True)):
        row.expect_id(number)
        kind = row.one_of(1, "type of resource", _KINDS)
        columns = [2, *(column for column in range(3, len(row.cells)) if row.cells[column])]
        skills = tuple(row.one_of(column, "skill", _SKILLS) for column in columns)
        stem = skills[0].removesuffix("_track") if kind == _KINDS[0] else kind
        resources.append(Resource(name=f"{stem}-{number}", skills=skills, transitions=tables.get(kind)))
    return tuple(resources)


def _confirm(scenario: Scenario, listed: list[_Listed]) -> None:
    """Refuse an instance whose requests or windows are not those that follow from its trains."""
    derived, trains = scenario.requests, scenario.trains
    last_departure = max((train.time for train in scenario.departures), default=0)
    for number, theirs in enumerate(listed):
        ours = [(q.train, q.process.name, q.process.duration, q.skill) for q in derived[number : number + 1]]
        if ours != [(theirs.train, theirs.process, theirs.duration, theirs.skill)]:
            theirs.row.refuse("the request is out of place, or belongs to no train")
        if not any(theirs.skill in resource.skills for resource in scenario.resources):
            theirs.row.refuse(f"no resource has the skill {theirs.skill}")
        train = trains[theirs.train]
        lengths = [max(process.duration for process in step) for step in train.chain.steps]
        step = next(n for n, step in enumerate(train.chain.steps) if derived[number].process in step)
        before, after = sum(lengths[:step]), theirs.duration + sum(lengths[step + 1 :])
        if isinstance(train, Arrival):
            earliest, latest = train.time + before, last_departure - after if step else train.time
        else:
            latest = train.time + lengths[-1] - after
            earliest = latest if step == len(lengths) - 1 else scenario.start + before
        if theirs.earliest != earliest or theirs.latest < latest:
            theirs.row.refuse(
                f"the window must be {earliest} to {latest} or later, as the train's times imply"
            )
    if len(derived) > len(listed):
        listed[-1].row.refuse("a track is blocked but never freed")
