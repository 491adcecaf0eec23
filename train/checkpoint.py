"""checkpoint.pt: all that a run needs to go on. It holds only tensors and plain data, and runs no code."""

from __future__ import annotations

import io
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import torch

from rework_env.errors import ProjectError, quoted
from rework_env.formats import project_json
from rework_env.formats.draft import Overrides
from rework_env.formats.files import naming, write_bytes
from rework_env.generator import ProjectGenerator, generator_from
from rework_env.model.project import Project
from train.settings import Settings

FORMAT, SCORER_FORMAT = 1, 2  # the second adds the setting `network`, and `prior`


@dataclass
class Checkpoint:
    projects: list[Project | ProjectGenerator]
    settings: Settings
    total_steps: int
    steps: int = 0
    best_constant: float | None = None
    history: list[dict[str, float]] = field(default_factory=list)  # a row per evaluation
    network: dict[str, Any] = field(default_factory=dict)
    optimizer: dict[str, Any] = field(default_factory=dict)
    critic: dict[str, Any] = field(default_factory=dict)
    best_network: dict[str, Any] = field(default_factory=dict)
    prior: dict[str, Any] = field(default_factory=dict)  # the weights that a scorer's PPO stays near

    @property
    def best(self) -> dict[str, float]:
        return min(self.history, key=lambda row: row["cost"])

    def save(self, path: Path) -> None:
        projects = [
            project_json.write(each).decode() if isinstance(each, Project) else each.to_dict() for each in self.projects
        ]
        settings = asdict(self.settings)
        stored = vars(self) | {"format": SCORER_FORMAT, "projects": projects, "settings": settings}
        if self.settings.network == Settings.network:
            del settings["network"], stored["prior"]
            stored["format"] = FORMAT
        torch.save(stored, data := io.BytesIO())
        write_bytes(path, data.getvalue())

    @classmethod
    def load(cls, path: Path) -> Checkpoint:
        with naming(path):
            if not path.is_file():
                raise ProjectError("there is no checkpoint to resume from")
            try:
                stored = torch.load(path, weights_only=True)
                if (version := stored.pop("format")) not in (FORMAT, SCORER_FORMAT):
                    raise ProjectError(f"checkpoint format {quoted(version)} is not known; this version reads 1 and 2")
                projects = [_project(path, each) for each in stored["projects"]]
                return cls(**stored | {"projects": projects, "settings": Settings(**stored["settings"])})
            except ProjectError:
                raise
            except Exception as error:  # damage shows up in zipfile, pickle or torch
                raise ProjectError(f"the checkpoint is damaged ({type(error).__name__})") from None


def _project(path: Path, stored: str | dict[str, Any]) -> Project | ProjectGenerator:
    return (
        project_json.read(stored, "").finish(path, Overrides()) if isinstance(stored, str) else generator_from(stored)
    )
