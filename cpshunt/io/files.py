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


def read_bytes(path: Path, most: int | None = None) -> bytes:
    most = most or MAX_BYTES
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {cause_of(error)}") from None
    if len(data) > most:
        raise InputError(f"{path}: is larger than the limit of {most // 1_000_000} MB")
    return data


def kind_at(path: Path) -> str | None:
    """Say what is at a path: "file", "folder" or None. A name that is too long raises no error."""
    with suppress(OSError):
        return "file" if path.is_file() else "folder" if path.is_dir() else None
    return None


def read_text(path: Path) -> str:
    return as_text(read_bytes(path), path)


def as_text(data: bytes, path: Path, encoding: str | None = None, option: str = "") -> str:
    """Decode a file however an editor saved it, and normalise its newlines, spaces and accents.

    `encoding` is used if the file is not Unicode. `option` names the setting by which the user can give it.
    """
    # DOS tools end a file with Ctrl-Z.
    text = _decode(data, path, encoding, option).lstrip("\ufeff").removesuffix("\x1a")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    return plain(re.sub("\r{1,3}\n|\r", "\n", text))


def plain(text: str) -> str:
    """Give one spelling to texts that look alike: ordinary spaces, and composed accents."""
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
    """Run `check_target` on each output of a command, and refuse two with one name. None is skipped."""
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
    inputs, temporaries = tuple(inputs), dict[Path, tuple[Path, Path]]()
    try:
        for path, content in contents.items():
            target = _target(path, inputs)
            if any(target == other for _, other in temporaries.values()):
                raise OSError("it is given for two different outputs")
            temporaries[path] = (temporary := _create_beside(target)), target
            with temporary.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, temporary)
        for path in temporaries:
            Path.replace(*temporaries[path])
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {cause_of(error)}") from None
    finally:
        for temporary, _ in temporaries.values():
            temporary.unlink(missing_ok=True)


def _target(path: Path, inputs: Iterable[Path]) -> Path:
    """The real file to replace, so that a link stays a link. Raises OSError if it must not be replaced."""
    if path.suffix.lower() in (".ods", ".xls"):
        raise OSError("workbooks are written only as .xlsx")
    if path.exists():
        if not path.is_file():
            raise OSError("it is a folder" if path.is_dir() else "it is not an ordinary file")
        if any(other.exists() and path.samefile(other) for other in inputs):
            raise OSError("it is an input file")
        if not os.access(path, os.W_OK):
            raise OSError("it is read-only")
        _refuse_if_open(Path(os.path.realpath(path)))
    elif not path.parent.is_dir():
        raise OSError(f"there is no folder {path.parent}")
    return Path(os.path.realpath(path))


def _refuse_if_open(path: Path) -> None:
    """Raise OSError if a spreadsheet program has the file open: it would save its old content over ours."""
    for program, name in (("Excel", f"~${path.name}"), ("LibreOffice", f".~lock.{path.name}#")):
        if kind_at(path.with_name(name)):
            raise OSError(f"it is open in {program}; close it, or delete {name} if that was left behind")
    try:
        path.open("r+b").close()
    except PermissionError:  # on Windows, where Excel holds a CSV file without a lock file
        raise OSError("it is open in another program, or read-only") from None


def _create_beside(target: Path) -> Path:
    temporary = target.with_name(f".cpshunt-{secrets.token_hex(6)}.tmp")
    temporary.touch(exist_ok=False)
    return temporary


def cause_of(error: Exception) -> str:
    """The reason for an error of the operating system, as the end of a message."""
    return (getattr(error, "strerror", None) or "").lower() or str(error)
