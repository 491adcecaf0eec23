"""Seeded random projects."""

from rework_env.generator.family import ATTEMPTS, GENERATORS, MOST_PREDECESSORS, ProjectGenerator

__all__ = ["ATTEMPTS", "GENERATORS", "MOST_PREDECESSORS", "ProjectGenerator"]
