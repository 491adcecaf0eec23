"""What can be asked of one episode, whether it runs alone or in a batch."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rework_env.env.face import Face, GymFace
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule


class View:
    face: Face
    slot: int = 0

    @property
    def project(self) -> Project:
        """The project of the current episode."""
        return self.face.episodes.project(self.slot)

    @property
    def day(self) -> float:
        return self.face.simulator.day[self.slot].item()

    def outcome(self) -> Schedule:
        """The finished episode."""
        return self.face.outcome(self.slot)

    def render(self) -> Any:
        return self.face.render(self.slot)


class EpisodeView(View):
    """One of RCPSPRework-v0."""

    face: GymFace

    @property
    def planner(self) -> str:
        return self.face.simulator.planner

    def action_for(self, multiplier: ArrayLike) -> Any:
        """The action that selects this multiplier (or these, one per activity). Raises if none does."""
        if not self._is_known():
            return self.face.actions.action_for(multiplier)
        owners = self.face.episodes.lowered(self.slot).owners
        if np.size(multiplier) == len(self.project.activities) > 1:
            multiplier = np.ravel(multiplier)[owners]
        return self.face.actions.action_for(multiplier, len(owners))

    def last_plan(self) -> Schedule | None:
        """What has happened so far, and what the last plan intends for the rest; None before the first step."""
        return self.face.last_plan(self.slot)

    def _is_known(self) -> bool:
        return self.slot in self.face.simulator.projects or self.face.episodes.source.is_fixed
