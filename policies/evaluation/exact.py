"""A proven lower bound on the cost of one scenario, from CP-SAT.

With the scenario known, each mode has a fixed length and cost, and what is left is a deterministic multi-mode RCPSP
with a penalty for lateness. No policy can cost less on that scenario than its optimum, or than a bound on it.
"""

import math
import warnings
from collections.abc import Iterable
from itertools import accumulate
from typing import Any

import numpy as np

from rework_env.errors import ProjectError, ProjectWarning, import_extra
from rework_env.model.critical_path import earliest_start
from rework_env.model.links import Arc
from rework_env.model.project import Project
from rework_env.simulation.compile.hindsight import KnownProblem

_SOLVER_WORK = 5.0  # CP-SAT's deterministic seconds, so that the bound does not depend on the machine
_LARGEST_OBJECTIVE = 2**32  # in the solver's whole units: fine enough, and far from overflowing


def check_modelled(project: Project) -> None:
    """Refuse a project that the solver's model cannot hold, and warn of what it leaves out."""
    if missing := _not_modelled(project):
        raise ProjectError(f"{project.name}: exact hindsight cannot model {missing}; use plain --hindsight")
    if _leaves_out_leads(project):
        cause = "a lead counts from an expected date, which exact hindsight cannot model"
        message = f"{project.name}: {cause}; its bound leaves leads out, and may be loose"
        warnings.warn(message, ProjectWarning, stacklevel=2)


def lower_bound(project: Project, known: KnownProblem) -> tuple[float, bool]:
    """The bound, and whether it is the optimum. The solver starts from the schedule in `known`."""
    cp_model = import_extra("ortools.sat.python.cp_model", "exact")
    if len(project.timeline.calendars) > 1 or project.loops:  # only some projects of a family may have them
        check_modelled(project)
    problem = _Problem(cp_model, project, known)
    problem.add_links()
    problem.add_resources()
    problem.add_hints()
    units_per_cost = problem.minimise_cost()

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = _SOLVER_WORK
    solver.parameters.catch_sigint_signal = False  # Ctrl-C is Python's to handle
    status = solver.solve(problem.model)
    bound = known.sunk_cost + max(solver.best_objective_bound, 0.0) / units_per_cost
    return bound, bool(status == cp_model.OPTIMAL) and not _leaves_out_leads(project)


