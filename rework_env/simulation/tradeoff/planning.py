"""A plan for a large project with modes to pay for: the linear programme, rounded, and then annealed in windows."""

import functools
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.batch import AS_GIVEN, PLAN, Batch, Worker, run_windows
from rework_env.kernel.compiler import threads
from rework_env.kernel.decode.problem import Problem
from rework_env.kernel.planners.windows import Windows, new_windows
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.simulation.compile.network_measures import latest_finishes
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.slots import Slots
from rework_env.simulation.state.write import adopt_plan
from rework_env.simulation.tradeoff.programme import Programme, Relaxation

LARGE = 60  # activities still to start. With fewer, a search of the whole plan is quick enough, and sees more
_CLOSE_ENOUGH = 0.004  # above the programme's cost, so that the integer programme is not worth its time
_WORK_A_TASK = 600  # at effort 1: sweeps, times the tasks in a window's margin
_LEAST_MARGIN, _MOST_MARGIN, _MARGIN_IN_DURATIONS = 16, 128, 5
_RESERVE = 2  # mean buffers
_HOT, _COLD = 0.2, 0.005  # temperatures, in what a step to the next mode costs


def is_large_tradeoff(project: Project, status: Status | None) -> bool:
    started = {row.id for row in status.activities} if status else set()
    open_ones = [each for each in project.activities if each.id not in started]
    return len(open_ones) > LARGE and any(len({mode.cost for mode in each.modes}) > 1 for each in open_ones)


class TradeOff(Slots):
    """Today's problem of one project, which must be in the wide variant."""

    def __init__(
        self, compiled: CompiledProject, planner: str, multipliers: Sequence[float], bits: np.random.BitGenerator
    ) -> None:
        super().__init__(
            1, compiled, planner, 1.0, workers=1, multiplier_columns=len(multipliers) * (len(multipliers) > 1)
        )
        self._compiled, self._multipliers, self._search = compiled, multipliers, self._workers[0].search
        self.load(0, compiled, AS_GIVEN, *compiled.draw_luck(bits))
        self.plan(multipliers)

    @property
    def problem(self) -> Problem:
        return self._search.problem

    def lower_bound(self) -> float | None:
        """On the total cost, if there is one calendar and no risk."""
        relaxed = Programme(self.problem, self._compiled, may_wait=True).relaxed()
        return relaxed and relaxed.cost + self.schedule(0).activity_cost - self._search.champion.cost

    def best_plan(self, effort: float, seconds: float | None) -> Schedule:
        run = threads.ready(run_windows, Batch, Worker, Windows, wide=True)
        began = time.perf_counter()
        self._keep_a_reserve()
        programme = Programme(self.problem, self._compiled)
        relaxed, windows = programme.relaxed(), new_windows(self._compiled.sizes)
        if relaxed:
            self._start_from(programme, relaxed)
        champion, is_shared = self._search.champion, bool(self._compiled.tables.resources)
        side_by_side = self.problem.duration[champion.choice[: self.problem.tasks]].sum() / max(champion.makespan, 1)
        margin = int(np.clip(_MARGIN_IN_DURATIONS * side_by_side * is_shared, _LEAST_MARGIN, _MOST_MARGIN))
        sweeps = 1 + int(effort * _WORK_A_TASK / margin / (1 if is_shared else 10))
        windows.margin, windows.sweeps = margin, 0 if seconds else sweeps
        # Where the programme is nearly exact, its prices tell apart far finer than a random search could.
        windows.hot, windows.cold = (
            (1e-3, 1e-3) if relaxed and self._gap(relaxed) < 5 * _CLOSE_ENOUGH else (_HOT, _COLD)
        )
        windows.price = max(relaxed.day_price if relaxed else 0, self._search.day_price / 2)
        self.batch.command[:], self.batch.queues[AS_GIVEN].next[0] = PLAN, 0
        left = seconds and max(seconds - (time.perf_counter() - began), 1e-4)
        threads.run_watched([functools.partial(run, self.batch, self._workers[0], windows)], self._allowance, left)
        return self.schedule(0)

    def _keep_a_reserve(self) -> None:
        """Nothing can make up for rework in the last activities, so the plan aims to end before the due date."""
        buffers = self.progress(0).extra * self.progress(0).multiplier
        reserve = round(_RESERVE * buffers[buffers > 0].mean()) if buffers.any() else 0
        self._compiled.tables.due_date -= reserve
        self.problem.days_left -= reserve

    def _start_from(self, programme: Programme, relaxed: Relaxation) -> None:
        tasks, progress = self.problem.tasks, self.progress(0)
        activities, modes = self.problem.activity[:tasks].copy(), self.problem.mode[: programme.options].copy()
        candidates, costs = [progress.mode.copy()], [self._planned_cost()]

        def try_options(options: NDArray[np.int64] | None) -> None:
            if options is not None and programme.is_within_budgets(options):
                candidates.append(candidates[0].copy())
                candidates[-1][activities] = modes[options]
                costs.append(self._decode(candidates[-1]))

        try_options(programme.rounded(relaxed))
        needs_no_resource = not self._compiled.tables.resources
        if len(costs) == 1 or (needs_no_resource and self._gap(relaxed) > _CLOSE_ENOUGH):
            try_options(programme.solved_near(relaxed))
        self._decode(candidates[int(np.argmin(costs))])

    def _decode(self, modes: NDArray[np.int64]) -> float:
        """In the order of the latest starts."""
        project, tables = self._compiled.project, self._compiled.tables
        own = modes - tables.first_mode[:-1]
        adopt_plan(self.progress(0), project, own, latest_finishes(project, tables, own) - tables.duration[modes])
        self.plan(self._multipliers)
        return self._planned_cost()

    def _planned_cost(self) -> float:
        champion, problem = self._search.champion, self.problem
        return champion.cost + problem.penalty * max(champion.makespan - problem.days_left, 0)

    def _gap(self, relaxed: Relaxation) -> float:
        return self._planned_cost() / (relaxed.cost or 1) - 1
