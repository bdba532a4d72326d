"""A small commented project for a planner to start from."""

from __future__ import annotations

import os
from importlib import resources
from pathlib import Path

from cpshunt.errors import InputError
from cpshunt.io.files import cause_of, write_files

_FILES = ("scenario.yaml", "yard.yaml", "units.csv", "tasks.csv", "arrivals.csv", "departures.csv")


def write_project(folder: Path) -> list[Path]:
    """The files written, the scenario first. None is written if any is there already."""
    texts = {folder / name: resources.files(__name__).joinpath(name).read_bytes() for name in _FILES}
    if there := [path for path in texts if os.path.lexists(path)]:
        raise InputError(*(f"{path}: is there already; name another folder" for path in there))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise InputError(f"{folder}: cannot be made a folder: {cause_of(error)}") from None
    write_files(texts)
    return list(texts)
