"""The tuning constants of the search. models/search.md says how they were chosen.

Work is CP-SAT's deterministic time, of which a unit takes a few seconds. A chance is from 0 to 1.
"""

from __future__ import annotations

from attrs import evolve, frozen


@frozen(kw_only=True)
class KernelParameters:
    """Of the kernel. Prices are in percent of a typical move's, so that they suit any weights."""

    move_effort: int = 400
    """If not 0, a move costs this plus its seconds: until there is a plan, the drivers' time counts."""
    temperature: int = 100
    """The mean amount by which a step may make things worse."""
    counts_trains: bool = False
    """Whether what is missing is counted in arrivals and departures spoilt, and not in units."""
    missing_penalty: int = 1800
    """For each unit or train that is missing."""
    absence_penalty: int = 5000
    """How much more, if it has been missing for as long as is remembered."""
    memory: int = 3000
    """The steps for which an absence is remembered."""
    absence_to_cancel: int = 300
    """The steps for which a block must have been missing before its departure may be cancelled."""

    most_removed: int = 3
    """Blocks that a step takes out beside the one that it starts from, and beside their partners."""
    most_failures: int = 2
    """How many of them may stay out, while there is no plan."""
    partners_percent: int = 35
    """How often a block takes the other blocks of its arrival and its departure with it."""
    placed_seed_percent: int = 35
    """How often a step starts from a placed block, although another is missing."""
    rematch_percent: int = 15
    """How often the blocks are cut and matched anew."""
    matching_noise: int = 60
    """In a new matching, where a block costs 100."""
    matching_tries: int = 4
    """The greedy attempts at a new matching, before the old one is kept."""
    rescue_percent: int = 50
    """How often a step tries to win back a cancelled departure that its first block could serve."""
    cancel_percent: int = 20
    """How often it cancels the departure of a block that has been missing for long enough."""
    break_percent: int = 20
    """How often a step moves a break."""

    most_exchanges: int = 2
    """Like blocks whose departure a block may take instead of its own."""
    noise: int = 10
    """The most that a stop on a track costs at random is drawn for each insertion. This is its mean."""
    blocking_percent: int = 5
    """The mean share of a track's blocking penalty that a path pays for standing idle there."""
    detour: int = 850
    """How much dearer a path may be than the cheapest in an empty yard."""
    tolerance: int = 100
    """By how much a path may exceed what a step can afford, as noise and penalties are no real costs."""
    heuristic_percent: int = 210
    """The weight of the remaining cost in A*. At 100 it finds the cheapest path."""
    expansion_margin: int = 40
    """How much dearer than the best open label a move may look, and be followed at once."""
    most_successors: int = 6
    """A label goes back into the queue once it has been expanded into so many others."""
    estimated_tasks: int = 4
    """The remaining cost counts so many tasks, those with the fewest tracks. Each doubles its table."""
    short_visit: int = 1800
    """A train with no more seconds to spare than this may do without a parking track."""
    fewest_tracks: int = 16
    """A smaller yard gets as many labels as one with so many tracks."""
    labels_per_track: int = 14
    """A search gives up when it has made so many labels for each track."""
    delay: int = 30000
    """The mean of the seconds by which an insertion may delay other trains, if they have the slack."""
    reserve_percent: int = 98
    """How often it keeps clear of the arrivals and departures that have no train yet."""
    coupling_margin: int = 1800
    """The mean seconds by which a coupling comes before it must."""
    most_wait: int = 7200
    """The seconds by which a reversal or a service may be drawn out where a train may not park."""
    wait_percent: int = 50
    """What a hundred such seconds cost a path."""
    untidy_hour: int = 0
    """What it costs a path to start a service an hour later, or to idle for an hour on a scarce track.

    If it is not 0, a schedule of the same cost is taken only if it is tidier in those ways.
    """


FIRST_PLAN = KernelParameters()
LEAST_LOSS = evolve(FIRST_PLAN, counts_trains=True, missing_penalty=1500, absence_penalty=500)
IMPROVEMENT = evolve(
    FIRST_PLAN,
    move_effort=0,
    temperature=60,
    rematch_percent=30,
    most_removed=5,
    most_exchanges=3,
    blocking_percent=1,
    noise=20,
    detour=700,
    tolerance=70,
    heuristic_percent=140,
    expansion_margin=20,
    labels_per_track=40,
)
REORDERING = evolve(
    IMPROVEMENT,
    temperature=0,
    rematch_percent=0,
    most_exchanges=0,
    most_removed=3,
    noise=3,
    blocking_percent=0,
    tolerance=200,
    heuristic_percent=120,
    coupling_margin=14_400,
    untidy_hour=2,
)


