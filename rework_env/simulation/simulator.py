"""A batch of episodes on the compiled kernel. The environments, the evaluation and `plan` all run on this."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.errors import require_choice
from rework_env.kernel.batch import (
    BY_ROLLOUTS,
    ENTRY_POINTS,
    KINDS,
    OBSERVE,
    PLAIN,
    PLAN,
    REST,
    STEP,
    Batch,
    Queue,
    Worker,
    run_rollouts,
)
from rework_env.kernel.compiler import threads
from rework_env.kernel.compiler.structs import floats, ints
from rework_env.kernel.luck_ahead import LUCK_FEATURES, write_luck_ahead
from rework_env.kernel.observe import ACTIVITY_FEATURES, SUMMARY_FEATURES, new_outlook
from rework_env.kernel.planners.futures import new_futures
from rework_env.kernel.planners.rollouts import Rollouts, new_rollouts
from rework_env.kernel.search import Allowance, new_search
from rework_env.kernel.tables import Sizes
from rework_env.kernel.wider.following import new_follower
from rework_env.model import limits
from rework_env.model.project import Project
from rework_env.model.scenario import Scenario
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.model.timeline import PROJECT
from rework_env.simulation.compiled import CompiledProject
from rework_env.simulation.dispatching import PriorityRule, orders_of, thread_count
from rework_env.simulation.foresight import KnownProblem, known_problem, with_foresight
from rework_env.simulation.ordering import order_beats_rule, rule_of
from rework_env.simulation.rules import is_only_sequencing, standing_priorities
from rework_env.simulation.schedules import schedule_as_planned, schedule_of
from rework_env.simulation.settings import PLANNERS
from rework_env.simulation.tabulating import needs_wide_kernel
from rework_env.simulation.transfer import adopt_plan, begin_episode, copy_last_plan, factors_of, new_episode

_BRIEF_SECONDS = 0.2
_QUICK_PLAN_TASKS = 150  # with more, such a plan gets less effort
_NO_ROLLOUTS = Rollouts.empty()


def _plans_by_rollouts(planner: str, project: Project) -> bool:
    return planner == "scenario" and is_only_sequencing(project)


def _kind_of(planner: str, project: Project) -> int:
    return BY_ROLLOUTS if _plans_by_rollouts(planner, project) else int(needs_wide_kernel(project))


def _entry_point(planner: str, kind: int) -> Callable[..., None]:
    return threads.ready(
        run_rollouts if kind == BY_ROLLOUTS else ENTRY_POINTS[planner], Batch, Worker, wide=kind != PLAIN
    )


class History(NamedTuple):
    """By activity, its start in ticks and its mode from 0; and the luck that they met."""

    starts: list[int]
    modes: list[int]
    scenario: Scenario


class Simulator:
    """`begin` each slot, then `observe` or `step`; the results are in its arrays, an entry a slot.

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
        self._allowance = allowance = Allowance(effort=limits.positive_number("the effort", effort, limits.MAX_EFFORT))
        cores = thread_count(workers)
        self._sizes = sizes = sizes or example.sizes
        self.threads, self._cores = min(size, cores), cores
        self._workers = [
            Worker(
                search=new_search(sizes, allowance),
                outlook=new_outlook(sizes),
                futures=new_futures(sizes),
                follower=new_follower(sizes),
                rollouts=new_rollouts(sizes) if planner == "scenario" and sizes.points else _NO_ROLLOUTS,
                true_multiplier=floats(sizes.activities),
            )
            for _ in range(self.threads)
        ]
        self._brief = self._always_by_rule = False
        self._in_order: dict[tuple[Project, Status | None], bool] = {}
        self._kinds: set[int] = set()  # of episode, that its projects have needed
        self._ticks_per_day, self._whole_days = np.ones(size), True
        self.projects: dict[int, CompiledProject] = {}
        self._statuses: dict[int, Status | None] = {}
        self._batch = Batch(
            size=size,
            episodes=tuple(new_episode(example.tables, sizes) for _ in range(size)),
            kind=ints(size),
            queues=tuple(Queue(next=ints(1)) for _ in range(KINDS)),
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

    @property
    def batch(self) -> Batch:
        """For this package's other entry points."""
        return self._batch

    @property
    def day(self) -> NDArray[Any]:
        return self._in_days(self._batch.day)

    @property
    def reward(self) -> NDArray[np.float64]:
        return self._batch.reward

    @property
    def ended(self) -> NDArray[np.bool_]:
        return self._batch.ended

    @property
    def planned_finish(self) -> NDArray[Any]:
        return self._in_days(self._batch.planned_finish)

    @property
    def makespan(self) -> NDArray[Any]:
        return self._in_days(self._batch.makespan)

    @property
    def activity_cost(self) -> NDArray[np.float64]:
        return self._batch.activity_cost

    @property
    def penalty_cost(self) -> NDArray[np.float64]:
        return self._batch.penalty_cost

    @property
    def summary(self) -> NDArray[np.float32]:
        return self._batch.summary

    @property
    def multiplier(self) -> NDArray[np.float64]:
        return self._batch.multiplier if self._batch.per_activity else self._batch.multiplier[:, 0]

    @property
    def activity_features(self) -> NDArray[np.float32]:
        return self._batch.features.reshape(self._batch.size, self._batch.feature_rows, -1)

    @staticmethod
    def prepare(planner: str, project: Project | None = None) -> None:
        """Load or compile a planner now, so that what follows can be timed."""
        require_choice("planner", planner, PLANNERS)
        _entry_point(planner, PLAIN if project is None else _kind_of(planner, project))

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
        project, tables, batch = compiled.project, compiled.tables, self._batch
        planner_seed, luck = compiled.draw_luck(bits)
        if isinstance(scenario, Scenario):
            luck = scenario
        elif scenario is not None:
            luck = Scenario.from_dict(project, scenario, tables.probability.shape)
        if foresight:
            tables = with_foresight(tables, luck, factors_of(project, luck))
        if compiled.sizes.covering(self._sizes) != self._sizes:  # the kernel would write out of bounds
            raise RuntimeError(f"{compiled.project!r} is larger than this simulator has room for")
        begin_episode(batch.episodes[slot], project, tables, luck, planner_seed, status)
        self.projects[slot], self._statuses[slot] = compiled, status
        by_rollouts = tables.wide and not foresight and _plans_by_rollouts(self.planner, project)
        by_rollouts = by_rollouts and (self._always_by_rule or not self._does_better_in_order(compiled, status))
        batch.kind[slot] = kind = BY_ROLLOUTS if by_rollouts else int(tables.wide)
        if kind == BY_ROLLOUTS:
            self._set_priorities(slot, compiled.for_dispatch, status)
        self._kinds.add(kind)
        self._ticks_per_day[slot] = project.ticks_per_day
        self._whole_days &= project.ticks_per_day == 1
        batch.day[slot] = project.timeline.tick_at(PROJECT, batch.episodes[slot].progress.today) if status else 0
        batch.command[slot], batch.ended[slot] = OBSERVE, False
        batch.reward[slot] = batch.activity_cost[slot] = batch.penalty_cost[slot] = 0
        batch.multiplier[slot] = batch.planned_finish[slot] = batch.makespan[slot] = 0
        if rows := batch.feature_rows:
            batch.features[slot * rows : (slot + 1) * rows] = 0

    def begin_from_plan(
        self,
        compiled: CompiledProject,
        status: Status | None,
        plan: Schedule,
        scenarios: Sequence[Scenario],
        bits: np.random.BitGenerator,
    ) -> NDArray[np.int64]:
        """Start an episode for each scenario, whose planner goes on from the plan.

        Returns when each running activity would end in each, if it were not sent back.
        """
        episodes = self._batch.episodes[: len(scenarios)]
        for slot, scenario in enumerate(scenarios):
            self.begin(slot, compiled, bits, scenario=scenario, status=status)
            if slot == 0:
                adopt_plan(episodes[0].progress, compiled.project, plan)
            copy_last_plan(episodes[0].progress, episodes[slot].progress)
        self._batch.command[:] = REST
        return np.array([each.luck.work_end if compiled.wide else each.progress.attempt_end for each in episodes])

    @classmethod
    def order_without_risk(cls, compiled: CompiledProject, status: Status | None) -> PriorityRule:
        """That of a quick plan on the durations as given."""
        effort = min(1, (_QUICK_PLAN_TASKS / compiled.sizes.activities) ** 2)
        simulator = cls(1, compiled, "scenario", effort, workers=1)
        simulator._always_by_rule = True
        simulator.begin(0, compiled, np.random.PCG64(0), status=status)
        simulator.plan(0.0)
        return rule_of(simulator.schedule(0))

    def _does_better_in_order(self, compiled: CompiledProject, status: Status | None) -> bool:
        if (key := (compiled.project, status)) not in self._in_order:
            if len(self._in_order) > self._batch.size + 100:  # a generator never gives the same project twice
                self._in_order.clear()
            order = self.order_without_risk(compiled, status)
            rule = PriorityRule(order.modes, self._priorities(compiled, status))
            self._in_order[key] = order_beats_rule(compiled, status, order, rule)
        return self._in_order[key]

    def _priorities(self, compiled: CompiledProject, status: Status | None) -> NDArray[Any]:
        if self._always_by_rule:  # it plans without risk, and so without them
            return np.zeros(compiled.sizes.activities)
        return standing_priorities(compiled, status, min(self._allowance.effort, 1.0), self._cores)

    def _set_priorities(self, slot: int, compiled: CompiledProject, status: Status | None) -> None:
        order = orders_of(
            self._priorities(compiled, status), compiled.tables.duration[compiled.tables.initial_mode] == 0
        )
        self._batch.episodes[slot].progress.work.by_priority[: len(order)] = order

    def observe(self) -> None:
        """Compute the first observation of each episode that has just begun."""
        threads.run_briefly(self._jobs()[:1])
        self._batch.command[:] = REST

    def step(self, multipliers: ArrayLike) -> None:
        """Step each episode that is under way, and observe each that has just begun."""
        batch = self._batch
        stepping = (batch.command == REST) & ~batch.ended
        np.copyto(batch.multiplier, np.reshape(multipliers, (batch.size, -1)), where=stepping[:, None])
        batch.command[stepping] = STEP
        began = time.perf_counter()
        try:
            if self._brief:
                threads.run_briefly(self._jobs())
            else:
                threads.run_watched(self._jobs(), self._allowance)
        finally:
            batch.command[:] = REST
        self._brief = time.perf_counter() - began < _BRIEF_SECONDS

    def plan(self, multipliers: ArrayLike, seconds: float | None = None) -> None:
        """Plan each episode without following the plan."""
        self._batch.multiplier[:] = np.reshape(multipliers, (self._batch.size, -1))
        self._batch.command[:] = PLAN
        self._allowance.timed, self._allowance.seconds = seconds is not None, seconds or 0.0
        threads.run_watched(self._jobs(), self._allowance, seconds)
        self._allowance.timed = False
        self._batch.command[:] = REST

    def luck_ahead(self) -> NDArray[np.float32]:
        """The LUCK_FEATURES of each episode. They come from the future, so no policy or planner may be given them."""
        features = np.zeros((self._batch.size, len(LUCK_FEATURES)), dtype=np.float32)
        for wide in {kind != PLAIN for kind in self._kinds}:
            threads.ready(write_luck_ahead, Batch, Worker, wide=wide)(
                self._batch.replace(summary=features), self._workers[0]
            )
        return features

    def schedule(self, slot: int) -> Schedule:
        """What has happened in an episode and, until it ends, what its last plan intends."""
        return schedule_of(self._batch.episodes[slot].progress, self.projects[slot].project, self._statuses[slot])

    def schedule_as_planned(self, slot: int, day: float) -> Schedule:
        """The last plan, which was made on `day`, without the judgements that have come since."""
        progress = self._batch.episodes[slot].progress
        return schedule_as_planned(progress, self.projects[slot].project, self.schedule(slot), day)

    def has_plan(self, slot: int) -> bool:
        return slot in self.projects and self._batch.episodes[slot].progress.plans_made > 0

    def known_problem(self, slot: int) -> KnownProblem:
        """For an episode that was played with foresight: what it had to solve, and its answer."""
        return known_problem(self._batch.episodes[slot].progress)

    def for_each_slot(self, function: Callable[[int], None]) -> None:
        """Call a function that releases the GIL with each slot, on the simulator's number of threads."""
        threads.map_on_threads(function, self._batch.size, self.threads)

    def _jobs(self) -> list[threads.Job]:
        variants = [_entry_point(self.planner, kind) for kind in self._kinds]
        for kind in self._kinds:
            self._batch.queues[kind].next[0] = 0

        def work(worker: Worker) -> None:
            for run in variants:
                run(self._batch, worker)

        return [functools.partial(work, worker) for worker in self._workers]

    def _in_days(self, ticks: NDArray[np.int64]) -> NDArray[Any]:
        return ticks if self._whole_days else ticks / self._ticks_per_day

    def history(self, slot: int) -> History:
        """Of an episode that has ended."""
        episode, tables = self._batch.episodes[slot], self.projects[slot].tables
        count, progress, luck = tables.activities, episode.progress, episode.luck
        modes = progress.mode[:count] - tables.first_mode[:-1]
        return History(
            progress.start[:count].tolist(), modes.tolist(), Scenario(luck.at[:count], luck.sent_back[:count])
        )

    def awaiting(self, slot: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """By activity: whether it has started, how often it was sent back, and whether a judgement is to come."""
        progress, count = self._batch.episodes[slot].progress, self.projects[slot].sizes.activities
        return (
            progress.started[:count].copy(),
            progress.attempt[:count].copy(),
            progress.awaits_judgement[:count].copy(),
        )
