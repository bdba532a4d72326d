"""A scenario that starts on a date: how dates and local times lie on its clock.

That clock never jumps. If the local clocks change, it goes on as they ran at the start.
"""

from __future__ import annotations

from datetime import datetime, time, timedelta

from attrs import field, frozen

from cpshunt.io import dates
from cpshunt.io.conventions import Conventions

_YEARS = range(1970, 3000)


@frozen
class Calendar:
    """`start` is None if the scenario has no date."""

    conventions: Conventions = field(factory=lambda: Conventions(as_keys=True))
    start: datetime | None = None

    def starting(self, text: str) -> Calendar:
        start, zone = self._parse(text), self.conventions.zone
        if start.year not in _YEARS:
            raise ValueError(f"is not in the years {_YEARS[0]} to {_YEARS[-1]}")
        return Calendar(self.conventions, dates.in_zone(start, zone) if zone else start)

    @property
    def midnight(self) -> datetime:
        if self.start is None:
            raise ValueError("has a date, so the scenario's `start` needs one too, as in 2026-03-02 22:00")
        return datetime.combine(self.start.date(), time())

    def dated(self, text: str) -> int:
        return self._seconds(self._parse(text))

    def steady(self, local: int) -> int:
        """The second of a local time, which is counted from the first midnight as the clocks show it."""
        if not (self.start and self.conventions.zone):
            return local
        return self._seconds(self.midnight + timedelta(seconds=local))

    def roughly_steady(self, local: int) -> int:
        """The same for opening hours, which may well lie within the hour of a change."""
        if not (self.start and (zone := self.conventions.zone)):
            return local
        return self._seconds((self.midnight + timedelta(seconds=local)).replace(tzinfo=zone))

    def local(self, second: int) -> int:
        """What the local clocks show at this second."""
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
