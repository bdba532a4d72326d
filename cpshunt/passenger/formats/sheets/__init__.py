"""What the staff are told about a plan. It is all derived from the scenario and the plan, whoever made it."""
