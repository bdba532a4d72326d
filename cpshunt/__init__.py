"""Plan railway shunting yards with CP-SAT and large neighbourhood search."""
