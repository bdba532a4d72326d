"""The freight model of models/freight.md in plain CP-SAT, on a yard small enough to follow by hand."""

from itertools import combinations

from ortools.sat.python import cp_model

ARRIVALS = {"A": 10, "B": 45}
DEPARTURES = {"D": 110, "E": 200}
BLOCKS = [("A", 6), ("A", 3), ("B", 5)]  # inbound train, cars
CAPACITY = 10
CUT, HUMP, COUPLE = 20, 10, 30
WALK = {("cut", "cut"): 5, ("couple", "couple"): 5, ("cut", "couple"): 15, ("couple", "cut"): 15}
SHUNTERS, TRACKS = 2, 2
PRICE, BANK = 10, 100
END = max(DEPARTURES.values())

model = cp_model.CpModel()
costs: list[cp_model.LinearExprT] = []

# One start for each process, in the order of its train's chain.
cut = {train: model.new_int_var(time, END, f"cut {train}") for train, time in ARRIVALS.items()}
hump = {train: model.new_int_var(0, END, f"hump {train}") for train in ARRIVALS}
opened = {train: model.new_int_var(0, END, f"open {train}") for train in DEPARTURES}
couple = {train: model.new_int_var(0, time - COUPLE, f"couple {train}") for train, time in DEPARTURES.items()}
for train in ARRIVALS:
    model.add(cut[train] + CUT <= hump[train])
for train in DEPARTURES:
    model.add(opened[train] <= couple[train])

# Each block leaves on one train that has room, and is humped while that train is open.
rides = {
    (b, train): model.new_bool_var(f"{b} on {train}") for b in range(len(BLOCKS)) for train in DEPARTURES
}
for block, (source, _) in enumerate(BLOCKS):
    model.add_exactly_one(rides[block, train] for train in DEPARTURES)
    for train in DEPARTURES:
        model.add(opened[train] <= hump[source]).only_enforce_if(rides[block, train])
        model.add(hump[source] + HUMP <= couple[train]).only_enforce_if(rides[block, train])
for train in DEPARTURES:
    model.add(sum(cars * rides[block, train] for block, (_, cars) in enumerate(BLOCKS)) <= CAPACITY)


def pool(spans: list[tuple[cp_model.LinearExprT, cp_model.LinearExprT]], size: int, requests: int) -> None:
    """Like resources need no names: it is enough that no more jobs run at once than are paid for."""
    used, intervals = model.new_int_var(0, size, "used"), []
    for start, end in spans:
        served, length = model.new_bool_var("served"), model.new_int_var(1, END, "length")
        intervals.append(model.new_optional_interval_var(start, length, end, served, "job"))
        costs.append(requests * BANK * (1 - served))
    model.add_cumulative(intervals, [1] * len(intervals), used)
    costs.append(PRICE * used)


pool([(time, hump[train] + HUMP) for train, time in ARRIVALS.items()], TRACKS, requests=2)
pool([(opened[train], time) for train, time in DEPARTURES.items()], TRACKS, requests=2)
pool([(start, start + HUMP) for start in hump.values()], 1, requests=1)

# A shunter's walk depends on both jobs, so shunters are told apart and their jobs are put in order.
jobs = [("cut", start, CUT) for start in cut.values()] + [("couple", s, COUPLE) for s in couple.values()]
hired = [model.new_bool_var(f"shunter {n}") for n in range(SHUNTERS)]
does = [[model.new_bool_var("does") for _ in hired] for _ in jobs]
for choice in does:
    model.add_at_most_one(choice)
    costs.append(BANK * (1 - sum(choice)))
    for chosen, shunter in zip(choice, hired, strict=True):
        model.add_implication(chosen, shunter)
for one, two in combinations(range(len(jobs)), 2):
    orders = [model.new_bool_var("before") for _ in range(2)]
    for order, (earlier, later) in zip(orders, [(one, two), (two, one)], strict=True):
        (kind, start, minutes), (next_kind, next_start, _) = jobs[earlier], jobs[later]
        model.add(start + minutes + WALK[kind, next_kind] <= next_start).only_enforce_if(order)
    for first, second in zip(does[one], does[two], strict=True):
        model.add_bool_or(~first, ~second, *orders)
model.minimize(cp_model.LinearExpr.sum([*costs, PRICE * sum(hired)]))

solver = cp_model.CpSolver()
solver.parameters.num_workers = 1
assert solver.solve(model) == cp_model.OPTIMAL
for (block, train), literal in rides.items():
    if solver.value(literal):
        source, cars = BLOCKS[block]
        print(f"{cars} cars of {source} are humped at minute {solver.value(hump[source])} for {train}")
print(f"cost {solver.objective_value:.0f}")
# B waits on its receiving track until D has left: one track in each bowl, the hump and one shunter.
assert solver.objective_value == 4 * PRICE
