"""The kinds of file that cpshunt reads. Each file names its kind in its first line, as in `cpshunt: yard`."""

from __future__ import annotations

from cpshunt.errors import InputError
from cpshunt.io.node import Node
from cpshunt.io.values import VERSION, body, check_version

KINDS = {
    "scenario": "cpshunt solve",
    "yard": "",
    "plan": "",
    "facts": "",
    "freight-scenario": "cpshunt freight solve",
    "freight-plan": "cpshunt freight check",
    "study": "cpshunt capacity",
    "profile": "cpshunt generate --profile",
}
"""Each kind, with the command to suggest when such a file is given to the wrong one."""


def body_of(root: Node, kind: str) -> Node:
    """Check that a file is of this kind and of a known version, and return it without its header."""
    if not root.has("cpshunt"):
        noun = f"file of {kind}" if kind.endswith("s") else kind
        lines = f"'cpshunt: {kind}' and 'version: {VERSION}'"
        raise InputError(f"{root.document.path}: is not a {noun}, which begins with the lines {lines}")
    check_kind(root, kind_of(root), kind)
    check_version(root)
    return body(root)


def kind_of(root: Node) -> str:
    """The kind that a file names. Raises InputError if there is no such kind."""
    if not (found := root["cpshunt"].keyword("kind of file", KINDS)):
        raise InputError(*root.reading.faults)
    return found


def check_kind(root: Node, found: str, wanted: str) -> None:
    """Raise InputError unless the kind that was `found` in a file is the one `wanted`."""
    if found != wanted:
        hint = f"; a {found} is for `{KINDS[found]}`" if KINDS[found] and "plan" not in wanted else ""
        raise InputError(f"{root.document.path}: is a {found}, but a {wanted} is needed here{hint}")
