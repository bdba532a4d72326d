"""Proofs that a scenario has no plan, and lower bounds on the cost of its plans.

Each comes from a relaxation: a simpler problem that every real plan also solves. So they hold under the
rules, whatever the limits of the search.

- `infeasibility` lists the infeasibility tests, `bounds` gives the bounds, and `exact` settles small cases.
- `bounds` draws on `tours`, and on `flow` with its `peak` and its `linear` program.
- `state_search` goes through the relaxation in `shunting`, and `realisation` makes a plan of a solution.
- `explanation` makes a reason and a remedy of a conflict, and `certificate` writes down its proof.
- `facts` has what they all start from, and `assumptions` says under which rules each holds.
"""
