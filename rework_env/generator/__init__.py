"""Seeded random projects."""

from rework_env.generator.family import ATTEMPTS, MOST_PREDECESSORS, ProjectGenerator
from rework_env.generator.named import GENERATORS, generator_from
from rework_env.generator.risks import MOST_SENT_BACK

__all__ = ["ATTEMPTS", "GENERATORS", "MOST_PREDECESSORS", "MOST_SENT_BACK", "ProjectGenerator", "generator_from"]
