"""A plan for a large project with modes to pay for: the discrete time-cost trade-off.

1. The linear relaxation (`programme.py`) gives each task a mix of modes, and a day its price.
2. The mix is rounded to one mode a task. If that costs much more, a small integer programme tries to do better.
3. Annealing in sliding windows (`kernel/planners/windows.py`) improves the result.

The work of each step grows about linearly with the project, which that of a search of the whole plan does not.
"""

import functools
import math
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.batch import AS_GIVEN, PLAN, run_windows
from rework_env.kernel.compiler import threads
from rework_env.kernel.decode.problem import Problem
from rework_env.kernel.planners.windows import Windows, new_windows
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.simulation.compile.network_measures import latest_finishes
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.simulator import Simulator
from rework_env.simulation.state.write import adopt_plan
from rework_env.simulation.tradeoff.programme import Programme, Relaxation

# Activities still to start. With fewer, a search of the whole plan is quick enough, and sees more.
LARGE = 60
LARGE_WITH_RESOURCES = 150
# Gaps of the rounded plan, as shares of the relaxation's cost:
_CLOSE_ENOUGH = 0.004  # within this, the integer programme is not worth its time
_NEARLY_EXACT = 0.02  # within this, a search has only to polish
_WORK_A_TASK = 600  # at effort 1: sweeps, times the tasks in a window's margin
_SAVING_WITHOUT_RESOURCES = 10  # the relaxation then leaves little to find, so the search gets a tenth of that
# A window's margin has the tasks that start within so many mean durations, but no fewer and no more than these.
_MARGIN_IN_DURATIONS = 5
_LEAST_MARGIN = 16
_MOST_MARGIN = 128
_RESERVE = 2  # mean buffers, by which the plan aims to end before the due date
# Temperatures, in what a step to the next mode costs:
_HOT = 0.28
_COLD = 0.02
_FROZEN = 0.001


def is_large_tradeoff(project: Project, status: Status | None) -> bool:
    """Whether many activities are still to start, and some of them have modes that differ in cost."""
    started = {row.id for row in status.activities} if status else set()
    unstarted = [activity for activity in project.activities if activity.id not in started]
    has_resources = any(resource.renewable for resource in project.resources)
    if len(unstarted) <= (LARGE_WITH_RESOURCES if has_resources else LARGE):
        return False
    return any(len({mode.total_cost for mode in activity.modes}) > 1 for activity in unstarted)


