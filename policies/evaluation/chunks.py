"""The unit of work of an evaluation: one policy on a range of seeds. Its result depends on nothing else."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from policies.dispatch.base import DispatchPolicy
from policies.dispatch.rules import Rule
from policies.evaluation.contenders import Contender
from policies.evaluation.hindsight import Hindsight, LowerBound
from policies.evaluation.playing import play_one_by_one, play_together, with_regret
from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from rework_env.simulation.episodes.batch import EpisodeBatch
from rework_env.simulation.episodes.dispatch import DispatchBatch
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.settings import DispatchSettings, EnvSettings


@dataclass(frozen=True)
class Testbed:
    """What is evaluated: a project or a generator, or several of which each episode draws one."""

    name: str
    projects: tuple[Project | ProjectGenerator, ...]
    is_solved: bool = False  # its exact optimum is known, and each episode's regret is wanted

    @property
    def most_activities(self) -> int:
        return max(
            len(each.activities) if isinstance(each, Project) else each.range_of("activities")[1]
            for each in self.projects
        )

    @cached_property
    def fingerprint(self) -> str:
        from rework_env.formats import project_json

        texts = (
            project_json.write(each) if isinstance(each, Project) else repr(each).encode() for each in self.projects
        )
        return hashlib.sha256(b"".join(texts) + b"solved" * self.is_solved).hexdigest()


@dataclass(frozen=True)
class Chunk:
    testbed: Testbed
    contender: Contender
    seeds: range

    @property
    def key(self) -> str:
        parts = (
            self.testbed.fingerprint,
            self.contender.fingerprint,
            sorted(self.contender.env_settings.items()),
            self.seeds,
        )
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]

    def split(self) -> Iterator[Chunk]:
        """Pieces of a second or so on a small project. Their ends depend on the settings alone."""
        largest = self.testbed.most_activities
        size = 250 if largest <= 50 and self.contender.planner != "scenario" else 50
        size = 10 if largest > 200 or isinstance(self.contender.policy, LowerBound) else size
        size = 1000 if isinstance(self.contender.policy, Rule) and largest <= 200 else size
        for first in range(0, len(self.seeds), size):
            yield Chunk(self.testbed, self.contender, self.seeds[first : first + size])

    def run(self, workers: int | None) -> Outcomes:
        policy, projects, seeds = self.contender.policy, self.testbed.projects, self.seeds
        if self.contender.is_users:
            return play_one_by_one(projects, self.contender, seeds, self.testbed.is_solved)
        if isinstance(policy, Rule) and not self.testbed.is_solved:
            return policy.outcomes(projects, seeds, workers)
        if isinstance(policy, DispatchPolicy):
            episodes: EpisodeBatch = DispatchBatch(len(seeds), projects, DispatchSettings(), workers)
        else:
            episodes = EpisodeBatch(len(seeds), projects, EnvSettings(**self.contender.env_settings), workers)
        if isinstance(policy, Hindsight | LowerBound):
            return policy.outcomes(episodes, seeds)
        outcomes = play_together(episodes, policy, seeds)
        return with_regret(outcomes, episodes) if self.testbed.is_solved else outcomes
