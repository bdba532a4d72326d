"""Times and staff for a sequence of actions, with the least waiting and lateness (CP-SAT).

It keeps the order of the actions on each track. Some working rules are read more strictly than the checker
reads them, and a few not at all, so the checker has the last word.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise

from attrs import Factory, define, evolve

from cpshunt.engine import cpsat
from cpshunt.engine.formula import (
    TRUE,
    Formula,
    Integer,
    Interval,
    Literal,
    Values,
    constant,
    indicator,
    truth,
)
from cpshunt.passenger.data.plan import Action, Arrive, Couple, Depart, Move, Plan, Reverse, Service, Split
from cpshunt.passenger.data.scenario import Crew, Task
from cpshunt.passenger.data.yard import Facility, longest_wait, walking_times
from cpshunt.passenger.instance.trains import Sink, Source
from cpshunt.passenger.proof.facts import Facts

_SCALE = 16
"""Prices count so many times, which leaves room to charge a little for what has none."""


@define(eq=False)
class Job:
    """An `action` that has no times yet. It is None for the start or the end of the scenario."""

    action: Action | None
    start: Integer
    end: Integer
    track: str
    """Where it leaves its train."""
    seconds: int = 0
    train: Source | Sink | None = None
    has_own_driver: bool = False
    reaches_back: bool = False
    is_attended: bool = False
    """Whether it leaves any of its train where that may not park."""
    skills: set[str] = Factory(set)
    staff: dict[str, list[tuple[str, Literal]]] = Factory(dict)
    """For the fields `resource` and `crew` of the action, each name that it may have."""

    @property
    def path(self) -> tuple[str, ...]:
        return (self.action.track, *self.action.path) if isinstance(self.action, Move) else (self.track,)


class Timing:
    """Collects the jobs in their order, and each stay of a train between two of them."""

    def __init__(self, facts: Facts) -> None:
        self._facts, self._scenario, self._formula = facts, facts.scenario, Formula()
        self._parking, self._jobs = set(facts.instance.parking), list[Job]()
        self._duties: dict[Facility | Crew, list[tuple[Job, Literal]]] = defaultdict(list)
        scenario, formula = self._scenario, self._formula
        self._delays = {
            train.name: formula.integer(0, train.most_delay_seconds) for train in scenario.passing
        }
        self._blocked: dict[str, list[tuple[Integer, Integer]]] = defaultdict(list)
        sections = {section.name: section.parts for section in scenario.yard.sections}
        uses = [(use, constant(0)) for use in scenario.closures]
        uses += [(use, self._delays[train.name]) for train in scenario.passing for use in train.uses]
        for use, delay in uses:
            for part in (part for name in use.parts for part in sections.get(name, (name,))):
                self._blocked[part].append((delay.plus(use.start), delay.plus(use.end)))
        for delay in self._delays.values():
            self._charge_minutes(delay, constant(0), scenario.weights.passing_delay_minute)

    def initial(self, source: Source) -> Job:
        return Job(None, constant(source.time), constant(source.time), source.track)

    def final(self) -> Job:
        return Job(None, constant(self._scenario.end), constant(self._scenario.end), "")

    def add(self, action: Action, seconds: int) -> Job:
        """An action is drawn out only where its train may not park."""
        formula, first, last = self._formula, self._scenario.start, self._scenario.end
        track = action.path[-1] if isinstance(action, Move) else action.track
        start = formula.integer(first, last - seconds)
        job = Job(action, start, start.plus(seconds), track, seconds)
        if track not in self._parking and not isinstance(action, Arrive | Depart):
            job.end = formula.integer(first, last)
            formula.at_most(start.plus(seconds), job.end)
            self._charge_minutes(job.end, start.plus(max(1, seconds)), self._scenario.weights.waiting_minute)
        units = (u for u in self._facts.units if u.name in action.units and u.no_move_from is not None)
        for unit in units if isinstance(action, Move | Depart) else ():
            formula.at_most(job.end, constant(unit.no_move_from or 0))
        self._jobs.append(job)
        return job

    def at(self, job: Job, train: Source | Sink) -> Job:
        """Make a job this arrival or departure."""
        job.train = train
        self._formula.within(job.start, [(train.time, self._facts.latest(train))])
        self._charge_minutes(job.start, constant(train.time), self._scenario.weights.late_minute or 0)
        return job

    def keep_windows(self, job: Job, tasks: Sequence[Task]) -> None:
        for task in tasks:
            self._formula.at_most(constant(task.earliest or 0), job.start)
            if task.deadline is not None:
                self._formula.at_most(job.start.plus(job.seconds), constant(task.deadline))

    def _charge_minutes(self, time: Integer, free_until: Integer, price: int) -> None:
        """Charge each started minute, and a little even if it has no price."""
        minutes = self._formula.integer(0, max(0, time.high - free_until.low) // 60 + 1)
        self._formula.sum_between([minutes.times(60), free_until, time.times(-1)], 0, 2**50)
        self._formula.charge_each(minutes, _SCALE * price + 1)

    def end_stay(self, stay: Sequence[Job], last: Job) -> None:
        """Order the jobs of one stay, of which the first brings the train and `last` takes it away."""
        formula, first, track = self._formula, stay[0], stay[0].track
        self._keep_clear(track, first.start, last.end)
        if (most := longest_wait(self._scenario.yard, track)) is not None:
            waits = [term for job in stay for term in (job.end, job.start.plus(job.seconds).times(-1))]
            formula.sum_between(waits, 0, most)
        if track in self._parking and not first.reaches_back:
            turns = [job for job in stay if isinstance(job.action, Reverse)]
            services = [job for job in stay[1:] if job not in turns]
            for before, after in (
                pair for jobs in (turns, services) for pair in pairwise([first, *jobs, last])
            ):
                formula.at_most(before.end, after.start)
            for turn in () if self._scenario.rules.reverse_during_service else turns:
                for service in services:
                    self._apart((turn.start, turn.end), (service.start, service.end))
            return
        until = first.train.time + first.train.stand if first.train else -1
        stands = last.train and last.train.stand
        since = last.train.time - last.train.stand if last.train and stands else self._scenario.end + 1
        for before, after in pairwise([*stay, last]):
            formula.at_most(before.end, after.start)
            ways = ((after.start, before.end), (after.start, constant(until)), (constant(since), before.end))
            formula.clause(truth(since <= until), *(formula.implies_at_most(*way) for way in ways))

    def _apart(self, one: tuple[Integer, Integer], other: tuple[Integer, Integer], *when: Literal) -> None:
        ways = (one[1], other[0]), (other[1], one[0])
        self._formula.clause(*(~x for x in when), *(self._formula.implies_at_most(*way) for way in ways))

    def _keep_clear(self, part: str, start: Integer, end: Integer) -> None:
        for period in self._blocked.get(part, ()):
            self._apart((start, end), period)

    def solve(self) -> Plan | None:
        for earlier, later in combinations(self._jobs, 2):
            self._order(earlier, later)
        for job in self._jobs:
            for part in job.path if isinstance(job.action, Move) else ():
                self._keep_clear(part, job.start, job.end)
            self._staff(job)
        self._limit_staff()
        self._keep_quiet()
        answer = cpsat.run(
            self._formula.to_cp_model(), self._facts.control, work=self._facts.params.timing_work
        )
        return self._plan(answer.values) if answer.values else None

    def _keep_quiet(self) -> None:
        formula, starts = self._formula, [job.start for job in self._jobs if isinstance(job.action, Move)]
        for period in self._scenario.rules.quiet_hours:
            inside = [formula.boolean() for _ in starts]
            for start, literal in zip(starts, inside, strict=True):
                self._apart((start, start.plus(1)), (constant(period.start), constant(period.end)), ~literal)
                formula.charge(literal, _SCALE * self._scenario.weights.quiet_move)
            if period.most_moves is not None:
                formula.sum_between([indicator(literal) for literal in inside], 0, period.most_moves)

    def _order(self, earlier: Job, later: Job) -> None:
        """Keep two jobs in their order if they meet, and as far apart as the rules ask."""
        formula, rules, one, other = self._formula, self._scenario.rules, earlier.action, later.action
        assert one and other
        strangers = set(one.units).isdisjoint(other.units)
        entered = [set(job.path[1:]) for job in (earlier, later)]
        for section in self._scenario.yard.sections if strangers else ():
            if not any(parts.isdisjoint(section.parts) for parts in entered):
                formula.at_most(
                    earlier.end.plus(section.release_seconds + section.setup_seconds), later.start
                )
        shared = set(earlier.path) & set(later.path)
        uses = [isinstance(action, Move | Arrive | Depart) for action in (one, other)]
        services = [isinstance(action, Service) for action in (one, other)]
        if strangers and shared and any(services):
            if rules.one_task_per_track if all(services) else rules.protect_work and any(uses):
                self._apart((earlier.start, earlier.end), (later.start, later.end))
        elif shared and not any(services) and Reverse not in (type(one), type(other)):
            if (
                strangers
                and all(uses)
                and rules.buffer_seconds
                and not shared.isdisjoint(self._facts.instance.room)
            ):
                formula.at_most(earlier.end.plus(rules.buffer_seconds), later.start)
            if isinstance(other, Move | Arrive) and entered[0] & shared:
                formula.at_most(earlier.end, later.start)
            # Actions that start together take effect in order of their ends.
            formula.at_most(earlier.start, later.start)
            ways = (earlier.start.plus(1), later.start), (earlier.end, later.end)
            formula.clause(*(formula.implies_at_most(*way) for way in ways))

    def _is_driven(self, job: Job) -> bool:
        turns = isinstance(job.action, Reverse) and (job.is_attended or job.track not in self._parking)
        return (turns or isinstance(job.action, Move | Split | Couple)) and not job.has_own_driver

    def _staff(self, job: Job) -> None:
        scenario, action = self._scenario, job.action
        skilled = [crew for crew in scenario.crews if job.skills.issubset(crew.skills)]
        if isinstance(action, Service):
            here = {p.name for p in self._facts.providers if action.task in p.tasks and job.track in p.tracks}
            able: list[Facility | Crew] = [*scenario.yard.facilities, *skilled]
            chosen = self._choose(job, "resource", [r for r in able if r.name in here], TRUE)
            if job.skills:
                at_facility = self._formula.any_of(x for r, x in chosen if isinstance(r, Facility))
                self._choose(job, "crew", skilled, at_facility)
        elif self._is_driven(job) and (drivers := [crew for crew in scenario.crews if crew.drives]):
            self._choose(job, "crew", drivers, TRUE)

    def _choose(
        self, job: Job, field: str, options: Sequence[Facility | Crew], when: Literal
    ) -> list[tuple[Facility | Crew, Literal]]:
        """Give the job to one of the options, within one period of its hours."""
        formula, scenario, walks = self._formula, self._scenario, walking_times(self._scenario.yard)
        always = ((scenario.start, scenario.end),)
        periods = [(r, period) for r in options for period in (always if r.hours is None else r.hours)]
        chosen = []
        for (resource, (opens, closes)), literal in zip(
            periods, formula.one_of(len(periods), when), strict=True
        ):
            last = closes + resource.overtime_seconds
            if isinstance(resource, Crew) and resource.capacity == 1:
                opens += walks.get((resource.starts_at, job.path[0]), 0)
                last -= walks.get((job.track, resource.ends_at), 0)
            formula.at_most(constant(opens), job.start, literal)
            formula.at_most(job.start, constant(closes - bool(job.seconds)), literal)
            formula.at_most(
                job.end, constant(last if isinstance(job.action, Service) else min(last, closes)), literal
            )
            self._duties[resource].append((job, literal))
            chosen.append((resource, literal))
        job.staff[field] = [(resource.name, literal) for resource, literal in chosen]
        return chosen

    def _interval(self, job: Job, when: Literal) -> Interval:
        return self._formula.interval(
            job.start, self._formula.length(job.start, job.end, job.seconds), job.end, when
        )

    def _limit_staff(self) -> None:
        formula, walks = self._formula, walking_times(self._scenario.yard)
        driven = [self._interval(job, TRUE) for job in self._jobs if self._is_driven(job)]
        formula.at_most_at_once(driven, self._scenario.rules.drivers)
        for resource, duties in self._duties.items():
            formula.at_most_at_once(
                [self._interval(job, chosen) for job, chosen in duties], resource.capacity
            )
            if not isinstance(resource, Crew) or resource.capacity > 1:
                continue
            spans = [(job.start, job.end, job.path[0], job.track, chosen) for job, chosen in duties]
            for rest in resource.breaks:
                start = formula.integer(rest.start, rest.end - rest.seconds)
                spans.append((start, start.plus(rest.seconds), rest.at or "", rest.at or "", TRUE))
            for one, other in combinations(spans, 2) if walks or resource.breaks else ():
                there, back = walks.get((one[3], other[2]), 0), walks.get((other[3], one[2]), 0)
                self._apart((one[0], one[1].plus(there)), (other[0], other[1].plus(back)), one[4], other[4])

    def _plan(self, values: Values) -> Plan:
        actions = []
        for job in self._jobs:
            assert job.action
            staff = {
                field: name for field, names in job.staff.items() for name, x in names if values.holds(x)
            }
            actions.append(evolve(job.action, start=values.of(job.start), end=values.of(job.end), **staff))  # type: ignore[arg-type]
        delays = tuple((name, values.of(delay)) for name, delay in self._delays.items() if values.of(delay))
        return Plan(
            actions=tuple(sorted(actions, key=lambda action: (action.start, action.end))), delays=delays
        )
