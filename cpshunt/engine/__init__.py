"""Solving machinery that knows no railway. Private: the public names are those of `cpshunt` itself."""
