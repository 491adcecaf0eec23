"""Episodes in which each start is a decision: what RCPSPDispatch-v0 runs on."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.errors import ProjectError
from rework_env.kernel.batch import PLAN, REST, STEP, Batch, Worker
from rework_env.kernel.compiler import threads
from rework_env.kernel.compiler.structs import floats, ints, zeros
from rework_env.kernel.dispatch_env.features import ACTIVITY, BOUND, MODE, SUMMARY
from rework_env.kernel.dispatch_env.projection import Network
from rework_env.kernel.dispatch_env.state import Choices, Decisions, Scratch
from rework_env.kernel.dispatch_env.step import run_dispatch
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.actions import ACTION, OUTLOOK, ActionTable, Describer
from rework_env.simulation.episodes.batch import EpisodeBatch, padding
from rework_env.simulation.episodes.simulator import Simulator
from rework_env.simulation.episodes.sources import Projects, ProjectSource
from rework_env.simulation.settings import DispatchSettings

__all__ = ["ACTIVITY", "BOUND", "MODE", "SUMMARY", "DispatchBatch", "DispatchSimulator", "dispatch_tables"]

_TEACHER = "scenario"
_ROWS_A_THREAD = 4000  # with fewer, waking a thread takes longer than it saves


class DispatchSimulator(Simulator):
    """Its `step` takes actions. The planner is asked only for `advice`."""

    def __init__(
        self, size: int, source: ProjectSource, rows: int, width: int, workers: int | None, teacher_effort: float | None
    ) -> None:
        planner = "improved" if teacher_effort is None else _TEACHER
        super().__init__(size, source.example, planner, teacher_effort or 1.0, workers, source.sizes)
        count = source.sizes.activities
        budgets = source.sizes.budgets + 1
        static = source.example.static
        self._decisions = Decisions(
            choices=tuple(Choices(static=static, witness=ints(count)) for _ in range(size)),
            rows=rows,
            width=width,
            queue=ints(1),
            action=ints(size),
            was_masked=zeros((size,), np.bool_),
            legal=zeros((size, 1 + rows * width), np.bool_),
            summary=zeros((size, len(SUMMARY)), np.float32),
            activity_features=zeros((size * rows, len(ACTIVITY)), np.float32),
            mode_features=zeros((size * rows * width, len(MODE)), np.float32),
        )

        self._networks: tuple[Network, ...] = ()
        self.legal, self.was_masked = self._decisions.legal, self._decisions.was_masked

        def scratch() -> Scratch:
            by_depth = {"activity": ints(count + 1), "mode": ints(count + 1), "needed": ints(count + 1, budgets)}
            return Scratch(earliest=floats(count), left=ints(budgets), weight=ints(budgets), **by_depth)

        self._scratches = [scratch() for _ in range(min(self.threads, 1 + size * count // _ROWS_A_THREAD))]

    @functools.cached_property
    def describer(self) -> Describer:
        return Describer(self.batch, self._decisions, self._sizes)

    @property
    def features(self) -> dict[str, NDArray[np.float32]]:
        decisions, size = self._decisions, self.batch.size
        return {
            "summary": decisions.summary,
            "activities": decisions.activity_features.reshape(size, decisions.rows, -1),
            "modes": decisions.mode_features.reshape(size, decisions.rows, decisions.width, -1),
        }

    def begin(self, slot: int, compiled: CompiledProject, bits: np.random.BitGenerator, *args: Any) -> None:
        super().begin(slot, compiled.with_gates, bits, *args)
        choices = self._decisions.choices[slot]
        if choices.static is not compiled.static:
            choices.static, self._networks = compiled.static, ()

    def action_table(self, slots: NDArray[np.int64]) -> ActionTable:
        if not self._networks:
            known = next(iter(self.projects.values()))
            self._networks = tuple(self.projects.get(slot, known).network for slot in range(self.batch.size))
        return self.describer.table(slots, self._networks)

    def observe(self) -> None:
        self._run()

    def step(self, actions: ArrayLike) -> None:
        """Step each episode that is under way, and observe each that has just begun."""
        batch, actions = self.batch, np.asarray(actions)
        if actions.min() < 0 or actions.max() >= self.legal.shape[1]:
            raise RuntimeError("no such action")  # the kernel would read out of bounds
        self._decisions.action[:] = actions
        batch.command[(batch.command == REST) & ~batch.ended] = STEP
        self._run()

    def redraw(self, slot: int, random: np.random.Generator) -> None:
        super().redraw(slot, random)
        self.batch.command[slot] = PLAN  # which here only finds the next event again
        self._run()

    def constants(self) -> list[object]:
        """With the planner's memory, which only a teacher uses, and which is most of what a fork would copy."""
        parts = ((each.search, each.outlook, each.futures, each.rollouts) for each in self._workers)
        return [*super().constants(), *(part for own in parts for part in own if self.planner != _TEACHER)]

    def advice(self) -> NDArray[np.bool_]:
        """The actions that the scenario planner would take now: the starts of its plan for today, or else waiting."""
        batch, decisions = self.batch, self._decisions
        batch.multiplier[:], batch.command[:] = 1, np.where(batch.ended, REST, PLAN)
        threads.run_briefly(self.jobs())
        batch.command[:] = REST
        advised = np.zeros_like(self.legal)
        for slot in np.flatnonzero(~batch.ended).tolist():
            progress = self.progress(slot)
            count = progress.tables.activities
            now = np.flatnonzero((progress.start[:count] == progress.today) & ~progress.started[:count])
            advised[slot, 1 + now * decisions.width + progress.mode[now] - progress.tables.first_mode[now]] = True
        advised &= self.legal
        advised[:, 0] = self.legal[:, 0] & ~advised.any(axis=1)
        return np.where(advised.any(axis=1, keepdims=True), advised, self.legal)

    def known(self, slot: int) -> tuple[int, list[tuple[int, int, int] | None]]:
        """Today; and by started activity its mode, its attempt if that is to be judged or else -1, and its end."""
        progress = self.progress(slot)
        count = progress.tables.activities
        modes = progress.mode[:count] - progress.tables.first_mode[:-1]
        attempts = np.where(progress.awaits_judgement[:count], progress.attempt[:count], -1)
        rows = zip(modes.tolist(), attempts.tolist(), progress.attempt_end[:count].tolist(), strict=True)
        return progress.today, [
            row if started else None for row, started in zip(rows, progress.started.tolist(), strict=False)
        ]

    def has_plan(self, slot: int) -> bool:
        return slot in self.projects

    def _run(self) -> None:
        run, self._decisions.queue[0] = threads.ready(run_dispatch, Batch, Decisions, Worker, Scratch, wide=True), 0
        pairs = zip(self._workers, self._scratches, strict=False)
        threads.run_briefly([functools.partial(run, self.batch, self._decisions, *pair) for pair in pairs])
        self.batch.command[:] = REST


