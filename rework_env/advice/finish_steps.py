"""How a plan's finish comes about: the file's own, then links alone, then resources, then buffers."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from rework_env.advice.planning import without_buffers
from rework_env.formats.tasks.task_list import TaskList
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.model.timeline import last_worked

FILE, LINKS, RESOURCES, BUFFERS = "file", "links", "resources", "buffers"


@dataclass(frozen=True)
class FinishStep:
    step: str
    finish: float
    finish_date: date | None

    def to_dict(self) -> dict[str, Any]:
        return {"step": self.step, "finish": self.finish, "finish_date": self.finish_date and str(self.finish_date)}


def finish_steps(
    project: Project, status: Status, listing: TaskList | None, early: Schedule, plan: Schedule
) -> list[FinishStep]:
    """`early` is the plan's modes on links alone. Each step is on top of the one before, and the last is the plan."""
    steps = []
    if (
        listing
        and project.start_date
        and (end := max((task.finish for task in listing.work if task.finish), default=None))
    ):
        steps.append(FinishStep(FILE, project.timeline.day_at(end, ending=True), last_worked(end)))
    stages = {LINKS: early, RESOURCES: _levelled(project, status, early, plan), BUFFERS: plan}
    return steps + [FinishStep(step, each.makespan, each.finish_date) for step, each in stages.items()]


def _levelled(project: Project, status: Status, early: Schedule, plan: Schedule) -> Schedule:
    if not any(span.padded_end > span.end for row in plan.activities for span in row.spans):
        return plan
    if not any(resource.renewable for resource in project.resources):
        return early
    # Shorter work can, rarely, lengthen a levelled order. The plan's own starts would then still do.
    return min(without_buffers(project, status, plan), plan, key=lambda each: each.finish_instant)
