"""Runs the compiled loop in pieces so short that a stop is noticed at once."""

from __future__ import annotations

from cpshunt.engine.control import Control
from cpshunt.passenger.kernel.search import RuinAndRecreate

WORK_PER_LABEL = 4e-7
"""In CP-SAT's units of work, so that both kinds of search can take turns."""
_LABELS_AT_A_TIME = 2000


def run(search: RuinAndRecreate, control: Control, most_steps: int, most_work: float) -> tuple[int, float]:
    """Up to these limits, or until the last missing block is placed. Returns the steps and their work."""
    first_step, first_label, was_complete = search.steps, search.insertion.work, not search.current.missing
    steps, work = 0, 0.0
    while steps < most_steps and work < most_work and was_complete == (not search.current.missing):
        control.raise_if_stopped()
        search.run(most_steps - steps, _LABELS_AT_A_TIME)
        steps, work = search.steps - first_step, WORK_PER_LABEL * (search.insertion.work - first_label)
    return steps, work
