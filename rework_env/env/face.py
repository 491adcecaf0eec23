"""What single and batched environments share: spaces, reset options, infos and pictures."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from rework_env.env.actions import Actions
from rework_env.errors import ProjectError, require_choice
from rework_env.formats.statuses import resolve_status
from rework_env.model.schedule import Schedule
from rework_env.simulation.episodes.batch import EpisodeBatch
from rework_env.simulation.features import ACTIVITY_FEATURES, BOUND, SUMMARY_FEATURES

RENDER_MODES = ("rgb_array", "ansi")


class Face(ABC):
    """A batch of episodes, in Gymnasium's terms."""

    def __init__(self, episodes: EpisodeBatch, render_mode: str | None, full_info: bool) -> None:
        if render_mode is not None:
            require_choice("render_mode", render_mode, RENDER_MODES)
        self.episodes, self.simulator, self.render_mode = episodes, episodes.simulator, render_mode
        self.full_info = full_info

    @abstractmethod
    def action_space(self) -> spaces.Space[Any]: ...

    @abstractmethod
    def observation_space(self) -> spaces.Space[Any]: ...

    @abstractmethod
    def decisions(self, actions: Any) -> NDArray[Any]:
        """What the simulator takes for the actions of all the episodes."""

    @abstractmethod
    def own_info(self, stepped: bool) -> dict[str, NDArray[Any]]: ...

    def graph_spaces(self) -> dict[str, Any]:
        rows, link_rows = self.episodes.rows, self.episodes.link_rows
        return {
            "mask": spaces.MultiBinary(rows),
            "precedence": spaces.Box(-1, max(rows - 1, 0), (link_rows, 2), np.int32),
        }

    def begin(self, slot: int, rng: np.random.Generator, options: Mapping[str, Any] | None = None) -> None:
        options = {key: value for key, value in (options or {}).items() if not str(key).startswith("minari_")}
        for key in options:
            require_choice("reset option", key, ("scenario", "status", "day"))
        compiled = self.episodes.draw_project(rng)
        status = resolve_status(compiled.lowered.project, options.get("status"), options.get("day"))
        self.episodes.begin(slot, compiled, rng, scenario=options.get("scenario"), status=status)

    def info_columns(self, stepped: bool, ended: bool) -> dict[str, NDArray[Any]]:
        """The infos of an episode that has, or has not, taken a step and ended; each with an entry for every slot."""
        simulator = self.simulator
        columns: dict[str, NDArray[Any]] = {"day": simulator.day} | self.own_info(stepped or self.full_info)
        if ended or self.full_info:
            columns |= {
                "total_cost": simulator.activity_cost + simulator.penalty_cost,
                "activity_cost": simulator.activity_cost,
                "penalty_cost": simulator.penalty_cost,
                "makespan": simulator.makespan,
            }
        return {key: values.copy() for key, values in columns.items()}

    def outcome(self, slot: int) -> Schedule:
        if slot not in self.simulator.projects or not self.simulator.ended[slot]:
            raise ProjectError("there is no outcome until an episode has ended")
        return self.simulator.schedule(slot)

    def last_plan(self, slot: int) -> Schedule | None:
        return self.simulator.schedule(slot) if self.simulator.has_plan(slot) else None

    def render(self, slot: int) -> Any:
        if self.render_mode is None:
            return None
        view = self.episodes.project(slot), self.last_plan(slot), self.simulator.progress(slot).today
        if self.render_mode == "ansi":
            from rework_env.plots.text import gantt_text

            return gantt_text(*view)
        from rework_env.plots.gantt import gantt_frame

        return gantt_frame(*view)


class GymFace(Face):
    """That of RCPSPRework-v0."""

    def __init__(self, episodes: EpisodeBatch, render_mode: str | None, full_info: bool) -> None:
        super().__init__(episodes, render_mode, full_info)
        settings = episodes.settings
        self.actions = Actions(
            settings.action_mode, settings.base_multiplier, settings.max_action, episodes.multipliers_each
        )

    def action_space(self) -> spaces.Space[Any]:
        return self.actions.space()

    def observation_space(self) -> spaces.Space[Any]:
        summary, rows = spaces.Box(-BOUND, BOUND, (len(SUMMARY_FEATURES),), np.float32), self.episodes.rows
        if not rows:
            return summary
        activities = spaces.Box(-BOUND, BOUND, (rows, len(ACTIVITY_FEATURES)), np.float32)
        return spaces.Dict(summary=summary, activities=activities, **self.graph_spaces())

    def decisions(self, actions: Any) -> NDArray[Any]:
        return self.actions.multipliers(actions, self.episodes.size)

    def own_info(self, stepped: bool) -> dict[str, NDArray[Any]]:
        return (
            {"multiplier": self.simulator.multiplier, "planned_finish": self.simulator.planned_finish}
            if stepped
            else {}
        )
