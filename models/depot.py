"""The conflict model of Gilg et al. (2017) in plain CP-SAT, on their Example 1."""

from itertools import combinations

from ortools.sat.python import cp_model

TRAINS = {"i1": (0, 4, 1), "i2": (1, 5, 1), "i3": (2, 3, 1)}  # arrival, departure, length
WAYS = {"LIFO": ["AA"], "FIFO": ["AB"], "FREE": ["AA", "AB", "BA", "BB"]}  # entry, then exit


def conflict(first: str, first_way: str, second: str, second_way: str) -> bool:
    """Whether one train blocks the other. `first` arrives first, and all times differ."""
    (_, first_leaves, _), (second_comes, second_leaves, _) = TRAINS[first], TRAINS[second]
    if first_leaves < second_comes:
        return False
    if second_leaves < first_leaves:
        return second_way[0] != second_way[1]  # it cannot drive through the first
    return first_way[1] == second_way[0]  # it stands at the end by which the first leaves


def most_parked(tracks: dict[str, tuple[str, int]]) -> dict[str, tuple[str, str]]:
    model = cp_model.CpModel()
    x = {
        (train, track, way): model.new_bool_var(f"{train} {track} {way}")
        for train in sorted(TRAINS, key=lambda train: TRAINS[train])
        for track, (kind, _) in tracks.items()
        for way in WAYS[kind]
    }
    for train, (arrival, _, _) in TRAINS.items():
        model.add_at_most_one(x[slot] for slot in x if slot[0] == train)
        present = {other: length for other, (a, d, length) in TRAINS.items() if a <= arrival < d}
        for track, (_, room) in tracks.items():
            model.add(sum(present.get(slot[0], 0) * x[slot] for slot in x if slot[1] == track) <= room)
    for one, other in combinations(x, 2):
        if one[0] != other[0] and one[1] == other[1] and conflict(one[0], one[2], other[0], other[2]):
            model.add_at_most_one(x[one], x[other])
    model.maximize(sum(x.values()))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    assert solver.solve(model) == cp_model.OPTIMAL
    return {train: (track, way) for (train, track, way), chosen in x.items() if solver.value(chosen)}


if __name__ == "__main__":
    parked = most_parked({"T1": ("LIFO", 2), "T2": ("FIFO", 2)})
    print(parked)
    assert len(parked) == 3
    # On one track, i1 and i2 need a queue and i3 needs a stack. Only a FREE track is both.
    assert [len(most_parked({"T": (kind, 3)})) for kind in WAYS] == [2, 2, 3]
