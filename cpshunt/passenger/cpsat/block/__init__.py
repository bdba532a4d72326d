"""The CP-SAT model of a passenger yard. `models/passenger.md` explains the formulation."""