@frozen(kw_only=True)
class CoolingParameters:
    """The rounds of simulated annealing. Their lengths are in steps."""

    first_round: int = 60
    """For each block."""
    growth: float = 2.0
    longest_round: int = 150
    """For the square of the number of blocks."""
    coldest: float = 0.15
    """The share of its temperature with which a round ends."""
    stages: int = 12
    """A round lowers its temperature at least so often."""
    most_work: float = 0.05
    """Between two looks at what the others have found."""


@frozen(kw_only=True)
class PriceCaps:
    """The most that a stalled construction pays for giving something up. A move costs it about 600.

    The kernel would rather leave a block out for good than pay more than its penalty for being missing.
    """

    task: int = 3000
    departure: int = 12_000
    late_minute: int = 200


@frozen(kw_only=True)
class ShareParameters:
    """The division of work between the kernel and CP-SAT."""

    least: float = 0.1
    most: float = 4.0
    even_at: int = 6
    """With so many units, CP-SAT gets as much as the kernel."""
    stall: float = 4
    """The steps without a gain that make a stall, for the square of the number of blocks."""
    first_steps: int = 20
    first_work: float = 0.05
    """For so many steps a block, or this much work, the kernel runs before anything else has a turn."""
    batch: float = 0.01
    """The work after which the search for a first plan reports."""
    work_per_label: float = 4e-7
    """Converts the kernel's labels into CP-SAT's units of work, so that the two can take turns."""
    labels_between_stops: int = 2000
    """After so many labels, the kernel looks whether the solve has been stopped."""

    def of_cp_sat(self, units: int) -> float:
        """Its work, over the kernel's."""
        return max(self.least, min(self.most, (self.even_at / max(1, units)) ** 2))

    def patience(self, blocks: int) -> int:
        """The steps without a gain after which CP-SAT joins the search for a first plan."""
        return 10 + int(self.stall * blocks**2)


@frozen(kw_only=True)
class TurnParameters:
    """How the LNS, the proofs and the bounds share the leading worker. The LNS has a share of 1."""

    proofs: float = 0.2
    bounds: float = 0.5
    state_search: float = 0.3
    state_search_if_exact: float = 4
    first_budget: float = 0.1
    """The work for the first call of a whole model. It doubles with each call that uses it up."""
    step_of_proof: float = 0.006
    work_per_model: float = 2e-3
    work_per_variable: float = 1e-5
    """What a step of a proof, and building a model, count as."""
    few_units: int = 16
    alone: float = 0.03
    """With fewer units, the other workers start only after so much work."""
    remedy_seconds: float = 1.8
    """For all tries at a plan with a remedy applied."""
    prompt_seconds: float = 4.0
    """A proof that comes before this time is not held up beyond it by those tries."""

    def patience(self, units: int) -> int:
        """The steps without a gain after which the search has stalled."""
        return 40 + 10 * units


@frozen(kw_only=True)
class WholeModelParameters:
    """Of the whole block model. A block gets so many `drives` in each round, and one more for each task."""

    drives: tuple[int, ...] = (2, 3, 4)
    more_drives: tuple[int, ...] = (6, 8)
    """The further rounds of a scenario that has no plan yet."""
    largest: int = 2500
    """Routes to choose from. A larger model is left to the LNS."""
    work_of_building: float = 0.01
    baseline_drives: tuple[int, ...] = (2, 3)
    baseline_largest: int = 400_000
    """A larger model does not fit in 2 GB."""


@frozen(kw_only=True)
class ModelParameters:
    """Of the block model, and of the routes that it and the kernel choose from."""

    routes_kept: int = 4
    """Between two track ends, for each number of reversals, so that crossovers cannot multiply them."""
    long_closure_seconds: int = 600
    """Parts that are closed for at least so long get routes that go round them."""
    most_detours: int = 4
    """Only so many of the longest closures get such routes."""
    most_wait_seconds: int = 900
    """At a reversal within a saw movement. A longer wait takes two drives."""
    switch_memory_seconds: int = 6 * 3600
    """A move does not count on a switch that was set longer ago."""
    few_trains: int = 10
    """In a model with no more trains, every move may count on a switch that lies right."""
    brief_stay_seconds: int = 1800
    """A stay pays a track's blocking penalty if it outlasts the train's tasks there by more than this."""
    platform_penalty: int = 3000
    """For standing at a platform while an arrival or departure that has no train yet is expected there."""


