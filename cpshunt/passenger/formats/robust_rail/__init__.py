from __future__ import annotations

from cpshunt.io.node import Node

VERSION = 3


def schema_version(root: Node) -> int:
    """The declared version; 0 for the 1.x dialects, which declare none."""
    version = root["schemaVersion"].integer(0)
    if version > VERSION:
        root["schemaVersion"].warn(f"version {version} is newer than this cpshunt, and is read as {VERSION}")
    return min(version, VERSION)


def zero_if_legacy(version: int) -> int | None:
    """The default of a required number: the 1.x dialects leave out whatever is 0."""
    return None if version else 0
