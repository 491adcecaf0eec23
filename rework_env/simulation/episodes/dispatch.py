"""Episodes in which each start is a decision: what RCPSPDispatch-v0 runs on.

Action 0 waits for the next event. Action `1 + activity * width + mode` starts an activity now, where `width` is the
most modes that an activity may have, and both count from 0.
"""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.errors import ProjectError, quoted
from rework_env.kernel.batch import PLAN, REST, STEP, Worker
from rework_env.kernel.compiler import threads
from rework_env.kernel.compiler.structs import floats, ints, zeros
from rework_env.kernel.dispatch_env.features import ACTIVITY, BOUND, MODE, SUMMARY
from rework_env.kernel.dispatch_env.projection import Network
from rework_env.kernel.dispatch_env.state import PACES, WAIT, Choices, Decisions, Scratch
from rework_env.kernel.dispatch_env.step import run_dispatch
from rework_env.kernel.execute.follow_wide import new_follower
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.actions import ACTION, OUTLOOK, ActionTable, Describer
from rework_env.simulation.episodes.batch import ALL_SLOTS, Columns, Episodes, Selection, padding, require_room
from rework_env.simulation.episodes.pool import PlannerPool
from rework_env.simulation.episodes.rollouts import use_rollouts_where_better
from rework_env.simulation.episodes.slots import Slots
from rework_env.simulation.episodes.sources import Projects, ProjectSource
from rework_env.simulation.settings import DispatchSettings, ReworkScale

__all__ = ["ACTIVITY", "BOUND", "MODE", "SUMMARY", "DispatchBatch", "DispatchSimulator", "dispatch_tables"]

_ROWS_A_THREAD = 4000  # with fewer, waking a thread takes longer than it saves


