"""The two CP-SAT models: `block`, which the search repairs with, and `step`, for exact answers."""
