"""The tuning constants of the proofs. They decide how much is tried, and never whether a proof is true."""

from __future__ import annotations

from attrs import frozen


@frozen(kw_only=True)
class ProofParameters:
    """Limits on the effort of each proof. Every proof reads them from `Facts.params`.

    The proofs take turns with the search, so they work in short pieces. A `work` is in CP-SAT's units of
    deterministic time.
    """

    # Counting arguments
    packing_peaks: int = 3
    """Packing is tried at so many of the fullest moments."""
    packing_work: float = 0.2
    """For each of those moments."""
    workload_windows: int = 40
    """About so many starts, and as many ends, are tried for the window of an overload."""
    schedule_units: int = 80
    """The most units whose services are scheduled."""
    schedule_work: float = 0.5
    """For that schedule."""
    driver_duties: int = 24
    """The most forced moves in a row that are added up against the drivers' time."""
    remote_tracks: int = 60
    """The most tracks in a yard whose moves are all listed, to find the tracks that are remote."""
    units_per_piece: int = 10
    """The units whose earliest times among closures are worked out in one piece."""

    # The state search
    states_per_piece: int = 750
    """The states that it looks at in one piece."""
    tracks_per_state: int = 32
    """In a large yard, a state counts once more for so many tracks."""
    states_to_dive: int = 3000
    """For so many it heads for a solution, and then it goes through them in order of time."""
    states_to_set_up: int = 100
    """Starting a search counts as so many states."""
    few_units: int = 6
    """The most units that are worth following all at once."""
    few_tracks: int = 3
    """Units that can reach no more parking tracks than this are tried first."""
    pairs_of_kinds: int = 200
    """The most pairs of kinds of unit whose trains are tried as a group."""
    longer_runs: tuple[int, ...] = (3, 4, 6)
    """The sizes of the groups of consecutive trains that are tried after the pairs."""
    unhurried_seconds: int = 600
    """Trains with no move between them are ranked as if they had this much more time to spare."""
    pieces_for_tightest: int = 4
    """For the one pair of trains that is tried before the search."""
    pieces_for_pair: int = 16
    """For each pair of consecutive trains."""
    pieces_for_kinds: int = 8
    """For the trains of one or two kinds of unit."""
    pieces_for_run: int = 24
    """For each longer run of consecutive trains."""
    pieces_for_all: int = 120
    """For all trains together, if the units are few."""
    rare_units: int = 3
    pieces_between_others: int = 120
    """The trains of a type with no more units get so many, among the forced moves of all other trains."""
    pieces_without_tasks: int = 8
    """To see whether a conflict stands without its tasks."""
    hidden_units: int = 4
    """With more hidden units than this, they are taken to appear wherever they are wanted."""
    paths_from_a_track: int = 20_000
    """A yard with more beginnings of paths from one track is too tangled to reason about move by move."""
    stored_numbers: int = 45_000_000
    """A search gives up when it stores more, which is at about 600 MB."""
    numbers_per_label: int = 60
    """What a label or a state counts as, besides its tracks and times."""

    # The exact search
    exact_units: int = 12
    """The most units that it follows while another search can still go on."""
    solutions_to_try: int = 12
    """The most solutions of one search that are timed and checked as plans."""
    timing_work: float = 0.1
    """For timing one."""
    certificate_states: int = 200_000
    """The most states in a certificate. To verify so many takes over 1 GB."""

    # Bounds
    matching_units: int = 500
    """The matching grows with the square of the units, and beyond this CP-SAT has no bound for it in time."""
    matching_work: float = 1.0
    """For solving the matching."""
    blocks_per_piece: int = 12
    """The blocks that are added to the matching in one piece."""
    driver_moments: int = 20
    """At about so many moments, the matching limits the trains that drivers hold."""
    calls_per_tour: int = 4
    """The most sets of workplaces that the cheapest tour of a block must call at."""
    short_trains: tuple[int, ...] = (2, 3)
    """The flow follows trains of up to so many units exactly, in one linear program after another."""
    flow_columns: int = 100_000
    """The flow of trains gives no bound if its linear program has more columns."""
    packings_per_track: int = 300
    """If more sets of units fit a track, the flow limits only their length in all."""
    columns_per_piece: int = 1000
    """The columns that are made, or passed to the solver, in one piece."""
    pivots_per_round: int = 200
    simplex_rounds: int = 100
    """The simplex method makes so many steps at a time, at most so often."""
    columns_per_turn: int = 12_000
    """Each such round counts as one more piece for so many columns, which leaves the search its share."""
    pieces_for_bound: int = 400
    """For the exact search once there is a plan, unless an exact answer was asked for."""

    # Reasons and remedies
    shrink_seconds: float = 1.5
    """For making a conflict smaller."""
    remedy_seconds: float = 1.0
    """For finding changes that lift it."""
    remedy_shifts: tuple[int, ...] = (60, 120, 300, 600, 1200, 2400, 3600, 7200)
    """The seconds by which a train is moved, in turn. The first that is enough is refined by bisection."""
    remedy_trains: int = 4
    """The most trains that are moved: the first of the conflict, and its last ones."""
    near_miss_millimetres: int = 5000
    """A track that some units overfill by no more than this is tried with their length."""
    remedy_trials: int = 3
    """The most changes for which a plan is sought, besides one more driver."""
