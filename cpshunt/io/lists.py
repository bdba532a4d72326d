"""Several names in one cell."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

_SEPARATORS = "+,;>|"
_NAME = re.compile(rf'"((?:[^"]|"")++)"|([^\s{_SEPARATORS}][^{_SEPARATORS}]*)')
_GROUP = re.compile(r'(?:"(?:[^"]|"")++"|[^|])++')


def joined(names: Iterable[str], separator: str = " + ") -> str:
    """A name that holds a separator or a quote is quoted."""
    return separator.join(
        '"' + name.replace('"', '""') + '"' if re.search(f'["{_SEPARATORS}]', name) else name
        for name in names
    )


def parted(text: str, is_known: Callable[[str], bool]) -> list[str]:
    """Spaces and slashes part names too, and a name needs no quotes, where the known names leave no doubt."""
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


def groups(text: str) -> list[str]:
    """The lists of a cell that holds several, parted by bars."""
    return [group.strip() for group in _GROUP.findall(text)]
