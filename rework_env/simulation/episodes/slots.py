"""The kernel's memory for a batch of episodes: putting an episode in, and reading how it stands.

Both environments keep their episodes here. `Simulator` moves them on with a planner, and `DispatchSimulator` with an
action for each start.
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.errors import ProjectError
from rework_env.kernel.batch import KINDS, OBSERVE, REST, Batch, Queue
from rework_env.kernel.compiler import threads
from rework_env.kernel.compiler.structs import floats, ints
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.tables import Sizes
from rework_env.kernel.observation import ACTIVITY_FEATURES, SUMMARY_FEATURES
from rework_env.model.lowering.given_scenario import given_scenario
from rework_env.model.scenario import Scenario
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.model.timeline import PROJECT
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.rules.play import thread_count
from rework_env.simulation.settings import ReworkScale
from rework_env.simulation.state.read import schedule_as_planned, schedule_of
from rework_env.simulation.state.replay import scenario_after_redraw, scenario_by_id
from rework_env.simulation.state.status import status_of
from rework_env.simulation.state.write import begin_episode, new_episode


class History(NamedTuple):
    """What an episode did: each activity's start in ticks and its mode from 0, and the scenario that they met."""

    starts: list[int]
    modes: list[int]
    scenario: Scenario


class Slots:
    """`size` slots, each of which holds one episode at a time. Results are arrays, with an entry for each slot.

    Args:
        size: The number of slots.
        example: Any project. An empty slot points at its tables.
        workers: The most threads to use; by default, one for each core.
        sizes: How large the projects are expected to be; by default, as the example. A larger one gets more memory.
        multiplier_columns: Above 0, the number of multipliers in a step, which are then one for each activity.
        feature_rows: Above 0, the number of activities for which features are written.

    Attributes:
        batch: What the kernel is given.
        projects: By slot, the project of its episode. A slot that has had none is missing.
        kinds: The kinds of episode that have been loaded. Each has an entry point of its own in the kernel.
        reward: The reward of the last step.
        activity_cost: What the work has cost so far.
        penalty_cost: What lateness has cost so far.
        ended: True where no episode is under way.
        summary: The observation of RCPSPRework-v0, a row for each slot.
    """

    def __init__(
        self,
        size: int,
        example: CompiledProject,
        workers: int | None = None,
        sizes: Sizes | None = None,
        multiplier_columns: int = 0,
        feature_rows: int = 0,
    ) -> None:
        self.cores = thread_count(workers)
        self.threads = min(size, self.cores)
        self.sizes = sizes or example.sizes
        self.projects: dict[int, CompiledProject] = {}
        self.kinds: set[int] = set()
        self._scenarios: dict[int, Scenario | None] = {}
        self._room = [self.sizes] * size  # what each slot's memory was made for
        self._ticks_per_day = np.ones(size)
        self._has_whole_days = True

        self.reward = floats(size)
        self.activity_cost = floats(size)
        self.penalty_cost = floats(size)
        self.ended = np.ones(size, dtype=bool)
        self.summary = np.zeros((size, len(SUMMARY_FEATURES)), dtype=np.float32)
        self.batch = Batch(
            size=size,
            episodes=tuple(new_episode(example.tables, self.sizes) for _ in range(size)),
            kind=ints(size),
            queues=tuple(Queue(next=ints(1)) for _ in range(KINDS)),
            command=ints(size),
            multiplier=floats(size, max(multiplier_columns, 1)),
            per_activity=multiplier_columns > 0,
            samples_buffers=False,
            day=ints(size),
            reward=self.reward,
            ended=self.ended,
            planned_finish=ints(size),
            makespan=ints(size),
            end=ints(size),
            activity_cost=self.activity_cost,
            penalty_cost=self.penalty_cost,
            summary=self.summary,
            features=np.zeros((size * feature_rows, len(ACTIVITY_FEATURES)), dtype=np.float32),
            feature_rows=feature_rows,
        )

    # Beginning episodes, and moving them on

    def begin(
        self,
        slot: int,
        compiled: CompiledProject,
        bits: np.random.BitGenerator,
        scenario: object = None,
        foresight: bool = False,
        true_rework_scale: ReworkScale = 1.0,
    ) -> None:
        """Start an episode, with a scenario that is drawn from `bits` unless one is given.

        With `foresight`, the planner is told the scenario, as hindsight needs.
        """
        planner_seed, drawn = compiled.draw_scenario(bits, true_rework_scale)
        if scenario is None:
            scenario = drawn
        elif not isinstance(scenario, Scenario):
            scenario = given_scenario(compiled.lowered, scenario, drawn.at.shape)
        self.load(slot, compiled, int(compiled.wide), planner_seed, scenario, foresight)

    def load(
        self,
        slot: int,
        compiled: CompiledProject,
        kind: int,
        planner_seed: int,
        scenario: Scenario,
        foresight: bool = False,
    ) -> None:
        """Put an episode into a slot. The next `step` only observes it."""
        project = compiled.project
        batch = self.batch
        is_new_project = self.projects.get(slot) is not compiled
        if is_new_project or self._room[slot] is not self.sizes:
            self._make_room(slot, compiled)
        begin_episode(batch.episodes[slot], compiled, scenario, planner_seed, foresight)
        if is_new_project:
            self._ticks_per_day[slot] = project.ticks_per_day
            self._has_whole_days &= project.ticks_per_day == 1
        self.projects[slot] = compiled
        self._scenarios[slot] = scenario
        self.set_kind(slot, kind)

        batch.day[slot] = project.timeline.tick_at(PROJECT, self.progress(slot).today) if compiled.status else 0
        batch.command[slot] = OBSERVE
        batch.ended[slot] = False
        batch.reward[slot] = batch.activity_cost[slot] = batch.penalty_cost[slot] = 0
        batch.multiplier[slot] = batch.planned_finish[slot] = batch.makespan[slot] = 0
        if rows := batch.feature_rows:
            batch.features[slot * rows : (slot + 1) * rows] = 0

    def set_kind(self, slot: int, kind: int) -> None:
        """Say which of the kernel's entry points plays this episode."""
        self.batch.kind[slot] = kind
        self.kinds.add(kind)

    def will_step(self) -> NDArray[np.bool_]:
        """True for each episode that the next `step` moves on: one that is under way, and has been observed."""
        return (self.batch.command == REST) & ~self.ended

    def observe(self) -> None:
        """Compute the first observation of each episode that has just begun."""
        raise NotImplementedError

    def step(self, decisions: ArrayLike, /) -> None:
        """Step each episode that is under way, and observe each that has just begun."""
        raise NotImplementedError

    def redraw(self, slot: int, rng: np.random.Generator) -> None:
        """Give an episode another future, from its distribution given all that is known."""
        from rework_env.simulation.fork.redraw import redraw  # it needs SciPy, which is slow to import

        episode = self.batch.episodes[slot]
        redraw(episode, self.projects[slot], rng)
        self._scenarios[slot] = scenario_after_redraw(episode, self.projects[slot], self._scenarios[slot])

    def for_each_slot(self, function: Callable[[int], None]) -> None:
        """Call a function that releases the GIL with each slot, on the simulator's number of threads."""
        threads.map_on_threads(function, self.batch.size, self.threads)

    # Reading them

    @property
    def day(self) -> NDArray[Any]:
        return self._in_days(self.batch.day)

    @property
    def makespan(self) -> NDArray[Any]:
        return self._in_days(self.batch.makespan)

    def progress(self, slot: int) -> Progress:
        return self.batch.episodes[slot].progress

    def has_plan(self, slot: int) -> bool:
        """Whether `schedule` has anything to show."""
        return slot in self.projects

    def schedule(self, slot: int) -> Schedule:
        """What has happened and, until the episode ends, what its last plan intends."""
        return schedule_of(self.batch.episodes[slot], self.projects[slot])

    def schedule_as_planned(self, slot: int, made_at: int) -> Schedule:
        """The last plan, which was made at an instant, without the judgements that have come since."""
        return schedule_as_planned(self.batch.episodes[slot], self.projects[slot], made_at)

    def status(self, slot: int) -> Status:
        """What is known today, in the terms of the user's project."""
        return status_of(self.batch.episodes[slot], self.projects[slot])

    def scenario(self, slot: int) -> dict[str, Any]:
        """The episode's scenario, as `reset` takes it. It holds the future of an episode that is under way."""
        scenario = self._scenarios[slot]
        if scenario is None:
            raise ProjectError("a fork of a project with spreads or risk events has no scenario that would replay it")
        return scenario_by_id(self.projects[slot].lowered, scenario)

    def history(self, slot: int) -> History:
        """What an episode that has ended did."""
        progress = self.progress(slot)
        realised = self.batch.episodes[slot].realised
        count = self.projects[slot].sizes.activities
        modes = progress.mode[:count] - progress.tables.first_mode[:-1]
        scenario = Scenario(realised.at[:count], realised.sent_back[:count])
        return History(progress.start[:count].tolist(), modes.tolist(), scenario)

    def awaiting(self, slot: int) -> list[NDArray[Any]]:
        """By activity: whether it has started, how often it was sent back, and whether a judgement is to come."""
        progress = self.progress(slot)
        count = self.projects[slot].sizes.activities
        return [column[:count].copy() for column in (progress.started, progress.attempt, progress.awaits_judgement)]

    def constants(self) -> list[object]:
        """What no episode changes, so that a copy may share it."""
        return [part for compiled in self.projects.values() for part in (compiled, *vars(compiled).values())]

    def _make_room(self, slot: int, compiled: CompiledProject) -> None:
        """Give a slot more memory, if this project or its status needs more than any before it."""
        batch = self.batch
        columns = batch.multiplier.shape[1] if batch.per_activity else 0
        for room in columns, batch.feature_rows:
            if 0 < room < compiled.sizes.activities:
                raise RuntimeError("the project has too many activities")  # the kernel would write out of bounds
        if any(map(operator.gt, compiled.sizes, self.sizes)):
            self.sizes = compiled.sizes.covering(self.sizes)
        if self._room[slot] is not self.sizes:
            episodes = list(batch.episodes)
            episodes[slot] = new_episode(compiled.tables, self.sizes)
            batch.episodes = tuple(episodes)
            self._room[slot] = self.sizes

    def _in_days(self, ticks: NDArray[np.int64]) -> NDArray[Any]:
        return ticks if self._has_whole_days else ticks / self._ticks_per_day
