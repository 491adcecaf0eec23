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
    """Projects and families, of which each episode picks one with equal chances.

    Attributes:
        sizes: How large the kernel's memory must be for any of them.
        example: One of them, for whatever needs a project before the first episode.
    """

    def __init__(self, projects: Projects, always_wide: bool = False) -> None:
        self._always_wide = always_wide
        self._choices = [self._compiled(choice) if isinstance(choice, Project) else choice for choice in projects]
        self.sizes = functools.reduce(Sizes.covering, map(self._largest_sizes, self._choices))
        self.example = self.pick(0)

    @property
    def is_fixed(self) -> bool:
        """Whether every episode has the same project."""
        return len(self._choices) == 1 and isinstance(self._choices[0], CompiledProject)

    @property
    def most_modes(self) -> int:
        """The most modes that one activity can have."""
        return max(map(_most_modes, self._choices))

    def pick(self, random_bits: int) -> CompiledProject:
        """The project for an episode's first draw, which chooses from the list and is the seed for a family."""
        return self.pick_many([random_bits])[0]

    def pick_many(self, draws: Sequence[int]) -> list[CompiledProject]:
        """Pick the projects of several episodes.

        All are generated before any is compiled, which is quicker: the code of one stage fits the processor's cache.
        """
        projects = []
        for random_bits in draws:
            seed, index = divmod(random_bits, len(self._choices))
            choice = self._choices[index]
            projects.append(choice if isinstance(choice, CompiledProject) else choice.generate(seed))
        return [self._compiled(project) if isinstance(project, Project) else project for project in projects]

    def _compiled(self, project: Project) -> CompiledProject:
        return CompiledProject(project, always_wide=self._always_wide)

    def _largest_sizes(self, choice: CompiledProject | ProjectGenerator) -> Sizes:
        if isinstance(choice, CompiledProject):
            return choice.sizes
        activities = _most(choice, "activities")
        resources = _most(choice, "resources")
        # Each attempt of a loop may repeat its review, and all that the review sends back.
        repeats = _most(choice, "loops") * ATTEMPTS * (1 + MOST_SENT_BACK)
        pieces = activities + repeats
        words = max(resources, 1)  # at worst, each resource has a word to itself
        may_be_wide = self._always_wide or bool(choice.extension_settings) or resources > MOST_PLAIN_RESOURCES
        return Sizes(
            activities=pieces,
            modes=pieces * _most_modes(choice),
            links=activities * MOST_PREDECESSORS + repeats * MOST_SENT_BACK,
            attempts=ATTEMPTS + 1,
            resources=resources,
            words=min(words, MOST_PLAIN_RESOURCES),
            budgets=0,
            points=2 * (pieces + 1) * words if may_be_wide else 0,
            events=_most(choice, "events"),
        )


def _most_modes(choice: CompiledProject | ProjectGenerator) -> int:
    if isinstance(choice, CompiledProject):
        return int(np.diff(choice.tables.first_mode).max())
    has_repeats = _most(choice, "loops") > 0
    return _most(choice, "modes") + has_repeats  # a repeat has one more, in which it is skipped


def _most(family: ProjectGenerator, setting: str) -> int:
    return family.range_of(setting)[1]
