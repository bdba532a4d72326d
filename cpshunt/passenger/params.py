"""The tuning constants of the search. models/search.md says how they were chosen."""

from __future__ import annotations

from attrs import evolve, frozen


@frozen(kw_only=True)
class SearchParameters:
    """Of ruin and recreate. Prices are in percent of a typical move's, so that they suit any weights."""

    move_effort: int = 400
    """If not 0, a move costs this plus its seconds: until there is a plan, the drivers' time counts."""
    temperature: int = 100
    """The mean loss that a step may make."""
    counts_trains: bool = False
    """Whether the loss of a partial schedule is in the arrivals and departures that it spoils, or units."""
    prize: int = 1800
    """What it is worth to have one less lost."""
    absence_prize: int = 5000
    """How much more, if the block has been missing for as long as is remembered."""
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
    tidy_percent: int = 35
    """How often a step starts from a placed block, although another is missing."""
    rematch_percent: int = 15
    """How often the blocks are cut and matched anew."""
    matching_noise: int = 60
    """In a new matching, where a block costs 100."""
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
    leeway: int = 100
    """How much too dear a path may seem, as its noise and penalties are no real costs."""
    greed_percent: int = 210
    """The weight of the remaining cost in A*. At 100 it finds the cheapest path."""
    lead: int = 40
    """How much dearer than the best open label a move may look, and be followed at once."""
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


FIRST_PLAN = SearchParameters()
LEAST_LOSS = evolve(FIRST_PLAN, counts_trains=True, prize=1500, absence_prize=500)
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
    leeway=70,
    greed_percent=140,
    lead=20,
    labels_per_track=40,
)


@frozen(kw_only=True)
class Cooling:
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
class Shares:
    """The division of work between the kernel and CP-SAT."""

    least: float = 0.1
    most: float = 4.0
    even_at: int = 6
    """With so many blocks, CP-SAT gets as much as the kernel."""
    first_steps: int = 20
    first_work: float = 0.05
    """For so many steps a block, or this much work, the kernel runs before anything else has a turn."""
    batch: float = 0.01
    """The work after which the search for a first plan reports."""

    def of_cp_sat(self, blocks: int) -> float:
        """Its work, over the kernel's."""
        return max(self.least, min(self.most, (self.even_at / max(1, blocks)) ** 2))

    def patience(self, blocks: int) -> int:
        """The steps without a gain after which CP-SAT joins the search for a first plan."""
        return 10 + 4 * blocks**2


COOLING, SHARES = Cooling(), Shares()
