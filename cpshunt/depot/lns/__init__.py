"""The search for good layouts: simulated annealing, and large neighbourhood search with CP-SAT."""