class DispatchSimulator(Slots):
    """Slots whose `step` takes actions. It has a planner only if `teacher_effort` asks for one, to give `advice`.

    Attributes:
        legal: By slot and action, whether it can be taken now.
        was_masked: By slot, whether the last action was illegal, so that another was taken.
    """

    def __init__(
        self, size: int, source: ProjectSource, rows: int, width: int, workers: int | None, teacher_effort: float | None
    ) -> None:
        super().__init__(size, source.example, workers, source.sizes)
        self._decisions = Decisions(
            choices=tuple(Choices(static=source.example.static, witness=ints(rows)) for _ in range(size)),
            rows=rows,
            width=width,
            queue=ints(1),
            has_many_projects=not source.is_fixed,
            action=ints(size),
            was_masked=zeros((size,), np.bool_),
            legal=zeros((size, 1 + rows * width), np.bool_),
            summary=zeros((size, len(SUMMARY)), np.float32),
            activity_features=zeros((size * rows, len(ACTIVITY)), np.float32),
            mode_features=zeros((size * rows * width, len(MODE)), np.float32),
        )
        self.legal = self._decisions.legal
        self.was_masked = self._decisions.was_masked
        self._networks: tuple[Network, ...] = ()  # by slot, once `action_table` has needed them
        self._teacher = None if teacher_effort is None else PlannerPool("scenario", teacher_effort, self)
        self._allocate()

    # Moving the episodes on

    def begin(
        self,
        slot: int,
        compiled: CompiledProject,
        bits: np.random.BitGenerator,
        scenario: object = None,
        foresight: bool = False,
        true_rework_scale: ReworkScale = 1.0,
    ) -> None:
        sizes_before = self.sizes
        super().begin(slot, compiled.for_dispatch, bits, scenario, foresight, true_rework_scale)
        if self.sizes is not sizes_before:
            self._allocate()
        choices = self._decisions.choices[slot]
        if choices.static is not compiled.static:
            choices.static = compiled.static
            self._networks = ()
        if self._teacher and not foresight:
            use_rollouts_where_better(self, slot, self._teacher.effort)

    def observe(self) -> None:
        """Compute the first observation of each episode that has just begun."""
        self._run()

    def step(self, actions: ArrayLike, /) -> None:
        """Step each episode that is under way, and observe each that has just begun."""
        self._decisions.action[:] = actions
        if self._decisions.action.view(np.uint64).max() >= self.legal.shape[1]:  # so is any negative one
            raise RuntimeError("no such action")  # the kernel would read out of bounds
        self.batch.command[self.will_step()] = STEP
        self._run()

    def redraw(self, slot: int, rng: np.random.Generator) -> None:
        super().redraw(slot, rng)
        self.batch.command[slot] = PLAN  # which here only finds the next event again
        self._run()

    def _run(self) -> None:
        run = threads.ready(run_dispatch, wide=True)
        self._decisions.queue[0] = 0
        threads.run_briefly([functools.partial(run, self.batch, self._decisions, *memory) for memory in self._memory])
        self.batch.command[:] = REST

    def _allocate(self) -> None:
        """Make each thread's working memory, for projects of the present `sizes`."""
        count = self.sizes.activities
        budgets = self.sizes.budgets + 1
        self._memory: list[tuple[Worker, Scratch]] = []
        for _ in range(min(self.threads, 1 + self.batch.size * count // _ROWS_A_THREAD)):
            scratch = Scratch(
                is_ready=zeros((count,), np.bool_),
                earliest=floats(count),
                ticks_to_end=floats(count),
                path=floats(PACES),
                work=floats(PACES),
                left=ints(budgets),
                weight=ints(budgets),
                activity=ints(count + 1),
                mode=ints(count + 1),
                needed=ints(count + 1, budgets),
            )
            self._memory.append((_NO_PLANNER.replace(follower=new_follower(self.sizes)), scratch))
        vars(self).pop("describer", None)

    # Reading them

    @property
    def features(self) -> dict[str, NDArray[np.float32]]:
        """Views of the features, each with the slot as its first axis."""
        decisions = self._decisions
        by_activity = (self.batch.size, decisions.rows)
        return {
            "summary": decisions.summary,
            "activities": decisions.activity_features.reshape(*by_activity, -1),
            "modes": decisions.mode_features.reshape(*by_activity, decisions.width, -1),
        }

    @functools.cached_property
    def describer(self) -> Describer:
        return Describer(self.batch, self._decisions, self.sizes)

    def action_table(self, slots: NDArray[np.int64]) -> ActionTable:
        """The legal actions of these episodes, none of which has ended, with their features."""
        if not self._networks:
            stand_in = next(iter(self.projects.values()))  # for a slot that has had no episode
            self._networks = tuple(self.projects.get(slot, stand_in).network for slot in range(self.batch.size))
        return self.describer.table(slots, self._networks)

    def advice(self) -> NDArray[np.bool_]:
        """The actions that the scenario planner would take now: the starts of its plan for today, or else waiting."""
        if self._teacher is None:
            raise RuntimeError("advice needs a teacher_effort")
        batch = self.batch
        batch.multiplier[:] = 1
        batch.command[:] = np.where(batch.ended, REST, PLAN)
        self._teacher.step(self)

        advised = np.zeros_like(self.legal)
        for slot in np.flatnonzero(~batch.ended).tolist():
            progress = self.progress(slot)
            count = progress.tables.activities
            starting = np.flatnonzero((progress.start[:count] == progress.today) & ~progress.started[:count])
            modes = progress.mode[starting] - progress.tables.first_mode[starting]
            advised[slot, 1 + starting * self._decisions.width + modes] = True
        advised &= self.legal
        advised[:, WAIT] = self.legal[:, WAIT] & ~advised.any(axis=1)
        has_advice = advised.any(axis=1, keepdims=True)
        return np.where(has_advice, advised, self.legal)

    def known(self, slot: int) -> tuple[int, list[tuple[int, int, int] | None]]:
        """Today, and an entry for each activity: None until it starts, and then its mode, its attempt and its end.

        The attempt is -1 once nothing is left to judge.
        """
        progress = self.progress(slot)
        count = progress.tables.activities
        modes = progress.mode[:count] - progress.tables.first_mode[:-1]
        attempts = np.where(progress.awaits_judgement[:count], progress.attempt[:count], -1)
        rows = zip(modes.tolist(), attempts.tolist(), progress.attempt_end[:count].tolist(), strict=True)
        started = progress.started[:count].tolist()
        return progress.today, [row if has_started else None for row, has_started in zip(rows, started, strict=True)]

    def constants(self) -> list[object]:
        empty_parts = (_NO_PLANNER.search, _NO_PLANNER.outlook, _NO_PLANNER.sampled, _NO_PLANNER.rollouts)
        return [*super().constants(), *empty_parts]


_NO_PLANNER = Worker.empty()  # of a worker, a step of RCPSPDispatch-v0 uses only the follower


class DispatchBatch(Episodes):
    """Episodes of RCPSPDispatch-v0.

    Attributes:
        width: The most modes that an activity may have.
    """

    simulator: DispatchSimulator
    settings: DispatchSettings
    always_wide = True

    def __init__(
        self,
        size: int,
        projects: Projects,
        settings: DispatchSettings,
        workers: int | None = None,
        teacher_effort: float | None = None,
        *,
        true_rework_scale: ReworkScale = 1.0,
    ) -> None:
        source = ProjectSource(projects, self.always_wide)
        rows, link_rows = padding(source.sizes, settings)
        width = settings.max_modes or source.most_modes
        if source.most_modes > width:
            raise ProjectError(f"an activity can have {source.most_modes} modes, but max_modes is {width}")
        simulator = DispatchSimulator(size, source, rows, width, workers, teacher_effort)
        super().__init__(simulator, source, rows, link_rows, true_rework_scale)
        self.settings = settings
        self.width = width

    def check_fit(self, compiled: CompiledProject, what: str) -> None:
        super().check_fit(compiled, what)
        most_modes = int(np.diff(compiled.tables.first_mode).max())
        require_room(f"{what} has an activity that", most_modes, "modes", self.width)

    def _prepare(self, projects: Sequence[CompiledProject]) -> None:
        _ = [compiled.static for compiled in projects]

    def checked_actions(self, actions: Any) -> NDArray[Any]:
        """Return an agent's actions as an array with one for each slot, or refuse them."""
        values = np.asarray(actions)
        count = self.simulator.legal.shape[1]
        if values.dtype.kind not in "iu" or values.size != self.size:
            raise ProjectError(f"expected a whole number for each of {self.size} episodes, not {quoted(actions)}")
        if values.min() < 0 or values.max() >= count:
            raise ProjectError(f"an action must be in 0..{count - 1}, unlike {quoted(actions)}")
        return values.ravel()

    def observations(self, slots: Selection = ALL_SLOTS) -> Any:
        parts: Columns = {**self.simulator.features, "mask": self._mask, "precedence": self._precedence}
        parts["summary"] = self._with_cost_so_far(parts["summary"])
        if self.settings.action_features:
            parts |= self._action_features(slots)
        return {key: values.reshape(self.size, -1)[slots].copy() for key, values in parts.items()}

    def _action_features(self, slots: Selection) -> Columns:
        """The outlook and the features of each action.

        They are zeros for an action that is not legal, and for an episode that has ended.
        """
        outlooks = np.zeros((self.size, len(OUTLOOK)), np.float32)
        actions = np.zeros((*self.simulator.legal.shape, len(ACTION)), np.float32)
        wanted = np.atleast_1d(np.arange(self.size)[slots])
        wanted = wanted[~self.simulator.ended[wanted]]
        if len(wanted):
            table = self.simulator.action_table(wanted)
            outlooks[wanted] = table.outlooks
            actions[wanted[table.state], table.action] = table.rows
        return {"outlook": outlooks, "actions": actions}

    def _decision_info(self, stepped: bool) -> Columns:
        columns: Columns = {"action_mask": self.simulator.legal}
        if stepped:
            columns["was_masked"] = self.simulator.was_masked
        return columns


def dispatch_tables(obs: Mapping[str, Any]) -> dict[str, Any]:
    """Reshape the flat parts of an observation of RCPSPDispatch-v0 into tables.

    Args:
        obs: One observation or a batch of them, as NumPy arrays or as tensors.

    Returns:
        The same keys. "activities" is by activity and feature; "modes" by activity, mode and feature; "precedence" has
        a row for each link; and "actions", if it is there, is by action and feature. A batch keeps its leading axes.
    """
    *batch_axes, rows = obs["mask"].shape
    shapes = {"activities": (rows, len(ACTIVITY)), "modes": (rows, -1, len(MODE)), "precedence": (-1, 2)}
    if "actions" in obs:
        shapes["actions"] = (-1, len(ACTION))
    tables = {key: obs[key].reshape(*batch_axes, *shape) for key, shape in shapes.items()}
    return {**obs, **tables}
