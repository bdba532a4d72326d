"""The settings by which a user says what a file leaves open: its encoding, date order and time zone."""

from __future__ import annotations

from collections.abc import Iterator
from zoneinfo import ZoneInfo, available_timezones

from attrs import frozen

from cpshunt.wording import suggestion

DAY_FIRST, MONTH_FIRST = DATE_ORDERS = ("day-first", "month-first")


@frozen(kw_only=True)
class Conventions:
    """The three settings. `as_keys` says that the user gives them in a file, and not as options."""

    encoding: str | None = None
    date_order: str | None = None
    time_zone: str | None = None
    as_keys: bool = False

    def option(self, name: str) -> str:
        """What to call a setting in a message that advises the user to set it."""
        return f"the scenario's key `{name}`" if self.as_keys else f"--{name.replace('_', '-')}"

    @property
    def zone(self) -> ZoneInfo | None:
        try:
            return ZoneInfo(self.time_zone) if self.time_zone else None
        except (KeyError, ValueError, OSError):
            return None

    def faults(self) -> Iterator[tuple[str, str]]:
        """The name of each setting that makes no sense, with the cause."""
        if self.date_order not in (None, *DATE_ORDERS):
            yield "date_order", f"expected {DAY_FIRST} or {MONTH_FIRST}, found '{self.date_order}'"
        if self.time_zone and not self.zone:
            hint = suggestion(self.time_zone, available_timezones()) or "; give one such as Europe/Paris"
            yield "time_zone", f"unknown time zone '{self.time_zone}'{hint}"
        try:
            "a".encode(self.encoding or "ascii")
        except (LookupError, ValueError):
            yield "encoding", f"unknown encoding '{self.encoding}'; give one such as cp1250"
