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

FORMAT, SCORER_FORMAT = 1, 2  # the second adds the setting `network`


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

    @property
    def best(self) -> dict[str, float]:
        return min(self.history, key=lambda row: row["cost"])

    def save(self, path: Path) -> None:
        projects = [
            project_json.write(each).decode() if isinstance(each, Project) else each.to_dict() for each in self.projects
        ]
        settings, version = asdict(self.settings), SCORER_FORMAT
        if self.settings.network == Settings.network:
            del settings["network"]
            version = FORMAT
        data = io.BytesIO()
        torch.save(vars(self) | {"format": version, "projects": projects, "settings": settings}, data)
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
