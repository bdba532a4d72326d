"""A constructed start, and the adaptive large neighbourhood search that improves it."""
