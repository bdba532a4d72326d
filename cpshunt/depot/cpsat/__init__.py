"""The CP-SAT model of a depot (Gilg et al. 2017)."""
