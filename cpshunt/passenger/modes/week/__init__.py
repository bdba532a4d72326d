"""A long period, and units that return: the one search, for one night after another (a rolling horizon)."""
