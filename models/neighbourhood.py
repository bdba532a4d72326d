"""A neighbourhood of one's own: free the units that stand on the busiest track."""

from collections import Counter
from pathlib import Path
from random import Random

import cpshunt


def busiest_track(scenario: cpshunt.Scenario, plan: cpshunt.Plan, size: int, rng: Random) -> list[str]:
    parked = [stay for stay in cpshunt.stays(scenario, plan) if scenario.yard.track(stay.track).parking]
    track = rng.choice(Counter(stay.track for stay in parked).most_common(2))[0]
    units = sorted({stay.unit for stay in parked if stay.track == track})
    return rng.sample(units, min(size, len(units)))


if __name__ == "__main__":
    night = cpshunt.read(Path(__file__).parents[1] / "instances" / "dead-ends.yaml")
    only_cp_sat = cpshunt.Parameters(cp_sat_share=1)
    result = cpshunt.solve(
        night, neighbourhoods=[busiest_track], parameters=only_cp_sat, iterations=20, workers=1
    )
    for record in cpshunt.records(result.statistics):
        print(record)
