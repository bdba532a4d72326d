"""Assign trains to depot tracks so that none needs shunting (Gilg et al. 2017).

    from cpshunt import depot

    week = depot.read("trains.csv", tracks="tracks.csv")
    result = depot.solve(week, robust=0.9)
    if result.plan:
        depot.write(result.plan, "assignment.csv", depot=week)

The names in `__all__` are the public API. Every submodule is private.
"""

import os as _os
import pathlib as _pathlib
import typing as _typing

from cpshunt.depot import files as _files
from cpshunt.depot.checker import Verdict, Violation
from cpshunt.depot.checker import replay as _replay
from cpshunt.depot.data import Assignment, Depot, Placement, Side, Track, TrackType, Train
from cpshunt.depot.outcome import Result, Simulation
from cpshunt.depot.validate import validate as _validate
from cpshunt.depot.validate import validate_delays as _validate_delays
from cpshunt.errors import InputError as _InputError

__all__ = [
    "Assignment",
    "Depot",
    "Placement",
    "Result",
    "Side",
    "Simulation",
    "Track",
    "TrackType",
    "Train",
    "Verdict",
    "Violation",
    "check",
    "fit",
    "read",
    "simulate",
    "solve",
    "sweep",
    "write",
]

_Path = str | _os.PathLike[str]


@_typing.overload
def read(
    path: _Path,
    *,
    tracks: _Path,
    date_order: str | None = None,
    time_zone: str | None = None,
    encoding: str | None = None,
) -> Depot: ...
@_typing.overload
def read(path: _Path, *, depot: Depot, encoding: str | None = None) -> Assignment: ...
def read(
    path: _Path,
    *,
    tracks: _Path | None = None,
    depot: Depot | None = None,
    date_order: str | None = None,
    time_zone: str | None = None,
    encoding: str | None = None,
) -> Depot | Assignment:
    """Read the trains of a depot with the file of its `tracks`, or an assignment for a `depot`.

    Each is CSV or a workbook. `date_order` ("day-first" or "month-first"), `time_zone` and `encoding` settle
    what the files leave open. Raises InputError with the file, row and cause of each fault.
    """
    conventions = _files.conventions_of(date_order, time_zone, encoding)
    if tracks is not None and depot is None:
        return _files.read_depot(_pathlib.Path(path), _pathlib.Path(tracks), conventions)
    if depot is not None and tracks is None:
        return _files.read_assignment(_pathlib.Path(path), depot, conventions)
    raise TypeError("pass either `tracks` to read a depot, or `depot` to read an assignment")


def write(assignment: Assignment, path: _Path, *, depot: Depot) -> None:
    """Write CSV, or xlsx by the suffix, with a row for every train of the depot, parked or not.

    The file is replaced in one step. Raises InputError if it cannot be, or is one of the depot's own.
    """
    _files.write_assignment(assignment, _pathlib.Path(path), depot)


def check(depot: Depot, assignment: Assignment, *, robust: float | None = None) -> Verdict:
    """Replay anyone's assignment and list every violation; with `robust`, of that rule too.

    Raises InputError if the depot makes no sense. Whatever is wrong with the assignment is a violation.
    """
    _validate(depot)
    _validate_delays(robust=robust)
    return _replay(depot, assignment, robust=robust)


def simulate(depot: Depot, assignment: Assignment, *, scenarios: int = 10_000, seed: int = 0) -> Simulation:
    """Delay the arrivals at random, and count the pairs of trains of which one then blocks the other.

    Raises InputError if the assignment is invalid even without delays.
    """
    from cpshunt.depot.simulation import run_scenarios  # NumPy is slow to load

    if scenarios < 1 or seed < 0:
        raise ValueError(f"scenarios must be at least 1 and seed at least 0, not {scenarios} and {seed}")
    if violations := check(depot, assignment).violations:
        raise _InputError(*(f"the assignment is invalid without delays: {v.text}" for v in violations))
    return run_scenarios(depot, assignment, scenarios, seed)


if _typing.TYPE_CHECKING:
    from cpshunt.depot.solving import fit, solve, sweep
else:
    # OR-Tools is slow to load, and only these three need it.
    def __getattr__(name: str) -> object:
        if name not in ("fit", "solve", "sweep"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from cpshunt.depot import solving

        return getattr(solving, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
