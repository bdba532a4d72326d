"""The tuning constants of the freight search. models/freight.md describes the search.

Work is CP-SAT's deterministic time, in which one unit is about a second.
"""

from __future__ import annotations

from attrs import frozen


@frozen(kw_only=True)
class LnsParameters:
    """The constructions, the removals and their repair, and the annealing that accepts its results."""

    margins: tuple[int, ...] = (60, 120, 240, 480)
    """The construction is repeated with connections that have each of these numbers of minutes to spare."""
    work_per_job: float = 2e-5
    """The work that a construction counts as."""

    largest: int = 30
    """The size to which a removal may grow, in trains."""
    jobs_per_size: int = 4
    """The jobs that count as one train in that size."""
    barring: float = 0.3
    """The chance that a removal forbids the old place, so that the search moves on even without a gain."""

    repair_work: float = 0.03
    overhead: float = 0.005
    """The work of building and loading a model, which CP-SAT does not count."""
    near_trains: int = 40
    """How many trains around a removal may move in time."""
    near_minutes: int = 180
    """How far they may move."""
    removed_minutes: int = 720
    """How far a train may move that has lost a job or a block."""
    other_departures: int = 20
    """How many other trains a removed block may choose from."""
    workload_weight: int = 20
    """The score of a pool's least busy member is this times the logarithm of its jobs."""

    ordered_share: float = 1.0
    """The work for the steps that reschedule the whole yard in a fixed order, against 1 for the removals."""
    ordered_work: float = 0.3
    """For one such step, if it keeps the present order."""
    queueing_work: float = 0.8
    """For one whose order is first in, first out. It is rarely used up, and may save a banked job."""
    ordered_minutes: int = 120
    """How far it may move a process, if it keeps the present order."""
    queueing_minutes: int = 360
    """How long an arrival on a track may wait, if the order is first in, first out."""
    first_in_first_out: float = 0.5
    """The chance of that order, while work is banked."""
    by_chain: float = 0.7
    """The chance that it holds only among trains of one chain."""

    hottest: float = 0.3
    """The first temperature, as a share of the smallest possible saving."""
    cooling_steps: int = 100


@frozen(kw_only=True)
class ProofParameters:
    """The lower bounds, and the reasons why there is no plan."""

    first_work: float = 0.2
    """For each solve of the first round. It doubles from round to round."""
    component_share: float = 0.125
    """The share of that work for a component other than the tracks."""
    easy_share: float = 0.02
    """After a refutation that took less than this share of its work, the next skips more costs."""
    overhead: float = 0.01
    """The work of building and loading a model, which CP-SAT does not count."""
    shift_minutes: int = 90
    """How far processes may move to turn a solution of the relaxation into a plan."""
    extra_resources: int = 3
    """How many more resources that plan may use."""
    most_unions: int = 32
    """How many unions of pools get a limit of their own in the relaxation."""
    shrinking_seconds: float = 0.5
    """For making a set of blocks that do not fit smaller, once it is proved."""


@frozen(kw_only=True)
class ModelLimits:
    """The sizes beyond which a model would take seconds to build, and too much memory."""

    jobs: int = 3_000
    """For any bound."""
    connections: int = 50_000
    """For any bound: the choices of a departure for a block."""
    pairs: int = 20_000
    """For the exact model: the pairs of jobs of one pool."""
    clauses: int = 200_000
    """For the exact model: those pairs times the pool's members, over all pools."""
    ordered_trains: int = 80
    """For the steps that reschedule the whole yard."""
    ordered_connections: int = 10_000
    """For those steps: the choices of a departure for a block."""
    counts: int = 10_000
    """For the counting cuts: the trains times the moments at which they are counted."""


LNS = LnsParameters()
PROOF = ProofParameters()
LIMITS = ModelLimits()
