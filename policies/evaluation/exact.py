"""A proven lower bound on the cost of one scenario, from CP-SAT."""

import math
import warnings
from itertools import accumulate
from typing import Any

import numpy as np

from rework_env.errors import ProjectError, ProjectWarning, import_extra
from rework_env.model.critical_path import earliest_start
from rework_env.model.links import Arc
from rework_env.model.project import Project
from rework_env.simulation.compile.hindsight import KnownProblem

_SOLVER_WORK = 5.0  # CP-SAT's deterministic seconds, so that the bound does not depend on the machine


def check_modelled(project: Project) -> None:
    """Say what the solver's model leaves out."""
    if len(project.timeline.calendars) > 1:
        raise ProjectError(f"{project.name}: exact hindsight cannot model several calendars; use plain --hindsight")
    if any(each.changes for each in project.resources) or any(each.parts for each in project.activities):
        cause = "exact hindsight cannot model changes of capacity, or activities in parts"
        raise ProjectError(f"{project.name}: {cause}; use plain --hindsight")
    if project.loops:
        raise ProjectError(
            f"{project.name}: exact hindsight cannot model work that is sent back by other work; use plain --hindsight"
        )
    if _has_risk(project) and any(_is_lead(arc) for own in project.arcs for arc in own):
        cause = "a lead counts from an expected date, which exact hindsight cannot model"
        warnings.warn(
            f"{project.name}: {cause}; its bound leaves leads out, and may be loose", ProjectWarning, stacklevel=2
        )


def _has_risk(project: Project) -> bool:
    return bool(project.events) or any(activity.risks or activity.spread for activity in project.activities)


def _is_lead(arc: Arc) -> bool:
    return arc.lag < 0 and not arc.to_finish


def lower_bound(project: Project, known: KnownProblem) -> tuple[float, bool]:
    """The bound, and whether it is the optimum."""
    cp_model = import_extra("ortools.sat.python.cp_model", "exact")
    if len(project.timeline.calendars) > 1 or project.loops:  # only some of a family may have them
        check_modelled(project)
    model, all_modes = cp_model.CpModel(), [mode for activity in project.activities for mode in activity.modes]
    first_mode = [0, *accumulate(len(activity.modes) for activity in project.activities)]
    modes = [[first + mode for mode in own] for first, own in zip(first_mode, project.usable_modes, strict=False)]
    ticks, earliest = project.resolution.ticks, [earliest_start(project, index) for index in range(len(modes))]
    lags = sum(max([0, *(ticks(arc.lag, arc.calendar) for arc in own)]) for own in project.arcs)
    horizon = int(sum(known.duration[own].max() for own in modes)) + lags + max(earliest)
    leads_hold, penalty = not _has_risk(project), project.penalty_per_day / project.ticks_per_day
    makespan, late = model.new_int_var(0, horizon, "makespan"), model.new_int_var(0, horizon, "late")
    model.add(late >= makespan - ticks(project.due_date))
    chosen = {mode: model.new_bool_var("") for own in modes for mode in own}

    def total(values: Any, own: Any) -> Any:
        return sum(int(values[mode]) * chosen[mode] for mode in own)

    def of_chosen(values: Any, own: list[int]) -> Any:
        variable = model.new_int_var_from_domain(cp_model.Domain.from_values([int(values[m]) for m in own]), "")
        model.add(variable == total(values, own))
        return variable

    starts, ends = ([model.new_int_var(0, horizon, "") for _ in modes] for _ in range(2))
    held = [any(arc.to_finish for arc in own) for own in project.arcs]
    finishes = [model.new_int_var(0, horizon, "") if is_held else end for is_held, end in zip(held, ends, strict=True)]
    intervals = []
    for index, own in enumerate(modes):
        model.add_exactly_one(chosen[mode] for mode in own)
        intervals.append(model.new_interval_var(starts[index], of_chosen(known.duration, own), ends[index], ""))
        model.add(makespan >= finishes[index])
        if held[index]:
            model.add(finishes[index] >= ends[index])
        if earliest[index]:
            model.add(starts[index] >= earliest[index])
        for arc in (arc for arc in project.arcs[index] if leads_hold or not _is_lead(arc)):
            bound = (starts if arc.from_start else finishes)[arc.other] + ticks(arc.lag, arc.calendar)
            model.add((finishes if arc.to_finish else starts)[index] >= bound)
        model.add_hint(starts[index], int(known.start[index]))
        for mode in own:
            model.add_hint(chosen[mode], bool(mode == known.mode[index]))
    for resource in project.resources:
        demand = np.array([round(mode.demands.get(resource.name, 0) * project.unit) for mode in all_modes])
        capacity = round(resource.capacity * project.unit)
        if resource.renewable:
            in_use = demand * (known.duration > 0)
            model.add_cumulative(intervals, [of_chosen(in_use, own) for own in modes], capacity)
        else:
            model.add(total(demand, chosen) <= capacity)

    # The solver counts in whole units. Rounding every price down keeps its bound a bound.
    worst = float(known.cost.sum()) + penalty * horizon
    scale = 2.0 ** math.floor(math.log2(2**32 / worst)) if worst > 1e-100 else 1.0
    model.minimize(total(np.floor(known.cost * scale), chosen) + math.floor(penalty * scale) * late)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, _SOLVER_WORK
    solver.parameters.catch_sigint_signal = False
    status = solver.solve(model)
    is_whole_problem = leads_hold or not any(_is_lead(arc) for own in project.arcs for arc in own)
    return known.fixed_cost + max(solver.best_objective_bound, 0.0) / scale, bool(
        status == cp_model.OPTIMAL
    ) and is_whole_problem
