"""Our example files, and ways to spoil them."""

from pathlib import Path

import pytest

import cpshunt
from cpshunt import InputError

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "tests" / "samples" / "v1"
INSTANCES = ROOT / "instances"
DEMO = Path(cpshunt.__file__).with_name("demo.yaml")
NIGHT = Path(__file__).with_name("night.yaml")


def edited(source: Path, folder: Path, *changes: tuple[str, str]) -> Path:
    """A copy of a file, with the first occurrence of each text replaced."""
    text = source.read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    copy = folder / source.name
    copy.write_text(text, encoding="utf-8")
    return copy


def faults_of(path: Path, **options) -> tuple[str, ...]:
    with pytest.raises(InputError) as caught:
        cpshunt.read(path, **options)
    return caught.value.faults


def at(hours: int, minutes: int = 0, seconds: int = 0) -> int:
    return hours * 3600 + minutes * 60 + seconds
