"""A plan for as much as possible of a scenario that has none."""
