"""What the same scenarios would cost with full knowledge of the future: a heuristic figure, or a proven bound."""

from __future__ import annotations

import math
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from policies.chunks import Chunk, Outcomes, begin, outcomes_of
from rework_env.errors import import_extra
from rework_env.kernel.progress import Progress

EFFORT = 25.0
_SOLVER_WORK = 5.0  # CP-SAT's deterministic seconds, so that the bound does not depend on the machine


def plan_knowing_all(chunk: Chunk, workers: int | None) -> Outcomes:
    """The improved planner on the durations as they will turn out. Not a bound: a better plan may exist."""
    core, began = begin(chunk, workers, foresight=True), time.perf_counter()
    core.simulator.step(np.zeros(len(chunk.seeds)))
    return outcomes_of(core, len(chunk.seeds), (time.perf_counter() - began) * core.simulator.threads)


def prove_bounds(chunk: Chunk, workers: int | None) -> Outcomes:
    """CP-SAT's lower bound on each scenario's cost, as `activity_cost`. `on_time` says where it is the optimum."""
    core, began = begin(chunk, workers, foresight=True), time.perf_counter()
    count, threads = len(chunk.seeds), core.simulator.threads
    core.simulator.step(np.zeros(count))
    pool = ThreadPoolExecutor(threads)
    try:
        bounds, proven = zip(
            *pool.map(_lower_bound, (each.progress for each in core.simulator.batch.episodes)), strict=True
        )
    finally:
        pool.shutdown(cancel_futures=True)
    seconds = (time.perf_counter() - began) * threads
    return Outcomes(
        np.array(bounds), np.zeros(count), np.zeros(count, dtype=np.int64), np.array(proven), count, seconds
    )


def _lower_bound(solved: Progress) -> tuple[float, bool]:
    """Takes an episode played with foresight: its tables are the problem, and its schedule a first solution."""
    cp_model, tables = import_extra("ortools.sat.python.cp_model", "exact"), solved.tables
    model, count = cp_model.CpModel(), tables.activities
    modes = [[m for m in range(*tables.first_mode[index : index + 2]) if tables.usable[m]] for index in range(count)]
    horizon = int(sum(tables.duration[own].max() for own in modes))
    makespan, late = model.new_int_var(0, horizon, "makespan"), model.new_int_var(0, horizon, "late")
    model.add(late >= makespan - tables.due_date)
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
        intervals.append(model.new_interval_var(starts[index], of_chosen(tables.duration, own), ends[index], ""))
        model.add(makespan >= ends[index])
        for other in tables.predecessors.other[slice(*tables.predecessors.first[index : index + 2])]:
            model.add(starts[index] >= ends[other])
        model.add_hint(starts[index], int(solved.start[index]))
        for mode in own:
            model.add_hint(chosen[mode], bool(mode == solved.mode[index]))
    for resource, capacity in enumerate(tables.capacity.tolist()):
        model.add_cumulative(intervals, [of_chosen(tables.demand[:, resource], own) for own in modes], capacity)
    for budget, amount in enumerate(tables.budget.tolist()):
        model.add(total(tables.draw[:, budget], chosen) <= amount)

    # The solver counts in whole units. Rounding every price down keeps its bound a bound.
    worst = float(tables.cost.sum()) + tables.penalty * horizon
    scale = 2.0 ** math.floor(math.log2(2**32 / worst)) if worst > 1e-100 else 1.0
    model.minimize(total(np.floor(tables.cost * scale), chosen) + math.floor(tables.penalty * scale) * late)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, _SOLVER_WORK
    solver.parameters.catch_sigint_signal = False
    status = solver.solve(model)
    return max(solver.best_objective_bound, 0.0) / scale, bool(status == cp_model.OPTIMAL)
