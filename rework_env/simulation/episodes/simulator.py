"""Episodes that a planner replans at each judgement. RCPSPRework-v0, the evaluation and `plan` all run on this."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.errors import require_choice
from rework_env.kernel.batch import AS_GIVEN, OWN, PLAIN, PLAN, REST, STEP
from rework_env.kernel.compiler import threads
from rework_env.kernel.core.tables import Sizes
from rework_env.kernel.critic_features import FORESIGHT_FEATURES, write_foresight
from rework_env.model.scenario import Scenario
from rework_env.model.schedule import Schedule
from rework_env.simulation.compile.hindsight import KnownProblem
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.own_planner import OwnPlanning
from rework_env.simulation.episodes.pool import PlannerPool
from rework_env.simulation.episodes.rollouts import use_rollouts_where_better
from rework_env.simulation.episodes.slots import Slots
from rework_env.simulation.rules.fixed_order import rule_as_planned, rule_of
from rework_env.simulation.settings import PLANNERS, PlannerLike, ReworkScale, check_planner
from rework_env.simulation.state.write import adopt_plan, copy_last_plan


class Simulator(Slots):
    """`begin` an episode in each slot, and then `observe`, `step` or `plan` them all.

    `planner` is a built-in one's name or a user's function, and `effort` scales a built-in one's work. The other
    arguments are those of `Slots`.
    """

    def __init__(
        self,
        size: int,
        example: CompiledProject,
        planner: PlannerLike,
        effort: float,
        workers: int | None = None,
        sizes: Sizes | None = None,
        multiplier_columns: int = 0,
        feature_rows: int = 0,
    ) -> None:
        check_planner(planner)
        super().__init__(size, example, workers, sizes, multiplier_columns, feature_rows)
        self.planner = planner
        self.pool = PlannerPool(planner if isinstance(planner, str) else OWN, effort, self)
        self._own_planning = None if isinstance(planner, str) else OwnPlanning(planner, self)
        self.effort = self.pool.effort

    # Moving the episodes on

    def observe(self) -> None:
        """Compute the first observation of each episode that has just begun."""
        self.pool.observe(self)

    def step(self, multipliers: ArrayLike, /) -> None:
        """Replan each episode that is under way, and follow the plan to the next judgement.

        An episode that has just begun is only observed. The multipliers must be finite and at least 0.
        """
        batch = self.batch
        stepping = self.will_step()
        rows = np.reshape(multipliers, (batch.size, -1))
        if self._own_planning:
            self._own_planning.replan(self, stepping, rows)
        np.copyto(batch.multiplier, rows, where=stepping[:, None])
        batch.command[stepping] = STEP
        self.pool.step(self)

    def plan(self, multipliers: ArrayLike, seconds: float | None = None) -> None:
        """Plan each episode with a built-in planner, without following the plan."""
        require_choice("planner", self.planner, PLANNERS)
        self.batch.multiplier[:] = np.reshape(multipliers, (self.batch.size, -1))
        self.batch.command[:] = PLAN
        self.pool.plan(self, seconds)

    # Ways to begin

    def begin(
        self,
        slot: int,
        compiled: CompiledProject,
        bits: np.random.BitGenerator,
        scenario: object = None,
        foresight: bool = False,
        true_rework_scale: ReworkScale = 1.0,
    ) -> None:
        super().begin(slot, compiled, bits, scenario, foresight, true_rework_scale)
        if self.planner == "scenario" and not foresight:
            use_rollouts_where_better(self, slot, self.effort)

    def begin_only_to_plan(self, compiled: CompiledProject, bits: np.random.BitGenerator) -> None:
        """Begin in the first slot. Where there is only one plan, this spares compiling a search."""
        if compiled.wide and compiled.has_no_choice:
            self.load(0, compiled, AS_GIVEN, *compiled.draw_scenario(bits))
        else:
            self.begin(0, compiled, bits)

    def begin_as_given(self, compiled: CompiledProject, plan: Schedule) -> None:
        """Begin so that the next `plan` keeps this one's modes and order. The project must be in the wide variant."""
        self.load(0, compiled, AS_GIVEN, *compiled.draw_scenario(np.random.PCG64(0)))
        rule = rule_as_planned(compiled, plan)
        adopt_plan(self.progress(0), compiled.project, rule.modes, rule.priority)

    def begin_from_plan(
        self, compiled: CompiledProject, plan: Schedule, scenarios: Sequence[Scenario], bits: np.random.BitGenerator
    ) -> NDArray[np.int64]:
        """Start an episode for each scenario, whose planner goes on from the plan.

        Returns:
            By episode and activity, when running work would end if it were not sent back.
        """
        for slot, scenario in enumerate(scenarios):
            self.begin(slot, compiled, bits, scenario)
            if slot == 0:
                rule = rule_of(compiled, plan)
                adopt_plan(self.progress(0), compiled.project, rule.modes, rule.priority)
            copy_last_plan(self.progress(0), self.progress(slot))
        self.batch.command[:] = REST
        episodes = self.batch.episodes[: len(scenarios)]
        if compiled.wide:
            return np.array([episode.realised.work_end for episode in episodes])
        return np.array([episode.progress.attempt_end for episode in episodes])

    # Reading the episodes

    @property
    def planned_finish(self) -> NDArray[Any]:
        return self._in_days(self.batch.planned_finish)

    @property
    def multiplier(self) -> NDArray[np.float64]:
        """The multipliers of the last step: one for each slot, or a row for each."""
        return self.batch.multiplier if self.batch.per_activity else self.batch.multiplier[:, 0]

    @property
    def activity_features(self) -> NDArray[np.float32]:
        """By slot, activity and feature."""
        return self.batch.features.reshape(self.batch.size, self.batch.feature_rows, -1)

    def has_plan(self, slot: int) -> bool:
        return slot in self.projects and self.progress(slot).plans_made > 0

    def foresight(self) -> NDArray[np.float32]:
        """Each episode's FORESIGHT_FEATURES. They come from the future, so no policy or planner may be given them."""
        features = np.zeros((self.batch.size, len(FORESIGHT_FEATURES)), dtype=np.float32)
        for wide in {kind != PLAIN for kind in self.kinds}:
            write = threads.ready(write_foresight, wide=wide)
            write(self.batch.replace(summary=features), self.pool.first_worker(self))
        return features

    def known_problem(self, slot: int) -> KnownProblem:
        """For an episode that was played with foresight: what it had to solve, and its answer."""
        progress = self.progress(slot)
        tables = progress.tables
        cost = tables.cost + tables.fixed_cost
        return KnownProblem(tables.duration, cost, progress.start, progress.mode, tables.sunk_cost)
