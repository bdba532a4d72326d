"""The block model: the CP-SAT model of a passenger yard. models/passenger.md states it in full.

Read `build.py` first, which lists the families of constraints. `domain.py` says what a model may decide, and
`variables.py` what its variables mean.
"""
