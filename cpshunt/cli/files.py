"""The commands that make and convert files."""

from cpshunt.cli.options import new_app

app = new_app()
