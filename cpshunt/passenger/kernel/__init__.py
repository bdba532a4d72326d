"""Insertion with ruin and recreate: the search that finds first plans, and most of their improvements.

If there is a C compiler, `setup.py` compiles most of these modules into one, which then stands in for each
of them. They keep to a small part of Python, which models/search.md describes.
"""

from __future__ import annotations

import sys
import zlib
from importlib import import_module
from pathlib import Path


def _use_compiled() -> bool:
    """Unless it is missing, or was made from other sources than these."""
    try:
        compiled = import_module(f"{__name__}._compiled")
        sources = {name: Path(__file__).with_name(f"{name}.py").read_bytes() for name in compiled.checksums}
    except (ImportError, OSError):
        return False
    if {name: zlib.crc32(source) for name, source in sources.items()} != compiled.checksums:
        return False
    for name in sources.keys() - {"constants"}:  # which have become C variables
        sys.modules[f"{__name__}.{name}"] = globals()[name] = compiled
    return True


IS_COMPILED = _use_compiled()
