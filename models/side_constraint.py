"""A side constraint and a cost of one's own on the whole CP-SAT model, solved with plain OR-Tools."""

from pathlib import Path

from ortools.sat.python import cp_model

import cpshunt

scenario = cpshunt.read(Path(__file__).parents[1] / "instances" / "thesis-example.yaml")
model = cpshunt.Model(scenario)

# Unit 1 keeps off track 1, and each second that the last cleaning ends after noon costs 1.
for stay in model.stays:
    if stay.unit == "1" and "1" in stay.tracks:
        model.cp.add(stay.tracks["1"] == 0)
done = model.cp.new_int_var(scenario.start, scenario.end, "all clean")
for service in model.services:
    model.cp.add(service.end <= done).only_enforce_if(service.present)
model.cp.minimize(model.objective + done - scenario.start)

solver = cp_model.CpSolver()
solver.parameters.num_workers = 1
solver.parameters.max_time_in_seconds = 60
print(solver.status_name(solver.solve(model.cp)), solver.objective_value)

plan = model.plan(solver)
print("unit 1 stands on", [stay.track for stay in cpshunt.stays(scenario, plan) if stay.unit == "1"])
