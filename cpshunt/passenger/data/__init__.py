"""What the user says: the yard, the scenario, its rules and a plan, with their validation and cost."""
