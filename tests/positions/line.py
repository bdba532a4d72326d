"""A line on which trains come and go by both ends, and a brute-force count of the shifts that they need.

A unit is named by one letter, and a length of 1 is 100 m.
"""

from itertools import combinations

from cpshunt.passenger.data.plan import Arrive, Depart, Plan, Reverse
from cpshunt.passenger.data.rules import Rules
from cpshunt.passenger.data.scenario import Arrival, Departure, Scenario, Slot, Unit, UnitType
from cpshunt.passenger.data.yard import Side, Track, Yard


def timetable(room, lengths, events, step=1000):
    """Events such as "aA aB" have train a come by the A end, and `step` seconds later leave by the B end."""
    arrivals, departures, actions = {}, [], []
    for count, (name, end) in enumerate(events.split(), 1):
        kind = UnitType(name=f"type {name}", family="F", length=100 * lengths[name])
        side, time = Side(end.lower()), count * step
        event = {"name": name, "time": time, "track": "T", "side": side}
        doing = {"start": time, "end": time, "units": (name,), "track": "T"}
        if name not in arrivals:
            arrivals[name] = Arrival(units=(Unit(name=name, type=kind),), **event)
            actions.append(Arrive(**doing))
        else:
            departures.append(Departure(slots=(Slot(type=kind, unit=name),), **event))
            actions += [Reverse(**doing)] * (side is arrivals[name].side) + [Depart(**doing)]
    scenario = Scenario(
        yard=Yard(tracks=(Track(name="T", length=100 * room),)),
        start=0,
        end=(count + 1) * step,
        arrivals=tuple(arrivals.values()),
        departures=tuple(departures),
        rules=Rules(positions=True, units_may_remain=True),
    )
    return scenario, Plan(actions=tuple(actions))


def random_events(rng, room, trains):
    lengths, row, events = {}, [], []
    while len(lengths) < trains:
        end, length = rng.choice("AB"), rng.randint(1, 2)
        if sum(lengths[name] for name in row) + length <= room:
            name = "abcdefghijklmnopqrstuvwxyz"[len(lengths)]
            lengths[name] = length
            row.insert(0 if end == "A" else len(row), name)
        else:
            name = row.pop(0 if end == "A" else -1)
        events.append(name + end)
    return lengths, " ".join(events)


def fewest_by_brute_force(room, lengths, events, most_between):
    """Try every whole offset, with up to `most_between` shifts between two events. None if nothing fits."""

    def fits(row):
        edges = [0, *(edge for name, offset in row for edge in (offset, offset + lengths[name])), room]
        return all(low <= high for low, high in combinations(edges, 2))

    def cheapest(pairs):
        return {row: cost for row, cost in sorted(pairs, key=lambda pair: -pair[1]) if fits(row)}

    costs, seen = {(): 0}, set()
    for name, end in events.split():
        for _ in range(most_between):
            shifted = [
                ((*row[:at], (row[at][0], offset), *row[at + 1 :]), cost + 1)
                for row, cost in costs.items()
                for at in range(len(row))
                for offset in range(room)
            ]
            costs = cheapest([*costs.items(), *shifted])
        if name in seen:
            costs = cheapest((row[1:] if end == "A" else row[:-1], cost) for row, cost in costs.items())
        else:
            costs = cheapest(
                (((name, offset), *row) if end == "A" else (*row, (name, offset)), cost)
                for row, cost in costs.items()
                for offset in range(room)
            )
        seen.add(name)
    return min(costs.values(), default=None)
