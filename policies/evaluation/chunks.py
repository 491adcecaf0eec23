"""The unit of work of an evaluation: one policy on a range of seeds. Its result depends on nothing else."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from policies.base import BatchPolicy
from policies.evaluation.contenders import Contender
from policies.evaluation.hindsight import Hindsight, LowerBound
from policies.evaluation.playing import play_one_by_one, play_together
from rework_env.generator import ProjectGenerator
from rework_env.model.project import Project
from rework_env.simulation.episodes import EpisodeBatch
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.settings import EnvSettings


@dataclass(frozen=True)
class Testbed:
    """What is evaluated: a project or a generator, or several of which each episode draws one."""

    name: str
    projects: tuple[Project | ProjectGenerator, ...]

    @cached_property
    def fingerprint(self) -> str:
        from rework_env.formats import project_json

        texts = (
            project_json.write(each) if isinstance(each, Project) else repr(each).encode() for each in self.projects
        )
        return hashlib.sha256(b"".join(texts)).hexdigest()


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
        largest = max(
            len(each.activities) if isinstance(each, Project) else each.range_of("activities")[1]
            for each in self.testbed.projects
        )
        size = 250 if largest <= 50 and self.contender.planner != "scenario" else 50
        size = 10 if largest > 200 or isinstance(self.contender.policy, LowerBound) else size
        for first in range(0, len(self.seeds), size):
            yield Chunk(self.testbed, self.contender, self.seeds[first : first + size])

    def run(self, workers: int | None) -> Outcomes:
        policy = self.contender.policy
        if not isinstance(policy, BatchPolicy | Hindsight | LowerBound):
            return play_one_by_one(self.testbed.projects, self.contender, self.seeds)
        settings = EnvSettings(**self.contender.env_settings)
        episodes = EpisodeBatch(len(self.seeds), self.testbed.projects, settings, workers)
        if isinstance(policy, BatchPolicy):
            return play_together(episodes, policy, self.seeds)
        return policy.outcomes(episodes, self.seeds)
