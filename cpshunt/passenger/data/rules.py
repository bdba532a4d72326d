"""The working rules and the prices that differ between yards. The defaults are those of a service site."""

from __future__ import annotations

from attrs import frozen


@frozen(kw_only=True)
class QuietHours:
    """Each move that starts from `start` to before `end` has a price, and at most `most_moves` may."""

    start: int
    end: int
    most_moves: int | None = None


@frozen(kw_only=True)
class Rules:
    """Each rule is explained in docs/rules.md."""

    reverse_during_service: bool = False
    """A train on a parking track may change ends while it is serviced."""
    drivers: int = 1
    """So many moves, splits, couplings and reversals off a parking track may go on at once."""
    units_may_remain: bool = False
    """Units that no departure or final train takes may stand on any parking track at the end."""
    task_order: tuple[str, ...] = ()
    """A unit has those of these tasks that it gets in this order."""
    one_task_per_track: bool = False
    protect_work: bool = False
    """No train enters or leaves a track while a service is under way there."""
    buffer_seconds: int = 0
    """Between one train's coming onto or leaving a track and another's."""
    most_late_seconds: int = 3600
    """For a departure, once `Weights.late_minute` lets it be late at all."""
    quiet_hours: tuple[QuietHours, ...] = ()
    preferred_tracks: tuple[str, ...] = ()
    """If any are named, each stop on another parking track has a price."""
    positions: bool = False
    """Plans say where along its track each train stands, and shift parked trains to make room."""
    shift_seconds: int = 120
    reach_back: bool = False
    """A train that stops only to reverse may reach back over the tracks by which it came."""


@frozen(kw_only=True)
class Weights:
    """What each thing in a plan costs. Where the price is None, the thing is not allowed."""

    move: int = 600
    driving_second: int = 1
    split: int = 300
    coupling: int = 300
    skipped_task: int = 6000
    cancelled_task: int | None = None
    cancelled_departure: int | None = None
    late_minute: int | None = None
    passing_delay_minute: int = 900
    changed_match: int = 7
    overtime_minute: int = 100
    quiet_move: int = 600
    unpreferred_stop: int = 300
    shift: int = 300
    waiting_minute: int = 60

    @classmethod
    def station(cls) -> Weights:
        """The lower figures of Kamenga et al. (2021), table 6, with delay priced by the minute."""
        return cls(
            move=15,
            split=900,
            coupling=900,
            cancelled_task=10_000,
            cancelled_departure=135_000,
            late_minute=900,
            waiting_minute=0,
        )