class _Problem:
    """The solver's model. Time is in ticks, and the modes of all the activities are numbered in one sequence."""

    def __init__(self, cp_model: Any, project: Project, known: KnownProblem) -> None:
        self._cp_model = cp_model
        self._project = project
        self._known = known
        self.model = cp_model.CpModel()

        first_modes = [0, *accumulate(len(activity.modes) for activity in project.activities)]
        self._modes = [
            [first + mode for mode in usable] for first, usable in zip(first_modes, project.usable_modes, strict=False)
        ]
        self._earliest = [earliest_start(project, index) for index in range(len(project.activities))]
        self._horizon = self._serial_length()

        self._makespan = self._new_time()
        self._lateness = self._new_lateness()
        self._is_chosen = {mode: self.model.new_bool_var("") for modes in self._modes for mode in modes}
        self._starts = [self._new_time() for _ in self._modes]
        self._ends = [self._new_time() for _ in self._modes]  # of the work
        self._finishes = [self._new_finish(index) for index in range(len(self._modes))]
        self._intervals = [self._new_interval(index) for index in range(len(self._modes))]

    def add_links(self) -> None:
        """Hold each activity to its earliest date and to its predecessors."""
        leaves_out_leads = _leaves_out_leads(self._project)
        for index, arcs in enumerate(self._project.arcs):
            self.model.add(self._makespan >= self._finishes[index])
            if self._earliest[index]:
                self.model.add(self._starts[index] >= self._earliest[index])
            for arc in arcs:
                if leaves_out_leads and _is_lead(arc):
                    continue
                theirs = self._starts if arc.from_start else self._finishes
                ours = self._finishes if arc.to_finish else self._starts
                self.model.add(ours[index] >= theirs[arc.other] + self._lag(arc))

    def add_resources(self) -> None:
        """Keep within each renewable resource at all times, and within each budget in total."""
        unit = self._project.unit
        all_modes = [mode for activity in self._project.activities for mode in activity.modes]
        for resource in self._project.resources:
            demand = np.array([round(mode.demands.get(resource.name, 0) * unit) for mode in all_modes])
            capacity = round(resource.capacity * unit)
            if resource.renewable:
                in_use = demand * (self._known.duration > 0)  # a milestone holds nothing
                demands = [self._value_of_chosen(in_use, modes) for modes in self._modes]
                self.model.add_cumulative(self._intervals, demands, capacity)
            else:
                self.model.add(self._sum_of_chosen(demand, self._is_chosen) <= capacity)

    def add_hints(self) -> None:
        """Give the solver the heuristic's schedule as its first solution."""
        for index, modes in enumerate(self._modes):
            self.model.add_hint(self._starts[index], int(self._known.start[index]))
            for mode in modes:
                self.model.add_hint(self._is_chosen[mode], bool(mode == self._known.mode[index]))

    def minimise_cost(self) -> float:
        """Set the objective, and return how many of its whole units make one unit of cost."""
        project = self._project
        if project.late_dates is None:
            price_of_lateness = project.penalty_per_day / project.ticks_per_day
            worst_penalty = price_of_lateness * self._horizon
        else:
            price_of_lateness = project.penalty_per_day
            worst_penalty = project.penalty_at(self._horizon)
        worst = float(self._known.cost.sum()) + worst_penalty
        scale = 2.0 ** math.floor(math.log2(_LARGEST_OBJECTIVE / worst)) if worst > 1e-100 else 1.0
        # Rounding every price down keeps the solver's bound a bound.
        work = self._sum_of_chosen(np.floor(self._known.cost * scale), self._is_chosen)
        self.model.minimize(work + math.floor(price_of_lateness * scale) * self._lateness)
        return scale

    def _serial_length(self) -> int:
        """How long it would take to do one thing at a time, as slowly as can be. No optimum ends later."""
        work = sum(self._known.duration[modes].max() for modes in self._modes)
        lags = sum(max([0, *map(self._lag, arcs)]) for arcs in self._project.arcs)
        return int(work) + lags + max(self._earliest)

    def _lag(self, arc: Arc) -> int:
        return self._project.resolution.ticks(arc.lag, arc.calendar)

    def _new_time(self) -> Any:
        return self.model.new_int_var(0, self._horizon, "")

    def _new_lateness(self) -> Any:
        """What the penalty is charged for: the ticks past the due date or, by the calendar day, the dates."""
        project = self._project
        if project.late_dates is None:
            ticks_late = self._new_time()
            self.model.add(ticks_late >= self._makespan - project.resolution.ticks(project.due_date))
            return ticks_late
        charged = []
        for first_instant in project.late_dates.first_instants_until(self._horizon):
            is_charged = self.model.new_bool_var("")
            self.model.add(self._makespan < first_instant).only_enforce_if(~is_charged)
            charged.append(is_charged)
        return sum(charged)

    def _new_finish(self, index: int) -> Any:
        """An activity finishes when its work ends, unless a link to its finish holds it open."""
        if not any(arc.to_finish for arc in self._project.arcs[index]):
            return self._ends[index]
        finish = self._new_time()
        self.model.add(finish >= self._ends[index])
        return finish

    def _new_interval(self, index: int) -> Any:
        modes = self._modes[index]
        self.model.add_exactly_one(self._is_chosen[mode] for mode in modes)
        length = self._value_of_chosen(self._known.duration, modes)
        return self.model.new_interval_var(self._starts[index], length, self._ends[index], "")

    def _sum_of_chosen(self, values: Any, modes: Iterable[int]) -> Any:
        return sum(int(values[mode]) * self._is_chosen[mode] for mode in modes)

    def _value_of_chosen(self, values: Any, modes: list[int]) -> Any:
        """A variable that takes the value of whichever of one activity's modes is chosen."""
        domain = self._cp_model.Domain.from_values([int(values[mode]) for mode in modes])
        variable = self.model.new_int_var_from_domain(domain, "")
        self.model.add(variable == self._sum_of_chosen(values, modes))
        return variable


def _not_modelled(project: Project) -> str | None:
    if len(project.timeline.calendars) > 1:
        return "several calendars"
    has_changes = any(resource.changes for resource in project.resources)
    if has_changes or any(activity.parts for activity in project.activities):
        return "changes of capacity, or activities in parts"
    if project.loops:
        return "work that is sent back by other work"
    return None


def _leaves_out_leads(project: Project) -> bool:
    """Under risk, a lead counts from when its predecessor was expected to end, so it need not hold in hindsight."""
    has_risk = bool(project.events) or any(activity.risks or activity.spread for activity in project.activities)
    return has_risk and any(_is_lead(arc) for arcs in project.arcs for arc in arcs)


def _is_lead(arc: Arc) -> bool:
    return arc.lag < 0 and not arc.to_finish
