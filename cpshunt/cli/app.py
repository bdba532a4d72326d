"""Puts the commands together."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

import cpshunt
from cpshunt.cli.options import new_app
from cpshunt.cli.streams import emit

_MODULES = (
    "solve",
    "check",
    "state",
    "verify",
    "report",
    "study",
    "files",
    "importing",
    "export",
    "depot",
    "freight",
)
"""Each has an `app` with its commands."""
_GROUPS = ("depot", "freight")


def app_for(args: Sequence[str]) -> typer.Typer:
    """Build the application. Where the command in `args` has a module of its name, only that is loaded."""
    app = new_app("Plan railway shunting yards, and check anyone's plans.")
    app.callback()(_options)
    for name in [
        name for name in args[:1] if name in ("solve", "check", "state", "verify", *_GROUPS)
    ] or _MODULES:
        app.add_typer(import_module(f"cpshunt.cli.{name}").app, name=name if name in _GROUPS else None)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        emit(sys.stdout, f"cpshunt {cpshunt.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """The options that come before a command."""
