"""What the training runs of both environments share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from stable_baselines3.common.callbacks import ConvertCallback

from rework_env.formats.files import write_bytes
from rework_env.formats.tables.writers import delimited
from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from rework_env.plots.curves import learning_curve
from rework_env.plots.style import image_bytes
from rework_env.simulation.seeds import episode_seeds
from train.checkpoint import Checkpoint

_MOST_GENERATED = 4000  # making a project takes as long as playing it, so training draws from a pool
_STEPS_PER_GENERATED = 200


def training_projects(state: Checkpoint) -> list[Project | ProjectGenerator]:
    if all(isinstance(each, Project) for each in state.projects):
        return state.projects
    count, projects = min(_MOST_GENERATED, 1 + state.total_steps // _STEPS_PER_GENERATED), []
    seeds = episode_seeds(state.settings.seed, count, "training")
    for each in state.projects:
        # A generator stays in its pool, so that the spaces are those of an environment made from it.
        projects += [each, *(each if isinstance(each, Project) else each.generate(seed) for seed in seeds)]
    return projects


def how_it_was_trained(state: Checkpoint) -> dict[str, Any]:
    names = [each.name if isinstance(each, Project) else repr(each) for each in state.projects]
    return asdict(state.settings) | {"projects": names, "total_steps": state.total_steps, "best": state.best}


def write_curve(folder: Path, state: Checkpoint, baseline: str, column: str) -> None:
    table: list[list[Any]] = [list(state.best), *(list(row.values()) for row in state.history)]
    write_bytes(folder / "learning-curve.csv", delimited(table).encode())
    write_bytes(folder / "learning-curve.png", image_bytes(learning_curve(state.history, baseline, column)))


class BetweenUpdates(ConvertCallback):
    def __init__(self, call: Callable[[], Any]) -> None:
        super().__init__(None)
        self._call = call

    def _on_rollout_start(self) -> None:
        self._call()
