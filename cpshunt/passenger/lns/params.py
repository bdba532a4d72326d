"""The tuning constants of the search under a user's rules, and of how blocks are related."""

from __future__ import annotations

from attrs import evolve, frozen

from cpshunt.passenger.params import IMPROVEMENT


@frozen(kw_only=True)
class RuleParameters:
    """Of the search under a user's rules."""

    penalty: int = 100_000
    """For each constraint of a rule that a repair by CP-SAT leaves broken."""
    gap: int = 3000
    """Such a step ends once it is within this cost of the best, or if only whole penalties are at stake,
    once it has the fewest.
    """
    largest: int = 4
    """The most blocks that it frees."""
    share_of_cp_sat: float = 0.4
    head_start: float = 0.04
    """In a repair, where the judged kernel has 1, and first gets so much work alone."""
    share_without_units: float = 3.0
    """That of CP-SAT if no violation names a unit, so that the kernel has nothing to aim at."""
    violation: int = 5
    """What the judged kernel charges for a violation in a repair, in temperatures."""
    aimed: float = 0.5
    aimed_steps: int = 10
    """The chance that it takes out a block of a violation, and the steps that it then gets to place it."""
    kernel_work: float = 0.02
    """Of one turn of the judged kernel."""
    cooling: float = 0.3
    """Its temperature once there is a plan, over that of the kernel which proposes its steps."""
    work_per_action: float = 1.5e-5
    """What judging a plan counts as."""


@frozen(kw_only=True)
class RelatednessParameters:
    """Of the distances between blocks. Each has a random amount of up to 1 added."""

    between_drives: int = 900
    between_services: int = 3600
    """The seconds that make a distance of 1."""
    no_common_queue: float = 24
    common_track: float = -0.5
    common_train: float = -0.5
    """The distances of blocks that use no facility in common, for each track in common, and of partners."""


@frozen(kw_only=True)
class RetryParameters:
    """Of how a step widens after it has failed."""

    never_failed: float = 0.2
    """The weight of a block as a neighbour to free in an insertion. Each of its failures adds 1."""
    failures_per_ejection: int = 2
    """An insertion may eject one more block after so many failures."""
    tries_per_window: int = 10
    """After so many tries, the window around the violations begins a whole length earlier."""
    tries_per_diversion: int = 2
    tries_per_track: int = 4
    """After so many tries it may divert one more train, and offers one more track."""
    most_bystanders: int = 2
    """The unchanged trains that may slide in a window around a change."""


RULES = RuleParameters()
JUDGED = evolve(IMPROVEMENT, temperature=150, noise=100, most_removed=3)
"""The kernel does not know the rules, so it must stray further from the cheapest paths to meet them."""
RELATEDNESS = RelatednessParameters()
RETRIES = RetryParameters()
