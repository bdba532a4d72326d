"""Sections, closures and passing trains. These are judged once the whole plan has been replayed."""

from __future__ import annotations

from collections import defaultdict

from cpshunt.clock import clock
from cpshunt.passenger.check.intervals import Claim, clashes
from cpshunt.passenger.check.state import YardState
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import subject, train_name


def check_sharing(state: YardState) -> None:
    state.violations += state.blocked_times.violations()
    reservations = _reservations(state)
    _check_sections(state, reservations)
    if state.blocked_times:
        _check_blocked_moves(state, reservations)
        _check_blocked_stays(state)


def _reservations(state: YardState) -> dict[str, list[Claim]]:
    """The times for which moves reserve each section."""
    sections_of = defaultdict(list)
    for section in state.scenario.yard.sections:
        for part in section.parts:
            sections_of[part].append(section)
    claims = defaultdict(list)
    for move in state.moves if sections_of else ():
        for name, section in {s.name: s for part in move.path for s in sections_of[part]}.items():
            claims[name].append(
                Claim(move.start - section.setup_seconds, move.end + section.release_seconds, move)
            )
    return claims


def _check_sections(state: YardState, reservations: dict[str, list[Claim]]) -> None:
    for section, claim, earlier in clashes(reservations):
        predicate = (
            f"needs section {section} from {clock(claim.start)}, "
            f"but {subject(earlier.action)} has it until {clock(earlier.end)}"
        )
        state.report(Rule.SECTION, claim.action, predicate)


def _check_blocked_moves(state: YardState, reservations: dict[str, list[Claim]]) -> None:
    """Check the parts that each move passes over. Its two ends are checked with the stays."""
    needs = [(part, Claim(m.start, m.end, m)) for m in state.moves for part in m.path[:-1]]
    needs += [(section, claim) for section, claims in reservations.items() for claim in claims]
    seen = set()
    for name, (start, end, move) in needs:
        if (blocked := state.blocked_times.during(name, start, end)) and (id(move), blocked) not in seen:
            seen.add((id(move), blocked))
            what = f"needs section {name}" if name in reservations else f"goes over {name}"
            state.report(blocked.rule, move, f"{what}, which is {blocked}")


def _check_blocked_stays(state: YardState) -> None:
    for part, start, end, units in state.stays:
        if blocked := state.blocked_times.during(part, start, end):
            text = (
                f"{train_name(units)} is on {part} from {clock(start)} to {clock(end)}, but it is {blocked}"
            )
            state.report_at(blocked.rule, units, part, max(start, blocked.start), text)
