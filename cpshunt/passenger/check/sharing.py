"""How trains share the yard over time. These rules are judged once the whole plan has been replayed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from cpshunt.clock import clock, span
from cpshunt.passenger.check.intervals import Claim, Diary, clashes
from cpshunt.passenger.check.replay import Replay
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import lasting, named, subject
from cpshunt.passenger.data.plan import Action, Arrive, Depart, Move, Service, Shift


def check_sharing(replay: Replay) -> None:
    rules = replay.scenario.rules
    replay.violations += replay.traffic.violations()
    reservations = _reservations(replay)
    _check_sections(replay, reservations)
    if replay.traffic:
        _check_blocked_moves(replay, reservations)
        _check_blocked_stays(replay)
    if rules.buffer_seconds:
        _check_buffers(replay, rules.buffer_seconds)
    if rules.one_task_per_track:
        _check_one_task(replay)
    if rules.protect_work:
        _check_protection(replay)
    if rules.quiet_hours:
        _check_quiet_hours(replay)


def _moves(replay: Replay) -> list[Move]:
    return [action for action in replay.actions if isinstance(action, Move)]


def _reservations(replay: Replay) -> dict[str, list[Claim]]:
    sections_of = defaultdict(list)
    for section in replay.scenario.yard.sections:
        for part in section.parts:
            sections_of[part].append(section)
    claims = defaultdict(list)
    for move in _moves(replay) if sections_of else ():
        for name, section in {s.name: s for part in move.path for s in sections_of[part]}.items():
            claims[name].append(
                Claim(move.start - section.setup_seconds, move.end + section.release_seconds, move)
            )
    return claims


def _clashes(claims: dict[str, list[Claim]]) -> Iterator[tuple[str, Claim, Claim]]:
    """Each pair of actions that clash, at the first place where they do."""
    seen = set()
    for place, here in claims.items():
        for claim, earlier in clashes(here):
            if (pair := frozenset((id(claim.action), id(earlier.action)))) not in seen:
                seen.add(pair)
                yield place, claim, earlier


def _check_sections(replay: Replay, reservations: dict[str, list[Claim]]) -> None:
    for section, claim, earlier in _clashes(reservations):
        predicate = (
            f"needs section {section} from {clock(claim.start)}, "
            f"but {subject(earlier.action)} has it until {clock(earlier.end)}"
        )
        replay.fault(Rule.SECTION, claim.action, predicate)


def _check_blocked_moves(replay: Replay, reservations: dict[str, list[Claim]]) -> None:
    """The origin and the destination are left to the stays, which include the move."""
    needs = [(part, Claim(m.start, m.end, m)) for m in _moves(replay) for part in m.path[:-1]]
    needs += [(section, claim) for section, claims in reservations.items() for claim in claims]
    seen = set()
    for name, (start, end, move) in needs:
        if (block := replay.traffic.during(name, start, end)) and (id(move), block) not in seen:
            seen.add((id(move), block))
            what = f"needs section {name}" if name in reservations else f"goes over {name}"
            replay.fault(block.rule, move, f"{what}, which is {block}")


def _check_blocked_stays(replay: Replay) -> None:
    for part, start, end, units in replay.stays:
        if block := replay.traffic.during(part, start, end):
            text = f"{named(units)} is on {part} from {clock(start)} to {clock(end)}, but it is {block}"
            replay.report(block.rule, units, part, max(start, block.start), text)


def _touches(replay: Replay, actions: Iterable[Action]) -> Iterator[tuple[str, Claim]]:
    """Each track that a train comes onto, leaves or drives through. To arrive or depart takes no time."""
    for action in actions:
        if isinstance(action, Arrive | Depart):
            yield action.track, Claim(action.start, action.start, action)
        elif isinstance(action, Move):
            for name in dict.fromkeys((action.track, *action.path)):
                if name in replay.tracks:
                    yield name, Claim(action.start, action.end, action)


def _check_buffers(replay: Replay, seconds: int) -> None:
    claims = defaultdict(list)
    for track, claim in _touches(replay, replay.actions):
        claims[track].append(claim._replace(end=claim.end + seconds))
    for track, claim, earlier in _clashes(claims):
        predicate = (
            f"uses track {track} before {clock(earlier.end)}: "
            f"it must stay {span(seconds)} behind {subject(earlier.action)}"
        )
        replay.fault(Rule.BUFFER, claim.action, predicate, track=track)


def _services(replay: Replay) -> dict[str, list[Claim]]:
    claims = defaultdict(list)
    for action in replay.actions:
        if isinstance(action, Service):
            claims[action.track].append(Claim(action.start, action.end, action))
    return claims


def _check_one_task(replay: Replay) -> None:
    for track, claim, earlier in _clashes(_services(replay)):
        predicate = f"shares track {track} with {lasting(earlier.action)}, but a track has one task at a time"
        replay.fault(Rule.ONE_TASK, claim.action, predicate)


def _check_protection(replay: Replay) -> None:
    work = {track: Diary(claims) for track, claims in _services(replay).items()}
    shifts = [(a.track, Claim(a.start, a.end, a)) for a in replay.actions if isinstance(a, Shift)]
    for track, (start, end, action) in (*_touches(replay, replay.actions), *shifts):
        service = work[track].during(start, end) if track in work else None
        # A train that drives during its own service has been faulted as busy.
        if service and set(service.units).isdisjoint(action.units):
            predicate = f"uses track {track} during {lasting(service)}"
            replay.fault(Rule.PROTECTION, action, predicate, track=track)


def _check_quiet_hours(replay: Replay) -> None:
    moves = _moves(replay)
    for quiet in replay.scenario.rules.quiet_hours:
        inside = [move for move in moves if quiet.start <= move.start < quiet.end]
        if quiet.most_moves is not None and len(inside) > quiet.most_moves:
            predicate = (
                f"is one too many: the quiet hours from {clock(quiet.start)} to {clock(quiet.end)} "
                f"allow {quiet.most_moves}, and the plan has {len(inside)}"
            )
            replay.fault(Rule.QUIET, inside[quiet.most_moves], predicate)
