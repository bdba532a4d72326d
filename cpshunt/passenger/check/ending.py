"""The trains that stand in the yard at the end."""

from __future__ import annotations

from itertools import groupby

from cpshunt.passenger.check.composition import asked_for, fills, pins
from cpshunt.passenger.check.replay import Replay, Train
from cpshunt.passenger.check.servicing import check_work_done
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import named
from cpshunt.passenger.data.scenario import FinalTrain
from cpshunt.passenger.data.yard import Side


def finish(replay: Replay) -> None:
    scenario = replay.scenario
    may_remain = scenario.rules.units_may_remain or scenario.weights.cancelled_departure is not None
    for track, row in replay.rows.items():
        for train in row:
            replay.check_wait(train, scenario.end)
            replay.end_stay(train, scenario.end)
        wanted = [final for final in scenario.final if final.track == track]
        spare = _spare(replay, row, wanted) if may_remain and replay.tracks[track].parking else []
        for train in spare:
            check_work_done(replay, train, scenario.end, "stays behind")
        _check_final_row(replay, track, [train for train in row if train not in spare], wanted)


def _spare(replay: Replay, row: list[Train], wanted: list[FinalTrain]) -> list[Train]:
    """The trains that are left once each final train has the first that suits it, in order if one does."""
    pinned = {unit for final in wanted for unit in pins(final.slots)}
    free = dict(enumerate(row))
    in_turn = sorted(wanted, key=lambda final: (final.position is None, final.position))
    last = -1
    for _, equals in groupby(in_turn, lambda final: final.position):
        behind = last
        for final in equals:
            suitable = [
                index
                for index, train in free.items()
                if (pins(final.slots) or pinned.isdisjoint(train.units))
                and fills(replay, train, final.slots, Side.A, True)
            ]
            if suitable:
                chosen = next((index for index in suitable if index > behind), suitable[0])
                last = max(last, chosen)
                del free[chosen]
    return list(free.values())


def _check_final_row(replay: Replay, track: str, row: list[Train], wanted: list[FinalTrain]) -> None:
    end = replay.scenario.end
    in_order = not any(train.lost for train in row)
    for train in row:
        final = _intended_final(replay, train, wanted)
        if final is None:
            text = f"{named(train.units)} is left on track {track}, where no such train is wanted at the end"
            replay.report(Rule.FINAL, train.units, track, end, text)
            continue
        wanted.remove(final)
        check_work_done(replay, train, end, "stays behind")
        if in_order and (passed := _due_before(final, wanted)):
            later = row[row.index(train) + 1 :]
            if any(fills(replay, other, f.slots, Side.A, True) for f in passed for other in later):
                text = (
                    f"{named(train.units)} ends as train {final.name} on track {track}, "
                    f"but train {passed[0].name} must stand nearer the A end"
                )
                replay.report(Rule.FINAL, train.units, track, end, text)
    for final in wanted:
        text = f"train {final.name} ({asked_for(final.slots)}) is not on track {track} at the end"
        replay.report(Rule.FINAL, (), track, end, text)


def _intended_final(replay: Replay, train: Train, wanted: list[FinalTrain]) -> FinalTrain | None:
    """Chosen so that a row that can be matched at all, in the right order, is matched."""
    return min(
        (final for final in wanted if fills(replay, train, final.slots, Side.A, True)),
        key=lambda f: (not pins(f.slots), len(_due_before(f, wanted)), f.position is None),
        default=None,
    )


def _due_before(final: FinalTrain, others: list[FinalTrain]) -> list[FinalTrain]:
    if final.position is None:
        return []
    return [other for other in others if other.position is not None and other.position < final.position]
