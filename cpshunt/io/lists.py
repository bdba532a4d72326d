"""Writing several names into one cell of a table, and reading them back."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

_SEPARATORS = "+,;>|"
_NAME = re.compile(rf'"((?:[^"]|"")++)"|([^\s{_SEPARATORS}][^{_SEPARATORS}]*)')
_GROUP = re.compile(r'(?:"(?:[^"]|"")++"|[^|])++')


def join_names(names: Iterable[str], separator: str = " + ") -> str:
    """Join names into one text. A name that holds a separator or a quote is quoted."""
    return separator.join(
        '"' + name.replace('"', '""') + '"' if re.search(f'["{_SEPARATORS}]', name) else name
        for name in names
    )


def split_names(text: str, is_known: Callable[[str], bool]) -> list[str]:
    """Split a cell into names.

    Where `is_known` leaves no doubt, spaces and slashes separate names too, and a name that holds a separator
    needs no quotes.
    """
    names = [quoted.replace('""', '"') or bare.strip() for quoted, bare in _NAME.findall(text)]
    if not names or (is_known(text) and not all(map(is_known, names))):
        return [text]
    if not all(map(is_known, names)):
        for separator in _SEPARATORS:
            if all(map(is_known, parts := [part.strip() for part in text.split(separator)])):
                return parts
    found = []
    for name in names:
        words = re.split(r"[\s/]+", name)
        found += words if not is_known(name) and all(map(is_known, words)) else [name]
    return found


def split_groups(text: str) -> list[str]:
    """Split a cell that holds several lists of names, at the bars between them."""
    return [group.strip() for group in _GROUP.findall(text)]
