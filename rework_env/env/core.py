"""What the single and the batched environment share: settings, spaces, resets, observations and infos."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from rework_env.env.actions import Actions
from rework_env.env.simulator import Simulator
from rework_env.env.sources import ProjectLike, ProjectSource
from rework_env.errors import ProjectError, require_choice
from rework_env.formats.statuses import resolve_status
from rework_env.kernel.observe import ACTIVITY_FEATURES, BOUND, SUMMARY_FEATURES
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule

OBSERVATION_MODES = ("summary", "activities")
RENDER_MODES = ("rgb_array", "ansi")


class Core:
    def __init__(
        self,
        size: int,
        project: ProjectLike,
        *,
        planner: str,
        effort: float,
        action_mode: str,
        base_multiplier: float,
        max_action: float,
        observation_mode: str,
        render_mode: str | None = None,
        workers: int | None = None,
    ) -> None:
        require_choice("observation_mode", observation_mode, OBSERVATION_MODES)
        if render_mode is not None:
            require_choice("render_mode", render_mode, RENDER_MODES)
        self.render_mode, self.observation_mode = render_mode, observation_mode
        self.source = ProjectSource(project)
        sizes = self.source.sizes
        columns = sizes.activities if action_mode == "per_activity" else 0
        self.actions = Actions(action_mode, base_multiplier, max_action, columns or 1)
        self._rows = sizes.activities if observation_mode == "activities" else 0
        self.simulator = Simulator(size, self.source.example, planner, effort, workers, sizes, columns, self._rows)
        self._time_scale = np.ones(size)
        self._mask = np.zeros((size, self._rows), dtype=np.int8)
        self._precedence = np.full((size, max(sizes.links, 1) if self._rows else 0, 2), -1, dtype=np.int32)

    def observation_space(self) -> spaces.Space[Any]:
        summary = spaces.Box(-BOUND, BOUND, (len(SUMMARY_FEATURES),), np.float32)
        if not self._rows:
            return summary
        return spaces.Dict(
            summary=summary,
            activities=spaces.Box(-BOUND, BOUND, (self._rows, len(ACTIVITY_FEATURES)), np.float32),
            mask=spaces.MultiBinary(self._rows),
            precedence=spaces.Box(-1, self._rows - 1, self._precedence.shape[1:], np.int32),
        )

    def begin(
        self, slot: int, rng: np.random.Generator, options: Mapping[str, Any] | None = None, foresight: bool = False
    ) -> None:
        options = options or {}
        for key in options:
            require_choice("reset option", key, ("scenario", "status", "day"))
        compiled = self.source.pick(int(rng.bit_generator.random_raw()))
        status = resolve_status(compiled.project, options.get("status"), options.get("day"))
        self.simulator.begin(
            slot, compiled, rng.bit_generator, scenario=options.get("scenario"), status=status, foresight=foresight
        )
        self._time_scale[slot] = compiled.project.due_date or compiled.tables.horizon
        if self._rows:
            links, count = compiled.tables.predecessors, compiled.sizes.activities
            self._mask[slot] = np.arange(self._rows) < count
            self._precedence[slot] = -1
            self._precedence[slot, : len(links.other), 0] = links.other
            self._precedence[slot, : len(links.other), 1] = np.repeat(np.arange(count), np.diff(links.first))

    def observations(self, slots: int | slice | NDArray[np.bool_] = slice(None)) -> Any:
        """Fresh copies: of one slot's observation, or of several, stacked."""
        batch = self.simulator.batch
        if not self._rows:
            return batch.summary[slots].copy()
        return {
            "summary": batch.summary[slots].copy(),
            "activities": batch.features.reshape(batch.size, self._rows, -1)[slots].copy(),
            "mask": self._mask[slots].copy(),
            "precedence": self._precedence[slots].copy(),
        }

    def progress(self) -> NDArray[np.float64]:
        """Day over due date; for a due date of 0, over the project's typical length."""
        return self.simulator.batch.day / self._time_scale

    def step_infos(self) -> dict[str, NDArray[Any]]:
        batch = self.simulator.batch
        multiplier = batch.multiplier if batch.per_activity else batch.multiplier[:, 0]
        return {"multiplier": multiplier.copy(), "planned_finish": batch.planned_finish.copy()}

    def final_infos(self) -> dict[str, NDArray[Any]]:
        batch = self.simulator.batch
        return {
            "total_cost": batch.activity_cost + batch.penalty_cost,
            "activity_cost": batch.activity_cost.copy(),
            "penalty_cost": batch.penalty_cost.copy(),
            "makespan": batch.makespan.copy(),
        }

    def project(self, slot: int) -> Project:
        if slot not in self.simulator.projects and not self.source.is_fixed:
            raise ProjectError("a project is drawn for each episode: call reset first")
        return self.simulator.projects.get(slot, self.source.example).project

    def outcome(self, slot: int) -> Schedule:
        if slot not in self.simulator.projects or not self.simulator.batch.ended[slot]:
            raise ProjectError("there is no outcome until an episode has ended")
        return self.simulator.schedule(slot)

    def last_plan(self, slot: int) -> Schedule | None:
        planned = slot in self.simulator.projects and self.simulator.batch.episodes[slot].progress.plans_made
        return self.simulator.schedule(slot) if planned else None

    def render(self, slot: int) -> Any:
        if self.render_mode is None:
            return None
        view = self.project(slot), self.last_plan(slot), int(self.simulator.batch.day[slot])
        if self.render_mode == "ansi":
            from rework_env.plots.text import gantt_text

            return gantt_text(*view)
        from rework_env.plots.gantt import gantt_frame

        return gantt_frame(*view)
