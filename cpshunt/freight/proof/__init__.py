"""Lower bounds on the cost, and proofs that a scenario has no plan."""