MODEL = ModelParameters()


@frozen(kw_only=True)
class EstimateParameters:
    """Of the estimates that steer insertion."""

    few_tracks: int = 3
    """A task that can be done on no more tracks than this is worth a drive of its own."""
    full_blocking_penalty: int = 3000
    """For parking on a track that every train needs."""
    tight_seconds: int = 3600
    """A block with less time to spare is a risk among other traffic."""
    platform_seconds: int = 480
    """About how long a train needs its platform if it is shunted as soon as it can be."""
    seconds_to_reach_a_task: int = 900


@frozen(kw_only=True)
class MatchingParameters:
    """Of the matching that a construction starts from."""

    block: int = 100
    kept_block: int = 20
    """The price of a block, and of one that keeps its target."""
    noise: int = 5
    failure: int = 15
    """For each time that CP-SAT has failed to insert the block for that target."""
    cancellation: int = 800
    """So that a departure is given up after some twenty failures to serve it."""
    long_stay: int = 36 * 3600
    """In a timetable of many days, a matching in which no departing unit stays longer is tried first."""
    work: float = 1.0


@frozen(kw_only=True)
class DomainParameters:
    """Of what a train may choose from in a CP-SAT step."""

    slide_seconds: int = 1800
    """How far a train that is not freed may move in time."""
    near_seconds: int = 600
    """How far its services may move in a calm step, and how near to a freed train a drive must be to move."""
    platform_seconds: int = 1200
    """For a reversal and a drive, beyond the time for which a train may stand at its platform."""
    routes: int = 3
    """Between two tracks, for each order of the units."""
    most_retimed: int = 10
    """Passing trains whose delay may change."""
    alternatives: int = 2
    """Other tracks beside each that a train had in an earlier plan."""
    noise: int = 3
    """On the reversals by which parking tracks are ranked."""
    detour: float = 0.3
    """The chance of a route with more reversals than needed."""
    waypoint: float = 0.7
    """The chance of a parking track on the way to a facility."""
    service_before_split: float = 0.25
    second_parking: float = 0.5
    hinted: float = 0.5
    """The chance that a freed block is hinted as it is, which finds small changes but hides large ones."""
    earlier_tracks: float = 0.6
    """The chance that a freed train is offered the tracks of its earlier plan."""


@frozen(kw_only=True)
class InsertionParameters:
    """Of insertion by CP-SAT."""

    work: float = 0.1
    gap: int = 700
    """A step ends once it is within this cost of the best."""
    salvage_work: float = 2.0
    loss: int = 100_000
    finished_loss: int = 10_000_000
    """The price in a salvage of leaving a unit out, and one that could not be planned anew."""
    ejection: int = 10_000
    """The price of ejecting a unit, which it pays once more for each time that it has failed."""
    most_ejected: int = 3
    width: int = 3
    most_width: int = 8
    """The parking tracks that a block is offered at first, and after many failures."""
    swap: float = 0.4
    """The chance that it may take the departure of a placed block."""
    move_recomposition: float = 0.35
    """The chance that its split or coupling may go to another track."""
    neighbour: float = 0.6
    neighbour_at: int = 6
    """The most chance that a placed block is freed too. It grows by one in so many with each failure."""
    neighbour_afresh: float = 0.5
    neighbour_afresh_at: int = 20
    """The same for the chance that this block forgets its tracks."""
    rematch_at: int = 20
    """A new matching is certain after so many failures of a block to reach one target."""
    matching_noise: int = 10
    delay_others_after: int = 1
    late_after: int = 2
    skip_tasks_after: int = 3
    linger_after: int = 6
    """After so many failures, a block may delay other traffic, be late, skip tasks, and hold a platform."""


@frozen(kw_only=True)
class NeighbourhoodParameters:
    """Of improvement by CP-SAT."""

    most_blocks: int = 8
    work: float = 0.1
    work_among_traffic: float = 0.05
    """A neighbourhood shrinks after a longer step there, as many small steps then do better."""
    width: int = 3
    """The parking tracks that a freed block is offered."""
    sample: int = 40
    """The blocks among which the first to be freed is drawn."""
    loss_in_moves: int = 3
    """A block that is late or goes without a task is drawn as if it made so many more moves."""
    move_recomposition: float = 0.7
    """The chance that a split or coupling may go to another track."""
    calm: float = 0.8
    """The chance that other trains may move only where a freed one comes near."""
    same_target: float = 0.75
    """The chance that blocks keep their departures, at a station."""
    sacrifice: float = 0.15
    """The chance that a step may be late, hold up other traffic or cancel a departure to save other costs."""


