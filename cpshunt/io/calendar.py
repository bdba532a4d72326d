"""Converting dates and local times to the seconds of a scenario, and back.

Those seconds count from the midnight before its start, and never jump: if the local clocks change, they go on
as the clocks ran at the start.
"""

from __future__ import annotations

from datetime import datetime, time, timedelta

from attrs import field, frozen

from cpshunt.io import dates
from cpshunt.io.conventions import Conventions

_YEARS = range(1970, 3000)


@frozen
class Calendar:
    """The date and time at which a scenario starts, or None if it has no date, and how it writes dates."""

    conventions: Conventions = field(factory=lambda: Conventions(as_keys=True))
    start: datetime | None = None

    def starting(self, text: str) -> Calendar:
        """This calendar with the start that `text` gives. Raises ValueError if that is no usable date."""
        start, zone = self._parse(text), self.conventions.zone
        if start.year not in _YEARS:
            raise ValueError(f"is not in the years {_YEARS[0]} to {_YEARS[-1]}")
        return Calendar(self.conventions, dates.in_zone(start, zone) if zone else start)

    @property
    def midnight(self) -> datetime:
        """The midnight from which seconds are counted. Raises ValueError if the start has no date."""
        if self.start is None:
            raise ValueError("has a date, so the scenario's `start` needs one too, as in 2026-03-02 22:00")
        return datetime.combine(self.start.date(), time())

    def seconds_at(self, text: str) -> int:
        """The second of the scenario that a date with a time stands for."""
        return self._seconds(self._parse(text))

    def from_local(self, local: int) -> int:
        """Convert a time as the local clocks show it, counted from the first midnight, to a second.

        Raises ValueError if a change of the clocks skips that time or repeats it.
        """
        if not (self.start and self.conventions.zone):
            return local
        return self._seconds(self.midnight + timedelta(seconds=local))

    def from_local_leniently(self, local: int) -> int:
        """Like `from_local`, but a skipped or repeated time is accepted, as opening hours need."""
        if not (self.start and (zone := self.conventions.zone)):
            return local
        return self._seconds((self.midnight + timedelta(seconds=local)).replace(tzinfo=zone))

    def to_local(self, second: int) -> int:
        """Convert a second of the scenario to the time that the local clocks then show."""
        if not (self.start and (zone := self.conventions.zone)):
            return second
        moment = self.midnight.replace(tzinfo=self.start.tzinfo) + timedelta(seconds=second)
        return round((moment.astimezone(zone).replace(tzinfo=None) - self.midnight).total_seconds())

    def _parse(self, text: str) -> datetime:
        return dates.parse(text, self.conventions.date_order, self.conventions.option("date_order"))

    def _seconds(self, moment: datetime) -> int:
        midnight = self.midnight.replace(tzinfo=self.start.tzinfo if self.start else None)
        if zone := self.conventions.zone:
            moment = dates.in_zone(moment, zone)
        if (moment.tzinfo is None) != (midnight.tzinfo is None):
            advice = f"set {self.conventions.option('time_zone')}"
            raise ValueError(f"has {'a' if moment.tzinfo else 'no'} UTC offset, unlike `start`; {advice}")
        return round((moment - midnight).total_seconds())
