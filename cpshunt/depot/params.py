"""The tuning constants of the depot search. models/depot.md describes the search.

Work is CP-SAT's deterministic time, in which one unit is about a second.
"""

from __future__ import annotations

from attrs import frozen


@frozen(kw_only=True)
class AnnealingParameters:
    """Simulated annealing on one window. Temperatures are shares of the gain of a train.

    Chances are percentages.
    """

    hottest: float = 0.6
    coldest: float = 0.15
    coldest_with_prices: float = 0.02
    """The last temperature where swaps are priced, since a price is far smaller than a gain."""
    steps_per_temperature: int = 1000
    pick_left_out: int = 60
    """The chance that a step moves a train that is left out, rather than any train."""
    eject_two: int = 30
    """The chance that a step may eject two trains that are in its way, rather than one."""
    leave_out: int = 10
    """Where swaps are priced, the chance that a step only takes a train out."""
    most_steps_interpreted: int = 100
    """The most steps per train in one run if the kernel is not compiled."""
    work_per_step: float = 5e-8
    """For each slot of the train that is moved."""
    work_to_build: float = 2e-5
    """For each slot of the window."""


@frozen(kw_only=True)
class LnsParameters:
    """The neighbourhoods. Sizes are in trains."""

    window: int = 140
    """The average size of a window that is annealed."""
    region: int = 400
    """The most trains that are improved together."""
    first_steps: int = 600
    """Annealing steps per train for the first layout."""
    sweeps: int = 6
    """How often the windows of that layout are annealed again, with as many steps."""
    window_steps: int = 50
    """Annealing steps per train for each run on a window."""
    region_steps: int = 1500
    """Annealing steps per train for a new layout of a whole region."""
    runs: int = 32
    """How often a window is annealed before CP-SAT recombines the results."""
    slots_per_train: float = 2.6
    """How many slots of those results CP-SAT gets: about the most that it can search to the end."""
    earlier_slots_per_train: float = 1.4
    """How many slots of earlier layouts it gets."""
    layouts_kept: int = 24
    """How many earlier layouts are remembered."""
    recombination_work: float = 0.7
    repair_work: float = 0.3
    repair_tracks: tuple[int, ...] = (2, 3, 5)
    """There is one neighbourhood for each of these numbers of tracks to free."""
    trains_per_size: int = 10
    """How many trains it frees for each unit of its size."""


@frozen(kw_only=True)
class ModelParameters:
    """The size of CP-SAT models, and the work that they count as."""

    most_terms: int = 400_000
    """A larger model takes too much memory, and CP-SAT too long to stop while it loads."""
    most_room: int = 500_000
    """A track with more units of length than this is not cut down to what its trains can fill."""
    new_share: float = 0.25
    """A peak gets clique constraints once this share of its trains is in no earlier such peak."""
    work_per_slot: float = 3e-5
    """The work of building and loading a model, which CP-SAT does not count."""
    speed_without_lp: int = 3
    """Without the LP, CP-SAT's deterministic time passes this much faster."""


@frozen(kw_only=True)
class BoundParameters:
    """The lower bounds. Each round gets more work than the one before, and longer stretches."""

    first_work: float = 0.3
    work_growth: int = 3
    first_stretch: int = 64
    """In trains."""
    longest_stretch: int = 500
    stretch_growth: float = 1.5
    lp_work_per_slot: float = 3e-4
    """The work that a linear relaxation counts as."""


@frozen(kw_only=True)
class LagrangianParameters:
    """The Lagrangian bound. Multipliers and bounds are in units of the largest gain."""

    most_labels: int = 20_000
    """How many labels are kept at a time."""
    labels_per_train: int = 12_000
    """The bound is given up if one choice for a track makes more labels than this."""
    first_multiplier: float = 0.2
    """What it costs at first to use a train, as a share of its gain."""
    trains_per_load: int = 4
    """Lengths are counted in so many average trains, which makes the two kinds of multipliers alike."""
    first_step: float = 0.15
    step_growth: float = 1.04
    """The step grows by this factor when the bound improves, and else shrinks by its root."""
    choices_kept: int = 40
    """How many earlier choices of trains each track remembers."""
    mixing_steps: int = 40
    """The steps of projected gradient that find the best mix of those."""
    most_rounds: int = 120
    tolerance: float = 0.1
    """It ends once the remembered choices promise no more gain than this."""
    work_per_round: float = 5e-3
    work_per_label: float = 1e-7
    work_per_train: float = 3e-6


@frozen(kw_only=True)
class InfeasibilityParameters:
    """The tests of whether some trains can all be parked."""

    first_work: float = 0.1
    work_growth: int = 3
    quick_rounds: int = 2
    """The rounds of CP-SAT in a quick test."""
    quick_steps: int = 200
    """The annealing steps per train that come before them."""
    most_undecided: int = 3
    """After so many quick tests without an answer, a smaller clash is not worth the wait."""
    peaks: int = 3
    """How many of the busiest moments are tested on their own."""
    remedy_time: float = 0.5
    """The most of the time left that goes to finding the fewest trains to remove."""
    remedy_patience: float = 0.02
    """That search gives up on a part after so much work per train without a gain."""


@frozen(kw_only=True)
class Shares:
    """The work that each routine gets for each train of its part, where recombination gets 1."""

    small_part: int = 60
    """A part of up to so many trains is mostly solved outright."""
    proof_of_small_part: float = 3
    proof_of_large_part: float = 0.06
    sweeps_first: float = 0.001
    """The work per train that the sweeps of annealing get before anything else begins."""
    lagrangian: float = 0.4
    lagrangian_waits: float = 0.008
    """The work per train that the others get before the Lagrangian bound of a large part begins."""
    repair: float = 0.04
    repair_waits: float = 0.005
    """The work per train that the others get before the first repair, as they settle most parts."""


ANNEALING = AnnealingParameters()
LNS = LnsParameters()
MODEL = ModelParameters()
BOUNDS = BoundParameters()
LAGRANGIAN = LagrangianParameters()
INFEASIBILITY = InfeasibilityParameters()
SHARES = Shares()
