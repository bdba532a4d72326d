"""Van den Broek (2016) says that his example has no plan if units 1 and 2 swap departures. Settle that."""

from pathlib import Path

from attrs import evolve

import cpshunt

example = cpshunt.read(Path(__file__).parents[1] / "instances" / "thesis-example.yaml")
first, last = example.departures
for unit in ("2", "1"):
    pinned = evolve(first, slots=(evolve(first.slots[0], unit=unit),))
    result = cpshunt.solve(evolve(example, departures=(pinned, last)), exact=True, first=True, workers=1)
    print(f"Unit {unit} leaves first: {result.status}. {result.reason.text if result.reason else ''}")
