"""Neighbourhoods that change a schedule only within a time window, after which each train goes on as before.

They serve replanning. Most disturbances die out after a few hours, and such a step is far smaller than one
that plans the whole itinerary of a train anew.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from random import Random

from attrs import evolve, frozen

from cpshunt.clock import Period
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import constant
from cpshunt.engine.incumbent import Scored
from cpshunt.engine.lns import Step
from cpshunt.passenger.cpsat.block.build import build, read_schedule, work_of
from cpshunt.passenger.cpsat.block.domain import Domain, LegDomain, TrainDomain
from cpshunt.passenger.cpsat.block.variables import COST_SCALE, Model, TrainVars
from cpshunt.passenger.data.cost import started_minutes
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Outbound, Passer, Train
from cpshunt.passenger.lns.domains import as_it_was, layered, with_routes_of
from cpshunt.passenger.lns.locality import in_the_way
from cpshunt.passenger.lns.params import RETRIES
from cpshunt.passenger.lns.restricted import RestrictedDomains
from cpshunt.passenger.params import WINDOWS
from cpshunt.passenger.restrictions import Restrictions
from cpshunt.passenger.schedule import (
    Drive,
    Itinerary,
    Schedule,
    is_complete,
    left_out,
    placed_blocks,
    units_of,
)


@frozen(kw_only=True)
class RepairWindow:
    """What a step may change: within `period`, the times of `sliding` units and the tracks of `diverted`
    ones.
    """

    period: Period
    sliding: Collection[str]
    diverted: Collection[str]
    width: int = WINDOWS.width
    """The other tracks that are offered for each stay."""


class WindowNeighbourhoods:
    """Chooses windows around the violations of the earlier plan, and around the changes made to it."""

    def __init__(self, instance: Instance, restrictions: Restrictions, control: Control) -> None:
        self._instance, self._restrictions, self._control = instance, restrictions, control
        self._now = min(restrictions.free_from.values(), default=instance.scenario.start)
        self._tries = 0
        self.lost: Collection[str] = ()
        """The units that cannot do exactly what they did."""

    @property
    def can_mend(self) -> bool:
        """Whether every train has an earlier itinerary to go on with, and the violations are few."""
        instance, restrictions, earlier = self._instance, self._restrictions, self._restrictions.earlier
        return (
            not restrictions.beyond_mending
            and len(self.lost) <= WINDOWS.most_lost
            and not left_out(instance, earlier)
            and all(is_complete(train, itinerary) for train, itinerary in earlier.items())
            and all(restrictions.same_targets(instance, earlier, block) for block in placed_blocks(earlier))
        )

    def around_violations(self, rng: Random) -> Step[Schedule]:
        """Mend the earlier plan. With each try the window is longer, and more trains are diverted."""
        earlier, times = self._restrictions.earlier, self._restrictions.violations or [self._now]
        tries = self._tries
        self._tries += 1
        seconds = round(WINDOWS.seconds * WINDOWS.growth**tries * rng.uniform(*WINDOWS.around_violations))
        lead = WINDOWS.lead_seconds + tries * seconds // RETRIES.tries_per_window
        period = self._within(min(times) - lead, max(times) + seconds)
        most_diverted = min(WINDOWS.most_diverted, tries // RETRIES.tries_per_diversion)
        others = _some_busy(earlier, period, rng.randint(0, most_diverted), rng)
        window = RepairWindow(
            period=period,
            sliding=[unit.name for unit in self._instance.scenario.units],
            diverted={*self.lost, *others} if tries else (),
            width=min(WINDOWS.most_width, WINDOWS.width + tries // RETRIES.tries_per_track),
        )
        return _WindowStep(self._instance, self._restrictions, earlier, window, rng).solve(self._control)

    def around_changes(self, start: Scored[Schedule], size: float, rng: Random) -> Step[Schedule]:
        """Undo what can be undone. Mostly only the trains that have changed may change again."""
        instance, restrictions, schedule = self._instance, self._restrictions, start.solution
        changes = [
            (time, units_of(schedule, train))
            for train, itinerary in schedule.items()
            if not isinstance(train, Passer)
            for time, _ in restrictions.changes(instance, train, itinerary)
        ]
        time, units = rng.choice(changes or [(self._now, set())])
        before, after = (round(rng.uniform(*WINDOWS.around_changes) * WINDOWS.seconds) for _ in range(2))
        period = self._within(time - before, time + after)
        touched = [others for when, others in changes if period.meets(when, when)]
        diverted = units | rng.choice(touched or [set()])
        bystanders = _some_busy(schedule, period, rng.randint(0, RETRIES.most_bystanders), rng)
        sliding = diverted.union(*touched, bystanders)
        window = RepairWindow(period=period, sliding=sliding, diverted=diverted)
        return _WindowStep(instance, restrictions, schedule, window, rng).solve(self._control, start.cost)

    def _within(self, start: int, end: int) -> Period:
        return Period(max(self._now, start), min(self._instance.scenario.end, max(self._now, end)))


def _some_busy(schedule: Schedule, period: Period, count: int, rng: Random) -> set[str]:
    """The units of so many trains that drive in the period."""
    busy = [train for train, own in schedule.items() for d in own.drives if period.meets(d.start, d.start)]
    return {unit for train in rng.sample(busy, min(count, len(busy))) for unit in units_of(schedule, train)}


class _WindowStep:
    """The model of one window. The itineraries of the `schedule` are complete, but may conflict."""

    def __init__(
        self,
        instance: Instance,
        restrictions: Restrictions,
        schedule: Schedule,
        window: RepairWindow,
        rng: Random,
    ) -> None:
        self._instance, self._restrictions, self._window, self._rng = instance, restrictions, window, rng
        self._schedule = schedule
        self._units = {
            train: units_of(schedule, train) for train in schedule if not isinstance(train, Passer)
        }

    def solve(self, control: Control, below: int | None = None) -> Step[Schedule]:
        """Look for a complete schedule whose cost and changes come `below` a price."""
        instance, model = self._instance, build(self._instance, self._domain(), control)
        for train_vars in model.trains.values():
            self._hold_still(model, train_vars)
        if below is not None:
            held = (seconds for t, seconds in model.domain.delays.items() if t not in model.domain.retimed)
            below -= instance.scenario.weights.passing_delay_minute * sum(map(started_minutes, held))
        problem = model.formula.to_cp_model(cost_at_most=None if below is None else below * COST_SCALE - 1)
        answer = cpsat.run(problem, control, seed=self._rng.getrandbits(31), work=WINDOWS.work)
        found = (
            self._restrictions.scored(instance, read_schedule(model, answer.values))
            if answer.values
            else None
        )
        return Step(found=found, finished=answer.finished, work=work_of(problem, answer))

    def _domain(self) -> Domain:
        """Build the domain. Passing trains may be delayed less, or more if a diverted train meets them."""
        instance, window = self._instance, self._window
        domain = Domain(
            trains={train: self._train_domain(train, self._schedule[train]) for train in self._units},
            due=instance.sinks,
            delays=self._restrictions.open_delays(self._schedule),
            restrictions=self._restrictions,
        )
        diverted = [t for t in self._units if isinstance(t, Block) and t.units[0].name in window.diverted]
        near = [
            *domain.delays,
            *in_the_way(instance, evolve(domain, window=window.period), diverted, self._rng),
        ]
        return evolve(
            domain, retimed=dict.fromkeys(t for t in near if window.period.meets(t.start, t.latest_end))
        )

    def _train_domain(self, train: Train, was: Itinerary) -> TrainDomain:
        instance, restrictions, window = self._instance, self._restrictions, self._window
        targets = (
            restrictions.same_targets(instance, self._schedule, train) if isinstance(train, Block) else ()
        )
        fixed = as_it_was(instance, train, was, targets)
        if self._units[train].isdisjoint(window.sliding) or train in restrictions.finished:
            return fixed
        done = len(restrictions.past[train].drives) if train in restrictions.past else 0
        first = max(done, sum(drive.end < window.period.start for drive in was.drives))
        stop = max(first, sum(drive.start <= window.period.end for drive in was.drives))
        earlier = restrictions.earlier_of(instance, train)
        old = earlier.drives if earlier else ()
        if self._units[train].isdisjoint(window.diverted):
            legs = [self._sliding(train, drive, old) for drive in was.drives[first:stop]]
        else:
            legs, stop = self._diverted(train, was, old, first, stop), stop + 1
        late, sink = fixed.late, train.sink if isinstance(train, Outbound) else was.target and was.target.sink
        if sink and window.period.meets(sink.time, sink.time + was.late):
            late = 0, max(was.late, window.period.end - sink.time)
        return evolve(fixed, legs=(*fixed.legs[:first], *legs, *fixed.legs[stop:]), late=late)

    def _span(self, drive: Drive) -> Period:
        period = self._window.period
        return Period(min(period.start, drive.start), max(period.end, drive.end))

    def _sliding(self, train: Train, drive: Drive, old: Sequence[Drive]) -> LegDomain:
        route = drive.route
        others = self._instance.routes(train, route.origin).get(route.destination, [])
        routes = [route, *[r for r in others if r.reversals <= route.reversals][: WINDOWS.parallel_routes]]
        leg = LegDomain(tuple(dict.fromkeys(routes)), self._span(drive), optional=False, was=drive)
        return with_routes_of(old, leg)

    def _diverted(
        self, train: Train, was: Itinerary, old: Sequence[Drive], first: int, stop: int
    ) -> list[LegDomain]:
        """Make legs over other tracks, and then one that rejoins the itinerary after the window."""
        instance, rng, window = self._instance, self._rng, self._window
        drives, rejoining = was.drives[first:stop], was.drives[stop : stop + 1]
        if old and rng.random() < WINDOWS.earlier_tracks:
            drives = tuple(d for d in old[first:] if window.period.meets(d.start, d.end))
        here, end = was.tracks[first], was.tracks[stop + len(rejoining)]
        parking = instance.fitting(train, [t for t in instance.routes(train, here) if t in instance.parking])
        layers = RestrictedDomains(instance, self._restrictions, train, rng).near(
            drives, parking, window.width
        )
        if rejoining:
            layers.append(([end], rejoining[0]))
        elif end not in layers[-1][0]:
            layers.append(([end], None))
        spans = [window.period, *map(self._span, was.drives[first:stop])]
        period = Period(min(span.start for span in spans), max(span.end for span in spans))
        legs = list(layered(instance, train, [here], layers, [end], period, rng).legs)
        if rejoining and legs:
            around = Period(rejoining[0].start, rejoining[0].end).widened(WINDOWS.rejoin_seconds)
            legs[-1] = evolve(legs[-1], window=around)
        return [with_routes_of((*was.drives, *old), leg) for leg in legs]

    def _hold_still(self, model: Model, train_vars: TrainVars) -> None:
        """Fix the times of services, splits and couplings, unless they may slide."""
        formula, window, was = model.formula, self._window, self._schedule[train_vars.train]
        slides = not self._units[train_vars.train].isdisjoint(window.sliding)
        services = {service.task: Period(service.start, service.end) for service in was.services}
        timed = [
            (s.span, s.done, services[s.task.name]) for s in train_vars.services if s.task.name in services
        ]
        timed += (
            [(train_vars.recomposition, train_vars.present, was.recomposition)]
            if train_vars.recomposition and was.recomposition
            else []
        )
        for span, happens, period in timed:
            if slides and window.period.meets(*period):
                formula.hint(span.start, period.start)
            else:
                formula.equal(span.start, constant(period.start), happens)
