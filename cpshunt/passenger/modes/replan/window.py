"""A step that changes a plan only within a period. Each train then rejoins its course.

Most disturbances die out after a few hours, and such a step is far smaller than one that plans the whole
life of a train anew.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from random import Random

from attrs import evolve, frozen

from cpshunt.clock import Period
from cpshunt.engine import cpsat
from cpshunt.engine.control import Control
from cpshunt.engine.formula import constant
from cpshunt.passenger.cpsat.block.build import build, read_schedule
from cpshunt.passenger.cpsat.block.domain import Domain, LegDomain, TrainDomain
from cpshunt.passenger.cpsat.block.variables import COST_SCALE, Life, Model
from cpshunt.passenger.data.plan import Action, Plan
from cpshunt.passenger.instance.trains import Block, Train
from cpshunt.passenger.lns.domains import layered
from cpshunt.passenger.lns.guide import Guide
from cpshunt.passenger.lns.locality import in_the_way
from cpshunt.passenger.modes.replan import leeway
from cpshunt.passenger.modes.replan.course import Course
from cpshunt.passenger.modes.replan.earlier import Earlier
from cpshunt.passenger.schedule import Drive, Schedule
from cpshunt.passenger.schedule.cost import started_minutes

_PARALLEL_ROUTES = 3
_REJOIN_SECONDS = 900
"""How far the first drive after the period may slide, if it sets off from another track."""
_OLD_WAY_CHANCE = 0.5


@frozen(kw_only=True)
class Window:
    """Within `period`, the `sliding` units may change their times, and the `diverted` their tracks."""

    period: Period
    sliding: Collection[str]
    diverted: Collection[str]
    width: int = 2
    """The other tracks that are offered for each stop."""


class WindowStep:
    """The `courses` of `plan` are complete, and account for every unit."""

    def __init__(
        self,
        earlier: Earlier,
        guide: Guide,
        plan: Plan,
        courses: Mapping[Train, Course],
        window: Window,
        rng: Random,
    ) -> None:
        self._earlier, self._instance, self._guide = earlier, earlier.instance, guide
        self._plan, self._courses, self._window, self._rng = plan, courses, window, rng

    def solve(self, control: Control, work: float, *, below: int | None = None) -> Schedule | None:
        """A complete schedule, if one is found whose cost and changes come `below` a price."""
        model = build(self._instance, self._domain(), control)
        self._guide.extend(model)
        for train, course in self._courses.items():
            self._hold_still(model, model.lives[train], course)
        if below is not None:
            held = (
                seconds for train, seconds in model.domain.delays.items() if train not in model.domain.retimed
            )
            below -= self._instance.scenario.weights.passing_delay_minute * sum(map(started_minutes, held))
        problem = model.formula.to_cp_model(cost_at_most=None if below is None else below * COST_SCALE - 1)
        answer = cpsat.run(problem, control, seed=self._rng.getrandbits(31), work=work)
        return read_schedule(model, answer.values) if answer.values else None

    def _domain(self) -> Domain:
        """Passing trains may be delayed less, or more if they run when a diverted train comes or goes."""
        instance, window = self._instance, self._window
        trains = {train: self._freedom(train, course) for train, course in self._courses.items()}
        domain = Domain(trains=trains, due=instance.sinks, delays=self._earlier.delays(self._plan))
        diverted = [t for t in trains if isinstance(t, Block) and t.units[0].name in window.diverted]
        near = [
            *domain.delays,
            *in_the_way(instance, evolve(domain, window=window.period), diverted, self._rng),
        ]
        return evolve(
            domain, retimed=dict.fromkeys(t for t in near if window.period.meets(t.start, t.latest_end))
        )

    def _freedom(self, train: Train, course: Course) -> TrainDomain:
        earlier, window = self._earlier, self._window
        targets = (
            self._guide.targets(train, self._instance.targets(train)) if isinstance(train, Block) else ()
        )
        fixed = leeway.as_it_was(earlier, train, course, [t for t in targets if course.ends_in(t.sink)])
        frozen = earlier.frozen(train)
        if not set(course.units) & set(window.sliding) or (frozen and frozen.complete):
            return fixed
        done = len(frozen.drives) if frozen else 0
        first = max(done, sum(drive.end < window.period.start for drive in course.drives))
        stop = max(first, sum(drive.start <= window.period.end for drive in course.drives))
        legs: Sequence[LegDomain] = [self._sliding(train, drive) for drive in course.drives[first:stop]]
        if set(course.units) & set(window.diverted):
            legs, stop = self._diverted(train, course, first, stop), stop + 1
        late, sink = fixed.late, course.sink
        if sink and window.period.meets(sink.time, sink.time + course.late):
            late = 0, max(course.late, window.period.end - sink.time)
        return evolve(fixed, legs=(*fixed.legs[:first], *legs, *fixed.legs[stop:]), late=late)

    def _span(self, drive: Drive) -> Period:
        period = self._window.period
        return Period(min(period.start, drive.start), max(period.end, drive.end))

    def _sliding(self, train: Train, drive: Drive) -> LegDomain:
        route, old = drive.route, self._earlier.course(train)
        others = self._instance.routes(train, route.origin).get(route.destination, [])
        routes = [route, *[r for r in others if r.reversals <= route.reversals][:_PARALLEL_ROUTES]]
        leg = LegDomain(tuple(dict.fromkeys(routes)), self._span(drive), optional=False, was=drive)
        return leeway.with_old_routes(leg, old.drives if old else ())

    def _diverted(self, train: Train, course: Course, first: int, stop: int) -> list[LegDomain]:
        """Other stops, and then the next drive after the period from wherever the train has got to."""
        instance, rng, window, old = self._instance, self._rng, self._window, self._earlier.course(train)
        drives, rejoining = course.drives[first:stop], course.drives[stop : stop + 1]
        if old and rng.random() < _OLD_WAY_CHANCE:
            drives = tuple(d for d in old.drives[first:] if window.period.meets(d.start, d.end))
        here, end = course.tracks[first], course.tracks[stop + len(rejoining)]
        parking = instance.fitting(
            train, [track for track in instance.routes(train, here) if track in instance.parking]
        )
        layers = leeway.around(self._earlier, train, drives, parking, rng, window.width)
        if rejoining:
            layers.append(([end], rejoining[0]))
        elif end not in layers[-1][0]:
            layers.append(([end], None))
        spans = [window.period, *map(self._span, course.drives[first:stop])]
        life = Period(min(span.start for span in spans), max(span.end for span in spans))
        legs = list(layered(instance, train, [here], layers, [end], life, rng).legs)
        if rejoining and legs:
            around = Period(rejoining[0].start - _REJOIN_SECONDS, rejoining[0].end + _REJOIN_SECONDS)
            legs[-1] = evolve(legs[-1], window=around)
        return [leeway.with_old_routes(leg, (*course.drives, *(old.drives if old else ()))) for leg in legs]

    def _hold_still(self, model: Model, life: Life, course: Course) -> None:
        """Services, splits and couplings keep their times too, unless they may slide."""
        formula, window = model.formula, self._window
        slides = bool(set(course.units) & set(window.sliding))
        services: dict[str, Action] = {action.task: action for _, action in course.services()}
        timed = [(s.span, s.done, services[s.job.task]) for s in life.services if s.job.task in services]
        timed += [(life.joint, life.present, course.joint[0])] if life.joint else []
        for span, happens, action in timed:
            if not slides or not window.period.meets(action.start, action.end):
                formula.equal(span.start, constant(action.start), happens)
            else:
                formula.hint(span.start, action.start)
