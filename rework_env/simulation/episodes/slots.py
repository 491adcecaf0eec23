"""The kernel's memory for a batch of episodes, and the calls that move them on."""

import functools
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.errors import ProjectError, require_choice
from rework_env.kernel import batch as kernel
from rework_env.kernel.batch import AS_GIVEN, BY_ROLLOUTS, KINDS, OBSERVE, PLAIN, PLAN, REST, STEP, Batch, Worker
from rework_env.kernel.compiler import threads
from rework_env.kernel.compiler.structs import floats, ints
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import Sizes
from rework_env.kernel.observation import ACTIVITY_FEATURES, SUMMARY_FEATURES
from rework_env.kernel.planners.search import Allowance
from rework_env.model import limits
from rework_env.model.scenario import Scenario
from rework_env.model.schedule import Schedule
from rework_env.model.timeline import PROJECT
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.rules.play import thread_count
from rework_env.simulation.settings import PLANNERS
from rework_env.simulation.state.read import schedule_of
from rework_env.simulation.state.write import begin_episode, new_episode

_BRIEF_SECONDS = 0.2  # a step that is quicker needs no thread that listens for Ctrl-C


class Slots:
    """`load` an episode into each slot, then `observe`, `step` or `plan`. The results are arrays, an entry a slot.

    It has room for projects of `sizes`, by default those of the `example`.
    `multiplier_columns` is above 0 for a multiplier per activity, and `feature_rows` for features per activity.
    """

    def __init__(
        self,
        size: int,
        example: CompiledProject,
        planner: str,
        effort: float,
        workers: int | None = None,
        sizes: Sizes | None = None,
        multiplier_columns: int = 0,
        feature_rows: int = 0,
    ) -> None:
        require_choice("planner", planner, PLANNERS)
        self.planner, self.effort = planner, limits.positive_number("the effort", effort, limits.MAX_EFFORT)
        self.cores = thread_count(workers)
        self.threads = min(size, self.cores)
        self.projects: dict[int, CompiledProject] = {}
        self._allowance, self._sizes = Allowance(effort=self.effort), sizes or example.sizes
        self._workers = self._new_workers()
        self._room = [self._sizes] * size  # of each slot
        self._kinds: set[int] = set()  # of episode, that its projects have needed
        self._ticks_per_day = np.ones(size)
        self._is_brief, self._has_whole_days = False, True
        self.reward, self.activity_cost, self.penalty_cost = floats(size), floats(size), floats(size)
        self.ended = np.ones(size, dtype=bool)
        self.summary = np.zeros((size, len(SUMMARY_FEATURES)), dtype=np.float32)
        self.batch = Batch(
            size=size,
            episodes=tuple(new_episode(example.tables, self._sizes) for _ in range(size)),
            kind=ints(size),
            queues=tuple(kernel.Queue(next=ints(1)) for _ in range(KINDS)),
            command=ints(size),
            multiplier=floats(size, max(multiplier_columns, 1)),
            per_activity=multiplier_columns > 0,
            samples_buffers=planner == "scenario",
            day=ints(size),
            reward=self.reward,
            ended=self.ended,
            planned_finish=ints(size),
            makespan=ints(size),
            activity_cost=self.activity_cost,
            penalty_cost=self.penalty_cost,
            summary=self.summary,
            features=np.zeros((size * feature_rows, len(ACTIVITY_FEATURES)), dtype=np.float32),
            feature_rows=feature_rows,
        )

    @property
    def day(self) -> NDArray[Any]:
        return self._in_days(self.batch.day)

    @property
    def planned_finish(self) -> NDArray[Any]:
        return self._in_days(self.batch.planned_finish)

    @property
    def makespan(self) -> NDArray[Any]:
        return self._in_days(self.batch.makespan)

    @property
    def multiplier(self) -> NDArray[np.float64]:
        return self.batch.multiplier if self.batch.per_activity else self.batch.multiplier[:, 0]

    @property
    def activity_features(self) -> NDArray[np.float32]:
        return self.batch.features.reshape(self.batch.size, self.batch.feature_rows, -1)

    def progress(self, slot: int) -> Progress:
        return self.batch.episodes[slot].progress

    def schedule(self, slot: int) -> Schedule:
        return schedule_of(self.progress(slot), self.projects[slot])

    def load(
        self,
        slot: int,
        compiled: CompiledProject,
        kind: int,
        planner_seed: int,
        luck: Scenario,
        foresight: bool = False,
    ) -> None:
        """The next `step` only observes the episode."""
        project, batch = compiled.project, self.batch
        self._make_room(slot, compiled)
        begin_episode(batch.episodes[slot], compiled, luck, planner_seed, foresight)
        self.projects[slot], batch.kind[slot] = compiled, kind
        self._kinds.add(kind)
        self._ticks_per_day[slot] = project.ticks_per_day
        self._has_whole_days &= project.ticks_per_day == 1
        batch.day[slot] = project.timeline.tick_at(PROJECT, self.progress(slot).today) if compiled.status else 0
        batch.command[slot], batch.ended[slot] = OBSERVE, False
        batch.reward[slot] = batch.activity_cost[slot] = batch.penalty_cost[slot] = 0
        batch.multiplier[slot] = batch.planned_finish[slot] = batch.makespan[slot] = 0
        if rows := batch.feature_rows:
            batch.features[slot * rows : (slot + 1) * rows] = 0

    def observe(self) -> None:
        """Compute the first observation of each episode that has just begun."""
        threads.run_briefly(self.jobs()[:1])
        self.batch.command[:] = REST

    def step(self, multipliers: ArrayLike) -> None:
        """Step each episode that is under way, and observe each that has just begun."""
        batch = self.batch
        stepping = (batch.command == REST) & ~batch.ended
        np.copyto(batch.multiplier, np.reshape(multipliers, (batch.size, -1)), where=stepping[:, None])
        batch.command[stepping] = STEP
        began = time.perf_counter()
        try:
            if self._is_brief:
                threads.run_briefly(self.jobs())
            else:
                threads.run_watched(self.jobs(), self._allowance)
        finally:
            batch.command[:] = REST
        self._is_brief = time.perf_counter() - began < _BRIEF_SECONDS

    def plan(self, multipliers: ArrayLike, seconds: float | None = None) -> None:
        """Plan each episode without following the plan."""
        self.batch.multiplier[:] = np.reshape(multipliers, (self.batch.size, -1))
        self.batch.command[:] = PLAN
        self._allowance.timed, self._allowance.seconds = seconds is not None, seconds or 0.0
        threads.run_watched(self.jobs(), self._allowance, seconds)
        self._allowance.timed = False
        self.batch.command[:] = REST

    def jobs(self) -> list[threads.Job]:
        """One for each thread. This loads or compiles the entry points that they need."""
        variants = [self._entry_point(kind) for kind in self._kinds]
        for kind in self._kinds:
            self.batch.queues[kind].next[0] = 0

        def work(worker: Worker) -> None:
            for run in variants:
                run(self.batch, worker)

        return [functools.partial(work, worker) for worker in self._workers]

    def _new_workers(self) -> list[Worker]:
        return [kernel.new_worker(self._sizes, self._allowance, self.planner) for _ in range(self.threads)]

    def _make_room(self, slot: int, compiled: CompiledProject) -> None:
        """A status may need more than its project does: a pause gives a plain project a date to wait for."""
        sizes = compiled.sizes.covering(self._sizes)
        if sizes.activities > self._sizes.activities:  # the kernel would write out of bounds
            raise ProjectError(
                "the status has more repeats than the project allows, and the spaces have no room for them"
            )
        if sizes != self._sizes:
            self._sizes = sizes
            self._workers = self._new_workers()
        if self._room[slot] is not self._sizes:
            episodes, self._room[slot] = list(self.batch.episodes), self._sizes
            episodes[slot] = new_episode(compiled.tables, sizes)
            self.batch.episodes = tuple(episodes)

    def _entry_point(self, kind: int) -> Callable[..., None]:
        if kind == AS_GIVEN:
            return threads.ready(kernel.decode_as_given, Batch, Worker, wide=True)
        entry = kernel.run_rollouts if kind == BY_ROLLOUTS else kernel.ENTRY_POINTS[self.planner]
        return threads.ready(entry, Batch, Worker, wide=kind != PLAIN)

    def _in_days(self, ticks: NDArray[np.int64]) -> NDArray[Any]:
        return ticks if self._has_whole_days else ticks / self._ticks_per_day
