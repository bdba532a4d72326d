"""A fast search in front of CP-SAT, for one driver: shortest paths through the driver's order of work."""
