"""The one step in: each feature that the kernel does not know is rewritten into those that it does."""

from rework_env.model.lowering.core import Lowered
from rework_env.model.lowering.remainders import with_remainders
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status


def lower(project: Project, status: Status | None = None) -> Lowered:
    return with_remainders(Lowered(project, status, project, status))


def lower_plan(lowered: Lowered, plan: Schedule) -> tuple[list[int], list[float]]:
    """By activity of the core: its mode from 0, and the day on which the plan starts it."""
    modes = [0 if index in lowered.past else row.mode - 1 for index, row in enumerate(plan.activities)]
    return modes, [float(row.parts[-1][0] if row.parts else row.start) for row in plan.activities]
