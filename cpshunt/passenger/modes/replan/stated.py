"""Works the controller's facts into the steps of a plan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NoReturn

from attrs import evolve

from cpshunt.clock import clock
from cpshunt.errors import InputError
from cpshunt.passenger.check.wording import train_name
from cpshunt.passenger.data.edits import with_task_time, without_task
from cpshunt.passenger.data.facts import Fact
from cpshunt.passenger.data.plan import Action, Depart, Move, Reverse, Service
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.data.visits import visit_at
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Train, types_of
from cpshunt.passenger.modes.replan.steps import Step, Steps
from cpshunt.passenger.replay import Stay
from cpshunt.wording import suggestion


class StatedFacts:
    """Raises InputError for facts that make no sense. `notes` says what was assumed to make them true."""

    def __init__(self, scenario: Scenario, facts: Sequence[Fact], now: int) -> None:
        self._scenario, self._now = scenario, now
        self._units = {unit.name: unit for unit in scenario.units}
        facts = [evolve(fact, unit=visit_at(scenario, fact.unit, self._time(fact))) for fact in facts]
        if faults := [_located(fact, cause) for fact in facts for cause in self._faults(fact, facts)]:
            raise InputError(*faults)
        self._facts = sorted(facts, key=self._time)
        self.notes: list[str] = []

    def _time(self, fact: Fact) -> int:
        return self._now if fact.time is None else fact.time

    def _faults(self, fact: Fact, facts: Sequence[Fact]) -> Iterator[str]:
        tracks, time = [track.name for track in self._scenario.yard.tracks], self._time(fact)
        if fact.unit not in self._units:
            yield f"unknown unit '{fact.unit}'{suggestion(str(fact.unit), self._units)}"
        elif fact.task not in (None, *(tasks := [task.name for task in self._units[fact.unit].tasks])):
            yield f"unit {fact.unit} has no task '{fact.task}'{suggestion(str(fact.task), tasks)}"
        if fact.track not in (None, *tracks):
            yield f"unknown track '{fact.track}'{suggestion(str(fact.track), tracks)}"
        if fact.track is None and fact.task is None:
            yield "needs the track on which the unit stands, or a task that is done or not"
        if fact.task is None and not fact.done:
            yield "needs the task that is not done"
        if not self._scenario.start < time <= self._now:
            period = f"after the start, {clock(self._scenario.start)}, and by now, {clock(self._now)}"
            yield f"its time, {clock(time)}, must lie {period}"
        for other in takewhile(lambda other: other is not fact, facts):
            if (other.unit, self._time(other)) != (fact.unit, time):
                continue
            if fact.track and other.track and fact.track != other.track:
                yield f"unit {fact.unit} cannot be on both track {other.track} and track {fact.track}"
            if fact.task and fact.task == other.task and fact.done != other.done:
                yield f"{fact.task} of unit {fact.unit} cannot be both done and not done"

    def with_tasks(self, steps: Steps) -> Scenario:
        """Take in the facts about tasks. In the scenario that it returns, one that is done needs no more."""
        scenario = self._scenario
        for fact in self._facts:
            if fact.task is None:
                continue
            unit, task, time = fact.unit, fact.task, self._time(fact)
            own = (s for s in steps if isinstance(s.action, Service) and s.action.task == task)
            step = next((step for step in own if unit in step.action.units), None)
            self.notes.append(f"As stated, {task} of {unit} is {'' if fact.done else 'not '}done.")
            if not fact.done:
                if step and step.action.end <= time:
                    steps.remove(step)
                    if partners := [other for other in step.action.units if other != unit]:
                        self.notes.append(f"Nor is that of {train_name(partners)}, as it is one service.")
            elif step and step.action.start < time:
                scenario = with_task_time(scenario, unit, task, 0)
                step.action = evolve(step.action, end=min(step.action.end, time))
            else:
                scenario = without_task(scenario, unit, task)
        return scenario

    def move_trains(self, scenario: Scenario, steps: Steps) -> bool:
        """Bring each train to the track that is stated for it. False if there is no such fact."""
        for fact in self._facts:
            if fact.track is not None:
                self._move(scenario, steps, fact, fact.track)
        return any(fact.track is not None for fact in self._facts)

    def confirm(self, scenario: Scenario, steps: Steps) -> None:
        """Raise InputError if a train is not where it was stated to be, now that all else has made way."""
        for fact in self._facts:
            stay = _stay_of(scenario, steps, fact.unit, self._time(fact))
            if fact.track is None or (stay and stay.track == fact.track):
                continue
            causes = [s.cause for s in steps if s.stated and s.cause and fact.unit in s.action.units]
            if causes:
                _refuse(fact, f"{causes[-1]}; if another train has gone elsewhere, state that too")
            where = (
                f"the train {train_name(stay.units)}, which is on track {stay.track}" if stay else "no train"
            )
            _refuse(fact, f"unit {fact.unit} cannot be on track {fact.track}: it is in {where}")

    def _move(self, scenario: Scenario, steps: Steps, fact: Fact, track: str) -> None:
        """Either the train has not yet left that track, or its last move went there, or it has gone on."""
        time, cause = self._time(fact), f"{fact.unit} is stated to be on {track}"
        for step in steps.before(time):
            if isinstance(step.action, Depart) and fact.unit in step.action.units:
                steps.put_off(step, time, cause)
        stay = _stay_of(scenario, steps, fact.unit, time)
        if stay is None:
            arrival = next(a for a in scenario.arrivals if any(u.name == fact.unit for u in a.units))
            due = f"arrival {arrival.name} is due at {clock(arrival.time)}"
            _refuse(
                fact, f"unit {fact.unit} has not come by {clock(time)}: {due}; correct that in the scenario"
            )
        if stay.track == track:
            return
        units = set(stay.units)
        own = [step for step in steps.before(time) if fact.unit in step.action.units]
        latest = list(takewhile(lambda s: set(s.action.units) == units, reversed(own)))
        moves = [step for step in latest if isinstance(step.action, Move)]
        for step in takewhile(lambda step: not step.stated, moves):
            if step.action.track == track:
                steps.put_off(step, time, cause)
                return
            if scenario.yard.track(step.action.track).parking:
                break
        since = latest[: latest.index(moves[0])] if moves else []
        worked = [s.action for s in since if isinstance(s.action, Service) and s.action.end <= time]
        name = train_name(stay.head_first)
        if moves and not moves[0].stated and all(_is_offered(scenario, service, track) for service in worked):
            self.notes.append(f"As stated, {name} went to {track} instead of {stay.track}.")
            index, old = steps.index(moves[0]), moves[0].action
            del steps[index]
            start, crew = old.start, old.crew
        else:
            self.notes.append(f"As stated, {name} has gone from {stay.track} to {track}.")
            # What is still under way must have begun after the drive.
            over = [step for step in own if step.action.end <= time or not _is_stationary(step)]
            index, crew = steps.index(over[-1]) + 1 if over else 0, None
            seen = (self._time(f) for f in self._facts if f.unit in units and self._time(f) < time)
            start = min(max([scenario.start, *(step.action.end for step in over), *seen]), time - 1)
        for step in takewhile(
            _is_stationary, (step for step in steps[index:] if fact.unit in step.action.units)
        ):
            step.action = evolve(step.action, track=track)
        stay = _stay_of(scenario, Steps(steps[:index]), fact.unit, time) or stay
        actions = _by(time, self._drive(scenario, fact, stay, track, start, crew))
        steps[index:index] = new = [Step(action, stated=True) for action in actions]
        steps.change(new[-1], new[-1].action)

    def _drive(
        self, scenario: Scenario, fact: Fact, stay: Stay, track: str, time: int, crew: str | None
    ) -> list[Action]:
        """The moves and reversals of the simplest way to the track, from this time on."""
        members = tuple(self._units[name] for name in stay.units)
        train = Train(types_of(members), members)
        routes = Instance(scenario).routes(train, stay.track).get(track)
        if not routes:
            why = "it is too long for that track, may not stop there, or has no way there"
            _refuse(fact, f"{train_name(stay.units)} cannot have gone from {stay.track} to {track}: {why}")
        route = min(routes, key=lambda route: route.reversals + (stay.facing is route.exit.other))
        units, actions = evolve(stay, facing=stay.facing or route.exit).head_first, list[Action]()
        for path in route.moves:
            if actions or stay.facing is route.exit.other:
                end = time + train.reverse_seconds
                actions.append(Reverse(start=time, end=end, units=units, track=path[0], crew=crew))
                time, units = end, units[::-1]
            end = time + driving_seconds(scenario.yard, path)
            actions.append(Move(start=time, end=end, units=units, track=path[0], path=path[1:], crew=crew))
            time = end
        return actions


def _is_stationary(step: Step) -> bool:
    return isinstance(step.action, Reverse | Service)


def _by(time: int, actions: list[Action]) -> list[Action]:
    """The actions, hurried if the last would not otherwise begin before this time."""
    start, end = actions[0].start, actions[-1].end
    if actions[-1].start < time:
        return actions

    def hurried(moment: int) -> int:
        return start + (moment - start) * (time - start) // (end - start)

    return [evolve(action, start=hurried(action.start), end=hurried(action.end)) for action in actions]


def _stay_of(scenario: Scenario, steps: Steps, unit: str, time: int) -> Stay | None:
    rows = steps.replay(scenario, time).rows.values()
    return next((stay for row in rows for stay in row if unit in stay.units), None)


def _is_offered(scenario: Scenario, service: Service, track: str) -> bool:
    places = {f.name: f.tracks for f in scenario.yard.facilities} | {c.name: c.tracks for c in scenario.crews}
    tracks = places.get(service.resource, ())
    return scenario.yard.track(track).parking if tracks is None else track in tracks


def _located(fact: Fact, cause: str) -> str:
    return f"{fact._place or f'the fact about {fact.unit}'}: {cause}"


def _refuse(fact: Fact, cause: str) -> NoReturn:
    raise InputError(_located(fact, cause))
