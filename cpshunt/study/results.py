"""The results file: a line of JSON for each run, added as soon as the run ends."""

from __future__ import annotations

import json
import logging
import os
from collections.abc import Iterable
from pathlib import Path

from attrs import asdict

from cpshunt.errors import InputError
from cpshunt.io.files import check_target, write_file
from cpshunt.study.runs import Outcome, Verdict

VERSION = 1

_log = logging.getLogger("cpshunt")


class Results:
    """Outcomes by the fingerprint of their scenario. With no `path`, they are kept in memory only."""

    def __init__(self, path: Path | None, inputs: Iterable[Path] = (), *, fresh: bool = False) -> None:
        self._path, self._ends_whole = path, True
        self.outcomes: dict[str, Outcome] = {}
        if path is None:
            return
        check_target(path, inputs)
        lines = _lines(path)
        if fresh or not lines:
            write_file(path, json.dumps({"cpshunt": "results", "version": VERSION}) + "\n")
        else:
            self._ends_whole = lines[-1].endswith(b"\n")
            self._load(lines)

    def _load(self, lines: list[bytes]) -> None:
        for number, line in enumerate(lines[1:], 2):
            try:
                self._keep(*_parsed(line))
            except (ValueError, KeyError, TypeError, RecursionError):
                # A study that is killed may leave half a line.
                if line.rstrip().endswith(b"}"):
                    _log.warning("%s, line %d: is not a result, and is ignored", self._path, number)

    def _keep(self, key: str, outcome: Outcome) -> None:
        known = self.outcomes.get(key)
        if not known or outcome.verdict is not Verdict.UNDECIDED or not known.stands_for(outcome.time_limit):
            self.outcomes[key] = outcome

    def add(self, key: str, outcome: Outcome, **labels: object) -> None:
        """Save an outcome under its `key`. The `labels` are only for people who read the file."""
        if self._path:
            self._append(self._path, json.dumps({**labels, **asdict(outcome), "scenario": key}))
        self._keep(key, outcome)

    def _append(self, path: Path, line: str) -> None:
        try:
            with path.open("a", encoding="utf-8", newline="\n") as file:
                file.write(f"{line}\n" if self._ends_whole else f"\n{line}\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None
        self._ends_whole = True


def _lines(path: Path) -> list[bytes]:
    """Read the lines of a results file, if there is one. Raises InputError if the file is something else."""
    try:
        lines = path.read_bytes().splitlines(keepends=True) if path.exists() else []
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if not lines:
        return []
    try:
        header = json.loads(lines[0])
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or header.get("cpshunt") != "results":
        raise InputError(f"{path}: is not a results file of cpshunt; name another with --results")
    if (version := header.get("version")) != VERSION:
        raise InputError(f"{path}: has version {version}, but this cpshunt reads up to {VERSION}; upgrade it")
    return lines


def _parsed(line: bytes) -> tuple[str, Outcome]:
    record = json.loads(line)
    return str(record["scenario"]), Outcome(
        verdict=Verdict(record["verdict"]),
        seconds=float(record["seconds"]),
        time_limit=float(record["time_limit"]),
        cause=str(record["cause"]),
        tasks=tuple(map(str, record["tasks"])),
        reason=str(record["reason"]),
    )
