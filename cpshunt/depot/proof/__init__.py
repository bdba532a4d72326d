"""Lower bounds on the cost, and proofs that some trains cannot all be parked."""
