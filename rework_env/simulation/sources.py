"""Where each episode's project comes from: one project, a list, or a generator."""

from __future__ import annotations

import functools
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from rework_env.errors import ProjectError, quoted
from rework_env.formats.draft import Overrides
from rework_env.formats.files import StrPath
from rework_env.formats.projects import load_project
from rework_env.generator import ATTEMPTS, GENERATORS, MOST_PREDECESSORS, ProjectGenerator
from rework_env.kernel.tables import Sizes
from rework_env.model.project import Project
from rework_env.simulation.compiled import CompiledProject
from rework_env.simulation.tabulating import MOST_PLAIN_RESOURCES

OneProject = StrPath | Project | ProjectGenerator | Mapping[str, Any]
ProjectLike = OneProject | Sequence[OneProject]


def resolve(project: OneProject) -> Project | ProjectGenerator:
    if isinstance(project, Project | ProjectGenerator):
        return project
    if isinstance(project, Mapping):
        return _from_plain_data(project)
    if not isinstance(project, str | os.PathLike):
        raise ProjectError(f"a project is a bundled name, a path, a Project or a list of those, not {quoted(project)}")
    return GENERATORS[project] if isinstance(project, str) and project in GENERATORS else load_project(project)


def plain_data(project: OneProject) -> Any:
    """The same in a form that JSON can hold, and that `resolve` takes."""
    from rework_env.formats import project_json

    if isinstance(project, Project):
        return json.loads(project_json.write(project))
    if isinstance(project, ProjectGenerator):
        return {"generator": asdict(project)}
    return dict(project) if isinstance(project, Mapping) else os.fspath(project)


def _from_plain_data(data: Mapping[str, Any]) -> Project | ProjectGenerator:
    from rework_env.formats import project_json

    try:
        if set(data) == {"generator"}:
            return ProjectGenerator(**data["generator"])
        return project_json.read(json.dumps(dict(data)), "project").finish("the project", Overrides())
    except TypeError as error:
        raise ProjectError(f"a mapping given as the project must hold project JSON: {error}") from None


def as_list(projects: ProjectLike) -> list[OneProject]:
    listed = list(projects) if isinstance(projects, Sequence) and not isinstance(projects, str) else [projects]
    if not listed:
        raise ProjectError("the list of projects is empty")
    return listed


class ProjectSource:
    def __init__(self, projects: ProjectLike, always_wide: bool = False) -> None:
        resolved, self._always_wide = map(resolve, as_list(projects)), always_wide
        self._choices = [CompiledProject(each, always_wide) if isinstance(each, Project) else each for each in resolved]
        self.sizes = functools.reduce(Sizes.covering, (_largest_sizes(each, always_wide) for each in self._choices))
        self.example = self.pick(0)

    @property
    def is_fixed(self) -> bool:
        return len(self._choices) == 1 and isinstance(self._choices[0], CompiledProject)

    @property
    def most_modes(self) -> int:
        """Of one activity."""
        return max(
            int(np.diff(each.tables.first_mode).max())
            if isinstance(each, CompiledProject)
            else each.range_of("modes")[1]
            for each in self._choices
        )

    def pick(self, random_bits: int) -> CompiledProject:
        seed, index = divmod(random_bits, len(self._choices))
        choice = self._choices[index]
        return (
            choice if isinstance(choice, CompiledProject) else CompiledProject(choice.generate(seed), self._always_wide)
        )


def _largest_sizes(choice: CompiledProject | ProjectGenerator, always_wide: bool) -> Sizes:
    if isinstance(choice, CompiledProject):
        return choice.sizes
    count, modes, resources = (choice.range_of(setting)[1] for setting in ("activities", "modes", "resources"))
    links, attempts = count * MOST_PREDECESSORS, ATTEMPTS + 1
    words = max(resources, 1)
    may_be_wide = always_wide or bool(choice.wider_settings) or resources > MOST_PLAIN_RESOURCES
    points = 2 * (count + 1) * words if may_be_wide else 0
    return Sizes(count, count * modes, links, attempts, resources, min(words, MOST_PLAIN_RESOURCES), 0, points)
