"""Solve scenarios, and say of each plan what a shunter would query: waiting, odd seconds, changes of driver.

An action's start is forced if the timetable fixes it, or if it must follow another at once because its train
may not park. The share of whole minutes is given for the others, and for all that the timetable does not fix.
"""

from __future__ import annotations

import argparse
from itertools import pairwise
from pathlib import Path

import cpshunt
from cpshunt import Action, Arrive, Depart, Plan, Scenario
from cpshunt.passenger.data.waiting import timed_actions
from cpshunt.passenger.modes.tidy.drivers import changes_of_driver


def tied_to_the_timetable(scenario: Scenario, plan: Plan) -> set[Action]:
    """The arrivals and departures, and all that a train does between one and its nearest parking track."""
    tied: set[Action] = {action for action in plan.actions if isinstance(action, Arrive | Depart)}
    for unit in scenario.units:
        own = [action for action in plan.actions if unit.name in action.units]
        pairs = [(a, b) for a, b in pairwise(own) if not scenario.yard.track(b.track).parking]
        for known, other in (*pairs, *(pair[::-1] for pair in reversed(pairs))):
            if known in tied:
                tied.add(other)
    return tied


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+", type=Path)
    parser.add_argument("--yard", type=Path)
    parser.add_argument("--time-limit", type=float, default=15)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--first", action="store_true")
    options = parser.parse_args()
    for path in options.scenarios:
        scenario = cpshunt.read(path, yard=options.yard)
        result = cpshunt.solve(
            scenario, time_limit=options.time_limit, workers=options.workers, first=options.first
        )
        if (plan := result.plan) is None:
            print(f"{path.stem}: {result.status.value}")
            continue
        waits, tied = (
            [timed.waits for timed in timed_actions(scenario, plan)],
            tied_to_the_timetable(scenario, plan),
        )
        loose = [action for action in plan.actions if action not in tied]
        free = [action for action in loose if scenario.yard.track(action.track).parking]
        shares = (sum(a.start % 60 == 0 for a in actions) / max(1, len(actions)) for actions in (free, loose))
        print(
            f"{path.stem}: cost {result.objective}, waiting {sum(waits)} s, "
            f"longest {max(waits, default=0)} s, "
            f"whole minutes {' and '.join(f'{share:.0%}' for share in shares)}, "
            f"{len(changes_of_driver(scenario, plan))} saw movements with a change of driver"
        )


if __name__ == "__main__":
    main()
