"""What has happened by now: the earlier plan, as far as the changed scenario and the facts let it be done.

The yard is taken to have kept to the plan. An action that had to wait for a train, a track or a driver was
done as soon as it could be, and one that could not be done at all has not happened. The checker says which
those are, so this module has no rules of its own.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.errors import InputError
from cpshunt.passenger.check import Violation, check
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import subject, train_name
from cpshunt.passenger.data.edits import moved
from cpshunt.passenger.data.facts import Fact
from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Plan, Reverse, Service
from cpshunt.passenger.data.scenario import Arrival, Scenario
from cpshunt.passenger.data.visits import unrolled
from cpshunt.passenger.modes.replan.stated import StatedFacts
from cpshunt.passenger.modes.replan.steps import Step, Steps
from cpshunt.passenger.replay import in_order
from cpshunt.passenger.schedule.from_plan import departures_of
from cpshunt.wording import counted

_BUSY = {Rule.BUSY, Rule.DRIVER, Rule.CAPACITY, Rule.ROUTE}
_IN_THE_WAY = {Rule.CROSSING, Rule.LENGTH}
"""An action that breaks one of these rules had to wait."""
_IMPOSSIBLE = {Rule.TRAIN, Rule.POSITION, Rule.PATH, Rule.DIRECTION, Rule.SPLIT, Rule.COUPLING}
"""One that breaks one of these has not happened. It has if it only breaks a working rule."""


class History:
    """Works out the past. Raises InputError if `now` or the facts make no sense.

    `plan` has that past, and then all that is still to do, put off as far as it must be. `scenario` takes in
    the facts about tasks, and the arrivals that found no room. `assumed` says how the past differs from the
    earlier plan. Both have a unit for each visit.
    """

    def __init__(self, scenario: Scenario, earlier: Plan, now: int, facts: Sequence[Fact] = ()) -> None:
        if not scenario.start <= now <= scenario.end:
            period = f"{clock(scenario.start)} to {clock(scenario.end)}"
            raise InputError(f"the time {clock(now)} lies outside the scenario: {period}")
        scenario, earlier = unrolled(scenario, earlier)
        self.scenario, self._earlier, self._now = scenario, earlier, now
        self._steps = Steps(Step(action, action) for action in in_order(earlier.actions))
        self._notes: list[str] = []
        self._outside: dict[Step, Arrival] = {}
        stated = StatedFacts(scenario, facts, now)
        self._follow_timetable()
        self.scenario = stated.with_tasks(self._steps)
        self._settle()
        if stated.move_trains(self.scenario, self._steps):
            self._settle()
            stated.confirm(self.scenario, self._steps)
        for step, arrival in self._outside.items():
            self.scenario = moved(
                self.scenario, arrival.name, step.action.start - arrival.time, incoming=True
            )
        self._leave_failed_trains()
        self.plan = self._with([step.action for step in self._steps])
        self.assumed = (*self._notes, *stated.notes, *self._differences())

    def as_written(self) -> tuple[Scenario, Plan]:
        """The scenario, and a plan of the past and of the rest just as the earlier plan has it."""
        scenario, now = self.scenario, self._now
        rest = [s for s in self._steps if s.planned and min(s.planned.start, s.action.start) >= now]
        for step in rest:
            if step.planned and (arrival := self._outside.get(step)):
                scenario = moved(
                    scenario, arrival.name, step.planned.start - step.action.start, incoming=True
                )
        past = [step.action for step in self._steps.before(now)]
        return scenario, self._with([*past, *(step.planned for step in rest if step.planned)])

    def _with(self, actions: list[Action]) -> Plan:
        return evolve(self._earlier, actions=tuple(in_order(actions)))

    def _follow_timetable(self) -> None:
        """Trains came when the scenario says, and none has left before its time."""
        scenario, steps, now = self.scenario, self._steps, self._now
        units = {unit.name for unit in scenario.units}
        leaving = departures_of(scenario, self._earlier)
        for step in steps.before(now):
            action = step.action
            if not units.issuperset(action.units):
                steps.remove(step)
                self._note(f"{train_name(u for u in action.units if u not in units)} has not come.")
            elif isinstance(action, Depart):
                departure = leaving.get(action)
                if departure is None or departure.track != action.track:
                    steps.remove(step)
                    self._note(f"{train_name(action.units)} has not left: it has no such departure.")
                elif action.start != departure.time:
                    step.action = evolve(action, departure=departure.name)
                    cause = f"departure {departure.name} is due at {clock(departure.time)}"
                    steps.put_off(step, max(action.start, departure.time), cause)
        coming = {u: s for s in reversed(steps) if isinstance(s.action, Arrive) for u in s.action.units}
        for arrival in scenario.arrivals:
            names = tuple(unit.name for unit in arrival.units)
            own = next((coming[name] for name in names if name in coming), None)
            coming = {unit: step for unit, step in coming.items() if step is not own}
            if arrival.time < now or (own and own.action.start < now):
                self._bring_in(arrival, names, own)

    def _bring_in(self, arrival: Arrival, units: tuple[str, ...], step: Step | None) -> None:
        time, track = arrival.time, arrival.track
        if step and (step.action.start, step.action.track, {*step.action.units}) == (time, track, {*units}):
            return
        action = Arrive(start=time, end=time, units=units, track=track)
        if step is None:
            self._steps.insert(0, step := Step(action))
        self._steps.change(step, evolve(action, offset=step.action.offset))
        event = f"came in on {track} at" if time < self._now else "has not come, and is due at"
        self._note(f"Arrival {arrival.name} ({train_name(units)}) {event} {clock(time)}.")

    def _settle(self) -> None:
        """Mend the first thing that cannot have been, until there is none."""
        while True:
            # The checker stops counting a train that has no next action where it may not park.
            rows = self._steps.replay(self.scenario, self._now).rows.values()
            marks = [
                Reverse(start=self._now, end=self._now, units=stay.units, track=stay.track)
                for row in rows
                for stay in row
                if not self.scenario.yard.track(stay.track).parking
            ]
            violations = check(
                self.scenario, Plan(actions=(*marks, *(s.action for s in self._steps)))
            ).violations
            if not any(self._mend(violation) for violation in violations if violation.time < self._now):
                return

    def _mend(self, violation: Violation) -> bool:
        """Change the past so that this violation goes. False if it is one that may well have happened."""
        steps, rule, text = self._steps, violation.rule, violation.text
        step = self._culprit(violation)
        if step is None or (step.stated and rule != Rule.LENGTH):
            return False
        action = step.action
        if isinstance(action, Arrive):
            return self._let_in(step, violation)
        if isinstance(action, Service) and rule == Rule.DURATION:
            self._lengthen(step, action)
        elif rule == Rule.SERVICE:
            steps.remove(step)
            self._note(f"At {clock(action.start)}, {text}; so it has not happened.")
        elif rule in _BUSY or rule in _IN_THE_WAY:
            steps.put_off(step, self._next_chance(violation), text)
        elif rule in _IMPOSSIBLE or self._began_without(action, rule):
            steps.put_off(step, self._now, text)
        else:
            return False
        return True

    def _culprit(self, violation: Violation) -> Step | None:
        """The step that a violation is about. For a train on a track, it is the one that brought it."""
        units = set(violation.units)
        then = [s for s in self._steps if s.action.start == violation.time and set(s.action.units) == units]
        named = (step for step in then if violation.text.startswith(subject(step.action)))
        return next(named, None) or next((s for s in then if _brings_onto(s.action, violation.track)), None)

    def _began_without(self, action: Action, rule: str) -> bool:
        """Whether it lacked its train, way or staff as it began. If that came later, it was finished."""
        scenario, time = self.scenario, action.start
        if rule == Rule.IMMOBILE:
            bans = ((u.no_move_from, u.no_leave_from) for u in scenario.units if u.name in action.units)
            return isinstance(action, Depart) or any(since is not None and since <= time for since, _ in bans)
        if rule == Rule.CLOSURE and isinstance(action, Move):
            sections = {section.name: section.parts for section in scenario.yard.sections}
            closed = (name for c in scenario.closures if c.start <= time < c.end for name in c.parts)
            return any(part in action.path for name in closed for part in sections.get(name, (name,)))
        hours = {r.name: r.hours for r in scenario.crews} | {
            r.name: r.hours for r in scenario.yard.facilities
        }
        staff = filter(None, (action.crew, action.resource if isinstance(action, Service) else None))
        periods = (hours.get(name, ()) for name in staff)
        return rule in (Rule.HOURS, Rule.CREW) and any(
            own is not None and not any(opens <= time < closes for opens, closes in own) for own in periods
        )

    def _lengthen(self, step: Step, service: Service) -> None:
        undone = self._steps.replay(self.scenario, service.start).undone
        need = sum(
            task.seconds for unit in service.units for task in undone[unit] if task.name == service.task
        )
        is_longer = step.planned is None or service.start + need > step.planned.end
        cause = "it takes longer" if is_longer else "a part of it is still to do"
        self._steps.change(step, evolve(service, end=service.start + need), cause)

    def _next_chance(self, violation: Violation) -> int:
        """The next time at which something ends that may have been in the way, but no later than now."""
        others = (step.action for step in self._steps.before(self._now))
        if violation.rule in _IN_THE_WAY:
            others = (a for a in others if isinstance(a, Move | Depart) and a.track == violation.track)
        return min([self._now, *(action.end for action in others if action.end > violation.time)])

    def _let_in(self, step: Step, violation: Violation) -> bool:
        """Clear the track of an arrival. If that cannot have been done, the arrival has waited outside."""
        if violation.rule not in (Rule.LENGTH, Rule.GATEWAY):
            return False
        steps, time, track = self._steps, violation.time, violation.track
        arrival = next(a for a in self.scenario.arrivals if a.units[0].name in step.action.units)
        cause = f"arrival {arrival.name} needs {track}"
        done = [other for other in steps.before(time + 1) if other is not step]
        moves = [(s, s.action) for s in done if isinstance(s.action, Move) and not s.stated]
        for other, move in moves:
            if track in move.path and move.start < time < move.end:
                steps.put_off(other, time + 1, cause)
                return True
        row = [
            s
            for s in steps.replay(self.scenario, time + 1).rows[track]
            if s.units[0] not in step.action.units
        ]
        leaving = [
            next((s for s in steps if s.action.start > time and stay.units[0] in s.action.units), None)
            for stay in row
        ]
        for stay, first in zip(row, leaving, strict=True):
            if stay.busy_until < time and first and isinstance(first.action, Move) and not first.cause:
                seconds = first.action.end - first.action.start
                steps.put_off(first, max(stay.busy_until, time - seconds), cause)
                return True
        if not row:
            return False
        self._outside[step] = arrival
        gone = (
            s.action.end
            for s in steps
            if isinstance(s.action, Move | Depart) and s.action.track == track and s.action.end > time
            if any(stay.units[0] in s.action.units for stay in row)
        )
        steps.put_off(step, min(min(gone, default=self._now), self.scenario.end), violation.text)
        return True

    def _leave_failed_trains(self) -> None:
        """A train that has failed where parking is forbidden is parked there all the same."""
        yard, now = self.scenario.yard, self._now
        failed = {u.name: u.no_move_from for u in self.scenario.units if u.no_move_from is not None}
        leaving = {
            u: s.action.start for s in self._steps if isinstance(s.action, Depart) for u in s.action.units
        }
        failed = {unit: time for unit, time in failed.items() if time <= now and leaving.get(unit) != time}
        for name, row in self._steps.replay(self.scenario, now).rows.items() if failed else ():
            if not yard.track(name).parking and (units := [u for s in row for u in s.units if u in failed]):
                self._note(
                    f"{train_name(units)} has failed on {name}, which is now taken as a parking track."
                )
                tracks = (
                    evolve(track, parking=True) if track.name == name else track for track in yard.tracks
                )
                yard = evolve(yard, tracks=tuple(tracks))
        self.scenario = evolve(self.scenario, yard=yard)

    def _note(self, text: str) -> None:
        if text not in self._notes:
            self._notes.append(text)

    def _differences(self) -> Iterator[str]:
        """A sentence for each step that has a cause of its own, and one for each train that it held up."""
        late, undone = Counter[str](), Counter[str]()
        for step in self._steps:
            action, planned = step.action, step.planned or step.action
            is_done = action.start < self._now
            if step in self._outside:
                name, event = self._outside[step].name, "waited" if is_done else "waits"
                yield f"Arrival {name} {event} outside until {clock(action.start)}: {step.cause}."
            elif step.stated or isinstance(action, Arrive) or (not is_done and planned.start >= self._now):
                continue
            elif step.cause and (action.start, action.end) != (planned.start, planned.end):
                event = f"began at {clock(action.start)}" if is_done else "has not happened"
                event = f"lasts until {clock(action.end)}" if action.start == planned.start else event
                own = subject(action)
                cause = "it" + step.cause.removeprefix(own) if step.cause.startswith(own) else step.cause
                yield f"T{own[1:]} at {clock(planned.start)} {event}: {cause}."
            elif action.start != planned.start:
                (late if is_done else undone)[train_name(sorted(action.units))] += 1
        yield from (f"{name} did {counted(count, 'later action')} late." for name, count in late.items())
        yield from (
            f"{name} has not done {counted(count, 'later action')}." for name, count in undone.items()
        )


def _brings_onto(action: Action, track: str) -> bool:
    if isinstance(action, Move):
        return action.path[-1:] == (track,)
    return isinstance(action, Arrive) and action.track == track
