"""Proofs that a scenario has no plan, and lower bounds on the cost of its plans.

Each comes from a relaxation: a simpler problem that every real plan also solves. So they hold under the
rules, whatever the limits of the search.

- `infeasibility` lists the infeasibility tests, `bounds` gives the bounds, and `exact` settles tiny cases.
- `explanation` makes a reason and a remedy of a conflict.
- `facts` has what they all start from, and `assumptions` says under which rules each holds.
"""
