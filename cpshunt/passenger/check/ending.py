"""The trains that stand in the yard at the end."""

from __future__ import annotations

from itertools import groupby

from cpshunt.passenger.check.formation import asked_for, fills, named_units
from cpshunt.passenger.check.servicing import check_tasks_done
from cpshunt.passenger.check.state import TrainState, YardState
from cpshunt.passenger.check.verdict import Rule
from cpshunt.passenger.check.wording import train_name
from cpshunt.passenger.data.scenario import FinalTrain, may_remain
from cpshunt.passenger.data.yard import Side


def finish(state: YardState) -> None:
    """Check that the trains left in the yard are the final trains, or may remain."""
    scenario = state.scenario
    is_open = may_remain(scenario)
    for track, row in state.rows.items():
        for train in row:
            state.check_wait(train, scenario.end)
            state.end_stay(train, scenario.end)
        wanted = [final for final in scenario.final if final.track == track]
        surplus = _surplus_trains(state, row, wanted) if is_open and state.tracks[track].parking else []
        for train in surplus:
            check_tasks_done(state, train, scenario.end, "stays behind")
        _check_final_row(state, track, [train for train in row if train not in surplus], wanted)


def _surplus_trains(state: YardState, row: list[TrainState], wanted: list[FinalTrain]) -> list[TrainState]:
    """The trains of a row that no final train needs.

    Each final train takes the first that suits it, if possible behind those taken for lower positions.
    """
    pinned = {unit for final in wanted for unit in named_units(final.slots)}
    free = dict(enumerate(row))
    in_turn = sorted(wanted, key=lambda final: (final.position is None, final.position))
    last = -1
    for _, equals in groupby(in_turn, lambda final: final.position):
        behind = last
        for final in equals:
            suitable = [
                index
                for index, train in free.items()
                if (named_units(final.slots) or pinned.isdisjoint(train.units))
                and fills(state, train, final.slots, Side.A, True)
            ]
            if suitable:
                chosen = next((index for index in suitable if index > behind), suitable[0])
                last = max(last, chosen)
                del free[chosen]
    return list(free.values())


def _check_final_row(state: YardState, track: str, row: list[TrainState], wanted: list[FinalTrain]) -> None:
    end = state.scenario.end
    in_order = not any(train.place_unknown for train in row)
    for train in row:
        final = _intended_final(state, train, wanted)
        if final is None:
            name = train_name(train.units)
            text = f"{name} is left on track {track}, where no such train is wanted at the end"
            state.report_at(Rule.FINAL, train.units, track, end, text)
            continue
        wanted.remove(final)
        check_tasks_done(state, train, end, "stays behind")
        if in_order and (passed := _due_before(final, wanted)):
            later = row[row.index(train) + 1 :]
            if any(fills(state, other, f.slots, Side.A, True) for f in passed for other in later):
                text = (
                    f"{train_name(train.units)} ends as train {final.name} on track {track}, "
                    f"but train {passed[0].name} must stand nearer the A end"
                )
                state.report_at(Rule.FINAL, train.units, track, end, text)
    for final in wanted:
        text = f"train {final.name} ({asked_for(final.slots)}) is not on track {track} at the end"
        state.report_at(Rule.FINAL, (), track, end, text)


def _intended_final(state: YardState, train: TrainState, wanted: list[FinalTrain]) -> FinalTrain | None:
    """The final train that this train is meant to be.

    The most demanding is preferred, so that a row which can be matched in the right order is matched.
    """
    return min(
        (final for final in wanted if fills(state, train, final.slots, Side.A, True)),
        key=lambda f: (not named_units(f.slots), len(_due_before(f, wanted)), f.position is None),
        default=None,
    )


def _due_before(final: FinalTrain, others: list[FinalTrain]) -> list[FinalTrain]:
    """Those of the `others` that must stand nearer the A end than this final train."""
    if final.position is None:
        return []
    return [other for other in others if other.position is not None and other.position < final.position]
