"""From a path to journeys that a draft can take."""

from __future__ import annotations

from cpshunt.passenger.model.trains import Block, Train
from cpshunt.passenger.sketch.atlas import Way
from cpshunt.passenger.sketch.draft import Addition, Chore, Draft, Journey, Stop
from cpshunt.passenger.sketch.pathfinder import rank
from cpshunt.passenger.sketch.steps import Driving, Ending, Label, Serving, Splitting
from cpshunt.passenger.sketch.timing import Activity
from cpshunt.passenger.yard import Side


def addition_for(draft: Draft, block: Block, last: Label) -> Addition:
    labels = [last]
    while parent := labels[-1].parent:
        labels.append(parent)
    writer = _Writer(draft, block, labels.pop())
    for label in reversed(labels):
        writer.take(label)
    return writer.addition


class _Writer:
    def __init__(self, draft: Draft, block: Block, first: Label) -> None:
        self._draft, self._site, self._block = draft, draft.site, block
        self._label = first
        self._done = draft.events[block.source]
        self.addition = Addition([], [])
        enter, order = self._done, 0
        if (head := draft.journeys.get(self._site.inbound[block.source])) and head.joint:
            enter, order, self._done = head.stops[-1].enter, rank(block, head.ends_flipped), head.joint
        self._begin(first.train, first.heading, first.flipped)
        self._stop(first.track, enter, first.entry, order)

    def take(self, label: Label) -> None:
        match label.step:
            case Driving(way, gap):
                can_wait = {way.route.origin, way.route.destination} <= set(self._site.parking)
                self._drive(way, gap, None if can_wait else label.ready - way.seconds)
            case Serving(job, booking):
                service = Activity(job.seconds, booking.opens, booking.closes - job.seconds)
                assert booking.lane
                self._journey.stops[-1].length = self._journey.train.length
                self._journey.stops[-1].chores.append(Chore(service, job.task, booking.lane[0]))
                self._follow(service)
                self.addition.places.append((booking.lane, booking.index_in_lane, service))
            case Splitting(gap, seconds):
                self._split(gap, seconds, label)
            case Ending() as ending:
                self._end(ending)
        self._label = label

    def _begin(self, train: Train, heading: Side | None, flipped: bool) -> None:
        self._journey, self._heading = Journey(train, heading, flipped), heading
        self.addition.journeys.append(self._journey)

    def _stop(self, track: str, enter: Activity, entry: Side, order: int = 0) -> None:
        length = self._journey.train.length if track in self._site.parking else 0
        self._journey.stops.append(Stop(track, enter, entry, order, length, enter))

    def _follow(self, activity: Activity, facing: Side | None = None) -> None:
        """It is the train's next activity, for which the train turns first if it must."""
        turns = None not in (facing, self._heading) and facing is not self._heading
        self._journey.stops[-1].turns |= turns
        self._journey.arcs.append((self._done, activity, turns * self._journey.train.reverse_seconds))
        self._done, self._heading = activity, facing or self._heading

    def _with_driver(self, seconds: int, gap: int, start: int | None = None) -> Activity:
        scenario = self._site.scenario
        first, last = (scenario.start, scenario.end - seconds) if start is None else (start, start)
        activity = Activity(seconds, first, last)
        self.addition.places.append((None, gap, activity))
        return activity

    def _drive(self, way: Way, gap: int, start: int | None) -> None:
        route, move, stop = way.route, self._with_driver(way.seconds, gap, start), self._journey.stops[-1]
        if stop.chores and start is not None and stop.track not in self._site.parking:
            self._done.seconds = start - self._done.first
        self._follow(move, route.exit)
        stop.leave, stop.exit = move, route.exit
        self._journey.moves.append((move, route))
        self._journey.cost += way.price
        self._stop(route.destination, move, route.entry)
        self._heading = route.entry.other

    def _split(self, gap: int, seconds: int, label: Label) -> None:
        head, stop = self._journey, self._journey.stops[-1]
        head.joint, head.ends_flipped, stop.length = self._with_driver(seconds, gap), label.flipped, 0
        self._follow(head.joint)
        self._begin(self._block, label.heading, label.flipped)
        self._stop(stop.track, stop.enter, stop.entry, rank(self._block, label.flipped))

    def _end(self, ending: Ending) -> None:
        journey, sink = self._journey, ending.target.sink
        stop, outbound = journey.stops[-1], self._site.outbound[sink]
        journey.target, stop.offset = ending.target, ending.target.offset
        undone = sum(job.count for job in self._block.jobs if job.task in self._label.tasks)
        journey.cost += undone * self._site.scenario.weights.skipped_task
        if tail := self._draft.journeys.get(outbound):
            assert tail.joint
            self._follow(tail.joint, tail.heading)
        elif ending.coupling:
            gap, seconds = ending.coupling
            coupling = self._with_driver(seconds, gap)
            self._follow(coupling, ending.exit)
            self._begin(outbound, ending.exit, ending.flipped)
            tail, self._journey.joint = self._journey, coupling
            tail.stops.append(Stop(stop.track, coupling, stop.entry, 0, 0, coupling))
            self._depart(ending)
        else:
            self._depart(ending)
        if tail:
            stop.leave, stop.exit = tail.stops[0].leave, ending.exit

    def _depart(self, ending: Ending) -> None:
        sink = ending.target.sink
        event, stays = self._draft.events[sink], sink.exit is None and not ending.coupling
        if ending.way:
            self._drive(ending.way, event.index, sink.time - ending.way.seconds)
        self._follow(event, None if stays or ending.way else ending.exit)
        stop = self._journey.stops[-1]
        stop.leave, stop.exit = event, None if stays and sink.position is None else ending.exit
