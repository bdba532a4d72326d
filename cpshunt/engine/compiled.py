"""Puts the module that `setup.py` compiled from a kernel in the place of its sources."""

from __future__ import annotations

import sys
import zlib
from importlib import import_module
from pathlib import Path

_ROOT = Path(__file__).parents[2]


def use_compiled(package: str) -> bool:
    """Use the compiled form of a kernel, unless it is missing or was made from other sources than these."""
    try:
        compiled = import_module(f"{package}._compiled")
        sources = {name: (_ROOT / f"{name.replace('.', '/')}.py").read_bytes() for name in compiled.checksums}
    except (ImportError, OSError):
        return False
    if {name: zlib.crc32(source) for name, source in sources.items()} != compiled.checksums:
        return False
    for name in sources:
        parent, _, module = name.rpartition(".")
        # Constants have become C variables, and each kernel has its own copy of a module of the engine.
        if parent == package and module != "constants":
            sys.modules[name] = compiled
            setattr(sys.modules[package], module, compiled)
    return True
