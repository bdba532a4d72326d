"""Small depots in whole hours, and an oracle that shares nothing with the package but its data."""

import math
from datetime import datetime, timedelta
from itertools import combinations, product
from pathlib import Path
from random import Random

from hypothesis import strategies as st
from ortools.sat.python import cp_model

from cpshunt.depot import Assignment, Depot, Placement, Side, Track, TrackType, Train

INSTANCES = Path(__file__).resolve().parents[2] / "instances" / "depot"
SIDES = {"LIFO": ["AA"], "FIFO": ["AB"], "FREE": ["AA", "AB", "BA", "BB"]}


def hour(number):
    return datetime(2026, 1, 5) + timedelta(hours=number)


def train(name, arrival, departure, length=1, **more):
    return Train(name, hour(arrival), hour(departure), length, **more)


def tracks(*texts):
    """From texts such as "LIFO 2"; they are named T1, T2 and so on."""
    return [Track(f"T{n}", TrackType(t.split()[0]), float(t.split()[1])) for n, t in enumerate(texts, 1)]


def assignment(**places):
    """From arguments such as a="T1 AB"."""
    return Assignment(Placement(name, p[:-3], Side(p[-2]), Side(p[-1])) for name, p in places.items())


def timetable(days, each_day, its_tracks, seed=0):
    """Evening arrivals that leave the next morning, or one in four a day later."""
    rng, trains = Random(seed), []
    for day, number in product(range(days), range(each_day)):
        arrival = 24 * day + rng.uniform(18, 24)
        departure = 24 * (day + rng.choice([1, 1, 1, 2])) + rng.uniform(5, 9)
        trains.append(train(f"R{day}-{number}", arrival, departure, rng.choice([55, 80, 110, 160])))
    return Depot(trains, tracks(*its_tracks))


@st.composite
def depots(draw, *, extras=True, most=6):
    """With so few hours to choose from, most of them have equal times."""
    kinds = st.tuples(st.sampled_from(list(SIDES)), st.integers(2, 7))
    its_tracks = tracks(
        *(f"{kind} {length}" for kind, length in draw(st.lists(kinds, min_size=1, max_size=2)))
    )
    names, trains = [track.name for track in its_tracks], []
    for number in range(draw(st.integers(2, most))):
        arrival, more = draw(st.integers(0, 4)), {}
        if extras:
            more["weight"] = draw(st.sampled_from([1, 1, 2, 0.5]))
            more["mean_delay"] = timedelta(minutes=draw(st.sampled_from([60, 20, 0])))
            rule = draw(st.sampled_from([None, None, None, None, "pinned", "barred"]))
            if rule:
                more[rule] = draw(st.sampled_from(names))
        departure = arrival + draw(st.integers(1, 5))
        trains.append(train(f"t{number}", arrival, departure, draw(st.integers(1, 3)), **more))
    return Depot(trains, its_tracks)


def swap_chance(first, second):
    """Section 4.1 of the paper, with the worse order for two trains that are due together."""
    means = first.mean_delay, second.mean_delay
    if first.arrival == second.arrival and any(means):
        return max(means) / (means[0] + means[1])
    first, second = sorted((first, second), key=lambda t: t.arrival)
    if not first.mean_delay:
        return 0
    share = first.mean_delay / (first.mean_delay + second.mean_delay)
    return share * math.exp(-((second.arrival - first.arrival) / first.mean_delay))


def clash(one, other):
    """Constraints (9) to (17) of the paper, for two of (train, sides)."""
    (i, x), (j, y) = sorted((one, other), key=lambda pair: (pair[0].arrival, pair[0].departure))
    if i.departure <= j.arrival:
        return False
    if i.arrival == j.arrival:
        crosses = x[0] != x[1] and x[0] != y[0]
        return crosses and (i.departure < j.departure or y[0] != y[1])
    if j.departure < i.departure:
        return y[0] != y[1]
    return i.departure < j.departure and x[1] == y[0]


def holds(track, trains):
    loads = (sum(t.length for t in trains if t.arrival <= o.arrival < t.departure) for o in trains)
    return all(load <= track.length for load in loads)


def _has_sides(track, trains, placed=()):
    if not trains:
        return True
    options = ((trains[0], sides) for sides in SIDES[track.type])
    return any(
        not any(clash(option, other) for other in placed) and _has_sides(track, trains[1:], (*placed, option))
        for option in options
    )


def brute_force(depot, *, robust=None, gamma=1, everyone=False):
    """The best objective of all assignments, or None if there is none."""
    choices = [
        [track for track in depot.tracks if t.pinned in (None, track.name) and track.name not in t.barred]
        + [None] * (not everyone and t.pinned is None)
        for t in depot.trains
    ]
    best = None
    for choice in product(*choices):
        groups = {k: [t for t, c in zip(depot.trains, choice, strict=True) if c is k] for k in depot.tracks}
        chances = [swap_chance(*pair) for group in groups.values() for pair in combinations(group, 2)]
        weight = sum(t.weight for group in groups.values() for t in group)
        score = gamma * weight - (1 - gamma) * sum(chance for chance in chances if chance > 0.001)
        if (best is not None and score <= best) or max(chances, default=0) > 1 - (robust or 0):
            continue
        if all(holds(track, group) and _has_sides(track, group) for track, group in groups.items()):
            best = score
    return best


def most_parked(depot):
    """The optimum of the paper's conflict model, for a depot that is too large for brute force."""
    model = cp_model.CpModel()
    slots = {
        track: {(t, sides): model.new_bool_var("") for t in depot.trains for sides in SIDES[track.type]}
        for track in depot.tracks
    }
    for t in depot.trains:
        model.add_at_most_one(slots[track][t, sides] for track in slots for sides in SIDES[track.type])
    for track, chosen in slots.items():
        for one, other in combinations(chosen, 2):
            if one[0] is not other[0] and clash(one, other):
                model.add_at_most_one(chosen[one], chosen[other])
        for moment in (t.arrival for t in depot.trains):
            present = (t.length * x for (t, _), x in chosen.items() if t.arrival <= moment < t.departure)
            model.add(sum(present) <= int(track.length))
    model.maximize(sum(x for chosen in slots.values() for x in chosen.values()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    solver.parameters.linearization_level = 2
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)
