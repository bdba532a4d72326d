"""The one place where files are read and written, whatever their format."""

from __future__ import annotations

import codecs
import logging
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from cpshunt.errors import InputError

MAX_BYTES = 20_000_000

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What other code pages look like when taken for Windows-1252: odd symbols, or words of accents only.
_NOT_WESTERN = re.compile(r"[\xa1-\xff\u0152-\u0192]{4}|[¹³¼¾¿¥£¦¯\u02c6\u02dcƒŸ†‡‰]\w|\ufffd")

_log = logging.getLogger("cpshunt")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {cause_of(error)}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_BYTES // 1_000_000} MB")
    return data


def kind_at(path: Path) -> str | None:
    """A "file", a "folder" or nothing. Unlike pathlib, this does not raise if the name is too long."""
    with suppress(OSError):
        return "file" if path.is_file() else "folder" if path.is_dir() else None
    return None


def read_text(path: Path) -> str:
    return as_text(read_bytes(path), path)


def as_text(data: bytes, path: Path, encoding: str | None = None, option: str = "") -> str:
    """The text of a file as editors save it, with plain newlines and spaces, and composed accents.

    `encoding` is for a file that is not Unicode. `option` is how the user can give it, if at all.
    """
    # DOS tools end a file with Ctrl-Z.
    text = _decode(data, path, encoding, option).lstrip("\ufeff").removesuffix("\x1a")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    return plain(re.sub("\r{1,3}\n|\r", "\n", text))


def plain(text: str) -> str:
    """One spelling for what looks the same: text pasted from a web page has no-break spaces."""
    return unicodedata.normalize("NFC", re.sub("[\xa0\u2007\u2009\u202f]", " ", text))


def _decode(data: bytes, path: Path, code_page: str | None, option: str) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if b"\0" in data and encoding is None:
            raise InputError(f"{path}: is not a text file") from None
        if encoding:
            raise InputError(f"{path}, byte {error.start}: is not valid {encoding.upper()}") from None
        first_bad = error.start
    if code_page:
        try:
            return data.decode(code_page)
        except ValueError:
            raise InputError(f"{path}: is not valid {code_page}") from None
    advice = "save the file as UTF-8" + (f", or name its code page with {option}" if option else "")
    text = data.decode("cp1252", errors="replace")
    odd, partly_utf8 = _NOT_WESTERN.search(text), not data.decode(errors="ignore").isascii()
    if odd or partly_utf8:
        line = text.count("\n", 0, odd.start() if odd and not partly_utf8 else first_bad) + 1
        raise InputError(f"{path}, line {line}: the character encoding is unclear; {advice}")
    _log.warning("%s is not UTF-8 and was read as Windows-1252; if names look wrong, %s", path, advice)
    return text


def check_target(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Raise InputError unless `write_file` can be expected to succeed."""
    try:
        _create_beside(_target(path, inputs)).unlink()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {cause_of(error)}") from None


def check_targets(paths: Iterable[Path | None], inputs: Iterable[Path] = ()) -> None:
    """The same for all the outputs of a command, of which None was not asked for."""
    inputs, seen = tuple(inputs), set()
    for path in filter(None, paths):
        check_target(path, inputs)
        # Some file systems do not tell letter case apart.
        if (name := os.path.realpath(path).casefold()) in seen:
            raise InputError(f"{path}: is given for two different outputs")
        seen.add(name)


def write_file(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole. Text is written as UTF-8."""
    write_files({path: content}, inputs)


def write_files(contents: Mapping[Path, str | bytes], inputs: Iterable[Path] = ()) -> None:
    """Replace files that belong together, none of them until all are safely on the disk."""
    inputs, drafts = tuple(inputs), dict[Path, tuple[Path, Path]]()
    try:
        for path, content in contents.items():
            target = _target(path, inputs)
            if any(target == other for _, other in drafts.values()):
                raise OSError("it is given for two different outputs")
            drafts[path] = (draft := _create_beside(target)), target
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
        for path in drafts:
            Path.replace(*drafts[path])
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {cause_of(error)}") from None
    finally:
        for draft, _ in drafts.values():
            draft.unlink(missing_ok=True)


def _target(path: Path, inputs: Iterable[Path]) -> Path:
    """The file to replace: a link is followed, and stays a link."""
    if path.suffix.lower() in (".ods", ".xls"):
        raise OSError("workbooks are written only as .xlsx")
    if path.exists():
        if not path.is_file():
            raise OSError("it is a folder" if path.is_dir() else "it is not an ordinary file")
        if any(other.exists() and path.samefile(other) for other in inputs):
            raise OSError("it is an input file")
        if not os.access(path, os.W_OK):
            raise OSError("it is read-only")
    elif not path.parent.is_dir():
        raise OSError(f"there is no folder {path.parent}")
    return Path(os.path.realpath(path))


def _create_beside(target: Path) -> Path:
    draft = target.with_name(f".cpshunt-{secrets.token_hex(6)}.tmp")
    draft.touch(exist_ok=False)
    return draft


def cause_of(error: Exception) -> str:
    return (getattr(error, "strerror", None) or "").lower() or str(error)