class DispatchBatch(EpisodeBatch):
    simulator: DispatchSimulator

    def __init__(
        self,
        size: int,
        projects: Projects,
        settings: DispatchSettings,
        workers: int | None = None,
        teacher_effort: float | None = None,
    ) -> None:
        source = ProjectSource(projects, always_wide=True)
        rows, link_rows = padding(source.sizes.activities, source.sizes.links, settings)
        self.has_action_features = settings.action_features
        self.width = settings.max_modes or source.most_modes
        if source.most_modes > self.width:
            raise ProjectError(f"an activity can have {source.most_modes} modes, but max_modes is {self.width}")
        self._hold(DispatchSimulator(size, source, rows, self.width, workers, teacher_effort), source, rows, link_rows)

    def observations(self, slots: int | slice | NDArray[Any] = slice(None)) -> Any:
        parts: dict[str, NDArray[Any]] = self.simulator.features | {"mask": self._mask, "precedence": self._precedence}
        parts |= self._action_features(slots) if self.has_action_features else {}
        return {key: values.reshape(self.size, -1)[slots].copy() for key, values in parts.items()}

    def _action_features(self, slots: int | slice | NDArray[Any]) -> dict[str, NDArray[np.float32]]:
        """Zeros for an action that is not legal, and for an episode that has ended."""
        outlooks = np.zeros((self.size, len(OUTLOOK)), np.float32)
        actions = np.zeros((*self.simulator.legal.shape, len(ACTION)), np.float32)
        wanted = np.atleast_1d(np.arange(self.size)[slots])
        if len(wanted := wanted[~self.simulator.ended[wanted]]):
            table = self.simulator.action_table(wanted)
            outlooks[wanted], actions[wanted[table.state], table.action] = table.outlooks, table.rows
        return {"outlook": outlooks, "actions": actions}


def dispatch_tables(obs: Mapping[str, Any]) -> dict[str, Any]:
    """An observation of RCPSPDispatch-v0 with its flat parts as tables. It takes arrays or tensors, and batches too.

    "activities" is by activity and feature, "modes" by activity, mode and feature, and "precedence" has a row a link.
    """
    *batch, rows = obs["mask"].shape
    shapes = {"activities": (rows, len(ACTIVITY)), "modes": (rows, -1, len(MODE)), "precedence": (-1, 2)}
    shapes |= {"actions": (-1, len(ACTION))} if "actions" in obs else {}
    return {**obs, **{key: obs[key].reshape(*batch, *shape) for key, shape in shapes.items()}}
