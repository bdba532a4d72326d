"""The pages of the manual, and the commands that they describe."""

import re
import textwrap
from pathlib import Path
from typing import NamedTuple

import typer

from cpshunt.cli.app import app_for

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    *sorted(p for d in ("docs", "models", "instances") for p in (ROOT / d).rglob("*.md")),
]
_FENCE = re.compile(r'^( *)```(\w*)(?: (\w+)="(.*?)")?\n(.*?)^\1```$', re.DOTALL | re.MULTILINE)


class Block(NamedTuple):
    """A fence may name the file to save it as (`title`), or the one that it quotes (`source`)."""

    language: str
    text: str
    title: str | None = None
    source: str | None = None


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    return [
        Block(language, textwrap.dedent(text), **({key: path} if key else {}))
        for _, language, key, path, text in _FENCE.findall(page.read_text(encoding="utf-8"))
    ]


def prose(page):
    return _FENCE.sub("", page.read_text(encoding="utf-8"))


def commands():
    """Each command by its words, from "" for cpshunt itself to "depot solve"."""

    def walk(words, command):
        yield words, command
        for word, inner in getattr(command, "commands", {}).items():
            yield from walk(f"{words} {word}".strip(), inner)

    return dict(walk("", typer.main.get_command(app_for([]))))


def flags(command):
    return {flag for parameter in command.params for flag in parameter.opts if flag.startswith("-")}
