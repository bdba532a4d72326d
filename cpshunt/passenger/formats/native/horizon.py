"""Reading the period of a scenario, with its date and time zone if it has them."""

from __future__ import annotations

import logging
from datetime import timedelta

from cpshunt.clock import MAX_SECONDS, clock
from cpshunt.io import dates
from cpshunt.io.calendar import Calendar
from cpshunt.io.conventions import Conventions
from cpshunt.io.node import Node
from cpshunt.io.values import Horizon, body, check_version, moment
from cpshunt.passenger.formats.native import keys

_log = logging.getLogger("cpshunt")


def read_horizon(root: Node) -> Horizon:
    """Read the start and end of a scenario. This comes first, as all other times depend on it."""
    check_version(root)
    node = body(root).only(*keys.SCENARIO.names)["start"]
    calendar = Calendar(_conventions(root))
    if dates.has_date(text := node.scalar()):
        try:
            calendar = calendar.starting(text)
        except ValueError as error:
            node.fault(f"'{text}' {error}")
            root.reading.stop_at_faults()
        start = calendar.seconds_at(calendar.start.isoformat()) if calendar.start else 0
    else:
        start = moment(node, 0)
        if root.has("time_zone"):
            node.fault("needs its date, as in 2026-03-02 22:00, for `time_zone` to mean anything")
    horizon = Horizon(start, Horizon(start, start, calendar).time(root["end"], ends=True), calendar)
    if calendar.start and 0 < horizon.end - start <= MAX_SECONDS:
        _check_clock_change(root, horizon)
    return horizon


def _conventions(root: Node) -> Conventions:
    given = {key: root[key].text("") or None for key in ("encoding", "date_order", "time_zone")}
    conventions = Conventions(as_keys=True, **given)
    if faults := list(conventions.faults()):
        for key, cause in faults:
            root[key].fault(cause)
        root.reading.stop_at_faults()
    return conventions


def _check_clock_change(root: Node, horizon: Horizon) -> None:
    """Ask for a time zone if the clocks may change in the horizon, and warn if they do."""
    calendar = horizon.calendar
    start, end = (calendar.midnight + timedelta(seconds=second) for second in (horizon.start, horizon.end))
    if calendar.start and not calendar.start.tzinfo and (day := dates.likely_clock_change(start, end)):
        advice = "add `time_zone`, such as Europe/Amsterdam, or UTC if yours do not"
        root["start"].fault(f"many clocks change on {day}, which makes the night longer or shorter; {advice}")
    elif (local := calendar.to_local(horizon.end)) != horizon.end:
        _log.warning(
            "%s: the clocks change in this period. Plans keep the clock of its start, on which its end, %s, "
            "is %s. Work lists show local times.",
            *(root.document.path, clock(local), clock(horizon.end)),
        )
