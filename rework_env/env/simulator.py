"""A batch of episodes on the compiled kernel. The environments, the evaluation and `plan` all run on this."""

from __future__ import annotations

import time

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.env.episode import begin_episode, new_episode, schedule_of, with_foresight
from rework_env.errors import require_choice
from rework_env.kernel import threads
from rework_env.kernel.batch import OBSERVE, PLAN, PLANNERS, REST, STEP, Batch, Worker
from rework_env.kernel.luck_ahead import LUCK_FEATURES, write_luck_ahead
from rework_env.kernel.observe import ACTIVITY_FEATURES, SUMMARY_FEATURES, new_outlook
from rework_env.kernel.planners.futures import new_futures
from rework_env.kernel.search import Allowance, new_search
from rework_env.kernel.structs import floats, ints
from rework_env.kernel.tables import Sizes, Tables, build_tables
from rework_env.model import limits
from rework_env.model.project import Project
from rework_env.model.scenario import Scenario
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status

_BRIEF_SECONDS = 0.2


class CompiledProject:
    """A project with its arrays, built once however many episodes use it."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self.tables: Tables = build_tables(project)
        self.sizes = Sizes.of(self.tables)


class Simulator:
    """`begin` each slot, then `observe` or `step`; the results are in `batch`.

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
        self.planner = planner
        allowance = Allowance(effort=limits.positive_number("the effort", effort, limits.MAX_EFFORT))
        cores = threads.available_cores() if workers is None else limits.whole_number("workers", workers, 1024, 1)
        self._sizes = sizes = sizes or example.sizes
        self.threads = min(size, cores)
        self._workers = [
            Worker(
                search=new_search(sizes, allowance),
                outlook=new_outlook(sizes),
                futures=new_futures(sizes),
                true_multiplier=floats(sizes.activities),
            )
            for _ in range(self.threads)
        ]
        self._brief = False
        self.projects: dict[int, CompiledProject] = {}
        self._statuses: dict[int, Status | None] = {}
        self.batch = Batch(
            size=size,
            episodes=tuple(new_episode(example.tables, sizes) for _ in range(size)),
            queue=ints(1),
            command=ints(size),
            multiplier=floats(size, max(multiplier_columns, 1)),
            per_activity=multiplier_columns > 0,
            day=ints(size),
            reward=floats(size),
            ended=np.ones(size, dtype=bool),
            planned_finish=ints(size),
            makespan=ints(size),
            activity_cost=floats(size),
            penalty_cost=floats(size),
            summary=np.zeros((size, len(SUMMARY_FEATURES)), dtype=np.float32),
            features=np.zeros((size * feature_rows, len(ACTIVITY_FEATURES)), dtype=np.float32),
            feature_rows=feature_rows,
        )

    @staticmethod
    def prepare(planner: str) -> None:
        """Load or compile a planner now, so that what follows can be timed."""
        require_choice("planner", planner, PLANNERS)
        threads.ready(PLANNERS[planner])

    def begin(
        self,
        slot: int,
        compiled: CompiledProject,
        bits: np.random.BitGenerator,
        *,
        scenario: object = None,
        status: Status | None = None,
        foresight: bool = False,
    ) -> None:
        """Start an episode with luck drawn from `bits`. The next `step` only observes it."""
        tables, batch = compiled.tables, self.batch
        planner_seed = int(bits.random_raw()) >> 1
        luck = Scenario.draw(tables.probability, bits)
        if scenario is not None:
            luck = Scenario.from_dict(compiled.project, scenario, tables.probability.shape)
        if foresight:
            tables = with_foresight(tables, luck)
        if compiled.sizes.covering(self._sizes) != self._sizes:  # the kernel would write out of bounds
            raise RuntimeError(f"{compiled.project!r} is larger than this simulator has room for")
        begin_episode(batch.episodes[slot], compiled.project, tables, luck, planner_seed, status)
        self.projects[slot], self._statuses[slot] = compiled, status
        batch.command[slot], batch.day[slot], batch.ended[slot] = OBSERVE, status.day if status else 0, False
        batch.reward[slot] = batch.activity_cost[slot] = batch.penalty_cost[slot] = 0
        if rows := batch.feature_rows:
            batch.features[slot * rows : (slot + 1) * rows] = 0

    def observe(self) -> None:
        """Compute the first observation of each episode that has just begun."""
        threads.run_briefly(PLANNERS[self.planner], self.batch, self._workers[:1])
        self.batch.command[:] = REST

    def step(self, multipliers: ArrayLike) -> None:
        """Step each episode that is under way, and observe each that has just begun."""
        batch = self.batch
        batch.multiplier[:] = np.reshape(multipliers, (batch.size, -1))
        batch.command[(batch.command == REST) & ~batch.ended] = STEP
        began = time.perf_counter()
        try:
            if self._brief:
                threads.run_briefly(PLANNERS[self.planner], batch, self._workers)
            else:
                threads.run_watched(PLANNERS[self.planner], batch, self._workers)
        finally:
            batch.command[:] = REST
        self._brief = time.perf_counter() - began < _BRIEF_SECONDS

    def plan(self, multipliers: ArrayLike, seconds: float | None = None) -> None:
        """Plan each episode without following the plan."""
        self.batch.multiplier[:] = np.reshape(multipliers, (self.batch.size, -1))
        self.batch.command[:] = PLAN
        threads.run_watched(PLANNERS[self.planner], self.batch, self._workers, seconds)
        self.batch.command[:] = REST

    def luck_ahead(self) -> NDArray[np.float32]:
        """The LUCK_FEATURES of each episode. They come from the future, so no policy or planner may be given them."""
        features = np.zeros((self.batch.size, len(LUCK_FEATURES)), dtype=np.float32)
        threads.run_briefly(write_luck_ahead, self.batch.replace(summary=features), self._workers[:1])
        return features

    def schedule(self, slot: int) -> Schedule:
        """What has happened in an episode and, until it ends, what its last plan intends."""
        return schedule_of(self.batch.episodes[slot].progress, self.projects[slot].project, self._statuses[slot])

    def scenario(self, slot: int) -> Scenario:
        luck = self.batch.episodes[slot].luck
        return Scenario(luck.at, luck.sent_back)
