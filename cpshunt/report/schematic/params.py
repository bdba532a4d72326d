"""The tuning constants of the schematic's layout."""

from __future__ import annotations

from attrs import frozen


@frozen(kw_only=True)
class LayoutParameters:
    """What makes a layout ugly, and how much work may go into finding a better one."""

    rounds: int = 6
    """How often steep links are made longer and all is laid out again."""
    points_in_all_rounds: int = 12_000
    """A large yard gets fewer rounds, so that all rounds together level at most so many points of links."""
    points_in_one_round: int = 4_000
    """A yard with more in its first round is levelled by a simple rule, and not by a linear program."""
    crossing: int = 6
    """In choosing the best round, a crossing counts as so many levels of steepness."""

    steepness: float = 4
    """The price of each further level that a link climbs in one column. Any level climbed costs 1."""
    height: float = 1.5
    """The price of each level of the whole picture."""
    late_climb: float = 0.02
    """The price of a climb for each column that it lies from its switch."""

    random_starts: int = 40
    """The most random orders from which sifting starts."""
    random_start_pairs: int = 400_000
    """A large yard gets fewer, so that they look at about so many pairs of elements."""
    sifting_rounds: int = 8
    """How often each element of one order is sifted, at most."""
    sifting_pairs: int = 4_000_000
    """The pairs of rails or elements that all sifting together may compare."""
    smoothing_rounds: int = 20
    """How often each switch is moved midway between its neighbours, in making an order to start from."""
