"""The command that draws a plan."""

from cpshunt.cli.options import new_app

app = new_app()