@frozen(kw_only=True)
class WindowParameters:
    """Of the search that stays close to an earlier plan."""

    work: float = 0.05
    seconds: int = 5400
    """The usual length of a window."""
    lead_seconds: int = 1800
    """By which the first window begins before the first violation."""
    growth: float = 1.2
    """Of the window around the violations, with each try."""
    around_violations: tuple[float, float] = (0.8, 1.2)
    around_changes: tuple[float, float] = (0.3, 1.5)
    """The range of the random factor on the usual length, for each kind of window."""
    most_tries: int = 36
    most_lost: int = 8
    """With more units that cannot do what they did, no such window is tried."""
    most_diverted: int = 4
    width: int = 2
    most_width: int = 5
    parallel_routes: int = 3
    rejoin_seconds: int = 900
    """How far the first drive after a window may slide, if it sets off from another track."""
    earlier_tracks: float = 0.5
    """The chance that a diverted train is offered the tracks of its earlier plan."""
    head_start: float = 0.05
    """The work that those windows get before the kernel begins."""
    share_of_cp_sat: float = 0.3
    share_of_kernel: float = 0.1
    """Of the other neighbourhoods, where the windows have 1."""
    patience: int = 8
    patience_if_worse: int = 32
    """The steps without a gain that end it, and those while the plan is later or does less than before."""
    share_of_time: float = 0.3
    """Of what is left, for each way of continuing the past to find a plan before the next is tried."""
    wait_seconds: int = 600
    """A train that the past leaves where parking is forbidden moves on within this time, if it can."""
    proof_seconds: float = 1.0
    """To prove that a scenario whose past leaves no plan has none whatever the past."""
    cancelled_departure: int = 1_000_000
    cancelled_task: int = 100_000
    """The prices at which best effort gives these up in replanning."""
    cancelled_shares: tuple[float, ...] = (0, 0.25, 1)
    """Of the departures to come, which best effort cancels beforehand in each of its tries."""
    share_for_losses: float = 0.75
    """Of the time that is left, for each of those tries but the last."""
    share_with_all_arrivals: float = 0.4
    """Of such a try, before any arrival is turned away."""


@frozen(kw_only=True)
class StageParameters:
    """Of the staged strategies (Kamenga et al. 2021)."""

    share_of_stage_2: float = 0.4
    """Of the time. The paper gives it 600 s, and stage 3 900 s."""
    share_to_plan_in_stage_2: float = 0.15
    """It ends after this share if it has no plan by then, as one route may well be too few."""
    impatience_of_stage_2: int = 4
    """It stalls so many times sooner than stage 3."""
    slip_seconds: int = 1800
    """How far a fixed service may move in time, since stage 1 only guessed how long the moves take."""
    routes: int = 5
    """Between two fixed tracks, for each order of the units: the k shortest of their section 5.4."""
    attempts: int = 5
    """The greedy parking may fail on one solution of stage 1 and succeed on another that is as good."""
    work: float = 1.0
    work_per_second: float = 0.03
    """Of stage 1, so that a short time limit leaves most of its time to the later stages."""


@frozen(kw_only=True)
class BestEffortParameters:
    """Shares are of the time that is left."""

    share_for_the_whole: float = 0.5
    """For the whole scenario to show a first plan."""
    share_of_proofs: float = 0.1
    """For conflicts to lead to a plan."""
    share_of_kernel: float = 0.4
    """For the kernel then to find out which trains to leave out."""
    share_of_a_choice: float = 0.2
    """For one choice of what to give up to show a plan."""
    seconds_of_a_choice: float = 1.0
    """But at least so long, or the search would end before it has tried anything."""
    most_tries: int = 12
    """Of one choice, which can differ in where its units stay behind, before more is given up."""
    patience: int = 8
    """The kernel stops sooner after so many times the steps without a gain that make a stall."""
    train: int = 1000
    task: int = 100
    unit_left: int = 1
    """The price of giving up a train or a task, and of a unit that stays behind."""
    unserved: int = 5
    """Off the price of a departure that an attempt did not serve."""
    most_taken_back: int = 4
    """Trains and tasks, in one try."""


