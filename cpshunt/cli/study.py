"""The commands that study a yard or a plan."""

from cpshunt.cli.options import new_app

app = new_app()
