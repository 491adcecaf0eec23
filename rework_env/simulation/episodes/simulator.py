"""A batch of episodes with a planner. The environments, the evaluation and `plan` all run on this."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.batch import AS_GIVEN, BY_ROLLOUTS, PLAIN, REST, Batch, Worker
from rework_env.kernel.compiler import threads
from rework_env.kernel.critic_features import LUCK_FEATURES, write_luck_ahead
from rework_env.model.lowering.given_luck import given_scenario
from rework_env.model.scenario import Scenario
from rework_env.model.schedule import Schedule
from rework_env.simulation.compile.hindsight import KnownProblem
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.rollouts import rollout_order
from rework_env.simulation.episodes.slots import Slots
from rework_env.simulation.rules.fixed_order import rule_of
from rework_env.simulation.state.read import schedule_as_planned
from rework_env.simulation.state.write import adopt_plan, copy_last_plan


class History(NamedTuple):
    """By activity, its start in ticks and its mode from 0; and the luck that they met."""

    starts: list[int]
    modes: list[int]
    scenario: Scenario


class Simulator(Slots):
    """It gives each episode its luck and its kind of planning, and tells how the episode stands."""

    def begin(
        self,
        slot: int,
        compiled: CompiledProject,
        bits: np.random.BitGenerator,
        scenario: object = None,
        foresight: bool = False,
    ) -> None:
        """Start an episode with luck drawn from `bits`, unless a scenario is given."""
        planner_seed, luck = compiled.draw_luck(bits)
        if isinstance(scenario, Scenario):
            luck = scenario
        elif scenario is not None:
            luck = given_scenario(compiled.lowered, scenario, luck.at.shape)
        may_roll_out = self.planner == "scenario" and not foresight
        order = rollout_order(compiled, self.effort, self.cores) if may_roll_out else None
        self.load(slot, compiled, int(compiled.wide) if order is None else BY_ROLLOUTS, planner_seed, luck, foresight)
        if order is not None:
            self.progress(slot).work.by_priority[: len(order)] = order

    def begin_only_to_plan(self, compiled: CompiledProject, bits: np.random.BitGenerator) -> None:
        """Where there is only one plan, this spares compiling a search."""
        if compiled.wide and compiled.has_no_choice:
            self.load(0, compiled, AS_GIVEN, *compiled.draw_luck(bits))
        else:
            self.begin(0, compiled, bits)

    def begin_as_given(self, compiled: CompiledProject, plan: Schedule) -> None:
        """The next `plan` keeps this one's modes and its order. The project must be in the wide variant."""
        self.load(0, compiled, AS_GIVEN, *compiled.draw_luck(np.random.PCG64(0)))
        order = rule_of(compiled, plan)
        for index, row in enumerate(plan.activities):  # a rule gives up a mode that fits only for a while
            order.modes[index] = 0 if index in compiled.lowered.past else row.mode - 1
        adopt_plan(self.progress(0), compiled.project, order.modes, order.priority)

    def begin_from_plan(
        self, compiled: CompiledProject, plan: Schedule, scenarios: Sequence[Scenario], bits: np.random.BitGenerator
    ) -> NDArray[np.int64]:
        """Start an episode for each scenario, whose planner goes on from the plan.

        Returns when each running activity would end in each, if it were not sent back.
        """
        episodes = self.batch.episodes[: len(scenarios)]
        for slot, scenario in enumerate(scenarios):
            self.begin(slot, compiled, bits, scenario)
            if slot == 0:
                order = rule_of(compiled, plan)
                adopt_plan(episodes[0].progress, compiled.project, order.modes, order.priority)
            copy_last_plan(episodes[0].progress, episodes[slot].progress)
        self.batch.command[:] = REST
        return np.array([each.luck.work_end if compiled.wide else each.progress.attempt_end for each in episodes])

    def redraw(self, slot: int, random: np.random.Generator) -> None:
        """Give an episode another future, from its law given all that is known."""
        from rework_env.simulation.fork.redraw import redraw  # it needs SciPy, which is slow to import

        redraw(self.batch.episodes[slot], self.projects[slot], random)

    def constants(self) -> list[object]:
        """What no episode changes, so that a copy may share it."""
        return [part for compiled in self.projects.values() for part in (compiled, *vars(compiled).values())]

    def luck_ahead(self) -> NDArray[np.float32]:
        """The LUCK_FEATURES of each episode. They come from the future, so no policy or planner may be given them."""
        features = np.zeros((self.batch.size, len(LUCK_FEATURES)), dtype=np.float32)
        for wide in {kind != PLAIN for kind in self._kinds}:
            write = threads.ready(write_luck_ahead, Batch, Worker, wide=wide)
            write(self.batch.replace(summary=features), self._workers[0])
        return features

    def schedule_as_planned(self, slot: int, made_at: int) -> Schedule:
        return schedule_as_planned(self.progress(slot), self.projects[slot], made_at)

    def has_plan(self, slot: int) -> bool:
        return slot in self.projects and self.progress(slot).plans_made > 0

    def known_problem(self, slot: int) -> KnownProblem:
        """For an episode that was played with foresight: what it had to solve, and its answer."""
        progress = self.progress(slot)
        return KnownProblem(
            progress.tables.duration, progress.tables.cost, progress.start, progress.mode, progress.tables.sunk_cost
        )

    def for_each_slot(self, function: Callable[[int], None]) -> None:
        """Call a function that releases the GIL with each slot, on the simulator's number of threads."""
        threads.map_on_threads(function, self.batch.size, self.threads)

    def history(self, slot: int) -> History:
        """Of an episode that has ended."""
        progress, luck, count = (
            self.progress(slot),
            self.batch.episodes[slot].luck,
            self.projects[slot].sizes.activities,
        )
        modes = progress.mode[:count] - progress.tables.first_mode[:-1]
        scenario = Scenario(luck.at[:count], luck.sent_back[:count])
        return History(progress.start[:count].tolist(), modes.tolist(), scenario)

    def awaiting(self, slot: int) -> list[NDArray[Any]]:
        """By activity: whether it has started, how often it was sent back, and whether a judgement is to come."""
        progress, count = self.progress(slot), self.projects[slot].sizes.activities
        return [each[:count].copy() for each in (progress.started, progress.attempt, progress.awaits_judgement)]