@frozen(kw_only=True)
class ChangeParameters:
    """Of the prices of changing an earlier plan, in quarters of what a typical move costs."""

    typical_move_seconds: int = 300
    least_quarter: int = 100
    unit: int = 20
    new_move: int = 4
    retiming: int = 2
    reversal: int = 1


@frozen(kw_only=True)
class ShortfallParameters:
    """Of finding the resource that was tightest, when there is no plan."""

    step: int = 600
    least_steps: int = 12
    """Its use is measured in steps of so many seconds, and over at least so many steps."""
    nearly: float = 0.97
    """That period is widened for as long as the use stays this close to the highest."""


@frozen(kw_only=True)
class SlackParameters:
    """Of the search for a robust plan. A margin is the time added to a task, in mean overruns."""

    runs: int = 4000
    negligible: float = 0.002
    """A chance of a late departure that is not worth more work."""
    first_margin: float = 2.0
    most_margin: float = 8.0
    growth: float = 1.4
    shrinkage: float = 0.6
    """Of the margin, when a plan is found for it and when none is."""
    tries_in_the_time: int = 4
    most_idle_tries: int = 12


@frozen(kw_only=True)
class EvaluatorParameters:
    """The second search, for a plan that the Robust Rail evaluator reads rightly."""

    share: float = 0.2
    """Of the time limit, the most that it gets."""
    attempts: int = 12
    attempt_share: float = 0.5
    """How often it may match the misread units otherwise, and the share of its time that one attempt gets."""


COOLING = CoolingParameters()
SHARES = ShareParameters()
PRICE_CAPS = PriceCaps()
RESTRICTED_SHARES = evolve(SHARES, least=3, stall=0.5)
"""Under restrictions, a plan often needs what only CP-SAT can do: delay other traffic."""
TURNS = TurnParameters()
WHOLE = WholeModelParameters()
ESTIMATES = EstimateParameters()
MATCHING = MatchingParameters()
DOMAINS = DomainParameters()
INSERTION = InsertionParameters()
NEIGHBOURHOODS = NeighbourhoodParameters()
WINDOWS = WindowParameters()
STAGES = StageParameters()
BEST_EFFORT = BestEffortParameters()
CHANGES = ChangeParameters()
SHORTFALL = ShortfallParameters()
SLACK = SlackParameters()
EVALUATOR = EvaluatorParameters()


@frozen(kw_only=True)
class TidyingParameters:
    """How a finished plan is tidied."""

    reordering_steps: int = 50
    """For each block, the steps in which the kernel looks for a tidier order at the same cost."""
    reordering_work: float = 0.15
    """The most work for that."""
    reordering_seconds: float = 0.6
    reordering_share: float = 0.04
    """The search ends so much sooner to leave time for it, but by no more than this share of its time."""
    ahead_of_a_service: int = 600
    """A train gets to a pit or a wash so many seconds before its service, if it can stand elsewhere."""
    rounding: int = 600
    """A service starts at most so much later than it could, for the sake of whole minutes."""
    pause_in_the_cab: int = 90
    """The most seconds between two actions of a train that still make one saw movement."""
    most_exchanged: int = 3
    """Two drivers exchange up to so many duties, or else all the rest, so that one can make a whole saw."""
    tries_for_a_saw: int = 6
    """The most such exchanges that the checker judges."""
    most_checked: int = 10_000
    """Once the checker has judged so many actions, no more reversals or drivers are tried one by one."""


TIDYING = TidyingParameters()


@frozen(kw_only=True)
class WeekParameters:
    """Of planning a long period night by night. Shares are of the time that is left."""

    shortest_night: int = 12 * 3600
    longest_night: int = 36 * 3600
    least_units: int = 100
    least_seconds: int = 48 * 3600
    """A scenario with fewer units or no more seconds is planned as a whole, unless units return."""
    share_of_nights: float = 0.7
    """For the nights to show a first plan, if the whole can be searched after that."""
    share_to_replan: float = 0.6
    """For each way to replan only some nights."""
    share_to_plan: float = 0.3
    """For one night to show a first plan."""
    share_to_improve: float = 0.85
    """For all nights to be planned again."""
    most_tries: int = 8
    """In all, of nights that had no plan."""


WEEK = WeekParameters()
