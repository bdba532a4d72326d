"""Checks the rules that a scenario can switch on, once the whole plan has been replayed.

To add one, write a function that yields its violations, and name it in `OPTIONAL_RULES`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator

from cpshunt.clock import clock, span
from cpshunt.passenger.check.intervals import Claim, IntervalIndex, clashes
from cpshunt.passenger.check.state import YardState
from cpshunt.passenger.check.wording import subject, subject_until
from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Service, Shift

Findings = Iterator[tuple[Action, str, str]]
"""Of each violation: the action at fault, the track, and the rest of a sentence about that action."""


def _buffer(state: YardState) -> Findings:
    if not (seconds := state.scenario.rules.buffer_seconds):
        return
    claims = defaultdict(list)
    for track, claim in _track_uses(state):
        claims[track].append(claim._replace(end=claim.end + seconds))
    for track, claim, earlier in clashes(claims):
        behind = f"it must stay {span(seconds)} behind {subject(earlier.action)}"
        yield claim.action, track, f"uses track {track} before {clock(earlier.end)}: {behind}"


def _one_task_per_track(state: YardState) -> Findings:
    if not state.scenario.rules.one_task_per_track:
        return
    for track, claim, earlier in clashes(_services(state)):
        other = subject_until(earlier.action)
        yield claim.action, track, f"shares track {track} with {other}, but a track has one task at a time"


def _protect_work(state: YardState) -> Findings:
    if not state.scenario.rules.protect_work:
        return
    services = {track: IntervalIndex(claims) for track, claims in _services(state).items()}
    shifts = [(a.track, Claim(a.start, a.end, a)) for a in state.actions if isinstance(a, Shift)]
    for track, (start, end, action) in (*_track_uses(state), *shifts):
        service = services[track].during(start, end) if track in services else None
        # A train that drives during its own service has already been reported as busy.
        if service and set(service.units).isdisjoint(action.units):
            yield action, track, f"uses track {track} during {subject_until(service)}"


def _quiet_hours(state: YardState) -> Findings:
    for quiet in state.scenario.rules.quiet_hours:
        inside = [move for move in state.moves if quiet.start <= move.start < quiet.end]
        if quiet.most_moves is not None and len(inside) > quiet.most_moves:
            move = inside[quiet.most_moves]
            predicate = (
                f"is one too many: the quiet hours from {clock(quiet.start)} to {clock(quiet.end)} "
                f"allow {quiet.most_moves}, and the plan has {len(inside)}"
            )
            yield move, move.track, predicate


OPTIONAL_RULES: dict[str, Callable[[YardState], Findings]] = {
    "buffer": _buffer,
    "one-task": _one_task_per_track,
    "protection": _protect_work,
    "quiet": _quiet_hours,
}
"""The check of each rule, by the name that its violations carry."""


def check_options(state: YardState) -> None:
    for rule, find in OPTIONAL_RULES.items():
        for action, track, predicate in find(state):
            state.report(rule, action, predicate, track=track)


def _track_uses(state: YardState) -> Iterator[tuple[str, Claim]]:
    """Each track that a train comes onto, leaves or drives through. To arrive or depart takes no time."""
    for action in state.actions:
        if isinstance(action, Arrive | Depart):
            yield action.track, Claim(action.start, action.start, action)
        elif isinstance(action, Move):
            for name in dict.fromkeys((action.track, *action.path)):
                if name in state.tracks:
                    yield name, Claim(action.start, action.end, action)


def _services(state: YardState) -> dict[str, list[Claim]]:
    """The services on each track."""
    claims = defaultdict(list)
    for action in state.actions:
        if isinstance(action, Service):
            claims[action.track].append(Claim(action.start, action.end, action))
    return claims
