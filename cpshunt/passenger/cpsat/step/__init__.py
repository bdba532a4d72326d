"""A second CP-SAT model, for tiny cases, whose only limit is its number of steps. See models/exact.md."""