class TradeOff(Simulator):
    """Today's problem of one project, which must be compiled for the wide variant.

    It is a simulator of one episode that never steps. Its `plan` only decodes the modes and the order that it is given.
    """

    def __init__(
        self, compiled: CompiledProject, planner: str, multipliers: Sequence[float], bits: np.random.BitGenerator
    ) -> None:
        multiplier_columns = len(multipliers) if len(multipliers) > 1 else 0
        super().__init__(1, compiled, planner, 1.0, workers=1, multiplier_columns=multiplier_columns)
        self._compiled = compiled
        self._multipliers = multipliers
        self._search = self.pool.workers[0].search
        self.load(0, compiled, AS_GIVEN, *compiled.draw_scenario(bits))
        self.plan(multipliers)

    @property
    def problem(self) -> Problem:
        """The problem as the kernel last set it up. Each decoding numbers its tasks anew."""
        return self._search.problem

    def lower_bound(self) -> float | None:
        """A bound on the total cost, which holds if there is one calendar and no risk. None if the solver fails."""
        relaxation = Programme(self.problem, self._compiled, may_wait=True).relaxed()
        if relaxation is None:
            return None
        # The problem has only the unstarted work. What the schedule costs beyond that is already committed.
        return relaxation.cost + self.schedule(0).activity_cost - self._search.incumbent.cost

    def best_plan(self, effort: float, seconds: float | None) -> Schedule:
        """Search for so many seconds if they are given, and otherwise with this effort."""
        search_in_windows = threads.ready(run_windows, wide=True)
        began = time.perf_counter()  # compiling does not count
        self._keep_a_reserve()
        first_modes = self._current_modes()

        programme = Programme(self.problem, self._compiled)
        relaxation = programme.relaxed()
        if relaxation:
            self._start_from(programme, relaxation)
        is_nearly_exact = relaxation is not None and self._gap(relaxation) < _NEARLY_EXACT
        rounded_modes = self._current_modes()
        rounded_cost = self._planned_cost()
        if self._has_resources and not is_nearly_exact:
            # The programme cannot see what fits side by side, and a search from its modes seldom finds that out.
            self._decode(first_modes)

        windows = self._windows(0 if seconds else effort, is_nearly_exact)
        windows.price = max(relaxation.day_price if relaxation else 0, self._search.day_price / 2)
        self.batch.command[:] = PLAN
        self.batch.queues[AS_GIVEN].next[0] = 0
        seconds_left = seconds and max(seconds - (time.perf_counter() - began), 1e-4)
        job = functools.partial(search_in_windows, self.batch, self.pool.workers[0], windows)
        threads.run_watched([job], self.pool.budget, seconds_left)

        if relaxation and rounded_cost < self._planned_cost():
            self._decode(rounded_modes)
        return self.schedule(0)

    @property
    def _has_resources(self) -> bool:
        return bool(self._compiled.tables.resources)

    def _current_modes(self) -> NDArray[np.int64]:
        return self.progress(0).mode.copy()

    def _windows(self, effort: float, is_nearly_exact: bool) -> Windows:
        """The settings of the annealing. With an effort of 0, it cools by the clock."""
        windows = new_windows(self._compiled.sizes)
        if self._has_resources:
            incumbent = self._search.incumbent
            total_duration = self.problem.duration[incumbent.choice[: self.problem.tasks]].sum()
            tasks_side_by_side = total_duration / max(incumbent.makespan, 1)
            windows.margin = int(np.clip(_MARGIN_IN_DURATIONS * tasks_side_by_side, _LEAST_MARGIN, _MOST_MARGIN))
            windows.sweeps = math.ceil(effort * _WORK_A_TASK / windows.margin)
        else:
            windows.margin = _LEAST_MARGIN
            windows.sweeps = math.ceil(effort * _WORK_A_TASK / windows.margin / _SAVING_WITHOUT_RESOURCES)
        # The prices of a nearly exact programme tell modes apart far finer than a random search could.
        windows.hot = _FROZEN if is_nearly_exact else _HOT
        windows.cold = _FROZEN if is_nearly_exact else _COLD
        return windows

    def _keep_a_reserve(self) -> None:
        """Nothing can make up for rework in the last activities, so the plan aims to end before the due date."""
        progress = self.progress(0)
        buffers = progress.extra * progress.multiplier
        mean_buffer = buffers[buffers > 0].mean() if buffers.any() else 0
        reserve = round(_RESERVE * mean_buffer)
        self._compiled.tables.due_date -= reserve
        self.problem.days_left -= reserve

    def _start_from(self, programme: Programme, relaxation: Relaxation) -> None:
        """Take the cheapest of the current modes, the rounded ones and those of the integer programme."""
        # These are copied because the programme counts tasks and options as the problem does now, before any decoding.
        activity_of_task = self.problem.activity[: self.problem.tasks].copy()
        mode_of_option = self.problem.mode[: programme.options].copy()
        candidates = [self._current_modes()]
        costs = [self._planned_cost()]

        def try_options(options: NDArray[np.int64] | None) -> bool:
            if options is None or not programme.is_within_budgets(options):
                return False
            modes = candidates[0].copy()
            modes[activity_of_task] = mode_of_option[options]
            candidates.append(modes)
            costs.append(self._decode(modes))
            return True

        is_rounding_feasible = try_options(programme.rounded(relaxation))
        if not is_rounding_feasible or (not self._has_resources and self._gap(relaxation) > _CLOSE_ENOUGH):
            try_options(programme.solved_near(relaxation))
        self._decode(candidates[int(np.argmin(costs))])

    def _decode(self, modes: NDArray[np.int64]) -> float:
        """Make the plan that has these modes, in the order of the latest starts, and return its cost."""
        project = self._compiled.project
        tables = self._compiled.tables
        mode_indices = modes - tables.first_mode[:-1]  # the kernel numbers modes through all the activities
        latest_starts = latest_finishes(project, tables, mode_indices) - tables.duration[modes]
        adopt_plan(self.progress(0), project, mode_indices, latest_starts)
        self.plan(self._multipliers)
        return self._planned_cost()

    def _planned_cost(self) -> float:
        incumbent = self._search.incumbent
        days_late = max(incumbent.makespan - self.problem.days_left, 0)
        return incumbent.cost + self.problem.penalty * days_late

    def _gap(self, relaxation: Relaxation) -> float:
        """How far the current plan is above the relaxation, as a share of its cost."""
        return self._planned_cost() / (relaxation.cost or 1) - 1
