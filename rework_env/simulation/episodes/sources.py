"""Where each episode's project comes from: one project, a list, or a generator."""

import functools
from collections.abc import Sequence

import numpy as np

from rework_env.generator import ATTEMPTS, MOST_PREDECESSORS, MOST_SENT_BACK, ProjectGenerator
from rework_env.kernel.core.tables import Sizes
from rework_env.model.project import Project
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.compile.tables import MOST_PLAIN_RESOURCES

Projects = Sequence[Project | ProjectGenerator]


class ProjectSource:
    def __init__(self, projects: Projects, always_wide: bool = False) -> None:
        self._always_wide = always_wide
        self._choices = [self._compiled(each) if isinstance(each, Project) else each for each in projects]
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
            else each.range_of("modes")[1] + bool(each.range_of("loops")[1])
            for each in self._choices
        )

    def pick(self, random_bits: int) -> CompiledProject:
        seed, index = divmod(random_bits, len(self._choices))
        choice = self._choices[index]
        return choice if isinstance(choice, CompiledProject) else self._compiled(choice.generate(seed))

    def _compiled(self, project: Project) -> CompiledProject:
        return CompiledProject(project, always_wide=self._always_wide)


def _largest_sizes(choice: CompiledProject | ProjectGenerator, always_wide: bool) -> Sizes:
    if isinstance(choice, CompiledProject):
        return choice.sizes
    count, modes, resources = (choice.range_of(setting)[1] for setting in ("activities", "modes", "resources"))
    links, attempts = count * MOST_PREDECESSORS, ATTEMPTS + 1
    repeats = choice.range_of("loops")[1] * ATTEMPTS * (MOST_SENT_BACK + 1)
    count, links, modes = count + repeats, links + repeats * MOST_SENT_BACK, modes + bool(repeats)
    words = max(resources, 1)
    may_be_wide = always_wide or bool(choice.wider_settings) or resources > MOST_PLAIN_RESOURCES
    points = 2 * (count + 1) * words if may_be_wide else 0
    return Sizes(
        count,
        count * modes,
        links,
        attempts,
        resources,
        min(words, MOST_PLAIN_RESOURCES),
        0,
        points,
        choice.range_of("events")[1],
    )
