"""RCPSPDispatch-v0, alone and in a batch."""

from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from rework_env.env.batched import BatchedEnv, SubEnvironment
from rework_env.env.face import Face
from rework_env.env.single import SingleEnv
from rework_env.env.view import View
from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.formats.sources import ProjectLike, resolve_all
from rework_env.model import limits
from rework_env.simulation.episodes.actions import ACTION, OUTLOOK
from rework_env.simulation.episodes.dispatch import ACTIVITY, BOUND, MODE, SUMMARY, DispatchBatch, DispatchSimulator
from rework_env.simulation.settings import DISPATCH, DispatchSettings
from rework_env.simulation.state.read import open_repeats

DISPATCH_FEATURES = {"summary": SUMMARY, "activities": ACTIVITY, "modes": MODE}
ACTION_FEATURES = {"outlook": OUTLOOK, "actions": ACTION}


class DispatchFace(Face):
    episodes: DispatchBatch
    simulator: DispatchSimulator

    def action_space(self) -> spaces.Space[Any]:
        return spaces.Discrete(self.simulator.legal.shape[1])

    def observation_space(self) -> spaces.Space[Any]:
        """Flat, as stable-baselines3 takes any table of three axes for an image."""
        boxes: dict[str, Any] = {
            key: spaces.Box(-BOUND, BOUND, (each[0].size,), np.float32) for key, each in self.simulator.features.items()
        }
        if self.episodes.has_action_features:
            sizes = {"outlook": len(OUTLOOK), "actions": self.simulator.legal.shape[1] * len(ACTION)}
            boxes |= {key: spaces.Box(-BOUND, BOUND, (size,), np.float32) for key, size in sizes.items()}
        graph = self.graph_spaces()
        return spaces.Dict(**boxes, mask=graph["mask"], precedence=spaces.flatten_space(graph["precedence"]))

    def decisions(self, actions: Any) -> NDArray[Any]:
        values = np.asarray(actions)
        if values.dtype.kind not in "iu" or values.size != self.episodes.size:
            raise ProjectError(
                f"expected a whole number for each of {self.episodes.size} episodes, not {quoted(actions)}"
            )
        if values.min() < 0 or values.max() >= self.simulator.legal.shape[1]:
            raise ProjectError(f"an action must be in 0..{self.simulator.legal.shape[1] - 1}, unlike {quoted(actions)}")
        return values.ravel()

    def own_info(self, stepped: bool) -> dict[str, NDArray[Any]]:
        return {"action_mask": self.simulator.legal} | ({"was_masked": self.simulator.was_masked} if stepped else {})


class DispatchView(View):
    face: DispatchFace
    planner = DISPATCH

    def action_masks(self) -> NDArray[np.bool_]:
        """True for each action that can be taken now."""
        return self.face.simulator.legal[self.slot].copy()

    def action_for(self, activity: str, mode: int = 1) -> int:
        """The action that starts this activity, or its next part, in this mode, which counts from 1."""
        project = self.project
        for piece, key in self._open_repeats().items():
            if key == activity:
                modes = len(self.face.episodes.lowered(self.slot).core.activities[piece].modes) - 1
                return piece * self.face.episodes.width + 1 + limits.whole_number("the mode", mode, modes, 1)
        if activity not in project.index:
            raise ProjectError(f"unknown activity {quoted(activity)}; {suggestion(str(activity), project.index)}")
        index, lowered = project.index[activity], self.face.episodes.lowered(self.slot)
        mode = limits.whole_number("the mode", mode, len(project.activities[index].modes), 1)
        started = self.face.simulator.progress(self.slot).started
        piece = next((piece for piece in lowered.pieces_of(index) if not started[piece]), index)
        return piece * self.face.episodes.width + min(mode, len(lowered.core.activities[piece].modes))

    def meaning_of(self, action: int) -> tuple[str, int] | None:
        """The activity and the mode that an action starts, or goes on with; None for the one that waits."""
        width, lowered = self.face.episodes.width, self.face.episodes.lowered(self.slot)
        piece, mode = divmod(limits.whole_number("the action", action, len(lowered.owners) * width) - 1, width)
        if piece in lowered.repeats:
            return self._open_repeats().get(piece, self.project.activities[lowered.owners[piece]].id), mode
        mode = lowered.past[piece][0].mode if piece in lowered.past else mode
        return (self.project.activities[lowered.owners[piece]].id, mode + 1) if action else None

    def _open_repeats(self) -> dict[int, str]:
        simulator = self.face.simulator
        compiled = simulator.projects.get(self.slot)
        return open_repeats(simulator.progress(self.slot), compiled) if compiled else {}


class DispatchEnv(DispatchView, SingleEnv):
    """Project scheduling where each start is a decision.

    An action starts one activity in one mode now, or waits for the next event. The reward is minus the cost incurred.
    See docs/dispatch.md.
    """

    def __init__(
        self,
        project: ProjectLike = "paper-1",
        render_mode: str | None = None,
        *,
        max_activities: int | None = None,
        max_modes: int | None = None,
        max_links: int | None = None,
        full_info: bool = False,
        action_features: bool = False,
    ) -> None:
        episodes = DispatchBatch(
            1, resolve_all(project), DispatchSettings(max_activities, max_modes, max_links, action_features)
        )
        super().__init__(DispatchFace(episodes, render_mode, full_info))


class _SubGame(DispatchView, SubEnvironment):
    pass


class DispatchVectorEnv(BatchedEnv):
    """Many episodes of `DispatchEnv`, stepped in compiled code on up to `workers` threads (default: all cores)."""

    face: DispatchFace

    def __init__(
        self,
        num_envs: int = 1,
        project: ProjectLike = "paper-1",
        render_mode: str | None = None,
        workers: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        *,
        max_episode_steps: int | None = None,
        max_activities: int | None = None,
        max_modes: int | None = None,
        max_links: int | None = None,
        full_info: bool = False,
        action_features: bool = False,
    ) -> None:
        size = limits.whole_number("num_envs", num_envs, least=1)
        settings = DispatchSettings(max_activities, max_modes, max_links, action_features)
        face = DispatchFace(DispatchBatch(size, resolve_all(project), settings, workers), render_mode, full_info)
        super().__init__(face, _SubGame, autoreset_mode, max_episode_steps)

    def action_masks(self) -> NDArray[np.bool_]:
        """A row for each environment."""
        return self.face.simulator.legal.copy()
