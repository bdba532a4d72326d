"""The report of a depot: occupation, the trains left out, and what safety from delays costs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby

from cpshunt.depot import Assignment, Depot, Placement, Result, Side, Track, Train, Violation, check
from cpshunt.depot.data import TRAIN_HEADINGS, figure, instant, train_cells, when
from cpshunt.depot.data.delays import NEGLIGIBLE, by_track, expected_conflicts, likely_swaps
from cpshunt.report import outcome, queues
from cpshunt.report.colours import ALARM, BLUE, STANDING, Look
from cpshunt.report.left_out import why_left_out
from cpshunt.report.legend import VIOLATION
from cpshunt.report.page import Line, Page, Panel, Table, numbered, unused_tracks
from cpshunt.report.plot import Series, plot
from cpshunt.report.timeline import Bar, Mark, Row, Timeline, level_row, packed, running_total, without_unused

_RISKY = 0.1
_PARKED = Look("parked", STANDING.fill)
_AT_RISK = Look(f"at over {_RISKY:.0%} risk of a conflict", BLUE)
_LEFT_OUT, _CLASHING = Look("left out", ALARM), Look("in the conflict", ALARM)

_Swap = tuple[float, Train, Train, str]


def depot_page(depot: Depot, plan: Assignment | None, result: Result | None, sweep: Sequence[Result]) -> Page:
    violations = check(depot, plan or Assignment(())).violations  # This also validates the depot.
    return _Contents(depot, plan, result, violations if plan else ()).page(sweep)


class _Contents:
    def __init__(
        self, depot: Depot, plan: Assignment | None, result: Result | None, violations: Sequence[Violation]
    ) -> None:
        self._depot, self._plan, self._result, self._violations = depot, plan, result, violations
        first = min((train.arrival for train in depot.trains), key=instant, default=datetime(2000, 1, 1))
        self._day = first.date()
        self._zero = instant(first) // 10**6 - (first.hour * 3600 + first.minute * 60 + first.second)
        tracks = {track.name for track in depot.tracks}
        self._places = {p.train: p for p in (plan.placements if plan else ()) if p.track in tracks}
        self._trains = by_track(depot, Assignment(self._places.values()))
        self._out = [train for train in depot.trains if train.name not in self._places]
        swaps = (
            (chance, trains[one], trains[other], track)
            for track, trains in self._trains.items()
            for one, other, chance in likely_swaps(trains, NEGLIGIBLE)
        )
        self._swaps = sorted(swaps, key=lambda swap: -swap[0])
        self._risky = {train.name for chance, *pair, _ in self._swaps if chance > _RISKY for train in pair}

    def page(self, sweep: Sequence[Result]) -> Page:
        depot, plan = self._depot, self._plan
        main, unused = self._timeline()
        facts = [("Tracks", str(len(depot.tracks))), ("Trains", str(len(depot.trains)))]
        listed = Table(
            (*TRAIN_HEADINGS, "Track", "Enter", "Leave"),
            list(self._journal()),
            "All trains",
            journal=True,
            noun="train",
        )
        tables = [unused_tracks(unused), listed]
        note = "Within a track the trains are in order, with the A end at the top." if plan else ""
        note += " Of all settings, this assignment parks the most." if plan and sweep else ""
        panels = [Panel("occupation", "Track occupation" if plan else "Demand", note, None, main, tables)]
        if plan and not self._violations:
            facts += [("Parked", str(len(self._places))), ("Left out", str(len(self._out)))]
            facts.append(("Expected conflicts", f"{expected_conflicts(depot, plan):.2f}"))
            facts += [("Score", figure(self._result.objective or 0))] if self._result and not sweep else []
            panels += [*self._left_out(), self._robustness(sweep)]
        violations = [
            Line((when(v.time) if v.time else "", v.rule, v.text), v.trains, self._moment(v))
            for v in self._violations
        ]
        return Page(
            title=main.title,
            headline=outcome.headline(self._result, planned=plan is not None, violations=len(violations)),
            facts=facts + ([] if sweep else outcome.bound_and_time(self._result)),
            main=main,
            problem_panels=[
                *outcome.violations(("Time", "Rule", "Violation"), violations),
                *outcome.conflict(self._result),
            ],
            panels=[*panels, *outcome.search(self._result, "Score")],
            numbering=numbered(train.name for train in depot.trains),
        )

    def _seconds(self, time: datetime) -> int:
        return instant(time) // 10**6 - self._zero

    def _moment(self, violation: Violation) -> int | None:
        arrivals = (train.arrival for train in self._depot.trains if train.name in violation.trains)
        time = violation.time or max(arrivals, key=instant, default=None)
        return None if time is None else self._seconds(time)

    def _timeline(self) -> tuple[Timeline, list[Row]]:
        """The chart, and the rows of the unused tracks, which it leaves out."""
        depot, reason = self._depot, self._result.reason if self._result else None
        rows = {track.name: self._track_row(track) for track in depot.tracks} if self._plan else {}
        clashing = set(reason.arrivals if reason else ())
        rest = Row("Left out" if self._plan else "Trains")
        looks = {True: _CLASHING, False: _LEFT_OUT if self._plan else Look("to be parked", STANDING.fill)}
        rest.bars = packed(self._bar(train, looks[train.name in clashing]) for train in self._out)
        for violation in self._violations:
            row = rows.get(violation.track or "", rest)
            if (time := self._moment(violation)) is not None:
                row.marks.append(Mark(time, VIOLATION, tip=violation.text, who=violation.trains))
                row.alarming = True
        changes = [(self._seconds(train.arrival), train.length) for train in depot.trains]
        changes += [(self._seconds(train.departure), -train.length) for train in depot.trains]
        demand = level_row("Length to park", running_total(changes, sum(t.length for t in depot.tracks)), "m")
        times = [time for time, _ in changes] or [0]
        start, end = min(times) // 3600 * 3600, max(times) // 3600 * 3600 + 3600
        shown, unused = without_unused(list(rows.values()))
        shown += [*([rest] if rest.bars or rest.marks else []), demand]
        title = f"Depot: {depot.sources[0].stem}" if depot.sources else "Depot"
        return Timeline(title, start, end, shown, first_day=self._day), unused

    def _track_row(self, track: Track) -> Row:
        trains = {train.name: train for train in self._trains.get(track.name, ())}
        times, history = self._queues(list(trains.values()))
        lanes = defaultdict[str, list[tuple[int, int]]](list)
        for step, now in enumerate(queues.steady_lanes(history)):
            for name, lane in now.items():
                lanes[name].append((step, round(lane)))
        row = Row(track.name, f"{track.type}, {figure(track.length)} m")
        for name, own in lanes.items():
            for lane, run in groupby(own, lambda entry: entry[1]):
                steps = [step for step, _ in run]
                look = _AT_RISK if name in self._risky else _PARKED
                row.bars.append(self._bar(trains[name], look, lane, (times[steps[0]], times[steps[-1] + 1])))
        return row

    def _queues(self, trains: Sequence[Train]) -> tuple[list[int], list[queues.Queue]]:
        """The time of each arrival and departure on one track, and the trains there after it."""
        events = [(instant(t.arrival), True, self._entering_order(t), t) for t in trains]
        events += [(instant(t.departure), False, 0, t) for t in trains]
        times, history, row = [], list[queues.Queue](), list[tuple[str]]()
        for _, comes, _, train in sorted(events, key=lambda event: event[:3]):
            if comes:
                row.insert(0 if self._places[train.name].enter == Side.A else len(row), (train.name,))
            else:
                row.remove((train.name,))
            times.append(self._seconds(train.arrival if comes else train.departure))
            history.append(tuple(row))
        return times, history

    def _entering_order(self, train: Train) -> float:
        """A sort key by which trains that are due together come in an order that lets them leave."""
        place, stay = self._places[train.name], instant(train.departure) - instant(train.arrival)
        return 1 / stay if place.enter == place.leave else -1 / stay

    def _bar(self, train: Train, look: Look, lane: int = 0, span: tuple[int, int] | None = None) -> Bar:
        start, end = span or (self._seconds(train.arrival), self._seconds(train.departure))
        name, arrival, departure, length = train_cells(train)
        tip = f"{name}, {length}: {arrival} to {departure}"
        return Bar(start, end, look, lane, name, length, tip, (name,), label_after=True)

    def _line(self, train: Train, *more: str) -> Line:
        return Line((*train_cells(train), *more), (train.name,), self._seconds(train.arrival))

    def _journal(self) -> Iterator[Line]:
        for train in sorted(self._depot.trains, key=lambda train: instant(train.arrival)):
            place: Placement | None = self._places.get(train.name)
            yield self._line(
                train, *((place.track, place.enter, place.leave) if place else ("left out", "", ""))
            )

    def _left_out(self) -> list[Panel]:
        tracks = self._depot.tracks
        lines = [self._line(t, why_left_out(t, tracks, self._trains, self._places)) for t in self._out]
        note = (
            "Each reason holds with the other trains where they are. Another assignment may leave out others."
        )
        table = Table((*TRAIN_HEADINGS, "Why"), lines)
        return [Panel("left-out", "Trains left out", note, tables=[table])] if lines else []

    def _robustness(self, sweep: Sequence[Result]) -> Panel:
        trade_off = list(_without_riskiest(len(self._places), self._swaps))
        series = [Series("this assignment", trade_off[:1], style="dots")]
        series += [Series("leaving out its riskiest trains, one by one", trade_off)] if trade_off[1:] else []
        solved = [(len(r.plan.placements), r.expected_conflicts or 0, r) for r in sweep if r.plan]
        series += [Series("settings of the sweep", [s[:2] for s in solved], style="dots")] if solved else []
        picture = plot(
            series[1:] + series[:1],
            title="The trade-off",
            x_label="Trains parked",
            y_label="Expected conflicts",
        )
        settings = [
            Line((_setting(r), str(parked), f"{conflicts:.2f}", r.status)) for parked, conflicts, r in solved
        ]
        pairs = [
            Line(
                (track, one.name, other.name, f"{chance:.1%}"),
                (one.name, other.name),
                self._seconds(one.arrival),
            )
            for chance, one, other, track in self._swaps
        ]
        note = "A conflict is a pair of trains on one track that, being late, arrive in the wrong order."
        note += (
            "" if sweep else " A new search may do better than this curve: see cpshunt depot sweep --report."
        )
        tables = [
            Table(("Setting", "Parked", "Expected conflicts", "Status"), settings),
            Table(
                ("Track", "Due first", "Due next", "Chance of a swap"), pairs, "Pairs at risk", noun="pair"
            ),
        ]
        return Panel("robustness", "Robustness", note, picture, tables=tables)


def _without_riskiest(parked: int, swaps: Sequence[_Swap]) -> Iterator[tuple[float, float]]:
    """The trains parked and the expected conflicts, as the riskiest unpinned train is left out in turn."""
    partners = defaultdict[Train, dict[Train, float]](dict)
    for chance, one, other, _ in swaps:
        partners[one][other] = partners[other][one] = chance
    risks = {train: sum(own.values()) for train, own in partners.items() if not train.pinned}
    conflicts = sum(swap[0] for swap in swaps)
    yield parked, conflicts
    while risks and risks[worst := max(risks, key=risks.__getitem__)] > 10 * NEGLIGIBLE:
        parked, conflicts = parked - 1, max(0, conflicts - risks.pop(worst))
        for partner in partners[worst].keys() & risks.keys():
            risks[partner] -= partners[worst][partner]
        yield parked, conflicts


def _setting(result: Result) -> str:
    return f"gamma {result.gamma:g}" if result.robust is None else f"robust {result.robust:g}"
