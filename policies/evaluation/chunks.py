"""The unit of work of an evaluation: a *chunk* is one policy on one project, for a range of seeds.

Its result depends on nothing else. So it can be played on any machine, in any order, and kept in a run folder.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from policies.dispatch.base import DispatchPolicy
from policies.dispatch.rules import Rule, suits_the_rule_player
from policies.evaluation.contenders import Contender
from policies.evaluation.hindsight import Hindsight, LowerBound
from policies.evaluation.playing import environment_for, play_one_by_one, play_together, with_own_copy, with_regret
from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from rework_env.simulation.episodes.batch import EpisodeBatch
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.settings import DispatchSettings, EnvSettings, ReworkScale

# Projects of up to so many activities count as small, and as medium.
_SMALL = 50
_MEDIUM = 200


@dataclass(frozen=True)
class Testbed:
    """What policies are evaluated on.

    Attributes:
        name: The name of the project, or of the family.
        projects: A project or a generator, or several of which each episode draws one.
        is_solved: Whether its exact optimum is known, and each episode's regret is wanted.
        true_rework_scale: How the true chances of rework compare with the stated ones.
    """

    name: str
    projects: tuple[Project | ProjectGenerator, ...]
    is_solved: bool = False
    true_rework_scale: ReworkScale = 1.0

    @property
    def most_activities(self) -> int:
        """The size of the largest project that an episode can have."""
        return max(
            len(project.activities) if isinstance(project, Project) else project.range_of("activities")[1]
            for project in self.projects
        )

    @property
    def examples(self) -> list[Project]:
        """Its projects, with one draw in the place of each generator."""
        return [project if isinstance(project, Project) else project.generate(0) for project in self.projects]

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two testbeds only if they give the same episodes."""
        digest = hashlib.sha256()
        for project in self.projects:
            digest.update(_content_of(project))
        if self.is_solved:
            digest.update(b"solved")
        if self.true_rework_scale != 1:
            digest.update(f"scale {self.true_rework_scale!r}".encode())
        return digest.hexdigest()


def _content_of(project: Project | ProjectGenerator) -> bytes:
    """All that bears on its episodes. A currency does not, and run folders from before it was read must still match."""
    from rework_env.formats import project_json

    if not isinstance(project, Project):
        return repr(project).encode()
    return project_json.write(replace(project, currency="") if project.currency else project)


@dataclass(frozen=True)
class Chunk:
    """One contender on one testbed, with an episode for each of the seeds."""

    testbed: Testbed
    contender: Contender
    seeds: range

    @property
    def key(self) -> str:
        """The name that its result is filed under. Stored runs depend on how this is made."""
        parts = (
            self.testbed.fingerprint,
            self.contender.fingerprint,
            sorted(self.contender.env_settings.items()),
            self.seeds,
        )
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]

    def split(self) -> Iterator[Chunk]:
        """Cut it into pieces that take a second or so on a small project."""
        size = self._piece_size()
        for first in range(0, len(self.seeds), size):
            yield Chunk(self.testbed, self.contender, self.seeds[first : first + size])

    def run(self, workers: int | None) -> Outcomes:
        """Play its episodes in this process, on so many threads."""
        policy = self.contender.policy
        testbed = self.testbed
        if self.contender.users_code is not None:
            contender = with_own_copy(self.contender)
            env = environment_for(testbed.projects, contender, testbed.true_rework_scale)
            return play_one_by_one(env, contender, self.seeds, testbed.is_solved)
        if isinstance(policy, Rule) and suits_the_rule_player(testbed.projects) and not testbed.is_solved:
            return policy.outcomes(testbed.projects, self.seeds, workers, testbed.true_rework_scale)

        episodes = self._batch(workers)
        if isinstance(policy, Hindsight | LowerBound):
            assert isinstance(episodes, EpisodeBatch)
            return policy.outcomes(episodes, self.seeds)
        outcomes = play_together(episodes, policy, self.seeds)
        return with_regret(outcomes, episodes) if testbed.is_solved else outcomes

    def _batch(self, workers: int | None) -> EpisodeBatch | DispatchBatch:
        size = len(self.seeds)
        projects = self.testbed.projects
        scale = self.testbed.true_rework_scale
        if isinstance(self.contender.policy, DispatchPolicy):
            return DispatchBatch(size, projects, DispatchSettings(), workers, true_rework_scale=scale)
        settings = EnvSettings(**self.contender.env_settings)
        return EpisodeBatch(size, projects, settings, workers, true_rework_scale=scale)

    def _piece_size(self) -> int:
        """The episodes in one piece. A stored run is found by its pieces, so these sizes must stay as they are."""
        policy = self.contender.policy
        activities = self.testbed.most_activities
        if activities > _MEDIUM or isinstance(policy, LowerBound) or self.contender.own_planner:
            return 10
        if isinstance(policy, Rule):
            return 1000
        if activities > _SMALL or self.contender.planner == "scenario":
            return 50
        return 250
