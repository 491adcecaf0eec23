"""A proven lower bound on the cost of one scenario, from CP-SAT."""

from __future__ import annotations

import math
from itertools import accumulate
from typing import Any

import numpy as np

from rework_env.errors import import_extra
from rework_env.model.project import Project
from rework_env.simulation.foresight import KnownProblem

_SOLVER_WORK = 5.0  # CP-SAT's deterministic seconds, so that the bound does not depend on the machine


def lower_bound(project: Project, known: KnownProblem) -> tuple[float, bool]:
    """The bound, and whether it is the optimum."""
    cp_model = import_extra("ortools.sat.python.cp_model", "exact")
    model, all_modes = cp_model.CpModel(), [mode for activity in project.activities for mode in activity.modes]
    first_mode = [0, *accumulate(len(activity.modes) for activity in project.activities)]
    modes = [[first + mode for mode in own] for first, own in zip(first_mode, project.usable_modes, strict=False)]
    horizon = int(sum(known.duration[own].max() for own in modes))
    makespan, late = model.new_int_var(0, horizon, "makespan"), model.new_int_var(0, horizon, "late")
    model.add(late >= makespan - project.due_date)
    chosen = {mode: model.new_bool_var("") for own in modes for mode in own}

    def total(values: Any, own: Any) -> Any:
        return sum(int(values[mode]) * chosen[mode] for mode in own)

    def of_chosen(values: Any, own: list[int]) -> Any:
        variable = model.new_int_var_from_domain(cp_model.Domain.from_values([int(values[m]) for m in own]), "")
        model.add(variable == total(values, own))
        return variable

    starts, ends = ([model.new_int_var(0, horizon, "") for _ in modes] for _ in range(2))
    intervals = []
    for index, own in enumerate(modes):
        model.add_exactly_one(chosen[mode] for mode in own)
        intervals.append(model.new_interval_var(starts[index], of_chosen(known.duration, own), ends[index], ""))
        model.add(makespan >= ends[index])
        for other in project.predecessors[index]:
            model.add(starts[index] >= ends[other])
        model.add_hint(starts[index], int(known.start[index]))
        for mode in own:
            model.add_hint(chosen[mode], bool(mode == known.mode[index]))
    for resource in project.resources:
        demand = np.array([mode.demands.get(resource.name, 0) for mode in all_modes])
        if resource.renewable:
            held = demand * (known.duration > 0)
            model.add_cumulative(intervals, [of_chosen(held, own) for own in modes], resource.capacity)
        else:
            model.add(total(demand, chosen) <= resource.capacity)

    # The solver counts in whole units. Rounding every price down keeps its bound a bound.
    worst = float(known.cost.sum()) + project.penalty_per_day * horizon
    scale = 2.0 ** math.floor(math.log2(2**32 / worst)) if worst > 1e-100 else 1.0
    model.minimize(total(np.floor(known.cost * scale), chosen) + math.floor(project.penalty_per_day * scale) * late)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, _SOLVER_WORK
    solver.parameters.catch_sigint_signal = False
    status = solver.solve(model)
    return max(solver.best_objective_bound, 0.0) / scale, bool(status == cp_model.OPTIMAL)
